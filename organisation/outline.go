package organisation

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
)

// UnitOutline is a unit's place in the tree. A closed one has the name and the parent that it had last.
type UnitOutline struct {
	ID     uuid.UUID
	Name   string
	Parent Ref
	// Closed units are inactive, passivated or deleted.
	Closed bool
}

// Outline returns every unit that an authority has had, in one statement and without the rest of their content.
func (s *Store) Outline(ctx context.Context, cvr string) ([]UnitOutline, error) {
	// A parent that was given and ended on the same day is left only in an earlier registration.
	return postgres.All(ctx, s.db, pgx.RowToStructByPos[UnitOutline], `
		SELECT o.uuid, coalesce(f.name, ''), coalesce(CASE WHEN u.closed THEN f.last_parent ELSE f.parent END, ''), u.closed
		FROM org_object o, LATERAL (
			SELECT (array_agg(value ->> 'EnhedNavn' ORDER BY holds DESC, id DESC) FILTER (WHERE field = 'Egenskab'))[1] AS name,
				(array_agg(target ORDER BY holds DESC, lower(virkning) DESC, id DESC) FILTER (WHERE field = 'Overordnet'))[1] AS last_parent,
				min(target) FILTER (WHERE field = 'Overordnet' AND holds) AS parent,
				count(*) FILTER (WHERE field = 'Gyldighed' AND holds AND value ->> 'Status' = 'Inaktiv') > 0 AS inactive
			FROM (SELECT *, upper_inf(registered) AND virkning @> now() AS holds FROM org_fact WHERE object = o.id OFFSET 0) facts
		) f, LATERAL (
			SELECT f.inactive OR livscyklus IN ('Passiveret', 'Slettet') AS closed FROM org_registration WHERE object = o.id ORDER BY at DESC LIMIT 1
		) u WHERE o.type = 'OrganisationEnhed' AND o.cvr = $1 ORDER BY o.uuid`, cvr)
}

// ClassLabel returns the title of a class that the register knows, such as a unit's type, or "".
func ClassLabel(class Ref) string { return klasse.Label(string(class)) }
