package connect

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// witness notes every error code and hændelse that a reply has held.
type witness struct {
	*Gateway
	seen sync.Map
}

func (w *witness) see(node *xsd.Node) {
	switch node.Name {
	case "StatusKode", "TransaktionsFejlKode":
		w.seen.Store("fejl "+node.Text, true)
	case "ForsendelseHaendelseTypeKode":
		w.seen.Store("hændelse "+node.Text, true)
	case "TilbagekaldStatusKode":
		w.seen.Store(node.Text, true)
	}
	for _, child := range node.Children {
		w.see(child)
	}
}

func (w *witness) watch(t *testing.T, c *Caller) *Caller {
	c.Witness = w.see
	return c.In(t)
}

// as returns a caller with the certificate that the system has.
func (w *witness) as(t *testing.T, system int) *Caller {
	if system <= 4 {
		return w.watch(t, w.System(system))
	}
	return w.watch(t, w.Caller(system, w.Certificate(1)))
}

func TestEveryErrorCodeAndHaendelseIsBroughtOut(t *testing.T) {
	t.Parallel()
	ca, root := NewCA(t)
	revoked := Must(oces.Issue(oces.SystemTemplate("spærret", "Prøve", "33333333"), ca))(t)
	crl := Write(t, "ca.crl", Must(ca.CRL(time.Now().Add(-time.Hour), time.Now().Add(time.Hour), revoked.Certificate))(t))
	w := &witness{Gateway: extended(t, "--trust-roots", root, "--crl-files", crl, "--allow-internal", "127.0.0.1")}
	subtests(t, map[string]func(*testing.T){
		"refused at once": w.refusedAtOnce, "failed later": w.failedLater, "masseforsendelse": w.masseCodes,
		"URL bilag": w.urlBilag, "database faults": w.databaseFaults, "sandbox": w.sandboxNews, "recalls": w.recalls, "slow recall": w.slowRecall,
		"certificates": func(t *testing.T) { w.certificates(t, ca, revoked) },
	})
	want := xsd.Values("TilbagekaldStatusKode")
	for _, kode := range fejl.Koder() {
		want = append(want, fmt.Sprint("fejl ", int(kode)))
	}
	for _, kode := range log.Koder() {
		want = append(want, fmt.Sprint("hændelse ", kode))
	}
	for _, name := range want {
		if _, seen := w.seen.Load(name); !seen {
			t.Errorf("no test brought out %s", name)
		}
	}
}

func setAddress(name, text string) func(*xsd.Node) {
	return func(root *xsd.Node) { root.Find("ForsendelseModtager", "ModtagerAdresse", name).Text = text }
}

