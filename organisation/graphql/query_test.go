package graphql

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
)

const (
	absent  = "ERROR NotFound"
	wrong   = "ERROR ValidationError"
	unknown = "WARNING NotFound"
	hidden  = "WARNING Unauthorized"
)

func TestFields(t *testing.T) {
	t.Parallel()
	r := town(t)
	r.ask(t, "udstil", `{organisation(cvr: "11111111") {uuid organisationsnavn brugervendtNoegle myndighed {uuid myndighedskode} virksomhed {cvrNummerTekst}
		organisationEnhed {enhedsnavn overordnetEnhed {uuid} underliggendeEnheder {enhedsnavn underliggendeEnheder {uuid}}}}}`).is(t,
		`{"organisation": {"uuid": "#1", "organisationsnavn": "Korsbæk Kommune", "brugervendtNoegle": "KK", "myndighed": {"uuid": "#2", "myndighedskode": "999"},
		"virksomhed": {"cvrNummerTekst": "11111111"}, "organisationEnhed": {"enhedsnavn": "Rådhuset", "overordnetEnhed": null, "underliggendeEnheder": [
			{"enhedsnavn": "Borgerservice", "underliggendeEnheder": []}, {"enhedsnavn": "Plan", "underliggendeEnheder": [{"uuid": "#14"}]}]}}}`)

	r.ask(t, "udstil", `{organisationEnhed(uuid: "#11") {brugervendtNoegle tilstand {status fraTidspunkt tilTidspunkt} tilhoerer {uuid} overordnetEnhed {uuid}
		all: adresser {uuid} adresser(rolle: "`+klasse.UnitPost+`") {adresseTekst adresseRolleTitel klassifikation {type rolle indeks}}
		opgaver {uuid kleEmneNummer kleEmneTitel opgaveRolleTitel klassifikation {indeks}} itSystemer {uuid itSystemNavn}}}`).is(t,
		`{"organisationEnhed": [{"brugervendtNoegle": null, "tilhoerer": {"uuid": "#1"}, "overordnetEnhed": {"uuid": "#13"},
		"tilstand": {"status": "AKTIV", "fraTidspunkt": "2021-01-01T01:00:00+01:00", "tilTidspunkt": "2090-01-01T01:00:00+01:00"},
		"all": [{"uuid": "#52"}, {"uuid": "#51"}], "adresser": [{"adresseTekst": "Algade 1, 4260 Korsbæk", "adresseRolleTitel": "Postadresse",
			"klassifikation": {"type": "`+klasse.UnitAddress+`", "rolle": "`+klasse.UnitPost+`", "indeks": "51"}}],
		"opgaver": [{"uuid": "#901", "kleEmneNummer": "00.01.00", "kleEmneTitel": "Kommunens styrelse", "opgaveRolleTitel": "Ansvarlig", "klassifikation": {"indeks": "901"}}],
		"itSystemer": [{"uuid": "#61", "itSystemNavn": "Sagssystem"}, {"uuid": "#62", "itSystemNavn": null}]}]}`)

	r.ask(t, "udstil", `{organisationEnhed(uuid: "#12") {henvendelsessteder {uuid navn henvendelsesOrganisationEnhed {enhedsnavn} opgave {kleEmneNummer klassifikation {rolle}}}}}`).is(t,
		`{"organisationEnhed": [{"henvendelsessteder": [
			{"uuid": "#45", "navn": "Skranken", "henvendelsesOrganisationEnhed": {"enhedsnavn": "Borgerservice"}, "opgave": {"kleEmneNummer": "00.01.00", "klassifikation": null}},
			{"uuid": "#45", "navn": "Skranken", "henvendelsesOrganisationEnhed": {"enhedsnavn": "Borgerservice"}, "opgave": {"kleEmneNummer": "00.01.05", "klassifikation": null}}]}]}`)

	r.ask(t, "all", `query ($id: [UUID!]!) {bruger(uuid: $id) {brugernavn brugerTypeUuid brugerTypeTitel tilstand {status fraTidspunkt} person {uuid navn cpr}
		harMedlemskab {__typename ...m medlemAf {uuid}} leder: harMedlemskab(rolle: ["`+klasse.Manager+`"]) {funktionsTypeUuid}}}
		fragment m on Medlemskab {uuid medlemskabRolleTitel funktionsTypeTitel start slut}`, `{"id": "#21"}`).is(t,
		`{"bruger": [{"brugernavn": "anna", "brugerTypeUuid": "`+klasse.InternalUser+`", "brugerTypeTitel": "Intern bruger",
		"tilstand": {"status": "AKTIV", "fraTidspunkt": null}, "person": {"uuid": "#31", "navn": "Anna Ørsted", "cpr": "0101701234"},
		"leder": [{"funktionsTypeUuid": "`+klasse.Manager+`"}], "harMedlemskab": [
			{"__typename": "BrugerMedlemskab", "uuid": "#41", "medlemskabRolleTitel": "Sagsbehandler", "funktionsTypeTitel": "Enhedsrolle (Arbejder i)",
				"start": "2022-01-01T01:00:00+01:00", "slut": "2080-01-01T01:00:00+01:00", "medlemAf": {"uuid": "#11"}},
			{"__typename": "BrugerMedlemskab", "uuid": "#42", "medlemskabRolleTitel": "Leder", "funktionsTypeTitel": "Lederrolle",
				"start": "2020-01-01T01:00:00+01:00", "slut": null, "medlemAf": {"uuid": "#12"}}]}]}`)

	r.ask(t, "udstil", `{organisationEnhed(uuid: "#11") {medlemskaber {start slut bruger {brugernavn}}}}`).is(t, `{"organisationEnhed": [{"medlemskaber": [
		{"start": "2022-01-01T01:00:00+01:00", "slut": "2080-01-01T01:00:00+01:00", "bruger": {"brugernavn": "anna"}},
		{"start": "2021-01-01T01:00:00+01:00", "slut": "2085-01-01T01:00:00+01:00", "bruger": {"brugernavn": "bo"}}]}]}`)
}

