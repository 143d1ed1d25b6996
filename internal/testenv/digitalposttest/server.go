// Package digitalposttest is a strict stand-in for Digital Post's sender API. It accepts a repeated MeMo,
// as the real one may, so that a test can see it.
package digitalposttest

import (
	"encoding/base64"
	"encoding/json"
	"encoding/xml"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
)

// Parts of requests, for Next and Calls.
const (
	Send   = "/memos/"
	LookUp = "/contacts/"
	List   = "/receipts-bulk/"
	Delete = "DELETE "
)

// Server knows a recipient by the end of the number: 0001 is exempt, 0002 closed, 0003 of unknown status
// and 0004 not a contact. The rest are registered.
type Server struct {
	*posttest.Server
	system, key string
	validate    func([]byte) error

	mu       sync.Mutex
	letters  []Letter
	receipts []json.RawMessage
}

// Letter is a MeMo that the server has taken.
type Letter struct {
	MeMo      string `xml:"MessageHeader>messageUUID"`
	ID        string `xml:"MessageHeader>messageID"`
	Sender    string `xml:"MessageHeader>Sender>senderID"`
	Recipient string `xml:"MessageHeader>Recipient>recipientID"`
	Body      []byte `xml:"-"`
}

// Start starts a server that ends with the test.
func Start(t testing.TB) *Server {
	t.Helper()
	s := &Server{system: uuid.NewString(), key: uuid.NewString(), validate: posttest.Validator(t, "schemas/memo/Version1.2/MeMo_core.xsd")}
	routes := http.NewServeMux()
	routes.HandleFunc("POST /apis/v1/memos/{$}", s.send)
	routes.HandleFunc("GET /apis/v1/contacts/{$}", s.contacts)
	routes.HandleFunc("GET /apis/v1/receipts-bulk/{$}", s.list)
	routes.HandleFunc("DELETE /apis/v1/receipts/{id}", s.delete)
	routes.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { s.Reject(w, "%s %s", r.Method, r.URL) })
	s.Server = posttest.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if system, key, _ := r.BasicAuth(); system != s.system || key != s.key {
			reply(w, http.StatusUnauthorized, object{"code": "digital.post.error", "message": "Unauthorized"})
			return
		}
		routes.ServeHTTP(w, r)
	}))
	return s
}

// Settings returns those that a provider needs beside the certificates.
func (s *Server) Settings() map[string]string {
	return map[string]string{"url": s.URL + "/apis/v1/", "apiKey": "Basic " + base64.StdEncoding.EncodeToString([]byte(s.system+":"+s.key)), "interval": "50ms"}
}

// Letters returns every MeMo taken, repeats included.
func (s *Server) Letters() []Letter {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.letters)
}

// Receipt returns a receipt with an id of its own.
func Receipt(memo, status, code string) []byte {
	receipt := object{
		"id": uuid.NewString(), "transmissionId": uuid.NewString(), "messageUUID": memo, "messageId": nil,
		"errorCode": nil, "errorMessage": nil, "timeStamp": "2026-03-02T08:30:01.154Z", "receiptStatus": status,
	}
	if code != "" {
		receipt["errorCode"], receipt["errorMessage"] = code, "Beskeden blev afvist"
	}
	data, _ := json.Marshal(receipt) // strings only
	return data
}

// Queue lets receipts wait to be pulled.
func (s *Server) Queue(receipts ...[]byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, receipt := range receipts {
		s.receipts = append(s.receipts, receipt)
	}
}

// Waiting counts the receipts that have not been deleted.
func (s *Server) Waiting() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.receipts)
}

type object = map[string]any

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

func (s *Server) send(w http.ResponseWriter, r *http.Request) {
	var letter Letter
	letter.Body, _ = io.ReadAll(r.Body)
	if err := s.validate(letter.Body); err != nil {
		s.Reject(w, "%v", err)
		return
	}
	if xml.Unmarshal(letter.Body, &letter) != nil || letter.MeMo != r.URL.Query().Get("memo-message-uuid") ||
		letter.Sender != posttest.CVR || r.Header.Get("Content-Type") != "application/xml" {
		s.Reject(w, "MeMo %s from %s as %s to %s", letter.MeMo, letter.Sender, r.Header.Get("Content-Type"), r.URL)
		return
	}
	s.mu.Lock()
	s.letters = append(s.letters, letter)
	s.mu.Unlock()
	reply(w, http.StatusCreated, json.RawMessage(Receipt(letter.MeMo, "RECEIVED", "")))
}

var (
	numberShapes = map[string]*regexp.Regexp{"cprNumber": regexp.MustCompile(`^\d{10}$`), "cvrNumber": regexp.MustCompile(`^\d{8}$`)}
	statuses     = map[string]string{"0001": "EXEMPT", "0002": "CLOSED", "0003": "UNKNOWN"}
)

func (s *Server) contacts(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	if query.Has("cprNumber") == query.Has("cvrNumber") {
		s.Reject(w, "a search must be for persons or for companies")
		return
	}
	contacts := []object{}
	for field, shape := range numberShapes {
		for _, number := range query[field] {
			if !shape.MatchString(number) || number == "0000000000" {
				s.Reject(w, "%s=%s", field, number)
				return
			}
			status, special := statuses[number[len(number)-4:]]
			if !special {
				status = "REGISTERED"
			}
			if !strings.HasSuffix(number, "0004") {
				contacts = append(contacts, object{field: number, "mailboxSubscription": object{"publicRegistrationStatus": status}})
			}
		}
	}
	slices.Reverse(contacts) // a search promises no order
	reply(w, http.StatusOK, object{"totalElements": len(contacts), "contacts": page(r, contacts)})
}

func page[T any](r *http.Request, all []T) []T {
	number, _ := strconv.Atoi(r.FormValue("page"))
	size, err := strconv.Atoi(r.FormValue("size"))
	if err != nil {
		size = 20
	}
	return append([]T{}, all[min(number*size, len(all)):min((number+1)*size, len(all))]...)
}

func (s *Server) list(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	reply(w, http.StatusOK, object{"totalElements": len(s.receipts), "receipts": page(r, s.receipts)})
}

func (s *Server) delete(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.receipts, func(raw json.RawMessage) bool { return strings.Contains(string(raw), `"id":"`+r.PathValue("id")+`"`) })
	if i < 0 {
		w.WriteHeader(http.StatusNotFound)
		return
	}
	s.receipts = slices.Delete(s.receipts, i, i+1)
	w.WriteHeader(http.StatusNoContent)
}
