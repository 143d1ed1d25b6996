package operate

import (
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"sync"
	"testing"

	"github.com/fjernprint/fjernprint/internal/postgres"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
)

const slowRecipient = "3112999032"

func awaitHandover(t *testing.T, g *Gateway, id string) {
	t.Helper()
	Eventually(t, "the hand-over to begin", func() bool {
		return count(t, g, `SELECT count(*) FROM forsendelse WHERE id = $1 AND progress ? 'delivery'`, id) == 1
	})
}

func TestThreeProcessesStartTogetherAndOneIsKilled(t *testing.T) {
	t.Parallel()
	api := NewGatewayOn(t, EmptyDatabase(t), "--demo", "--role", "api")
	doomed, survivor := api.Peer("--demo", "--role", "worker"), api.Peer("--demo")
	api.Launch()
	doomed.Launch()
	api.AwaitReady()
	doomed.AwaitReady()
	callers := []*Caller{api.System(1), survivor.System(1)}
	// Only the doomed process works jobs yet, so it is the one that holds this letter.
	awaitHandover(t, api, callers[0].Send(Letter{ID: "held", To: slowRecipient}))
	doomed.Kill()
	doomed.Start()
	survivor.Start()

	const letters = 60
	var senders sync.WaitGroup
	for lane, c := range callers {
		senders.Go(func() {
			for i := lane; i < letters; i += 2 {
				if c.Send(Letter{ID: fmt.Sprint(i)}); i == letters/2 {
					doomed.Kill()
				}
			}
		})
	}
	senders.Wait()
	callers[1].Put(Letter{ID: "0"}).Refused(t, 409, 1212)
	callers[1].Await("held", log.ModtagetDigital).Had(t, 20, 21, 1, 23)
	for i := range letters {
		callers[0].Await(fmt.Sprint(i), log.ModtagetDigital).Had(t, 20, 21, 1, 23)
	}
	if files := Must(os.ReadDir(api.Dir + "/sandbox/digital"))(t); len(files) < letters+1 {
		t.Errorf("%d files for %d letters", len(files), letters+1)
	}
}

func TestSIGTERMLetsAHandoverFinish(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	id := g.System(1).Send(Letter{ID: "slow", To: slowRecipient})
	awaitHandover(t, g, id)
	g.Stop()
	if count(t, g, `SELECT count(*) FROM forsendelse WHERE progress->'delivery'->>'handover' = 'done'`) != 1 ||
		count(t, g, `SELECT count(*) FROM river_job WHERE state = 'running'`) != 0 {
		t.Error("work was left unfinished")
	}
}

func TestWhileTheDatabaseIsDownCallersAreToldToRetry(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	start := func() *postgres.Cluster {
		return Must(postgres.Start(t.Context(), dir, slog.Default(), "fsync=off"))(t)
	}
	cluster := start()
	g := NewGatewayOn(t, cluster.URL("postgres"), "--demo").Start()
	c := g.System(1)
	c.Send(Letter{ID: "before"})
	cluster.Close()

	c.Put(Letter{ID: "during"}).Refused(t, 503, 1200)
	c.Do(http.MethodGet, "enkeltforsendelse/log/before", nil).Refused(t, 503, 1200)
	if g.Ready() || admin(g).Do(http.MethodGet, "healthz", nil).Status != http.StatusOK {
		t.Error("/readyz should fail and /healthz pass")
	}
	t.Cleanup(start().Close)
	Eventually(t, "the retry to be accepted", func() bool { return c.Put(Letter{ID: "during"}).Status == http.StatusOK })
	c.Await("before", log.ModtagetDigital)
	c.Await("during", log.ModtagetDigital)
}
