package register

import (
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
)

func allOperations(t *testing.T, s *site) {
	open := *s
	open.Gateway = s.Peer("--demo", "--role", "api", "--organisation-open-catalogue")
	open.Start()
	c := open.client(t, 1, authorities[2])
	for service, required := range map[string]string{
		"Organisation": tag("OrganisationNavn", "Vandværket"), "Myndighed": tag("sts:MyndighedsKode", "101"),
		"Virksomhed": tag("sts:CVR-NummerTekst", "19435075"), enhed: tag("EnhedNavn", "Drift"), funktion: "", bruger: tag("BrugerNavn", "ELO"),
		person: tag("o:NavnTekst", "Ib Olsen"), adresse: tag("sts:AdresseTekst", "Bygning 3"), "Interessefaellesskab": "",
		"ItSystem": tag("KonfigurationReference", "a") + tag("KonfigurationReference", "b"),
	} {
		key := func(period, value string) string {
			return egenskab(period, tag("BrugervendtNoegleTekst", value), required)
		}
		made, copied := c.opret(service, key(since, "alle-1")), uuid.NewString()
		c.ok(service, "Importer", imported(service, copied, key(since, "alle-2")))
		c.ret(service, made, key("2021-01-01", "alle-3"))
		c.laes(service, made, history).has("BrugervendtNoegleTekst", "alle-1", "alle-3").has("LivscyklusKode", "Opstaaet")
		c.ok(service, "List", id(copied), id(made)).has("BrugervendtNoegleTekst", "alle-2", "alle-3").has("ObjektType/UUIDIdentifikator", copied, made)
		c.soeg(service, "", key("", "ALLE-*")).found(made, copied)
		c.soeg(service, "", egenskab("", tag("BrugervendtNoegleTekst", "*le-3"))).found(made)
		if service == "ItSystem" {
			c.soeg(service, "", egenskab("", tag("KonfigurationReference", "B"))).found(made, copied)
			c.soeg(service, "", egenskab("", tag("KonfigurationReference", "b"), tag("KonfigurationReference", "c*"))).found()
		}
		c.ok(service, "Passiver", id(copied))
		c.ok(service, "Slet", id(made), tag("NoteTekst", "Fejl"))
		c.soeg(service, "", key("", "alle-*")).found()
		c.laes(service, made, log).has("LivscyklusKode", "Opstaaet", "Opstaaet", "Slettet").has("Registrering/NoteTekst", "Fejl")
	}
}

func lifecycle(t *testing.T, s *site) {
	c, unit := s.client(t, 1, korsbaek), uuid.NewString()
	for _, operation := range []string{"Laes", "List", "Ret", "Passiver", "Slet"} {
		c.call(enhed, operation, id(unit)).is(44, unit)
	}
	first := imported(enhed, unit, named(since, "Før"), state(since, "Inaktiv"), relation("Overordnet", since, korsbaekRoot))
	c.ok(enhed, "Importer", first)
	c.call(enhed, "Importer", first).is(49, "tillader import")
	c.ok(enhed, "Passiver", id(unit))
	c.call(enhed, "Passiver", id(unit)).is(49, "tillader passiver")
	c.call(enhed, "Ret", id(unit), lists(named(since, "Nej"))).is(49, "tillader ret")
	c.laes(enhed, unit).has("LivscyklusKode", "Passiveret").has("EnhedNavn", "Før")
	c.soeg(enhed, tag("SoegRegistrering", tag("LivscyklusKode", "Passiveret")), named("", "Før")).found(unit)

	c.ok(enhed, "Importer", imported(enhed, unit, named("2022-01-01", "Efter")))
	c.laes(enhed, unit, history).has("LivscyklusKode", "Importeret").has("EnhedNavn", "Efter").has("Gyldighed").has("Overordnet")
	c.ok(enhed, "Slet", id(unit))
	c.call(enhed, "Slet", id(unit)).is(49, "tillader slet")
	c.call(enhed, "Passiver", id(unit)).is(49)
	c.call(enhed, "Importer", first).is(49)
	r := c.laes(enhed, unit, log).has("LivscyklusKode", "Importeret", "Passiveret", "Importeret", "Slettet")
	if by := r.all("BrugerRef/URNIdentifikator"); by[0] != "urn:oio:kilde" || !strings.Contains(by[1], "CN=system-1") {
		t.Errorf("BrugerRef is %q", by)
	}
	c.call(enhed, "List", id(uuid.NewString()), id(unit)).is(44).has("ObjektType/UUIDIdentifikator", unit)
}

