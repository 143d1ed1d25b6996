package masse

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/log"
)

// forgotten is how long a masseforsendelse can stay open and unused before retention closes it.
const forgotten = 90 * 24 * time.Hour

// Erase takes the masseforsendelser to a stage that were closed before a time, once all their letters are there.
func (s *Store) Erase(ctx context.Context, cvr string, stage forsendelse.Erasure, before time.Time) error {
	if _, err := s.pool.Exec(ctx, `UPDATE masseforsendelse m SET closed = now() WHERE myndighed = $1 AND closed IS NULL AND opened < $2
		AND NOT EXISTS (SELECT FROM forsendelse WHERE masse = m.id AND received >= $2)
		AND NOT EXISTS (SELECT FROM masseliste WHERE masse = m.id AND received >= $2)`, cvr, time.Now().Add(-forgotten)); err != nil {
		return err
	}
	due, err := postgres.All(ctx, s.pool, pgx.RowTo[forsendelse.Masse], `SELECT shared FROM masseforsendelse m
		WHERE myndighed = $1 AND erased = $2 - 1 AND closed < $3
		AND NOT EXISTS (SELECT FROM forsendelse WHERE masse = m.id AND erased < $2)
		AND NOT EXISTS (SELECT FROM masseliste l WHERE masse = m.id AND sealed IS NOT NULL AND NOT EXISTS (SELECT FROM afvisning WHERE id = l.id))`,
		cvr, stage, before)
	for _, m := range due {
		var statements pgx.Batch
		forsendelse.DropDocuments(&statements, m.ID)
		statements.Queue(`DELETE FROM masseliste WHERE masse = $1`, m.ID)
		if stage == forsendelse.PersonalErased {
			m.Inherited = m.Impersonal()
			log.EraseRefusals(&statements, m.ID)
		}
		statements.Queue(`UPDATE masseforsendelse SET erased = $2, shared = $3 WHERE id = $1`, m.ID, stage, m)
		if err := s.pool.SendBatch(ctx, &statements).Close(); err != nil {
			return err
		}
	}
	return err
}
