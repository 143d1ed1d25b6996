package letters

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/postgres"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/xsd"
)

const smallPDF = "%PDF-1.4\n1 0 obj\n<</Type/Catalog/Pages 2 0 R>>\nendobj\n2 0 obj\n<</Type/Pages/Count 1/Kids[3 0 R]>>\nendobj\n" +
	"3 0 obj\n<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]>>\nendobj\nxref\n0 4\n0000000000 65535 f \n0000000009 00000 n \n" +
	"0000000054 00000 n \n0000000105 00000 n \ntrailer\n<</Size 4/Root 1 0 R>>\nstartxref\n170\n%%EOF\n"

// batch sends a masseforsendelse in lists of 1,000 and waits until all of it is delivered.
func (r *rig) batch(t *template, letters int) {
	masse, began := r.openMasse(), time.Now()
	for range letters / 1000 {
		OK(r.b, r.list(t, masse, 1000))
	}
	r.drain(time.Second, "split", "prepare", "deliver", "follow")
	if done := r.count(`SELECT count(*) FROM forsendelse WHERE masse IS NOT NULL AND status = 'Modtaget Digital Post'`); done != letters {
		r.b.Fatalf("%d of %d were delivered", done, letters)
	}
	fmt.Printf("a batch of %d was delivered at %.0f letters/s\n", letters, float64(letters)/time.Since(began).Seconds())
}

func BenchmarkScaleOvertaking(b *testing.B) {
	r, t := newRig(b), newTemplate(b, []byte(smallPDF))
	var done atomic.Bool
	var sender sync.WaitGroup
	sender.Go(func() {
		for ; !done.Load(); time.Sleep(200 * time.Millisecond) {
			if err := r.single(t); err != nil {
				b.Error(err)
			}
		}
	})
	r.batch(t, 50_000)
	done.Store(true)
	sender.Wait()
	r.drain(time.Second, "prepare", "deliver", "follow")
	// A letter overtakes a single one when it is delivered between that one's acceptance and its delivery.
	overtaken := Must(postgres.All(b.Context(), r.db, pgx.RowTo[float64], `
		WITH marks AS (SELECT id, masse, changed AS at, true AS ends FROM forsendelse UNION ALL SELECT id, NULL, received, false FROM forsendelse WHERE masse IS NULL),
		counted AS (SELECT id, masse, count(masse) OVER (ORDER BY at) AS delivered FROM marks)
		SELECT (max(delivered) - min(delivered))::float FROM counted WHERE masse IS NULL GROUP BY id`))(b)
	fmt.Printf("scale overtaken p50=%.0f p99=%.0f max=%.0f of %d single letters\n", quantile(overtaken, 0.5), quantile(overtaken, 0.99), slices.Max(overtaken), len(overtaken))
}

// peakMiB is the sum of the high-water marks of the gateway and its PDF workers. It needs Linux.
func (r *rig) peakMiB() (total float64) {
	pids := []string{strconv.Itoa(r.PID())}
	for _, path := range Must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", r.PID())))(r.b) {
		children, _ := os.ReadFile(path)
		pids = append(pids, strings.Fields(string(children))...)
	}
	for _, pid := range pids {
		kib := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(Read(r.b, "/proc/"+pid+"/status"))[1]
		total += Must(strconv.ParseFloat(string(kib), 64))(r.b) / 1024
	}
	return total
}

// restart leaves behind the memory that setting up the demo took.
func (r *rig) restart() {
	r.Stop()
	r.Start()
}

func BenchmarkScaleMemory(b *testing.B) {
	peaks := map[int]float64{}
	for _, letters := range []int{10_000, 100_000} {
		r := newRig(b)
		r.restart()
		r.batch(newTemplate(b, []byte(smallPDF)), letters)
		peaks[letters] = r.peakMiB()
		r.Stop()
	}
	fmt.Printf("scale memory ratio=%.2f (%.0f MiB for 100,000, %.0f MiB for 10,000)\n", peaks[100_000]/peaks[10_000], peaks[100_000], peaks[10_000])
}

