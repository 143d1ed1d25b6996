package connect

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// masseLog returns each item of "m" as its id and then its error code or status.
func masseLog(c *Caller, values Values) (items []string) {
	c.T.Helper()
	for _, item := range c.Must(http.MethodPost, "masseforsendelse/log", masseSearchBody(c.T, "m", values)).XML.All() {
		status := item.Find("TransaktionsStatus")
		outcome := status.Get("TransaktionsFejlKode")
		if outcome == "" {
			outcome = status.Get("TransaktionsStatusKode")
		}
		items = append(items, item.Get("AfsendelseIdentifikator")+" "+outcome)
	}
	return items
}

// awaitMasseLog waits for the log of the masseforsendelse "m".
func awaitMasseLog(c *Caller, want ...string) {
	c.T.Helper()
	var got []string
	defer func() {
		if c.T.Failed() {
			c.T.Logf("the masse log is %q, want %q", got, want)
		}
	}()
	Eventually(c.T, "the masse log", func() bool {
		got = masseLog(c, nil)
		return slices.Equal(got, want)
	})
}

func numbered(prefix string, n int, values Values) []Letter {
	letters := make([]Letter, n)
	for i := range letters {
		letters[i] = Letter{ID: fmt.Sprintf("%s-%03d", prefix, i), Data: samePDF, Values: values}
	}
	return letters
}

func TestAMasseforsendelseSharesAndEachLetterFailsAlone(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	c, db := g.System(1), Connect(t, g.DatabaseURL)
	c.Must(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 2, Values{"TitelTekst": "Fælles", "PostKategoriKode": "Prioritaire"},
		Bilag("Fælles", "pdf", 2, pdf.Sample("F1", "F2"))))
	c.Send(Letter{ID: "earlier"})
	list := List(t,
		Letter{ID: "a", Bilag: []*xsd.Node{Bilag("Sidst", "pdf", 10, pdf.Sample("Sidst")), Bilag("Først", "pdf", 1, pdf.Sample("Først"))}},
		Letter{ID: "schema", Values: Values{"FarveSHKode": "Lilla"}},
		Letter{ID: "b", Values: Values{"TitelTekst": "Egen", "MasseForsendelseIdentifikator": "m"}},
		Letter{ID: "b"}, Letter{ID: "earlier"}, Letter{ID: "type", Type: 99},
		Letter{ID: "stray", Values: Values{"MasseForsendelseIdentifikator": "anden"}},
		Letter{ID: "locked", Values: Values{"FarveSHKode": "Farve"}},
		Letter{ID: strings.Repeat("x", 39)})
	c.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", list)
	want := []string{"a Modtaget Post Danmark", "schema 1013", "b Modtaget Post Danmark", "b 1212", "earlier 1212", "type 1100", "stray 1209", "locked 1216", " 1013"}
	awaitMasseLog(c, want...)

	c.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", list)
	c.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", List(t, Letter{ID: "c"}))
	awaitMasseLog(c, append(want, "c Modtaget Post Danmark")...)
	if got := masseLog(c, Values{"StartIdentifikator": "2", "BegraensningKvantitet": "3"}); !slices.Equal(got, want[2:5]) {
		t.Errorf("a page is %q", got)
	}
	if got := masseLog(c, Values{"ForsendelseAendretDatoTid": inDays(1)}); len(got) > 0 {
		t.Errorf("changed since tomorrow: %q", got)
	}
	c.Do(http.MethodPut, "enkeltforsendelse/forsendelser/m", list[:len(list)/2]).Refused(t, 400, 1013)
	c.Must(http.MethodPut, "masseforsendelse/m", ClosedMasse(t, "m", 2))
	c.Do(http.MethodPut, "enkeltforsendelse/forsendelser/m", list).Refused(t, 409, 1245)
	c.Do(http.MethodGet, "enkeltforsendelse/log/schema", nil).Refused(t, 404, 1205)

	a, b := c.Log("a"), c.Log("b")
	if got := PageTexts(t, Read(t, g.Dir+"/sandbox/print/"+a.ID+".pdf")); !slices.Equal(got, []string{"Brev a", "Først", "F1", "F2", "Sidst"}) {
		t.Errorf("printed %q", got)
	}
	if got := []string{a.XML.Get("DokumentParametre", "TitelTekst"), b.XML.Get("DokumentParametre", "TitelTekst"),
		b.XML.Get("PostParametre", "PostKategoriKode"), b.XML.Get("PrintParametre", "FarveSHKode")}; !slices.Equal(got, []string{"Fælles", "Egen", "Prioritaire", "SH"}) {
		t.Errorf("the inherited values are %q", got)
	}
	var copies, counted int
	OK(t, db.QueryRow(t.Context(), `SELECT count(*), sum(pages) FROM dokument WHERE owner IN (SELECT id FROM masseforsendelse)`).Scan(&copies, &counted))
	if printed := Must(os.ReadDir(g.Dir + "/sandbox/print"))(t); copies != 1 || counted != 2 || len(printed) != 3 {
		t.Errorf("%d copies of the shared bilag with %d pages, and %d printed letters", copies, counted, len(printed))
	}
	if got := search(c, Values{"MasseForsendelseIdentifikator": "m"}); !slices.Equal(got, []string{"a", "b", "locked", "c"}) {
		t.Errorf("the search finds %q", got)
	}
}

