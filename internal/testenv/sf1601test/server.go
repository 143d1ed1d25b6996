// Package sf1601test is a strict stand-in for KOMBIT's token issuer, Serviceplatformen and Beskedfordeler.
// It accepts a repeated letter, as the real ones may, so that a test can see it.
package sf1601test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
)

// Parts of requests, for Next and Calls.
const (
	Issue  = "/wstrust/"
	Token  = "/AccessTokenService_1/"
	LookUp = "/PostForespoerg_1/"
	Send   = "/KombiPostAfsend_1/"
)

// Forsendelsestype is the number that the print supplier has issued.
const Forsendelsestype = "265"

// Server takes a recipient whose number ends in 0001 to be exempt, and the rest to be registered.
type Server struct {
	*posttest.Server
	validMeMo, validPaper func([]byte) error

	mu           sync.Mutex
	life         time.Duration
	assertions   map[string]grant
	accessTokens map[string]grant
	transactions map[string]bool
	letters      []Letter
}

// Letter is one that the server has taken.
type Letter struct {
	Kanal string
	// ID is the messageUUID, or on paper the AfsendelseIdentifikator.
	ID string
	// XML is the Message or the ForsendelseI.
	XML *etree.Element
}

// Text returns that of the first element with a name, at any depth.
func (l Letter) Text(name string) string {
	if e := l.XML.FindElement(".//" + name); e != nil {
		return e.Text()
	}
	return ""
}

// Start starts a server that ends with the test.
func Start(t testing.TB) *Server {
	t.Helper()
	s := &Server{
		validMeMo: posttest.Validator(t, "schemas/memo/Version1.2/MeMo_core.xsd"), validPaper: posttest.Validator(t, "schemas/fjernprint/all.xsd"),
		life: 8 * time.Hour, assertions: map[string]grant{}, accessTokens: map[string]grant{}, transactions: map[string]bool{},
	}
	routes := http.NewServeMux()
	routes.HandleFunc("POST /sts/runtime/api/rest/wstrust/v1/issue", s.issue)
	routes.HandleFunc("POST /service/AccessTokenService_1/token", s.token)
	routes.HandleFunc("GET /service/PostForespoerg_1/digitalpost", s.guard("postforespoerg/1", s.lookUp))
	routes.HandleFunc("POST /service/KombiPostAfsend_1/kombi", s.guard("kombipostafsend/1", s.send))
	routes.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { s.Reject(w, "%s %s", r.Method, r.URL) })
	s.Server = posttest.Serve(t, routes)
	return s
}

// Settings returns those that a provider needs beside the certificates. It will fetch no receipts.
func (s *Server) Settings() map[string]string {
	return map[string]string{"issuer": s.URL + "/sts", "service": s.URL + "/", "forsendelsestype": Forsendelsestype, "receipts": "shared"}
}

// Letters returns every letter taken, repeats included.
func (s *Server) Letters() []Letter {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.letters)
}

var lookUpQuery = regexp.MustCompile(`^(cprNumber=\d{10}|cvrNumber=\d{8})$`)

func (s *Server) lookUp(w http.ResponseWriter, r *http.Request) {
	if !lookUpQuery.MatchString(r.URL.RawQuery) || strings.HasSuffix(r.URL.RawQuery, "0000000000") {
		s.Reject(w, "a look-up of %s", r.URL.RawQuery)
		return
	}
	fmt.Fprintf(w, `{"result":%t}`, !strings.HasSuffix(r.URL.RawQuery, "0001"))
}

func (s *Server) send(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	letter, err := s.read(body)
	if err != nil || r.Header.Get("Content-Type") != "application/xml" || r.Header.Get("Accept") != "application/xml" {
		s.Reject(w, "%v, with the headers %v", err, r.Header)
		return
	}
	s.mu.Lock()
	s.letters = append(s.letters, letter)
	s.mu.Unlock()
	if letter.Kanal == Paper {
		fmt.Fprint(w, `<kombi_response><Result>true</Result></kombi_response>`)
		return
	}
	fmt.Fprintf(w, `<kombi_response><Result>true</Result><TransmissionID>%s</TransmissionID><HovedoplysningerSvarREST><SvarReaktion>`+
		`<Advis><AdvisId>1</AdvisId><AdvisTekst>RECEIVED</AdvisTekst></Advis></SvarReaktion></HovedoplysningerSvarREST></kombi_response>`, uuid.New())
}

// read checks the wrapper, for which no schema is published, and has xmllint check what is in it.
func (s *Server) read(body []byte) (letter Letter, err error) {
	document := etree.NewDocument()
	if err := document.ReadFromBytes(body); err != nil {
		return letter, err
	}
	named := func(e *etree.Element, name, namespace string) bool {
		return e.FullTag() == name && e.NamespaceURI() == namespace
	}
	root := document.Root()
	if root == nil || !strings.HasPrefix(string(body), `<?xml version="1.0" encoding="UTF-8"?>`) || !named(root, "kombi_request", "") ||
		len(root.ChildElements()) != 2 || !named(root.ChildElements()[0], "KombiValgKode", "") {
		return letter, errors.New("not a kombi_request in UTF-8 with a KombiValgKode and one child")
	}
	letter.Kanal = root.ChildElements()[0].Text()
	switch child := root.ChildElements()[1]; {
	case letter.Kanal == Digital && named(child, "memo:Message", "https://DigitalPost.dk/MeMo-1"):
		letter.XML = child
		letter.ID = letter.Text("messageUUID")
		return letter, s.validMeMo(alone(child))
	case letter.Kanal == Paper && named(child, "fjernprint:ForsendelseISamling", "urn:oio:fjernprint:1.0.0") && len(child.ChildElements()) == 1:
		letter.XML = child.ChildElements()[0]
		letter.ID = letter.Text("AfsendelseIdentifikator")
		if letter.Text("ForsendelseTypeIdentifikator") != Forsendelsestype || letter.Text("CPRnummerIdentifikator") != "0000000000" ||
			!strings.HasPrefix(letter.Text("MeddelelseIndholdData"), "JVBERi") {
			return letter, errors.New("paper needs the supplier's type, no CPR number and a PDF")
		}
		return letter, s.validPaper(alone(letter.XML))
	}
	return letter, fmt.Errorf("the wrong child for %s", letter.Kanal)
}

// alone returns an element as a document, with the namespaces that its parent declares.
func alone(e *etree.Element) []byte {
	root := e.Copy()
	root.Attr = append(root.Attr, e.Parent().Attr...)
	data, _ := etree.NewDocumentWithRoot(root).WriteToBytes() // to memory
	return data
}
