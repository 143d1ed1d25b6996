// Package os2sync measures a load through OS2sync's API on the real binary. See docs/performance.md.
package os2sync

import (
	"crypto/x509"
	"fmt"
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/errgroup"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/postgres"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestMain(m *testing.M) { RunTests(m) }

const (
	largeUnits   = 2000
	usersPerUnit = 10
	connections  = 4
)

// town is an authority that an exporter keeps current, in a new installation with durable commits.
type town struct {
	b     *testing.B
	db    *pgxpool.Pool
	sdk   *client.OS2sync
	units int
	stop  func()
}

func newTown(b *testing.B, units int) *town {
	cluster := Must(postgres.Start(b.Context(), b.TempDir(), slog.Default()))(b)
	b.Cleanup(cluster.Close)
	g := NewGatewayOn(b, cluster.URL("postgres"), "--demo").Start()
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(Read(b, g.DemoFile("ca.pem")))
	sdk := Must(client.NewOS2sync(client.OS2syncConfig{URL: g.API, APIKey: string(Read(b, g.DemoFile("os2sync.apikey"))), RootCAs: roots}))(b)
	t := &town{b: b, db: Connect(b, g.DatabaseURL), sdk: sdk, units: units}
	t.stop = func() {
		g.Stop()
		t.db.Close()
		cluster.Close()
	}
	return t
}

func id(kind string, n int) string { return uuid.NewSHA1(uuid.Nil, fmt.Append(nil, kind, n)).String() }

func unit(n int) client.OrgUnit {
	u := client.OrgUnit{
		UUID: id("unit", n), Name: fmt.Sprint("Enhed ", n), ManagerUUID: id("user", n*usersPerUnit), Post: fmt.Sprintf("Algade %d, 4260 Korsbæk", n%900+1),
		Email: fmt.Sprintf("enhed%d@korsbaek.example", n), EAN: fmt.Sprint(5790000000000 + n), Tasks: []string{id("task", n%50), id("task", 50+n%7)},
	}
	if n > 0 {
		u.ParentOrgUnitUUID = id("unit", (n-1)/8)
	}
	return u
}

func (t *town) user(n int) client.User {
	u := client.User{
		UUID: id("user", n), UserID: fmt.Sprint("U", n), Email: fmt.Sprintf("u%d@korsbaek.example", n), PhoneNumber: fmt.Sprint(20000000 + n),
		Person:    client.Person{Name: fmt.Sprint("Person ", n), CPR: fmt.Sprint(3200000000 + n)},
		Positions: []client.Position{{Name: "Sagsbehandler", OrgUnitUUID: id("unit", n/usersPerUnit), StartDate: "2020-01-01"}},
	}
	if n%10 == 0 {
		u.Positions = append(u.Positions, client.Position{Name: "Projektleder", OrgUnitUUID: id("unit", n%t.units)})
	}
	return u
}

func (t *town) count(from string) (n int) {
	OK(t.b, t.db.QueryRow(t.b.Context(), `SELECT count(*) FROM `+from).Scan(&n))
	return n
}

// load returns the seconds from the first POST until the queue is empty.
func (t *town) load() float64 {
	began, ctx := time.Now(), t.b.Context()
	var exporter errgroup.Group
	exporter.SetLimit(connections)
	for n := range t.units {
		exporter.Go(func() error { return t.sdk.UpdateOrgUnit(ctx, unit(n)) })
	}
	for n := range t.units * usersPerUnit {
		exporter.Go(func() error { return t.sdk.UpdateUser(ctx, t.user(n)) })
	}
	OK(t.b, exporter.Wait())
	for t.count(`((SELECT FROM os2sync.queue_users LIMIT 1) UNION ALL (SELECT FROM os2sync.queue_orgunits LIMIT 1)) q`) > 0 {
		time.Sleep(50 * time.Millisecond)
	}
	return time.Since(began).Seconds()
}

// measure loads a new town twice, and checks that the first load wrote everything and the second nothing.
func measure(b *testing.B, units int) (first, again float64) {
	t := newTown(b, units)
	defer t.stop()
	first = t.load()
	registrations := t.count(`org_registration`)
	again = t.load()
	const outcomes = `(SELECT skipped FROM os2sync.success_users UNION ALL SELECT skipped FROM os2sync.success_orgunits) s WHERE `
	if all := units * (1 + usersPerUnit); t.count(outcomes+`skipped`) != all || t.count(outcomes+`NOT skipped`) != all || t.count(`org_registration`) != registrations {
		b.Fatal("a row was lost, or the reload wrote something")
	}
	fmt.Printf("%d units and %d users: loaded in %.1f s as %d objects, reloaded in %.1f s\n", units, units*usersPerUnit, first, t.count(`org_object`), again)
	return first, again
}

// BenchmarkLoad measures the small town before and after the large one, so that a drift in the machine's speed cancels.
func BenchmarkLoad(b *testing.B) {
	small := func() float64 {
		first, _ := measure(b, largeUnits/10)
		return first
	}
	smalls := []float64{small(), small()}
	first, again := measure(b, largeUnits)
	smalls = append(smalls, small())
	slices.Sort(smalls)
	fmt.Printf("ratio load=%.2f reload=%.2f\n", first/smalls[1], first/again)
}
