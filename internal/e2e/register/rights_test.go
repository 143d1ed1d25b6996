package register

import (
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
)

func roles(t *testing.T, s *site) {
	cvr := authorities[2]
	reader, writer := s.client(t, 2, cvr), s.client(t, 4, cvr)
	unit := writer.opret(enhed, named(since, "Roller"))
	reader.laes(enhed, unit)
	reader.call(enhed, "Opret", lists(named(since, "Nej"))).is(41, "Rediger")
	reader.call(enhed, "Importer", imported(enhed, uuid.NewString(), named(since, "Nej"))).is(41)
	reader.call(system, "Import", imported("Organisation", organisationOf(cvr))).is(41)
	for _, operation := range []string{"Ret", "Passiver", "Slet"} {
		reader.call(enhed, operation, id(unit)).is(41)
	}
	writer.call(enhed, "Laes", id(unit)).is(41, "Udstil")
	writer.call(enhed, "List", id(unit)).is(41)
	writer.call(enhed, "Soeg", lists()).is(41)
	writer.call(system, fremsoeg).is(41)
	writer.call(system, "Anonymiser", tag("o:PersonUUID", unit)).is(41, "Anonymiser")
	writer.call(administration, "FysiskSlet", keepOnly(organisationOf(cvr), rootOf(cvr))).is(41, "FysiskSlet")
}

func personalData(t *testing.T, s *site) {
	cvr := authorities[2]
	full, plain, blind, neighbour := s.client(t, 1, cvr), s.client(t, 2, cvr), s.client(t, 4, cvr), s.client(t, 3, skagerup)
	key, cpr, name := tag("BrugervendtNoegleTekst", "IBOL"), tag("sts:CPR-NummerTekst", "3112990011"), tag("o:NavnTekst", "Ib Skjult")
	ib := full.opret(person, egenskab(since, key, cpr, name))

	full.laes(person, ib).has("NavnTekst", "Ib Skjult").has("CPR-NummerTekst", "3112990011")
	neighbour.laes(person, ib).has("NavnTekst", "Ib Skjult").has("CPR-NummerTekst")
	plain.ok(person, "List", id(ib), log).has("BrugervendtNoegleTekst", "IBOL").has("NavnTekst").has("CPR-NummerTekst")
	full.soeg(person, "", egenskab("", cpr)).found(ib)
	neighbour.soeg(person, "", egenskab("", name)).found(ib)
	neighbour.soeg(person, "", egenskab("", cpr)).found()
	plain.soeg(person, "", egenskab("", key)).found(ib)
	plain.call(person, "Soeg", lists(egenskab("", tag("sts:CPR-NummerTekst", "3*")))).is(41, "SeCPR")
	plain.call(person, "Soeg", lists(egenskab("", name))).is(41, "SeNavn")

	// What a system was not shown survives its Ret, unless it clears it in so many words.
	blind.ok(person, "Ret", id(ib), strings.Replace(plain.laes(person, ib).lists(), "IBOL", "IB", 1))
	full.laes(person, ib).has("BrugervendtNoegleTekst", "IB").has("NavnTekst", "Ib Skjult").has("CPR-NummerTekst", "3112990011")
	blind.ret(person, ib, egenskab("2024-01-01", tag("sts:CPR-NummerTekst")))
	full.laes(person, ib).has("NavnTekst", "Ib Skjult").has("CPR-NummerTekst")
	full.ret(person, ib, egenskab(since, name))
	full.laes(person, ib, history).has("CPR-NummerTekst")
}

func authoritiesAreApart(t *testing.T, s *site) {
	ours, theirs := s.client(t, 1, korsbaek), s.client(t, 3, skagerup)
	for _, operation := range []string{"Laes", "List", "Ret", "Passiver", "Slet"} {
		theirs.call(enhed, operation, id(borgerservice)).is(44)
	}
	theirs.soeg(enhed, "", named("", "Borgerservice")).found()

	dar := uuid.NewString()
	ours.ok(adresse, "Importer", imported(adresse, dar, egenskab(since, tag("sts:AdresseTekst", "Vores"))))
	theirs.ok(adresse, "Importer", imported(adresse, dar, egenskab(since, tag("sts:AdresseTekst", "Deres"))))
	ours.laes(adresse, dar).has("AdresseTekst", "Vores")
	theirs.laes(adresse, dar).has("AdresseTekst", "Deres")

	// This authority passes its data on to Skagerup's system, for reading.
	theirs.laes(enhed, rootOf(authorities[0])).has("EnhedNavn", "Rod")
	theirs.call(enhed, "Passiver", id(rootOf(authorities[0]))).is(44)
}

