// Package jobs runs the River workers. They are thin, and each is safe to run twice.
package jobs

import (
	"context"
	"crypto/rand"
	"log/slog"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"

	"github.com/fjernprint/fjernprint/internal/mail"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/internal/webhook"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/masse"
	"github.com/fjernprint/fjernprint/organisation/os2sync"
)

const (
	jobTimeout = 30 * time.Minute
	// drainTime is how long running jobs get to finish when the process is asked to stop.
	drainTime = 20 * time.Second
)

// lanes gives the number of jobs that a process runs at once in each of an authority's queues. Preparing
// has many more than there are processors, so that look-ups and commits can be shared.
var lanes = map[queue.Lane]int{
	queue.SplitLane: 1, queue.PrepareLane: 48, queue.FetchLane: 4,
	queue.DigitalLane: 2 * kanal.MaxConcurrency, queue.PaperLane: 2 * kanal.MaxConcurrency, queue.FollowLane: 48,
}

// Options are the parts that the workers use.
type Options struct {
	Pool       *pgxpool.Pool
	Dispatcher *kanal.Dispatcher
	Masser     *masse.Store
	Webhooks   *webhook.Store
	OS2sync    *os2sync.Service
	// Mail sends e-mail receipts. It is nil when no server is set up.
	Mail mail.Sender
	// SandboxMail stands in for a nil Mail, for test letters and in the demo.
	SandboxMail mail.Sender
	Logger      *slog.Logger
}

type runner struct {
	Options
	id     string
	client *river.Client[pgx.Tx]
	served map[string]bool // the queues that have been added

	mu      sync.Mutex
	running map[int64]int
}

// Run works jobs and fetches receipts until ctx ends, and then lets the running jobs finish.
func Run(ctx context.Context, options Options) (err error) {
	r := &runner{Options: options, id: rand.Text(), served: map[string]bool{}, running: map[int64]int{}}
	r.client, err = river.NewClient(riverpgxv5.New(r.Pool), &river.Config{
		ID: r.id, Logger: slog.New(quiet{r.Logger.Handler()}), Workers: r.workers(),
		Queues: map[string]river.QueueConfig{
			queue.Mail: {MaxWorkers: 4}, queue.Test: {MaxWorkers: 8}, queue.OS2sync: {MaxWorkers: queue.OS2syncWorkers}, queue.Hierarchies: {MaxWorkers: 2},
		},
		FetchCooldown: queue.Cooldown, FetchOnlyKnownKinds: true,
		JobTimeout: jobTimeout, MaxAttempts: queue.MaxAttempts, SoftStopTimeout: drainTime,
		// The log is the record. Finished jobs only make the table slower.
		CompletedJobRetentionPeriod: time.Minute, DiscardedJobRetentionPeriod: -1,
	})
	if err != nil {
		return err
	}
	if started, err := r.start(ctx); !started {
		return err
	}
	// The heartbeat must outlast the jobs, or another process would take them over while they drain.
	beating, stopBeating := context.WithCancel(context.WithoutCancel(ctx))
	var chores, heart sync.WaitGroup
	heart.Go(func() { r.every(beating, heartbeat, "heartbeat", r.beat()) })
	chores.Go(func() { r.every(ctx, myndighed.Freshness, "queues", r.serveNewAuthorities) })
	chores.Go(func() { r.every(ctx, 5*time.Second, "sweep", r.sweep) })
	chores.Go(func() { r.every(ctx, time.Hour, "prune", r.prune) })
	chores.Go(func() { r.every(ctx, time.Hour, "retention", r.retain) })
	chores.Go(func() { r.every(ctx, time.Hour, "prune os2sync", r.OS2sync.Prune) })
	chores.Go(func() { r.every(ctx, time.Second, "watch os2sync", r.OS2sync.Watch) })
	chores.Go(func() { r.Dispatcher.Receive(ctx) })
	chores.Go(func() { r.Webhooks.Run(ctx, r.Dispatcher.Fetch.HTTP(), r.Logger) })
	chores.Wait()

	stopping, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*drainTime)
	defer cancel()
	err = r.client.Stop(stopping)
	stopBeating()
	heart.Wait()
	return err
}

// start waits for a database that has gone away since it was opened: the process already serves, and must not end for that.
func (r *runner) start(ctx context.Context) (started bool, err error) {
	for ; ctx.Err() == nil; time.Sleep(time.Second) {
		if err = r.serveNewAuthorities(ctx); err == nil {
			err = r.client.Start(context.WithoutCancel(ctx))
		}
		if err == nil || ctx.Err() == nil && !postgres.Unavailable(err) {
			return err == nil, err
		}
	}
	return false, nil
}

// every does a chore now and then at intervals. A failure is logged when it begins, not each time.
func (r *runner) every(ctx context.Context, interval time.Duration, name string, chore func(context.Context) error) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for failing := false; ctx.Err() == nil; {
		err := chore(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			r.Logger.Warn("a chore failed", "chore", name, "error", err)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
}

func (r *runner) serveNewAuthorities(ctx context.Context) error {
	authorities, err := r.Dispatcher.Myndigheder.Myndigheder(ctx)
	for _, m := range authorities {
		for lane, workers := range lanes {
			if name := lane.Of(m.CVR); !r.served[name] {
				if err := r.client.Queues().Add(name, river.QueueConfig{MaxWorkers: workers}); err != nil {
					return err
				}
				r.served[name] = true
			}
		}
	}
	return err
}

// quiet drops River's routine messages.
type quiet struct{ slog.Handler }

func (q quiet) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && q.Handler.Enabled(ctx, level)
}

func (q quiet) WithAttrs(attrs []slog.Attr) slog.Handler { return quiet{q.Handler.WithAttrs(attrs)} }
func (q quiet) WithGroup(name string) slog.Handler       { return quiet{q.Handler.WithGroup(name)} }
