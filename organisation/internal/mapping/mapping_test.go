package mapping

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/danish"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

func TestMain(m *testing.M) { Main(m) }

const cvr = "11111111"

// world is a register, and a clock that begins in the past.
type world struct {
	*testing.T
	*rand.Rand
	pool *pgxpool.Pool
	now  time.Time
}

func newWorld(t *testing.T, seed uint64) *world {
	t.Parallel()
	w := &world{T: t, Rand: rand.New(rand.NewPCG(seed, 0)), pool: Connect(t, Database(t)), now: day("2024-03-01").Add(12 * time.Hour)}
	OK(t, pgx.BeginFunc(t.Context(), w.pool, func(tx pgx.Tx) error {
		return org.Setup{Name: "Kommunen", From: danish.Time{At: day("2020-01-01")}}.Apply(t.Context(), tx, cvr)
	}))
	return w
}

func day(text string) time.Time { return registration.Text(text).Time() }

func (w *world) session() *Session { return NewSession(w.Context(), Local(w.pool, cvr), w.now) }

func (w *world) count(from string) (n int) {
	OK(w, w.pool.QueryRow(w.Context(), `SELECT count(*) FROM `+from).Scan(&n))
	return n
}

func id(n int) registration.Text {
	return registration.Text(fmt.Sprintf("00000000-0000-4000-8000-%012d", n))
}

func pick[T any](w *world, options ...T) T { return options[w.IntN(len(options))] }

func (w *world) some(from int) []registration.Text {
	list := []registration.Text{}
	for n := from; n < from+3; n++ {
		if w.IntN(2) == 0 {
			list = append(list, id(n))
		}
	}
	return list
}

func (w *world) fill(fields []registration.Address) {
	for _, a := range fields {
		*a.Text = pick[registration.Text](w, "", "", "", "Søndergade 1", "=1+1 <b>")
	}
}

func (w *world) user(n int) *registration.User {
	u := &registration.User{
		UUID: id(n), ShortKey: pick[registration.Text](w, "a", "b"), UserID: pick[registration.Text](w, "ANNA", "al"), IsRobot: w.IntN(3) == 0,
		Person: registration.Person{UUID: id(10*n + w.IntN(2)), Name: pick[registration.Text](w, "Anna", "Åse"), CPR: pick[registration.Text](w, "", "3102801234")},
	}
	for range 1 + w.IntN(3) {
		p := registration.Position{Name: pick[registration.Text](w, "Leder", "Elev"), OrgUnitUUID: id(1 + w.IntN(2))}
		p.StartDate, p.StopDate = pick[registration.Text](w, "", "", "2021-05-01", "2024-03-01", "2090-01-01"), pick[registration.Text](w, "", "", "2095-01-01")
		if p.StartDate == "2021-05-01" && w.IntN(3) == 0 {
			p.StopDate = "2022-01-01"
		}
		u.Positions = append(u.Positions, p)
	}
	w.fill(u.Addresses())
	OK(w, u.Check(w.now))
	return u
}

func (w *world) unit(n int) *registration.Unit {
	u := &registration.Unit{
		UUID: id(n), ShortKey: "k", Name: pick[registration.Text](w, "Plan", "Byg"), Type: pick(w, registration.Team, registration.Department),
		ParentOrgUnitUUID: pick(w, "", id(7), id(8)), PayoutUnitUUID: pick(w, "", id(1), id(2)), ManagerUUID: pick(w, "", id(101), id(102)),
		Tasks: w.some(200), ItSystems: w.some(300), ContactForTasks: w.some(200), ContactPlaces: w.some(1),
	}
	if w.fill(u.Addresses()); u.Post == "" {
		u.PostSecondary = ""
	}
	OK(w, u.Check(w.now))
	return u
}

// cut is a register that stops after some writes, as a remote one does when the process is killed.
type cut struct {
	Register
	after int
}

var errCut = errors.New("cut off")

func (c cut) Write(ctx context.Context, by org.Ref, writes []Step) error {
	return errors.Join(c.Register.Write(ctx, by, writes[:min(c.after, len(writes))]), errCut)
}

// sync applies a change, now and then after an attempt that is cut off, and checks that a repeat writes nothing.
func (w *world) sync(change func(*Session) (bool, error)) {
	w.Helper()
	if w.IntN(3) == 0 {
		if _, err := change(NewSession(w.Context(), cut{Local(w.pool, cvr), w.IntN(5)}, w.now)); err != nil && !errors.Is(err, errCut) {
			w.Fatal(err)
		}
	}
	Must(change(w.session()))(w)
	w.now = w.now.AddDate(0, 0, w.IntN(2))
	if Must(change(w.session()))(w) {
		w.Fatal("a repeat wrote something")
	}
}

func sameUser(t testing.TB, got, want registration.User) {
	t.Helper()
	for _, u := range []*registration.User{&got, &want} {
		u.Timestamp, u.Positions = "", slices.SortedFunc(slices.Values(u.Positions), func(a, b registration.Position) int {
			return strings.Compare(positionPart(a), positionPart(b))
		})
	}
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("read %+v\nwant %+v", got, want)
	}
}

