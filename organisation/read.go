package organisation

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/fjernprint/fjernprint/internal/postgres"
)

// Store reads the register.
type Store struct {
	db         postgres.DB
	maxEntries int
}

// NewStore returns a store on a pool, or on a transaction whose writes it then sees.
func NewStore(db postgres.DB) *Store { return &Store{db: db} }

// AtMost returns a store that refuses to read more attribute sets, states and relations in one call. A registration
// log repeats them for each registration, so a few objects can make a reply of any size.
func (s *Store) AtMost(entries int) *Store { return &Store{db: s.db, maxEntries: entries} }

// Scope is the CVR numbers of the authorities whose objects a call may read, besides the shared ones.
// Where two of them have an object with the same UUID, the one named first is read.
type Scope []string

// View chooses what is seen of an object. The zero View is the snapshot now; Virkning: Always() is the
// history; and Always() in both is the registration log.
type View struct {
	// Virkning selects the entries that overlap it, which are returned whole. Nil is now.
	Virkning *Period
	// Registrering selects the registration that held at a moment, or those made in a period. Nil is the latest.
	Registrering *Period
}

// registrations returns a subquery for the registrations of the object o that are in view.
func (v View) registrations(w *postgres.Where) string {
	const all = `SELECT * FROM org_registration WHERE object = o.id`
	switch {
	case v.Registrering == nil:
		return all + ` ORDER BY at DESC LIMIT 1`
	case v.Registrering.exact().empty():
		return all + ` AND at <= ` + w.Param(v.Registrering.exact().From) + ` ORDER BY at DESC LIMIT 1`
	}
	return all + ` AND at <@ ` + w.Param(v.Registrering.exact().sql()) + `::tstzrange OFFSET 0`
}

// Get returns one object, whatever its lifecycle, or a refusal with the code NotFound.
func (s *Store) Get(ctx context.Context, scope Scope, t *Type, id uuid.UUID, view View) (Object, error) {
	objects, err := s.List(ctx, scope, t, []uuid.UUID{id}, view)
	if err != nil {
		return Object{}, err
	}
	if len(objects) == 0 {
		return Object{}, t.notFound(id)
	}
	return objects[0], nil
}

func (t *Type) notFound(id uuid.UUID) error { return NotFound.Errorf("%s %s", t.Name, id) }

// List returns objects of any lifecycle, each once and in the order asked for. It leaves out those that
// are unknown, out of scope, or without a registration in view.
func (s *Store) List(ctx context.Context, scope Scope, t *Type, ids []uuid.UUID, view View) ([]Object, error) {
	if err := view.check(); err != nil || len(ids) == 0 {
		return nil, err
	}
	// LIMIT and OFFSET keep each subquery a look-up by index, whatever the planner believes of a table
	// that has just been loaded.
	w := &postgres.Where{Args: []any{ids, t.Name, []string(scope), t.Shared, window(view.Virkning, time.Now()).sql()}}
	sql := `
		SELECT o.uuid, o.cvr, r.at, r.livscyklus, r.bruger, r.note, ` + factColumns + `
		FROM (SELECT uuid, min(n) AS n FROM unnest($1::uuid[]) WITH ORDINALITY AS u (uuid, n) GROUP BY uuid) asked
		CROSS JOIN LATERAL (
			SELECT * FROM (SELECT * FROM org_object WHERE uuid = asked.uuid OFFSET 0) named WHERE type = $2 AND (cvr = ANY ($3) OR $4)
			ORDER BY array_position($3, cvr) LIMIT 1) o
		CROSS JOIN LATERAL (` + view.registrations(w) + `) r
		LEFT JOIN LATERAL (SELECT * FROM org_fact WHERE object = o.id AND registered @> r.at AND virkning && $5 OFFSET 0) f ON true
		ORDER BY asked.n, r.at`
	if s.maxEntries > 0 {
		sql += ` LIMIT ` + w.Param(s.maxEntries+1)
	}
	rows, err := s.db.Query(ctx, sql, w.Args...)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", t.Name, err)
	}
	objects, err := collect(t, rows)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", t.Name, err)
	}
	if s.maxEntries > 0 && rows.CommandTag().RowsAffected() > int64(s.maxEntries) {
		return nil, BadInput.Errorf("svaret ville have mere end %d egenskaber, tilstande og relationer; bed om færre objekter eller en kortere periode", s.maxEntries)
	}
	return objects, nil
}

// collect gathers rows that are ordered by object and registration.
func collect(t *Type, rows pgx.Rows) (objects []Object, err error) {
	var (
		id      pgtype.UUID
		cvr     string
		r       Registration
		row     factRow
		current *Registration
		facts   []fact
	)
	finish := func() {
		if current != nil {
			current.Content, facts = contentOf(facts), facts[:0]
		}
	}
	_, err = pgx.ForEachRow(rows, append([]any{&id, &cvr, &r.Time, &r.Livscyklus, &r.By, &r.Note}, row.targets()...), func() error {
		newObject := len(objects) == 0 || objects[len(objects)-1].ID != id.Bytes
		if r.Time = exact(r.Time); newObject || !current.Time.Equal(r.Time) {
			finish()
			if newObject {
				objects = append(objects, Object{Type: t, ID: id.Bytes, CVR: cvr})
			}
			o := &objects[len(objects)-1]
			o.Registrations = append(o.Registrations, r)
			current = &o.Registrations[len(o.Registrations)-1]
		}
		if f, ok := row.take(); ok {
			facts = append(facts, f)
		}
		return nil
	})
	finish()
	return objects, err
}

// factColumns are those of the fact f, which an outer join may have left out.
const factColumns = `coalesce(f.id, 0), coalesce(f.field, ''), coalesce(f.key, ''), lower(f.virkning), upper(f.virkning),
	coalesce(f.aktoer, ''), coalesce(f.aktoer_type, ''), coalesce(f.note, ''), coalesce(f.target, ''), f.value`

type factRow struct {
	fact
	from, to pgtype.Timestamptz
}

func (r *factRow) targets() []any {
	return []any{&r.row, &r.field, &r.key, &r.from, &r.to, &r.Aktoer, &r.AktoerType, &r.Note, &r.target, &r.value}
}

// take returns the fact that was scanned, if the row had one, and makes room for the next.
func (r *factRow) take() (fact, bool) {
	f := r.during(Period{r.from.Time, r.to.Time}.exact())
	*r = factRow{}
	return f, f.row != 0
}
