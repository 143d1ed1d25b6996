package forsendelse

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// Erasure is how much of a letter retention has removed.
type Erasure int16

// The stages, in order.
const (
	DocumentsErased Erasure = 1 + iota
	PersonalErased
)

// Erase takes an authority's letters that were last changed before a time to a stage, and returns how many.
// A letter whose fate is open is left alone. Amounts and ids always stay.
func (s *Store) Erase(ctx context.Context, cvr string, stage Erasure, before time.Time) (total int, err error) {
	const chunk = 500
	for found := chunk; found == chunk && err == nil; total += found {
		err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
			letters, err := postgres.All(ctx, tx, scanLetter, `SELECT `+letterColumns+` FROM forsendelse
				WHERE myndighed = $1 AND erased < 2 AND erased = $2 AND received < $3 AND changed < $3 AND status = ANY($4)
					AND (attention_from IS NULL OR progress->'attention'->>'reason' = ANY($5)) LIMIT $6 FOR UPDATE SKIP LOCKED`,
				cvr, stage-1, before, []log.Status{log.ModtagetDigital, log.ModtagetPostDanmark, log.Opdatering, log.Fejlet, log.Tilbagekaldt},
				[]Reason{HasFailed, WasReturned}, chunk)
			if found = len(letters); err != nil {
				return err
			}
			return tx.SendBatch(ctx, eraseStatements(letters, stage)).Close()
		})
	}
	if err == nil && stage == DocumentsErased {
		_, err = s.pool.Exec(ctx, `DELETE FROM kvittering WHERE myndighed = $1 AND received < $2 AND forsendelse IS NULL`, cvr, before)
	}
	return total, err
}

func eraseStatements(letters []*Letter, stage Erasure) *pgx.Batch {
	statements, ids := &pgx.Batch{}, make([]uuid.UUID, len(letters))
	for i, l := range letters {
		ids[i] = l.ID
		if stage == PersonalErased {
			l.anonymise()
			statements.Queue(`UPDATE forsendelse SET content = $2, progress = $3, modtager = NULL, navn = NULL, bruger = NULL, attention_from = NULL
				WHERE id = $1`, l.ID, &l.Content, &l.Progress)
		}
	}
	statements.Queue(`UPDATE forsendelse SET erased = $2 WHERE id = ANY($1)`, ids, stage)
	statements.Queue(`DELETE FROM dokument WHERE owner = ANY($1)`, ids)
	statements.Queue(`DELETE FROM kvittering WHERE forsendelse = ANY($1)`, ids)
	if stage == PersonalErased {
		log.EraseNotes(statements, ids)
	}
	return statements
}

// anonymise keeps only what is known to be impersonal, so that a new field is removed unless it is named here.
func (l *Letter) anonymise() {
	terms := l.Terms
	terms.Breaches = nil
	l.Content = Content{Version: l.Version, MasseID: l.MasseID, Format: l.Format, Inherited: l.Impersonal(), Terms: terms, Unit: l.Unit, Anonymous: true}
	if l.Fejl != nil {
		l.Fejl = l.Fejl.Kode.New()
	}
	l.Attention = Attention{}
}

// Impersonal returns the parameters that a statement needs or that are chosen from a list, and nothing else.
func (in Inherited) Impersonal() Inherited {
	kept := Parameters{}
	for name, value := range in.Parameters {
		if name == Enhed || name == Kontering || xsd.Values(string(name)) != nil {
			kept[name] = value
		}
	}
	return Inherited{Parameters: kept}
}

// DropDocuments adds the statement that removes a masseforsendelse's shared bilag.
func DropDocuments(statements *pgx.Batch, owner uuid.UUID) {
	statements.Queue(`DELETE FROM dokument WHERE owner = $1`, owner)
}