func importOfALog(t *testing.T, s *site) {
	c, unit := s.client(t, 1, korsbaek), uuid.NewString()
	one := named(since, "Et")
	c.call(enhed, "Importer", object(enhed, unit, registration(time.Now().AddDate(0, 0, 2).Format(time.DateOnly), "Importeret", one))).is(45)
	c.call(enhed, "Importer", object(enhed, unit, registration(since, "Passiveret", one))).is(48, "Første registrering")
	c.call(enhed, "Importer", object(enhed, unit, registration(since, "Importeret", one), registration("2021-01-01", "Importeret"))).is(40, "EnhedNavn")
	c.call(enhed, "Laes", id(unit)).is(44)

	c.ok(enhed, "Importer", object(enhed, unit, registration("2021-06-01", "Opstaaet", named(since, "To")), registration(since, "Opstaaet", one)))
	c.laes(enhed, unit, log).has("EnhedNavn", "Et", "To").has("LivscyklusKode", "Importeret", "Importeret").
		has("Tidspunkt", "2020-01-01T00:00:00+01:00", "2021-06-01T00:00:00+02:00")
}

func multiRelations(t *testing.T, s *site) {
	c := s.client(t, 1, korsbaek)
	a, b, d := uuid.NewString(), uuid.NewString(), uuid.NewString()
	user := c.opret(bruger, egenskab(since, tag("BrugerNavn", "FLER")), address(since, a, "1"), address(since, b, "2"),
		relation("TilknyttedeEnheder", since, a), relation("TilknyttedeEnheder", since, b), relation("TilknyttedePersoner", since, a))

	c.ret(bruger, user, address("2021-01-01", d, "2"), address(since, b, "3"))
	c.laes(bruger, user).has(target("Adresser"), a, d, b).has("Indeks", "1", "2", "3").has("Rolle/Label", "Email_bruger", "Email_bruger", "Email_bruger")
	c.laes(bruger, user, on("2020-12-31")).has(target("Adresser"), a, b, b)

	c.ret(bruger, user, relation("TilknyttedeEnheder", since, b), relation("TilknyttedeEnheder", since, d))
	c.laes(bruger, user, history).hasSet(target("TilknyttedeEnheder"), b, d).has(target("TilknyttedePersoner"), a)

	before := c.laes(bruger, user, log).xml
	c.ret(bruger, user)
	c.ok(bruger, "Ret", id(user))
	c.ok(bruger, "Ret", id(user), c.laes(bruger, user).lists())
	c.ok(bruger, "Ret", id(user), c.laes(bruger, user, history).lists())
	if after := c.laes(bruger, user, log).xml; after != before {
		t.Errorf("empty lists, or what Laes returned, changed the object:\n%s\n%s", before, after)
	}
}