func (w *witness) refusedAtOnce(t *testing.T) {
	for i, c := range []struct {
		system, status, kode int
		word                 string
		letter               Letter
	}{
		{99, 403, 1010, "99", Letter{}},
		{1, 403, 1011, "21", Letter{Type: 21}},
		{70, 403, 1012, "", Letter{}},
		{1, 400, 1013, "FarveSHKode", Letter{Values: Values{"FarveSHKode": "Lilla"}}},
		{1, 403, 1100, "999", Letter{Type: 999}},
		{50, 400, 1112, "51", Letter{Type: 51}},
		{60, 400, 1113, "60", Letter{Type: 50}},
		{50, 400, 1114, "", Letter{}},
		{1, 400, 1209, "andet", Letter{Edit: func(n *xsd.Node) { n.Find("AfsendelseIdentifikator").Text = "andet" }}},
		{1, 400, 1209, "TransaktionsDatoTid", Letter{Values: Values{"TransaktionsDatoTid": "0217-01-01T00:00:00"}}},
		{1, 400, 1209, "CVR", Letter{To: "1234567x"}},
		{4, 400, 1209, "50", Letter{Values: Values{"TitelTekst": string(bytes.Repeat([]byte("æ"), 51))}}},
		{1, 400, 1209, "256", Letter{Values: Values{"TitelTekst": string(bytes.Repeat([]byte("æ"), 257))}}},
		{60, 400, 1211, "SideKvantitet", Letter{}},
		{1, 400, 1234, "XX", Letter{Edit: setAddress("CountryIdentificationCode", "XX")}},
		{1, 400, 1235, "0012", Letter{Edit: setAddress("PostCodeIdentifier", "0012")}},
		{1, 400, 1237, "DE", Letter{Edit: setAddress("CountryIdentificationCode", "DEU")}},
		{1, 400, 1241, "", Letter{Name: "-", Values: Values{"PaatrykModtagerAdresseIndikator": "true"}}},
		{1, 400, 1242, "", Letter{Values: Values{"PaatrykBrevdatoIndikator": "true"}}},
		{1, 400, 1243, "", Letter{Values: Values{"AfsendelseDatoTid": inDays(6)}}},
		{1, 413, 1244, "", Letter{Data: make([]byte, 8<<20)}},
		{1, 409, 1245, "ukendt", Letter{Values: Values{"MasseForsendelseIdentifikator": "ukendt"}}},
		{50, 400, 1251, "", Letter{Type: 54}},
		{1, 400, 1260, "", Letter{Values: Values{"KvitteringsTypeKode": "Kun fejl"}}},
		{50, 400, 1280, "13", Letter{Type: 50, Values: Values{"AllokeringsIdentifikator": "13"}}},
		{4, 400, 1950, "HasteBrevIndikator", Letter{Values: Values{"BrugerNavn": "a", "HasteBrevIndikator": "true"}}},
		{61, 400, 1950, "MasseForsendelseIdentifikator", Letter{Values: Values{"MasseForsendelseIdentifikator": "m"}}},
		{4, 400, 1951, "Bulk", Letter{Values: Values{"PostKategoriKode": "Bulk"}}},
		{61, 400, 1951, "angivet", Letter{Values: Values{"MeddelelseSvarTypeNavn": "angivet"}}},
	} {
		c.letter.ID = fmt.Sprint("refused-", i)
		w.as(t, c.system).Put(c.letter).Refused(t, c.status, c.kode, c.word)
		if c.system == 1 {
			w.as(t, 1).Do(http.MethodGet, "enkeltforsendelse/log/"+c.letter.ID, nil).Refused(t, 404, 1205, c.letter.ID)
		}
	}
	old := w.as(t, 61)
	old.Send(Letter{ID: "once"})
	old.Put(Letter{ID: "once"}).Refused(t, 409, 1212, "once")
	old.Do(http.MethodGet, "forsendelsestyper", nil).Refused(t, 400, 1950)
}

