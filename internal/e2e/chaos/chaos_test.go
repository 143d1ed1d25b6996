// Package chaos injects faults under load, and then checks that no letter was lost or delivered twice.
package chaos

import (
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/internal/postgres"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

var (
	letterCount = flag.Int("letters", 240, "letters to send")
	faultCount  = flag.Int("faults", 4, "faults to inject")
	seed        = flag.Uint64("seed", 1, "decides the order of the faults")
)

func TestMain(m *testing.M) { RunTests(m) }

type run struct {
	*Gateway
	t          *testing.T
	clusterDir string
	caller     *Caller
	providers  *providers

	allowed      atomic.Int64 // how many letters the senders may have begun
	taken        atomic.Int64
	acknowledged sync.Map
}

func TestFaultsLoseAndDoubleNothing(t *testing.T) {
	if runtime.GOOS != "linux" {
		Missing(t, "Linux")
	}
	r := &run{t: t, clusterDir: t.TempDir()}
	cluster := Must(postgres.Start(t.Context(), r.clusterDir, slog.New(slog.DiscardHandler)))(t)
	t.Cleanup(cluster.Close)
	r.Gateway = NewGatewayOn(t, cluster.URL("postgres"), "--demo", "--log-level", "warn").Start()
	r.caller, r.providers = r.System(1), startProviders(t, r.Gateway)
	r.caller.Must(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 1, nil))
	poller := startPoller(r.caller)

	var senders sync.WaitGroup
	for range 8 {
		senders.Go(r.send)
	}
	// The letters are let out in portions, so that every fault falls while there is work in hand.
	random := rand.New(rand.NewPCG(*seed, 0))
	faults := []func(){r.killGateway, r.crashDatabase, r.cutConnections, r.fillDisk}
	for i := range *faultCount {
		if i%len(faults) == 0 {
			random.Shuffle(len(faults), func(a, b int) { faults[a], faults[b] = faults[b], faults[a] })
		}
		portion := int64(*letterCount / *faultCount)
		target := r.allowed.Add(portion) - random.Int64N(portion/2)
		arrived := r.providers.arrivals.Load()
		Eventually(t, "letters to be on their way", func() bool { return r.taken.Load() >= target && r.providers.arrivals.Load() > arrived })
		faults[i%len(faults)]()
	}
	r.allowed.Store(int64(*letterCount))
	senders.Wait()
	r.check(poller)
}

// perList is the letters in each portion that a sender takes: every other portion goes as a list.
const perList = 5

func (r *run) send() {
	file := pdf.Sample("Brev")
	for {
		first := r.taken.Load()
		switch {
		case first >= int64(*letterCount) || r.t.Failed():
			return
		case first >= r.allowed.Load() || !r.taken.CompareAndSwap(first, first+perList):
			time.Sleep(5 * time.Millisecond)
			continue
		}
		var letters []Letter
		for n := first; n < first+perList; n++ {
			letters = append(letters, Letter{ID: fmt.Sprint(n), Data: file, To: []string{Registered, Exempt}[n%2]})
		}
		if first/perList%2 == 0 {
			r.insist("enkeltforsendelse/forsendelser/m", List(r.t, letters...), letters...)
			continue
		}
		for _, l := range letters {
			r.insist("enkeltforsendelse/"+l.ID, l.XML(r.t), l)
		}
	}
}

// insist sends as a careful client does: again with the same id, until it is told that the letter is in.
func (r *run) insist(path string, body []byte, letters ...Letter) {
	for ; r.t.Context().Err() == nil; time.Sleep(100 * time.Millisecond) {
		reply, err := r.caller.Try(http.MethodPut, path, body)
		switch {
		case err != nil || reply.Status == http.StatusServiceUnavailable && reply.Kode == 1200:
		case reply.Status == http.StatusOK || reply.Header.Get("Fjernprint-Same-Content") == "true":
			for _, l := range letters {
				r.acknowledged.Store(l.ID, l.To)
			}
			return
		default:
			r.t.Errorf("%s: %d %s", path, reply.Status, reply.Tekst)
			return
		}
	}
}

func (r *run) killGateway() {
	r.Kill()
	r.Start()
}

// crashDatabase ends PostgreSQL without a checkpoint. Its supervisor starts it again, and it recovers.
func (r *run) crashDatabase() {
	pidFile := filepath.Join(r.clusterDir, "data", "postmaster.pid")
	pid, _, _ := strings.Cut(string(Read(r.t, pidFile)), "\n")
	OK(r.t, syscall.Kill(Must(strconv.Atoi(pid))(r.t), syscall.SIGQUIT))
	Eventually(r.t, "a new PostgreSQL", func() bool {
		now, _ := os.ReadFile(pidFile)
		return len(now) > 0 && !strings.HasPrefix(string(now), pid+"\n") && r.Ready()
	})
}

func (r *run) cutConnections() {
	conn := Must(pgx.Connect(r.t.Context(), r.DatabaseURL))(r.t)
	defer conn.Close(r.t.Context())
	Must(conn.Exec(r.t.Context(), `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`))(r.t)
}

// fillDisk makes every write to the hot folder stop short after 1 KiB, as on a full disk, without needing root.
func (r *run) fillDisk() {
	Run(r.t, nil, "prlimit", "--pid", strconv.Itoa(r.PID()), "--fsize=1024:")
	time.Sleep(time.Second)
	Run(r.t, nil, "prlimit", "--pid", strconv.Itoa(r.PID()), "--fsize=unlimited:")
}
