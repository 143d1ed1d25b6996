package forsendelse

import (
	"context"
	"crypto/sha256"
	"fmt"
	"reflect"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/log"
)

type update struct {
	cvr   string
	id    uuid.UUID
	apply func(*Change)
}

// updated is nil when there is no such letter.
type updated = *Letter

// Update locks a letter, lets apply change it, and commits that with its hændelser and jobs. It returns the
// letter as it then is. apply runs while other letters are locked too, so it must not wait for anything,
// and what it hands out counts only when Update returns no error.
func (s *Store) Update(ctx context.Context, cvr string, id uuid.UUID, apply func(*Change)) (*Letter, error) {
	l, err := s.updates.Do(ctx, update{cvr, id, apply})
	if err == nil && l == nil {
		return nil, fejl.NotFound.New()
	}
	return l, err
}

// UpdateAll is Update for many letters in one transaction.
func (s *Store) UpdateAll(ctx context.Context, cvr string, ids []uuid.UUID, apply func(*Change)) error {
	updates := make([]update, len(ids))
	for i, id := range ids {
		updates[i] = update{cvr, id, apply}
	}
	_, err := s.updateAll(ctx, updates)
	return err
}

func (s *Store) updateAll(ctx context.Context, updates []update) ([]updated, error) {
	ids := make([]uuid.UUID, len(updates))
	for i, u := range updates {
		ids[i] = u.id
	}
	results := make([]updated, len(updates))
	return results, pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		letters, err := postgres.All(ctx, tx, scanLetter, `SELECT `+letterColumns+` FROM forsendelse WHERE id = ANY($1) ORDER BY id FOR UPDATE`, ids)
		if err != nil {
			return err
		}
		changes, byID, now := make([]*Change, len(letters)), map[uuid.UUID]*Change{}, time.Now()
		for i, l := range letters {
			changes[i] = &Change{Letter: *l, Now: now}
			byID[l.ID] = changes[i]
		}
		for i, u := range updates {
			if c := byID[u.id]; c != nil && c.CVR == u.cvr {
				u.apply(c)
				results[i] = new(c.Letter)
			}
		}
		var statements pgx.Batch
		for i, c := range changes {
			if !reflect.DeepEqual(c.Progress, letters[i].Progress) {
				queueProgress(&statements, c)
			}
		}
		return s.record(ctx, tx, &statements, changes)
	})
}

func queueProgress(statements *pgx.Batch, c *Change) {
	var attention *time.Time
	if c.Attention.Reason != "" {
		attention = &c.Attention.From
	}
	statements.Queue(`UPDATE forsendelse SET progress = $2, status = $3, kanal = $4, memo = $5, attention_from = $6,
		changed = CASE WHEN $7 THEN log_stamp() ELSE changed END WHERE id = $1`,
		c.ID, &c.Progress, string(c.Status), orNull(string(c.Kanal)), c.MeMo, attention, len(c.haendelser) > 0)
}

// Receive stores a receipt and applies it to the authority's letter that it names. It reports whether there is one.
func (s *Store) Receive(ctx context.Context, cvr string, k Kvittering) (matched bool, err error) {
	id := k.Forsendelse
	if k.MeMo != uuid.Nil {
		found, err := postgres.All(ctx, s.pool, pgx.RowTo[uuid.UUID], `SELECT id FROM forsendelse WHERE memo = $1 AND myndighed || '' = $2`, k.MeMo, cvr)
		if err != nil {
			return false, err
		}
		if len(found) > 0 {
			id = found[0]
		}
	}
	l, err := s.updates.Do(ctx, update{cvr, id, func(c *Change) { c.Receive(k) }})
	if err != nil || l != nil {
		return l != nil, err
	}
	sql, args := s.keepKvittering(cvr, nil, k)
	_, err = s.pool.Exec(ctx, sql, args...)
	return false, err
}

func (s *Store) keepKvittering(cvr string, letter *uuid.UUID, k Kvittering) (sql string, args []any) {
	// One file can hold receipts for many letters, and each letter keeps its own.
	digest := sha256.Sum256(fmt.Appendf(nil, "%v %s", letter, k.Raw))
	return `INSERT INTO kvittering (myndighed, digest, forsendelse, sealed) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`,
		[]any{cvr, digest[:], letter, s.vault.Seal(k.Raw, fmt.Sprintf("kvittering %s %x", cvr, digest))}
}

// Recall asks for a letter back.
func (s *Store) Recall(ctx context.Context, cvr string, id uuid.UUID) (RecallAnswer, error) {
	var answer RecallAnswer
	if _, err := s.Update(ctx, cvr, id, func(c *Change) { answer = c.RequestRecall() }); err != nil {
		return "", err
	}
	return answer, nil
}

// Decide carries out an operator's decision.
func (s *Store) Decide(ctx context.Context, cvr string, id uuid.UUID, decision Decision, by string) error {
	var refused error
	if _, err := s.Update(ctx, cvr, id, func(c *Change) { refused = c.Decide(decision, by) }); err != nil {
		return err
	}
	return refused
}

// Log returns a letter's hændelser as far as the letter has come.
func (s *Store) Log(ctx context.Context, l *Letter) ([]log.Haendelse, error) {
	return log.Haendelser(ctx, s.pool, l.CVR, l.ID, l.Haendelser)
}
