package register

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

const (
	fremsoeg = "FremsoegObjekthierarki"
	units    = "OrganisationEnheder/FiltreretOejebliksbillede/ObjektType/UUIDIdentifikator"
	owners   = "Organisationer/FiltreretOejebliksbillede/ObjektType/UUIDIdentifikator"
)

func hierarchy(t *testing.T, s *site) {
	cvr := authorities[0]
	writer, c := s.client(t, 1, cvr), s.client(t, 2, cvr)
	team := func(name, period string) string {
		return writer.opret(enhed, named(since, name), relation("Overordnet", period, rootOf(cvr)), relation("Tilhoerer", period, organisationOf(cvr)))
	}
	a, b, former := team("Team A", since), team("Team B", since), team("Nedlagt", since+"..2021-01-01")
	ours := tag("o:OrganisationSoegEgenskab", tag("OrganisationNavn", "Komm*"+cvr))

	c.ok(system, fremsoeg, ours).has(owners, organisationOf(cvr)).hasSet(units, rootOf(cvr), a, b)
	c.ok(system, fremsoeg, tag("SoegVirkning", between("", "")), ours).hasSet(units, rootOf(cvr), a, b, former)
	c.ok(system, fremsoeg, tag("o:OrganisationEnhedSoegEgenskab", tag("EnhedNavn", "Team*"))).has(owners, organisationOf(cvr)).hasSet(units, a, b)
	c.ok(system, fremsoeg, tag("o:OrganisationSoegEgenskab", tag("OrganisationNavn", "Korsb*"))).has(owners, korsbaekOrganisation).has(units)
	c.call(system, fremsoeg, tag("o:OrganisationSoegEgenskab", tag("OrganisationNavn", "Ingen"))).is(44)

	all := c.ok(system, fremsoeg).hasSet(units, rootOf(cvr), a, b, former).all(units)
	c.ok(system, fremsoeg, page(0, 3)).has(units, all[:3]...)
	c.ok(system, fremsoeg, page(3, 3)).has(units, all[3])
	c.ok(system, fremsoeg, page(500, 500)).has("OrganisationEnheder", "").has(units)
	c.call(system, fremsoeg, page(0, 501)).is(48, "mellem 0 og 500")
	writer.call(system, fremsoeg).is(41, "dataafgrænsninger")
}

func bulkImport(t *testing.T, s *site) {
	c := s.client(t, 1, korsbaek)
	top := imported("Organisation", korsbaekOrganisation, egenskab(since, tag("OrganisationNavn", "Overtaget")))
	unit := func(id, name, parent string) string {
		return imported(enhed, id, named(since, name), relation("Overordnet", since, parent))
	}
	parent, child, early, own := uuid.NewString(), uuid.NewString(), uuid.NewString(), c.opret(enhed, named(since, "Egen"))
	c.call(system, "Import", top, tag("o:OrganisationEnhederInput",
		unit(early, "For tidlig", parent), unit(parent, "Center", korsbaekRoot), unit(child, "Kontor", parent), unit(own, "Kopi", parent),
		unit(uuid.NewString(), "", parent), unit(uuid.NewString(), "Fremmed", skagerupRoot))).
		has("UnikRetur/StatusKode", "49", "48", "20", "20", "49", "40", "48").
		has("UnikRetur/Type", append([]string{"Organisation"}, slices.Repeat([]string{enhed}, 6)...)...)
	c.call(enhed, "Laes", id(early)).is(44)
	c.laes("Organisation", korsbaekOrganisation).has("OrganisationNavn", "Korsbæk Kommune")

	c.ret(enhed, child, state(since, "Inaktiv"))
	c.call(system, "Import", imported("Organisation", uuid.NewString()), tag("o:OrganisationEnhederInput", unit(child, "Afløser", korsbaekRoot))).
		has("UnikRetur/StatusKode", "41", "20")
	c.laes(enhed, child, log).has("EnhedNavn", "Afløser").has("Gyldighed")

	c.call(system, "Import", top, tag("o:OrganisationEnhederInput", strings.Repeat(object(enhed, early), 501))).is(48, "500")
}

