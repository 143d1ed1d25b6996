package portal

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	org "github.com/fjernprint/fjernprint/organisation"
)

const register = korsbaek + "/organisation"

// From the demo's set-up.
var (
	borgerservice       = uuid.MustParse("7ee54678-5a60-465a-9b6c-5c03f77a18b3")
	arbejdsformidlingen = uuid.MustParse("5e5b36e1-f5bf-4656-ab93-266aa98406ee")
	planafdelingen      = uuid.MustParse("283de3f1-f4f1-487c-973c-c4ac3f0c43d4")
	anna                = uuid.MustParse("45b005d9-61ef-4fc0-a637-0be9a6b56ae6")
)

func unitPage(id uuid.UUID) string { return register + "/OrganisationEnhed/" + id.String() }

// registrar writes to Korsbæk's register, with effect from one day.
type registrar struct {
	t      *testing.T
	writer *org.Writer
	store  *org.Store
	from   org.Virkning
}

func writeRegister(t *testing.T, g *Gateway, day string, write func(registrar)) {
	t.Helper()
	pool := Connect(t, g.DatabaseURL)
	defer pool.Close()
	from := org.Virkning{Period: org.Period{From: Must(time.ParseInLocation(time.DateOnly, day, danish.Zone))(t)}, Aktoer: org.RefTo(anna), AktoerType: "Bruger"}
	OK(t, pgx.BeginFunc(t.Context(), pool, func(tx pgx.Tx) error {
		write(registrar{t, org.NewWriter(tx, "11111111", "urn:oio:cpr-nr:3102801234"), org.NewStore(tx), from})
		return nil
	}))
}

type (
	texts   = map[string]string
	targets = map[string]uuid.UUID
)

func (r registrar) content(values texts, relations targets) (c org.Content) {
	if values != nil {
		c.Egenskaber = []org.Egenskab{{Virkning: r.from, Values: values}}
	}
	for name, id := range relations {
		c.Relations = append(c.Relations, org.Relation{Virkning: r.from, Name: name, Target: org.RefTo(id)})
	}
	return c
}

func (r registrar) create(t *org.Type, values texts, relations targets) uuid.UUID {
	r.t.Helper()
	return Must(r.writer.Opret(r.t.Context(), t, r.content(values, relations), ""))(r.t)
}

func (r registrar) edit(t *org.Type, id uuid.UUID, c org.Content) {
	r.t.Helper()
	Must(r.writer.Ret(r.t.Context(), t, id, org.Edit{Content: c, Note: "Efter aftale med 310280-1234"}))(r.t)
}

func (r registrar) end(t *org.Type, id uuid.UUID) {
	r.edit(t, id, org.Content{Gyldigheder: []org.Gyldighed{{Virkning: r.from, Status: org.Inaktiv}}})
}

func (r registrar) unit(name string, parent uuid.UUID) uuid.UUID {
	return r.create(org.OrganisationEnhed, texts{org.EnhedNavn: name}, targets{org.Overordnet: parent})
}

func (r registrar) employ(user, unit uuid.UUID, title string) {
	r.create(org.OrganisationFunktion, texts{org.FunktionNavn: title}, targets{org.TilknyttedeBrugere: user, org.TilknyttedeEnheder: unit})
}

func (r registrar) hire(name, userName string, unit uuid.UUID) uuid.UUID {
	user := r.create(org.Bruger, texts{org.BrugerNavn: userName}, targets{org.TilknyttedePersoner: r.create(org.Person, texts{org.NavnTekst: name}, nil)})
	r.employ(user, unit, "Sagsbehandler")
	return user
}

// reorganise makes changes on the first of June 2025: Anna changes jobs, and units are renamed, moved, closed and made.
func reorganise(t *testing.T, g *Gateway) {
	writeRegister(t, g, "2025-06-01", func(r registrar) {
		held := Must(r.store.Search(t.Context(), org.Scope{"11111111"}, org.Query{
			Type: org.OrganisationFunktion, Relations: []org.RelationMatch{{Name: org.TilknyttedeBrugere, Targets: []org.Ref{org.RefTo(anna)}}},
		}))(t)
		r.end(org.OrganisationFunktion, held[0])
		r.employ(anna, borgerservice, "Teamleder")
		r.edit(org.OrganisationEnhed, arbejdsformidlingen, r.content(texts{org.BrugervendtNoegle: "ARBEJDE", org.EnhedNavn: "Jobcenter"}, targets{org.Overordnet: borgerservice}))
		r.end(org.OrganisationEnhed, planafdelingen)
		r.hire(script, formula, r.unit(script, borgerservice))
	})
}

