package masse

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/log"
)

// Recalled counts a masseforsendelse's letters after a recall of all of them.
type Recalled struct {
	Done       int `json:"tilbagekaldt"`
	Awaited    int `json:"afventer"` // a provider has been asked
	Impossible int `json:"ikkeMuligt"`
}

// Recall closes a masseforsendelse and recalls every letter that still can be, those in unsplit lists too.
// It is safe to repeat.
func (s *Store) Recall(ctx context.Context, system *myndighed.System, id string) (counts Recalled, err error) {
	m, err := s.Find(ctx, system.ID, id)
	if err != nil {
		return counts, err
	}
	if err := pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if err := lockLists(ctx, tx, m.ID); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `UPDATE masseforsendelse SET closed = coalesce(closed, now()), recalled = true WHERE id = $1`, m.ID)
		return err
	}); err != nil {
		return counts, err
	}
	// The letters that are about to go come first. Those in unsplit lists are in no danger.
	if _, err = s.recallLetters(ctx, system.CVR, m.ID); err != nil {
		return counts, err
	}
	unsplit, err := postgres.All(ctx, s.pool, pgx.RowTo[uuid.UUID], `SELECT id FROM masseliste WHERE masse = $1 AND sealed IS NOT NULL ORDER BY id`, m.ID)
	if err != nil {
		return counts, err
	}
	for _, list := range unsplit {
		if err := s.Split(ctx, list); err != nil {
			return counts, err
		}
	}
	return s.recallLetters(ctx, system.CVR, m.ID)
}

func (s *Store) recallLetters(ctx context.Context, cvr string, masse uuid.UUID) (counts Recalled, err error) {
	const chunk = 500
	var after uuid.UUID
	for {
		ids, err := postgres.All(ctx, s.pool, pgx.RowTo[uuid.UUID], `SELECT id FROM forsendelse WHERE masse = $1 AND id > $2 ORDER BY id LIMIT $3`, masse, after, chunk)
		if err != nil || len(ids) == 0 {
			return counts, err
		}
		after = ids[len(ids)-1]
		if err := s.letters.UpdateAll(ctx, cvr, ids, func(c *forsendelse.Change) {
			if c.Recallable() {
				c.RequestRecall()
			}
			switch {
			case c.Status == log.Tilbagekaldt:
				counts.Done++
			case c.RecallPending():
				counts.Awaited++
			default:
				counts.Impossible++
			}
		}); err != nil {
			return counts, err
		}
	}
}
