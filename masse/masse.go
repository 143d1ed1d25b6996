// Package masse opens a masseforsendelse, adds letters to it, and closes it.
package masse

import (
	"bytes"
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/internal/vault"
	"github.com/fjernprint/fjernprint/xsd"
)

const idElement = "MasseForsendelseIdentifikator"

// Store keeps the masseforsendelser. Its refusals are of type *fejl.Fejl.
type Store struct {
	pool        *pgxpool.Pool
	vault       *vault.Vault
	queue       *queue.Queue
	letters     *forsendelse.Store
	myndigheder *myndighed.Store
}

// NewStore returns a store.
func NewStore(pool *pgxpool.Pool, v *vault.Vault, q *queue.Queue, letters *forsendelse.Store, myndigheder *myndighed.Store) *Store {
	return &Store{pool: pool, vault: v, queue: q, letters: letters, myndigheder: myndigheder}
}

// Open starts a masseforsendelse from a valid MasseForsendelse element. An id that has been used gives a *forsendelse.Repeat.
func (s *Store) Open(ctx context.Context, origin forsendelse.Origin, node *xsd.Node) error {
	id, digest := node.Get(idElement), node.Digest()
	if err := checkUnused(ctx, s.pool, origin.System.ID, id, digest); err != nil {
		return err
	}
	m, documents, err := s.letters.AdmitMasse(ctx, node, origin)
	if err != nil {
		return err
	}
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		inserted, err := tx.Exec(ctx, `INSERT INTO masseforsendelse (id, myndighed, afsendersystem, identifikator, shared, digest, opened)
			VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING`, m.ID, origin.System.CVR, origin.System.ID, id, m, digest, origin.Received)
		if err != nil {
			return err
		}
		if inserted.RowsAffected() == 0 {
			return checkUnused(ctx, tx, origin.System.ID, id, digest)
		}
		return s.letters.InsertShared(ctx, tx, m.ID, documents)
	})
}

func checkUnused(ctx context.Context, db postgres.DB, system int64, id string, digest []byte) error {
	earlier, err := postgres.All(ctx, db, pgx.RowTo[[]byte], `SELECT digest FROM masseforsendelse WHERE afsendersystem = $1 AND identifikator = $2`, system, id)
	if len(earlier) == 0 {
		return err
	}
	return &forsendelse.Repeat{Fejl: fejl.RepeatedMasse.With("%s", xsd.Quote(id)).At(idElement), Same: bytes.Equal(earlier[0], digest)}
}

// Close ends a masseforsendelse. It waits for lists that are being stored, and no later one gets in.
func (s *Store) Close(ctx context.Context, system int64, id string) error {
	closed, err := s.pool.Exec(ctx, `UPDATE masseforsendelse SET closed = now() WHERE afsendersystem = $1 AND identifikator = $2 AND closed IS NULL`, system, id)
	if err == nil && closed.RowsAffected() == 0 {
		return fejl.UnknownMasse.With("%s", xsd.Quote(id)).At(idElement)
	}
	return err
}

// Find returns a system's masseforsendelse, open or closed. Not having it is error 1210.
func (s *Store) Find(ctx context.Context, system int64, id string) (*forsendelse.Masse, error) {
	var m *forsendelse.Masse
	err := s.pool.QueryRow(ctx, `SELECT shared FROM masseforsendelse WHERE afsendersystem = $1 AND identifikator = $2`, system, id).Scan(&m)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, fejl.UnknownMasse.With("%s", xsd.Quote(id)).At(idElement)
	}
	return m, err
}

// findOpen returns a masseforsendelse that letters can join. In a transaction, it stays open until the end of that.
func findOpen(ctx context.Context, db postgres.DB, system int64, id string) (*forsendelse.Masse, error) {
	var m *forsendelse.Masse
	err := db.QueryRow(ctx, `SELECT shared FROM masseforsendelse WHERE afsendersystem = $1 AND identifikator = $2 AND closed IS NULL FOR SHARE`, system, id).Scan(&m)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, fejl.MasseClosed.With("%s", xsd.Quote(id)).At(idElement)
	}
	return m, err
}
