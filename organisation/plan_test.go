package organisation

import (
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/testenv"
)

// The planner must not read the whole register to find one object, or start workers for it. While a register is being
// loaded it has no statistics.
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
	// Workers are made free, so that they are as tempting as in a large register.
	testenv.Must(tx.Exec(ctx, `SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
		SET min_parallel_table_scan_size = 0; SET min_parallel_index_scan_size = 0`))(t)
	const custom, generic = `SET plan_cache_mode = force_custom_plan`, `SET plan_cache_mode = force_generic_plan`
	for _, plans := range []string{custom, generic, `ANALYZE org_object, org_registration, org_fact`, custom} {
		testenv.Must(tx.Exec(ctx, plans))(t)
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
			s := &search{Query: q, now: time.Now()}
			sql := `EXPLAIN ` + s.statement(own)
			if plan := testenv.Must(postgres.All(ctx, tx, pgx.RowTo[string], sql, s.where.Args...))(t); strings.Contains(strings.Join(plan, ""), "Gather") {
				t.Errorf("%s, %s: the plan is parallel", plans, name)
			}
		}
	}
}
