package forsendelse

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/xsd"
)

func TestAValueComesFromLetterThenMasseThenType(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.SampledFrom([]string{"", "a", "b"})
		own, shared := text.Draw(t, "letter"), text.Draw(t, "masse")
		s := Setting{Default: text.Draw(t, "default"), Locked: rapid.Bool().Draw(t, "locked"), Required: rapid.Bool().Draw(t, "required"),
			Values: rapid.SampledFrom([][]string{nil, {"a"}, {"a", "b"}}).Draw(t, "values")}
		read := func(value string, source Source) Inherited {
			return Inherited{Parameters: readParameters(xsd.Element("", xsd.Element(commonGroup.Element, xsd.Value(string(Enhed), value))), source)}
		}
		in, masse := read(own, FromLetter), read(shared, FromMasse)
		in.inherit(masse)
		breaches := (&TypeVersion{Parameters: map[Parameter]Setting{Enhed: s}}).enrich(&in)

		var want Value
		for _, v := range []Value{{s.Default, FromType}, {shared, FromMasse}, {own, FromLetter}} {
			if v.Text != "" {
				want = v
			}
		}
		broken := want.Text == "" && s.Required || want.Text != "" && (s.Locked && want.Text != s.Default || s.Values != nil && !slices.Contains(s.Values, want.Text))
		if in.Parameters[Enhed] != want || broken != (len(breaches) > 0) || masse.Parameters.Get(Enhed) != shared {
			t.Fatalf("got %v with %v, want %v", in.Parameters, breaches, want)
		}
	})
}

func TestADateThatWasNeverSetIsNoValue(t *testing.T) {
	p := readParameters(xsd.Element("",
		xsd.Element(dokumentGroup.Element, xsd.Value(string(BrevDato), "0001-01-01"), xsd.Value(string(Titel), "0001-01-01")),
		xsd.Element(digitalGroup.Element, xsd.Value(string(SendAt), "0001-01-01T00:00:00Z"))), FromLetter)
	if len(p) != 1 || p.Get(Titel) != "0001-01-01" {
		t.Errorf("got %v, want only the title", p)
	}
}

func TestEveryParameterIsInTheSchemas(t *testing.T) {
	all := Parameters{}
	for _, d := range descriptions {
		if _, err := xsd.Check(string(d.Name), "\x00"); err == nil || strings.Contains(err.Error(), "ikke et element") {
			t.Errorf("%s: %v", d.Name, err)
		}
		all[d.Name] = Value{"1", FromLetter}
	}
	root := xsd.Element("MasseForsendelse").Add(all.Nodes()...)
	if _, err := xsd.Write(root, xsd.V1); err != nil || len(readParameters(root, FromLetter)) != len(descriptions) {
		t.Errorf("the table does not go to XML and back: %v", err)
	}
}

func TestOneVersionIsInForceAtATime(t *testing.T) {
	day := func(n int) danish.Time { return danish.Time{At: monday.AddDate(0, 0, n)} }
	typ := Type{Versions: []TypeVersion{{From: day(0)}, {From: day(10), Until: day(20)}, {From: day(30)}}}
	for n, want := range map[int]int{-1: 0, 0: 1, 9: 1, 10: 2, 20: 0, 29: 0, 30: 3} {
		if _, got := typ.VersionAt(day(n).At); got != want {
			t.Errorf("day %d has version %d, want %d", n, got, want)
		}
	}
}

var list = &Prisliste{
	PageSH: 20, PageFarve: 60, Sheet: 10, SheetGram: 5, Haste: 500,
	Kuverter: []KuvertPris{{"C5", 8, 7, 40}, {"C4", 500, 16, 110}},
	Porto:    []Porto{{Kategori: "Economique", Workdays: 3, Bands: []Band{{47, 1500}, {2000, 3000}}}},
}

func paperLetter(values ...string) *Letter {
	l := &Letter{}
	l.Parameters = Parameters{PostKategori: {Text: "Economique"}}
	for pair := range slices.Chunk(values, 2) {
		l.Parameters[Parameter(pair[0])] = Value{Text: pair[1]}
	}
	return l
}

func TestPrices(t *testing.T) {
	for _, c := range []struct {
		letter *Letter
		pages  []int
		sheets int
		kuvert string
		price  int64
	}{
		{paperLetter(), []int{8}, 8, "C5", 160 + 80 + 40 + 1500},
		{paperLetter("KuvertTypeKode", "C5"), []int{9}, 9, "C4", 180 + 90 + 110 + 3000},
		{paperLetter("KuvertTypeKode", "C4"), []int{1}, 1, "C4", 20 + 10 + 110 + 1500},
		{paperLetter("SimplexDuplexKode", "Duplex", "FarveSHKode", "Farve", "HasteBrevIndikator", "true"), []int{3, 1}, 3, "C5", 240 + 30 + 40 + 1500 + 500},
	} {
		q, fault := list.Price(c.letter, Paper, c.pages, monday)
		// Three working days from the Monday before Easter pass Skærtorsdag, Langfredag and 2. påskedag.
		if fault != nil || q.Sheets != c.sheets || q.Kuvert != c.kuvert || q.Price != c.price || q.Modtagelse != "2026-04-07" {
			t.Errorf("%v %v: got %+v, %v", c.letter.Parameters, c.pages, q, fault)
		}
	}
	if _, fault := (*Prisliste)(nil).Price(paperLetter(), Digital, []int{1}, monday); fault == nil || fault.Kode != fejl.PricingFailed {
		t.Errorf("without a list: %v", fault)
	}
}

