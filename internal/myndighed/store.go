package myndighed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/cache"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/vault"
)

// Freshness is how long a process may go on using set-up that another process has changed.
const Freshness = time.Second

// ErrNotFound says that there is no such authority, system or provider.
var ErrNotFound = errors.New("not set up")

// Provider is an authority's way of delivering by one channel. What Settings holds depends on Kind.
type Provider struct {
	Kind string `json:"kind"`
	// Settings are bytes because some are PKCS#12 files.
	Settings map[string][]byte `json:"settings"`
}

// Store reads and writes the set-up. What it returns from its cache is shared and must not be changed.
type Store struct {
	db    postgres.DB
	vault *vault.Vault

	myndigheder cache.Map[string, *Myndighed]
	systems     cache.Map[int64, *System]
	providers   cache.Map[[2]string, *Provider]
}

// NewStore returns a store on a pool, or on a transaction that changes set-up.
func NewStore(db postgres.DB, v *vault.Vault) *Store {
	s := &Store{db: db, vault: v}
	s.myndigheder.TTL, s.systems.TTL, s.providers.TTL = Freshness, Freshness, Freshness
	return s
}

// Forget empties the cache.
func (s *Store) Forget() {
	s.myndigheder.Clear()
	s.systems.Clear()
	s.providers.Clear()
}

func one[T any](ctx context.Context, db postgres.DB, sql string, args ...any) (*T, error) {
	var value T
	err := db.QueryRow(ctx, sql, args...).Scan(&value)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, ErrNotFound
	}
	return &value, err
}

// Myndighed returns an authority.
func (s *Store) Myndighed(ctx context.Context, cvr string) (*Myndighed, error) {
	return s.myndigheder.Get(ctx, cvr, func() (*Myndighed, error) {
		return one[Myndighed](ctx, s.db, `SELECT settings FROM myndighed WHERE cvr = $1`, cvr)
	})
}

// Myndigheder returns all authorities.
func (s *Store) Myndigheder(ctx context.Context) ([]Myndighed, error) {
	return postgres.All(ctx, s.db, pgx.RowTo[Myndighed], `SELECT settings FROM myndighed ORDER BY cvr`)
}

// System returns an afsendersystem.
func (s *Store) System(ctx context.Context, id int64) (*System, error) {
	return s.systems.Get(ctx, id, func() (*System, error) {
		return one[System](ctx, s.db, `SELECT settings FROM afsendersystem WHERE id = $1`, id)
	})
}

// Systems returns an authority's afsendersystemer.
func (s *Store) Systems(ctx context.Context, cvr string) ([]System, error) {
	return postgres.All(ctx, s.db, pgx.RowTo[System], `SELECT settings FROM afsendersystem WHERE myndighed = $1 ORDER BY id`, cvr)
}

// SaveMyndighed checks and stores an authority.
func (s *Store) SaveMyndighed(ctx context.Context, m Myndighed) error {
	if err := m.Check().Err(); err != nil {
		return err
	}
	defer s.Forget()
	_, err := s.db.Exec(ctx, `INSERT INTO myndighed VALUES ($1, $2) ON CONFLICT (cvr) DO UPDATE SET settings = $2`, m.CVR, m)
	return err
}

// SaveSystem checks and stores an afsendersystem. One can never move to another authority.
func (s *Store) SaveSystem(ctx context.Context, system System) error {
	if err := system.Check().Err(); err != nil {
		return err
	}
	if err := s.checkIssuer(ctx, system); err != nil {
		return err
	}
	defer s.Forget()
	saved, err := s.db.Exec(ctx, `INSERT INTO afsendersystem AS a VALUES ($1, $2, $3)
		ON CONFLICT (id) DO UPDATE SET settings = $3 WHERE a.myndighed = $2`, system.ID, system.CVR, system)
	if err == nil && saved.RowsAffected() == 0 {
		return rule.Refuse("id", "afsendersystem %d belongs to another myndighed", system.ID)
	}
	return err
}

func (s *Store) checkIssuer(ctx context.Context, system System) error {
	if system.SAML == nil {
		return nil
	}
	others, err := postgres.All(ctx, s.db, pgx.RowTo[SAML],
		`SELECT settings->'saml' FROM afsendersystem WHERE id <> $1 AND settings->'saml'->>'issuer' = $2`, system.ID, system.SAML.Issuer)
	for _, other := range others {
		if system.SAML.overlaps(other) {
			return rule.Refuse("saml.issuer", "another afsendersystem has this issuer: give each its own subject or audience")
		}
	}
	return err
}

func providerLabel(cvr, kanal string) string { return fmt.Sprintf("provider %s %s", cvr, kanal) }

// Provider returns an authority's provider for a channel, or nil when it has none.
func (s *Store) Provider(ctx context.Context, cvr, kanal string) (*Provider, error) {
	return s.providers.Get(ctx, [2]string{cvr, kanal}, func() (provider *Provider, err error) {
		sealed, err := one[[]byte](ctx, s.db, `SELECT sealed FROM provider WHERE myndighed = $1 AND kanal = $2`, cvr, kanal)
		if errors.Is(err, ErrNotFound) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		plain, err := s.vault.Open(*sealed, providerLabel(cvr, kanal))
		if err != nil {
			return nil, err
		}
		err = json.Unmarshal(plain, &provider)
		return provider, err
	})
}

// SaveProvider stores a provider that package kanal has checked. Nil removes it.
func (s *Store) SaveProvider(ctx context.Context, cvr, kanal string, provider *Provider) error {
	defer s.Forget()
	if provider == nil {
		_, err := s.db.Exec(ctx, `DELETE FROM provider WHERE myndighed = $1 AND kanal = $2`, cvr, kanal)
		return err
	}
	plain, err := json.Marshal(provider)
	if err != nil {
		return err
	}
	_, err = s.db.Exec(ctx, `INSERT INTO provider VALUES ($1, $2, $3) ON CONFLICT (myndighed, kanal) DO UPDATE SET sealed = $3`,
		cvr, kanal, s.vault.Seal(plain, providerLabel(cvr, kanal)))
	return err
}