func TestUsersReadBackAsWrittenWhateverCameBefore(t *testing.T) {
	w := newWorld(t, 1)
	for range 120 {
		u := w.user(101 + w.IntN(2))
		switch w.IntN(8) {
		case 0:
			w.sync(func(s *Session) (bool, error) { return s.DeleteUser(u.UUID.UUID(), time.Time{}) })
			if got := Must(w.session().User(u.UUID.UUID()))(t); got != nil && (got.Status != registration.Inactive || len(got.Positions) > 0 || got.Person != registration.Person{}) {
				t.Fatalf("a deleted user reads %+v", got)
			}
		case 1:
			w.sync(func(s *Session) (bool, error) { return s.Passiver(org.Bruger, u.UUID.UUID()) })
			if got := Must(w.session().User(u.UUID.UUID()))(t); got != nil {
				t.Fatalf("a passivated user reads %+v", got)
			}
		default:
			u.Timestamp = registration.Text(danish.Stamp(w.now.AddDate(0, 0, -w.IntN(3))))
			w.sync(func(s *Session) (bool, error) { return s.UpdateUser(u) })
			got := Must(w.session().User(u.UUID.UUID()))(t)
			if sameUser(t, got.User, *u); got.Status != registration.Active {
				t.Fatalf("status %d", got.Status)
			}
		}
	}
	if got, most := w.count(`org_object WHERE type = 'Adresse'`), 2*len((&registration.User{}).Addresses()); got > most {
		t.Errorf("%d addresses for %d fields", got, most)
	}
}

func TestUnitsReadBackAsWrittenWhateverCameBefore(t *testing.T) {
	w, written := newWorld(t, 2), map[registration.Text]*registration.Unit{}
	for range 80 {
		u := w.unit(1 + w.IntN(3))
		switch delete(written, u.UUID); w.IntN(8) {
		case 0:
			w.sync(func(s *Session) (bool, error) { return s.DeleteUnit(u.UUID.UUID(), time.Time{}) })
			if slices.Contains(Must(w.session().Active(org.OrganisationEnhed))(t), u.UUID.UUID()) {
				t.Fatal("a deleted unit is active")
			}
		case 1:
			w.sync(func(s *Session) (bool, error) { return s.Passiver(org.OrganisationEnhed, u.UUID.UUID()) })
		default:
			written[u.UUID] = u
			w.sync(func(s *Session) (bool, error) { return s.UpdateUnit(u) })
		}
		for _, want := range written { // units share functions, and must not disturb each other
			got := Must(w.session().Unit(want.UUID.UUID()))(t)
			if got.Timestamp = want.Timestamp; !slices.Equal(slices.Sorted(slices.Values(got.Tasks)), want.Tasks) {
				t.Fatalf("tasks %v, want %v", got.Tasks, want.Tasks)
			}
			if got.Tasks = want.Tasks; !reflect.DeepEqual(got, want) {
				t.Fatalf("read %+v\nwant %+v", got, want)
			}
		}
	}
	if got := w.count(`org_object WHERE type = 'OrganisationFunktion'`); got > 3*len(unitClasses) {
		t.Errorf("%d functions for three units", got)
	}
}

func TestLongListsCanBeReplaced(t *testing.T) {
	w := newWorld(t, 0)
	for round, date := range []string{"2024-01-10", "2024-02-10"} {
		var list []registration.Text
		for n := range maxEntries/2 + 1 {
			list = append(list, id((round+1)*maxEntries+n))
		}
		u := &registration.Unit{UUID: id(1), Name: "Borgerservice", Post: "Torvet 1", Tasks: list, ItSystems: list, ContactForTasks: list}
		OK(t, u.Check(w.at(date).now))
		Must(w.session().UpdateUnit(u))(t)
		got := Must(w.session().Unit(id(1).UUID()))(t)
		for _, read := range [][]registration.Text{got.Tasks, got.ItSystems, got.ContactForTasks} {
			if !slices.Equal(slices.Sorted(slices.Values(read)), list) || got.Post != u.Post {
				t.Fatalf("on %s, %d of %d items and the address %q read back", date, len(read), len(list), got.Post)
			}
		}
	}
}

func (w *world) at(date string) *world {
	w.now = day(date).Add(12 * time.Hour)
	return w
}

func (w *world) update(u registration.User) {
	w.Helper()
	OK(w, u.Check(w.now))
	Must(w.session().UpdateUser(&u))(w)
}

func (w *world) history(t *org.Type, object uuid.UUID) org.Content {
	return Must(org.NewStore(w.pool).Get(w.Context(), org.Scope{cvr}, t, object, history))(w).Latest().Content
}

func anna(positions ...registration.Position) registration.User {
	return registration.User{UUID: id(101), UserID: "ANNA", Email: "anna@example.dk", Person: registration.Person{Name: "Anna", UUID: id(1010)}, Positions: positions}
}

var clerk = registration.Position{Name: "Sagsbehandler", OrgUnitUUID: id(1)}

func periods(relations []org.Relation) (text string) {
	for _, r := range relations {
		if text += " " + danish.Day(r.From) + ".."; !r.To.IsZero() {
			text += danish.Day(r.To)
		}
	}
	return text
}