func TestWhatIsMissingIsNullAndSaysSo(t *testing.T) {
	t.Parallel()
	r := town(t)
	r.ask(t, "all", `{organisationEnhed(uuid: ["#16", "#15", "#17", "#21", "#15"]) {tilstand {status}}}`).is(t,
		`{"organisationEnhed": [null, {"tilstand": {"status": "INAKTIV"}}, null, null, {"tilstand": {"status": "INAKTIV"}}]}`, absent, absent, absent)
	r.ask(t, "all", `{organisationEnhed(uuid: "#12") {adresser {uuid}}}`).is(t, `{"organisationEnhed": [{"adresser": []}]}`, unknown)
	r.ask(t, "all", `{organisationEnhed(uuid: "#14") {opgaver {kleEmneNummer kleEmneTitel}}}`).is(t,
		`{"organisationEnhed": [{"opgaver": [{"kleEmneNummer": null, "kleEmneTitel": null}]}]}`, unknown)
	r.ask(t, "all", `{organisation(cvr: "33333333") {uuid}}`).is(t, `{"organisation": null}`, absent)
	r.ask(t, "other", `{organisationEnhed(uuid: "#71") {tilhoerer {uuid}}}`).is(t, `{"organisationEnhed": [null]}`, "ERROR NullValueInNonNullableField")
	newRegister(t, "").ask(t, "all", `{organisationEnhedListe(cvr: "11111111", status: AKTIV, opgaver: {kleNummer: "00*"}) {edges {cursor}}}`).is(t,
		`{"organisationEnhedListe": {"edges": []}}`, unknown)
}

func TestRights(t *testing.T) {
	t.Parallel()
	r := town(t)
	const persons = `{bruger(uuid: ["#21", "#22"]) {person {navn}}}`
	r.ask(t, "udstil", persons).is(t, `{"bruger": [{"person": {"navn": null}}, {"person": {"navn": null}}]}`, hidden)
	r.ask(t, "navn", `{bruger(uuid: "#21") {person {navn cpr}}}`).is(t, `{"bruger": [{"person": {"navn": "Anna Ørsted", "cpr": null}}]}`, hidden)
	r.ask(t, "other", persons).is(t, `{"bruger": [null, null]}`, absent, absent)

	// Each authority's own restrictions hold for its data.
	const both = `{bruger(uuid: ["#21", "#72"]) {person {navn}}}`
	r.ask(t, "shared", both).is(t, `{"bruger": [{"person": {"navn": null}}, {"person": {"navn": "Carl Holm"}}]}`, hidden)
	r.ask(t, "lent", both).is(t, `{"bruger": [{"person": {"navn": null}}, null]}`, absent, hidden)

	for _, c := range [][2]string{{"udstil", `navn: "A*"`}, {"navn", `cpr: "0101701234"`}, {"shared", `navn: "A*"`}} {
		r.ask(t, c[0], `{brugerListe(cvr: "11111111", status: AKTIV, brugerFilter: {personFilter: {`+c[1]+`}}) {edges {cursor}}}`).is(t,
			`{"brugerListe": null}`, "ERROR Unauthorized")
	}
	for _, list := range []string{"brugerListe", "organisationEnhedListe"} {
		query := `{list: ` + list + `(cvr: "11111111", status: AKTIV, first: 1) {pageInfo {hasNextPage}}}`
		r.ask(t, "other", query).is(t, `{"list": null}`, absent)
		r.ask(t, "shared", query).is(t, `{"list": {"pageInfo": {"hasNextPage": true}}}`)
	}
	r.ask(t, "other", `{organisation(cvr: "11111111") {virksomhed {cvrNummerTekst}}}`).is(t, `{"organisation": {"virksomhed": {"cvrNummerTekst": "11111111"}}}`)
	r.ask(t, "other", `{organisation(cvr: "11111111") {organisationEnhed {uuid}}}`).is(t, `{"organisation": null}`, absent)
	r.ask(t, "other", `{organisationEnhed(uuid: "#71") {overordnetEnhed {uuid} adresser {uuid}}}`).is(t,
		`{"organisationEnhed": [{"overordnetEnhed": null, "adresser": []}]}`, unknown)
}

