package os2sync

import (
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

func graphQL(t *testing.T, s *site, query string) string {
	c := s.System(1).In(t)
	c.Base = s.API
	c.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	form := url.Values{"grant_type": {"client_credentials"}, "client_id": {kombit.Audience}, "scope": {"entityid:" + kombit.Audience + ",anvenderkontekst:" + korsbaek}}
	token := decode[object](t, c.Do(http.MethodPost, kombit.OAuthPath[1:], []byte(form.Encode())))["access_token"]
	for name, value := range map[string]string{
		"Content-Type": "application/json", "Authorization": fmt.Sprint("Bearer ", token), "x-TransaktionsId": newID(), "x-TransaktionsTid": time.Now().Format(time.RFC3339),
	} {
		c.Header.Set(name, value)
	}
	return string(c.Must(http.MethodPost, "organisation/organisationhent/1", encode(t, object{"query": query})).Body)
}

func fromExporterToPaper(t *testing.T, s *site) {
	e := s.exporter(t, korsbaek)
	unit := with(newUnit(korsbaekRoot), object{"Name": "Havnekontoret", "Post": "Kajgade 7, 4260 Korsbæk", "Ean": "5790000000036"})
	user := with(newUser(unit["Uuid"]), object{"UserId": "HAVN"})
	e.sync(unit, user)

	e.readsBack(unit)
	e.readsBack(user)
	contains(t, e.soap("organisationenhed", "Laes", identifier(unit["Uuid"])), ">Havnekontoret<", korsbaekRoot, ">Postadresse<")
	contains(t, e.soap("bruger", "Laes", identifier(user["Uuid"])), ">HAVN<")
	contains(t, graphQL(t, s, fmt.Sprintf(`{bruger(uuid: %q) {brugernavn person {navn} harMedlemskab {medlemskabRolleTitel medlemAf {enhedsnavn adresser {adresseTekst}}}}}`, user["Uuid"])),
		`"HAVN"`, "Åse Ørum", "Sagsbehandler", "Havnekontoret", "Kajgade 7, 4260 Korsbæk")

	system := s.System(1).In(t)
	id := system.Send(Letter{ID: "havn", Type: 2, Values: Values{"BrugerNavn": "havn", "PaatrykAfsenderAdresseIndikator": "true"}})
	system.Await("havn", log.ModtagetPostDanmark)
	contains(t, PageTexts(t, Read(t, filepath.Join(s.Dir, "sandbox", "print", id+".pdf")))[0], "Havnekontoret", "Kajgade 7", "4260 Korsbæk")

	// The log keeps what was filled in.
	e.sync(with(unit, object{"Name": "Marinaen", "Post": "Molen 1, 4260 Korsbæk"}))
	time.Sleep(myndighed.Freshness)
	system.Send(Letter{ID: "marina", Values: Values{"BrugerNavn": "HAVN"}})
	contains(t, string(system.Must(http.MethodGet, "enkeltforsendelse/log/havn", nil).Body), "EnhedTekst>Havnekontoret<", ">Kajgade<")
	contains(t, string(system.Must(http.MethodGet, "enkeltforsendelse/log/marina", nil).Body), "EnhedTekst>Marinaen<", ">Molen<")
}

func sendingUnit(t *testing.T, s *site) {
	e, system := s.exporter(t, korsbaek), s.System(1).In(t)
	parent := with(newUnit(korsbaekRoot), object{"Post": "Postvej 1, 4260 Korsbæk", "PostReturn": "Returvej 2, 4260 Korsbæk", "Ean": "5790000000043"})
	child := with(newUnit(parent["Uuid"]), object{"Name": "Børnehuset Åen", "ShortKey": "AAEN"})
	two := with(newUnit(parent["Uuid"]), object{"Name": "Tvilling", "Post": "Førstevej 3, 4260 Korsbæk", "PostSecondary": "Andenvej 4, 4260 Korsbæk"})
	twin, closed := with(newUnit(parent["Uuid"]), object{"Name": "Tvilling"}), with(newUnit(parent["Uuid"]), object{"Name": "Nedlagt"})
	ring := with(newUnit(newID()), object{"Name": "Ring"})
	position := func(unit object, start any) object {
		return object{"Name": newID(), "OrgUnitUuid": unit["Uuid"], "StartDate": start}
	}
	e.sync(parent, child, two, twin, closed, ring, with(newUnit(ring["Uuid"]), object{"Uuid": ring["ParentOrgUnitUuid"]}),
		with(newUser(nil), object{"UserId": "EN", "Positions": list{position(child, nil), position(child, nil), position(two, "2090-01-01")}}),
		with(newUser(nil), object{"UserId": "TO", "Positions": list{position(child, nil), position(two, nil)}}))
	e.remove(closed)

	ownAddress := func(root *xsd.Node) {
		address := &forsendelse.Address{Name: "Egen", Street: "Egenvej", Number: "5", Postcode: "4260"}
		root.Find("KanalUafhaengigeParametreI").Add(xsd.Element("ForsendelseAfsender", address.Node("AfsenderAdresse")))
	}
	for i, c := range []struct {
		enhed, bruger   string
		edit            func(*xsd.Node)
		street, warning string
	}{
		{enhed: strings.ToUpper(child["Uuid"].(string)), street: "Returvej"},
		{enhed: "aaen", street: "Returvej"},
		{enhed: "BØRNEHUSET ÅEN", bruger: "TO", street: "Returvej"},
		{enhed: "AAEN", edit: ownAddress, street: "Egenvej"},
		{enhed: two["Uuid"].(string), street: "Førstevej"},
		{enhed: "Ring"},
		{bruger: "EN", street: "Returvej"},
		{enhed: "Tvilling", warning: "flere enheder"},
		{enhed: "Nedlagt", bruger: "EN", warning: "ikke en aktiv enhed"},
		{enhed: "Børnehuset*", warning: "ikke en aktiv enhed"},
		{enhed: "SKAGERUP", warning: "ikke en aktiv enhed"},
		{bruger: "TO", warning: "stillinger i flere enheder"},
		{bruger: "INGEN", warning: "ikke en aktiv bruger"},
	} {
		l := Letter{ID: fmt.Sprint("enhed-", i), Values: Values{"EnhedTekst": c.enhed, "BrugerNavn": c.bruger}, Edit: c.edit}
		kontrol := string(system.Must(http.MethodPost, "kontrol", l.XML(t)).Body)
		if contains(t, kontrol, `"fejl":[]`, c.warning); strings.Contains(kontrol, "9005") != (c.warning != "") {
			t.Errorf("%+v: kontrol says %s", c, kontrol)
		}
		system.Send(l)
		if got := system.Log(l.ID).XML.Get("KanalUafhaengigeParametreO", "ForsendelseAfsender", "AfsenderAdresse", "StreetName"); got != c.street {
			t.Errorf("%+v: the sender's street is %q", c, got)
		}
	}
	if n := count(t, s.db, `forsendelse WHERE unit = $1 AND content -> 'unit' ->> 'ean' = '5790000000043'`, child["Uuid"]); n != 5 {
		t.Errorf("%d letters have the unit and its inherited EAN number", n)
	}

	// An authority that has not turned it on.
	s.Apply(`myndigheder: [{cvr: "22222222", name: Skagerup Kommune, aftale: {approved: true}}]`)
	if kontrol := s.System(3).In(t).Must(http.MethodPost, "kontrol", Letter{ID: "x", Values: Values{"EnhedTekst": "Ukendt"}}.XML(t)).Body; strings.Contains(string(kontrol), "9005") {
		t.Errorf("kontrol says %s", kontrol)
	}
}
