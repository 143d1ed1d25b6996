package cli

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

type masseReport struct {
	MasseforsendelseID                 string
	Breve, Modtaget, Tidligere, Afvist int
	Status                             map[client.Status]int
}

func list(t *testing.T, text string) string { return Write(t, "liste.csv", []byte(text)) }

// sent counts the letters that have an enhed, which each test has to itself.
func (d *demo) sent(t *testing.T) (n int) {
	Must(d.client(t, 1).Search(t.Context(), client.Criteria{Enhed: t.Name()}, func(client.Summary) error { n++; return nil }))(t)
	return n
}

func (d *demo) masseDryRun(t *testing.T) {
	file := document(t)
	faulty := list(t, "CPR;Navn;Adresse;Postnr\n0101701234\n12;Bo\n0101701235;Ida;Algade 1;12\n")
	if out := d.run(t, 3, "Row 3, CPR", "masse", "send", faulty, file, "--enhed", t.Name()).Stdout; !strings.Contains(out, "Row 4, Postnr") {
		t.Errorf("printed %s", out)
	}
	good := list(t, "CPR;Navn;Adresse;Postnr\n101701234\n0101700001;Ida;Algade 1;800\n0201700001\n")
	d.run(t, 0, "3 recipients", "masse", "send", good, "--dry-run", "--demo=")
	d.run(t, 3, `"digitalPost":1,"fysiskPost":1,"prisOere":1595,"fejl":[{"raekke":4,`, "masse", "send", good, file, "--enhed", t.Name(), "--dry-run", "--json")
	d.run(t, 2, "is not a PDF", "masse", "send", good, good, "--enhed", t.Name())
	d.run(t, 3, "1207", "masse", "send", good, Write(t, "afbrudt.pdf", []byte("%PDF-1.7\n")), "--enhed", t.Name())
	if n := d.sent(t); n != 0 {
		t.Errorf("%d letters were sent", n)
	}
}

func (d *demo) masseInterrupted(t *testing.T) {
	// Three of these fill a list.
	file := Write(t, "stor.pdf", append(pdf.Sample("Stor"), bytes.Repeat([]byte("\n"), 1600<<10)...))
	rows := "cpr\n"
	for i := range 7 {
		rows += fmt.Sprintf("010170%d\n", 1000+i)
	}
	send := []string{"masse", "send", list(t, rows), file, "--type", "5", "--enhed", t.Name(), "--retry-for", "0", "--json"}

	// Each run is cut off by a reply that is lost: to the open, to the second list, and to the close.
	var lists atomic.Int64
	for _, loseAt := range []int64{1, 3, 3} {
		var puts atomic.Int64
		d.run(t, 6, "Run the same command again", slices.Concat(send, d.proxy(t, func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
			if strings.Contains(r.URL.Path, "/forsendelser/") {
				lists.Add(1)
			}
			if r.Method == http.MethodPut && puts.Add(1) == loseAt {
				loseReply(r, gateway)
			}
			gateway.ServeHTTP(w, r)
		}))...)
		if lists.Load() == 2 {
			Eventually(t, "two lists to be split", func() bool { return d.sent(t) == 6 })
		}
	}
	report := decode[masseReport](t, d.run(t, 0, "", send...))
	if report.Modtaget+report.Tidligere != 7 || report.Tidligere < 6 || lists.Load() != 3 {
		t.Errorf("got %+v after %d lists", report, lists.Load())
	}
	d.run(t, 0, "7 recalled", "masse", "recall", report.MasseforsendelseID)
	d.run(t, 0, `"afvist":0,"ukendt":0,"status":{"Tilbagekaldt":7},"fejl":[]`, "masse", "status", report.MasseforsendelseID, "--json")
	d.run(t, 7, `"tidligere":7`, send...)
	if n := d.sent(t); n != 7 {
		t.Errorf("%d letters were made", n)
	}
}

func (d *demo) masseEdited(t *testing.T) {
	file := document(t)
	send := func(exit int, rows string, flags ...string) masseReport {
		t.Helper()
		return decode[masseReport](t, d.run(t, exit, "", append([]string{"masse", "send", list(t, rows), file, "--enhed", t.Name(), "--json"}, flags...)...))
	}
	// The second is exempt from Digital Post and has no address.
	if got := send(7, "cpr\n0101701234\n0101700001\n", "--wait"); got.Modtaget != 2 || got.Status[client.Fejlet] != 1 || got.Status[client.ModtagetDigital] != 1 {
		t.Errorf("got %+v", got)
	}
	const mended = "Navn,CPR,Adresse\nIda,010170-0001,\"Algade 1, 4220 Korsør\"\nBo,101701234,\n"
	got := send(0, mended, "--wait")
	if got.Modtaget != 1 || got.Tidligere != 1 || got.Status[client.ModtagetPostDanmark] != 1 {
		t.Errorf("got %+v", got)
	}
	Must(d.client(t, 1).SearchMasse(t.Context(), got.MasseforsendelseID, time.Time{}, func(item client.MasseItem) error {
		if page := PageTexts(t, Read(t, filepath.Join(d.Dir, "sandbox", "print", item.ForsendelseID+".pdf")))[0]; !strings.Contains(page, "4220 Korsør") {
			t.Errorf("the address is not on the letter: %q", page)
		}
		return nil
	}))(t)
	if got := send(0, "cpr\n0101701234\n0101701235\n", "--password-file", d.DemoFile("system-1.password")); got.Modtaget != 1 || got.Tidligere != 1 {
		t.Errorf("by password: got %+v", got)
	}
	if got := send(0, "cpr\n0101701234\n", "--id", "on purpose"); got.Modtaget != 1 || d.sent(t) != 5 {
		t.Errorf("got %+v, and %d letters in all", got, d.sent(t))
	}
}

func (d *demo) masseOwnIDs(t *testing.T) {
	file := document(t)
	d.run(t, 0, "2 accepted", "masse", "send", list(t, "id;cpr\nown-1;0101701234\nown-2;0101701235\n"), file)
	out := d.run(t, 3, "Row 3: 1212", "masse", "send", list(t, "id;cpr\nown-1;0101701234\nown-2;0101701236\n"), file).Stdout
	if !strings.Contains(out, "0 accepted, 1 sent before, 1 refused") {
		t.Errorf("printed %s", out)
	}
}

func (d *demo) masseFiles(t *testing.T) {
	outside, path := document(t), list(t, "")
	write := func(name string, data []byte) {
		OK(t, os.WriteFile(filepath.Join(filepath.Dir(path), name), data, 0o600))
	}
	write("a.pdf", pdf.Sample("a"))
	write("b.pdf", pdf.Sample("b", "c"))
	write("liste.csv", []byte("cpr;fil\n0101701234;a.pdf\n0101701234;"+outside+"\n0101701234;none.pdf\n0101701234;\n0101701234;liste.csv\n"))
	d.run(t, 3, "4 faults", "masse", "send", path)

	write("liste.csv", []byte("cpr;fil;id\n0101701234;a.pdf;file-1\n0101701234;b.pdf;file-2\n"))
	d.run(t, 0, "2  Modtaget Digital Post", "masse", "send", path, "--wait")
	if pages := Must(d.client(t, 1).Log(t.Context(), client.Ref{ID: "file-2"}))(t).Parameters["SideKvantitet"]; pages != "2" {
		t.Errorf("the second letter has %q pages", pages)
	}
}