func TestTheEnvelopeIsOneThatTheTypeAllows(t *testing.T) {
	three := *list
	three.Kuverter = []KuvertPris{{"C5", 8, 7, 40}, {"C4", 60, 16, 110}, {"MA", 500, 50, 900}}
	for _, c := range []struct {
		setting Setting
		sheets  int
		want    string // empty for 1225
	}{
		{Setting{Default: "C5"}, 100, "MA"},
		{Setting{Default: "C5", Locked: true}, 9, ""},
		{Setting{Values: []string{"C5"}}, 9, ""},
		{Setting{Values: []string{"C4"}}, 1, "C4"},
		{Setting{Values: []string{"C5", "C4"}}, 9, "C4"},
		{Setting{Default: "C5", Values: []string{"C5", "C4"}}, 100, ""},
	} {
		l, version := paperLetter(), &TypeVersion{Parameters: map[Parameter]Setting{Kuvert: c.setting}}
		version.enrich(&l.Inherited)
		l.Terms = (&Type{}).terms(version, 1)
		q, fault := three.Price(l, Paper, []int{c.sheets}, monday)
		if refused := fault != nil && fault.Kode == fejl.NoEnvelope; refused != (c.want == "") || !refused && q.Kuvert != c.want {
			t.Errorf("%+v with %d sheets: got %s, %v", c.setting, c.sheets, q.Kuvert, fault)
		}
	}
}

func TestAnotherPageNeverCostsLessAndTheLimitIsTwoKilos(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := paperLetter("SimplexDuplexKode", rapid.SampledFrom([]string{"Simplex", "Duplex"}).Draw(t, "sides"))
		pages := rapid.SliceOfN(rapid.IntRange(1, 200), 1, 4).Draw(t, "pages")
		less, _ := list.Price(l, Paper, pages, monday)
		pages[0]++
		more, fault := list.Price(l, Paper, pages, monday)
		if (fault != nil) != (more.Gram > 2000) || fault == nil && more.Price <= less.Price || more.Sheets < less.Sheets {
			t.Fatalf("%+v, then %+v with %v", less, more, fault)
		}
	})
}

func TestALetterIsHeldUntilDanishMidnight(t *testing.T) {
	l := paperLetter("AfsendelseDatoTid", "2026-03-31T23:30:00Z")
	l.Received, l.Terms.CoolingOff = monday, time.Hour
	if got := l.Earliest(monday); !got.Equal(time.Date(2026, 3, 31, 22, 0, 0, 0, time.UTC)) {
		t.Errorf("held until %v", got)
	}
}

func TestLabels(t *testing.T) {
	for want, a := range map[string]Address{
		"A|c/o B|Vej 1B, st. tv|Sted|Postboks 7|0800 By": {Name: "A", Co: "B", Street: "Vej", Number: "1B", Floor: "ST", Suite: "tv", Place: "Sted", Postbox: "7", Postcode: "0800", City: "By"},
		"A|C/O B|Vej 1|FO-100 Tórshavn|FAROE ISLANDS":    {Name: "A", Co: "C/O B", Street: "Vej", Number: "1", Postcode: "0100", City: "Tórshavn", Country: "FO"},
		"a|Vej 1|8000 Aarhus":                            {Name: "A", Lines: []string{"a", "Vej\n1", "8000 Aarhus"}, Postcode: "8000"},
		"A|Postboks 18000|Aarhus|8000":                   {Name: "A", Lines: []string{"Postboks 18000", "Aarhus"}, Postcode: "8000"},
		"A|P.O. Box 8000|Aarhus|8000":                    {Name: "A", Lines: []string{"P.O. Box 8000", "Aarhus"}, Postcode: "8000"},
		"A|Vej 1|DK-8000 Aarhus":                         {Name: "A", Lines: []string{"Vej 1", "DK-8000 Aarhus"}, Postcode: "8000"},
		"A|Vej 100|Tórshavn|FO-100|FAROE ISLANDS":        {Name: "A", Lines: []string{"Vej 100", "Tórshavn"}, Postcode: "0100", Country: "FO"},
		"A|Nuuk|3900|GREENLAND":                          {Name: "A", Lines: []string{"Nuuk", "Grønland"}, Postcode: "3900", Country: "GL"},
		"A|Weg 1|24937 Flensburg|GERMANY":                {Name: "A", Lines: []string{"Weg 1", "24937 Flensburg"}, Country: "DE"},
	} {
		if got := strings.Join(a.Label(), "|"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCountryAndPostCodes(t *testing.T) {
	for text, want := range map[string]string{"dk": "DK", "DNK": "DK", "208": "DK", "GRL": "GL", "XK": "XK", "XX": "", "UK": "", "EU": "", "150": "", "SU": "", "5100": ""} {
		if got, known := countryCode(text); known != (want != "") || known && got != want {
			t.Errorf("%s is %s, %v", text, got, known)
		}
	}
	for code, want := range map[string]bool{"0800": true, "9990": true, "0000": false, "0799": false, "9999": false, "800": false, "": false} {
		if Postcodes(nil).has(code) != want {
			t.Errorf("%q: want %v", code, want)
		}
	}
	if exact := (Postcodes{"0800", "8000"}); !exact.has("8000") || exact.has("8001") {
		t.Error("an imported list is not exact")
	}
}
