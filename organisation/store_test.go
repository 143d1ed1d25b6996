package organisation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const korsbaek = "11111111"

var own = Scope{korsbaek}

func begin(t *testing.T, pool *pgxpool.Pool) pgx.Tx {
	tx := testenv.Must(pool.Begin(t.Context()))(t)
	t.Cleanup(func() { _ = tx.Rollback(context.Background()) })
	return tx
}

func newTx(t *testing.T) pgx.Tx { return begin(t, testenv.Connect(t, testenv.Database(t))) }

func fromDay(n int) Virkning {
	return Virkning{Period: Period{From: time.Date(2020, 1, n, 0, 0, 0, 0, time.UTC)}, Aktoer: "urn:test", AktoerType: "Bruger"}
}

func named(name string, day int) Content {
	return Content{Egenskaber: []Egenskab{{fromDay(day), map[string]string{EnhedNavn: name}}}}
}

func TestAnEditStoresOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	tx, ctx := newTx(t), t.Context()
	w, c := NewWriter(tx, korsbaek, "test"), named("Navn 0", 1)
	for range 30 {
		c.Relations = append(c.Relations, Relation{Virkning: fromDay(1), Name: TilknyttedeFunktioner, Target: RefTo(uuid.New())})
	}
	id := testenv.Must(w.Opret(ctx, OrganisationEnhed, c, ""))(t)
	for n := 1; n <= 100; n++ {
		// As OS2sync does, the relations are sent back unchanged.
		c.Egenskaber = named(fmt.Sprint("Navn ", n), 1+n).Egenskaber
		testenv.Must(w.Ret(ctx, OrganisationEnhed, id, Edit{Content: c}))(t)
		var rows int
		testenv.OK(t, tx.QueryRow(ctx, `SELECT count(*) FROM org_fact`).Scan(&rows))
		if want := 31 + 2*n; rows != want {
			t.Fatalf("%d rows after edit %d, want %d", rows, n, want)
		}
	}
}

func TestTheDatabaseForbidsOverlaps(t *testing.T) {
	t.Parallel()
	tx := newTx(t)
	testenv.Must(NewWriter(tx, korsbaek, "test").Opret(t.Context(), OrganisationEnhed, named("Plan", 1), ""))(t)
	_, err := tx.Exec(t.Context(), `INSERT INTO org_fact (object, registered, virkning, field, key, aktoer, aktoer_type, note)
		SELECT object, registered, '[2030-01-01,2031-01-01)', field, key, aktoer, aktoer_type, note FROM org_fact`)
	if e, ok := errors.AsType[*pgconn.PgError](err); !ok || e.ConstraintName != "org_fact_no_overlap" {
		t.Fatalf("got %v", err)
	}
}

func TestEditsThatRaceAreAllKept(t *testing.T) {
	t.Parallel()
	pool, ctx, id := testenv.Connect(t, testenv.Database(t)), t.Context(), uuid.New()
	var group sync.WaitGroup
	for n := range 10 {
		group.Go(func() {
			err := pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
				w := NewWriter(tx, korsbaek, "test")
				if err := w.Importer(ctx, OrganisationEnhed, id, Registration{Livscyklus: Importeret, Content: named("Plan", 1)}); CodeOf(err) == 0 {
					return err
				}
				_, err := w.Ret(ctx, OrganisationEnhed, id, Edit{Content: Content{Relations: []Relation{
					{fromDay(1), Adresser, "urn:a", Class{Ref: "rolle"}, Class{Ref: "type"}, fmt.Sprint(n)},
				}}})
				return err
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	o := testenv.Must(NewStore(pool).Get(ctx, own, OrganisationEnhed, id, View{Registrering: Always()}))(t)
	if len(o.Registrations) != 11 || len(o.Latest().Relations) != 10 {
		t.Fatalf("%d registrations and %d relations", len(o.Registrations), len(o.Latest().Relations))
	}
}

func TestABoundedStoreRefusesALargerRead(t *testing.T) {
	t.Parallel()
	tx, ctx := newTx(t), t.Context()
	w := NewWriter(tx, korsbaek, "test")
	id := testenv.Must(w.Opret(ctx, OrganisationEnhed, named("Før", 1), ""))(t)
	testenv.Must(w.Ret(ctx, OrganisationEnhed, id, Edit{Content: named("Efter", 2)}))(t)
	// The log has one entry in the first registration, and two in the second.
	for limit, want := range map[int]Code{2: BadInput, 3: OK} {
		if _, err := NewStore(tx).AtMost(limit).Get(ctx, own, OrganisationEnhed, id, View{Always(), Always()}); CodeOf(err) != want {
			t.Errorf("at most %d gave %v", limit, err)
		}
	}
}

func TestSearchPatternsAndPages(t *testing.T) {
	t.Parallel()
	tx, ctx := newTx(t), t.Context()
	names := []string{"Team Ærø", "TEAM Århus", "Team😀", "100% sikker", "100 procent", `a\b_c`, "Stjerne*", "Stjernen"}
	for i, name := range names {
		for _, cvr := range []string{korsbaek, "22222222"} {
			r := Registration{Livscyklus: Importeret, Content: named(name, 1)}
			testenv.OK(t, NewWriter(tx, cvr, "test").Importer(ctx, OrganisationEnhed, uuid.UUID{byte(i + 1)}, r))
		}
	}
	like := func(pattern string, literal bool) Query {
		return Query{Attributes: []AttributeMatch{{Values: map[string]string{EnhedNavn: pattern}, Literal: literal}}}
	}
	for i, c := range []struct {
		query Query
		want  []byte
	}{
		{like("team*", false), []byte{1, 2, 3}}, {like("*ÆRØ", false), []byte{1}}, {like("team a\u030arhus", false), []byte{2}},
		{like("Team", false), nil}, {like("100%*", false), []byte{4}}, {like(`a\b_*`, false), []byte{6}}, {like("a_b*", false), nil},
		{like("Stjerne*", false), []byte{7, 8}}, {like("Stjerne*", true), []byte{7}},
		{like("*JERNE*", false), []byte{7, 8}}, {like("t*m*rhus", false), []byte{2}}, {like("*rhus*team*", false), nil}, {like("*am😀", false), []byte{3}},
		{like("*0% s*", false), []byte{4}}, {like(`*\b_*`, false), []byte{6}}, {like("*rø", false), []byte{1}}, {like("*jerne*", true), nil},
		{Query{IDs: []uuid.UUID{{7}}, Attributes: like("*jerne*", false).Attributes}, []byte{7}},
		{Query{Offset: 2, Limit: 3}, []byte{3, 4, 5}}, {Query{After: uuid.UUID{6}}, []byte{7, 8}},
		{Query{Before: uuid.UUID{6}, Descending: true, Limit: 2}, []byte{5, 4}},
		{Query{IDs: []uuid.UUID{{2}, {2}, {9}}}, []byte{2}}, {Query{IDs: []uuid.UUID{}}, nil},
		{Query{Source: Source{Aktoer: "urn:other"}}, nil}, {Query{By: "test", Source: Source{Aktoer: "urn:test"}, Limit: 1}, []byte{1}},
	} {
		c.query.Type = OrganisationEnhed
		var got []byte
		for _, id := range testenv.Must(NewStore(tx).Search(ctx, Scope{korsbaek, "22222222"}, c.query))(t) {
			got = append(got, id[0])
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("case %d found %v, want %v", i, got, c.want)
		}
	}
}