func TestThePastIsKept(t *testing.T) {
	w, function := newWorld(t, 0), derive(id(101).UUID(), positionPart(clerk), 0)
	w.at("2024-01-10").update(anna(clerk))
	w.at("2024-02-10").update(anna(registration.Position{Name: "Leder", OrgUnitUUID: id(2)}))
	w.at("2024-03-10").update(anna(clerk))
	if got := periods(w.history(org.OrganisationFunktion, function).Related(org.TilknyttedeBrugere)); got != " 2024-01-10..2024-02-10 2024-03-10.." {
		t.Errorf("the position is held%s", got)
	}

	renamed := anna(clerk)
	renamed.UserID, renamed.Timestamp = "AL", "2024-04-01"
	w.at("2024-04-10").update(renamed)
	renamed.UserID, renamed.Timestamp = "ALU", "2024-02-01" // older than the change before it
	w.update(renamed)
	var names []string
	for _, e := range w.history(org.Bruger, id(101).UUID()).Egenskaber {
		names = append(names, danish.Day(e.From)+" "+e.Values[org.BrugerNavn])
	}
	if want := []string{"2024-01-10 ANNA", "2024-04-01 ALU"}; !slices.Equal(names, want) {
		t.Errorf("names %q, want %q", names, want)
	}
}

func TestAStopDateWithoutAStartDate(t *testing.T) {
	w, leaving := newWorld(t, 0), clerk
	leaving.StopDate = "2024-02-01"
	w.at("2024-01-10").update(anna(leaving))
	before := w.count(`org_registration`)
	w.at("2024-03-01").update(anna(leaving))
	if got := Must(w.session().User(id(101).UUID()))(t).Positions; !slices.Equal(got, []registration.Position{leaving}) || w.count(`org_registration`) != before {
		t.Errorf("after its end the position reads %v, or was written again", got)
	}
}

func TestAnOldPersonIsClearedUnlessAnotherUserHasIt(t *testing.T) {
	w, first, second := newWorld(t, 0), anna(clerk), anna(clerk)
	first.Person.CPR, second.Person.CPR, second.UUID = "310280-1234", "3102801234", id(102)
	w.update(first)
	w.update(second)
	for i, want := range []string{"Anna 3102801234", removedPerson + " "} {
		moved := []registration.User{first, second}[i]
		moved.Person.UUID = id(1011)
		w.update(moved)
		if old := w.history(org.Person, id(1010).UUID()); old.Value(org.NavnTekst)+" "+old.Value(org.CPRNummer) != want {
			t.Errorf("with %d users gone the old Person is %v, want %s", i+1, old.Egenskaber, want)
		}
	}
}

// A register may already hold what the original, or another system, has written.
func TestObjectsFromElsewhereAreTakenOver(t *testing.T) {
	w := newWorld(t, 0)
	p := w.session().newPlan(day("2023-01-01"))
	address, shared := uuid.New(), uuid.New()
	p.draft(org.Adresse, address).attributes("", map[string]string{org.AdresseTekst: "kontor@example.dk"})
	for _, n := range []int{101, 102} {
		user := p.draft(org.Bruger, id(n).UUID())
		user.attributes("", map[string]string{org.BrugerNavn: "ANNA", "BrugerTypeTekst": "Vikar"})
		user.set(org.BrugerTyper, klasse.InternalUser)
		email := user.relation(org.Adresser, org.RefTo(address))
		email.Rolle.Ref, email.Type.Ref, email.Indeks = klasse.UserEmail, klasse.UserAddress, "7"
		user.add(email)
	}
	f := p.draft(org.OrganisationFunktion, shared)
	f.function(klasse.Position, "Vikar")
	f.set(org.TilknyttedeBrugere, org.Ref(id(101)), org.Ref(id(102)))
	f.set(org.TilknyttedeEnheder, org.Ref(id(1)))
	Must(p.apply())(t)

	w.update(anna(clerk))
	mine, other := Must(w.session().User(id(101).UUID()))(t), Must(w.session().User(id(102).UUID()))(t)
	if mine.Email != "anna@example.dk" || !slices.Equal(mine.Positions, []registration.Position{clerk}) {
		t.Errorf("the updated user reads %+v", mine)
	}
	if want := []registration.Position{{Name: "Vikar", OrgUnitUUID: id(1), StartDate: "2023-01-01"}}; other.Email != "kontor@example.dk" || !slices.Equal(other.Positions, want) {
		t.Errorf("the user who shared its address and function reads %+v", other)
	}
	if now := w.session().get(org.Bruger, id(101).UUID()); now.Value("BrugerTypeTekst") != "Vikar" || !now.has(org.BrugerTyper, klasse.InternalUser) {
		t.Errorf("what a registration cannot say was lost: %+v", now.Content)
	}
}

func TestDerivedUUIDsNeverChange(t *testing.T) {
	if got := derive(id(101).UUID(), positionPart(clerk), 0).String(); got != "6cd5a5bd-5b6b-4150-b135-2d6a4caafbdd" {
		t.Errorf("got %s; stored objects are found by the old one", got)
	}
}
