package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/internal/testenv/sshtest"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// printHouse does the print house's part in the demo authority's folder.
type printHouse struct {
	t    *testing.T
	root string
}

func (h printHouse) path(names ...string) string {
	return filepath.Join(h.root, "11111111", filepath.Join(names...))
}

func (h printHouse) await(names ...string) {
	h.t.Helper()
	Eventually(h.t, h.path(names...), func() bool {
		_, err := os.Stat(h.path(names...))
		return err == nil
	})
}

func (h printHouse) waiting() []string { return Must(filepath.Glob(h.path("jobs", "*")))(h.t) }

// take waits for a job and moves it away, so that a repeat would show. It returns the ticket and the first file.
func (h printHouse) take(id string) (ticket map[string]any, file []byte) {
	h.t.Helper()
	h.await("jobs", id)
	taken := filepath.Join(h.t.TempDir(), id)
	OK(h.t, os.Rename(h.path("jobs", id), taken))
	OK(h.t, json.Unmarshal(Read(h.t, filepath.Join(taken, "ticket.json")), &ticket))
	return ticket, Read(h.t, Must(filepath.Glob(filepath.Join(taken, "001.*")))(h.t)[0])
}

func (h printHouse) report(rows ...string) {
	h.t.Helper()
	file := Must(os.CreateTemp(h.path("status"), "*.tmp"))(h.t)
	Must(file.WriteString("\ufeffid;event;text\r\n" + strings.Join(rows, "\r\n") + "\r\n"))(h.t)
	OK(h.t, file.Close())
	OK(h.t, os.Rename(file.Name(), file.Name()+".csv"))
}

func printHouseBySFTP(t *testing.T, patience string) (*Gateway, *sshtest.Server, printHouse) {
	t.Helper()
	server, g := sshtest.Start(t), Demo(t)
	g.SetProviders("{paper: {kind: printhus, url: %q, hostKey: %q, privateKey: %q, poll: 100ms, settle: 100ms, patience: %s}}",
		server.URL, Write(t, "host.pub", server.HostKey), Write(t, "key", server.PrivateKey), patience)
	return g, server, printHouse{t, server.Dir}
}

// awaitRaised waits until the operator's list has a letter for a reason.
func awaitRaised(t *testing.T, g *Gateway, id, reason string) {
	t.Helper()
	line := regexp.MustCompile(id + `.* ` + reason + ` `)
	Eventually(t, id+" to be raised as "+reason, func() bool { return line.MatchString(g.MustCommand("attention")) })
}

func TestPrintHouseByHotFolder(t *testing.T) {
	t.Parallel()
	g, house := Demo(t), printHouse{t, t.TempDir()}
	g.SetProviders("{paper: {kind: printhus, folder: %q, poll: 100ms, settle: 100ms}}", house.root)
	c := g.System(1)
	full := c.Send(Letter{
		ID: "full", Type: 2, Bilag: []*xsd.Node{Bilag("Vejledning", "PDF", 1, pdf.Sample("Bilag"))},
		Values: Values{"SimplexDuplexKode": "Duplex", "HasteBrevIndikator": "true", "InformationVedAdresseAendringIndikator": "true"},
	})
	tno := c.Send(Letter{ID: "tno", Type: 2, Format: "TNO", Data: []byte("\x00lukket"), Values: Values{"SideKvantitet": "2"}})

	ticket, file := house.take(full)
	if pages := PageTexts(t, file); len(pages) < 3 || !slices.Equal(pages[:3], []string{"Brev full", "", "Bilag"}) {
		t.Errorf("the letter reads %q", pages)
	}
	for member, want := range map[string]any{"duplex": true, "urgent": true, "reportAddressChange": true, "handleReturns": false, "envelope": "C5", "class": "Economique"} {
		if ticket[member] != want {
			t.Errorf("%s is %v", member, ticket[member])
		}
	}
	if ticket, file := house.take(tno); string(file) != "\x00lukket" || ticket["pages"] != 2.0 {
		t.Errorf("TNO came as %q with %v", file, ticket)
	}

	const stranger = "a3f2e1d0-9c8b-4a76-b543-210fedcba903"
	house.report(full+";printing", full+";tracked;00370712345678901234", full+";posted", stranger+";posted", tno+";failed;Filen er beskadiget")
	c.Await("full", log.ModtagetPostDanmark).Had(t, 20, 21, 1, 2, 7, 4)
	c.Final("tno").Failed(t, 1238, "Filen er beskadiget")
	house.report(full+";posted", full+";printing", full+";5;Ny adresse", full+";8", "noget helt andet", full+";11;Ubekendt på adressen")
	c.Until("full", func(l Logged) bool { return slices.Contains(l.Haendelser, 11) }).Had(t, 20, 21, 1, 2, 7, 4, 5, 8, 11)
	Eventually(t, "only the faulty file to be left", func() bool {
		left := Must(filepath.Glob(house.path("status", "*")))(t)
		return len(left) == 1 && strings.HasSuffix(left[0], ".rejected")
	})

	for _, r := range []struct {
		event, answer string
		want          []int
	}{
		{"recalled-in-print", "Tilbagekaldt", []int{2, 9}},
		{"recalled-in-post", "Tilbagekaldt", []int{2, 4, 10}},
		{"not-recalled-in-print", "Tilbagekald lykkedes ikke", []int{2, 33}},
		{"not-recalled-in-post", "Tilbagekald lykkedes ikke", []int{2, 4, 34}},
		{"not-recalled-billed", "Tilbagekald lykkedes ikke", []int{2, 4, 40}},
	} {
		id := c.Send(Letter{ID: r.event, Type: 2})
		house.take(id)
		if answer := c.Recall(r.event); answer != "Afventer tilbagekald" {
			t.Fatalf("%s: the recall gave %s", r.event, answer)
		}
		house.await("recalls", id+".json")
		house.report(id + ";" + r.event)
		c.Until(r.event, func(l Logged) bool { return slices.Contains(l.Haendelser, r.want[len(r.want)-1]) }).Had(t, append([]int{20, 21, 1, 35}, r.want...)...)
		if answer := c.Recall(r.event); answer != r.answer {
			t.Errorf("%s: asking again gave %s", r.event, answer)
		}
	}
}

