package register

import (
	"bytes"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/fjernprint/fjernprint/internal/kombit"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// signed returns a request that is ready to be posted, and its MessageID.
func (c client) signed(url, action, transaction string, body []byte) ([]byte, string) {
	c.t.Helper()
	envelope, messageID, err := Must(c.sts.Token(c.t.Context()))(c.t).Sign(Must(kombit.NewEnvelope(action, transaction, body))(c.t), c.API+url, action)
	OK(c.t, err)
	return envelope, messageID
}

func (c client) post(url string, envelope []byte, messageID string) reply {
	c.t.Helper()
	_, answer := c.send(c.t, http.MethodPost, url, envelope)
	return Must(c.keep(Must(kombit.VerifyReply(answer, c.service, messageID))(c.t).Body))(c.t)
}

func transactions(t *testing.T, s *site) {
	c, transaction := s.client(t, 1, korsbaek), uuid.NewString()
	create := lists(named(since, "Kapløb"))
	Must(c.try(transaction, enhed, "Opret", lists()))(t).is(40)

	var race errgroup.Group
	codes := make([]string, 8)
	for i := range codes {
		race.Go(func() error {
			r, err := c.try(transaction, enhed, "Opret", create)
			if err == nil {
				codes[i] = r.all("StatusKode")[0]
			}
			return err
		})
	}
	OK(t, race.Wait())
	if slices.Sort(codes); strings.Join(codes, " ") != "20 21 21 21 21 21 21 21" {
		t.Errorf("the statuses are %v", codes)
	}
	if found := c.soeg(enhed, "", named("", "Kapløb")).all("UUIDIdentifikator"); len(found) != 1 {
		t.Errorf("%d units were made", len(found))
	}
	Must(s.client(t, 3, skagerup).try(transaction, enhed, "Opret", create))(t).is(20)
	Must(c.try("læsning", enhed, "Laes", id(korsbaekRoot)))(t).is(20)
	Must(c.try("læsning", enhed, "Laes", id(korsbaekRoot)))(t).is(21, "samme TransactionUUID")
	Must(c.try("", enhed, "Laes", id(korsbaekRoot)))(t).is(48, "skal være udfyldt")
	Must(c.try(strings.Repeat("x", 513), enhed, "Laes", id(korsbaekRoot)))(t).is(40, "512")

	envelope, messageID := c.signed(path(enhed), action(enhed, "Opret"), "første", input(enhed, "Opret", lists(named(since, "Genudsendt"))))
	c.post(path(enhed), envelope, messageID).is(20)
	c.post(path(enhed), bytes.Replace(envelope, []byte("første"), []byte("anden"), 1), messageID).is(21)
}

func badInput(t *testing.T, s *site) {
	c, good := s.client(t, 1, korsbaek), named(since, "Afvist")
	for cause, entries := range map[string][]string{
		"EnhedNavn skal udfyldes":     {egenskab(since, tag("BrugervendtNoegleTekst", "Afvist"))},
		"skal have en Egenskab":       {state(since, "Aktiv")},
		"længere end 200":             {named(since, strings.Repeat("æ", 201))},
		"Virkning med AktoerRef":      {named("", "Afvist")},
		"Aktiv eller Inaktiv":         {good, state(since, "Lukket")},
		"Rolle, Type og Indeks":       {good, relation("Adresser", since, korsbaekRoot)},
		"RelationListe/Funktionstype": {good, relation("Funktionstype", since, korsbaekRoot)},
		"kun forekomme én gang":       {egenskab(since, tag("EnhedNavn", "Afvist"), tag("EnhedNavn", "Afvist"))},
		"urn:oio:sts:6":               {egenskab(since, tag("sts:EnhedNavn", "Afvist"))},
		`ikke et UUID: "123"`:         {good, tag("Overordnet", virkning(since), tag("ReferenceID", tag("UUIDIdentifikator", "123")))},
		"ikke et tidspunkt":           {named("2020-02-30", "Afvist")},
		"LokalUdvidelse/Egen":         {good, tag("LokalUdvidelse", tag("sts:Egen", "x"))},
		"elementer, ikke tekst":       {good, tag("Overordnet", korsbaekRoot)},
	} {
		c.call(enhed, "Opret", lists(entries...)).is(40, cause)
	}
	c.call(enhed, "Opret", lists(named("2021-01-01..2020-01-01", "Afvist"))).is(47)
	c.call(enhed, "Opret", lists(good, named("2021-01-01", "Afvist igen"))).is(47, "to forskellige")
	c.call(person, "Opret", lists(egenskab(since, tag("sts:CPR-NummerTekst", "010170-0001"), tag("o:NavnTekst", "Afvist")))).is(40, "CPR-NummerTekst")
	c.call(enhed, "Importer", object(enhed, uuid.NewString(), tag("o:Registrering", lists(good)))).is(40, "Tidspunkt")
	c.call(enhed, "Importer").is(40, "mangler OrganisationEnhed")
	c.call(enhed, "Laes").is(40, "mangler UUIDIdentifikator")
	c.call(enhed, "List", strings.Repeat(id(korsbaekRoot), 2001)).is(40, "2000")
	c.call(enhed, "Soeg", page(-1, 5), lists()).is(40, "negative")
	c.call(system, "Anonymiser").is(40, "PersonUUID eller PersonCPR")
	if n := s.rows(t, `org_fact WHERE value::text LIKE '%Afvist%'`); n > 0 {
		t.Errorf("%d refused facts were stored", n)
	}
}

// largeReplies makes a log of 101 registrations, each with 1,000 entries.
func largeReplies(t *testing.T, s *site) {
	c, entries := s.client(t, 1, korsbaek), make([]string, 1000)
	for i := range entries {
		entries[i] = relation("TilknyttedeBrugere", since, uuid.NewString())
	}
	function := c.opret(funktion, entries...)
	for range 100 {
		c.ok(funktion, "Ret", id(function), tag("NoteTekst", "Gennemset"))
	}
	c.call(funktion, "Laes", id(function), log).is(40, "100000", "kortere periode").has("Registrering")
}

func faults(t *testing.T, s *site) {
	c, laes, body := s.client(t, 1, korsbaek), action(enhed, "Laes"), input(enhed, "Laes", id(korsbaekRoot))
	sign := func(action string, body []byte) []byte {
		envelope, _ := c.signed(path(enhed), action, uuid.NewString(), body)
		return envelope
	}
	for cause, envelope := range map[string][]byte{
		"ikke gyldig XML":                 []byte("<s:Envelope"),
		"større end 10 MiB":               bytes.Repeat([]byte(" "), 11<<20),
		"Fault occurred while processing": Must(kombit.NewEnvelope(laes, "uden-token", body))(t),
		"signatur":                        bytes.Replace(sign(laes, body), []byte(korsbaekRoot), []byte(borgerservice), 1),
		"FlytInput":                       sign(action(enhed, "Flyt"), input(enhed, "Flyt")),
		"Action passer ikke":              sign(action(enhed, "Slet"), body),
		"sendes til " + path(bruger):      sign(action(bruger, "Laes"), input(bruger, "Laes", id(korsbaekRoot))),
	} {
		status, answer := s.send(t, http.MethodPost, path(enhed), envelope)
		if status != http.StatusBadRequest || !bytes.Contains(answer, []byte(":Fault>")) || !bytes.Contains(answer, []byte(cause)) {
			t.Errorf("want a fault with %q, got %d: %.600s", cause, status, answer)
		}
	}
	for url, code := range map[string]int{
		"/organisation/organisationenhed/6": 20, "/organisation/organisationsenhed/6/": 20,
		"/organisation/organisationenhed/5/": 55, "/organisation/klasse/6/": 51,
	} {
		envelope, messageID := c.signed(url, laes, uuid.NewString(), body)
		c.post(url, envelope, messageID).is(code)
	}
	envelope, messageID := c.signed(path(enhed), laes, uuid.NewString(), bytes.Replace(body, []byte("enhed/6/"), []byte("enhed/5/"), 1))
	c.post(path(enhed), envelope, messageID).is(55)
}
