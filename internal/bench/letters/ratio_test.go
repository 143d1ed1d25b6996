package letters

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/queue"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

const (
	rounds    = 5
	perRound  = 3200
	perList   = 50
	floorName = "floor"
)

// measure returns letters per second for n letters.
type measure struct {
	name string
	run  func(n int) float64
}

func (r *rig) measures(t *template) []measure {
	r.exec(`CREATE TABLE floor (content bytea); ALTER TABLE floor ALTER content SET STORAGE EXTERNAL`)
	single := func() error { return r.single(t) }
	return []measure{
		{floorName, func(n int) float64 {
			defer r.exec(`TRUNCATE floor`)
			return r.rate(n, func() error {
				_, err := r.db.Exec(r.b.Context(), `INSERT INTO floor VALUES ($1)`, slices.Concat(t.pdf, comment()))
				return err
			})
		}},
		{"accept", func(n int) float64 { return r.rate(n, single) }},
		{"bulk", func(n int) float64 {
			masse := r.openMasse()
			return perList * r.rate(n/perList, func() error { return r.list(t, masse, perList) })
		}},
		{"pipeline", func(n int) float64 { return r.pipeline(n, single) }},
	}
}

// BenchmarkRatios compares three ways in with the least that storing the same bytes can cost.
func BenchmarkRatios(b *testing.B) {
	r := newRig(b)
	measures := r.measures(newTemplate(b, typicalPDF(b)))
	rates := map[string][]float64{}
	for round := range rounds + 1 {
		line := fmt.Sprintf("round %d, letters/s:", round)
		for _, m := range measures {
			r.empty()
			// Round 0 opens connections and starts the PDF workers, and does not count.
			if round == 0 {
				m.run(perRound / 4)
				continue
			}
			rate := m.run(perRound)
			rates[m.name] = append(rates[m.name], rate)
			line += fmt.Sprintf(" %s=%.0f", m.name, rate)
		}
		if round > 0 {
			fmt.Println(line)
		}
	}
	line := "ratio"
	for _, m := range measures[1:] {
		ratios := make([]float64, rounds)
		for i := range ratios {
			ratios[i] = rates[m.name][i] / rates[floorName][i]
		}
		line += fmt.Sprintf(" %s=%.2f", m.name, quantile(ratios, 0.5))
	}
	fmt.Println(line)
}

// pipeline returns letters per second from the first PUT until the last letter is Klar.
func (r *rig) pipeline(n int, single func() error) float64 {
	r.work(queue.PrepareLane)
	var began, ended time.Time
	OK(r.b, r.db.QueryRow(r.b.Context(), `SELECT now()`).Scan(&began))
	r.rate(n, single)
	r.drain(250*time.Millisecond, "prepare")
	var ready int
	OK(r.b, r.db.QueryRow(r.b.Context(), `SELECT count(*), max(changed) FROM forsendelse WHERE status = 'Klar'`).Scan(&ready, &ended))
	if ready != n {
		r.b.Fatalf("%d of %d letters are Klar", ready, n)
	}
	return float64(n) / ended.Sub(began).Seconds()
}

// BenchmarkProfile keeps the gateway at the measure named in MEASURE, and writes its CPU profile to bin/.
func BenchmarkProfile(b *testing.B) {
	b.Setenv("FJERNPRINT_PROFILING", "true")
	r, t := newRig(b), newTemplate(b, typicalPDF(b))
	measures := r.measures(t)
	i := slices.IndexFunc(measures, func(m measure) bool { return m.name == os.Getenv("MEASURE") })
	if i < 0 {
		b.Skip("set MEASURE to accept, bulk or pipeline")
	}
	profiler, done := r.Caller(0), make(chan Reply)
	profiler.Base = r.Admin
	r.empty()
	go func() { done <- profiler.Do(http.MethodGet, "debug/pprof/profile?seconds=15", nil) }()
	for {
		select {
		case profile := <-done:
			OK(b, os.WriteFile(Root("bin", measures[i].name+".pprof"), profile.Body, 0o600))
			return
		default:
			fmt.Printf("%.0f letters/s\n", measures[i].run(perRound))
			r.empty()
		}
	}
}
