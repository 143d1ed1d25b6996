package harness

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// Caller is an afsendersystem.
type Caller struct {
	T      testing.TB
	Base   string // the prefix of its routes, without a final slash
	Header http.Header
	Client *http.Client
	// Witness, if set, sees every XML reply.
	Witness func(*xsd.Node)
}

// System returns a caller with the certificate of one of the demo's systems.
func (g *Gateway) System(id int) *Caller {
	g.t.Helper()
	return g.Caller(id, g.Certificate(id))
}

// Certificate returns that of one of the demo's systems.
func (g *Gateway) Certificate(id int) tls.Certificate {
	g.t.Helper()
	name := g.DemoFile(fmt.Sprint("system-", id))
	return Must(tls.LoadX509KeyPair(name+".crt", name+".key"))(g.t)
}

// Caller returns a caller that claims to be a system, with any certificate or none.
func (g *Gateway) Caller(id int, certificates ...tls.Certificate) *Caller {
	g.t.Helper()
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(Read(g.t, g.DemoFile("ca.pem")))
	transport := &http.Transport{MaxIdleConnsPerHost: 64, TLSClientConfig: &tls.Config{RootCAs: roots, Certificates: certificates, MinVersion: tls.VersionTLS12}}
	g.t.Cleanup(transport.CloseIdleConnections)
	return &Caller{T: g.t, Base: fmt.Sprintf("%s/fjernprint/%d", g.API, id), Header: http.Header{}, Client: &http.Client{Transport: transport, Timeout: Patience}}
}

// In returns the caller for use in a subtest.
func (c *Caller) In(t testing.TB) *Caller {
	clone := *c
	clone.T, clone.Header = t, c.Header.Clone()
	return &clone
}

// Reply is an answer from the gateway.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte
	XML    *xsd.Node // nil unless the body is XML, which must then be valid against our schemas
	Kode   int       // of a StandardRetur
	Tekst  string
}

var replyRoots = []string{
	"StandardRetur", "ForsendelseO", "ForsendelseStatus", "TransaktionsLogForsendelseSoegeResultatSamling",
	"TransaktionsLogMasseforsendelseSamling", "ForsendelsesTypeOSamling", "KanalValgResultat",
}

