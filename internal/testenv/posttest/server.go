package posttest

import (
	"bytes"
	"io"
	stdlog "log"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
)

// Server speaks HTTPS on loopback to clients with the right certificate.
type Server struct {
	URL string

	t       testing.TB
	handler http.Handler
	mu      sync.Mutex
	faults  map[string][]Fault
	calls   []string
}

// Fault takes the place of the handler for one request, which it may pass on.
type Fault func(w http.ResponseWriter, r *http.Request, next http.Handler)

// Serve starts a server that ends with the test.
func Serve(t testing.TB, handler http.Handler) *Server {
	s := &Server{t: t, handler: handler, faults: map[string][]Fault{}}
	server := httptest.NewUnstartedServer(http.HandlerFunc(s.serve))
	server.TLS = Certificates().ServerTLS()
	server.TLS.NextProtos, server.EnableHTTP2 = []string{"h2", "http/1.1"}, true
	server.Config.ErrorLog = stdlog.New(io.Discard, "", 0) // tests break handshakes on purpose
	server.StartTLS()
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	s.URL = server.URL
	return s
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return // half a request is none
	}
	if r.ProtoMajor != 1 || r.ContentLength != int64(len(body)) {
		s.Reject(w, "%s with Content-Length %d for %d bytes", r.Proto, r.ContentLength, len(body))
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	if fault := s.note(r.Method + " " + r.URL.Path); fault != nil {
		fault(w, r, s.handler)
	} else {
		s.handler.ServeHTTP(w, r)
	}
}

func (s *Server) note(call string) Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls = append(s.calls, call)
	for part, faults := range s.faults {
		if strings.Contains(call, part) && len(faults) > 0 {
			s.faults[part] = faults[1:]
			return faults[0]
		}
	}
	return nil
}

// Next has the coming requests whose "METHOD /path" contains part meet the faults, one each.
func (s *Server) Next(part string, faults ...Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults[part] = append(s.faults[part], faults...)
}

// Calls counts the requests whose "METHOD /path" contains part.
func (s *Server) Calls(part string) (n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, call := range s.calls {
		if strings.Contains(call, part) {
			n++
		}
	}
	return n
}

// Reject fails the test for a request that breaks the protocol.
func (s *Server) Reject(w http.ResponseWriter, format string, args ...any) {
	s.t.Errorf("the provider got a bad request: "+format, args...)
	w.WriteHeader(http.StatusBadRequest)
}

// Answer replies without handling the request. The headers are names and values in turn.
func Answer(status int, body string, headers ...string) Fault {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// Cut closes the connection without a reply.
func Cut(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }

// Hang gives no reply for as long as the client waits.
func Hang(w http.ResponseWriter, r *http.Request, next http.Handler) {
	<-r.Context().Done()
	Cut(w, r, next)
}

// After handles the request, but the client gets the fault in place of the reply.
func After(fault Fault) Fault {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		next.ServeHTTP(httptest.NewRecorder(), r)
		fault(w, r, next)
	}
}
