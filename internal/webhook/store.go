// Package webhook posts an afsendersystem's events to an address of its own, signed and in order.
package webhook

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/fetch"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/vault"
	"github.com/fjernprint/fjernprint/log"
)

// The lengths that a secret may have.
const (
	minSecret = 24
	maxSecret = 256
)

// Webhook is where a system's events go, and how that is going.
type Webhook struct {
	URL          string
	FailingSince *time.Time
	Failure      string
}

// Store keeps the webhooks. Callers must have checked whose the system is.
type Store struct {
	db    postgres.DB
	vault *vault.Vault
}

// NewStore returns a store on a pool, or on a transaction that changes set-up.
func NewStore(db postgres.DB, v *vault.Vault) *Store { return &Store{db, v} }

func label(system int64) string { return fmt.Sprint("webhook ", system) }

// Get returns a system's webhook, or nil.
func (s *Store) Get(ctx context.Context, system int64) (*Webhook, error) {
	w := &Webhook{}
	err := s.db.QueryRow(ctx, `SELECT url, failing_since, failure FROM webhook WHERE afsendersystem = $1`, system).Scan(&w.URL, &w.FailingSince, &w.Failure)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil
	}
	return w, err
}

// Save checks and stores a webhook. No URL removes it, and no secret keeps the one that it has. A new
// webhook gets the events from now on; a changed one goes on from where it was.
func (s *Store) Save(ctx context.Context, system int64, url, secret string) error {
	if url == "" {
		_, err := s.db.Exec(ctx, `DELETE FROM webhook WHERE afsendersystem = $1`, system)
		return err
	}
	if err := fetch.CheckURL(url); err != nil {
		return rule.Refuse("url", "must be an http or https address without a password")
	}
	if secret == "" {
		kept, err := s.db.Exec(ctx, `UPDATE webhook SET url = $2 WHERE afsendersystem = $1`, system, url)
		if err != nil || kept.RowsAffected() > 0 {
			return err
		}
	}
	if len(secret) < minSecret || len(secret) > maxSecret {
		return rule.Refuse("secret", "must have %d to %d characters", minSecret, maxSecret)
	}
	end, err := log.End(ctx, s.db)
	if err != nil {
		return err
	}
	_, err = s.db.Exec(ctx, `INSERT INTO webhook (afsendersystem, url, sealed, cursor) VALUES ($1, $2, $3, $4)
		ON CONFLICT (afsendersystem) DO UPDATE SET url = $2, sealed = $3`, system, url, s.vault.Seal([]byte(secret), label(system)), end.String())
	return err
}
