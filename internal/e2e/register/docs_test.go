package register

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func examples(t *testing.T, page, language string) string {
	return strings.Join(Examples(t, "docs/"+page, language), "")
}

func TestTheManualsExamplesWork(t *testing.T) {
	t.Parallel()
	for _, program := range []string{"curl", "openssl", "xmllint"} {
		Program(t, program)
	}
	g, dir := Demo(t, "--role", "api"), t.TempDir()
	OK(t, os.Symlink(g.Dir, filepath.Join(dir, "data")))
	for _, page := range []string{"organisation.md", "organisation-security.md"} {
		file := filepath.Join(dir, "eksempel.yaml")
		OK(t, os.WriteFile(file, []byte(examples(t, page, "yaml")), 0o600))
		g.MustCommand("apply", file)
	}
	// The last two calls show that the set-up files did what their pages say.
	for _, c := range []struct {
		page, more string
		want       []string
	}{
		{"organisation-security.md", "", []string{"Fjernprint token-service", "Fjernprint service"}},
		{"organisation-graphql.md", "", []string{
			`{"enhedsnavn":"Planafdelingen"}`, `"hasNextPage":true`,
			`"navn":"Anna Lund"},"harMedlemskab":[{"medlemskabRolleTitel":"Sagsbehandler","medlemAf":{"enhedsnavn":"Arbejdsformidlingen"}}]`,
		}},
		{"organisation-soap.md", `SYSTEM=2 CVR=12345678 soap organisationenhed Laes '` + id("0b6f4c1e-6d0a-4a52-9a3e-5d1c7f0e8a02") + `'
			SYSTEM=3 CVR=22222222 soap bruger Laes '` + id("45b005d9-61ef-4fc0-a637-0be9a6b56ae6") + `'`,
			[]string{">" + planafdelingen + "<", ">Planafdelingen<", ">Plan og Miljø<", ">Borgerservice<", ">Byg og Miljø<", ">ANNA<"}},
	} {
		script := strings.ReplaceAll(examples(t, c.page, "sh"), "https://localhost:8443", g.API) + c.more
		cmd := exec.CommandContext(t.Context(), Program(t, "bash"), "-e", "-o", "pipefail", "-c", script)
		cmd.Dir = dir
		output, err := cmd.CombinedOutput()
		for _, text := range c.want {
			if err != nil || !strings.Contains(string(output), text) {
				t.Fatalf("%s: %v, or %s is missing, in:\n%.5000s", c.page, err, text, output)
			}
		}
	}
}
