package operate

import (
	"bytes"
	"encoding/hex"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

func dump(t *testing.T, g *Gateway, args ...string) string {
	t.Helper()
	return Run(t, nil, "pg_dump", append(args, "--no-owner", "--no-privileges", "--dbname", g.DatabaseURL)...)
}

func TestAKeyIsRotatedWhileTheGatewayServes(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	c, awaitJobs := g.System(1), useHotFolder(t, g, t.TempDir())
	g.MustCommand("delivery", "pause")
	c.Send(Letter{ID: "digital", Format: "txt", Data: []byte("fortroligt indhold")})
	c.Send(Letter{ID: "paper", Type: 2})
	c.Await("paper", log.Klar)
	for _, secret := range []string{"fortroligt indhold", "printhus"} {
		if text := dump(t, g); strings.Contains(text, secret) || strings.Contains(text, hex.EncodeToString([]byte(secret))) {
			t.Errorf("%q can be read in the database", secret)
		}
	}

	keyFile := filepath.Join(g.Dir, "keys")
	old := Read(t, keyFile)
	g.MustCommand("keys", "rotate")
	c.Send(Letter{ID: "later"})
	g.Stop()
	fresh := bytes.TrimPrefix(Read(t, keyFile), old)
	OK(t, os.WriteFile(keyFile, old, 0o600))
	if outcome := g.Command("attention"); outcome.Exit == 0 || !strings.Contains(outcome.Stderr, "encrypted with key") {
		t.Errorf("with the old key file: %+v", outcome)
	}
	OK(t, os.WriteFile(keyFile, fresh, 0o600))
	g.MustCommand("delivery", "resume")
	g.Start()
	c.Await("digital", log.ModtagetDigital)
	c.Await("later", log.ModtagetDigital)
	awaitJobs(1)
}

func TestARestoredBackupSendsNothingTwice(t *testing.T) {
	t.Parallel()
	for name, urls := range map[string]func(*testing.T) (string, string){
		"private cluster": func(*testing.T) (string, string) { return "", "" },
		"own server":      func(t *testing.T) (string, string) { return Database(t), EmptyDatabase(t) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			Program(t, "pg_dump")
			from, to := urls(t)
			g := NewGatewayOn(t, from, "--demo").Start()
			house := t.TempDir()
			c, awaitJobs, file := g.System(1), useHotFolder(t, g, house), filepath.Join(t.TempDir(), "backup")
			c.Send(Letter{ID: "done"})
			done := c.Await("done", log.ModtagetDigital)
			g.MustCommand("delivery", "pause", "--kanal", "paper")
			waiting := c.Send(Letter{ID: "waiting", Type: 2})
			g.MustCommand("backup", file)
			g.MustCommand("delivery", "resume")
			awaitJobs(1)
			// The print house takes it away, so that a repeat would be written anew.
			OK(t, os.Rename(filepath.Join(house, "11111111", "jobs", waiting), filepath.Join(t.TempDir(), "taken")))
			if outcome := g.Command("restore", file); !strings.Contains(outcome.Stderr, "not empty") {
				t.Errorf("over the running database: %+v", outcome)
			}
			g.Stop()

			restored := NewGatewayOn(t, to, "--demo")
			copyFile(t, filepath.Join(g.Dir, "keys"), filepath.Join(restored.Dir, "keys"))
			restored.MustCommand("restore", file)
			c = restored.Start().System(1)
			restored.MustCommand("delivery", "resume")
			if again := c.Log("done"); !bytes.Equal(XML(t, again.XML), XML(t, done.XML)) {
				t.Errorf("the log is now %s", XML(t, again.XML))
			}
			c.Put(Letter{ID: "done"}).Refused(t, 409, 1212)
			Eventually(t, "the waiting letter to be raised", func() bool { return strings.Contains(restored.MustCommand("attention"), waiting) })
			restored.MustCommand("attention", "posted", waiting)
			c.Send(Letter{ID: "new", Type: 2})
			c.Await("waiting", log.ModtagetPostDanmark)
			if awaitJobs(1); len(Must(filepath.Glob(house+"/11111111/jobs/"+waiting+"*"))(t)) > 0 {
				t.Error("the letter was handed over again")
			}
		})
	}
}

func TestRetentionRemovesDocumentsAndThenPersonalFields(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	g.Apply(Korsbaek + "    retention: {documentDays: 30, personalDays: 90}")
	c, db := g.System(1), Connect(t, g.DatabaseURL)
	personal := Values{"TitelTekst": "Hemmelig titel", "BrugerNavn": "Hemmelig bruger", "EnhedTekst": "Skat", "KonteringsGruppeTekst": "K1"}
	c.Must(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 1, personal, Bilag("Hemmeligt bilag", "pdf", 1, pdf.Sample("Bilag"))))
	c.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", List(t, Letter{ID: "listed"}, Letter{ID: "refused", Values: Values{"FarveSHKode": "Hemmelig"}}))
	c.Must(http.MethodPut, "masseforsendelse/m", ClosedMasse(t, "m", 1))
	moved := Letter{ID: "moved", Type: 2, Name: "Flyttet", Values: personal}
	c.Send(moved)
	c.Send(Letter{ID: "failed", Bilag: []*xsd.Node{Bilag("Hemmeligt bilag", "pdf", 1, []byte("x"))}})
	c.Send(Letter{ID: "open", To: "12345678", Name: "-", Values: Values{"AfsendelseDatoTid": time.Now().AddDate(0, 0, 3).Format(time.RFC3339)}})
	g.System(3).Send(Letter{ID: "elsewhere", To: "12345678", Name: "-"})
	before := c.Await("moved", log.Opdatering)
	Eventually(t, "the letters to end", func() bool {
		return count(t, g, `SELECT count(*) FROM forsendelse WHERE status IN ('Fejlet', 'Modtaget Digital Post')`) == 3
	})
	age := func(days int, done string) {
		g.Stop()
		Must(db.Exec(t.Context(), `WITH m AS (UPDATE masseforsendelse SET closed = now() - $1 * interval '1 day')
			UPDATE forsendelse SET received = now() - $1 * interval '1 day', changed = now() - $1 * interval '1 day'`, days))(t)
		g.Start()
		Eventually(t, "retention", func() bool { return count(t, g, `SELECT count(*) FROM masseforsendelse WHERE erased = `+done) == 1 })
	}

	age(31, "1")
	if documents := count(t, g, `SELECT count(*) FROM dokument`); documents != 2 || !bytes.Equal(XML(t, c.Log("moved").XML), XML(t, before.XML)) {
		t.Errorf("%d documents are left; only the open letter's and the other authority's should be, and the log whole", documents)
	}
	age(91, "2")
	text := dump(t, g, "--data-only", "-t", "forsendelse", "-t", "haendelse", "-t", "masseforsendelse", "-t", "afvisning", "-t", "river_job")
	for _, word := range []string{Registered, "Hemmelig", "Ærø", "Åboulevarden", "Flyttet", "Nyvej"} {
		if strings.Contains(text, word) {
			t.Errorf("%q is still stored", word)
		}
	}
	after := c.Log("moved")
	if after.Owed != before.Owed || !slices.Equal(after.Haendelser, before.Haendelser) || after.XML.Get("KanalUafhaengigeParametreO", "KonteringsGruppeTekst") != "K1" {
		t.Errorf("the accounts changed: %s", XML(t, after.XML))
	}
	c.Put(moved).Refused(t, 409, 1212, "samme indhold")
	c.Log("failed").Failed(t, 1208)
}
