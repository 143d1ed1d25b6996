// Package os2sync tests OS2sync's three APIs on the real binary, with our own register as the target and with a second
// gateway's, reached over signed SOAP.
package os2sync

import (
	"bytes"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestMain(m *testing.M) { RunTests(m) }

// Authorities whose number begins with 3 have our own register as their target, and those with 4 the far gateway's.
// The tests share the first of each kind, except those that count what an authority has.
const (
	own, remote      = "3000000", "4000000"
	shared, counted  = "1", "2"
	withoutKey       = "30000003"
	korsbaek         = "11111111"
	korsbaekRoot     = "25f5b15c-39dc-4a33-8991-e4e285c2b0e8"
	firstRole, other = "first_exporter", "other_exporter"
)

func TestOS2sync(t *testing.T) {
	s := start(t)
	t.Run("group", func(t *testing.T) {
		for target, prefix := range map[string]string{"Own": own, "Remote": remote} {
			for name, test := range map[string]func(*exporter){
				"EveryField": everyField, "AsOS2moExports": asOS2moExports, "Unchanged": unchanged, "DeleteAndRevive": deleteAndRevive,
				"PassiverThenUpdate": passiverThenUpdate, "Order": order, "Objects": objects, "Failure": failure, "SDK": sdk,
			} {
				t.Run(target+name, func(t *testing.T) {
					t.Parallel()
					test(s.exporter(t, prefix+shared))
				})
			}
			t.Run(target+"CleanupAndHierarchy", func(t *testing.T) {
				t.Parallel()
				cleanupAndHierarchy(s.exporter(t, prefix+counted))
			})
		}
		for name, test := range map[string]func(*testing.T, *site){
			"Routes": routes, "BadInput": badInput, "Keys": keys, "SQL": sqlAPI, "SQLExamples": sqlExamples, "SQLRole": sqlRole, "Setup": badSetup,
			"Anonymiser": anonymiser, "FromExporterToPaper": fromExporterToPaper, "SendingUnit": sendingUnit,
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				test(t, s)
			})
		}
	})
	// These disturb the others.
	t.Run("Priority", func(t *testing.T) { priority(t, s) })
	t.Run("PersonChangesHands", func(t *testing.T) { personChangesHands(t, s) })
	t.Run("Outage", func(t *testing.T) { outage(t, s) })
	t.Run("Kill", func(t *testing.T) { kill(t, s) })
}

// site is the gateway under test, and the far one whose register is its remote service.
type site struct {
	*Gateway
	far       *Gateway
	db, farDB *pgxpool.Pool
	plain     string // the URL of --os2sync-listen
	keys      map[string]string

	mu sync.Mutex
	// intercept, if set, sees each call to the far gateway, and may answer in its place.
	intercept func(w http.ResponseWriter, body []byte) (answered bool)
}

func start(t *testing.T) *site {
	address := FreeAddress(t)
	s := &site{Gateway: NewGateway(t, "--demo", "--os2sync-listen", address), far: NewGateway(t, "--demo"), plain: "http://" + address, keys: map[string]string{}}
	s.Launch()
	s.far.Start()
	s.AwaitReady()
	s.db, s.farDB = Connect(t, s.DatabaseURL), Connect(t, s.far.DatabaseURL)
	s.keys[korsbaek] = string(Read(t, s.DemoFile("os2sync.apikey")))

	link := s.link(t)
	near, far := "myndigheder:\n", "myndigheder:\n"
	for _, cvr := range []string{own + shared, own + counted, remote + shared, remote + counted, withoutKey} {
		s.keys[cvr] = rand.Text()
		settings := fmt.Sprintf("apiKeyFiles: [%s, %s]", s.file(t, s.keys[cvr]+"\r\n"), s.file(t, "a-key-for-several-authorities"))
		switch cvr {
		case own + shared:
			settings += ", sqlRole: " + firstRole
		case own + counted:
			settings += ", sqlRole: " + other
		case withoutKey:
			settings = "withoutKeyFrom: [127.0.0.0/8]"
		default:
			settings += fmt.Sprintf(", remote: {%s, organisation: %s}", link, organisationOf(cvr))
			far += authority(cvr, "grants: [{certificateFile: system-1.crt, roles: [Rediger Organisation], restrictions: [SeNavn, SeCPR-nummer]}]")
		}
		near += authority(cvr, "os2sync: {"+settings+"}, grants: [{certificateFile: system-1.crt, roles: [Rediger Organisation], restrictions: [SeNavn, SeCPR-nummer, Anonymiser]}]")
	}
	s.far.Apply("%s", far)
	s.Apply("%s", near)
	return s
}

