package operate

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
)

func TestApplyIsIdempotentAndNamesTheLine(t *testing.T) {
	t.Parallel()
	g := Demo(t, "--role", "api")
	state := func() string {
		text := dump(t, g, "--data-only", "-t", "myndighed", "-t", "afsendersystem", "-t", "forsendelsestype", "-t", "prisliste")
		return strings.Join(slices.DeleteFunc(slices.Sorted(strings.Lines(text)), func(line string) bool { return !strings.Contains(line, "{") }), "")
	}
	before := state()
	if g.MustCommand("apply", g.DemoFile("demo.yaml")); state() != before {
		t.Error("the demo's own file changed the demo")
	}
	const system = "    systems:\n      - id: 9\n        name: Ny\n"
	for text, want := range map[string]string{
		"    navn: X":                                ":6: myndigheder.0.navn: is not a key here",
		"    materialer: 7":                          ":6: myndigheder.0.materialer: must be a list",
		"    name: Igen":                             ":6: mapping key \"name\" already defined",
		"    materialer: [\xe6]":                     ":6: this line is not UTF-8",
		"\tretention: {}":                            "found character that cannot start any token",
		"    prislister:\n      - digital: 12.5":     ":7: myndigheder.0.prislister.0.digital: \"12.5\" is not a whole number",
		"    prislister:\n      - from: 31-01-2026":  ":7: myndigheder.0.prislister.0.from: \"31-01-2026\" is not a date",
		"    providers: {paper: {kind: brevdue}}":    ":6: myndigheder.0.providers.paper.kind: must be one of",
		"    systems: [{id: 3, name: Stjålet}]":      "belongs to another myndighed",
		system + "        defaultType: 1":            ":9: myndigheder.0.systems.0.defaultType",
		system + "        certificateFiles: [x.crt]": ":9: myndigheder.0.systems.0.certificateFiles.0: open",
		system + "        types:\n          - id: 90\n            name: T\n            versions:\n              - from: 2026-01-01\n                kanaler: [Fysisk Post]\n" +
			"                parameters:\n                  FarveSHKode: {default: Lilla}": ":16: myndigheder.0.systems.0.types.0.versions.0.parameters.FarveSHKode.default",
	} {
		if outcome := g.Command("apply", Write(t, "setup.yaml", []byte(Korsbaek+text))); outcome.Exit == 0 || !strings.Contains(outcome.Stderr, want) {
			t.Errorf("%q: %s; want %s", text, outcome.Stderr, want)
		}
	}
	if state() != before {
		t.Error("a refused file changed something")
	}
}

func TestALetterKeepsTheVersionItWasAcceptedUnder(t *testing.T) {
	t.Parallel()
	g := Demo(t, "--role", "api")
	c := g.System(1)
	c.Send(Letter{ID: "old"})
	g.Apply(`postcodes: %q`+Korsbaek+`    systems:
      - {id: 1, name: En, defaultType: 1, certificateFiles: [system-1.crt], types: [{id: 1, name: Brev, versions: [{from: 2025-01-01, kanaler: [Fysisk Post]}]}]}`,
		Write(t, "koder.csv", []byte("\ufeffPostnr.;By\r\n800;Høje Taastrup\r\n\"8000\";Aarhus C\r\n;\r\n")))
	c.Send(Letter{ID: "new"})
	unlisted := strings.Replace(string(Letter{ID: "unlisted"}.XML(t)), ">8000<", ">8001<", 1)
	c.Do(http.MethodPut, "enkeltforsendelse/unlisted", []byte(unlisted)).Refused(t, 400, 1235)
	g.Peer("--demo", "--role", "worker").Start()
	c.Await("old", log.ModtagetDigital)
	c.Final("new").Failed(t, 1226)
}
