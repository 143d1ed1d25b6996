// Package register tests the organisation register's SOAP services on the real binary. Requests are written
// by hand, so that they owe nothing to the mapping that they test.
package register

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/beevik/etree"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestMain(m *testing.M) { RunTests(m) }

// From the demo's set-up.
const (
	korsbaek, skagerup = "11111111", "22222222"

	korsbaekOrganisation = "c06c5ca8-7ed9-4651-ba38-5304d7574e52"
	korsbaekRoot         = "25f5b15c-39dc-4a33-8991-e4e285c2b0e8"
	borgerservice        = "7ee54678-5a60-465a-9b6c-5c03f77a18b3"
	arbejdsformidlingen  = "5e5b36e1-f5bf-4656-ab93-266aa98406ee"
	planafdelingen       = "283de3f1-f4f1-487c-973c-c4ac3f0c43d4"
	skagerupOrganisation = "fad42533-ff67-4fa6-853a-0405b1a4155b"
	skagerupRoot         = "e1d7c51b-cd35-45b8-b060-e312058a8840"
)

// The services, by the name of their type.
const (
	enhed, funktion, bruger, person, adresse = "OrganisationEnhed", "OrganisationFunktion", "Bruger", "Person", "Adresse"
	system, administration                   = "OrganisationSystem", "OrganisationAdministration"
)

// authorities are for the tests that need one to themselves. System 1 writes in each, and system 2 reads.
var authorities = []string{"30000001", "30000002", "30000003"}

// TestRegister shares one gateway, as starting it is most of the cost.
func TestRegister(t *testing.T) {
	s := start(t)
	s.addAuthorities(t)
	t.Run("group", func(t *testing.T) {
		for name, test := range map[string]func(*testing.T, *site){
			"AllOperationsOfAllServices": allOperations, "Lifecycle": lifecycle, "ImportOfALog": importOfALog,
			"AnnaChangesJobs": annaChangesJobs, "ThreeViews": threeViews, "MultiRelations": multiRelations, "AsOS2syncWrites": asOS2syncWrites,
			"Search": search, "Hierarchy": hierarchy, "BulkImport": bulkImport, "Anonymiser": anonymiser, "FysiskSlet": fysiskSlet,
			"Roles": roles, "PersonalData": personalData, "AuthoritiesAreApart": authoritiesAreApart, "Catalogue": catalogue, "Apply": apply,
			"Transactions": transactions, "BadInput": badInput, "LargeReplies": largeReplies, "Faults": faults,
			"Zeep": zeep, "Xmlsec": xmlsec,
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				test(t, s)
			})
		}
	})
	t.Run("OutsideTheDemo", func(t *testing.T) { outsideTheDemo(t, s) })
	t.Run("EveryReplyIsValid", s.validate)
}

// site is a gateway, and the replies that it has given.
type site struct {
	*Gateway
	db                    *pgxpool.Pool
	http                  *http.Client
	service, tokenService *x509.Certificate
	replies               string
	count                 *atomic.Int64
}

func start(t *testing.T) *site {
	g := Demo(t)
	s := &site{Gateway: g, db: Connect(t, g.DatabaseURL), http: g.Caller(0).Client, replies: t.TempDir(), count: new(atomic.Int64)}
	published := func(path string) *x509.Certificate {
		_, body := s.send(t, http.MethodGet, path, nil)
		return Must(oces.Certificates(body))(t)[0]
	}
	s.service, s.tokenService = published(kombit.ServiceCertificatePath), published(kombit.TokenServiceCertificatePath)
	return s
}