func TestPrintHouseOutageHoldsUpNoDigitalLetter(t *testing.T) {
	t.Parallel()
	g, server, house := printHouseBySFTP(t, "1h")
	g.MustCommand("doctor")
	server.SetDown(true)
	if report := g.Command("doctor"); report.Exit == 0 || !strings.Contains(report.Stdout, "print house") {
		t.Errorf("doctor said %+v", report)
	}
	c, paper := g.System(1), map[string]string{}
	for _, name := range strings.Fields("a b c d e f") {
		paper[name] = c.Send(Letter{ID: name, Type: 2})
	}
	c.Send(Letter{ID: "recalled", Type: 2})
	Eventually(t, "a failed hand-over", func() bool { return strings.Contains(g.Log(), "hand-over failed") })
	c.Send(Letter{ID: "digital"})
	c.Await("digital", log.ModtagetDigital)
	c.Recall("recalled")
	if l := c.Await("recalled", log.Tilbagekaldt); l.Owed != 0 {
		t.Errorf("a letter that never left costs %d", l.Owed)
	}

	server.SetDown(false)
	var rows []string
	for name, id := range paper {
		if ticket, file := house.take(id); ticket["repeat"] != false || !slices.Equal(PageTexts(t, file), []string{"Brev " + name}) {
			t.Errorf("%s came with %v", name, ticket)
		}
		rows = append(rows, id+";posted")
	}
	house.report(rows...)
	for name := range paper {
		c.Await(name, log.ModtagetPostDanmark).Had(t, 20, 21, 1, 2, 4)
	}
	if more := house.waiting(); more != nil {
		t.Errorf("the print house also got %v", more)
	}
}

func TestPrintHouseHandOverSurvivesAKill(t *testing.T) {
	t.Parallel()
	g, server, house := printHouseBySFTP(t, "1s")
	c, killed := g.System(1), make(chan struct{})
	// stall sends a letter whose hand-over gets no further than a step.
	stall := func(name string, at sshtest.Step) string {
		reached := make(chan struct{}, 1)
		server.OnStep(func(step sshtest.Step) bool {
			if step == at {
				reached <- struct{}{}
				select {
				case <-killed:
				case <-t.Context().Done():
				}
			}
			return step != at
		})
		id := c.Send(Letter{ID: name, Type: 2})
		Eventually(t, name, func() bool { return len(reached) > 0 })
		return id
	}
	writing, before := stall("writing", sshtest.Writing), stall("before", sshtest.BeforeRename)
	after, taken := stall("after", sshtest.AfterRename), stall("taken", sshtest.AfterRename)
	house.take(taken)
	queued := c.Send(Letter{ID: "queued", Type: 2}) // all four calls are in use
	g.Kill()
	server.OnStep(nil)
	close(killed)
	g.Start()

	// The job in the folder proves its own hand-over. Of the other three, only a person can know.
	awaitRaised(t, g, after, "no-receipt")
	house.take(after)
	house.take(queued)
	for _, id := range []string{writing, before} {
		awaitRaised(t, g, id, "outcome-unknown")
		Eventually(t, "a resend to be allowed", func() bool { return regexp.MustCompile(id + `.*resend`).MatchString(g.MustCommand("attention")) })
	}
	if early := house.waiting(); early != nil {
		t.Fatalf("%v went again unasked", early)
	}
	g.MustCommand("attention", "resend", writing, before)
	for _, id := range []string{writing, before} {
		if ticket, _ := house.take(id); ticket["repeat"] != true {
			t.Errorf("a resent letter came with %v", ticket)
		}
	}
	house.report(writing+";4", before+";4", after+";4", taken+";4", queued+";4")
	for _, name := range []string{"writing", "before", "after", "taken", "queued"} {
		c.Await(name, log.ModtagetPostDanmark).Had(t, 20, 21, 1, 2, 4)
	}
	if twice := house.waiting(); twice != nil {
		t.Errorf("%v went twice", twice)
	}
}
