// Package account keeps the portal's users, and how they sign in: passwords, one-time links, SAML and sessions.
package account

import (
	"context"
	"errors"
	"net/mail"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/vault"
)

// Role says what a user may do. Each may do all that the ones before it may.
type Role string

// The roles. An operator belongs to no authority, and the others to one.
const (
	Reader        Role = "reader"
	Sender        Role = "sender"
	Administrator Role = "administrator"
	Operator      Role = "operator"
)

var roles = []Role{Reader, Sender, Administrator, Operator}

// Covers reports whether the role may do what another may.
func (r Role) Covers(other Role) bool {
	needed := slices.Index(roles, other)
	return needed >= 0 && slices.Index(roles, r) >= needed
}

// ErrNotFound says that there is no such user, or that a token is wrong, used or too old.
var ErrNotFound = errors.New("no such user, session or link")

// User is a person who uses the portal.
type User struct {
	ID  uuid.UUID `json:"-"`
	CVR string    `json:"-"` // empty for an operator
	// A user has an Email, or a Subject at the authority's identity provider.
	Email   string `json:"email"`
	Subject string `json:"-"`
	Name    string `json:"name"`
	Role    Role   `json:"role"`
	// Groups are matched against a forsendelsestype's roles.
	Groups   []string `json:"groups"`
	Disabled bool     `json:"disabled"`

	HasPassword bool       `json:"-"`
	LastSignIn  *time.Time `json:"-"`
}

// String names the user in the audit trail.
func (u *User) String() string { return u.Name + " (" + u.Email + u.Subject + ")" }

// InAny reports whether the user is in one of the groups. Like a directory, it ignores case.
func (u *User) InAny(groups []string) bool {
	return slices.ContainsFunc(groups, func(group string) bool {
		return slices.ContainsFunc(u.Groups, func(own string) bool { return strings.EqualFold(own, group) })
	})
}

func canonical(email string) string { return strings.ToLower(strings.TrimSpace(email)) }

func (u *User) check() (ps rule.Problems) {
	ps.RequireName(u.Name, "name")
	if u.Subject == "" {
		u.Email = canonical(u.Email)
		parsed, err := mail.ParseAddress(u.Email)
		ps.Require(err == nil && parsed.Address == u.Email && len(u.Email) <= 254, "email", "must be an e-mail address such as name@example.dk")
		for i, group := range u.Groups {
			ps.RequireName(group, rule.Path("groups", i))
		}
	}
	ps.Require(u.Role.Covers(Reader) && (u.Role == Operator) == (u.CVR == ""), "role", "is required")
	return ps
}

// Store keeps users and their tokens.
type Store struct {
	db    postgres.DB
	vault *vault.Vault
}

// NewStore returns a store on a pool, or on a transaction.
func NewStore(db postgres.DB, v *vault.Vault) *Store { return &Store{db, v} }

const userColumns = `id, coalesce(myndighed, ''), email, subject, name, role, groups, disabled, password <> '', last_sign_in`

func (s *Store) one(ctx context.Context, sql string, args ...any) (*User, error) {
	found, err := postgres.All(ctx, s.db, pgx.RowToAddrOfStructByPos[User], sql, args...)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, ErrNotFound
	}
	return found[0], nil
}

// Users returns an authority's users, or the operators when cvr is empty.
func (s *Store) Users(ctx context.Context, cvr string) ([]*User, error) {
	return postgres.All(ctx, s.db, pgx.RowToAddrOfStructByPos[User],
		`SELECT `+userColumns+` FROM account WHERE coalesce(myndighed, '') = $1 ORDER BY disabled, lower(name), id`, cvr)
}

// User returns one of those that Users returns.
func (s *Store) User(ctx context.Context, cvr string, id uuid.UUID) (*User, error) {
	return s.one(ctx, `SELECT `+userColumns+` FROM account WHERE id = $1 AND coalesce(myndighed, '') = $2`, id, cvr)
}

// ByEmail returns the user who signs in with an address.
func (s *Store) ByEmail(ctx context.Context, email string) (*User, error) {
	return s.one(ctx, `SELECT `+userColumns+` FROM account WHERE email = $1 AND email <> ''`, canonical(email))
}

// Save checks and stores a user, and gives a new one its id. Disabling a user ends their sessions and links.
func (s *Store) Save(ctx context.Context, u *User) error {
	ps := u.check()
	other, err := s.ByEmail(ctx, u.Email)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	if ps.Require(other == nil || other.ID == u.ID, "email", "is already in use"); len(ps) > 0 {
		return ps
	}
	if u.ID == uuid.Nil {
		u.ID = uuid.New()
	}
	_, err = s.db.Exec(ctx, `WITH ended AS (DELETE FROM account_token WHERE account = $1 AND $8)
		INSERT INTO account AS a (id, myndighed, email, subject, name, role, groups, disabled)
		VALUES ($1, nullif($2, ''), $3, $4, $5, $6, coalesce($7::text[], '{}'), $8)
		ON CONFLICT (id) DO UPDATE SET email = $3, name = $5, role = $6, groups = excluded.groups, disabled = $8
		WHERE coalesce(a.myndighed, '') = $2`, u.ID, u.CVR, u.Email, u.Subject, u.Name, string(u.Role), u.Groups, u.Disabled)
	return err
}

// HasOperator reports whether any operator can sign in.
func (s *Store) HasOperator(ctx context.Context) (has bool, err error) {
	err = s.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM account WHERE myndighed IS NULL AND password <> '' AND NOT disabled)`).Scan(&has)
	return has, err
}
