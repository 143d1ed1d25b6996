package xsd

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

var strict, mending = Options{}, Options{Mend: true}

// everything returns a valid letter with every field but the wildcard.
func everything(t testing.TB) string { return string(testenv.Read(t, "testdata/everything.xml")) }

// edited returns everything, with each old text replaced by the new one that follows it.
func edited(t testing.TB, pairs ...string) string {
	t.Helper()
	text := everything(t)
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			t.Fatalf("the letter has no %s", pair[0])
		}
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

func withObject(t testing.TB, object string) string {
	return edited(t, "</DokumentParametre>", "<MeddelelsesFormatObjekt>"+object+"</MeddelelsesFormatObjekt></DokumentParametre>")
}

func letter(text string, options Options) (*Node, error) {
	node, _, err := Read([]byte(text), options, "ForsendelseI")
	return node, err
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if _, ours := errors.AsType[*Error](err); !ours || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an *Error with %q", err, part)
		}
	}
}

func TestCasesHaveTheirStatedVerdict(t *testing.T) {
	dir := testenv.Shared(t, "cases")
	rows := regexp.MustCompile("(?m)^\\| `(.*?)` \\| (valid|invalid) \\|").FindAllStringSubmatch(string(testenv.Read(t, dir+"/README.md")), -1)
	if files := testenv.Must(filepath.Glob(dir + "/*.xml"))(t); len(rows) != len(files) || len(rows) == 0 {
		t.Fatalf("%d verdicts for %d files", len(rows), len(files))
	}
	for _, row := range rows {
		text := string(testenv.Read(t, filepath.Join(dir, row[1]+".xml")))
		if _, err := letter(text, strict); (err == nil) != (row[2] == "valid") {
			t.Errorf("%s is %s, but got %v", row[1], row[2], err)
		}
		if node, err := letter(text, mending); node.Get("AfsendelseIdentifikator") != row[1] {
			t.Errorf("%s is not mended: %v", row[1], err)
		}
	}
}

func TestSlipsAreMendedOnlyWhenTheyHaveOneReading(t *testing.T) {
	const refused = "refused"
	for _, c := range []struct{ element, typed, want string }{
		{"CPRnummerIdentifikator", " 010170-1234\n", "0101701234"},
		{"CPRnummerIdentifikator", "101701234", refused},
		{"CPRnummerIdentifikator", "320170-1234", refused},
		{"StreetBuildingIdentifier", "012 b", "12B"},
		{"StreetBuildingIdentifier", "12-14", refused},
		{"StreetBuildingIdentifier", "1 2", refused},
		{"FloorIdentifier", "st.", "ST"},
		{"FloorIdentifier", "3. sal", "3"},
		{"FloorIdentifier", "kælder", "KL"},
		{"FloorIdentifier", " ", ""},
		{"FloorIdentifier", "2. tv", refused},
		{"PostCodeIdentifier", "DK-8000", "8000"},
		{"VedhaeftningIndholdURLreference", "https://example.org/?a[]=1", "https://example.org/?a[]=1"},
		{"KanalKode", "digital post ", "Digital Post"},
		{"KanalKode", "Post", refused},
		{"HasteBrevIndikator", "True", "true"},
		{"BrevDato", "01-02-2026", refused},
		{"BrevDato", "", ""},
		{"FarveSHKode", " ", ""},
		{"BrugerNavn", "", ""},
		{"SideKvantitet", "", ""},
		{"CPRnummerIdentifikator", "", refused},
		{"ForsendelseTypeIdentifikator", "", refused},
		{"MasseForsendelseIdentifikator", "", refused},
		{"FESDsagIdentifikator", "{0A1B2C3D-0000-4000-8000-00000000000F}", "0a1b2c3d-0000-4000-8000-00000000000f"},
		{"FESDsagIdentifikator", "sag-17", refused},
	} {
		field := regexp.MustCompile(`(<(?:\w+:)?` + c.element + `>)[^<]*`)
		text := field.ReplaceAllString(everything(t), "${1}"+c.typed)
		_, err := letter(text, strict)
		wantError(t, err, c.element)
		if node, err := letter(text, mending); c.want == refused {
			wantError(t, err, c.element)
		} else if got := descendant(node, c.element).Get(); err != nil || got != c.want {
			t.Errorf("%s %q: got %q (%v), want %q", c.element, c.typed, got, err, c.want)
		}
	}
}

