package os2sync

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

// exporter calls the Service API for one authority, with plain JSON that owes nothing to our own types.
type exporter struct {
	*testing.T
	site *site
	cvr  string
	http *Caller
}

type (
	object = map[string]any
	list   = []any
)

func (s *site) exporter(t *testing.T, cvr string) *exporter {
	c := s.Caller(0).In(t)
	c.Base = s.API + "/api"
	c.Header.Set("ApiKey", s.keys[cvr])
	c.Header.Set("Content-Type", "application/json")
	return &exporter{t, s, cvr, c}
}

func (e *exporter) isRemote() bool { return strings.HasPrefix(e.cvr, remote) }

// register returns the database of the authority's target.
func (e *exporter) register() *pgxpool.Pool {
	if e.isRemote() {
		return e.site.farDB
	}
	return e.site.db
}

func count(t testing.TB, db *pgxpool.Pool, from string, args ...any) (n int) {
	t.Helper()
	OK(t, db.QueryRow(t.Context(), `SELECT count(*) FROM `+from, args...).Scan(&n))
	return n
}

func newID() string { return uuid.NewString() }

func newUnit(parent any) object {
	return object{"Uuid": newID(), "Name": "Enhed " + newID(), "ParentOrgUnitUuid": parent}
}

func newUser(unit any) object {
	return object{
		"Uuid": newID(), "UserId": "u" + newID()[:8], "Email": newID() + "@example.dk", "Person": object{"Name": "Åse Ørum"},
		"Positions": list{object{"Name": "Sagsbehandler", "OrgUnitUuid": unit}},
	}
}

func with(o object, more object) object {
	o = maps.Clone(o)
	maps.Copy(o, more)
	return o
}

func route(o object) string {
	if o["UserId"] != nil {
		return "user"
	}
	return "orgUnit"
}

func path(o object) string { return fmt.Sprint(route(o), "/", o["Uuid"]) }

func encode(t testing.TB, value any) []byte { return Must(json.Marshal(value))(t) }

func decode[T any](t testing.TB, r Reply) (value T) {
	t.Helper()
	if err := json.Unmarshal(r.Body, &value); err != nil || r.Status != http.StatusOK {
		t.Fatalf("%d %s: %v", r.Status, r.Body, err)
	}
	return value
}

func (e *exporter) post(o object, query ...string) object {
	e.Helper()
	return decode[object](e, e.http.Do(http.MethodPost, route(o)+strings.Join(query, ""), encode(e, o)))
}

// settle waits until no row of the objects is in the queue.
func (e *exporter) settle(objects ...object) {
	e.Helper()
	var ids []string
	for _, o := range objects {
		ids = append(ids, strings.ToLower(fmt.Sprint(o["Uuid"])))
	}
	Eventually(e, "the queue to be worked", func() bool {
		return count(e, e.site.db, `(SELECT uuid, cvr FROM os2sync.queue_users UNION ALL SELECT uuid, cvr FROM os2sync.queue_orgunits) q WHERE uuid = ANY ($1) AND cvr = $2`, ids, e.cvr) == 0
	})
}

func (e *exporter) sync(objects ...object) {
	e.Helper()
	for _, o := range objects {
		e.post(o)
	}
	e.settle(objects...)
}

func (e *exporter) remove(o object) {
	e.Helper()
	e.http.Must(http.MethodDelete, path(o), nil)
	e.settle(o)
}

func (e *exporter) get(o object) object {
	e.Helper()
	return decode[object](e, e.http.Do(http.MethodGet, path(o), nil))
}

// readsBack fails the test unless a GET has all that was posted. Lists are compared as sets.
func (e *exporter) readsBack(o object) object {
	e.Helper()
	got := e.get(o)
	if !covers(got, o) {
		e.Fatalf("read %s\nwant %s", encode(e, got), encode(e, o))
	}
	return got
}

func covers(got, want any) bool {
	switch want := want.(type) {
	case object:
		fields, _ := got.(object)
		for key, value := range want {
			if given, has := fields[key]; !has || !covers(given, value) {
				return false
			}
		}
		return true
	case list:
		items, is := got.(list)
		return is && len(items) == len(want) && !slices.ContainsFunc(want, func(w any) bool {
			return !slices.ContainsFunc(items, func(item any) bool { return covers(item, w) })
		})
	}
	return reflect.DeepEqual(got, want)
}

func hasKeys(t testing.TB, value any, keys string) {
	t.Helper()
	fields, _ := value.(object)
	if got, want := slices.Sorted(maps.Keys(fields)), slices.Sorted(strings.FieldsSeq(keys)); !slices.Equal(got, want) {
		t.Errorf("the keys are %v, want %v", got, want)
	}
}

func expect(t testing.TB, r Reply, status int, words ...string) {
	t.Helper()
	if r.Status != status {
		t.Fatalf("got %d %s, want %d", r.Status, cmp.Or(string(r.Body), "and no text"), status)
	}
	contains(t, string(r.Body), words...)
}

// outcomes returns what became of an object's rows that succeeded, in the order in which they were applied.
func (e *exporter) outcomes(o object) string {
	e.Helper()
	var text string
	table := map[string]string{"user": "users", "orgUnit": "orgunits"}[route(o)]
	OK(e, e.site.db.QueryRow(e.Context(), `SELECT coalesce(string_agg(operation || CASE WHEN skipped THEN '-skipped' ELSE '' END, ' ' ORDER BY transfered_timestamp), '')
		FROM os2sync.success_`+table+` WHERE uuid = $1 AND cvr = $2`, o["Uuid"], e.cvr).Scan(&text))
	return text
}
