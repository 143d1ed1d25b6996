package os2sync

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/google/uuid"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	org "github.com/fjernprint/fjernprint/organisation"
)

const (
	userAddresses = "PhoneNumber Landline Email RacfID Location FMKID"
	userKeys      = userAddresses + " Uuid ShortKey UserId IsRobot Positions Person Timestamp Status"
	unitAddresses = "PhoneNumber Email Location LOSShortName LOSId ContactOpenHours DtrId EmailRemarks Contact PostReturn PhoneOpenHours Ean Url Landline Post PostSecondary FOA PNR SOR"
	unitKeys      = unitAddresses + " Uuid ShortKey Name ParentOrgUnitUuid PayoutUnitUuid ManagerUuid Timestamp Type Tasks ItSystems ContactForTasks ContactPlaces"
)

// filled gives each address field a text of its own, or null if the text is empty.
func filled(o object, fields, text string) object {
	o = with(o, nil)
	for field := range strings.FieldsSeq(fields) {
		if o[field] = nil; text != "" {
			o[field] = field + text
		}
	}
	return o
}

func fullUnit() object {
	return with(filled(newUnit(newID()), unitAddresses, " <b>=1+1 & 'æ'\r\nlinje 2 "), object{
		"ShortKey": "PLAN", "Type": "TEAM", "PayoutUnitUuid": newID(), "ManagerUuid": newID(), "Tasks": list{newID(), newID()},
		"ItSystems": list{newID(), newID()}, "ContactForTasks": list{newID()}, "ContactPlaces": list{newID(), newID()},
	})
}

func fullUser() object {
	return with(filled(newUser(nil), userAddresses, " 😀"), object{
		"ShortKey": "ÅØ", "IsRobot": true, "Person": object{"Name": "Åse Ørum", "Cpr": "3102801111", "Uuid": newID()},
		"Positions": list{
			object{"Name": "Uden datoer", "OrgUnitUuid": newID(), "StartDate": nil, "StopDate": nil},
			object{"Name": "Gammel", "OrgUnitUuid": newID(), "StartDate": "1998-07-01", "StopDate": nil},
			object{"Name": "Slut", "OrgUnitUuid": newID(), "StartDate": "2020-01-01", "StopDate": "2021-01-01"},
			object{"Name": "Kommende", "OrgUnitUuid": newID(), "StartDate": "2090-01-01", "StopDate": "2091-06-01"},
		},
	})
}

func everyField(e *exporter) {
	unit, user := fullUnit(), fullUser()
	hasKeys(e, e.post(unit), unitKeys)
	hasKeys(e, e.post(user), userKeys)
	e.settle(unit, user)
	hasKeys(e, e.readsBack(unit), unitKeys)
	got := e.readsBack(with(user, object{"Status": 1.0}))
	hasKeys(e, got, userKeys)
	hasKeys(e, got["Person"], "Name Cpr Uuid")
	hasKeys(e, got["Positions"].(list)[0], "Name OrgUnitUuid StartDate StopDate")

	unit, user = with(filled(fullUnit(), unitAddresses, " 2"), object{"Uuid": unit["Uuid"]}), with(filled(fullUser(), userAddresses, " 2"), object{"Uuid": user["Uuid"]})
	e.sync(unit, user)
	e.readsBack(unit)
	e.readsBack(user)

	// What is left out is removed, except the short key and the Person.
	bareUnit, bareUser := object{"Uuid": unit["Uuid"], "Name": "Plan", "ParentOrgUnitUuid": newID()}, with(newUser(newID()), object{"Uuid": user["Uuid"], "Email": nil})
	e.sync(bareUnit, bareUser)
	e.readsBack(with(filled(bareUnit, unitAddresses+" PayoutUnitUuid ManagerUuid", ""), object{
		"ShortKey": "PLAN", "Type": "DEPARTMENT", "Tasks": list{}, "ItSystems": list{}, "ContactForTasks": list{}, "ContactPlaces": list{},
	}))
	e.readsBack(with(filled(bareUser, userAddresses, ""), object{"ShortKey": "ÅØ", "IsRobot": false, "Person": object{"Cpr": nil, "Uuid": user["Person"].(object)["Uuid"]}}))
}

// asOS2moExports follows that exporter: the plain port, the header CVR, a GET before each unit, and a final slash.
func asOS2moExports(e *exporter) {
	e.http.Base = e.site.plain + "/api"
	e.http.Header["CVR"] = []string{e.cvr}
	unit := with(filled(newUnit(newID()), unitAddresses+" ShortKey PayoutUnitUuid ManagerUuid", ""), object{"Tasks": list{}, "ItSystems": list{}, "ContactForTasks": list{}, "ContactPlaces": list{}})
	if r := e.http.Do(http.MethodGet, path(unit), nil); r.Status != http.StatusNotFound || len(r.Body) > 0 {
		e.Fatalf("a new unit gives %d %s", r.Status, r.Body)
	}
	e.http.Must(http.MethodPost, "orgUnit/", encode(e, unit))
	user := with(newUser(nil), object{"Positions": list{object{"Name": "Elev", "OrgUnitUuid": unit["Uuid"], "StartDate": "2003-08-13", "StopDate": nil}}})
	e.post(with(user, object{"DateTime": nil, "ShortKey": nil}))
	e.settle(unit, user)
	delete(unit, "ShortKey")
	if got := e.readsBack(unit); got["Type"] != "DEPARTMENT" || got["Timestamp"] == nil || len(fmt.Sprint(got["ShortKey"])) != 8 {
		e.Errorf("the unit reads %v", got)
	}
	e.readsBack(user)
}

