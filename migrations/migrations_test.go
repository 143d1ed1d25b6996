package migrations_test

import (
	"path/filepath"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/migrations"
)

func TestMain(m *testing.M) { Main(m) }

func TestProcessesThatStartTogetherMigrateOnce(t *testing.T) {
	t.Parallel()
	url := EmptyDatabase(t)
	results := make(chan error, 3)
	for range cap(results) {
		// With a pool of one, holding the lock must still leave a connection to migrate with.
		pool := Connect(t, url+" pool_max_conns=1")
		go func() { results <- migrations.Apply(t.Context(), pool) }()
	}
	for range cap(results) {
		OK(t, <-results)
	}
	var applied, jobs int
	OK(t, Connect(t, url).QueryRow(t.Context(),
		`SELECT (SELECT count(*) FROM migration WHERE version_id > 0), (SELECT count(*) FROM river_job)`).Scan(&applied, &jobs))
	if files := Must(filepath.Glob("*.sql"))(t); applied != len(files) {
		t.Errorf("%d migrations were applied from %v", applied, files)
	}
}

func TestANewerDatabaseIsRefused(t *testing.T) {
	t.Parallel()
	pool := Connect(t, Database(t))
	OK(t, migrations.Apply(t.Context(), pool))
	Must(pool.Exec(t.Context(), `INSERT INTO migration (version_id, is_applied) VALUES (9999, true)`))(t)
	if err := migrations.Apply(t.Context(), pool); err == nil || !strings.Contains(err.Error(), "schema version 9999") {
		t.Fatalf("got %v", err)
	}
}
