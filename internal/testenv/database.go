package testenv

import (
	"context"
	"crypto/rand"
	"log/slog"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/migrations"
)

var (
	clusterDir string
	started    *postgres.Cluster
)

// cluster is one real PostgreSQL for the test binary, with a migrated database to copy.
var cluster = sync.OnceValues(func() (c *postgres.Cluster, err error) {
	ctx := context.Background()
	if clusterDir, err = os.MkdirTemp("/tmp", "fjernprint-test-"); err != nil {
		return nil, err
	}
	if started, err = postgres.Start(ctx, clusterDir, slog.Default(), "fsync=off", "max_connections=400"); err != nil {
		return nil, err
	}
	if err := execute(ctx, started, `CREATE DATABASE migrated`); err != nil {
		return nil, err
	}
	pool, err := postgres.Connect(ctx, started.URL("migrated"))
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	return started, migrations.Apply(ctx, pool)
})

// Main runs a package's tests and then stops their database. Call it from TestMain.
func Main(m *testing.M) {
	m.Run()
	if started != nil {
		started.Close()
	}
	if clusterDir != "" {
		_ = os.RemoveAll(clusterDir)
	}
}

func execute(ctx context.Context, c *postgres.Cluster, sql string) error {
	conn, err := pgx.Connect(ctx, c.URL("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	return err
}

func newDatabase(t testing.TB, template string) string {
	t.Helper()
	c := Must(cluster())(t)
	name := "test_" + strings.ToLower(rand.Text())
	OK(t, execute(t.Context(), c, `CREATE DATABASE `+name+` TEMPLATE `+template))
	t.Cleanup(func() { OK(t, execute(context.Background(), c, `DROP DATABASE `+name+` WITH (FORCE)`)) })
	return c.URL(name)
}

// Database returns the URL of a migrated database that only this test uses.
func Database(t testing.TB) string { return newDatabase(t, "migrated") }

// EmptyDatabase is like Database, without the tables.
func EmptyDatabase(t testing.TB) string { return newDatabase(t, "template0") }

// Connect opens a pool that is closed with the test.
func Connect(t testing.TB, url string) *pgxpool.Pool {
	t.Helper()
	pool := Must(postgres.Connect(t.Context(), url))(t)
	t.Cleanup(pool.Close)
	return pool
}
