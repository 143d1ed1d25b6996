// Package queue names the background jobs and their queues, and inserts them. The workers are in jobs.
//
// Each authority has queues of its own, because River's priorities know no tenants.
package queue

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
)

// Lane is a kind of queue. Work that can be slow for its own reasons has a lane to itself.
type Lane string

// The lanes that each authority has.
const (
	SplitLane   Lane = "split"
	PrepareLane Lane = "prepare"
	FetchLane   Lane = "fetch" // preparing letters that have bilag to fetch
	DigitalLane Lane = "digital"
	PaperLane   Lane = "paper"
	FollowLane  Lane = "follow" // asking a provider about a letter, or for its recall
)

// Queues that the authorities share.
const (
	Mail = "mail"
	Test = "test" // delivery of test letters, which must not wait for a provider
	// OS2sync and Hierarchies are apart, so that reading a whole register does not delay a change to it.
	OS2sync     = "os2sync"
	Hierarchies = "os2sync_hierarchy"
)

// OS2syncWorkers is how many of those jobs a process runs at once. Each holds a connection while it works.
const OS2syncWorkers = 6

// Of returns the name of an authority's queue.
func (l Lane) Of(cvr string) string { return string(l) + "_" + cvr }

// Cooldown is the least time between two fetches from a queue, and between two notifications of it.
const Cooldown = 20 * time.Millisecond

// MaxAttempts is how often a job may fail unexpectedly. Waiting for an outside system does not count.
const MaxAttempts = 10

// Letter is the argument of every job that concerns one letter.
type Letter struct {
	CVR string    `json:"cvr"`
	ID  uuid.UUID `json:"id"`
}

type (
	// Prepare takes a letter to Klar.
	Prepare struct{ Letter }
	// Deliver hands a letter to its provider.
	Deliver struct{ Letter }
	// Follow asks the provider what became of a letter.
	Follow struct{ Letter }
	// Recall asks the provider to give a letter back.
	Recall struct{ Letter }
	// Kvittering e-mails the sender about the hændelse with number Nr.
	Kvittering struct {
		Letter
		Nr int `json:"nr"`
	}
	// Split turns a stored list into letters.
	Split struct {
		Liste uuid.UUID `json:"liste"`
	}
	// Sync works an authority's OS2sync queue.
	Sync struct {
		CVR string `json:"cvr"`
	}
	// Hierarchy reads an authority's units and users for OS2sync's API.
	Hierarchy struct {
		CVR       string    `json:"cvr"`
		ID        uuid.UUID `json:"id"`
		OnlyUnits bool      `json:"onlyUnits"`
	}
)

// Kind is the name that the job is stored under.
func (Prepare) Kind() string { return "prepare" }

// Kind is the name that the job is stored under.
func (Deliver) Kind() string { return "deliver" }

// Kind is the name that the job is stored under.
func (Follow) Kind() string { return "follow" }

// Kind is the name that the job is stored under.
func (Recall) Kind() string { return "recall" }

// Kind is the name that the job is stored under.
func (Kvittering) Kind() string { return "kvittering" }

// Kind is the name that the job is stored under.
func (Split) Kind() string { return "split" }

// Kind is the name that the job is stored under.
func (Sync) Kind() string { return "os2sync" }

// Kind is the name that the job is stored under.
func (Hierarchy) Kind() string { return "os2sync_hierarchy" }

// Job is a job to insert.
type Job struct {
	Args  river.JobArgs
	Queue string
	Batch bool      // yields to single letters
	At    time.Time // zero means now
}

// Queue inserts jobs.
type Queue struct {
	client *river.Client[pgx.Tx]
	pool   *pgxpool.Pool
}

// New returns a Queue that works no jobs itself.
func New(pool *pgxpool.Pool) (*Queue, error) {
	client, err := river.NewClient(riverpgxv5.New(pool), &river.Config{FetchCooldown: Cooldown, MaxAttempts: MaxAttempts})
	return &Queue{client, pool}, err
}

// Insert adds jobs that start when tx commits.
func (q *Queue) Insert(ctx context.Context, tx pgx.Tx, jobs ...Job) error {
	if len(jobs) == 0 {
		return nil
	}
	params := make([]river.InsertManyParams, len(jobs))
	for i, job := range jobs {
		options := &river.InsertOpts{Queue: job.Queue, ScheduledAt: job.At}
		if job.Batch {
			options.Priority = 2
		}
		params[i] = river.InsertManyParams{Args: job.Args, InsertOpts: options}
	}
	_, err := q.client.InsertManyFastTx(ctx, tx, params)
	return err
}

// SetPaused stops or restarts the work on a queue, in every process. Running jobs finish.
func (q *Queue) SetPaused(ctx context.Context, name string, paused bool) error {
	// River knows a queue only once a process has worked it.
	if _, err := q.pool.Exec(ctx, `INSERT INTO river_queue (name, updated_at) VALUES ($1, now()) ON CONFLICT DO NOTHING`, name); err != nil {
		return err
	}
	if paused {
		return q.client.QueuePause(ctx, name, nil)
	}
	return q.client.QueueResume(ctx, name, nil)
}

// Later is an error that asks for the job to run again after a while. It uses up no attempt.
type Later struct {
	After time.Duration
	Cause error // nil when nothing went wrong
}

func (l *Later) Error() string {
	if l.Cause == nil {
		return "waiting " + l.After.String()
	}
	return l.Cause.Error()
}

func (l *Later) Unwrap() error { return l.Cause }

// Backoff returns a Later that waits longer the longer the work has already waited.
func Backoff(waited time.Duration, cause error) *Later {
	return &Later{After: min(max(waited/4, time.Second), 10*time.Minute), Cause: cause}
}
