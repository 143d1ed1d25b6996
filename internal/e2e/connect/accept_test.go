package connect

import (
	"bytes"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// outcome is what shared/cases/README.md says of a file.
type outcome struct {
	invalid  bool // by the published schema
	refused  int
	failed   int
	pages    int    // on paper
	contains string // the MeMo, the log or the error text
}

var cases = map[string]outcome{
	"digital":             {contains: "label>Afgørelse<"},
	"exempt":              {pages: 1},
	"no-cpr":              {pages: 1},
	"no-type":             {contains: "ForsendelseTypeIdentifikator>1<"},
	"version-3":           {contains: "label>Brev fra kommunen<"},
	"cpr-hyphen":          {invalid: true, contains: "recipientID>0101701234<"},
	"address-in-pdf":      {invalid: true, pages: 1},
	"no-scheme":           {invalid: true, pages: 1, contains: `alpha2">DK<`},
	"no-country":          {invalid: true, pages: 1, contains: `alpha2">DK<`},
	"typed-address":       {invalid: true, pages: 1, contains: `>12B<(?s:.*)>ST<`},
	"empty-postcode":      {invalid: true, refused: 1235},
	"unknown-country":     {refused: 1234},
	"long-title":          {contains: "label>[^<]{51,}<"},
	"bilag-order":         {pages: 4, contains: `(?s)BilagNavn>A<.*BilagNavn>B<`},
	"bilag-no-index":      {invalid: true, pages: 4},
	"bilag-name":          {contains: `AdditionalDocument>(?s:.*)filename>[^/:?<]+<`},
	"faulty-outline":      {pages: 2},
	"not-a-pdf":           {failed: 1207, contains: "ikke en PDF"},
	"locked-colour":       {failed: 1216, contains: "FarveSHKode"},
	"exempt-digital-only": {failed: 1231},
	"no-way":              {failed: 1252, contains: "1231"},
}

func TestLettersAsSendersBuildThem(t *testing.T) {
	t.Parallel()
	files := Must(filepath.Glob(Shared(t, "cases") + "/*.xml"))(t)
	g := Demo(t)
	tests := map[string]func(*testing.T){}
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".xml")
		tests[name] = func(t *testing.T) {
			want, known := cases[name]
			if !known {
				t.Fatal("no outcome is stated here")
			}
			c, body := g.System(1).In(t), Read(t, file)
			if strict := g.System(4).In(t).Do(http.MethodPut, "enkeltforsendelse/"+name, body); want.invalid != (strict.Kode == 1013) {
				t.Errorf("connect-1.5 answered %d %s", strict.Kode, strict.Tekst)
			}
			if want.refused != 0 {
				c.Do(http.MethodPut, "enkeltforsendelse/"+name, body).Refused(t, 400, want.refused)
				return
			}
			c.Must(http.MethodPut, "enkeltforsendelse/"+name, body)
			checkOutcome(t, g, c.Final(name), want)

			text := strings.NewReplacer("UTF-8", "UTF-16", "\n", "\r\n").Replace(string(body))
			respelt := Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(text)))(t)
			if again := c.Do(http.MethodPut, "enkeltforsendelse/"+name, respelt); again.Header.Get("Fjernprint-Same-Content") != "true" {
				t.Errorf("in UTF-16 it is another letter: %s", again.Body)
			}
		}
	}
	subtests(t, tests)
	c := g.System(1)
	c.Base = g.API + "/fjernprint/3.0.0/1"
	if body := c.Must(http.MethodGet, "forsendelse/log/version-3", nil).Body; !bytes.Contains(body, []byte("urn:oio:fjernprint:3.0.0")) {
		t.Errorf("the log under /3.0.0/ is %s", body)
	}
	c.Put(Letter{ID: "v1"}).Refused(t, 400, 1013, "3.0.0")
}

func checkOutcome(t *testing.T, g *Gateway, l Logged, want outcome) {
	evidence := string(XML(t, l.XML))
	switch {
	case want.failed != 0:
		l.Failed(t, want.failed)
	case want.pages > 0:
		l.Had(t, 20, 21, 1, 2, 4)
		texts := PageTexts(t, Read(t, g.Dir+"/sandbox/print/"+l.ID+".pdf"))
		if len(texts) != want.pages {
			t.Errorf("printed %q", texts)
		}
	default:
		l.Had(t, 20, 21, 1, 23)
		memo := Read(t, g.Dir+"/sandbox/digital/"+l.ID+".xml")
		Validate(t, Shared(t, "schemas/memo/Version1.2/MeMo_core.xsd"), memo)
		evidence += string(memo)
	}
	if !regexp.MustCompile(want.contains).MatchString(evidence) {
		t.Errorf("%s is not in %.3000s", want.contains, evidence)
	}
}

