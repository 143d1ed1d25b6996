package account

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

const (
	// IdleTime ends a session that is not used, and sessionTime one that is.
	IdleTime    = time.Hour
	sessionTime = 12 * time.Hour
	// LinkTime is how long a one-time link works.
	LinkTime = 24 * time.Hour
)

// The purposes of a token.
const (
	forSession     = "session"
	forLink        = "link"
	forSAMLRequest = "saml request"
	forSAMLResult  = "saml result"
)

func digest(parts ...string) []byte { return new(sha256.Sum256(fmt.Appendf(nil, "%q", parts)))[:] }

func (s *Store) keep(ctx context.Context, purpose, token string, user *uuid.UUID, browser []byte, life time.Duration) error {
	_, err := s.db.Exec(ctx, `INSERT INTO account_token (digest, purpose, account, browser, expires) VALUES ($1, $2, $3, $4, now() + $5)`,
		digest(purpose, token), purpose, user, browser, life)
	return err
}

// take uses a token up.
func (s *Store) take(ctx context.Context, purpose, token string) (user *uuid.UUID, browser []byte, err error) {
	err = s.db.QueryRow(ctx, `DELETE FROM account_token WHERE digest = $1 AND expires > now() RETURNING account, browser`,
		digest(purpose, token)).Scan(&user, &browser)
	if errors.Is(err, pgx.ErrNoRows) {
		err = ErrNotFound
	}
	return user, browser, err
}

func (s *Store) enabled(ctx context.Context, id uuid.UUID) (*User, error) {
	return s.one(ctx, `SELECT `+userColumns+` FROM account WHERE id = $1 AND NOT disabled`, id)
}

// Begin starts a session and returns its token.
func (s *Store) Begin(ctx context.Context, u *User) (string, error) {
	if _, err := s.db.Exec(ctx, `UPDATE account SET last_sign_in = now() WHERE id = $1`, u.ID); err != nil {
		return "", err
	}
	token := rand.Text()
	return token, s.keep(ctx, forSession, token, &u.ID, nil, IdleTime)
}

// Resume returns a session's user. A page that updates itself is not active, so it keeps no session alive.
func (s *Store) Resume(ctx context.Context, token string, active bool) (*User, error) {
	return s.one(ctx, `WITH resumed AS (
			UPDATE account_token SET expires = CASE WHEN $2 THEN least(now() + $3, created + $4) ELSE expires END
			WHERE digest = $1 AND expires > now() RETURNING account)
		SELECT `+userColumns+` FROM account WHERE id = (SELECT account FROM resumed) AND NOT disabled`,
		digest(forSession, token), active, IdleTime, sessionTime)
}

// End ends a session.
func (s *Store) End(ctx context.Context, token string) error {
	_, err := s.db.Exec(ctx, `DELETE FROM account_token WHERE digest = $1`, digest(forSession, token))
	return err
}

// NewLink returns the token of a link that sets a user's password, in place of any earlier one. Without
// a user, the link makes a new operator.
func (s *Store) NewLink(ctx context.Context, u *User) (string, error) {
	var id *uuid.UUID
	if u != nil {
		id = &u.ID
		if _, err := s.db.Exec(ctx, `DELETE FROM account_token WHERE account = $1 AND purpose = $2`, id, forLink); err != nil {
			return "", err
		}
	}
	token := rand.Text()
	return token, s.keep(ctx, forLink, token, id, nil, LinkTime)
}

// Linked returns the user that a link is for. A new operator has no id yet.
func (s *Store) Linked(ctx context.Context, token string) (*User, error) {
	var id *uuid.UUID
	err := s.db.QueryRow(ctx, `SELECT account FROM account_token WHERE digest = $1 AND expires > now()`, digest(forLink, token)).Scan(&id)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return nil, ErrNotFound
	case err != nil:
		return nil, err
	case id == nil:
		return &User{Role: Operator}, nil
	}
	return s.enabled(ctx, *id)
}

// Redeem uses up a link to give the user that Linked returned a password. After an error the caller must roll back.
func (s *Store) Redeem(ctx context.Context, token string, u *User, secret string) error {
	if err := append(u.check(), checkPassword(secret)...).Err(); err != nil {
		return err
	}
	id, _, err := s.take(ctx, forLink, token)
	if err != nil {
		return err
	}
	if id == nil {
		// Each start printed a link, and none of those in old logs may outlive the first use.
		if _, err := s.db.Exec(ctx, `DELETE FROM account_token WHERE purpose = $1 AND account IS NULL`, forLink); err != nil {
			return err
		}
		if err := s.Save(ctx, u); err != nil {
			return err
		}
	}
	return s.SetPassword(ctx, u, secret)
}

// Sweep deletes tokens and counts of attempts that have expired.
func (s *Store) Sweep(ctx context.Context) error {
	_, err := s.db.Exec(ctx, `WITH tokens AS (DELETE FROM account_token WHERE expires < now()) DELETE FROM account_attempt WHERE expires < now()`)
	return err
}
