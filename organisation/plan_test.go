package organisation

import (
	"testing"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

// A register that is being loaded has no statistics, and the planner must not then read it all to find one object.
func TestFindingOneObjectReadsFewRows(t *testing.T) {
	t.Parallel()
	tx, ctx := newTx(t), t.Context()
	testenv.Must(tx.Exec(ctx, `
		INSERT INTO org_object (uuid, cvr, type, shared) SELECT gen_random_uuid(), '11111111', 'OrganisationEnhed', false FROM generate_series(1, 4000);
		INSERT INTO org_registration SELECT id, '2020-01-01', 'Importeret', 'test', '' FROM org_object;
		INSERT INTO org_fact (object, registered, virkning, field, key, aktoer, aktoer_type, note, target, value, terms)
		SELECT id, '[2020-01-01,)', '[2020-01-01,)', field, '', 'test', 'Bruger', '', target, value, terms FROM org_object, LATERAL (VALUES
			('Egenskab', NULL, jsonb_build_object('EnhedNavn', 'Team ' || id || ' Nord'), ARRAY[NULL, 'team ' || id || ' nord']),
			('Overordnet', 'urn:' || id, NULL, NULL)) AS given (field, target, value, terms)`))(t)
	rowsRead := func() (n int) {
		testenv.OK(t, tx.QueryRow(ctx, `SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relname LIKE 'org\_%'`).Scan(&n))
		return n
	}
	like := func(pattern string) Query {
		return Query{Attributes: []AttributeMatch{{Values: map[string]string{EnhedNavn: pattern}}}}
	}
	for _, plans := range []string{"force_custom_plan", "force_generic_plan"} {
		testenv.Must(tx.Exec(ctx, `SET plan_cache_mode = `+plans))(t)
		for name, q := range map[string]Query{
			"a name": like("Team 1234 Nord"), "its start": like("Team 1234*"), "its middle": like("*1234*"),
			"a relation": {Relations: []RelationMatch{{Name: Overordnet, Targets: []Ref{"urn:1234"}}}},
			"a page":     {After: uuid.UUID{128}, Limit: 1, States: []StateMatch{{Status: Aktiv}}},
		} {
			q.Type = OrganisationEnhed
			before := rowsRead()
			found := testenv.Must(NewStore(tx).Find(ctx, own, q))(t)
			if read := rowsRead() - before; len(found) != 1 || read < 1 || read > 50 {
				t.Errorf("%s, %s: found %d and read %d rows", plans, name, len(found), read)
			}
		}
	}
}