func (w *witness) failedLater(t *testing.T) {
	paper := func(without string) Values {
		values := Values{"SimplexDuplexKode": "Simplex", "FarveSHKode": "SH", "PostKategoriKode": "Economique"}
		delete(values, without)
		return values
	}
	cases := []struct {
		system, kode int
		word         string
		letter       Letter
	}{
		{1, 1207, "DOCX", Letter{Type: 2, Format: "DOCX"}},
		{1, 1207, "beskadiget", Letter{Data: pages(1)[:200]}},
		{1, 1207, "SideKvantitet", Letter{Type: 2, Format: "TNO"}},
		{1, 1208, "Skema", Letter{Type: 2, Bilag: []*xsd.Node{Bilag("Skema", "xlsx", 1, []byte("x"))}}},
		{1, 1208, "ikke en PDF", Letter{Bilag: []*xsd.Node{Bilag("Skema", "pdf", 1, []byte("x"))}}},
		{50, 1215, "EnhedTekst", Letter{Type: 55}},
		{1, 1215, "ForsendelseAfsender", Letter{Values: Values{"PaatrykAfsenderAdresseIndikator": "true"}}},
		{1, 1216, "FarveSHKode", Letter{Type: 2, Values: Values{"FarveSHKode": "Farve"}}},
		{50, 1217, "FarveSHKode", Letter{Type: 50, Values: Values{"FarveSHKode": "Farve"}}},
		{1, 1219, "Digital Post", Letter{Type: 2, Values: Values{"KanalKode": "Digital Post"}}},
		{1, 1222, "", Letter{Type: 3, To: "0000000000"}},
		{50, 1223, "", Letter{Type: 53}},
		{1, 1224, "", Letter{Type: 2, Name: "-"}},
		{50, 1225, "3 ark", Letter{Type: 55, Data: pages(3), Values: Values{"EnhedTekst": "Skat"}}},
		{50, 1226, "", Letter{Type: 52, Values: paper("FarveSHKode")}},
		{50, 1227, "", Letter{Type: 52, Values: paper("SimplexDuplexKode")}},
		{50, 1228, "", Letter{Type: 52, Values: paper("PostKategoriKode")}},
		{1, 1231, "", Letter{To: Exempt, Values: Values{"KanalKode": "Digital Post"}}},
		{1, 1231, "", Letter{Type: 3, To: "3112999001"}},
		{50, 1236, "8", Letter{Type: 53, Values: Values{"TitelTekst": "T", "MeddelelseIndholdstypeIdentifikator": "8"}}},
		{1, 1238, "U+738B", Letter{Type: 2, Name: "王伟", Values: Values{"PaatrykModtagerAdresseIndikator": "true"}}},
		{1, 1238, "sandkassen", Letter{Type: 2, Name: "Produktionsfejl"}},
		{50, 1239, "2020 g", Letter{Type: 50, To: "-", Data: pages(20)}},
		{1, 1252, "1231", Letter{To: Exempt, Name: "-"}},
		{1, 1291, "masseforsendelse", Letter{Type: 2, Values: Values{"PostKategoriKode": "Bulk"}}},
		{1, 1560, "0002", Letter{To: Rejected}},
		{50, 1600, "Prioritaire", Letter{Type: 50, To: "-", Values: Values{"PostKategoriKode": "Prioritaire"}}},
		{50, 1612, "500 g", Letter{Type: 50, To: "-", Data: pages(5)}},
	}
	for i, c := range cases {
		c.letter.ID = fmt.Sprint("failed-", i)
		w.as(t, c.system).Send(c.letter)
	}
	for i, c := range cases {
		l := w.as(t, c.system).Final(fmt.Sprint("failed-", i))
		l.Failed(t, c.kode, c.word)
		if unpriced := slices.Contains([]int{1239, 1291, 1600, 1612}, c.kode); unpriced != slices.Contains(l.Haendelser, 24) {
			t.Errorf("%d has hændelser %v", c.kode, l.Haendelser)
		}
		if handedOver := c.word == "0002" || c.word == "sandkassen"; handedOver != (l.Owed > 0) {
			t.Errorf("%d %s costs %d øre", c.kode, c.word, l.Owed)
		}
	}
}

func (w *witness) masseCodes(t *testing.T) {
	c := w.as(t, 50)
	c.Do(http.MethodPut, "masseforsendelse/m", ClosedMasse(t, "m", 50)).Refused(t, 409, 1210)
	c.Do(http.MethodPost, "masseforsendelse/log", masseSearchBody(t, "m", nil)).Refused(t, 404, 1210)
	c.Do(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 54, nil)).Refused(t, 400, 1248)
	bulk := Values{"PostKategoriKode": "Bulk", "KanalKode": "Fysisk Post"}
	for _, id := range []string{"m", "alone"} {
		c.Must(http.MethodPut, "masseforsendelse/"+id, Masse(t, id, 50, bulk))
	}
	c.Do(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 50, nil)).Refused(t, 409, 1214)
	in := func(masse string) Values { return Values{"MasseForsendelseIdentifikator": masse} }
	c.Put(Letter{ID: "test", Type: 54, Values: in("m")}).Refused(t, 400, 1247)

	c.Send(Letter{ID: "light", Values: in("m")})
	c.Send(Letter{ID: "heavy", Data: pages(2), Values: in("m")})
	c.Send(Letter{ID: "alone", Values: in("alone")})
	c.Must(http.MethodPut, "masseforsendelse/alone", ClosedMasse(t, "alone", 50))
	light := c.Await("light", log.ModtagetPostDanmark)
	if light.Had(t, 20, 21, 41, 1, 2, 4); light.Owed != 20+10+40+1100 {
		t.Errorf("Bulk costs %d", light.Owed)
	}
	c.Final("heavy").Failed(t, 1290, "210 g")
	c.Final("alone").Failed(t, 1291, "kræver 2")
}