// Try makes a request that may get no reply. It is safe to call from any goroutine.
func (c *Caller) Try(method, path string, body []byte) (Reply, error) {
	request, err := http.NewRequestWithContext(context.Background(), method, c.Base+"/"+path, bytes.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	maps.Copy(request.Header, c.Header)
	response, err := c.Client.Do(request)
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close()
	r := Reply{Status: response.StatusCode, Header: response.Header}
	if r.Body, err = io.ReadAll(response.Body); err != nil || !strings.HasPrefix(r.Header.Get("Content-Type"), "application/xml; charset=utf-8") {
		return r, err
	}
	if r.XML, _, err = xsd.Read(r.Body, xsd.Options{}, replyRoots...); err != nil {
		c.T.Errorf("%s %s: the reply breaks our schema: %v\n%.3000s", method, path, err, r.Body)
	} else if c.Witness != nil {
		c.Witness(r.XML)
	}
	r.Kode, _ = strconv.Atoi(r.XML.Get("StatusKode"))
	r.Tekst = r.XML.Get("FejlbeskedTekst")
	return r, nil
}

// Do makes a request.
func (c *Caller) Do(method, path string, body []byte) Reply {
	c.T.Helper()
	return Must(c.Try(method, path, body))(c.T)
}

// Must makes a request that must get 200.
func (c *Caller) Must(method, path string, body []byte) Reply {
	c.T.Helper()
	r := c.Do(method, path, body)
	if r.Status != http.StatusOK {
		c.T.Fatalf("%s %s: %d %s", method, path, r.Status, r.Body)
	}
	return r
}

// Refused fails the test unless the reply is an error with a status, a code and the given words.
func (r Reply) Refused(t testing.TB, status, kode int, words ...string) {
	t.Helper()
	if r.Status != status || r.Kode != kode || !containsAll(r.Tekst, words) {
		t.Errorf("got %d %d %q, want %d %d with %q", r.Status, r.Kode, r.Tekst, status, kode, words)
	}
}

func containsAll(text string, words []string) bool {
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
}

// Put sends a letter.
func (c *Caller) Put(l Letter) Reply {
	c.T.Helper()
	return c.Do(http.MethodPut, "enkeltforsendelse/"+url.PathEscape(l.ID), l.XML(c.T))
}

// Send sends a letter that must be accepted, and returns its ForsendelseIdentifikator.
func (c *Caller) Send(l Letter) string {
	c.T.Helper()
	return c.Must(http.MethodPut, "enkeltforsendelse/"+url.PathEscape(l.ID), l.XML(c.T)).Header.Get("Fjernprint-Forsendelse")
}

// Recall asks for a letter back and returns the TilbagekaldStatusKode.
func (c *Caller) Recall(id string) string {
	c.T.Helper()
	return c.Must(http.MethodDelete, "enkeltforsendelse/"+url.PathEscape(id), nil).XML.Get("TilbagekaldStatus", "TilbagekaldStatusKode")
}

// Logged is a letter's ForsendelseO.
type Logged struct {
	XML        *xsd.Node
	ID         string // ForsendelseIdentifikator
	Status     log.Status
	Kanal      string
	Kode       int
	Tekst      string
	Haendelser []int
	Owed       int // the sum of the amounts, the estimate aside
}

// Log returns a letter's log as it is now.
func (c *Caller) Log(id string) Logged {
	c.T.Helper()
	node := c.Must(http.MethodGet, "enkeltforsendelse/log/"+url.PathEscape(id), nil).XML
	status := node.Find("TransaktionsParametreO", "TransaktionsStatus")
	l := Logged{
		XML: node, ID: node.Get("ForsendelseIdentifikator"), Kanal: node.Get("KanalUafhaengigeParametreO", "KanalKode"),
		Status: log.Status(status.Get("TransaktionsStatusKode")), Tekst: status.Get("TransaktionsFejlTekst"),
	}
	l.Kode, _ = strconv.Atoi(status.Get("TransaktionsFejlKode"))
	for _, h := range node.Find("ForsendelseHaendelseSamling").All() {
		kode, _ := strconv.Atoi(h.Get("ForsendelseHaendelseTypeKode"))
		l.Haendelser = append(l.Haendelser, kode)
		if amount, _ := strconv.Atoi(h.Get("ForsendelseHaendelseBeloeb")); kode != int(log.Estimated) {
			l.Owed += amount
		}
	}
	return l
}

// Until waits until a letter's log passes a test.
func (c *Caller) Until(id string, done func(Logged) bool) (l Logged) {
	c.T.Helper()
	defer func() {
		if !done(l) {
			c.T.Logf("%s is %s %v %s", id, l.Status, l.Haendelser, l.Tekst)
		}
	}()
	Eventually(c.T, "letter "+id, func() bool {
		l = c.Log(id)
		return done(l)
	})
	return l
}

// Await waits for a status, and fails the test at once when the letter ends in another.
func (c *Caller) Await(id string, status log.Status) Logged {
	c.T.Helper()
	l := c.Until(id, func(l Logged) bool {
		return l.Status == status || l.Status == log.Fejlet || l.Status == log.Tilbagekaldt
	})
	if l.Status != status {
		c.T.Fatalf("%s is %s %v %s; want %s", id, l.Status, l.Haendelser, l.Tekst, status)
	}
	return l
}

// Final waits for any status that ends the normal flow.
func (c *Caller) Final(id string) Logged {
	c.T.Helper()
	return c.Until(id, func(l Logged) bool { return IsFinal(l.Status) })
}

// IsFinal reports whether a status ends the normal flow.
func IsFinal(status log.Status) bool {
	return slices.Contains([]log.Status{log.ModtagetDigital, log.ModtagetPostDanmark, log.Opdatering, log.Fejlet, log.Tilbagekaldt}, status)
}

// Failed fails the test unless the letter has failed with a code and the given words.
func (l Logged) Failed(t testing.TB, kode int, words ...string) {
	t.Helper()
	if l.Status != log.Fejlet || l.Kode != kode || !containsAll(l.Tekst, words) {
		t.Errorf("got %s %d %q, want Fejlet %d with %q", l.Status, l.Kode, l.Tekst, kode, words)
	}
}

// Had fails the test unless the letter has exactly these hændelser.
func (l Logged) Had(t testing.TB, koder ...int) {
	t.Helper()
	if !slices.Equal(l.Haendelser, koder) {
		t.Errorf("%s has hændelser %v, want %v", l.XML.Get("AfsendelseIdentifikator"), l.Haendelser, koder)
	}
}
