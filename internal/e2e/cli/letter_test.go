package cli

import (
	"bufio"
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/client"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func (d *demo) send(t *testing.T) {
	file := document(t)
	logged := decode[client.Log](t, d.run(t, 0, "", "send", file, "--cpr", "010170-1234", "--title", "a\u009b31mb", "--set", "enhedtekst=Skat, Øst", "--wait", "--json"))
	if logged.Status != client.ModtagetDigital || logged.PrisOere != 25 || logged.Parameters[client.Enhed] != "Skat, Øst" || logged.Modtager == Registered {
		t.Errorf("got %+v", logged)
	}
	if out := d.run(t, 0, Registered, "status", logged.ForsendelseID, "--show-cpr").Stdout; strings.Contains(out, "\u009b") || !strings.Contains(out, "31mb") {
		t.Errorf("printed %q", out)
	}
	d.run(t, 3, `"kode":1212`, "send", file, "--cvr", "12345678", "--id", logged.ID, "--json")
	d.run(t, 7, "Fejlet", "send", file, "--cpr", Exempt, "--type", "3", "--wait")
	d.run(t, 2, `"exit":2`, "send", file, "--cpr", "101701234", "--json")
	d.run(t, 2, `"exit":2`, "send", "--json")
	d.run(t, 2, "brev.docx is not a PDF", "send", Write(t, "brev.docx", []byte("PK\x03\x04")), "--cpr", Registered)

	faulty := d.proxy(t, func(_ http.ResponseWriter, r *http.Request, gateway http.Handler) { loseReply(r, gateway) })
	outcome := d.run(t, 6, "may have been accepted", append([]string{"send", file, "--cpr", Registered, "--retry-for", "0"}, faulty...)...)
	id := regexp.MustCompile(`--id "(\w+)"`).FindStringSubmatch(outcome.Stderr)[1]
	d.run(t, 0, "not sent again", "send", file, "--cpr", Registered, "--id", id)
}

func (d *demo) check(t *testing.T) {
	file, preview := document(t), filepath.Join(t.TempDir(), "print.pdf")
	report := decode[client.Kontrol](t, d.run(t, 0, "", "check", file, "--id", "checked", "--name", "Bo Lund", "--address", "Algade 12, 2. th",
		"--postcode", "4220", "--city", "Korsør", "--stamp", "--preview", preview, "--json"))
	if pages := PageTexts(t, Read(t, preview)); report.Kanal != client.Paper || report.PrisOere != 1570 || !strings.Contains(pages[0], "4220 Korsør") {
		t.Errorf("got %+v and %q", report, pages)
	}
	d.run(t, 5, "1205", "status", "checked")
	d.run(t, 3, "Error 1216", "check", file, "--cpr", Registered, "--type", "2", "--set", "FarveSHKode=farve")
	d.run(t, 2, "overwrite", "check", file, "--cpr", Registered, "--preview", file)
}

func (d *demo) recall(t *testing.T) {
	file := document(t)
	held := decode[client.Log](t, d.run(t, 8, "", "send", file, "--cpr", Registered, "--type", "5", "--wait", "--timeout", "200ms", "--json"))
	d.run(t, 0, "Tilbagekaldt", "recall", held.ForsendelseID)
	d.run(t, 7, "Tilbagekaldt", "status", held.ID, "--wait")

	c := d.client(t, 1)
	for id, name := range map[string]string{"late": "Bo", "in-post": "Tilbagekald 10"} {
		l := letter(id)
		l.Type, l.Address.Name = 2, name
		Must(c.Send(t.Context(), l))(t)
		Must(c.Wait(t.Context(), client.Ref{ID: id}))(t)
	}
	d.run(t, 7, "ikke muligt", "recall", "late")
	d.run(t, 0, `"status":"Tilbagekaldt"`, "recall", "in-post", "--wait", "--json")
}

func (d *demo) connection(t *testing.T) {
	const notFound = 5 // which only a caller that has been let in is told
	d.run(t, notFound, "1205", "status", "x", "--demo", d.DemoFile(""))
	d.run(t, notFound, "1205", "status", "x", "--saml-file", Write(t, "token", []byte(d.issuer.Token(t, "system", time.Now()))))
	d.run(t, 4, "1701", "status", "x", "--cert", d.DemoFile("system-3.crt"), "--key", d.DemoFile("system-3.key"))
	d.run(t, 2, "not both", "status", "x", "--url", d.API)
	d.run(t, 2, "holds no demo", "status", "x", "--demo", t.TempDir())

	// The variable is set for serve, and names no folder.
	outcome := Exec(t, []string{"FJERNPRINT_DEMO=true"}, "recall", "x", "--url", d.API, "--system", "1", "--ca", d.DemoFile("ca.pem"),
		"--password-file", d.DemoFile("system-1.password"))
	if outcome.Exit != notFound {
		t.Errorf("got %+v", outcome)
	}
}

// follow starts a command, and returns a function that waits for a letter's delivery in its output and interrupts it.
func (d *demo) follow(t *testing.T, args ...string) func(id string) {
	cmd := exec.CommandContext(t.Context(), Binary(t), append(args, "--follow", "--json", "--system", "3", "--demo", d.Dir)...)
	lines := bufio.NewScanner(Must(cmd.StdoutPipe())(t))
	OK(t, cmd.Start())
	deadline := time.AfterFunc(Patience, func() { _ = cmd.Process.Kill() })
	until := func(id string) {
		for seen := map[string]bool{}; lines.Scan(); {
			var e client.Event
			OK(t, json.Unmarshal(lines.Bytes(), &e))
			if seen[lines.Text()] {
				t.Errorf("%q repeats %s", args, lines.Text())
			}
			if seen[lines.Text()] = true; e.ID == id && e.Status == client.ModtagetDigital {
				return
			}
		}
		t.Fatalf("%q ended without %s", args, id)
	}
	until("before")
	return func(id string) {
		until(id)
		OK(t, cmd.Process.Signal(os.Interrupt))
		OK(t, cmd.Wait())
		deadline.Stop()
	}
}

func (d *demo) log(t *testing.T) {
	c := d.client(t, 3)
	Must(c.Send(t.Context(), letter("before")))(t)
	letters, events := d.follow(t, "log"), d.follow(t, "log", "--events")
	Must(c.Send(t.Context(), letter("after")))(t)
	letters("after")
	events("after")

	out := d.run(t, 0, "Søren Ærø", "log", "--system", "3", "--status", "modtaget digital post", "--since", "1h").Stdout
	if strings.Count(out, "\n") != 2 || strings.Contains(out, Registered) {
		t.Errorf("printed %s", out)
	}
	if out := d.run(t, 0, "", "log", "--system", "3", "--cpr", Exempt).Stdout; out != "" {
		t.Errorf("printed %s", out)
	}
}
