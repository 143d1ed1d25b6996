package connect

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

func readFeed(c *Caller, query string) (page log.FeedPage) {
	c.T.Helper()
	OK(c.T, json.Unmarshal(c.Must(http.MethodGet, "haendelser"+query, nil).Body, &page))
	return page
}

func kontrol(c *Caller, l Letter) (k kanal.Kontrol) {
	c.T.Helper()
	OK(c.T, json.Unmarshal(c.Must(http.MethodPost, "kontrol", l.XML(c.T)).Body, &k))
	return k
}

func koder(findings []kanal.Finding) (found []int) {
	for _, f := range findings {
		found = append(found, f.Kode)
	}
	return found
}

func TestAPortfolioGoesByDigitalPostButNotOnPaper(t *testing.T) {
	t.Parallel()
	c := Demo(t).System(1)
	portfolio := []*xsd.Node{Bilag("B", "pdf", 1, []byte("%PDF-1.7\n1 0 obj<</Type/Catalog/Pages 2 0 R/Collection<<>>>>endobj\n"+
		"2 0 obj<</Type/Pages/Count 1/Kids[3 0 R]>>endobj 3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF"))}
	digital, paper := Letter{ID: "digital", Bilag: portfolio}, Letter{ID: "paper", To: Exempt, Bilag: portfolio}
	if d, p := kontrol(c, digital).Fejl, kontrol(c, paper).Fejl; len(d) > 0 || !slices.Equal(koder(p), []int{1238}) {
		t.Errorf("kontrol finds %v for Digital Post and %v for paper", d, p)
	}
	c.Send(digital)
	c.Send(paper)
	c.Final("digital").Had(t, 20, 21, 1, 23)
	c.Final("paper").Failed(t, 1238, "portefølje")
}

func TestKontrolAgreesWithARealSendAndStoresNothing(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	c := g.System(1)
	stamped := Letter{ID: "k", To: Exempt, Data: pages(3), Values: Values{"SimplexDuplexKode": "Duplex", "PaatrykModtagerAdresseIndikator": "true"},
		Bilag: []*xsd.Node{Bilag("B", "pdf", 1, pdf.Sample("Bilag"))}}
	k := kontrol(c, stamped)
	if k.Kanal != "Fysisk Post" || k.Sider != 4 || k.Ark != 3 || len(k.Fejl) > 0 || slices.Contains(koder(k.Advarsler), kanal.WarnEmptyWindow) {
		t.Errorf("got %+v", k)
	}
	wantsPDF := c.In(t)
	wantsPDF.Header.Set("Accept", "application/pdf")
	preview := PageTexts(t, wantsPDF.Must(http.MethodPost, "kontrol", stamped.XML(t)).Body)

	faulty := Letter{ID: "f", Type: 2, Data: []byte("tekst"), Bilag: []*xsd.Node{Bilag("B", "pdf", 1, []byte("tekst"))},
		Values: Values{"FarveSHKode": "Farve", "PaatrykBrevdatoIndikator": "true", "KvitteringsTypeKode": "Alle"}, Edit: setAddress("PostCodeIdentifier", "0001")}
	faults := kontrol(c, faulty).Fejl
	if got := koder(faults); !slices.Equal(got, []int{1235, 1242, 1260, 1216, 1207, 1208}) || slices.ContainsFunc(faults, func(f kanal.Finding) bool { return f.Element == "" }) {
		t.Errorf("got %+v", faults)
	}
	if r := wantsPDF.Do(http.MethodPost, "kontrol", faulty.XML(t)); r.Status != 422 {
		t.Errorf("a faulty letter as PDF: %d", r.Status)
	}
	if got := kontrol(c, Letter{ID: "s", Values: Values{"FarveSHKode": "Lilla"}}).Fejl; len(got) != 1 || got[0].Kode != 1013 || got[0].Element != "FarveSHKode" {
		t.Errorf("got %+v", got)
	}

	letterSize := []byte("%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj 2 0 obj<</Type/Pages/Count 1/Kids[3 0 R]>>endobj\n" +
		"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Contents 4 0 R/Resources<</Font<</F<</Type/Font/Subtype/TrueType/BaseFont/Calibri>>>>>>>>endobj\n" +
		"4 0 obj<</Length 38>>stream\nBT /F 40 Tf 80 620 Td (Tekst her) Tj ET\nendstream endobj\ntrailer<</Root 1 0 R>>\n%%EOF")
	if got := koder(kontrol(c, Letter{ID: "w", Type: 2, Data: letterSize, Values: stamped.Values}).Advarsler); !slices.Equal(got, []int{kanal.WarnNotA4, kanal.WarnFont, kanal.WarnUnderStamp}) {
		t.Errorf("the warnings are %v", got)
	}
	if got := koder(kontrol(c, Letter{ID: "w", Type: 2, Data: pages(1)}).Advarsler); !slices.Contains(got, kanal.WarnEmptyWindow) {
		t.Errorf("the warnings of a blank page are %v", got)
	}
	if stored := search(c, nil); len(stored) > 0 {
		t.Errorf("kontrol stored %q", stored)
	}

	c.Send(stamped)
	l := c.Await("k", log.ModtagetPostDanmark)
	if printed := PageTexts(t, Read(t, g.Dir+"/sandbox/print/"+l.ID+".pdf")); !slices.Equal(printed, preview) || int64(l.Owed) != k.PrisOere {
		t.Errorf("printed %q for %d; kontrol said %q for %d", printed, l.Owed, preview, k.PrisOere)
	}
	if got := koder(kontrol(c, stamped).Fejl); !slices.Equal(got, []int{1212}) {
		t.Errorf("with a used id: %v", got)
	}
}

