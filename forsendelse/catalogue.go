package forsendelse

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/cache"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/rule"
)

// Catalogue keeps types, price lists, skabelonsæt and post codes. What it returns from its cache is
// shared and must not be changed.
type Catalogue struct {
	// Directory may be nil. It is set before any letter is admitted.
	Directory Directory

	db postgres.DB

	types      cache.Map[int64, *Type]
	prislister cache.Map[string, []*Prisliste]
	skabeloner cache.Map[string, []*Skabelonsaet]
	postcodes  cache.Map[struct{}, Postcodes]
}

// NewCatalogue returns a catalogue on a pool, or on a transaction that changes set-up.
func NewCatalogue(db postgres.DB) *Catalogue {
	c := &Catalogue{db: db}
	c.types.TTL, c.prislister.TTL, c.skabeloner.TTL, c.postcodes.TTL = myndighed.Freshness, myndighed.Freshness, myndighed.Freshness, myndighed.Freshness
	return c
}

// Forget empties the cache.
func (c *Catalogue) Forget() {
	c.types.Clear()
	c.prislister.Clear()
	c.skabeloner.Clear()
	c.postcodes.Clear()
}

// Type returns a type, or nil. The caller must check whose it is.
func (c *Catalogue) Type(ctx context.Context, id int64) (*Type, error) {
	return c.types.Get(ctx, id, func() (*Type, error) {
		found, err := postgres.All(ctx, c.db, pgx.RowTo[*Type], `SELECT settings FROM forsendelsestype WHERE id = $1`, id)
		if len(found) == 0 {
			return nil, err
		}
		return found[0], err
	})
}

// Types returns a system's types.
func (c *Catalogue) Types(ctx context.Context, system int64) ([]*Type, error) {
	return postgres.All(ctx, c.db, pgx.RowTo[*Type], `SELECT settings FROM forsendelsestype WHERE afsendersystem = $1 ORDER BY id`, system)
}

// SaveType checks and stores a type of one of an authority's systems. One can never move to another system.
func (c *Catalogue) SaveType(ctx context.Context, cvr string, t *Type) error {
	ps := t.Check()
	sets, err := c.Skabelonsaet(ctx, cvr)
	if err != nil {
		return err
	}
	for i, v := range t.Versions {
		known := v.skabelonName() == StandardSkabelonsaet().Name || slices.ContainsFunc(sets, func(s *Skabelonsaet) bool { return s.Name == v.Skabelonsaet })
		ps.Require(known, rule.Path("versions", i, "skabelonsaet"), "the myndighed has no skabelonsæt named %q", v.Skabelonsaet)
	}
	if len(ps) > 0 {
		return ps
	}
	defer c.Forget()
	saved, err := c.db.Exec(ctx, `INSERT INTO forsendelsestype AS t SELECT $1, id, $3 FROM afsendersystem WHERE id = $2 AND myndighed = $4
		ON CONFLICT (id) DO UPDATE SET settings = $3 WHERE t.afsendersystem = $2`, t.ID, t.System, t, cvr)
	if err == nil && saved.RowsAffected() == 0 {
		return rule.Refuse("id", "forsendelsestype %d belongs to another afsendersystem", t.ID)
	}
	return err
}

// CheckDefault returns a rule.Problems unless a system's default type, if it has one, is its own.
func (c *Catalogue) CheckDefault(ctx context.Context, system myndighed.System) error {
	t, err := c.Type(ctx, system.DefaultType)
	if err == nil && system.DefaultType != 0 && (t == nil || t.System != system.ID) {
		return rule.Refuse("defaultType", "the afsendersystem has no forsendelsestype %d", system.DefaultType)
	}
	return err
}

// Prislister returns an authority's price lists, newest first.
func (c *Catalogue) Prislister(ctx context.Context, cvr string) ([]*Prisliste, error) {
	return c.prislister.Get(ctx, cvr, func() ([]*Prisliste, error) {
		return postgres.All(ctx, c.db, pgx.RowTo[*Prisliste], `SELECT settings FROM prisliste WHERE myndighed = $1 ORDER BY valid_from DESC`, cvr)
	})
}

// PrislisteAt returns the list in force at a time, or nil.
func (c *Catalogue) PrislisteAt(ctx context.Context, cvr string, at time.Time) (*Prisliste, error) {
	lists, err := c.Prislister(ctx, cvr)
	for _, list := range lists {
		if !list.From.At.After(at) {
			return list, nil
		}
	}
	return nil, err
}

// SavePrisliste checks and stores a list, in place of one with the same start.
func (c *Catalogue) SavePrisliste(ctx context.Context, cvr string, p *Prisliste) error {
	if err := p.Check().Err(); err != nil {
		return err
	}
	defer c.Forget()
	_, err := c.db.Exec(ctx, `INSERT INTO prisliste VALUES ($1, $2, $3) ON CONFLICT (myndighed, valid_from) DO UPDATE SET settings = $3`, cvr, p.From.At, p)
	return err
}

// Skabelonsaet returns the sets that an authority has made.
func (c *Catalogue) Skabelonsaet(ctx context.Context, cvr string) ([]*Skabelonsaet, error) {
	return c.skabeloner.Get(ctx, cvr, func() ([]*Skabelonsaet, error) {
		return postgres.All(ctx, c.db, pgx.RowTo[*Skabelonsaet], `SELECT settings FROM skabelonsaet WHERE myndighed = $1 ORDER BY name`, cvr)
	})
}

// SkabelonFor returns the places of a letter's stamps in an envelope.
func (c *Catalogue) SkabelonFor(ctx context.Context, l *Letter, kuvert string) (Skabelon, error) {
	sets, err := c.Skabelonsaet(ctx, l.CVR)
	name := (&TypeVersion{Skabelonsaet: l.Terms.Skabelonsaet}).skabelonName()
	for _, set := range sets {
		if set.Name == name {
			return set.For(kuvert), nil
		}
	}
	return StandardSkabelonsaet().For(kuvert), err
}

// SaveSkabelonsaet checks and stores a set, in place of one with the same name.
func (c *Catalogue) SaveSkabelonsaet(ctx context.Context, cvr string, s *Skabelonsaet) error {
	if err := s.Check().Err(); err != nil {
		return err
	}
	defer c.Forget()
	_, err := c.db.Exec(ctx, `INSERT INTO skabelonsaet VALUES ($1, $2, $3) ON CONFLICT (myndighed, name) DO UPDATE SET settings = $3`, cvr, s.Name, s)
	return err
}

// Postcodes returns the imported list, which may be empty.
func (c *Catalogue) Postcodes(ctx context.Context) (Postcodes, error) {
	return c.postcodes.Get(ctx, struct{}{}, func() (Postcodes, error) {
		return postgres.All(ctx, c.db, pgx.RowTo[string], `SELECT code FROM postnummer ORDER BY code`)
	})
}

// SavePostcodes replaces the list. An empty one turns the exact check off.
func (c *Catalogue) SavePostcodes(ctx context.Context, codes []string) error {
	defer c.Forget()
	_, err := c.db.Exec(ctx, `WITH gone AS (DELETE FROM postnummer WHERE code <> ALL(coalesce($1::text[], '{}')))
		INSERT INTO postnummer SELECT unnest($1::text[]) ON CONFLICT DO NOTHING`, codes)
	return err
}