func TestAccepting(t *testing.T) {
	t.Parallel()
	g := extended(t)
	subtests(t, map[string]func(*testing.T){
		"a compressed body is refused by name": func(t *testing.T) {
			c := g.System(1).In(t)
			c.Header.Set("Content-Encoding", "gzip")
			c.Do(http.MethodPut, "enkeltforsendelse/packed", []byte("\x1f\x8b\x08")).Refused(t, 400, 1209, "Content-Encoding", "gzip")
			c.Header.Set("Content-Encoding", "UTF-8")
			c.Send(Letter{ID: "packed"})
		},
		"fifty requests race for one id": func(t *testing.T) {
			c := g.System(1).In(t)
			replies, titles := make([]Reply, 50), []string{"A", "B"}
			var racers sync.WaitGroup
			for i := range replies {
				racers.Go(func() {
					replies[i] = c.Put(Letter{ID: "raced", Data: samePDF, Values: Values{"TitelTekst": titles[i%2]}})
				})
			}
			racers.Wait()
			l, accepted := c.Await("raced", log.ModtagetDigital), 0
			l.Had(t, 20, 21, 1, 23)
			for i, r := range replies {
				if r.Status == http.StatusOK {
					accepted++
				} else if r.Refused(t, 409, 1212); (r.Header.Get("Fjernprint-Same-Content") == "true") != (titles[i%2] == l.XML.Get("DokumentParametre", "TitelTekst")) {
					t.Errorf("request %d was told %s", i, r.Tekst)
				}
			}
			if accepted != 1 {
				t.Errorf("%d were accepted", accepted)
			}
		},
		"any id works in a path": func(t *testing.T) {
			c := g.System(1).In(t)
			for _, id := range []string{"log", "id", "forsendelser", "2026/17", "a b+æ", "100%", "%2F", "'; --", "{6F9619FF-8B86-D011-B42D-00C04FC964FF}"} {
				c.Send(Letter{ID: id, Data: samePDF, Values: Values{"AfsendelseDatoTid": inDays(1)}})
				if got := c.Log(id).XML.Get("AfsendelseIdentifikator"); got != id || c.Recall(id) != recalled {
					t.Errorf("%q came back as %q", id, got)
				}
			}
			c.Must(http.MethodPut, "masseforsendelse/log", Masse(t, "log", 1, nil))
			for _, path := range []string{"log/%00", "log/%ff", "log/id/none"} {
				c.Do(http.MethodGet, "enkeltforsendelse/"+path, nil).Refused(t, 404, 1205)
			}
			c.Do(http.MethodGet, "ukendt", nil).Refused(t, 404, 1209)
			c.Do(http.MethodPost, "forsendelsestyper", nil).Refused(t, 405, 1209)
		},
		"hostile bodies store nothing": func(t *testing.T) {
			c, good := g.System(1).In(t), string(Letter{ID: "hostile"}.XML(t))
			objekt := func(content string) string {
				return strings.Replace(good, "<DokumentParametre>", "<DokumentParametre><MeddelelsesFormatObjekt>"+content+"</MeddelelsesFormatObjekt>", 1)
			}
			for word, body := range map[string]string{
				"":        "",
				"DOCTYPE": strings.Replace(good, "?>", `?><!DOCTYPE a [<!ENTITY b "c">]>`, 1),
				"64":      objekt(strings.Repeat("<a>", 999) + strings.Repeat("</a>", 999)),
				"20":      objekt("<a>" + strings.Repeat("<b/>", 50_000) + "</a>"),
				"linje":   good[:len(good)/2],
			} {
				c.Do(http.MethodPut, "enkeltforsendelse/hostile", []byte(body)).Refused(t, 400, 1013, word)
			}
			if status := putChunked(t, c, "hostile", objekt("<a>"+strings.Repeat(" ", 11<<20)+"</a>")); status != 413 {
				t.Errorf("11 MiB of unknown length got %d", status)
			}
			if status := putChunked(t, c, "hostile", good+strings.Repeat(" ", 10<<20-len(good))); status != 200 {
				t.Errorf("exactly 10 MiB, with an id that should still be free, got %d", status)
			}
		},
		"every field comes back": func(t *testing.T) { checkEveryField(t, g) },
		"a runaway system is slowed": func(t *testing.T) {
			c := g.Caller(62, g.Certificate(1)).In(t)
			Eventually(t, "a 429", func() bool { return c.Do(http.MethodGet, "forsendelsestyper", nil).Status == 429 })
		},
	})
}