func catalogue(t *testing.T, s *site) {
	c, own := s.client(t, 3, skagerup), skagerupOrganisation
	company := c.soeg("Virksomhed", "", egenskab("", tag("sts:CVR-NummerTekst", korsbaek))).all("UUIDIdentifikator")[0]
	c.soeg("Organisation", "", relation("Virksomhed", "", company)).found(korsbaekOrganisation)
	authority := c.laes("Organisation", korsbaekOrganisation).has(target("Overordnet"), korsbaekRoot).all(target("Myndighed"))[0]
	c.laes("Myndighed", authority).has("MyndighedsKode", "9991")

	renamed := lists(egenskab(since, tag("OrganisationNavn", "Andet")))
	c.call("Organisation", "Opret", renamed).is(41)
	c.call("Organisation", "Ret", id(own), renamed).is(41)
	c.call("Organisation", "Slet", id(own)).is(41)
	c.call("Organisation", "Ret", id(korsbaekOrganisation), lists(relation("Overordnet", since, skagerupRoot))).is(44)

	root := uuid.NewString()
	c.ok("Organisation", "Ret", id(own), strings.Replace(c.laes("Organisation", own).lists(), skagerupRoot, root, 1))
	c.laes("Organisation", own).has(target("Overordnet"), root)
}

func apply(t *testing.T, s *site) {
	const cvr, head = "30000009", "myndigheder:\n  - cvr: \"30000009\"\n    name: Ny Kommune\n    organisation:\n"
	registrations := func() int { return s.rows(t, `org_registration JOIN org_object ON id = object WHERE cvr = $1`, cvr) }
	file := head + "      from: 2020-01-01\n      units: [{uuid: " + rootOf(cvr) + ", key: A, name: Rod}]\n"
	s.MustCommand("apply", s.setupFile(t, file))
	before := registrations()
	s.MustCommand("apply", s.setupFile(t, strings.Replace(file, "name: Rod", "name: Overset", 1)+"      name: Nyere Kommune\n"))
	if after := registrations(); before != 3 || after != 4 {
		t.Errorf("%d registrations and then %d, want 3 and one more for the new name", before, after)
	}
	c := s.client(t, 2, korsbaek)
	made := c.soeg("Organisation", "", egenskab("", tag("BrugervendtNoegleTekst", cvr))).all("UUIDIdentifikator")[0]
	c.laes("Organisation", made, history).has("OrganisationNavn", "Ny Kommune", "Nyere Kommune").
		has(ends("Egenskab"), danish.Midnight(time.Now()).Format(time.RFC3339))

	outcome := s.Command("apply", s.setupFile(t, strings.Replace(head, cvr, "30000008", 1)+"      uuid: "+korsbaekOrganisation+`
      myndighedskode: "9991"
      units: [{key: A, name: Rod, parent: B}]
      users: [{uuid: `+rootOf(cvr)+`, userId: X, name: X, cpr: "12", positions: [{unit: C}]}]
`))
	for _, want := range []string{":5: myndigheder.0.organisation.uuid", "9991 belongs to CVR " + korsbaek, "units.0.uuid", "units.0.parent", "CPR-NummerTekst", "positions.0.unit"} {
		if outcome.Exit == 0 || !strings.Contains(outcome.Stderr, want) {
			t.Errorf("exit %d, and no %q in:\n%s", outcome.Exit, want, outcome.Stderr)
		}
	}
	if n := s.rows(t, `org_object WHERE cvr = '30000008'`); n > 0 {
		t.Errorf("a refused file left %d objects", n)
	}
}
