package graphql

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/internal/kombit"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
)

func TestMain(m *testing.M) { Main(m) }

const korsbaek, skagerup = "11111111", "22222222"

var everything = kombit.Access{Read: true, SeNavn: true, SeCPR: true}

// callers are by the token that the tests send.
var callers = map[string]kombit.Rights{
	"all":      {CVR: korsbaek, Access: everything},
	"udstil":   {CVR: korsbaek, Access: kombit.Access{Read: true}},
	"navn":     {CVR: korsbaek, Access: kombit.Access{Read: true, SeNavn: true}},
	"rediger":  {CVR: korsbaek, Access: kombit.Access{Write: true}},
	"conflict": {CVR: korsbaek, Conflict: true},
	"other":    {CVR: skagerup, Access: everything},
	"shared":   {CVR: skagerup, Access: everything, Others: map[string]kombit.Access{korsbaek: {Read: true}}},
	"lent":     {CVR: skagerup, Access: kombit.Access{Write: true}, Others: map[string]kombit.Access{korsbaek: {Read: true}}},
}

// n makes a UUID of a number. In queries and expected answers it is written #number.
func n(number int) uuid.UUID {
	return uuid.MustParse(fmt.Sprintf("00000000-0000-4000-8000-%012d", number))
}

var numbered = regexp.MustCompile(`#\d+`)

func expand(text string) string {
	return numbered.ReplaceAllStringFunc(text, func(found string) string {
		number, _ := strconv.Atoi(found[1:])
		return n(number).String()
	})
}

