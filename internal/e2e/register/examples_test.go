package register

import (
	"testing"

	"github.com/google/uuid"
)

// annaChangesJobs follows figures 7 to 12 of the service description.
func annaChangesJobs(t *testing.T, s *site) {
	c := s.client(t, 1, korsbaek)
	const move, before, until = "2023-08-01", "2023-07-31T23:59:59", since + "..2023-08-01"
	post := func(from, title, unit string, users ...string) string {
		entries := []string{egenskab(from, tag("FunktionNavn", title)), state(from, "Aktiv"), relation("TilknyttedeEnheder", from, unit)}
		for _, user := range users {
			entries = append(entries, relation("TilknyttedeBrugere", from, user))
		}
		return c.opret(funktion, entries...)
	}
	for pattern, change := range map[string]func(anna string){
		"loosely coupled": func(anna string) {
			bo := uuid.NewString()
			category := post(since, "Sagsbehandler", arbejdsformidlingen, anna, bo)
			c.ret(funktion, category, relation("TilknyttedeBrugere", until, anna), relation("TilknyttedeBrugere", since, bo))
			c.ret(funktion, post(since, "Byggesagsbehandler", planafdelingen), relation("TilknyttedeBrugere", move, anna))
			c.laes(funktion, category).has(target("TilknyttedeBrugere"), bo)
		},
		"the function follows her": func(anna string) {
			c.ret(funktion, post(since, "Sagsbehandler", arbejdsformidlingen, anna), egenskab(move, tag("FunktionNavn", "Byggesagsbehandler")),
				relation("TilknyttedeEnheder", until, arbejdsformidlingen), relation("TilknyttedeEnheder", move, planafdelingen))
		},
		"the post falls vacant": func(anna string) {
			old := post(since, "Sagsbehandler", arbejdsformidlingen, anna)
			c.ret(funktion, old, relation("TilknyttedeBrugere", until, anna))
			post(move, "Byggesagsbehandler", planafdelingen, anna)
			c.laes(funktion, old).has("TilknyttedeBrugere").has("GyldighedStatusKode", "Aktiv").has(target("TilknyttedeEnheder"), arbejdsformidlingen)
		},
		"the post is abolished": func(anna string) {
			old := post(since, "Sagsbehandler", arbejdsformidlingen, anna)
			c.ret(funktion, old, state(move, "Inaktiv"), relation("TilknyttedeBrugere", until, anna), relation("TilknyttedeEnheder", until, arbejdsformidlingen))
			post(move, "Byggesagsbehandler", planafdelingen, anna)
			c.laes(funktion, old).has("GyldighedStatusKode", "Inaktiv").has("ReferenceID")
		},
	} {
		t.Log(pattern)
		anna := uuid.NewString()
		change(anna)
		for day, job := range map[string][2]string{before: {"Sagsbehandler", arbejdsformidlingen}, move: {"Byggesagsbehandler", planafdelingen}} {
			hers := c.soeg(funktion, tag("SoegVirkning", between(day, day)), relation("TilknyttedeBrugere", "", anna)).all("UUIDIdentifikator")
			if len(hers) != 1 {
				t.Fatalf("on %s she has the functions %v", day, hers)
			}
			c.laes(funktion, hers[0], on(day)).has("FunktionNavn", job[0]).has(target("TilknyttedeEnheder"), job[1])
		}
	}
}

// threeViews follows section 5.4.
func threeViews(t *testing.T, s *site) {
	c, unit := s.client(t, 1, korsbaek), uuid.NewString()
	c.ok(enhed, "Importer", object(enhed, unit,
		registration("2018-03-01", "Importeret", named("2018-01-01", "Teknik"), relation("Overordnet", "2018-01-01", korsbaekRoot)),
		registration("2019-05-01", "Importeret", named("2018-01-01..2019-07-01", "Teknik"), named("2019-07-01", "Teknik og Miljø"),
			relation("Overordnet", "2018-01-01", korsbaekRoot))))
	c.ret(enhed, unit, relation("Overordnet", "2021-01-01", planafdelingen), relation("Overordnet", "2019-01-01..2021-01-01", borgerservice))

	c.laes(enhed, unit).has("Registrering", "").has("EnhedNavn", "Teknik og Miljø").has(target("Overordnet"), planafdelingen)
	c.laes(enhed, unit, on("2019-06-30T23:59:59.999")).has("EnhedNavn", "Teknik").has(target("Overordnet"), borgerservice)
	c.laes(enhed, unit, on("2019-07-01")).has("EnhedNavn", "Teknik og Miljø")
	c.laes(enhed, unit, on("2019-07-01"), registered("2019-04-30", "2019-04-30")).has("EnhedNavn", "Teknik").has(target("Overordnet"), korsbaekRoot)
	c.call(enhed, "Laes", id(unit), registered("2018-01-01", "2018-01-01")).is(44)

	whole := c.laes(enhed, unit, history).has("Registrering", "").has("EnhedNavn", "Teknik", "Teknik og Miljø").
		has("Registrering/RelationListe/"+target("Overordnet"), planafdelingen).has(target("Overordnet"), planafdelingen, korsbaekRoot, borgerservice)
	c.ok(enhed, "Ret", id(unit), whole.lists())
	c.laes(enhed, unit, when("VirkningTilFilter", "2019-07-01")).has("EnhedNavn", "Teknik")
	c.laes(enhed, unit, when("VirkningFraFilter", "2019-07-01")).has("EnhedNavn", "Teknik og Miljø")

	c.laes(enhed, unit, log).has("Registrering", "", "", "").has("EnhedNavn", "Teknik", "Teknik", "Teknik og Miljø", "Teknik", "Teknik og Miljø")
	c.laes(enhed, unit, history, registered("2018-03-02", "2019-05-02")).has("Tidspunkt", "2019-05-01T00:00:00+02:00")
	c.ok(enhed, "List", id(unit), id(korsbaekRoot), registered("2018-01-01", "2019-05-01")).has("Tidspunkt", "2018-03-01T00:00:00+01:00")

	// The search that 5.4.2 prints: units that were made or changed in 2019.
	c.soeg(enhed, tag("SoegRegistrering", between("2019-01-01", "2020-01-01"))+tag("SoegVirkning", between("", ""))).found(unit)
	c.call(enhed, "Laes", id(unit), registered("2020-01-01", "2019-01-01")).is(46)
	c.call(enhed, "Laes", id(unit), valid("2020-01-01", "2019-01-01")).is(47)
	c.call(enhed, "Soeg", tag("SoegRegistrering", between("2020-01-01", "2019-01-01")), lists()).is(46)
}