var samePDF = pdf.Sample("Brev")

func putChunked(t *testing.T, c *Caller, id, body string) int {
	request := Must(http.NewRequestWithContext(t.Context(), http.MethodPut, c.Base+"/enkeltforsendelse/"+id, io.MultiReader(strings.NewReader(body))))(t)
	response, err := c.Client.Do(request)
	OK(t, err)
	defer response.Body.Close()
	return response.StatusCode
}

func checkEveryField(t *testing.T, g *Gateway) {
	const id = "6f9619ff-8b86-d011-b42d-00c04fc964ff"
	values := Values{
		"TransaktionsDatoTid": "2026-03-01T10:00:00.000+01:00", "KvitteringsTypeKode": "Ingen", "KvitteringsEmail": "a@example.dk",
		"TitelTekst": "<Afgørelse & co>", "UUIDIdentifikator": id, "BrevDato": "2026-02-27", "EnhedTekst": "Skat", "BrugerNavn": "bl", "KonteringsGruppeTekst": "K1",
		"PaatrykAfsenderAdresseIndikator": "true", "PaatrykModtagerAdresseIndikator": "true", "PaatrykBrevdatoIndikator": "true",
		"KanalKode": "Fysisk Post", "HasteBrevIndikator": "false", "SimplexDuplexKode": "Duplex", "FarveSHKode": "SH", "KuvertTypeKode": "C4",
		"AfsendelseDatoTid": "2026-03-01T00:00:00", "MeddelelseIndholdstypeIdentifikator": "7", "MeddelelseSvarTypeNavn": "angivet",
		"MeddelelseSvarPostkasseIdentifikator": "3", "MeddelelseSvarEmneIdentifikator": "4", "FESDdokumentIdentifikator": id, "FESDaktoerIdentifikator": id,
		"FESDsagIdentifikator": id, "FESDsagsklassifikationIdentifikator": id, "MedsendDokumentRegistreringIndikator": "true",
		"PostKategoriKode": "Economique", "AllokeringsIdentifikator": "12", "ReturposthaandteringHosLeverandoerIndikator": "true",
		"InformationVedAdresseAendringIndikator": "true", "SideKvantitet": "2",
	}
	c := g.Caller(50, g.Certificate(1)).In(t)
	c.Send(Letter{ID: "full", Type: 50, Values: values, Bilag: []*xsd.Node{Bilag("Bilag", "pdf", 1, pdf.Sample("Bilag"))}, Edit: func(root *xsd.Node) {
		sender := *root.Find("ForsendelseModtager", "ModtagerAdresse")
		sender.Name = "AfsenderAdresse"
		root.Find("KanalUafhaengigeParametreI").Add(xsd.Element("ForsendelseAfsender", &sender))
		root.Find("DokumentParametre").Add(xsd.Value("MeddelelsesFormatObjekt", `<s:Sag xmlns:s="urn:sag">17</s:Sag>`))
	}})
	l := c.Await("full", log.ModtagetPostDanmark)
	got := Values{}
	var collect func(*xsd.Node)
	collect = func(node *xsd.Node) {
		got[node.Name] = node.Text
		for _, child := range node.Children {
			collect(child)
		}
	}
	collect(l.XML)
	for name, want := range values {
		if got[name] != want {
			t.Errorf("%s is %q, want %q", name, got[name], want)
		}
	}
	if got["ModtagelsesDato"] <= inDays(5)[:10] || !strings.Contains(got["MeddelelsesFormatObjekt"], ">17<") || got["BilagNavn"] != "Bilag" {
		t.Errorf("got %v", got)
	}
	texts := PageTexts(t, Read(t, g.Dir+"/sandbox/print/"+l.ID+".pdf"))
	for _, stamp := range []string{"Søren Ærø, Åboulevarden 12, 8000 Aarhus C", "Søren Ærø Åboulevarden 12 8000 Aarhus C", "27. februar 2026 bl"} {
		if !strings.Contains(texts[0], stamp) || !slices.Equal(texts[1:], []string{"", "Bilag"}) {
			t.Errorf("%q is not in %q, or the bilag is not on its own sheet", stamp, texts)
		}
	}
}
