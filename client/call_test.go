package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/client"
)

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve returns a client whose nth request gets the nth handler, or the last, and the count of requests.
func serve(t *testing.T, retryFor time.Duration, handlers ...http.HandlerFunc) (*client.Client, *atomic.Int64) {
	t.Helper()
	var calls atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		handlers[min(int(calls.Add(1)), len(handlers))-1](w, r)
	}))
	t.Cleanup(server.Close)
	c, err := client.New(client.Config{URL: server.URL, System: 1, Password: "secret", RetryFor: retryFor})
	ok(t, err)
	return c, &calls
}

func refuse(status, kode int, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if header != nil {
			w.Header().Set(header[0], header[1])
		}
		w.WriteHeader(status)
		_, _ = fmt.Fprintf(w, `<StandardRetur><StatusKode>%d</StatusKode><FejlbeskedTekst>Fejl i "Søren" 010170-1234</FejlbeskedTekst></StandardRetur>`, kode)
	}
}

func hangUp(_ http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	panic(http.ErrAbortHandler)
}

func answer(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, body) }
}

var letter = client.Letter{ID: "a", Modtager: "0101701234", Document: []byte("%PDF-")}

func TestRetryAfterIsHonoured(t *testing.T) {
	t.Parallel()
	c, calls := serve(t, 0, refuse(429, 1200, "Retry-After", "1"), answer(""))
	began := time.Now()
	_, err := c.Send(t.Context(), letter)
	if err != nil || calls.Load() != 2 || time.Since(began) < time.Second {
		t.Errorf("got %v after %d calls and %v", err, calls.Load(), time.Since(began))
	}

	c, calls = serve(t, 0, refuse(503, 1200, "Retry-After", time.Now().Add(time.Hour).UTC().Format(http.TimeFormat)))
	_, err = c.Send(t.Context(), letter)
	if e, _ := errors.AsType[*client.Error](err); !errors.Is(err, client.ErrTemporary) || calls.Load() != 1 || e.RetryAfter < 59*time.Minute {
		t.Errorf("a wait beyond RetryFor gave %+v after %d calls", e, calls.Load())
	}
}

func TestErrors(t *testing.T) {
	t.Parallel()
	kinds := []error{client.ErrTemporary, client.ErrInvalid, client.ErrDenied, client.ErrNotFound, client.ErrIDInUse, client.ErrClosed}
	for name, c := range map[string]struct {
		handler   http.HandlerFunc
		kind      error
		uncertain bool
	}{
		"schema":     {refuse(400, 1013), nil, false},
		"type":       {refuse(403, 1100), nil, false},
		"revoked":    {refuse(403, 1702), client.ErrDenied, false},
		"other":      {refuse(409, 1212, "Fjernprint-Same-Content", "false"), client.ErrIDInUse, false},
		"closed":     {refuse(409, 1245), client.ErrClosed, false},
		"down":       {refuse(503, 1200), client.ErrTemporary, true},
		"throttled":  {refuse(429, 1200), client.ErrTemporary, false},
		"lost reply": {hangUp, client.ErrTemporary, true},
		"proxy's":    {http.NotFound, nil, false},
		"redirect":   {http.RedirectHandler("/elsewhere", http.StatusTemporaryRedirect).ServeHTTP, nil, false},
		"web page":   {answer("<html>Sign in</html>"), nil, true},
	} {
		gateway, calls := serve(t, -1, c.handler)
		_, err := gateway.Send(t.Context(), letter)
		e, typed := errors.AsType[*client.Error](err)
		if !typed || e.Uncertain != c.uncertain || calls.Load() != 1 || strings.Contains(err.Error(), "Søren") || strings.Contains(err.Error(), "1234") {
			t.Errorf("%s: got %#v after %d calls", name, err, calls.Load())
		}
		for _, kind := range kinds {
			if errors.Is(err, kind) != errors.Is(c.kind, kind) {
				t.Errorf("%s: is %q: %t", name, kind, errors.Is(err, kind))
			}
		}
	}
}

func TestARefusalAfterALostReplyIsUncertain(t *testing.T) {
	t.Parallel()
	c, calls := serve(t, 0, hangUp, refuse(403, 1702))
	_, err := c.Send(t.Context(), letter)
	if e, _ := errors.AsType[*client.Error](err); !errors.Is(err, client.ErrDenied) || !e.Uncertain || calls.Load() != 2 {
		t.Errorf("got %#v after %d calls", err, calls.Load())
	}
}

func TestTheContextEndsRetries(t *testing.T) {
	t.Parallel()
	c, _ := serve(t, time.Hour, hangUp)
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	if _, err := c.ChooseKanal(ctx, "0101701234", 1, 0); !errors.Is(err, context.DeadlineExceeded) || strings.Contains(err.Error(), "0101701234") {
		t.Errorf("got %v", err)
	}
}

func TestAnUnknownServerIsNotRetried(t *testing.T) {
	t.Parallel()
	server := httptest.NewTLSServer(answer(""))
	defer server.Close()
	c, err := client.New(client.Config{URL: server.URL, System: 1, Password: "secret"})
	ok(t, err)
	if _, err := c.Send(t.Context(), letter); err == nil || errors.Is(err, client.ErrTemporary) {
		t.Errorf("got %v", err)
	}
}

func TestInvalidArguments(t *testing.T) {
	t.Parallel()
	for _, config := range []client.Config{
		{URL: "http://gateway.example", System: 1, Password: "x"},
		{URL: "gateway.example", System: 1, Password: "x"},
		{URL: "https://gateway.example", Password: "x"},
		{URL: "https://gateway.example", System: 1},
		{URL: "https://gateway.example", System: 1, Password: "x", Assertion: func(context.Context) ([]byte, error) { return nil, nil }},
	} {
		if _, err := client.New(config); !errors.Is(err, client.ErrInvalid) {
			t.Errorf("%+v: got %v", config, err)
		}
	}
	c, calls := serve(t, 0, answer(""))
	for _, l := range []client.Letter{
		{}, {ID: strings.Repeat("x", 39)}, {ID: "a", Modtager: "12"}, {ID: "a", Parameters: client.Parameters{"Titel": "x"}},
		{ID: "a", Afsender: &client.Address{Lines: make([]string, 7)}}, {ID: "a", Document: make([]byte, 8<<20)},
	} {
		if err := c.AddToMasse(t.Context(), "m", []client.Letter{letter, l}); !errors.Is(err, client.ErrInvalid) || calls.Load() != 0 {
			t.Errorf("%.80v: got %v after %d calls", l.ID, err, calls.Load())
		}
	}
}
