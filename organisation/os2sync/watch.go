package os2sync

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
)

const (
	// patrol is how often the queue is looked at without a notification, for the rows whose wait has ended.
	patrol = time.Second
	// betweenLooks is the least time between two looks, so that a stream of rows shares them.
	betweenLooks = 40 * time.Millisecond
)

// Watch starts a job as soon as a row is committed, until ctx ends or the connection fails. Exporters may not
// reach River's tables, so their rows can only notify.
func (s *Service) Watch(ctx context.Context) error {
	pooled, err := s.pool.Acquire(ctx)
	if err != nil {
		return err
	}
	conn := pooled.Hijack()
	defer conn.Close(context.WithoutCancel(ctx))
	if _, err := conn.Exec(ctx, byIndex("SESSION")+`; LISTEN os2sync`); err != nil {
		return err
	}
	for {
		if err := s.wake(ctx, conn); err != nil {
			return err
		}
		next := time.Now().Add(betweenLooks)
		if err := awaitNotification(ctx, conn, patrol); err != nil {
			return err
		}
		for time.Now().Before(next) {
			if err := awaitNotification(ctx, conn, time.Until(next)); err != nil {
				return err
			}
		}
	}
}

func awaitNotification(ctx context.Context, conn *pgx.Conn, patience time.Duration) error {
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_, err := conn.WaitForNotification(waiting)
	if ctx.Err() == nil && errors.Is(err, context.DeadlineExceeded) {
		return nil
	}
	return err
}

// wake inserts a job for each authority that has a row due, unless one is yet to start. A job that is running does
// not count, as it may have just found the queue empty.
func (s *Service) wake(ctx context.Context, conn *pgx.Conn) error {
	cvrs, err := postgres.All(ctx, conn, pgx.RowTo[string], `SELECT cvr FROM os2sync_setup a
		WHERE coalesce(`+units.firstDue("a.cvr")+`, `+users.firstDue("a.cvr")+`) IS NOT NULL
		AND NOT EXISTS (SELECT FROM river_job WHERE state IN ('available', 'retryable') AND queue = $1 AND kind = $2 AND args ->> 'cvr' = a.cvr
			AND scheduled_at <= now() + $3)`, queue.OS2sync, queue.Sync{}.Kind(), patrol)
	s.mu.Lock()
	cvrs = slices.DeleteFunc(cvrs, func(cvr string) bool { return s.working[cvr] >= jobsPerAuthority })
	s.mu.Unlock()
	if err != nil || len(cvrs) == 0 {
		return err
	}
	jobs := make([]queue.Job, len(cvrs))
	for i, cvr := range cvrs {
		jobs[i] = queue.Job{Args: queue.Sync{CVR: cvr}, Queue: queue.OS2sync}
	}
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error { return s.jobs.Insert(ctx, tx, jobs...) })
}