func TestWebhooksAreSignedRetriedAndImpersonal(t *testing.T) {
	t.Parallel()
	const secret = "en lang og hemmelig nøgle til test"
	var mu sync.Mutex
	var calls int
	var events []log.Event
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		mac := hmac.New(sha256.New, []byte(secret))
		_, _ = fmt.Fprintf(mac, "%s.%s.%s", r.Header.Get("Webhook-Id"), r.Header.Get("Webhook-Timestamp"), body)
		var page log.FeedPage
		if json.Unmarshal(body, &page) != nil || r.Header.Get("Webhook-Signature") != "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)) ||
			strings.Contains(string(body), "010170") || strings.Contains(string(body), "Ærø") {
			t.Errorf("got %v %s", r.Header, body)
		}
		mu.Lock()
		defer mu.Unlock()
		if calls++; calls <= 2 {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		events = append(events, page.Events...)
	}))
	defer receiver.Close()
	g := Demo(t)
	g.Apply(Korsbaek+`    systems: [{id: 1, name: En, defaultType: 1, certificateFiles: [system-1.crt], webhook: {url: %q, secretFile: %q}}]`,
		receiver.URL, Write(t, "secret", []byte(secret+"\n")))
	c := g.System(1)
	g.System(2).Send(Letter{ID: "another system's"})
	c.Send(Letter{ID: "sag-010170-1234"})
	c.Await("sag-010170-1234", log.ModtagetDigital)
	Eventually(t, "the guard to refuse loopback", func() bool { return strings.Contains(g.Log(), "a webhook failed") })
	g.Stop()
	if calls > 0 {
		t.Fatal("an internal address was called")
	}
	g.Flags = append(g.Flags, "--allow-internal", "127.0.0.1")
	g.Start()
	want := slices.DeleteFunc(readFeed(c, "").Events, func(e log.Event) bool { return e.System != 1 })
	Eventually(t, "the events", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return len(want) == 6 && slices.EqualFunc(events, want, func(a, b log.Event) bool { return a.Cursor == b.Cursor })
	})
	c.Do(http.MethodGet, "haendelser?efter=x", nil).Refused(t, 400, 1209, "efter")
	c.Do(http.MethodGet, "haendelser?vent=61", nil).Refused(t, 400, 1209, "vent")
}
