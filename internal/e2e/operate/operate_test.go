// Package operate tests what an operator does, and what happens to a gateway over the years.
package operate

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestMain(m *testing.M) { RunTests(m) }

func admin(g *Gateway) *Caller {
	c := g.Caller(0)
	c.Base = g.Admin
	return c
}

// useHotFolder gives paper to a provider that takes repeats, and returns a function that waits for its nth job,
// and fails the test if there are more.
func useHotFolder(t *testing.T, g *Gateway, root string) func(n int) {
	g.SetProviders("{paper: {kind: printhus, folder: %q}}", root)
	return func(n int) {
		t.Helper()
		jobs := func() int { return len(Must(filepath.Glob(root + "/11111111/jobs/*"))(t)) }
		if Eventually(t, "a print job", func() bool { return jobs() >= n }); jobs() != n {
			t.Errorf("the print house has %d jobs, want %d", jobs(), n)
		}
	}
}

func count(t *testing.T, g *Gateway, sql string, args ...any) (n int) {
	t.Helper()
	db := Connect(t, g.DatabaseURL)
	defer db.Close()
	OK(t, db.QueryRow(t.Context(), sql, args...).Scan(&n))
	return n
}

func copyFile(t *testing.T, from, to string) {
	t.Helper()
	OK(t, os.WriteFile(to, Read(t, from), 0o600))
}

func TestMetricsAndLogs(t *testing.T) {
	t.Parallel()
	g := Demo(t, "--log-format", "json", "--metrics-token", "hemmelig")
	g.SetProviders("{paper: {kind: ipp, url: %q}}", "ipp://"+FreeAddress(t)+"/ipp/print")
	c, scraper := g.System(1), admin(g)
	c.Send(Letter{ID: "stuck", Type: 2})
	c.Send(Letter{ID: "failed", To: Rejected})
	c.Base = g.API + "/fjernprint/3.0.0/1"
	request := c.Must(http.MethodGet, "kanal/valg/digitalpost/"+Registered+"/1", nil).Header.Get("X-Request-Id")
	if r := scraper.Do(http.MethodGet, "metrics", nil); r.Status != http.StatusUnauthorized {
		t.Errorf("without the token: %d", r.Status)
	}
	scraper.Header.Set("Authorization", "Bearer hemmelig")
	for _, want := range []string{
		`fjernprint_calls_total{afsendersystem="1",operation="PUT /enkeltforsendelse/:afsendelsesid",version="1.0.0"} 2`,
		`:forsendelsestype",version="3.0.0"} 1`, `fjernprint_queue_jobs{queue="paper_11111111"} 1`, `fjernprint_queue_age_seconds{queue="paper_11111111"}`,
		`fjernprint_provider_errors_total{myndighed="11111111",operation="send",provider="ipp"}`,
		`fjernprint_attention_letters{myndighed="11111111",reason="failed"} 1`, `fjernprint_certificate_expiry_timestamp_seconds{myndighed="",use="api"}`,
	} {
		Eventually(t, want, func() bool {
			body := string(scraper.Must(http.MethodGet, "metrics", nil).Body)
			if strings.Contains(body, Registered) {
				t.Fatal("a CPR number is in the metrics")
			}
			return strings.Contains(body, want)
		})
	}
	if !strings.Contains(g.Log(), fmt.Sprintf(`"request":%q`, request)) {
		t.Errorf("request %q is not in the log", request)
	}
	if doctor := g.Command("doctor"); doctor.Exit == 0 || !strings.Contains(doctor.Stdout, "FAIL  11111111 Korsbæk Kommune, Fysisk Post by ipp") {
		t.Errorf("doctor, with a printer that is off: %+v", doctor)
	}
}