func browseRegister(b *browser, g *Gateway) {
	reorganise(b.t, g)
	b.open(korsbaek).follow("Organisation").has("Borgerservice 2 enheder").inspect("organisation")
	b.follow("Borgerservice").has("Anna Lund ANNA Teamleder", script).inspect("organisation-unit").follow(script).has(formula).inspectAsIs("organisation-text")
	b.open(unitPage(arbejdsformidlingen)).fill("date", "2025-05-31").press("#show").has("Arbejdsformidlingen", "Anna Lund").inspect("organisation-earlier")
	b.follow("Anna Lund").inspect("organisation-user").press("dd a[href*=Person]").has("310280-••••").inspect("organisation-person")
	b.follow("Organisation").fill("q", "er").press("#submit").has("Jobcenter Under Borgerservice").inspect("organisation-search")
}

func TestOrganisation(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	lise := firstOperator(t, g).invite(g, "lise", "reader", "")
	reorganise(t, g)
	for _, step := range []func(*testing.T, *Gateway, *user){
		registerByDate, registerHistory, registerHidesCPR, registerIsOwn, registerBadInput, brokenTree, largeUnit, registerOff,
	} {
		step(t, g, lise)
	}
}

func registerByDate(_ *testing.T, _ *Gateway, lise *user) {
	front := lise.get(korsbaek).follow("Organisation").has(": 4", "Korsbæk Kommune Borgerservice 2 units").lacks("Planafdelingen", "Jobcenter")
	front.submit(fields{"date": "2024-12-31"}).has("There are no units on 31 December 2024")
	before := front.submit(fields{"date": "2025-05-31"}).has("Korsbæk Kommune Arbejdsformidlingen Borgerservice Planafdelingen")
	before.follow("Arbejdsformidlingen").has("Unit on 31 May 2025", "People: 2", "Anna Lund ANNA Sagsbehandler Susanne Holm SUS", "Return address Postboks 29")
	before.follow("Borgerservice").has("People: 1").lacks("Anna Lund")
	before.submit(fields{"q": "FORMID"}).has("Arbejdsformidlingen Under Korsbæk Kommune")

	after := front.submit(fields{"date": "2025-06-01"}).follow("Borgerservice").has("People: 2", "Anna Lund ANNA Teamleder Bo Sørensen")
	after.follow("Jobcenter").has("Jobcenter Under Korsbæk Kommune Borgerservice Date", "People: 1").lacks("Anna Lund")
	front.submit(fields{"q": "formid"}).has("Nothing matches")
	front.submit(fields{"q": "SØREN"}).has("Bo Sørensen BO User")
	front.submit(fields{"q": planafdelingen.String()}).follow("Planafdelingen").has("State Inactive")
	lise.get(unitPage(planafdelingen) + "?date=2024-01-01").has("Does not exist on this day")
}

func registerHistory(t *testing.T, g *Gateway, lise *user) {
	user := lise.get(register+"/Bruger/"+anna.String()).has("State Active Position Teamleder, Borgerservice Key",
		"Position Teamleder, Borgerservice 1 Jun 2025 –", "Position Sagsbehandler, Arbejdsformidlingen 1 Jan 2025 1 Jun 2025")
	unit := lise.get(unitPage(arbejdsformidlingen)).has("Name Jobcenter 1 Jun 2025 –", "Name Arbejdsformidlingen 1 Jan 2025 1 Jun 2025",
		"Parent Korsbæk Kommune 1 Jan 2025 1 Jun 2025", "Key ARBEJDE 1 Jan 2025 –")
	first := query[time.Time](t, g, `SELECT min(at) FROM org_registration JOIN org_object ON id = object WHERE uuid = $1`, arbejdsformidlingen)
	unit.follow(first.In(danish.Zone).Format("2 Jan 2006")).has("as they were registered", "Name Arbejdsformidlingen 1 Jan 2025 –").follow("Show the latest").has("Name Jobcenter")

	// A new telephone number is an edit of the address alone.
	phone := user.follow("33340489").url.Path
	writeRegister(t, g, "2025-09-01", func(r registrar) {
		r.edit(org.Adresse, uuid.MustParse(phone[len(phone)-36:]), r.content(texts{org.AdresseTekst: "+4533340000"}, nil))
	})
	lise.get(user.url.String()).has("Telephone +4533340000 1 Sep 2025 –", "Telephone 33340489 1 Jan 2025 1 Sep 2025")
}

func registerHidesCPR(t *testing.T, g *Gateway, lise *user) {
	var user uuid.UUID
	writeRegister(t, g, "2025-01-01", func(r registrar) {
		user = r.hire("Vikar 310280-1234", "3102801234", r.unit("Sag 3102801234", borgerservice))
	})
	front := lise.get(register)
	person := front.submit(fields{"q": "Anna"}).follow("Anna Lund").follow("Anna Lund").has("CPR number 310280-••••")
	for _, p := range []*page{
		person, lise.get(register + "/Bruger/" + user.String()), lise.get(unitPage(arbejdsformidlingen)), lise.get(unitPage(borgerservice)).follow("Sag 310280"),
		front.submit(fields{"q": "vikar"}), front.submit(fields{"q": "sag"}),
	} {
		p.has("310280-••••").lacks("3102801234", "310280-1234")
	}
	if found := front.submit(fields{"q": "3102801234"}).lacks("Anna Lund"); strings.Contains(found.url.String(), "310280") {
		t.Errorf("the search is at %s", found.url)
	}
}

