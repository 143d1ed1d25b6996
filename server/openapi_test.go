package server

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/fjernprint/fjernprint/internal/fejl"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func TestOpenAPIHasTheRoutes(t *testing.T) {
	var file struct {
		Paths map[string]map[string]yaml.Node
	}
	OK(t, yaml.Unmarshal(Read(t, Root("docs", "openapi.yaml")), &file))
	var documented, served []string
	for path, item := range file.Paths {
		delete(item, "parameters")
		for method, node := range item {
			var operation struct{ Security []map[string]any }
			OK(t, node.Decode(&operation))
			path := regexp.MustCompile(`{(\w+)}`).ReplaceAllString(path, ":$1")
			documented = append(documented, fmt.Sprintln(strings.ToUpper(method), path, "without password:", len(operation.Security) == 2))
		}
	}
	for _, r := range routes {
		served = append(served, fmt.Sprintln(r.method, r.path, "without password:", r.personal))
	}
	slices.Sort(documented)
	slices.Sort(served)
	if !slices.Equal(documented, served) {
		t.Errorf("documented:\n%s\nserved:\n%s", documented, served)
	}
}

func TestEveryErrorCodeIsDocumented(t *testing.T) {
	page := Read(t, Root("docs", "errors.md"))
	for _, kode := range fejl.Koder() {
		if !regexp.MustCompile(fmt.Sprintf(`(?m)^\| [\d, ]*%d`, kode)).Match(page) {
			t.Errorf("%d has no row", kode)
		}
	}
}
