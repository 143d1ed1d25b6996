package os2sync

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/organisation"
)

// How long rows are kept after they have left the queue. They hold names and CPR numbers.
const (
	keepSuccess = 7 * 24 * time.Hour
	keepFailure = 90 * 24 * time.Hour
)

// Backlog is the state of an authority's queue.
type Backlog struct {
	Waiting int
	// Age is that of the row that came first.
	Age time.Duration
	// Delay is the latest temporary error of a row that still waits.
	Delay string
	// Failed counts the objects whose last row failed.
	Failed int
}

// Backlog returns the state of an authority's queue.
func (s *Service) Backlog(ctx context.Context, cvr string) (b Backlog, err error) {
	const (
		waiting = `SELECT id, queued, not_before, error FROM {queue} WHERE cvr = $1`
		failed  = `(SELECT count(*) FROM {failure} WHERE cvr = $1 AND superseded IS NULL)`
	)
	err = s.pool.QueryRow(ctx, `WITH q AS (`+units.sql(waiting)+` UNION ALL `+users.sql(waiting)+`)
		SELECT (SELECT count(*) FROM q), coalesce((SELECT now() - queued FROM q ORDER BY id LIMIT 1), '0'),
			coalesce((SELECT error FROM q WHERE error IS NOT NULL ORDER BY not_before DESC LIMIT 1), ''), `+units.sql(failed)+` + `+users.sql(failed),
		cvr).Scan(&b.Waiting, &b.Age, &b.Delay, &b.Failed)
	return b, err
}

// Failure is a row that the register refused, or that was not valid.
type Failure struct {
	ID     int64
	IsUser bool
	UUID   uuid.UUID
	// Name is a unit's name or a user's UserId, if the row has one.
	Name      string
	Operation string
	At        time.Time
	Cause     string
}

// Failures returns the newest of an authority's failures that nothing has superseded.
func (s *Service) Failures(ctx context.Context, cvr string, limit int) (all []Failure, err error) {
	for t, name := range map[*table]string{units: "name", users: "user_id"} {
		// The table is the exporter's to edit, so its UUIDs may be anything.
		found, err := postgres.All(ctx, s.pool, pgx.RowToStructByPos[Failure], t.sql(`SELECT id, $3::boolean,
			(CASE WHEN uuid ~* '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$' THEN uuid ELSE repeat('0', 32) END)::uuid, coalesce(`+name+`, ''), operation, {failedAt}, error
			FROM {failure} WHERE cvr = $1 AND superseded IS NULL ORDER BY id DESC LIMIT $2`), cvr, limit, t == users)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	slices.SortFunc(all, func(a, b Failure) int { return cmp.Compare(b.ID, a.ID) })
	return all[:min(len(all), limit)], nil
}

// Requeue queues an authority's failures again, and returns how many. One whose object has a newer row is left out.
func Requeue(ctx context.Context, tx pgx.Tx, cvr string, ids []int64) (queued int, err error) {
	for _, t := range tables {
		var n int
		if err := tx.QueryRow(ctx, t.sql(`SELECT count(os2sync.`+t.requeue+`(id)) FROM (SELECT id FROM {failure} WHERE cvr = $1 AND id = ANY ($2) ORDER BY id) f`), cvr, ids).Scan(&n); err != nil {
			return 0, err
		}
		queued += n
	}
	return queued, nil
}

// Dismiss marks an authority's failures as dealt with, and returns how many.
func Dismiss(ctx context.Context, tx pgx.Tx, cvr string, ids []int64) (dismissed int, err error) {
	for _, t := range tables {
		tag, err := tx.Exec(ctx, t.sql(`UPDATE {failure} SET superseded = now() WHERE cvr = $1 AND id = ANY ($2) AND superseded IS NULL`), cvr, ids)
		if err != nil {
			return 0, err
		}
		dismissed += int(tag.RowsAffected())
	}
	return dismissed, nil
}

// Prune removes old rows and hierarchies. Several processes may run it.
func (s *Service) Prune(ctx context.Context) error {
	var statements pgx.Batch
	for _, t := range tables {
		statements.Queue(t.sql(`DELETE FROM {success} WHERE transfered_timestamp < now() - $1::interval`), keepSuccess)
		statements.Queue(t.sql(`DELETE FROM {failure} WHERE superseded < now() - $1::interval OR {failedAt} < now() - $2::interval`), keepSuccess, keepFailure)
	}
	statements.Queue(`DELETE FROM os2sync_hierarchy WHERE created < now() - $1::interval`, keepHierarchy)
	return s.pool.SendBatch(ctx, &statements).Close()
}

// Erase removes our copies of what the register has erased. A waiting row goes too, as it would bring the name back.
func Erase(ctx context.Context, tx pgx.Tx, erased organisation.Erased) error {
	var statements pgx.Batch
	// The queue is first: a row that is being worked is waited for, and then found where it was moved to.
	for _, prefix := range []string{"{queue}", "{success}", "{failure}"} {
		statements.Queue(users.sql(`DELETE FROM `+prefix+` WHERE cvr = $1 AND (lower(uuid) IN (SELECT unnest($2::uuid[])::text)
			OR lower(person_uuid) IN (SELECT unnest($3::uuid[])::text) OR replace(cpr, '-', '') = ANY ($4))`), erased.CVR, erased.Users, erased.Persons, erased.CPRs)
		statements.Queue(units.sql(`DELETE FROM `+prefix+` WHERE cvr = $1 AND lower(uuid) IN (SELECT unnest($2::uuid[])::text)`), erased.CVR, erased.Units)
	}
	statements.Queue(`DELETE FROM os2sync_hierarchy WHERE cvr = $1`, erased.CVR)
	return tx.SendBatch(ctx, &statements).Close()
}
