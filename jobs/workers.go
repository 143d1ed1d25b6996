package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/riverqueue/river"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
)

func (r *runner) workers() *river.Workers {
	workers, d := river.NewWorkers(), r.Dispatcher
	add(r, workers, func(ctx context.Context, job queue.Prepare, waited time.Duration) error {
		return d.Prepare(ctx, job.Letter, waited)
	})
	add(r, workers, func(ctx context.Context, job queue.Deliver, waited time.Duration) error {
		return d.Deliver(ctx, job.Letter, waited)
	})
	add(r, workers, func(ctx context.Context, job queue.Follow, waited time.Duration) error {
		return d.Follow(ctx, job.Letter, waited)
	})
	add(r, workers, func(ctx context.Context, job queue.Recall, waited time.Duration) error {
		return d.Recall(ctx, job.Letter, waited)
	})
	add(r, workers, func(ctx context.Context, job queue.Split, _ time.Duration) error {
		return r.Masser.Split(ctx, job.Liste)
	})
	add(r, workers, r.mailKvittering)
	add(r, workers, func(ctx context.Context, job queue.Sync, _ time.Duration) error {
		return r.OS2sync.Work(ctx, job.CVR)
	})
	add(r, workers, r.OS2sync.Hierarchy)
	return workers
}

// add registers a worker. Waiting, whether for a provider or for the database, uses up none of its attempts.
func add[T river.JobArgs](r *runner, workers *river.Workers, work func(ctx context.Context, args T, waited time.Duration) error) {
	river.AddWorker(workers, river.WorkFunc(func(ctx context.Context, job *river.Job[T]) error {
		defer r.track(job.ID)()
		err := work(ctx, job.Args, time.Since(job.CreatedAt))
		later, waits := errors.AsType[*queue.Later](err)
		switch {
		case err == nil:
			return nil
		case waits:
			if later.Cause != nil {
				r.Logger.Warn("a job must wait", "kind", job.Kind, "job", job.ID, "for", later.After.Round(time.Second).String(), "error", later.Cause)
			}
			return river.JobSnooze(later.After)
		case errors.Is(ctx.Err(), context.Canceled) || ctx.Err() == nil && postgres.Unavailable(err):
			return river.JobSnooze(time.Second)
		}
		r.Logger.Error("a job failed", "kind", job.Kind, "job", job.ID, "attempt", job.Attempt, "error", err)
		return err
	}))
}
