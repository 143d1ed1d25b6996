// Package register measures the organisation register on the real binary. See docs/performance.md.
package register

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/postgres"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestMain(m *testing.M) { RunTests(m) }

const (
	cvr      = "11111111"
	rootUnit = "25f5b15c-39dc-4a33-8991-e4e285c2b0e8" // the demo's

	usersPerUnit = 10
	unitsPerFile = 100
)

// town is the demo with more units and users, on a private cluster with the settings that the product gives it.
type town struct {
	*Gateway
	*caller
	db    *pgxpool.Pool
	units int
}

func newTown(b *testing.B, units int) *town {
	cluster := Must(postgres.Start(b.Context(), b.TempDir(), slog.Default()))(b)
	b.Cleanup(cluster.Close)
	g := NewGatewayOn(b, cluster.URL("postgres"), "--demo", "--role", "api").Start()
	t := &town{Gateway: g, caller: newCaller(b, g), db: Connect(b, g.DatabaseURL), units: units}
	// The benchmark decides when the planner gets its statistics.
	t.exec(`ALTER SYSTEM SET autovacuum = off`)
	t.exec(`SELECT pg_reload_conf()`)
	began := time.Now()
	for first := 0; first < units; first += unitsPerFile {
		g.MustCommand("apply", Write(b, "town.yaml", []byte(forvaltning(first))))
	}
	if t.count(`SELECT count(*) FROM org_object WHERE type = 'Bruger'`) < t.users() {
		b.Fatal("users are missing")
	}
	fmt.Printf("loaded %d units and %d users, %d objects in all, in %.0f s\n",
		units, t.users(), t.count(`SELECT count(*) FROM org_object`), time.Since(began).Seconds())
	t.exec(`CHECKPOINT`)
	return t
}

func (t *town) users() int { return t.units * usersPerUnit }

func (t *town) exec(sql string) { Must(t.db.Exec(t.b.Context(), sql))(t.b) }

func (t *town) count(sql string, args ...any) (n int) {
	OK(t.b, t.db.QueryRow(t.b.Context(), sql, args...).Scan(&n))
	return n
}

// forvaltning returns a set-up file with a branch of the tree. A unit has two addresses and a manager, and a user
// has a person, two addresses and a position.
func forvaltning(first int) string {
	var units, users strings.Builder
	for n := first; n < first+unitsPerFile; n++ {
		parent := "ROOT"
		if n > first {
			parent = fmt.Sprint("E", first+(n-first-1)/5)
		}
		fmt.Fprintf(&units, "        - {uuid: %s, key: E%d, name: %s, parent: %s, manager: U%d, post: Torvet %[2]d, email: e%[2]d@korsbaek.example}\n",
			unitID(n), n, unitName(n), parent, n*usersPerUnit)
		for u := n * usersPerUnit; u < (n+1)*usersPerUnit; u++ {
			fmt.Fprintf(&users, "        - {uuid: %s, userId: U%d, name: %s, cpr: '3102%06[2]d', email: u%[2]d@korsbaek.example, phone: '20%06[2]d', "+
				"positions: [{name: Sagsbehandler, unit: E%[4]d}]}\n", userID(u), u, personName(u), n)
		}
	}
	return Korsbaek + "    organisation:\n      from: 2025-01-01\n      units:\n        - {uuid: " + rootUnit + ", key: ROOT, name: Korsbæk Kommune}\n" +
		units.String() + "      users:\n" + users.String()
}

func unitID(n int) string { return uuid.NewSHA1(uuid.Nil, fmt.Append(nil, "unit", n)).String() }
func userID(n int) string { return uuid.NewSHA1(uuid.Nil, fmt.Append(nil, "user", n)).String() }

// place returns a word that is no part of any other number's, so that a search has one hit in a town of any size.
// The rest of each name is shared by many.
func place(n int) string {
	syllables := strings.Fields("ba bø da dy el en fa fi gå ha ho ka kæ la li ma mo ne nu or ra ri sa sø ta to ul va vi ås")
	word := ""
	for range 3 {
		word, n = word+syllables[n%len(syllables)], n/len(syllables)
	}
	return word + "rup"
}

func unitName(n int) string {
	return []string{"Team", "Center", "Skole"}[n%3] + " " + place(n) + " " + []string{"Nord", "Syd"}[n%2]
}

func personName(n int) string {
	return []string{"Anne", "Jens", "Mette", "Søren", "Lars"}[n%5] + " " + place(n) + " " + []string{"Hansen", "Jensen", "Nielsen"}[n%3]
}
