package jobs

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/log"
)

// River waits an hour before it frees the jobs of a process that died. So each process says which jobs
// it is running, and a job that no one has claimed for a while is freed at once.
const (
	heartbeat = 2 * time.Second
	silence   = 12 * time.Second
)

// track notes that a job runs here, until the returned function is called.
func (r *runner) track(id int64) func() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.running[id]++
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.running[id]--; r.running[id] == 0 {
			delete(r.running, id)
		}
	}
}

func (r *runner) beat() func(context.Context) error {
	var unbroken int
	return func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, silence)
		defer cancel()
		r.mu.Lock()
		ids := slices.AppendSeq([]int64{}, maps.Keys(r.running))
		r.mu.Unlock()
		if _, err := r.Pool.Exec(ctx, `INSERT INTO worker VALUES ($1, now(), $2) ON CONFLICT (id) DO UPDATE SET seen = now(), jobs = $2`, r.id, ids); err != nil {
			unbroken = 0
			return err
		}
		// After a database outage everyone looks dead, until they have had time to speak.
		if unbroken++; unbroken < 3 {
			return nil
		}
		return r.freeOrphans(ctx)
	}
}

func (r *runner) freeOrphans(ctx context.Context) error {
	freed, err := r.Pool.Exec(ctx, `UPDATE river_job SET scheduled_at = least(scheduled_at, now()),
			state = (CASE WHEN attempt < max_attempts THEN 'available' ELSE 'discarded' END)::river_job_state,
			finalized_at = CASE WHEN attempt >= max_attempts THEN now() END
		WHERE id IN (SELECT id FROM river_job WHERE state = 'running' AND attempted_at < now() - $1::interval
			AND id NOT IN (SELECT unnest(jobs) FROM worker WHERE seen > now() - $1::interval) FOR UPDATE SKIP LOCKED)`, silence)
	if freed.RowsAffected() > 0 {
		r.Logger.Info("took over jobs that no process was running", "jobs", freed.RowsAffected())
	}
	return err
}

type discarded struct {
	ID   int64
	Kind string
	Args []byte
}

// sweep makes every job that ran out of attempts visible on its letter, and then removes it.
func (r *runner) sweep(ctx context.Context) error {
	kinds := []string{
		queue.Prepare{}.Kind(), queue.Deliver{}.Kind(), queue.Follow{}.Kind(), queue.Recall{}.Kind(), queue.Split{}.Kind(), queue.Kvittering{}.Kind(),
		queue.Sync{}.Kind(), queue.Hierarchy{}.Kind(),
	}
	jobs, err := postgres.All(ctx, r.Pool, pgx.RowToStructByPos[discarded], `SELECT id, kind, args FROM river_job WHERE state = 'discarded' AND kind = ANY($1) LIMIT 500`, kinds)
	for _, job := range jobs {
		r.Logger.Error("a job ran out of attempts", "kind", job.Kind, "args", string(job.Args))
		if err := r.abandon(ctx, job); err != nil && fejl.From(err) == nil {
			return err
		}
		if _, err := r.Pool.Exec(ctx, `DELETE FROM river_job WHERE id = $1`, job.ID); err != nil {
			return err
		}
	}
	return err
}

func (r *runner) abandon(ctx context.Context, job discarded) error {
	var args struct {
		queue.Letter
		queue.Split
	}
	if err := json.Unmarshal(job.Args, &args); err != nil {
		return err
	}
	var apply func(*forsendelse.Change)
	switch job.Kind {
	case queue.Split{}.Kind():
		return r.Masser.Abandon(ctx, args.Liste)
	case queue.Kvittering{}.Kind(), queue.Sync{}.Kind(), queue.Hierarchy{}.Kind(): // OS2sync's rows stay in their own queue
		return nil
	case queue.Recall{}.Kind():
		apply = func(c *forsendelse.Change) { c.RecallBroke(fejl.ProcessingFailed.New().Tekst) }
	default:
		apply = func(c *forsendelse.Change) {
			c.GiveUp(fejl.ProcessingFailed.With("opgivet efter %d forsøg", queue.MaxAttempts))
		}
	}
	_, err := r.Dispatcher.Letters.Update(ctx, args.CVR, args.ID, apply)
	return err
}

func (r *runner) prune(ctx context.Context) error {
	if _, err := r.Pool.Exec(ctx, `DELETE FROM worker WHERE seen < now() - interval '1 hour'`); err != nil {
		return err
	}
	return log.Prune(ctx, r.Pool)
}
