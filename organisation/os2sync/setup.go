package os2sync

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/vault"
)

const defaultCleanupPercent = 25

// Setup is an authority's part of a set-up file. It replaces the stored one as a whole.
type Setup struct {
	// APIKeyFiles hold one key each. A key that several authorities name reaches all of them.
	APIKeyFiles []string `yaml:"apiKeyFiles"`
	// WithoutKeyFrom are the networks that need no key.
	WithoutKeyFrom []string `yaml:"withoutKeyFrom"`
	// CleanupPercent is the largest share of the users or units that a cleanup may remove unless forced.
	CleanupPercent *int `yaml:"cleanupPercent"`
	// SQLRole is the PostgreSQL role that gets the authority's rows of the SQL API. It is made if it is missing.
	SQLRole string `yaml:"sqlRole"`
	// Remote, if given, is written to in place of our own register.
	Remote *remoteSetup `yaml:"remote"`
}

// Files reads the files that a set-up names.
type Files struct {
	Bytes  func(path string) ([]byte, error)
	Secret func(path string) (string, error)
}

type settings struct {
	KeyDigests     [][]byte       `json:"keyDigests,omitempty"`
	WithoutKeyFrom []netip.Prefix `json:"withoutKeyFrom,omitempty"`
	CleanupPercent int            `json:"cleanupPercent"`
}

var (
	apiKey   = regexp.MustCompile(`^[!-~]{16,256}$`)
	roleName = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,62}$`)
)

func digest(key string) []byte {
	sum := sha256.Sum256([]byte(key))
	return sum[:]
}

// Apply stores the set-up. Faults are a rule.Problems, after which the caller must roll back.
func (s Setup) Apply(ctx context.Context, tx pgx.Tx, v *vault.Vault, cvr string, files Files) error {
	stored, ps := s.settings(files)
	var sealed []byte
	if s.Remote != nil {
		remote, problems := s.Remote.settings(cvr, files)
		ps.Nest("remote", problems)
		plain, err := json.Marshal(remote) //nolint:gosec // it is sealed before it is stored
		if err != nil {
			return err
		}
		sealed = v.Seal(plain, remoteLabel(cvr))
	}
	ps.Require(s.SQLRole == "" || roleName.MatchString(s.SQLRole), "sqlRole", "must be up to 63 small letters, digits and underscores")
	if len(ps) > 0 {
		return ps
	}
	if _, err := tx.Exec(ctx, `INSERT INTO os2sync_setup VALUES ($1, $2, nullif($3, ''), $4)
		ON CONFLICT (cvr) DO UPDATE SET settings = $2, sql_role = excluded.sql_role, remote = $4`, cvr, stored, s.SQLRole, sealed); err != nil || s.SQLRole == "" {
		return err
	}
	return grant(ctx, tx, s.SQLRole)
}

func (s Setup) settings(files Files) (stored settings, ps rule.Problems) {
	for i, path := range s.APIKeyFiles {
		key, err := files.Secret(path)
		ps.Require(err == nil, rule.Path("apiKeyFiles", i), "%v", err)
		ps.Require(err != nil || apiKey.MatchString(key), rule.Path("apiKeyFiles", i), "must hold a key of 16 to 256 ASCII characters without spaces")
		stored.KeyDigests = append(stored.KeyDigests, digest(key))
	}
	for i, text := range s.WithoutKeyFrom {
		network, err := myndighed.ParseNetwork(text)
		ps.Require(err == nil, rule.Path("withoutKeyFrom", i), "%v", err)
		stored.WithoutKeyFrom = append(stored.WithoutKeyFrom, network)
	}
	if stored.CleanupPercent = defaultCleanupPercent; s.CleanupPercent != nil {
		stored.CleanupPercent = *s.CleanupPercent
	}
	ps.Require(stored.CleanupPercent >= 0 && stored.CleanupPercent <= 100, "cleanupPercent", "must be from 0 to 100")
	return stored, ps
}

// grant gives a role the SQL API's tables. Which rows it sees follows from os2sync_setup, so nothing need be revoked.
func grant(ctx context.Context, tx pgx.Tx, role string) error {
	powerful, err := postgres.All(ctx, tx, pgx.RowTo[bool], `SELECT rolsuper OR rolbypassrls OR rolcreaterole
		OR pg_has_role(oid, (SELECT relowner FROM pg_class WHERE oid = 'os2sync_setup'::regclass), 'member')
		OR pg_has_role(oid, 'pg_read_all_data', 'member') OR pg_has_role(oid, 'pg_write_all_data', 'member') FROM pg_roles WHERE rolname = $1`, role)
	if err != nil {
		return err
	}
	if slices.Contains(powerful, true) {
		return rule.Refuse("sqlRole", "%s can reach more than the SQL API: name a role of its own", role)
	}
	sql := `GRANT USAGE ON SCHEMA os2sync TO %[1]s; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA os2sync TO %[1]s;
		REVOKE INSERT, UPDATE, DELETE ON os2sync.my_cvr FROM %[1]s; GRANT USAGE, SELECT ON SEQUENCE os2sync.row_id TO %[1]s`
	if len(powerful) == 0 {
		sql = `CREATE ROLE %[1]s LOGIN; ALTER ROLE %[1]s SET search_path = os2sync; ` + sql
	}
	// A savepoint, so that a refusal leaves the transaction able to find the file's other faults.
	err = pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, fmt.Sprintf(sql, pgx.Identifier{role}.Sanitize()))
		return err
	})
	if refused, is := errors.AsType[*pgconn.PgError](err); is && !postgres.Unavailable(err) {
		return rule.Refuse("sqlRole", "%s; have the database's administrator run CREATE ROLE %s LOGIN", refused.Message, role)
	}
	return err
}

// authority is one that has OS2sync set up.
type authority struct {
	CVR      string
	Settings settings
	Remote   []byte // sealed
}

func (s *Service) allAuthorities(ctx context.Context) ([]*authority, error) {
	return s.authorities.Get(ctx, struct{}{}, func() ([]*authority, error) {
		return postgres.All(ctx, s.pool, pgx.RowToAddrOfStructByPos[authority], `SELECT cvr, settings, remote FROM os2sync_setup ORDER BY cvr`)
	})
}

func (s *Service) authority(ctx context.Context, cvr string) (*authority, error) {
	all, err := s.allAuthorities(ctx)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(all, func(a *authority) bool { return a.CVR == cvr }); i >= 0 {
		return all[i], nil
	}
	return nil, myndighed.ErrNotFound
}