func TestAListThatRacesACloseIsWhollyInOrOut(t *testing.T) {
	t.Parallel()
	c := Demo(t).System(1)
	held := Values{"AfsendelseDatoTid": inDays(2)}
	c.Must(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 1, held))
	var mu sync.Mutex
	var want []string
	var senders sync.WaitGroup
	first := make(chan struct{}, 1000)
	for sender := range 6 {
		senders.Go(func() {
			for round := 0; ; round++ {
				letters := numbered(fmt.Sprint(sender, "-", round), 3, nil)
				r := c.Do(http.MethodPut, "enkeltforsendelse/forsendelser/m", List(t, letters...))
				if first <- struct{}{}; r.Status != http.StatusOK {
					r.Refused(t, 409, 1245)
					return
				}
				mu.Lock()
				for _, l := range letters {
					want = append(want, l.ID+" Tilbagekaldt")
				}
				mu.Unlock()
			}
		})
	}
	<-first
	c.Must(http.MethodPut, "masseforsendelse/m", ClosedMasse(t, "m", 1))
	// The recall counts the lists that are in as the close returns, split or not.
	counts := c.Must(http.MethodDelete, "masseforsendelse/m", nil).Body
	senders.Wait()
	got := masseLog(c, nil)
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) || !bytes.HasPrefix(counts, fmt.Appendf(nil, `{"tilbagekaldt":%d,"afventer":0,"ikkeMuligt":0}`, len(want))) {
		t.Errorf("acknowledged %q\nlogged %q\nrecalled %s", want, got, counts)
	}
}

func TestALargeBatchHoldsUpNoOneElse(t *testing.T) {
	t.Parallel()
	g := Demo(t, "--role", "api")
	c, other, db := g.System(1), g.System(3), Connect(t, g.DatabaseURL)
	const batch = 600
	c.Must(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 1, Values{"AfsendelseDatoTid": inDays(2)}))
	c.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", List(t, numbered("batch", batch, nil)...))
	// The batch is queued whole before the single letters, with the queues paused.
	worker := g.Peer("--demo", "--role", "worker")
	Must(db.Exec(t.Context(), `INSERT INTO river_queue (name, paused_at, updated_at) VALUES ('prepare_11111111', now(), now()), ('prepare_22222222', now(), now())`))(t)
	worker.Start()
	Eventually(t, "the split", func() bool { return len(masseLog(c, nil)) > 0 })
	worker.Stop()
	singles := []string{c.Send(Letter{ID: "single"}), other.Send(Letter{ID: "single"})}
	Must(db.Exec(t.Context(), `UPDATE river_queue SET paused_at = NULL`))(t)
	worker.Start()
	c.Await("single", log.ModtagetDigital)
	other.Await("single", log.ModtagetDigital)
	for _, id := range singles {
		var ahead int
		OK(t, db.QueryRow(t.Context(), `SELECT count(*) FROM haendelse WHERE kode = 1 AND logged < (SELECT logged FROM haendelse WHERE kode = 1 AND forsendelse = $1)`, id).Scan(&ahead))
		if ahead > batch/2 {
			t.Errorf("%d of the batch were priced first", ahead)
		}
	}
	if pages := [2]int{len(masseLog(c, Values{"BegraensningKvantitet": "9999"})), len(search(c, Values{"StartIdentifikator": "500"}))}; pages != [2]int{500, 101} {
		t.Errorf("the pages have %v items", pages)
	}
}
