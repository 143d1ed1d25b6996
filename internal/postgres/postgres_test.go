package postgres_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func TestConnectRefusesAnotherEncoding(t *testing.T) {
	t.Parallel()
	url := EmptyDatabase(t)
	Must(Connect(t, url).Exec(t.Context(), `CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'`))(t)
	defer Connect(t, url).Exec(t.Context(), `DROP DATABASE latin WITH (FORCE)`) //nolint:errcheck // only in the way of a second run
	if _, err := postgres.Connect(t.Context(), url+" dbname=latin"); err == nil || !strings.Contains(err.Error(), "LATIN1") {
		t.Fatalf("got %v", err)
	}
}

func TestUnavailableTellsAnOutageFromAFault(t *testing.T) {
	t.Parallel()
	pool := Connect(t, EmptyDatabase(t))
	_, down := postgres.Connect(t.Context(), "host="+t.TempDir()+" password=hemmelig")
	_, ended := pool.Exec(t.Context(), `SELECT pg_terminate_backend(pg_backend_pid())`)
	_, wrong := pool.Exec(t.Context(), `SELECT 1/0`)
	for err, want := range map[error]bool{down: true, ended: true, wrong: false, pgx.ErrNoRows: false, errors.New("other"): false} {
		if postgres.Unavailable(err) != want || strings.Contains(err.Error(), "hemmelig") {
			t.Errorf("%v: want %v, and no password", err, want)
		}
	}
}

func TestUUIDsSurviveTheTrip(t *testing.T) {
	t.Parallel()
	id := uuid.New()
	var one uuid.UUID
	var many []uuid.UUID
	var text string
	var null bool
	OK(t, Connect(t, EmptyDatabase(t)).QueryRow(t.Context(), `SELECT $1::uuid, $2::uuid[], $3::text, $4::uuid IS NULL`,
		id, []uuid.UUID{id, uuid.Nil}, id, (*uuid.UUID)(nil)).Scan(&one, &many, &text, &null))
	if one != id || !slices.Equal(many, []uuid.UUID{id, uuid.Nil}) || text != id.String() || !null {
		t.Errorf("sent %s, got %s, %s, %s and %v", id, one, many, text, null)
	}
}

func TestWhereNumbersItsParameters(t *testing.T) {
	t.Parallel()
	var where postgres.Where
	where.And("n BETWEEN ? AND ?", 2, 8)
	where.If(false, "n = ?", 0)
	where.If(true, "n % ? = 0", 2)
	sql := `SELECT n FROM generate_series(1, 10) n WHERE ` + where.String() + ` ORDER BY n LIMIT ` + where.Param(3)
	got := Must(postgres.All(t.Context(), Connect(t, EmptyDatabase(t)), pgx.RowTo[int], sql, where.Args...))(t)
	if !slices.Equal(got, []int{2, 4, 6}) {
		t.Errorf("%s gave %v", sql, got)
	}
}
