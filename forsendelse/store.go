package forsendelse

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/batch"
	"github.com/fjernprint/fjernprint/internal/cache"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/internal/vault"
	"github.com/fjernprint/fjernprint/log"
)

const commitTimeout = time.Minute

// Store keeps the letters. Callers that write at the same moment share a commit.
type Store struct {
	*Catalogue
	pool  *pgxpool.Pool
	vault *vault.Vault
	queue *queue.Queue
	// sealing is the number of bytes that encryption adds.
	sealing int

	restored cache.Map[struct{}, time.Time]
	accepts  batch.Group[*Draft, *Repeat]
	updates  batch.Group[update, updated]
}

// NewStore returns a store.
func NewStore(pool *pgxpool.Pool, v *vault.Vault, q *queue.Queue) *Store {
	s := &Store{Catalogue: NewCatalogue(pool), pool: pool, vault: v, queue: q, sealing: len(v.Seal(nil, ""))}
	s.restored.TTL = time.Minute
	s.accepts = batch.Group[*Draft, *Repeat]{Run: s.acceptAll, Size: 32, Lanes: 1, Timeout: commitTimeout}
	s.updates = batch.Group[update, updated]{Run: s.updateAll, Size: 200, Lanes: 1, Timeout: commitTimeout}
	return s
}

const letterColumns = `id, myndighed, afsendersystem, afsendelse, masse, forsendelsestype, digest, received, transaktion, content, progress`

func scanLetter(row pgx.CollectableRow) (*Letter, error) {
	l := &Letter{}
	return l, row.Scan(&l.ID, &l.CVR, &l.System, &l.Afsendelse, &l.Masse, &l.Type, &l.Digest, &l.Received, &l.Transaktion, &l.Content, &l.Progress)
}

func (s *Store) find(ctx context.Context, scope log.Scope, condition string, value any) (*Letter, error) {
	where := &postgres.Where{}
	// The || keeps the planner off the authority's indexes, which look as good as the key while a table is new.
	where.And("myndighed || '' = ?", scope.CVR)
	where.If(scope.System != 0, "afsendersystem = ?", scope.System)
	where.And(condition, value)
	found, err := postgres.All(ctx, s.pool, scanLetter, `SELECT `+letterColumns+` FROM forsendelse WHERE `+where.String(), where.Args...)
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		return nil, fejl.NotFound.New()
	}
	return found[0], nil
}

// Get returns a letter within a scope. One outside it is error 1205, like one that does not exist.
func (s *Store) Get(ctx context.Context, scope log.Scope, id uuid.UUID) (*Letter, error) {
	return s.find(ctx, scope, "id = ?", id)
}

// GetOwn returns the letter that the scope's system has given an id.
func (s *Store) GetOwn(ctx context.Context, scope log.Scope, afsendelse string) (*Letter, error) {
	if scope.System == 0 {
		return nil, errors.New("a sender's id means nothing without its system")
	}
	return s.find(ctx, scope, "afsendelse = ?", afsendelse)
}

// NeedingAttention returns an authority's letters that a person should look at, longest waiting first.
func (s *Store) NeedingAttention(ctx context.Context, cvr string, limit int) ([]*Letter, error) {
	// Failures are many and harmless beside a letter whose fate is open, so they come last.
	return postgres.All(ctx, s.pool, scanLetter, `SELECT `+letterColumns+` FROM forsendelse WHERE myndighed = $1 AND attention_from <= now()
		ORDER BY progress->'attention'->>'reason' = ANY($2), attention_from LIMIT $3`, cvr, []Reason{HasFailed, WasReturned}, limit)
}

// MasseSize counts a masseforsendelse's letters up to a limit, and says whether more can still come.
func (s *Store) MasseSize(ctx context.Context, masse uuid.UUID, limit int) (letters int, growing bool, err error) {
	err = s.pool.QueryRow(ctx, `SELECT (SELECT count(*) FROM (SELECT FROM forsendelse WHERE masse = $1 LIMIT $2) counted),
		closed IS NULL OR EXISTS (SELECT FROM masseliste WHERE masse = $1 AND sealed IS NOT NULL)
		FROM masseforsendelse WHERE id = $1`, masse, limit).Scan(&letters, &growing)
	return letters, growing, err
}

// MarkRestored notes that the database has been put back to an earlier state. No process may be serving.
func (s *Store) MarkRestored(ctx context.Context) error {
	_, err := s.pool.Exec(ctx, `INSERT INTO restored DEFAULT VALUES`)
	return err
}

// RestoredAt returns when that last happened, or a time before any letter.
func (s *Store) RestoredAt(ctx context.Context) (time.Time, error) {
	return s.restored.Get(ctx, struct{}{}, func() (at time.Time, err error) {
		err = s.pool.QueryRow(ctx, `SELECT coalesce(max(at), 'epoch') FROM restored`).Scan(&at)
		return at, err
	})
}