func unchanged(e *exporter) {
	unit, user := fullUnit(), fullUser()
	e.sync(unit, user)
	// The tests share the authority, so only what these two lead to is counted.
	written := func() int {
		return count(e, e.register(), `org_registration r JOIN org_object o ON o.id = r.object WHERE o.uuid::text = ANY ($1) OR o.uuid::text IN (
			SELECT target FROM org_fact f JOIN org_object o ON o.id = f.object WHERE o.uuid::text = ANY ($1) AND field <> 'Tilhoerer')
			OR o.id IN (SELECT object FROM org_fact WHERE target = ANY ($1))`, []any{unit["Uuid"], user["Uuid"]})
	}
	before := written()
	tasks := unit["Tasks"].(list)
	e.sync(with(unit, object{"Tasks": list{tasks[1], tasks[0]}, "ShortKey": nil}), user)
	e.post(e.get(unit), "?bypassCache=true")
	e.sync(e.get(user))
	e.settle(unit)
	for _, o := range []object{unit, user} {
		if got := e.outcomes(o); got != "UPDATE UPDATE-skipped UPDATE-skipped" || written() != before {
			e.Errorf("%s: %s, and %d registrations after %d", route(o), got, written(), before)
		}
	}

	// What another system has changed in between is put right.
	e.soap("bruger", "Passiver", identifier(user["Uuid"]))
	e.sync(user)
	e.readsBack(user)
}

func deleteAndRevive(e *exporter) {
	unit, user := fullUnit(), fullUser()
	e.sync(unit, user)
	e.remove(user)
	e.remove(unit)
	e.readsBack(object{"Uuid": user["Uuid"], "UserId": user["UserId"], "Email": user["Email"], "Status": 2.0, "Positions": list{}, "Person": filled(object{}, "Name Cpr Uuid", "")})
	e.readsBack(object{"Uuid": unit["Uuid"], "Name": unit["Name"], "Post": unit["Post"], "ManagerUuid": unit["ManagerUuid"], "ParentOrgUnitUuid": nil, "Tasks": list{}, "ContactForTasks": list{}})
	for _, o := range []object{unit, user} {
		if all := string(e.http.Must(http.MethodGet, route(o)+"/all", nil).Body); strings.Contains(all, fmt.Sprint(o["Uuid"])) {
			e.Errorf("a deleted %s is among all", route(o))
		}
	}
	e.sync(unit, user)
	e.readsBack(unit)
	e.readsBack(with(user, object{"Status": 1.0}))

	unknown := newUser(nil)
	e.remove(unknown)
	if got := e.outcomes(unknown); got != "DELETE-skipped" {
		e.Errorf("deleting an unknown user: %s", got)
	}
}

func passiverThenUpdate(e *exporter) {
	for _, o := range []object{fullUnit(), fullUser()} {
		passiver := fmt.Sprint(route(o), "/passiver/", o["Uuid"])
		e.post(o)
		e.http.Must(http.MethodPost, passiver, nil)
		e.sync(o)
		e.readsBack(o)
		var lifecycles string
		OK(e, e.register().QueryRow(e.Context(), `SELECT string_agg(livscyklus, ' ' ORDER BY at) FROM org_registration JOIN org_object ON id = object WHERE uuid = $1`, o["Uuid"]).Scan(&lifecycles))
		if lifecycles != "Importeret Passiveret Importeret" {
			e.Errorf("the %s has been %s", route(o), lifecycles)
		}
		e.http.Must(http.MethodPost, passiver, nil)
		e.settle(o)
		expect(e, e.http.Do(http.MethodGet, path(o), nil), http.StatusNotFound)
	}
}

func order(e *exporter) {
	user := newUser(newID())
	for i := range 12 {
		user["UserId"] = fmt.Sprint("version-", i)
		e.post(user, fmt.Sprint("?priority=", 50-4*i))
	}
	e.settle(user)
	e.readsBack(user)
	var applied, received string
	OK(e, e.site.db.QueryRow(e.Context(), `SELECT string_agg(user_id, ' ' ORDER BY transfered_timestamp), string_agg(user_id, ' ' ORDER BY id)
		FROM os2sync.success_users WHERE uuid = $1 AND NOT skipped`, user["Uuid"]).Scan(&applied, &received))
	if applied != received || strings.Count(applied, "version") != 12 {
		e.Errorf("applied %s", applied)
	}
}

