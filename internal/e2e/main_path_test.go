package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
)

func TestTheDemoRunsOnItsOwnDatabaseAndSurvivesAKill(t *testing.T) {
	t.Parallel()
	g := NewGatewayOn(t, "", "--demo", "--tour").Start()
	Eventually(t, "the tour", func() bool { return strings.Contains(g.Log(), "The demo is serving") })
	files := regexp.MustCompile(`File: (.*)`).FindAllStringSubmatch(g.Log(), -1)
	if len(files) != 2 || !strings.Contains(g.Log(), "23  Modtaget Digital Post") || !strings.Contains(g.Log(), "4  Modtaget Post Danmark") {
		t.Fatalf("the tour printed:\n%s", g.Log())
	}
	Validate(t, Shared(t, "schemas/memo/Version1.2/MeMo_core.xsd"), Read(t, files[0][1]))
	if pages := PageTexts(t, Read(t, files[1][1])); len(pages) != 1 || !strings.Contains(pages[0], "4220 Korsør") {
		t.Errorf("the printed letter reads %q", pages)
	}

	c := g.System(1)
	digital, paper := c.Send(Letter{ID: "digital"}), c.Send(Letter{ID: "paper", To: Exempt})
	g.Kill()
	g.Flags = []string{"--demo"}
	g.Start()
	c.Await("digital", log.ModtagetDigital).Had(t, 20, 21, 1, 23)
	c.Await("paper", log.ModtagetPostDanmark).Had(t, 20, 21, 1, 2, 4)
	Must(os.Stat(filepath.Join(g.Dir, "sandbox", "digital", digital+".xml")))(t)
	if pages := PageTexts(t, Read(t, filepath.Join(g.Dir, "sandbox", "print", paper+".pdf"))); !slices.Equal(pages, []string{"Brev paper"}) {
		t.Errorf("the printed letter reads %q", pages)
	}
	if report := g.MustCommand("doctor"); !strings.Contains(report, "days left") || !strings.Contains(report, "PostgreSQL") {
		t.Errorf("doctor, beside the running demo, printed:\n%s", report)
	}

	if code := g.Signal(syscall.SIGINT); code != 0 {
		t.Errorf("Ctrl-C ended it with %d", code)
	}
	if left, _ := filepath.Glob(filepath.Join(g.Dir, "postgres", "*", "postmaster.pid")); len(left) > 0 {
		t.Errorf("PostgreSQL still runs: %s", left)
	}
}