func registerIsOwn(t *testing.T, g *Gateway, lise *user) {
	const skagerup, itsUnit = "fad42533-ff67-4fa6-853a-0405b1a4155b", "e1d7c51b-cd35-45b8-b060-e312058a8840"
	for _, path := range []string{"/m/22222222/organisation", register + "/OrganisationEnhed/" + itsUnit, register + "/Organisation/" + skagerup} {
		lise.get(path).is(http.StatusNotFound)
	}
	for _, text := range []string{"Skagerup", skagerup, itsUnit} {
		lise.get(register).submit(fields{"q": text}).has("Nothing matches")
	}
	var id uuid.UUID
	writeRegister(t, g, "2025-01-01", func(r registrar) {
		id = r.create(org.OrganisationEnhed, texts{org.EnhedNavn: "Fælles"}, targets{org.Tilhoerer: uuid.MustParse(skagerup), org.Overordnet: uuid.MustParse(itsUnit)})
	})
	lise.get(unitPage(id)).has("Belongs to "+skagerup, "Parent "+itsUnit).lacks("Skagerup")
	stranger(t, g).get(register).has("Sign in").lacks("Borgerservice")
}

func registerBadInput(_ *testing.T, _ *Gateway, lise *user) {
	unit := unitPage(borgerservice)
	for _, date := range []string{"i+går", "2025-02-30", "0001-01-01", "%ff%00"} {
		lise.get(register + "?date=" + date).is(http.StatusUnprocessableEntity).has("Date: must be a date")
		lise.get(unit + "?date=" + date).is(http.StatusUnprocessableEntity).has("Must be a date")
	}
	for _, path := range []string{register + "/Enhed/" + anna.String(), register + "/Bruger/anna", unit + "?registered=nu", unit + "?registered=2001-01-01T00:00:00Z"} {
		lise.get(path).is(http.StatusNotFound)
	}
	lise.get(unit + "?date=9999-12-31&people=-1&history=99999999999999999999").has("Anna Lund")
	front := lise.get(register)
	front.submit(fields{"q": strings.Repeat("æ", 201)}).has("may have 200 characters at most")
	front.submit(fields{"q": "a\x01b"}).has("has a character that no name can have")
	for _, text := range []string{"%", "_", `\`} {
		front.submit(fields{"q": text}).has("Nothing matches")
	}
}

func brokenTree(t *testing.T, g *Gateway, lise *user) {
	writeRegister(t, g, "2025-01-01", func(r registrar) {
		r.unit("Byggesag", planafdelingen)
		hen := r.unit("Hønen", borgerservice)
		r.edit(org.OrganisationEnhed, hen, r.content(nil, targets{org.Overordnet: r.unit("Ægget", hen)}))
		OK(t, r.writer.Slet(t.Context(), org.OrganisationEnhed, r.unit("Fejloprettet", borgerservice), ""))
	})
	front := lise.get(register).has("Byggesag Parent is missing", "Ægget 1 unit Parent is missing")
	front.follow("Ægget").follow("Hønen").has("Parent Ægget")
	front.follow("Borgerservice").lacks("Fejloprettet")
	lise.get(register + "?date=2025-05-31").has("Planafdelingen 1 unit")
}

func largeUnit(t *testing.T, g *Gateway, lise *user) {
	var school uuid.UUID
	writeRegister(t, g, "2025-01-01", func(r registrar) {
		school = r.unit("Skolen", borgerservice)
		for i := range 201 {
			r.hire(fmt.Sprint("Lærer ", i+1), fmt.Sprint("l", i+1), school)
			r.create(org.Person, texts{org.NavnTekst: "Tidligere lærer"}, nil)
		}
	})
	first := lise.get(unitPage(school)).has("People: 201", "Lærer 9 l9 Sagsbehandler Lærer 10 l10", "Lærer 200").lacks("Lærer 201", "Previous page")
	first.follow("Next page").has("Lærer 201").lacks("Lærer 200", "Next page").follow("Previous page").has("Lærer 200")
	found := lise.get(register).submit(fields{"q": "lærer"}).has("There are more than these")
	if rows := bytes.Count(found.body, []byte(`scope="row"`)); rows != 50 {
		t.Errorf("%d users are shown", rows)
	}
}

func registerOff(_ *testing.T, g *Gateway, lise *user) {
	off := g.Peer("--role", "api", "--tls-cert", g.DemoFile("system-1.crt"), "--tls-key", g.DemoFile("system-1.key"), "--trust-roots", g.DemoFile("ca.pem")).Start()
	lise.get(off.Admin + korsbaek).has("Statement").lacks("/organisation")
	lise.get(off.Admin + register).is(http.StatusNotFound)
	lise.get(off.Admin + unitPage(borgerservice)).is(http.StatusNotFound)
}