// objects looks at what a registration becomes, with the classes that the register's other clients know.
func objects(e *exporter) {
	unit := with(newUnit(newID()), object{"Post": "Torvet 1", "PostSecondary": "Torvet 2", "Tasks": list{newID()}, "ContactForTasks": list{newID()}, "PayoutUnitUuid": newID()})
	user := with(newUser(unit["Uuid"]), object{"IsRobot": true})
	unit["ManagerUuid"] = user["Uuid"]
	e.sync(unit, user)
	store, scope, top := org.NewStore(e.register()), org.Scope{e.cvr}, organisationOf(e.cvr)
	describe := func(o org.Object) string {
		r := o.Latest()
		text := fmt.Sprintln(r.Livscyklus, r.By, r.Status(), r.Egenskaber[0].Values, r.Egenskaber[0].Aktoer, r.Egenskaber[0].AktoerType)
		for _, link := range r.Relations {
			text += fmt.Sprintf("%s %s %s %.1s %s\n", link.Name, link.Rolle.Ref, link.Type.Ref, link.Indeks, link.Target)
		}
		return strings.Join(strings.Fields(text), " ")
	}
	read := func(t *org.Type, o object) string {
		return describe(Must(store.Get(e.Context(), scope, t, uuid.MustParse(o["Uuid"].(string)), org.View{}))(e))
	}
	function := func(class string, unit any) string {
		found := Must(store.Find(e.Context(), scope, org.Query{Type: org.OrganisationFunktion, Relations: []org.RelationMatch{
			{Name: org.Funktionstype, Targets: []org.Ref{org.Ref(class)}}, {Name: org.TilknyttedeEnheder, Targets: []org.Ref{org.Ref(unit.(string))}},
		}}))(e)
		if len(found) != 1 {
			e.Fatalf("%d functions of the class %s", len(found), class)
		}
		return found[0].ID.String() + " " + describe(found[0])
	}
	const post = "Adresser 80b610c6-314b-485a-a014-a9a1d7070bc4 9b33c0a0-a566-4ec0-8200-325cb1e5bb9a "
	payout := function("faf29ba2-da6d-49c4-8a2f-0739172f4227", unit["PayoutUnitUuid"])
	contains(e, payout, "FunktionNavn:PayoutUnitFunction")
	contains(e, read(org.OrganisationEnhed, unit), "Importeret "+top+" Aktiv", top+" Organisation", "Tilhoerer "+top, post+"1", post+"2",
		"Enhedstype 16bf18c3-ed6f-44b0-b7a1-35f94984e519", fmt.Sprint("Overordnet ", unit["ParentOrgUnitUuid"]), "TilknyttedeFunktioner "+payout[:36],
		fmt.Sprint("Opgaver 2a5f38d8-7092-4b3f-85cc-7e272c3c4bb0 9870b51e-3bc0-4f98-8827-eba991dd89a9 1 ", unit["Tasks"].(list)[0]))
	contains(e, read(org.Bruger, user), fmt.Sprint("BrugerNavn:", user["UserId"]), "Tilhoerer "+top, "TilknyttedePersoner",
		"Adresser 5d13e891-162a-456b-abf2-fd9b864df96d 71a08d28-3af7-4bb4-9964-bc2b76b93d64", "BrugerTyper fb24bae4-beb1-4970-9a94-cf7ce215f63c")
	held := fmt.Sprint("TilknyttedeBrugere ", user["Uuid"])
	contains(e, function("02e61900-33e0-407f-a2a7-22f70221f003", unit["Uuid"]), "FunktionNavn:Sagsbehandler", held, "TilknyttedeOrganisationer "+top)
	contains(e, function("46c73630-f7ad-4000-9624-c06131cde671", unit["Uuid"]), "FunktionNavn:Leder", held)
	contains(e, function("7368482a-177e-4e04-8574-f558e6f1ef45", unit["Uuid"]), "FunktionNavn:Henvendelssted", fmt.Sprint("TilknyttedeOpgaver ", unit["ContactForTasks"].(list)[0]))
}

// failure is a row that the register refuses: it is kept with its cause, and does not hold the next one back.
func failure(e *exporter) {
	gone, person := newUser(newID()), newID()
	gone["Person"] = object{"Name": "Åse", "Uuid": person}
	e.sync(gone)
	e.soap("person", "Slet", identifier(person))
	user := with(newUser(newID()), object{"Person": gone["Person"]})
	e.sync(user)
	expect(e, e.http.Do(http.MethodGet, path(user), nil), http.StatusNotFound)
	var id int64
	var cause string
	OK(e, e.site.db.QueryRow(e.Context(), `SELECT id, error FROM os2sync.failure_users WHERE uuid = $1 AND superseded IS NULL`, user["Uuid"]).Scan(&id, &cause))
	contains(e, cause, "status 49", "Person "+person, "slettet")

	Must(e.site.db.Exec(e.Context(), `UPDATE os2sync.failure_users SET person_uuid = NULL WHERE id = $1`, id))(e)
	for _, want := range []int{1, 0} { // only once
		if got := count(e, e.site.db, `os2sync.requeue_user($1) AS id WHERE id IS NOT NULL`, id); got != want {
			e.Errorf("%d rows were queued again, want %d", got, want)
		}
	}
	e.settle(user)
	e.readsBack(with(user, object{"Person": object{"Name": "Åse"}}))
}
