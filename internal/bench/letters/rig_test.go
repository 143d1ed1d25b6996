// Package letters measures the real binary. See docs/performance.md.
package letters

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/errgroup"

	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestMain(m *testing.M) { RunTests(m) }

const (
	clients = 16
	cvr     = "11111111"
)

// rig is the demo on a private cluster with the settings that the product gives it.
type rig struct {
	*Gateway
	b      *testing.B
	db     *pgxpool.Pool
	caller *Caller
	serial atomic.Int64
}

func newRig(b *testing.B) *rig {
	cluster := Must(postgres.Start(b.Context(), b.TempDir(), slog.Default()))(b)
	b.Cleanup(cluster.Close)
	g := NewGatewayOn(b, cluster.URL("postgres"), "--demo")
	r := &rig{Gateway: g.Start(), b: b, db: Connect(b, g.DatabaseURL), caller: g.System(1)}
	if r.count(`SELECT count(*) FROM pg_settings WHERE name IN ('fsync', 'synchronous_commit') AND setting = 'on'`) != 2 {
		b.Fatal("commits are not durable")
	}
	return r
}

func (r *rig) exec(sql string, args ...any) { Must(r.db.Exec(r.b.Context(), sql, args...))(r.b) }

func (r *rig) count(sql string, args ...any) (n int) {
	OK(r.b, r.db.QueryRow(r.b.Context(), sql, args...).Scan(&n))
	return n
}

// work lets only the given lanes run.
func (r *rig) work(lanes ...queue.Lane) {
	q := Must(queue.New(r.db))(r.b)
	for _, lane := range []queue.Lane{queue.SplitLane, queue.PrepareLane, queue.DigitalLane, queue.FollowLane} {
		OK(r.b, q.SetPaused(r.b.Context(), lane.Of(cvr), !slices.Contains(lanes, lane)))
	}
	time.Sleep(500 * time.Millisecond)
}

// empty gives each measure the same start.
func (r *rig) empty() {
	r.work()
	r.exec(`TRUNCATE forsendelse, dokument, haendelse, masseliste, river_job`)
	r.exec(`CHECKPOINT`)
}

// rate runs n calls on all the clients, and returns calls per second.
func (r *rig) rate(n int, call func() error) float64 {
	var next atomic.Int64
	var group errgroup.Group
	began := time.Now()
	for range clients {
		group.Go(func() error {
			for next.Add(1) <= int64(n) {
				if err := call(); err != nil {
					return err
				}
			}
			return nil
		})
	}
	OK(r.b, group.Wait())
	return float64(n) / time.Since(began).Seconds()
}

// put sends the parts as one body.
func (r *rig) put(path string, parts ...[]byte) (int, error) {
	readers, size := make([]io.Reader, len(parts)), 0
	for i, part := range parts {
		readers[i], size = bytes.NewReader(part), size+len(part)
	}
	request, err := http.NewRequestWithContext(r.b.Context(), http.MethodPut, r.caller.Base+"/"+path, io.MultiReader(readers...))
	if err != nil {
		return 0, err
	}
	request.ContentLength = int64(size)
	response, err := r.caller.Client.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if reply, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusOK {
		return response.StatusCode, fmt.Errorf("%s, Retry-After %q: %s", response.Status, response.Header.Get("Retry-After"), reply)
	}
	return response.StatusCode, nil
}

// template makes letters that differ in id and PDF, cheaply: the clients share the processors with what is measured.
type template struct {
	pdf                       []byte
	head, middle, base64, end []byte
}

func newTemplate(b *testing.B, file []byte) *template {
	file = append(slices.Clone(file), "\n\n\n"[len(file)%3:]...)
	marker := []byte("marker")
	text := string(Letter{ID: "@id@", Data: marker}.XML(b))
	_, text, _ = strings.Cut(text, "?>")
	head, text, _ := strings.Cut(text, "@id@")
	middle, end, _ := strings.Cut(text, base64.StdEncoding.EncodeToString(marker))
	return &template{file, []byte(head), []byte(middle), base64.StdEncoding.AppendEncode(nil, file), []byte(end)}
}

// comment is what makes each PDF distinct.
func comment() []byte { return []byte("%" + rand.Text() + "\n") }

func (r *rig) letter(t *template) (id string, parts [][]byte) {
	id = fmt.Sprint("l-", r.serial.Add(1))
	return id, [][]byte{t.head, []byte(id), t.middle, t.base64, base64.StdEncoding.AppendEncode(nil, comment()), t.end}
}

func (r *rig) single(t *template) error {
	id, parts := r.letter(t)
	_, err := r.put("enkeltforsendelse/"+id, parts...)
	return err
}

func (r *rig) list(t *template, masse string, letters int) error {
	parts := [][]byte{[]byte(`<ForsendelseISamling xmlns="urn:oio:fjernprint:1.0.0">`)}
	for range letters {
		_, letter := r.letter(t)
		parts = append(parts, letter...)
	}
	_, err := r.put("enkeltforsendelse/forsendelser/"+masse, append(parts, []byte(`</ForsendelseISamling>`))...)
	return err
}

func (r *rig) openMasse() string {
	id := fmt.Sprint("m-", r.serial.Add(1))
	r.caller.Must(http.MethodPut, "masseforsendelse/"+id, Masse(r.b, id, 1, nil))
	return id
}

// drain waits until no job of the given kinds is left.
func (r *rig) drain(pause time.Duration, kinds ...string) {
	for r.count(`SELECT count(*) FROM (SELECT FROM river_job WHERE state IN ('available', 'running', 'retryable', 'scheduled') AND kind = ANY($1) LIMIT 1) any_job`, kinds) > 0 {
		time.Sleep(pause)
	}
}

// typicalPDF is a real document of 80 KB where the reference material is at hand, and else a made one.
func typicalPDF(b *testing.B) []byte {
	if file, err := os.ReadFile(Root("..", "shared", "samples", "pdf", "011-google-doc-document.pdf")); err == nil {
		return file
	}
	b.Log("the reference PDF is missing, so a simpler one is used; the pipeline will look faster")
	file := pdf.Sample("Brev")
	header, rest, _ := bytes.Cut(file, []byte("startxref"))
	for len(header) < 80<<10 {
		header = append(header, comment()...)
	}
	return slices.Concat(header, []byte("startxref"), rest)
}

func quantile(values []float64, q float64) float64 {
	return slices.Sorted(slices.Values(values))[int(q*float64(len(values)-1)+0.5)]
}