func organisationOf(cvr string) string { return cvr + "-0000-4000-8000-000000000001" }

func authority(cvr, more string) string {
	return fmt.Sprintf("  - {cvr: %q, name: Kommune %[1]s, organisation: {uuid: %s, %s}}\n", cvr, organisationOf(cvr), more)
}

func (s *site) file(t *testing.T, content string) string {
	path := s.DemoFile(uuid.NewString())
	OK(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// link puts a proxy before the far gateway, and returns the settings that reach it.
func (s *site) link(t *testing.T) string {
	caller := s.far.Caller(0)
	caller.Base = s.far.API
	published := func(path string) string { return s.file(t, string(caller.Must(http.MethodGet, path[1:], nil).Body)) }
	forward := httputil.NewSingleHostReverseProxy(Must(url.Parse(s.far.API))(t))
	forward.Transport = caller.Client.Transport
	proxy := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		s.mu.Lock()
		intercept := s.intercept
		s.mu.Unlock()
		if r.Body = io.NopCloser(bytes.NewReader(body)); intercept == nil || !intercept(w, body) {
			forward.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(proxy.Close)
	return fmt.Sprintf("url: %q, tokenUrl: %[1]q, ca: %s, certificate: %s, key: %s, serviceCertificate: %s, tokenServiceCertificate: %s",
		proxy.URL, s.file(t, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: proxy.Certificate().Raw}))),
		s.far.DemoFile("system-1.crt"), s.far.DemoFile("system-1.key"), published(kombit.ServiceCertificatePath), published(kombit.TokenServiceCertificatePath))
}

func (s *site) intercepting(t *testing.T, intercept func(w http.ResponseWriter, body []byte) bool) (stop func()) {
	set := func(to func(http.ResponseWriter, []byte) bool) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.intercept = to
	}
	set(intercept)
	stop = func() { set(nil) }
	t.Cleanup(stop)
	return stop
}

// soap calls the register that is an authority's target, as system 1, and returns the reply's body.
func (e *exporter) soap(service, operation, content string) string {
	e.Helper()
	g := e.site.Gateway
	if e.isRemote() {
		g = e.site.far
	}
	caller := g.Caller(0).In(e)
	caller.Base = g.API
	client := &kombit.Client{HTTP: caller.Client, Certificate: g.Certificate(1), CVR: e.cvr, TokenURL: g.API + kombit.WSTrustPath}
	client.Service, client.TokenService = certificate(caller, kombit.ServiceCertificatePath), certificate(caller, kombit.TokenServiceCertificatePath)
	body := fmt.Sprintf(`<%sInput xmlns="http://stoettesystemerne.dk/organisation/%s/6/" xmlns:sd="urn:oio:sagdok:3.0.0">%s</%[1]sInput>`, operation, service, content)
	action := "http://kombit.dk/sts/organisation/" + service + "/" + strings.ToLower(operation)
	reply := string(Must(client.Call(e.Context(), g.API+"/organisation/"+service+"/6/", action, uuid.NewString(), []byte(body)))(e))
	contains(e, reply, "StatusKode>20<")
	return reply
}

func certificate(c *Caller, path string) *x509.Certificate {
	return Must(oces.Certificates(c.Must(http.MethodGet, path[1:], nil).Body))(c.T)[0]
}

func identifier(id any) string {
	return fmt.Sprintf("<sd:UUIDIdentifikator>%s</sd:UUIDIdentifikator>", id)
}

func contains(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Fatalf("%q is not in %.3000s", word, text)
		}
	}
}