func TestWhatSerializersWriteForNothingIsNothing(t *testing.T) {
	const null = ` xmlns:i="` + instanceSpace + `" i:nil="true"/>`
	for element, written := range map[string]string{
		"BrevDato": "<sd:BrevDato" + null, "KanalKode": "<KanalKode" + null, "BilagSamling": "<BilagSamling/>",
	} {
		whole := regexp.MustCompile(`(?s)<(\w+:)?` + element + `>.*</(\w+:)?` + element + `>`)
		text := whole.ReplaceAllString(everything(t), written)
		_, err := letter(text, strict)
		wantError(t, err, element)
		node, err := letter(text, mending)
		if got := descendant(node, element); err != nil || got.Get() != "" || len(got.All()) > 0 {
			t.Errorf("%s: got %v (%v)", written, got, err)
		}
	}
}

func descendant(n *Node, name string) *Node {
	found := n.Find(name)
	for _, child := range n.All() {
		if found == nil {
			found = descendant(child, name)
		}
	}
	return found
}

func TestErrorsNameTheLineTheElementAndWhatWasExpected(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{">SH<", ">Grå<", `linje 61: FarveSHKode har værdien "Grå"; forventede SH eller Farve`},
		{">7<", ">0<", `linje 4: ForsendelseTypeIdentifikator har værdien "0"; forventede et heltal på mindst 1`},
		{">tv<", ">venstre<", `linje 15: SuiteIdentifier har værdien "venstre"; forventede højst 4 tegn`},
		{"2026-03-28", "2026-02-30", `linje 34: BrevDato har værdien "2026-02-30"; forventede en dato som 2026-01-31`},
		{"S8Om", "S8O!", "linje 24: MeddelelseIndholdData kan ikke afkodes; forventede base64"},
		{"CoNavn>", "Co>", "linje 11: Co er ikke tilladt her i ModtagerAdresse; forventede CoNavn, StreetName eller PostalAddressFirstLineText"},
		{"sd:BrevDato", "BrevDato", `linje 34: BrevDato er i navnerummet "urn:oio:fjernprint:1.0.0"; forventede urn:oio:sagdok:3.0.0`},
		{"<adir:CPRnummerIdentifikator>2902804321</adir:CPRnummerIdentifikator>", "", "linje 8: AfsendelseModtager slutter for tidligt; forventede CPRnummerIdentifikator eller CVRnummerIdentifikator"},
		{` scheme="iso3166-alpha2"`, "", "linje 20: CountryIdentificationCode mangler attributten scheme; forventede iso3166-alpha2, iso3166-alpha3, un-numeric3 eller imk"},
		{"</CoNavn>", "</Co>", "linje 11: fandt </Co; forventede </CoNavn>"},
		{"&amp;", "&", "linje 11: ugyldig brug af & i CoNavn; skriv &amp; for selve tegnet"},
		{"ForsendelseI ", "Brev ", "linje 2: rodelementet er Brev; forventede ForsendelseI"},
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			if _, err := letter(edited(t, c.old, c.replacement, "\n", lineEnd), strict); err == nil || err.Error() != c.want {
				t.Errorf("with %q:\ngot  %v\nwant %s", lineEnd, err, c.want)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	numbered := func(format string, n int) (text string) {
		for i := range n {
			text += fmt.Sprintf(format, i)
		}
		return text
	}
	nested := func(tag string, n int) string { return strings.Repeat(tag, n) + strings.Repeat("</a>", n) }
	testenv.Must(letter(withObject(t, nested("<a>", maxDepth-3)), strict))(t)
	for want, text := range map[string]string{
		"DOCTYPE":         edited(t, "?>", `?><!DOCTYPE ForsendelseI [<!ENTITY a "b">]>`),
		"64 niveauer":     withObject(t, nested("<a>", maxDepth-2)),
		"20000 elementer": withObject(t, "<a>"+strings.Repeat("<b/>", maxElements)+"</a>"),
		"64 attributter":  withObject(t, "<a"+numbered(` a%d=""`, maxAttributes+1)+"/>"),
		"256 navnerum":    withObject(t, nested("<a"+numbered(` xmlns:n%d="u"`, 60)+">", 5)),
		"256 tegn":        withObject(t, "<"+strings.Repeat("a", maxNameBytes+1)+"/>"),
		"64 KiB":          edited(t, "Afgørelse", strings.Repeat("a", maxValueBytes+1)),
		"højst 100":       edited(t, "<BilagSamling>", "<BilagSamling>"+strings.Repeat(regexp.MustCompile(`(?s)<Bilag>.*?</Bilag>`).FindString(everything(t)), 98)),
		"kontroltegn":     edited(t, "Algade", "Al\x01gade"),
		"tomt":            " ",
	} {
		for _, options := range []Options{strict, mending} {
			_, err := letter(text, options)
			wantError(t, err, want)
		}
	}
}

func TestTheNamespaceDecidesTheVersionUnlessOneIsAskedFor(t *testing.T) {
	text := edited(t, V1.namespace(), V3.namespace())
	if _, version, err := Read([]byte(text), strict, "ForsendelseI"); version != V3 {
		t.Errorf("got %q, %v", version, err)
	}
	_, err := letter(text, Options{Version: V1})
	wantError(t, err, "forventede "+V1.namespace())
}

func TestTheWildcardKeepsItsElementWithTheNamespacesItUses(t *testing.T) {
	node := testenv.Must(letter(withObject(t, ` <sd:sag a='1'><!-- x --><akt>&lt;</akt></sd:sag> `), strict))(t)
	want := `<sd:sag xmlns:sd="urn:oio:sagdok:3.0.0" xmlns="urn:oio:fjernprint:1.0.0" a='1'><!-- x --><akt>&lt;</akt></sd:sag>`
	if got := node.Get("DokumentParametre", "MeddelelsesFormatObjekt"); got != want {
		t.Errorf("got %s", got)
	}
	for _, object := range []string{"", "tekst", "<a/><b/>"} {
		_, err := letter(withObject(t, object), strict)
		wantError(t, err, "MeddelelsesFormatObjekt")
	}
}

func list(items ...string) []byte {
	return []byte(`<ForsendelseISamling xmlns="urn:oio:fjernprint:1.0.0">` +
		strings.ReplaceAll(strings.Join(items, ""), `<?xml version="1.0" encoding="UTF-8"?>`, "") + "</ForsendelseISamling>")
}

func TestABadItemDoesNotStopAList(t *testing.T) {
	good := everything(t)
	src := list(good, edited(t, "alle-felter", "to", ">SH<", ">Grå<"), "<Ukendt><a/></Ukendt>",
		withObject(t, "<a>"+strings.Repeat("<b/>", maxElements)+"</a>"), good)
	testenv.Must(CheckList(src, strict, "ForsendelseISamling"))(t)
	var items []*Node
	var faults []error
	testenv.OK(t, ReadList(src, strict, "ForsendelseISamling", func(item *Node, fault error) error {
		items, faults = append(items, item), append(faults, fault)
		return nil
	}))
	if len(items) != 5 || faults[0] != nil || faults[4] != nil || items[1].Get("AfsendelseIdentifikator") != "to" {
		t.Fatalf("%d items, with the faults %v", len(items), faults)
	}
	wantError(t, faults[1], fmt.Sprintf("linje %d: FarveSHKode", strings.Count(good, "\n")+61))
	wantError(t, faults[2], "Ukendt", "forventede ForsendelseI")
	wantError(t, faults[3], "20000 elementer")
	if !bytes.Equal(items[4].Digest(), testenv.Must(letter(good, strict))(t).Digest()) {
		t.Error("a letter in a list differs from the same letter alone")
	}
}

func TestAListStopsAtBrokenXMLOrWhenTold(t *testing.T) {
	broken := list(everything(t), edited(t, "</CoNavn>", ""), everything(t))
	_, err := CheckList(broken, strict, "ForsendelseISamling")
	wantError(t, err, "</CoNavn>")

	visits, enough := 0, errors.New("enough")
	err = ReadList(list(everything(t), everything(t)), strict, "ForsendelseISamling", func(*Node, error) error {
		visits++
		return enough
	})
	if !errors.Is(err, enough) || visits != 1 {
		t.Errorf("%d visits, then %v", visits, err)
	}
	wantError(t, ReadList(broken, strict, "ForsendelseISamling", func(*Node, error) error { return nil }), "</CoNavn>")
}

func TestTimeTakesTheLocalZoneOnlyWhenNoneIsGiven(t *testing.T) {
	local := time.FixedZone("", 3600)
	for text, want := range map[string]string{
		"2026-01-31T12:00:00": "2026-01-31T11:00:00Z", "2026-01-31T12:00:00.25-02:30": "2026-01-31T14:30:00.25Z",
		"2026-01-31T24:00:00Z": "2026-02-01T00:00:00Z", "2026-01-31": "2026-01-30T23:00:00Z", "": "0001-01-01T00:00:00Z",
	} {
		if got := Time(text, local).UTC().Format(time.RFC3339Nano); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
