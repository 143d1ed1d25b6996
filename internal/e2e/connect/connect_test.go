// Package connect tests the Connect interface on the real binary.
package connect

import (
	"net/http"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/xsd"
)

func TestMain(m *testing.M) { RunTests(m) }

// extended starts the demo with the systems of testdata/setup.yaml.
func extended(t *testing.T, flags ...string) *Gateway {
	t.Helper()
	g := Demo(t, flags...)
	g.Apply("%s", Read(t, "testdata/setup.yaml"))
	return g
}

// subtests runs each in parallel, and returns when all have ended.
func subtests(t *testing.T, tests map[string]func(*testing.T)) {
	t.Run("all", func(t *testing.T) {
		for name, test := range tests {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				test(t)
			})
		}
	})
}

func pages(n int) []byte { return pdf.Sample(make([]string, n)...) }

func inDays(n int) string { return danish.Stamp(time.Now().In(danish.Zone).AddDate(0, 0, n)) }

func fields(values Values) (nodes []*xsd.Node) {
	for name, text := range values {
		nodes = append(nodes, xsd.Value(name, text))
	}
	return nodes
}

func searchBody(t testing.TB, values Values, more ...*xsd.Node) []byte {
	return XML(t, xsd.Element("TransaktionsLogForsendelserI", xsd.Element("TransaktionsLogForsendelseSoegeKriterie", fields(values)...).Add(more...)))
}

func masseSearchBody(t testing.TB, id string, values Values) []byte {
	return XML(t, xsd.Element("TransaktionsLogMasseforsendelseSoegeKriterie", fields(values)...).Add(xsd.Value("MasseForsendelseIdentifikator", id)))
}

func ids(r Reply) (found []string) {
	for _, item := range r.XML.All() {
		found = append(found, item.Get("AfsendelseIdentifikator"))
	}
	return found
}

func search(c *Caller, values Values, more ...*xsd.Node) []string {
	c.T.Helper()
	return ids(c.Must(http.MethodPost, "log", searchBody(c.T, values, more...)))
}
