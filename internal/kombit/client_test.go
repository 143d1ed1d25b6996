package kombit

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// remote is a token service and a service that echoes what it is sent.
type remote struct {
	*httptest.Server
	issued atomic.Int32
	// spoiled is how many of the next tokens are for another audience.
	spoiled atomic.Int32
}

func newRemote(t *testing.T) (*remote, *Client) {
	r, mux := &remote{}, http.NewServeMux()
	handle := func(path string, answer func([]byte) ([]byte, error)) {
		mux.HandleFunc(path, func(w http.ResponseWriter, request *http.Request) {
			data, _ := io.ReadAll(request.Body)
			reply, err := answer(data)
			if fault, is := errors.AsType[*Fault](err); is {
				w.WriteHeader(fault.Status())
				reply = fault.Envelope()
			}
			_, _ = w.Write(reply)
		})
	}
	issuer, signer := &Signer{Must(FixedKey(tokenService().TLS()))(t)}, &Signer{Must(FixedKey(service().TLS()))(t)}
	handle(WSTrustPath, func(data []byte) ([]byte, error) {
		request, err := ReadTokenRequest(data)
		if err != nil {
			return nil, err
		}
		if r.issued.Add(1); r.spoiled.Add(-1) >= 0 {
			request.Audience = "urn:other"
		}
		return issuer.ReplyWithToken(t.Context(), request, claims(func(c *Claims) { c.Audience, c.CVR = request.Audience, request.CVR }))
	})
	handle("/echo", func(data []byte) ([]byte, error) {
		request, err := verifier().Envelope(t.Context(), data)
		if err != nil {
			return nil, err
		}
		return signer.Reply(t.Context(), request, request.Action, request.Body)
	})
	handle("/broken", func([]byte) ([]byte, error) { return nil, &Fault{Code: Receiver} })
	mux.HandleFunc("/busy", func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "busy", http.StatusServiceUnavailable) })
	r.Server = httptest.NewServer(mux)
	t.Cleanup(r.Close)
	return r, &Client{
		HTTP: r.Client(), Certificate: caller().TLS(), CVR: korsbaek, TokenURL: r.URL + WSTrustPath,
		TokenService: tokenService().Certificate, Service: service().Certificate,
	}
}

func TestTheClientKeepsItsTokenUntilThatIsRefused(t *testing.T) {
	t.Parallel()
	r, client := newRemote(t)
	r.spoiled.Store(3)
	if _, err := client.Call(t.Context(), r.URL+"/echo", action, "tx", []byte(payload)); err == nil || Temporary(err) || r.issued.Load() != 2 {
		t.Errorf("got %v after %d tokens", err, r.issued.Load())
	}
	r.spoiled.Store(0)
	for range 3 {
		if got := Must(client.Call(t.Context(), r.URL+"/echo", action, "tx", []byte(payload)))(t); string(got) != payload || r.issued.Load() != 3 {
			t.Errorf("got %s after %d tokens", got, r.issued.Load())
		}
	}
}

func TestWhichErrorsAreTemporary(t *testing.T) {
	t.Parallel()
	r, client := newRemote(t)
	expect := func(path string, temporary bool) {
		t.Helper()
		if _, err := client.Call(t.Context(), r.URL+path, action, "tx", []byte(payload)); err == nil || Temporary(err) != temporary {
			t.Errorf("%s gave %v", path, err)
		}
	}
	expect("/busy", true)
	expect("/broken", true)
	expect("/unknown", false)
	client.Service = stranger().Certificate
	expect("/echo", false)
	r.Close()
	expect("/echo", true)
}