func anonymiser(t *testing.T, s *site) {
	c := s.client(t, 1, korsbaek)
	text := func(value string) string { return c.opret(adresse, egenskab(since, tag("sts:AdresseTekst", value))) }
	who := func(period, name, cpr string) string {
		return egenskab(period, tag("BrugervendtNoegleTekst", "hemmelig"), tag("sts:CPR-NummerTekst", cpr), tag("o:NavnTekst", name))
	}
	oldMail, mail, office := text("hemmelig-1@example.org"), text("hemmelig-2@example.org"), text("Kontor 7")
	human, other := c.opret(person, who(since, "Hemmelig Hansen", "0101700017")), c.opret(person, egenskab(since, tag("o:NavnTekst", "Kollega")))
	c.ok(person, "Ret", id(human), tag("NoteTekst", "Hemmelig blev gift"), lists(who(since, "Hemmelig Jensen", "0101700025")))
	user := c.opret(bruger, egenskab(since, tag("BrugerNavn", "hemmelig1")), state(since, "Aktiv"),
		relation("TilknyttedePersoner", since, human), address(since, oldMail, "1"), address(since, office, "2"))
	c.ret(bruger, user, egenskab("2021-01-01", tag("BrugerNavn", "hemmelig2")), address(since, mail, "1"), relation("TilknyttedePersoner", since+"..2022-01-01", human))
	colleague := c.opret(bruger, egenskab(since, tag("BrugerNavn", "KOL")), relation("TilknyttedePersoner", since, human), address(since, office, "1"))
	c.ret(bruger, colleague, relation("TilknyttedePersoner", since, other))

	Must(s.db.Exec(t.Context(), `ANALYZE org_fact, org_registration`))(t)
	s.client(t, 3, skagerup).call(system, "Anonymiser", tag("o:PersonCPR", "0101700017")).is(44)
	s.client(t, 3, skagerup).call(system, "Anonymiser", tag("o:PersonUUID", human)).is(44)
	c.ok(system, "Anonymiser", tag("o:PersonCPR", "0101700017"))

	c.laes(person, human, log).has("NavnTekst", "Anonymiseret", "Anonymiseret").has("CPR-NummerTekst", "0000000000", "0000000000")
	c.laes(bruger, user).has("BrugerNavn", "Anonymiseret").has("GyldighedStatusKode", "Inaktiv").has("Adresser")
	c.laes(bruger, user, on("2021-01-01")).has(target("Adresser"), office)
	c.laes(bruger, colleague).has("BrugerNavn", "KOL").has(target("Adresser"), office)
	c.call(adresse, "List", id(oldMail), id(mail), id(office)).is(44).has("AdresseTekst", "Kontor 7")
	for _, table := range []string{"org_fact", "org_registration", "pg_stats"} {
		if n := s.rows(t, table+` t WHERE t::text ~* 'hemmelig|01017000'`); n > 0 {
			t.Errorf("%d rows of %s still have personal data", n, table)
		}
	}
	before := c.laes(bruger, user, log).xml
	c.ok(system, "Anonymiser", tag("o:PersonUUID", human))
	if c.laes(bruger, user, log).xml != before {
		t.Error("a second Anonymiser changed the user")
	}
	c.call(system, "Anonymiser", tag("o:PersonCPR", "0000000000")).is(44)
	c.call(system, "Anonymiser", tag("o:PersonCPR", "010170")).is(40, "CPR")
}

func keepOnly(organisation, root string) string {
	return tag("o:OrganisationUUID", organisation) + tag("o:OrganisationEnhedUUID", root)
}

func fysiskSlet(t *testing.T, s *site) {
	cvr := authorities[1]
	c := s.client(t, 1, cvr)
	unit := c.opret(enhed, named(since, "Prøve"), relation("Overordnet", since, rootOf(cvr)))
	c.opret(adresse, egenskab(since, tag("sts:AdresseTekst", "Prøvevej")))
	c.opret(bruger, egenskab(since, tag("BrugerNavn", "PRØVE")))

	c.call(administration, "FysiskSlet", keepOnly(organisationOf(cvr), unit)).is(40, "rod-node")
	c.call(administration, "FysiskSlet", keepOnly(korsbaekOrganisation, korsbaekRoot)).is(44)
	c.ok(administration, "FysiskSlet", keepOnly(organisationOf(cvr), rootOf(cvr)))
	c.soeg(enhed, "").found(rootOf(cvr))
	c.laes(adresse, c.laes(enhed, rootOf(cvr)).all(target("Adresser"))[0]).has("AdresseTekst", "Torvet 1")
	if n := s.rows(t, `org_object WHERE cvr = $1`, cvr); n != 4 {
		t.Errorf("%d objects are left, want the Organisation, its Virksomhed, the root and its address", n)
	}
	s.client(t, 1, korsbaek).laes(enhed, planafdelingen)
}

// outsideTheDemo runs alone, as it makes the database refuse writes for a moment.
func outsideTheDemo(t *testing.T, s *site) {
	flags := []string{"--role", "api", "--tls-cert", s.DemoFile("server.crt"), "--tls-key", s.DemoFile("server.key"), "--trust-roots", s.DemoFile("ca.pem")}
	off, on := *s, *s
	off.Gateway, on.Gateway = s.Peer(flags...), s.Peer(append(flags, "--organisation")...)
	off.Launch()
	on.Start()
	off.AwaitReady()
	if status, _ := off.send(t, "POST", path(enhed), nil); status != 404 {
		t.Errorf("a register that is off answered %d", status)
	}
	c := on.client(t, 1, korsbaek)
	c.call(administration, "FysiskSlet", keepOnly(korsbaekOrganisation, korsbaekRoot)).is(51, "testmiljøer")

	// The database refuses as it does when it is shutting down.
	exec := func(sql string) {
		if _, err := s.db.Exec(t.Context(), sql); err != nil {
			t.Fatal(err)
		}
	}
	exec(`CREATE FUNCTION down() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE admin_shutdown; END';
		CREATE TRIGGER down BEFORE INSERT ON org_fact EXECUTE FUNCTION down()`)
	for _, want := range []int{53, 20} {
		r, err := c.try("under-nedetid", enhed, "Opret", lists(named(since, "Nedetid")))
		if err != nil {
			t.Fatal(err)
		}
		r.is(want)
		exec(`DROP TRIGGER IF EXISTS down ON org_fact`)
	}
}