type listed struct {
	numbers  []int
	cursors  []string
	PageInfo struct {
		StartCursor, EndCursor       string
		HasNextPage, HasPreviousPage bool
	}
	Edges []struct {
		Cursor string
		Node   struct{ UUID string }
	}
}

func (r *register) list(t testing.TB, name, arguments string) listed {
	t.Helper()
	answer := r.ask(t, "all", `{list: `+name+`(cvr: "11111111", `+arguments+`) {pageInfo {startCursor endCursor hasNextPage hasPreviousPage} edges {cursor node {uuid}}}}`)
	answer.is(t, "")
	var data struct{ List listed }
	OK(t, json.Unmarshal(answer.Data, &data))
	l := data.List
	for _, e := range l.Edges {
		l.numbers, l.cursors = append(l.numbers, Must(strconv.Atoi(e.Node.UUID[24:]))(t)), append(l.cursors, e.Cursor)
	}
	return l
}

func TestFilters(t *testing.T) {
	t.Parallel()
	r := town(t)
	check := func(name string, cases map[string][]int) {
		for arguments, want := range cases {
			if !strings.Contains(arguments, "status") {
				arguments += " status: AKTIV"
			}
			if got := r.list(t, name, arguments).numbers; !slices.Equal(got, want) {
				t.Errorf("%s gave %v, want %v", arguments, got, want)
			}
		}
	}
	check("organisationEnhedListe", map[string][]int{
		``:                            {13, 11, 12, 14},
		`status: INAKTIV`:             {15},
		`opgaver: {kleNummer: ["*"]}`: {11, 12, 14},
		`opgaver: {kleNummer: ["*"], rolle: "` + klasse.Ansvarlig + `"}`: {11, 14},
		`opgaver: {kleNummer: ["00.01*", "02.05.02"]}`:                   {11, 12},
		`opgaver: {kleNummer: "02.*"}`:                                   {12},
		`opgaver: {kleNummer: "00.01.00*"}`:                              {11},
		`opgaver: {kleNummer: "00.01"}`:                                  nil,
		`itSystemer: ["#62", "#63"]`:                                     {11, 14},
		`itSystemer: "#63", opgaver: {kleNummer: "00*"}`:                 nil,
	})
	check("brugerListe", map[string][]int{
		``:                                  {21, 22},
		`brugerFilter: {brugernavn: "AN*"}`: {21},
		`brugerFilter: {brugernavn: "an"}`:  nil,
		`brugerFilter: {brugernavn: "%"}`:   nil,
		`brugerFilter: {brugernavn: "an*"} status: INAKTIV`:                                       {23},
		`brugerFilter: {brugerTypeUuid: "` + strings.ToUpper(klasse.InternalUser) + `"}`:          {21},
		`brugerFilter: {personFilter: {navn: "*ørsted"}}`:                                         {21},
		`brugerFilter: {personFilter: {cpr: "010170-1234"}}`:                                      {21},
		`brugerFilter: {personFilter: {navn: "Carl*"}}`:                                           nil,
		`brugerFilter: {brugernavn: "bo", personFilter: {navn: "Anna*"}}`:                         nil,
		`brugerFilter: {adresseRolleFilter: {rolle: "` + klasse.UserEmail + `" tekst: "anna@*"}}`: {21},
		`brugerFilter: {adresseRolleFilter: {rolle: "` + klasse.UserEmail + `" tekst: "bo@*"}}`:   nil,
		`brugerFilter: {adresseRolleFilter: {rolle: "` + klasse.UserLocation + `" tekst: "*"}}`:   {22},
	})
}

