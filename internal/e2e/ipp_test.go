package e2e

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/OpenPrinting/goipp"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/internal/testenv/ipptest"
	"github.com/fjernprint/fjernprint/log"
)

func ownPrinter(t *testing.T) (*Gateway, *ipptest.Printer) {
	t.Helper()
	printer, g := ipptest.Start(t, true), Demo(t)
	g.SetProviders("{paper: {kind: ipp, url: %q, poll: 100ms, patience: 2s}}", printer.URL)
	return g, printer
}

func TestIPPLetterIsPostedWhenSomeoneSaysSo(t *testing.T) {
	t.Parallel()
	g, printer := ownPrinter(t)
	g.MustCommand("doctor")
	c := g.System(1)

	printer.OnCall(func(goipp.Op, bool) bool { return false })
	id := c.Send(Letter{ID: "brev", To: Exempt, Values: Values{"SimplexDuplexKode": "Duplex", "FarveSHKode": "Farve"}})
	Eventually(t, "a failed hand-over", func() bool { return strings.Contains(g.Log(), "hand-over failed") })
	c.Send(Letter{ID: "digital"})
	c.Await("digital", log.ModtagetDigital)
	printer.OnCall(nil)

	awaitRaised(t, g, id, "awaits-posting")
	jobs := printer.Jobs(t)
	if len(jobs) != 1 || jobs[0].Name != id || jobs[0].Sides != "two-sided-long-edge" || jobs[0].Colour != "color" || PageTexts(t, jobs[0].Document)[0] != "Brev brev" {
		t.Fatalf("printed %.60s", jobs)
	}
	c.Await("brev", log.AfleveretPrint).Had(t, 20, 21, 1, 2)
	c.Recall("brev")
	c.Until("brev", func(l Logged) bool { return slices.Contains(l.Haendelser, 33) })
	g.MustCommand("attention", "posted", id)
	c.Await("brev", log.ModtagetPostDanmark).Had(t, 20, 21, 1, 2, 35, 33, 4)

	c.Send(Letter{ID: "tno", Type: 2, Format: "TNO", Data: []byte("lukket"), Values: Values{"SideKvantitet": "1"}})
	c.Final("tno").Failed(t, 1207, "TNO")

	printer.Hold(t, true)
	c.Send(Letter{ID: "recalled", Type: 2})
	c.Await("recalled", log.AfleveretPrint)
	cancelled := make(chan struct{}, 8)
	printer.OnCall(func(op goipp.Op, done bool) bool {
		if op == goipp.OpCancelJob && done {
			cancelled <- struct{}{}
		}
		return true
	})
	c.Recall("recalled")
	Eventually(t, "Cancel-Job", func() bool { return len(cancelled) > 0 })
	printer.Hold(t, false)
	c.Await("recalled", log.Tilbagekaldt).Had(t, 20, 21, 1, 2, 35, 9)
}

func TestIPPHandOverSurvivesAKill(t *testing.T) {
	t.Parallel()
	g, printer := ownPrinter(t)
	c, killed := g.System(1), make(chan struct{})
	// stall sends a letter whose Print-Job, or the answer to it, never arrives.
	stall := func(name string, printed bool) string {
		reached := make(chan struct{}, 1)
		printer.OnCall(func(op goipp.Op, done bool) bool {
			if op != goipp.OpPrintJob || done != printed {
				return true
			}
			reached <- struct{}{}
			select {
			case <-killed:
			case <-t.Context().Done():
			}
			return false
		})
		id := c.Send(Letter{ID: name, Type: 2})
		Eventually(t, name, func() bool { return len(reached) > 0 })
		return id
	}
	before, after := stall("before", false), stall("after", true)
	g.Kill()
	printer.OnCall(nil)
	close(killed)
	g.Start()

	awaitRaised(t, g, after, "awaits-posting")
	Eventually(t, "a resend to be allowed", func() bool {
		return regexp.MustCompile(before + `.*outcome-unknown.*resend`).MatchString(g.MustCommand("attention"))
	})
	if jobs := printer.Jobs(t); len(jobs) != 1 {
		t.Fatalf("printed %.60s unasked", jobs)
	}
	g.MustCommand("attention", "resend", before)
	awaitRaised(t, g, before, "awaits-posting")
	g.MustCommand("attention", "posted", before, after)
	c.Await("before", log.ModtagetPostDanmark).Had(t, 20, 21, 1, 2, 4)
	c.Await("after", log.ModtagetPostDanmark).Had(t, 20, 21, 1, 2, 4)
	if jobs := printer.Jobs(t); len(jobs) != 2 || jobs[0].Name != after || jobs[1].Name != before {
		t.Errorf("printed %.60s", jobs)
	}
}
