package log

import (
	"context"
	"time"

	"github.com/fjernprint/fjernprint/internal/postgres"
)

// A change is stamped before it commits, so a search can miss a change that is older than the search.
// Each search therefore notes the oldest writer that it overlapped, and a later search that asks for
// changes since then reaches back to where that writer began.

// overlapsKept is how long the notes are kept. A search for older changes reaches back a whole day.
const overlapsKept = 30 * 24 * time.Hour

// begin starts a search. It returns the time to poll from next, and the time from which to look for changes.
func begin(ctx context.Context, db postgres.DB, changedSince time.Time) (began, from time.Time, err error) {
	var reach *time.Time
	err = db.QueryRow(ctx, `
		WITH noted AS (
			INSERT INTO log_overlap SELECT since, clock_timestamp() FROM log_oldest_writer() since WHERE since IS NOT NULL
			ON CONFLICT (since) DO UPDATE SET last_seen = greatest(log_overlap.last_seen, excluded.last_seen)
		)
		SELECT statement_timestamp(), (SELECT min(since) FROM (SELECT since FROM log_overlap WHERE last_seen >= $1 OFFSET 0) seen)`,
		orNull(changedSince)).Scan(&began, &reach)
	from = changedSince
	if reach != nil && reach.Before(from) {
		from = *reach
	}
	if !from.IsZero() && began.Sub(changedSince) > overlapsKept {
		from = from.AddDate(0, 0, -1)
	}
	return began, from, err
}

func orNull(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}

// Prune removes the notes that no search needs any more.
func Prune(ctx context.Context, db postgres.DB) error {
	_, err := db.Exec(ctx, `DELETE FROM log_overlap WHERE last_seen < now() - $1::interval`, overlapsKept)
	return err
}