func (s *site) addAuthorities(t *testing.T) {
	file := "myndigheder:\n"
	for _, cvr := range authorities {
		file += fmt.Sprintf(`  - cvr: %q
    name: Kommune %[1]s
    organisation:
      uuid: %s
      from: 2020-01-01
      units: [{uuid: %s, key: ROD, name: Rod, post: Torvet 1}]
      grants:
        - {certificateFile: system-1.crt, roles: [Rediger Organisation], restrictions: [SeNavn, SeCPR-nummer, Anonymiser, FysiskSlet]}
        - {certificateFile: system-2.crt, roles: [Udstil]}
        - {certificateFile: system-3.crt, roles: [Udstil], restrictions: [SeNavn], actingFor: "22222222"}
        - {certificateFile: system-4.crt, roles: [Rediger]}
`, cvr, organisationOf(cvr), rootOf(cvr))
	}
	s.MustCommand("apply", s.setupFile(t, file))
}

func organisationOf(cvr string) string { return cvr + "-0000-4000-8000-000000000001" }
func rootOf(cvr string) string         { return cvr + "-0000-4000-8000-000000000002" }

func (s *site) setupFile(t *testing.T, text string) string {
	path := s.DemoFile(uuid.NewString() + ".yaml")
	OK(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (s *site) send(t *testing.T, method, path string, body []byte) (int, []byte) {
	t.Helper()
	request := Must(http.NewRequestWithContext(t.Context(), method, s.API+path, bytes.NewReader(body)))(t)
	request.Header.Set("Content-Type", kombit.ContentType)
	response, err := s.http.Do(request)
	OK(t, err)
	defer response.Body.Close()
	return response.StatusCode, Must(io.ReadAll(response.Body))(t)
}

// rows counts in the database.
func (s *site) rows(t *testing.T, from string, args ...any) (n int) {
	t.Helper()
	OK(t, s.db.QueryRow(t.Context(), `SELECT count(*) FROM `+from, args...).Scan(&n))
	return n
}

func (s *site) validate(t *testing.T) {
	dir := Shared(t, "schemas/sf1500/xsd/6.0.STS-0")
	schema := `<schema xmlns="http://www.w3.org/2001/XMLSchema">`
	for _, service := range []string{system, administration} {
		schema += fmt.Sprintf(`<import namespace=%q schemaLocation="%s/%sOperationer.xsd"/>`, namespace(service), dir, service)
	}
	replies := Must(filepath.Glob(filepath.Join(s.replies, "*")))(t)
	if len(replies) == 0 {
		t.Fatal("there are no replies")
	}
	Run(t, nil, "xmllint", append([]string{"--nonet", "--noout", "--quiet", "--schema", Write(t, "all.xsd", []byte(schema+`</schema>`))}, replies...)...)
}

// client is one of the demo's systems, acting for an authority.
type client struct {
	*site
	t   *testing.T
	sts *kombit.Client
}

func (s *site) client(t *testing.T, id int, cvr string) client {
	return client{s, t, &kombit.Client{
		HTTP: s.http, Certificate: s.Certificate(id), CVR: cvr, TokenURL: s.API + kombit.WSTrustPath, TokenService: s.tokenService, Service: s.service,
	}}
}

func namespace(service string) string {
	return "http://stoettesystemerne.dk/organisation/" + strings.ToLower(service) + "/6/"
}

func path(service string) string { return "/organisation/" + strings.ToLower(service) + "/6/" }

func action(service, operation string) string {
	return "http://kombit.dk/sts/organisation/" + strings.ToLower(strings.Replace(service, system, "organisationssystem", 1)+"/"+operation)
}

// input returns an operation's element. The prefix o is the service's namespace, and the default is OIO's.
func input(service, operation string, content ...string) []byte {
	name := map[string]string{"Importer": "Import", "Import": "ImporterOrganisationSystem"}[operation]
	if name == "" {
		name = operation
	}
	return fmt.Appendf(nil, `<o:%sInput xmlns:o=%q xmlns="urn:oio:sagdok:3.0.0" xmlns:sts="urn:oio:sts:6" `+
		`xmlns:f="http://stoettesystemerne.dk/organisation/6/">%s</o:%[1]sInput>`, name, namespace(service), strings.Join(content, ""))
}

func (c client) try(transaction, service, operation string, content ...string) (reply, error) {
	body, err := c.sts.Call(c.t.Context(), c.API+path(service), action(service, operation), transaction, input(service, operation, content...))
	if err != nil {
		return reply{}, err
	}
	return c.keep(body)
}

func (c client) keep(body []byte) (reply, error) {
	document := etree.NewDocument()
	if err := document.ReadFromBytes(body); err != nil {
		return reply{}, err
	}
	return reply{document.Root(), c.t, string(body)}, os.WriteFile(filepath.Join(c.replies, fmt.Sprint(c.count.Add(1))), body, 0o600)
}

func (c client) call(service, operation string, content ...string) reply {
	c.t.Helper()
	return Must(c.try(uuid.NewString(), service, operation, content...))(c.t)
}

// ok is call for one that must answer 20.
func (c client) ok(service, operation string, content ...string) reply {
	c.t.Helper()
	return c.call(service, operation, content...).is(20)
}

func (c client) opret(service string, entries ...string) string {
	c.t.Helper()
	return c.ok(service, "Opret", lists(entries...)).SelectElement("UUIDIdentifikator").Text()
}

func (c client) ret(service, object string, entries ...string) {
	c.t.Helper()
	c.ok(service, "Ret", id(object), lists(entries...))
}

func (c client) laes(service, object string, filters ...string) reply {
	c.t.Helper()
	return c.ok(service, "Laes", append([]string{id(object)}, filters...)...)
}

func (c client) soeg(service, general string, criteria ...string) reply {
	c.t.Helper()
	return c.ok(service, "Soeg", general, lists(criteria...))
}

type reply struct {
	*etree.Element
	t   *testing.T
	xml string
}

// all returns the texts at a path of local names, in the order of the document.
func (r reply) all(path string) (texts []string) {
	var walk func(e *etree.Element, at string)
	walk = func(e *etree.Element, at string) {
		if at += "/" + e.Tag; strings.HasSuffix(at, "/"+path) {
			texts = append(texts, e.Text())
		}
		for _, child := range e.ChildElements() {
			walk(child, at)
		}
	}
	walk(r.Element, "")
	return texts
}

func (r reply) has(path string, want ...string) reply {
	r.t.Helper()
	if got := r.all(path); !slices.Equal(got, want) {
		r.t.Errorf("%s is %q, want %q", path, got, want)
	}
	return r
}

// hasSet is has in any order.
func (r reply) hasSet(path string, want ...string) reply {
	r.t.Helper()
	if got := r.all(path); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		r.t.Errorf("%s is %q, want %q in any order", path, got, want)
	}
	return r
}

func (r reply) found(ids ...string) {
	r.t.Helper()
	r.hasSet("IdListe/UUIDIdentifikator", ids...)
}

func (r reply) is(code int, words ...string) reply {
	r.t.Helper()
	text := strings.Join(r.all("FejlbeskedTekst"), " ")
	if got := r.all("StandardRetur/StatusKode"); !slices.Equal(got, []string{fmt.Sprint(code)}) ||
		slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) }) {
		r.t.Fatalf("%s has status %v %q, want %d %q", r.Tag, got, text, code, words)
	}
	return r
}

// lists returns the three lists of the last registration, to be sent back.
func (r reply) lists() string {
	registrations := r.FindElements("//Registrering")
	document := etree.NewDocument()
	for _, name := range []string{"AttributListe", "TilstandListe", "RelationListe"} {
		list := registrations[len(registrations)-1].SelectElement(name).Copy()
		list.CreateAttr("xmlns:"+r.Space, r.NamespaceURI())
		list.CreateAttr("xmlns:sd", "urn:oio:sagdok:3.0.0")
		document.AddChild(list)
	}
	document.WriteSettings.CanonicalText = true
	return Must(document.WriteToString())(r.t)
}