func BenchmarkScaleFlood(b *testing.B) {
	r := newRig(b)
	header, rest, _ := strings.Cut(smallPDF, "startxref")
	padding := strings.Repeat(string(comment()), (10<<20-8<<10)*3/4/len(comment()))
	t := newTemplate(b, []byte(header+padding+"startxref"+rest))
	var accepted, deferred atomic.Int64
	var senders sync.WaitGroup
	for range 200 {
		senders.Go(func() {
			id, parts := r.letter(t)
			switch status, err := r.put("enkeltforsendelse/"+id, parts...); {
			case err == nil:
				accepted.Add(1)
			case status == http.StatusServiceUnavailable && strings.Contains(err.Error(), `Retry-After "5"`):
				deferred.Add(1)
			default:
				b.Error(err)
			}
		})
	}
	senders.Wait()
	r.drain(time.Second, "prepare", "deliver", "follow")
	fmt.Printf("scale flood peak=%.0f MiB until all were delivered (%d accepted, %d told to retry)\n", r.peakMiB(), accepted.Load(), deferred.Load())
}

// grow copies the letter "seed" into the past, 5,000 to the day, until there are total letters.
func (r *rig) grow(from, total int) {
	r.exec(`WITH copies AS (
			INSERT INTO forsendelse (id, myndighed, afsendersystem, afsendelse, forsendelsestype, digest, received, transaktion, content, progress, changed, modtager, navn, status, kanal, memo)
			SELECT (lpad(to_hex((extract(epoch FROM at) * 1000)::bigint), 12, '0') || left(md5(n::text), 20))::uuid, myndighed, afsendersystem, 'old-' || n, forsendelsestype,
				digest, at, at, content, progress, at, '010170' || lpad((n % 10000)::text, 4, '0'), navn, status, kanal, gen_random_uuid()
			FROM forsendelse, generate_series($2::int, $1::int, -1) n, LATERAL (SELECT now() - n * interval '1 day' / 5000 AS at) t WHERE afsendelse = 'seed'
			RETURNING id, received)
		INSERT INTO haendelse (forsendelse, nr, myndighed, afsendersystem, kode, status, tid, beloeb, note, logged)
		SELECT c.id, nr, myndighed, afsendersystem, kode, status, c.received, beloeb, note, c.received
		FROM copies c, (SELECT h.* FROM haendelse h JOIN forsendelse f ON f.id = h.forsendelse WHERE afsendelse = 'seed') h`, from, total)
	r.exec(`VACUUM ANALYZE`)
	r.exec(`CHECKPOINT`)
}

func (r *rig) latencies(total int) map[string]float64 {
	random := rand.New(rand.NewPCG(1, 2))
	search := func(values map[string]time.Time) func() {
		criteria := xsd.Element("TransaktionsLogForsendelseSoegeKriterie")
		for name, at := range values {
			criteria.Add(xsd.Value(name, danish.Stamp(at)))
		}
		body := XML(r.b, xsd.Element("TransaktionsLogForsendelserI", criteria))
		return func() {
			if found := len(r.caller.Must(http.MethodPost, "log", body).XML.All()); found < 50 {
				r.b.Fatalf("the search found only %d", found)
			}
		}
	}
	const start = "TransaktionsFilterStartDatoTid"
	medians := map[string]float64{}
	for name, call := range map[string]func(){
		"look-up": func() { r.caller.Log(fmt.Sprint("old-", 1+random.IntN(total))) },
		"page":    search(map[string]time.Time{start: time.Now().AddDate(0, 0, -2)}),
		"poll":    search(map[string]time.Time{start: time.Now().AddDate(-2, 0, 0), "ForsendelseAendretDatoTid": time.Now().Add(-time.Hour)}),
	} {
		times := make([]float64, 301)
		for i := range times {
			began := time.Now()
			call()
			times[i] = time.Since(began).Seconds() * 1000
		}
		medians[name] = quantile(times, 0.5)
	}
	return medians
}

func BenchmarkScaleLog(b *testing.B) {
	r := newRig(b)
	r.caller.Send(Letter{ID: "seed"})
	r.caller.Final("seed")
	r.grow(1, 100_000)
	small := r.latencies(100_000)
	r.grow(100_001, 1_000_000)
	large := r.latencies(1_000_000)
	for _, name := range []string{"look-up", "page", "poll"} {
		fmt.Printf("scale %s ratio=%.2f (%.2f ms at 1,000,000, %.2f ms at 100,000)\n", name, large[name]/small[name], large[name], small[name])
	}
	fmt.Printf("scale storage %d bytes a letter without documents\n", r.count(`SELECT (pg_total_relation_size('forsendelse') + pg_total_relation_size('haendelse')) / 1000000`))
}