func TestEveryCursorAndSizeGivesItsSliceOfTheList(t *testing.T) {
	t.Parallel()
	r := town(t)
	all := r.list(t, "organisationEnhedListe", "status: AKTIV")
	count := len(all.numbers)
	for size := range count + 2 {
		check := func(arguments string, from, to int) {
			for direction, want := range map[string][2]int{"first": {from, min(from+size, to)}, "last": {max(to-size, from), to}} {
				arguments := fmt.Sprintf("status: AKTIV %s: %d %s", direction, size, arguments)
				got := r.list(t, "organisationEnhedListe", arguments)
				info := got.PageInfo
				if !slices.Equal(got.numbers, all.numbers[want[0]:want[1]]) || info.HasPreviousPage != (want[0] > 0) || info.HasNextPage != (want[1] < count) {
					t.Errorf("%s gave %v %+v, want %v of %v", arguments, got.numbers, info, want, all.numbers)
				} else if want[0] < want[1] && (info.StartCursor != all.cursors[want[0]] || info.EndCursor != all.cursors[want[1]-1]) {
					t.Errorf("%s gave the cursors %+v", arguments, info)
				}
			}
		}
		check("", 0, count)
		for i, cursor := range all.cursors {
			check(fmt.Sprintf("after: %q", cursor), i+1, count)
			check(fmt.Sprintf("before: %q", cursor), 0, i)
		}
	}
}

// grow adds units under the root, each with a user who has a person, an address and a position.
func (r *register) grow(from, count int) {
	r.write(korsbaek, func(add adder, _ *org.Writer) {
		for i := from; i < from+count; i++ {
			name := strconv.Itoa(i)
			add(org.OrganisationEnhed, i, values{org.EnhedNavn: name}, to(org.Overordnet, 13), to(org.Tilhoerer, 1), to(org.TilknyttedeFunktioner, 45))
			add(org.Bruger, i, values{org.BrugerNavn: name}, to(org.TilknyttedePersoner, i), keyed(org.Adresser, i, klasse.UserEmail, klasse.UserAddress))
			add(org.Person, i, values{org.NavnTekst: name})
			add(org.Adresse, i, values{org.AdresseTekst: name})
			add(org.OrganisationFunktion, i, values{org.FunktionNavn: name}, to(org.TilknyttedeBrugere, i), to(org.TilknyttedeEnheder, i))
		}
	})
}

func TestALargerAnswerTakesNoMoreStatements(t *testing.T) {
	t.Parallel()
	r := town(t)
	const query = `{organisationEnhedListe(cvr: "11111111", status: AKTIV) {edges {node {
		tilhoerer {virksomhed {uuid}} overordnetEnhed {uuid} underliggendeEnheder {uuid} itSystemer {itSystemNavn} henvendelsessteder {navn}
		medlemskaber {bruger {person {navn} adresser {adresseTekst} harMedlemskab {medlemAf {enhedsnavn}}}}}}}}`
	measure := func() (int64, int) {
		before := r.statements.Load()
		answer := r.ask(t, "all", query)
		answer.is(t, "")
		return r.statements.Load() - before, strings.Count(string(answer.Data), `"person"`)
	}
	few, small := measure()
	r.grow(1000, 100)
	many, large := measure()
	if large != small+100 || many != few || few > 25 {
		t.Errorf("%d users took %d statements, and %d took %d", small, few, large, many)
	}
}

func TestAPageIsAtMost500AndALargeAnswerIsStopped(t *testing.T) {
	t.Parallel()
	r := town(t)
	r.write(korsbaek, func(add adder, _ *org.Writer) {
		for i := range maxPage + 100 {
			add(org.OrganisationEnhed, 1000+i, values{org.EnhedNavn: "Enhed"}, to(org.Overordnet, 14))
		}
	})
	for _, size := range []string{"", "first: 501"} {
		if l := r.list(t, "organisationEnhedListe", "status: AKTIV "+size); len(l.numbers) != maxPage || !l.PageInfo.HasNextPage {
			t.Errorf("%q gave %d units", size, len(l.numbers))
		}
	}
	// The estimate lets these through, as it cannot know that one unit has 600 below it.
	for _, query := range []string{
		`{organisationEnhed(uuid: "#14") {underliggendeEnheder {overordnetEnhed {underliggendeEnheder {uuid}}}}}`,
		`{organisationEnhed(uuid: "#14") {underliggendeEnheder {` + aliases(600, "uuid") + `}}}`,
	} {
		answer := r.ask(t, "all", query)
		if answer.is(t, "", wrong); answer.Data != nil || !strings.Contains(fmt.Sprint(answer.Errors), "for dyr") {
			t.Errorf("got %d bytes and %v", len(answer.Data), answer.Errors)
		}
	}
}

func aliases(count int, field string) string {
	var fields strings.Builder
	for i := range count {
		fmt.Fprintf(&fields, "a%d: %s ", i, field)
	}
	return fields.String()
}