func (w *witness) urlBilag(t *testing.T) {
	files := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		if file, found := map[string][]byte{"/a.pdf": pages(2), "/html": []byte("<p>")}[r.URL.Path]; found {
			_, _ = rw.Write(file)
		} else {
			http.NotFound(rw, r)
		}
	}))
	defer files.Close()
	c := w.as(t, 50)
	send := func(c *Caller, id string, typ int, to, url string, attach bool) Logged {
		c.Send(Letter{ID: id, Type: typ, To: to, Values: Values{"TitelTekst": "T"}, Bilag: []*xsd.Node{URLBilag(url, attach)}})
		return c.Final(id)
	}
	send(c, "url-404", 50, "-", files.URL+"/gone", true).Failed(t, 1500, files.URL+"/gone", "404")
	send(w.as(t, 1), "url-host", 2, "-", files.URL+"/a.pdf", true).Failed(t, 1500, files.URL)
	send(c, "url-bad", 50, "-", "vejledning.pdf", true).Failed(t, 1501, "vejledning.pdf")
	send(c, "url-html", 50, "-", files.URL+"/html", true).Failed(t, 1502, "ikke en PDF")
	send(c, "url-http-link", 53, Registered, files.URL+"/a.pdf", false).Failed(t, 1208)
	if l := send(c, "url-paper", 50, "-", files.URL+"/a.pdf", false); l.XML.Get("PostParametre", "SideKvantitet") != "3" || l.Status != log.ModtagetPostDanmark {
		t.Errorf("on paper a link must be fetched and printed: %s %s", l.Status, l.Tekst)
	}
	// Nothing listens on this address, and nothing calls it.
	const link = "https://127.0.0.1:1/vejledning.pdf"
	if l := send(c, "url-link", 53, Registered, link, false); !bytes.Contains(Read(t, w.Dir+"/sandbox/digital/"+l.ID+".xml"), []byte(link)) {
		t.Error("the link was not passed on")
	}
}

func (w *witness) databaseFaults(t *testing.T) {
	db, c := Connect(t, w.DatabaseURL), w.as(t, 1)
	Must(db.Exec(t.Context(), `CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
		IF NEW.identifikator LIKE 'sqlstate-%' THEN RAISE USING ERRCODE = substr(NEW.identifikator, 10); END IF; RETURN NEW; END $$;
		CREATE TRIGGER refuse BEFORE INSERT ON masseforsendelse FOR EACH ROW EXECUTE FUNCTION refuse()`))(t)
	c.Do(http.MethodPut, "masseforsendelse/sqlstate-XX000", Masse(t, "sqlstate-XX000", 1, nil)).Refused(t, 500, 1002)
	full := c.Do(http.MethodPut, "masseforsendelse/sqlstate-53100", Masse(t, "sqlstate-53100", 1, nil))
	if full.Refused(t, 503, 1200); full.Header.Get("Retry-After") == "" {
		t.Error("503 without Retry-After")
	}

	// A held letter's document is ruined, and its job is then let loose on its last attempt.
	id := c.Send(Letter{ID: "stuck", Values: Values{"AfsendelseDatoTid": inDays(2)}})
	c.Await("stuck", log.Klar)
	for _, sql := range []string{
		`UPDATE dokument SET sealed = sealed || 'x' WHERE owner = $1`,
		`UPDATE forsendelse SET progress = progress - 'notBefore' WHERE id = $1`,
		`UPDATE river_job SET attempt = max_attempts - 1, state = 'available', scheduled_at = now() WHERE kind = 'deliver' AND args->>'id' = $1`,
	} {
		Must(db.Exec(t.Context(), sql, id))(t)
	}
	l := c.Final("stuck")
	if l.Failed(t, 1006); l.Owed != 0 {
		t.Errorf("a letter that never left costs %d", l.Owed)
	}
}