func during(from, to int) org.Virkning {
	v := org.Virkning{Aktoer: org.RefTo(n(1)), AktoerType: "Bruger"}
	if v.From = time.Date(from, 1, 1, 0, 0, 0, 0, time.UTC); to != 0 {
		v.To = time.Date(to, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return v
}

var since2020 = during(2020, 0)

type values map[string]string

func to(name string, target int) org.Relation { return class(name, n(target).String()) }

func class(name, target string) org.Relation {
	return org.Relation{Virkning: since2020, Name: name, Target: org.Ref(target)}
}

func keyed(name string, target int, role, kind string) org.Relation {
	r := to(name, target)
	r.Rolle.Ref, r.Type.Ref, r.Indeks = org.Ref(role), org.Ref(kind), strconv.Itoa(target)
	return r
}

func within(r org.Relation, from, to int) org.Relation {
	r.Virkning = during(from, to)
	return r
}

var inactive = org.Gyldighed{Virkning: during(2024, 0), Status: org.Inaktiv}

type register struct {
	t          testing.TB
	pool       *pgxpool.Pool
	handler    *echo.Echo
	statements atomic.Int64
}

func (r *register) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	r.statements.Add(1)
	return ctx
}

func (*register) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

const kleList = "#901;00.01.00;Kommunens styrelse\n#902;00.01.05;Valg\n#903;02.05.02;Byggeri\n"

func newRegister(t testing.TB, kle string) *register {
	r := &register{t: t, handler: echo.New()}
	config := Must(pgxpool.ParseConfig(Database(t)))(t)
	config.ConnConfig.Tracer = r
	r.pool = Must(pgxpool.NewWithConfig(t.Context(), config))(t)
	t.Cleanup(r.pool.Close)
	Must(r.pool.Exec(t.Context(), `INSERT INTO myndighed VALUES ($1, '{}'), ($2, '{}')`, korsbaek, skagerup))(t)
	options := Options{Pool: r.pool, Logger: slog.New(slog.DiscardHandler), Authenticate: func(_ *http.Request, token string) (kombit.Rights, error) {
		if rights, known := callers[token]; known {
			return rights, nil
		}
		return kombit.Rights{}, kombit.ErrRefused
	}}
	if kle != "" {
		options.KLEFile = Write(t, "kle.csv", []byte(expand(kle)))
	}
	OK(t, Mount(r.handler, options))
	return r
}

type adder func(kind *org.Type, number int, attributes values, parts ...any)

func (r *register) write(cvr string, fill func(adder, *org.Writer)) {
	OK(r.t, pgx.BeginFunc(r.t.Context(), r.pool, func(tx pgx.Tx) error {
		w := org.NewWriter(tx, cvr, org.RefTo(n(1)))
		fill(func(kind *org.Type, number int, attributes values, parts ...any) {
			c := org.Content{Egenskaber: []org.Egenskab{{Virkning: since2020, Values: attributes}}}
			for _, part := range parts {
				switch p := part.(type) {
				case org.Relation:
					c.Relations = append(c.Relations, p)
				case org.Gyldighed:
					c.Gyldigheder = append(c.Gyldigheder, p)
				case org.Virkning:
					c.Egenskaber[0].Virkning = p
				}
			}
			OK(r.t, w.Importer(r.t.Context(), kind, n(number), org.Registration{Livscyklus: org.Importeret, Content: c}))
		}, w)
		return nil
	}))
}

// town has a root unit whose UUID is in the middle of the others', and one of each thing that must be left out.
func town(t testing.TB) *register {
	r := newRegister(t, kleList)
	r.write(korsbaek, func(add adder, w *org.Writer) {
		add(org.Organisation, 1, values{org.OrganisationNavn: "Korsbæk Kommune", org.BrugervendtNoegle: "KK"},
			to("Myndighed", 2), to("Virksomhed", 3), to(org.Overordnet, 13))
		add(org.Myndighed, 2, values{org.MyndighedsKode: "999"})
		add(org.Virksomhed, 3, values{org.CVRNummer: korsbaek})

		unit := func(number int, name string, parts ...any) {
			add(org.OrganisationEnhed, number, values{org.EnhedNavn: name}, append(parts, to(org.Tilhoerer, 1))...)
		}
		unit(13, "Rådhuset")
		unit(11, "Borgerservice", to(org.Overordnet, 13), org.Gyldighed{Virkning: during(2021, 2090), Status: org.Aktiv},
			keyed(org.Adresser, 51, klasse.UnitPost, klasse.UnitAddress), keyed(org.Adresser, 52, klasse.UnitEmail, klasse.UnitAddress),
			keyed(org.Opgaver, 901, klasse.Ansvarlig, klasse.Task), to(org.TilknyttedeItSystemer, 61), to(org.TilknyttedeItSystemer, 62))
		unit(12, "Plan", to(org.Overordnet, 13), keyed(org.Opgaver, 903, n(800).String(), klasse.Task),
			to(org.TilknyttedeFunktioner, 45), to(org.TilknyttedeFunktioner, 46), keyed(org.Adresser, 59, klasse.UnitPost, klasse.UnitAddress))
		unit(14, "Byg", to(org.Overordnet, 12), keyed(org.Opgaver, 909, klasse.Ansvarlig, klasse.Task), to(org.TilknyttedeItSystemer, 63))
		unit(15, "Nedlagt", to(org.Overordnet, 13), inactive)
		unit(16, "Passiveret", to(org.Overordnet, 13))
		unit(17, "Kommende", to(org.Overordnet, 13), during(2090, 0))
		OK(t, w.Passiver(t.Context(), org.OrganisationEnhed, n(16), ""))

		add(org.Bruger, 21, values{org.BrugerNavn: "anna"}, to(org.TilknyttedePersoner, 31), class(org.BrugerTyper, klasse.InternalUser),
			keyed(org.Adresser, 53, klasse.UserEmail, klasse.UserAddress))
		add(org.Bruger, 22, values{org.BrugerNavn: "bo"}, to(org.TilknyttedePersoner, 32), keyed(org.Adresser, 53, klasse.UserLocation, klasse.UserAddress))
		add(org.Bruger, 23, values{org.BrugerNavn: "anders"}, inactive)
		add(org.Person, 31, values{org.NavnTekst: "Anna Ørsted", org.CPRNummer: "0101701234"})
		add(org.Person, 32, values{org.NavnTekst: "Bo Berg"})

		function := func(number int, name, kind string, parts ...any) {
			add(org.OrganisationFunktion, number, values{org.FunktionNavn: name}, append(parts, class(org.Funktionstype, kind))...)
		}
		function(41, "Sagsbehandler", klasse.Position, org.Gyldighed{Virkning: during(2021, 0), Status: org.Aktiv},
			within(to(org.TilknyttedeBrugere, 21), 2022, 2080), to(org.TilknyttedeBrugere, 22), within(to(org.TilknyttedeEnheder, 11), 2020, 2085))
		function(42, "Leder", klasse.Manager, to(org.TilknyttedeBrugere, 21), to(org.TilknyttedeEnheder, 12))
		function(43, "Nedlagt", klasse.Position, to(org.TilknyttedeBrugere, 21), to(org.TilknyttedeEnheder, 11), inactive)
		function(44, "Forladt", klasse.Position, within(to(org.TilknyttedeBrugere, 21), 2020, 2021), to(org.TilknyttedeEnheder, 11))
		function(45, "Skranken", klasse.ContactPlace, to(org.TilknyttedeEnheder, 11), to(org.TilknyttedeOpgaver, 901), to(org.TilknyttedeOpgaver, 902))
		function(46, "Kassen", klasse.PayoutUnit, to(org.TilknyttedeEnheder, 11))

		add(org.Adresse, 51, values{org.AdresseTekst: "Algade 1, 4260 Korsbæk"})
		add(org.Adresse, 52, values{org.AdresseTekst: "borger@korsbaek.example"})
		add(org.Adresse, 53, values{org.AdresseTekst: "anna@korsbaek.example"})
		add(org.ItSystem, 61, values{org.ItSystemNavn: "Sagssystem"})
	})
	r.write(skagerup, func(add adder, _ *org.Writer) {
		// It points into Korsbæk, which must show nothing of either to the other.
		add(org.OrganisationEnhed, 71, values{org.EnhedNavn: "Havnen"}, to(org.Overordnet, 13), keyed(org.Adresser, 51, klasse.UnitPost, klasse.UnitAddress))
		add(org.Bruger, 72, values{org.BrugerNavn: "carl"}, to(org.TilknyttedePersoner, 73))
		add(org.Person, 73, values{org.NavnTekst: "Carl Holm"})
	})
	return r
}

func (r *register) post(caller, body string, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequestWithContext(context.Background(), http.MethodPost, path, strings.NewReader(body))
	headers = append([]string{
		"Authorization", "Bearer " + caller, "Content-Type", "application/json",
		idHeader, uuid.NewString(), timeHeader, "2026-10-10T17:10:11.3441152+02:00[Europe/Berlin]",
	}, headers...)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response := httptest.NewRecorder()
	r.handler.ServeHTTP(response, request)
	return response
}

// ask puts a query, with variables in JSON if there are any.
func (r *register) ask(t testing.TB, caller, query string, variables ...string) (answer reply) {
	t.Helper()
	body := Must(json.Marshal(map[string]string{"query": expand(query), "variables": expand(strings.Join(variables, ""))}))(t)
	response := r.post(caller, string(body))
	if response.Code != http.StatusOK {
		t.Fatalf("%d %s", response.Code, response.Body)
	}
	OK(t, json.Unmarshal(response.Body.Bytes(), &answer))
	return answer
}

// is compares the data, unless that is "", and the errors, each given as its type and classification.
func (a reply) is(t testing.TB, data string, problems ...string) {
	t.Helper()
	var kinds []string
	for _, e := range a.Errors {
		kinds = append(kinds, e.Extensions["type"]+" "+e.Extensions["classification"])
	}
	if !reflect.DeepEqual(kinds, problems) {
		t.Errorf("got errors %.1500v, want %v", fmt.Sprint(a.Errors), problems)
	}
	if data == "" {
		return
	}
	var got, want any
	OK(t, json.Unmarshal([]byte(expand(data)), &want))
	if err := json.Unmarshal(a.Data, &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got  %s\nwant %s", a.Data, Must(json.Marshal(want))(t))
	}
}