func asOS2syncWrites(t *testing.T, s *site) {
	c, unit, parent := s.client(t, 1, korsbaek), uuid.NewString(), uuid.NewString()
	const team = "2d9710bf-e9cc-465f-8ec7-46d5f2a64412"
	c.ok(enhed, "Importer", imported(enhed, unit, named(since, "Synk"), state(since, "Aktiv"), address("2030-01-01", parent, "1"),
		tag("Enhedstype", virkning(since), tag("ReferenceID", tag("URNIdentifikator", strings.ToUpper(team)))),
		relation("Overordnet", since, parent), relation("TilknyttedeFunktioner", since+".."+since, parent)))
	c.laes(enhed, unit).has(target("Enhedstype"), team).has("TilknyttedeFunktioner").has("Overordnet/Virkning/TilTidspunkt/GraenseIndikator", "true")
	c.soeg(enhed, "", relation("Enhedstype", "", team), relation("Overordnet", "", parent)).found(unit)

	// It deletes by sending everything back with an end, which for the future is the start.
	c.ret(enhed, unit, state(since+"..2024-05-01", "Aktiv"), state("2024-05-01", "Inaktiv"),
		relation("Overordnet", since+"..2024-05-01", parent), address("2030-01-01..2030-01-01", parent, "1"))
	c.laes(enhed, unit).has("GyldighedStatusKode", "Inaktiv").has("Overordnet")
	c.laes(enhed, unit, history).has(ends("Overordnet"), "2024-05-01T00:00:00+02:00").has("Adresser")

	const hours = " Mandag 10-12&#13;\nTorsdag 16-18"
	text := c.opret(adresse, egenskab(since, tag("sts:AdresseTekst", hours)))
	c.laes(adresse, text).has("AdresseTekst", " Mandag 10-12\r\nTorsdag 16-18").has("TilstandListe", "").has("RelationListe", "")

	// The demo's units have the shape that it reads.
	c.laes(enhed, borgerservice).hasSet("Rolle/Label", "Postadresse", "EAN-adresse", "E-mail", "Mobiltelefon").has(target("Tilhoerer"), korsbaekOrganisation)
}

func search(t *testing.T, s *site) {
	c, parent := s.client(t, 1, korsbaek), uuid.NewString()
	under := relation("Overordnet", since, parent)
	renamed := c.opret(enhed, named(since+"..2021-01-01", "Søg Ældre"), named("2021-01-01", "Søg Ældre og Sundhed"), state(since, "Aktiv"), under)
	closed := c.opret(enhed, named(since, "Søg Børn"), state(since+"..2022-01-01", "Aktiv"), state("2022-01-01", "Inaktiv"), under)
	stateless := c.opret(enhed, named(since, "Søg Kultur"), under)
	planned := c.opret(enhed, named("2090-01-01", "Søg Rumfart"), relation("Overordnet", "2090-01-01", parent))
	always, child := tag("SoegVirkning", between("", "")), relation("Overordnet", "", parent)

	c.soeg(enhed, "", named("", "søg*")).found(renamed, closed, stateless)
	c.soeg(enhed, always, named("", "Søg *ldre*")).found(renamed)
	c.soeg(enhed, "", named("", "Søg Ældre")).found()
	c.soeg(enhed, tag("SoegVirkning", between("2020-06-01", "2020-06-01")), named("", "Søg Ældre")).found(renamed)
	c.soeg(enhed, "", state("", "Aktiv"), child).found(renamed, stateless)
	c.soeg(enhed, "", state("", "Inaktiv"), child).found(closed)
	c.soeg(enhed, "", tag("Overordnet", tag("Virkning", between("2025-01-01", "")), tag("ReferenceID", id(parent)))).found(renamed, closed, stateless, planned)
	c.soeg(enhed, tag("SoegVirkning", tag("AktoerRef", id("urn:oio:anden"))), child).found()
	c.soeg(enhed, tag("SoegRegistrering")+tag("SoegVirkning", tag("FraTidspunkt")), egenskab("", tag("EnhedNavn")), tag("Tilhoerer"), child).
		found(renamed, closed, stateless)

	all := c.soeg(enhed, always, child).all("UUIDIdentifikator")
	c.soeg(enhed, page(0, 3)+always, child).has("UUIDIdentifikator", all[:3]...)
	c.soeg(enhed, page(3, 3)+always, child).has("UUIDIdentifikator", all[3])
	c.soeg(enhed, page(4, 3)+always, child).has("IdListe", "").found()
	c.soeg(enhed, page(0, 0), child).found()
}
