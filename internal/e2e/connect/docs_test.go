package connect

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestTheManualsExamplesWork(t *testing.T) {
	t.Parallel()
	Program(t, "curl")
	g, dir := Demo(t), t.TempDir()
	OK(t, os.Symlink(g.Dir, filepath.Join(dir, "data")))
	run := func(blocks []string, want ...string) {
		// A person is slower than a script, and a test machine slower than a person's.
		script := strings.NewReplacer("https://localhost:8443", g.API, "sleep 2",
			`for l in digital-1 paper-1; do until fp $API/enkeltforsendelse/log/$l | grep -E '>Modtaget (Digital|Post)' >&2; do sleep 0.2; done; done`).Replace(strings.Join(blocks, ""))
		cmd := exec.CommandContext(t.Context(), Program(t, "bash"), "-e", "-c", script)
		cmd.Dir = dir
		output, err := cmd.Output()
		for _, text := range want {
			if err != nil || !strings.Contains(string(output), text) {
				t.Fatalf("%v, or %s is missing, in:\n%s", err, text, output[max(len(output)-2000, 0):])
			}
		}
	}
	run(Examples(t, "README.md", "sh")[1:], "Modtaget Digital Post", "Modtaget Post Danmark")
	run(Examples(t, "docs/interface.md", "sh"), "<ForsendelseO", "<ForsendelseStatus", "<TransaktionsLogMasseforsendelseSamling", "SoegeResultat>", "Fysisk post")
	run(Examples(t, "docs/integrating.md", "sh"), `"prisOere":1570,"fejl":[]`, `"afsendelseId":"sag-17"`, `"tilbagekaldt":0`)
	run([]string{strings.Replace(Examples(t, "docs/os2sync.md", "sh")[0], "sleep 1", `until sync -f $API/user/5a0c9a4e-1f0b-4c57-9d55-0d6f6f1c7a02 >&2; do sleep 0.2; done`, 1)}, `"Status":1`)
	for _, sql := range Examples(t, "docs/os2sync-sql.md", "sql") {
		// The gateway's own role acts for every authority, so it has no CVR by default.
		Must(Connect(t, g.DatabaseURL).Exec(t.Context(), `ALTER TABLE os2sync.queue_users ALTER cvr SET DEFAULT '11111111';`+sql))(t)
	}
	setup := Examples(t, "docs/setup.md", "yaml")
	g.MustCommand("apply", "--dry-run", Write(t, "setup.yaml", []byte(setup[0]+regexp.MustCompile(`(?m)^`).ReplaceAllString(setup[1], "    "))))
}
