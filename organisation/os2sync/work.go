package os2sync

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
)

const (
	// jobsPerAuthority is half of a process's workers, so that one whose remote service hangs leaves room for others.
	jobsPerAuthority = queue.OS2syncWorkers / 2
	// turn is how long a job works before it lets other authorities' jobs go first.
	turn = 5 * time.Second
	// The rows of a batch share their reads and a commit. It is also the most that an urgent row waits for.
	localBatch, remoteBatch = 50, 10
	// linger lets a batch gather when rows keep coming but no faster than they are worked. Small batches cost more a row.
	linger      = 150 * time.Millisecond
	longestWait = 2 * time.Minute
)

// row is a locked row of the queue.
type row struct {
	ID        int64
	UUID      uuid.UUID
	Operation string
	Attempts  int
	Document  []byte
}

// Work applies an authority's rows until none is due, or its turn is over. Watch starts it again when there is more.
func (s *Service) Work(ctx context.Context, cvr string) error {
	if !s.enter(cvr) {
		return nil
	}
	defer s.leave(cvr)
	a, err := s.authority(ctx, cvr)
	if err != nil {
		return err
	}
	for end := time.Now().Add(turn); time.Now().Before(end); {
		b := &batch{Service: s, authority: a}
		if err := pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error { return b.run(ctx, tx) }); err != nil || len(b.rows) == 0 || b.delayed != nil {
			return err
		}
		if len(b.rows) > 1 && len(b.rows) < b.size() {
			time.Sleep(linger)
		}
	}
	return &queue.Later{}
}

func (s *Service) enter(cvr string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.working[cvr] >= jobsPerAuthority {
		return false
	}
	s.working[cvr]++
	return true
}

func (s *Service) leave(cvr string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.working[cvr]--
}

// batch is rows that are worked in one transaction. In our own register, their changes commit with their move.
type batch struct {
	*Service
	*authority
	*table
	rows []row

	succeeded, failed []int64
	skipped           []bool
	causes            []string
	// delayed met a temporary error, which ended the batch.
	delayed *row
	delay   error
}

func (b *batch) run(ctx context.Context, tx pgx.Tx) error {
	if err := b.lock(ctx, tx); err != nil || len(b.rows) == 0 {
		return err
	}
	// A savepoint, so that a failed statement can still be noted on its row.
	work, err := tx.Begin(ctx)
	if err != nil {
		return err
	}
	if b.apply(ctx, work); work.Conn().PgConn().TxStatus() == 'E' {
		b.succeeded, b.failed = nil, nil
		if err := work.Rollback(ctx); err != nil {
			return err
		}
	}
	return b.record(ctx, tx)
}

func (b *batch) size() int {
	if b.Remote != nil {
		return remoteBatch
	}
	return localBatch
}

// lock takes rows from the table that has the most urgent one. At the same priority units go before users.
func (b *batch) lock(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, byIndex("LOCAL")); err != nil {
		return err
	}
	var ofUnits, ofUsers *int
	if err := tx.QueryRow(ctx, `SELECT `+units.firstDue("$1")+`, `+users.firstDue("$1"), b.CVR).Scan(&ofUnits, &ofUsers); err != nil {
		return err
	}
	order := []*table{units, users}
	if ofUnits != nil && ofUsers != nil && *ofUsers < *ofUnits {
		slices.Reverse(order)
	}
	for _, b.table = range order {
		if b.table == units && ofUnits == nil || b.table == users && ofUsers == nil {
			continue
		}
		if err := b.lockRows(ctx, tx); err != nil || len(b.rows) > 0 {
			return err
		}
	}
	return nil
}

func (b *batch) lockRows(ctx context.Context, tx pgx.Tx) error {
	if b.table == units {
		var free bool
		if err := tx.QueryRow(ctx, `SELECT pg_try_advisory_xact_lock(hashtextextended('os2sync units ' || $1, 0))`, b.CVR).Scan(&free); err != nil || !free {
			return err
		}
	}
	claimed, err := postgres.All(ctx, tx, pgx.RowToStructByPos[row], b.claim(), b.CVR, b.size())
	if err != nil || len(claimed) == 0 {
		return err
	}
	for _, r := range claimed {
		// A row that has met an error goes alone, so that it cannot hold the others back.
		alone := len(b.rows) > 0 && r.Attempts+b.rows[0].Attempts > 0
		if !alone && !slices.ContainsFunc(b.rows, func(other row) bool { return other.UUID == r.UUID }) {
			b.rows = append(b.rows, r)
		}
	}
	_, err = tx.Exec(ctx, `SET LOCAL enable_sort = on`)
	return err
}

func (b *batch) record(ctx context.Context, tx pgx.Tx) error {
	var statements pgx.Batch
	if len(b.succeeded) > 0 {
		statements.Queue(b.move("success", "skipped", "boolean"), b.succeeded, b.skipped)
	}
	if len(b.failed) > 0 {
		statements.Queue(b.move("failure", "error", "text"), b.failed, b.causes)
	}
	if r := b.delayed; r != nil {
		wait := min(time.Second<<min(max(r.Attempts, 0), 10), longestWait)
		b.logger.Warn("os2sync: a row must wait", "cvr", b.CVR, "type", b.object.Name, "uuid", r.UUID, "for", wait.String(), "error", b.delay)
		// The object's later rows wait with it, and should not be woken for.
		statements.Queue(b.sql(`UPDATE {queue} SET not_before = clock_timestamp() + $4, error = $5, attempts = attempts + (id = $3)::int
			WHERE uuid = $1 AND cvr = $2 AND id IN (SELECT id FROM {queue} WHERE uuid = $1 AND cvr = $2 FOR UPDATE SKIP LOCKED)`),
			r.UUID.String(), b.CVR, r.ID, wait, cause(b.delay))
	}
	return tx.SendBatch(ctx, &statements).Close()
}
