package account

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/password"
	"github.com/fjernprint/fjernprint/internal/rule"
)

// ThrottleTime is how long wrong passwords are counted, from the first.
const ThrottleTime = 15 * time.Minute

// The wrong passwords that are allowed in that time. One address is stopped long before it can lock a user out everywhere.
const (
	perAddress        = 100
	perUserAndAddress = 5
	perUser           = 25
)

// The refusals of a sign-in. Neither tells whether the user exists.
var (
	ErrWrongPassword = errors.New("wrong e-mail address or password")
	ErrThrottled     = errors.New("too many attempts")
)

func checkPassword(secret string) (ps rule.Problems) {
	ps.Require(password.Acceptable(secret), "password", "must have %d to %d characters", password.MinLength, password.MaxLength)
	return ps
}

// SetPassword gives a user a new password, and ends their sessions and links.
func (s *Store) SetPassword(ctx context.Context, u *User, secret string) error {
	if err := checkPassword(secret).Err(); err != nil {
		return err
	}
	_, err := s.db.Exec(ctx, `WITH ended AS (DELETE FROM account_token WHERE account = $1) UPDATE account SET password = $2 WHERE id = $1`,
		u.ID, password.Hash(secret))
	return err
}

// network is what counts as one address. Whoever has one IPv6 address has a whole /64.
func network(address string) string {
	if parsed, err := netip.ParseAddr(address); err == nil && parsed.Unmap().Is6() {
		return netip.PrefixFrom(parsed.WithZone(""), 64).Masked().String()
	}
	return address
}

// attempt counts before the guess is tried, so that guesses sent at once cannot all slip under the limit.
func (s *Store) attempt(ctx context.Context, key []byte, limit int) error {
	var attempts int
	err := s.db.QueryRow(ctx, `INSERT INTO account_attempt AS a VALUES ($1, 1, now() + $2) ON CONFLICT (digest) DO UPDATE SET
		attempts = CASE WHEN a.expires < now() THEN 1 ELSE a.attempts + 1 END,
		expires = CASE WHEN a.expires < now() THEN excluded.expires ELSE a.expires END RETURNING attempts`, key, ThrottleTime).Scan(&attempts)
	if err == nil && attempts > limit {
		return ErrThrottled
	}
	return err
}

// Authenticate returns the user who has an e-mail address and a password. It must not run in a
// transaction that is rolled back on a refusal, as the attempt would be forgotten.
func (s *Store) Authenticate(ctx context.Context, email, secret, address string) (*User, error) {
	email, address = canonical(email), network(address)
	keys := [][]byte{digest("address", address), digest("both", email, address), digest("user", email)}
	for i, limit := range []int{perAddress, perUserAndAddress, perUser} {
		if err := s.attempt(ctx, keys[i], limit); err != nil {
			return nil, err
		}
	}
	var hash string
	err := s.db.QueryRow(ctx, `SELECT password FROM account WHERE email = $1 AND email <> '' AND NOT disabled`, email).Scan(&hash)
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return nil, err
	}
	if !password.Matches(hash, secret) {
		return nil, ErrWrongPassword
	}
	for i, key := range keys {
		if _, err := s.db.Exec(ctx, `UPDATE account_attempt SET attempts = CASE WHEN $2 THEN 0 ELSE attempts - 1 END WHERE digest = $1`, key, i == 1); err != nil {
			return nil, err
		}
	}
	return s.ByEmail(ctx, email)
}