func (w *witness) certificates(t *testing.T, ca, revoked *oces.Issued) {
	issue := func(issuer *oces.Issued, edit func(*x509.Certificate)) *oces.Issued {
		template := oces.SystemTemplate("system", "Prøve", "11111111")
		template.Subject.SerialNumber = w.Certificate(1).Leaf.Subject.SerialNumber
		edit(template)
		return Must(oces.Issue(template, issuer))(t)
	}
	call := func(issued *oces.Issued) Reply {
		return w.watch(t, w.Caller(1, issued.TLS())).Do(http.MethodGet, "forsendelsestyper", nil)
	}
	w.watch(t, w.Caller(1)).Do(http.MethodGet, "forsendelsestyper", nil).Refused(t, 403, 1700)
	w.watch(t, w.Caller(1, w.Certificate(2))).Do(http.MethodGet, "forsendelsestyper", nil).Refused(t, 403, 1701)
	call(revoked).Refused(t, 403, 1702)
	call(issue(nil, func(*x509.Certificate) {})).Refused(t, 403, 1703)
	call(issue(ca, func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) })).Refused(t, 403, 1703)
	call(issue(ca, func(c *x509.Certificate) { c.Subject.SerialNumber = "PID:9208-2002-2-123" })).Refused(t, 403, 1704)
	if renewed := call(issue(ca, func(*x509.Certificate) {})); renewed.Status != http.StatusOK {
		t.Errorf("a renewed certificate got %s", renewed.Body)
	}
}

func (w *witness) sandboxNews(t *testing.T) {
	c := w.as(t, 1)
	for i, s := range []struct {
		letter Letter
		status log.Status
		want   []int
		owed   int
	}{
		{Letter{}, log.ModtagetDigital, []int{23}, 25},
		{Letter{To: "12345678"}, log.ModtagetDigital, []int{23}, 25},
		{Letter{Type: 4}, log.ModtagetDigital, []int{23}, 25},
		{Letter{To: "3112999001"}, log.ModtagetPostDanmark, []int{1, 1, 2, 4}, 1570},
		{Letter{Type: 2, Name: "Retur"}, log.Opdatering, []int{2, 4, 11}, 1570},
		{Letter{Type: 2, Name: "Flyttet"}, log.Opdatering, []int{2, 4, 5}, 1570},
		{Letter{Type: 2, Values: Values{"PostKategoriKode": "Rekommanderet med modtagerbevis"}}, log.Opdatering, []int{2, 4, 7, 8}, 15070},
		{Letter{Type: 2, Format: "TNO", Data: []byte("lukket"), Values: Values{"SideKvantitet": "9"}}, log.ModtagetPostDanmark, []int{2, 4}, 9*30 + 110 + 1500},
	} {
		s.letter.ID = "news-" + strconv.Itoa(i)
		c.Send(s.letter)
		l := c.Await(s.letter.ID, s.status)
		if l.Had(t, append([]int{20, 21, 1}, s.want...)...); l.Owed != s.owed {
			t.Errorf("%s costs %d, want %d", s.letter.ID, l.Owed, s.owed)
		}
	}
}
