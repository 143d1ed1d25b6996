package portal

import (
	"bytes"
	"fmt"
	"net/http"
	"net/url"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

const (
	rootUnit, borgerUnit, planUnit = "25f5b15c-39dc-4a33-8991-e4e285c2b0e8", "7ee54678-5a60-465a-9b6c-5c03f77a18b3", "283de3f1-f4f1-487c-973c-c4ac3f0c43d4"
	skagerupUnit, pasUnit          = "e1d7c51b-cd35-45b8-b060-e312058a8840", "0b000000-0000-4000-8000-000000000001"
)

func TestOS2sync(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	olga := firstOperator(t, g)
	filterByUnit(t, g, olga)
	failures(t, g, olga)
}

func filterByUnit(t *testing.T, g *Gateway, olga *user) {
	exporter, system := g.Caller(0), g.System(1)
	exporter.Base = g.API + "/api"
	exporter.Header.Set("ApiKey", string(Read(t, g.DemoFile("os2sync.apikey"))))
	exporter.Must(http.MethodPost, "orgUnit", fmt.Appendf(nil, `{"Uuid": %q, "Name": "=Pas <b>", "ShortKey": "PAS", "ParentOrgUnitUuid": %q}`, pasUnit, borgerUnit))
	olga.get(korsbaek + "/log").await("=Pas <b>")
	for id, values := range map[string]Values{
		"brev-pas": {"EnhedTekst": "PAS"}, "brev-borger": {"BrugerNavn": "BO"}, "brev-plan": {"EnhedTekst": planUnit}, "brev-ukendt": {"EnhedTekst": "Ukendt"},
	} {
		system.Send(Letter{ID: id, Values: values})
		system.Final(id)
	}
	// A closed unit's letters stay under its last parent.
	exporter.Must(http.MethodDelete, "orgUnit/"+pasUnit, nil)
	form := olga.get(korsbaek+"/log").await("=Pas <b> (closed)").lacks("<b>", skagerupUnit)

	form.submit(fields{"unit": borgerUnit}).has("brev-pas", "brev-borger").lacks("brev-plan", "brev-ukendt")
	form.submit(fields{"unit": rootUnit}).has("brev-pas", "brev-borger", "brev-plan").lacks("brev-ukendt")
	form.submit(fields{"unit": pasUnit}).lacks("brev-borger").follow("Brev fra kommunen").has("=Pas <b>", "5790000000029", "Hjulmagervej 29")
	olga.get(korsbaek + "/log?unit=" + skagerupUnit).is(http.StatusNotFound)

	olga.get(korsbaek+"/statement").has("Total 1.00 kr.", "Planafdelingen EAN 5790000000012", "Ukendt")
	file := olga.get(korsbaek+"/statement?unit="+borgerUnit).has("Total for Borgerservice 0.50 kr.", "=Pas <b> EAN 5790000000029").follow("Download for Excel").body
	if bytes.Count(file, []byte(";'5790000000029\r\n")) != 2 || bytes.Count(file, []byte("\n")) != 3 || !bytes.Contains(file, []byte(";'=Pas <b>;")) {
		t.Errorf("the file is\n%s", file)
	}
}

// failInSQL queues a user that has no position, and returns the row's id.
func failInSQL(t *testing.T, g *Gateway, name string) string {
	return query[string](t, g, `INSERT INTO os2sync.queue_users (uuid, cvr, operation, user_id, name, cpr)
		VALUES (gen_random_uuid(), '11111111', 'UPDATE', $1, 'Åse Ørum', '3102805555') RETURNING id::text`, name)
}

func failures(t *testing.T, g *Gateway, olga *user) {
	mended, dismissed := failInSQL(t, g, "<i>AAO"), failInSQL(t, g, "VIKAR")
	list := olga.get(korsbaek).await("OS2sync could not store: 2").follow("See the cause").has("User <i>AAO", "User VIKAR", "Positions is null or empty").lacks("<i>", "3102805555")
	decide := func(p *page, address, decision, id string) *page {
		values := url.Values{}
		for name, all := range p.values() {
			values.Set(name, all[0])
		}
		values.Set("id", id)
		values.Set("decision", decision)
		return p.post(address, values)
	}
	rita := olga.invite(g, "Rita", "reader", "").get(list.url.Path).has("VIKAR").lacks("Try again")
	decide(rita, list.url.Path, "dismiss", dismissed).is(http.StatusForbidden)
	decide(list, "/m/22222222/organisation/os2sync", "dismiss", dismissed).has("dealt with: 0", "No change has failed")

	decide(list, list.url.Path, "dismiss", dismissed).has("dealt with: 1").lacks("VIKAR")
	query[bool](t, g, `INSERT INTO os2sync.failure_user_positions (user_id, name, orgunit_uuid) VALUES ($1, 'Elev', $2) RETURNING true`, mended, planUnit)
	decide(list, list.url.Path, "requeue", mended).has("Queued again: 1")
	olga.get(korsbaek+"/organisation/OrganisationEnhed/"+planUnit).await("Åse Ørum").has("Elev", "Afdeling")
	olga.get(list.url.Path).has("Waiting: 0", "No change has failed")
	olga.get(korsbaek+"/audit").has("requeue: 1", "dismiss: 1")
}
