package mtls

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"software.sslmate.com/src/go-pkcs12"

	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
	"github.com/fjernprint/fjernprint/kanal"
)

type settings = map[string]string

func open(t *testing.T, given settings) (*Client, error) {
	var ps rule.Problems
	client := Open(posttest.Config(t, kanal.Kind{Fields: Fields}, "", given), &ps)
	t.Cleanup(client.Close)
	return client, ps.Err()
}

func letter(base string) Request {
	return Request{Name: "test", Method: http.MethodPost, URL: base + "/brev?cprNumber=0101701234", Header: http.Header{}, Body: []byte("<brev/>")}
}

func serve(t *testing.T) *posttest.Server {
	return posttest.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.RemoteAddr) }))
}

func TestFailuresBeforeTheRequestAreNotSent(t *testing.T) {
	server := serve(t)
	stranger := testenv.Must(oces.Issue(oces.AuthorityTemplate("Fremmed"), nil))(t)
	for name, c := range map[string]struct {
		base     string
		settings settings
	}{
		"no one listens":      {"https://" + testenv.FreeAddress(t), nil},
		"no handshake":        {"https://" + testenv.Listen(t).Addr().String(), nil},
		"server not trusted":  {server.URL, settings{"ca": string(stranger.PEM())}},
		"certificate refused": {server.URL, settings{"certificate": string(stranger.PEM()), "key": string(stranger.KeyPEM())}},
	} {
		patience := testenv.Patience
		if name == "no handshake" {
			patience = 50 * time.Millisecond
		}
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		_, err := testenv.Must(open(t, c.settings))(t).Deliver(ctx, letter(c.base))
		cancel()
		if got := posttest.Outcome(t, nil, err); got != "not sent" {
			t.Errorf("%s: %s (%v)", name, got, err)
		}
	}
	if n := server.Calls("/brev"); n != 0 {
		t.Errorf("%d letters arrived", n)
	}
}

func TestFailuresAfterTheRequestAreUnknownAndNotRepeated(t *testing.T) {
	server, client := serve(t), testenv.Must(open(t, nil))(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	faults := []posttest.Fault{
		posttest.Cut,
		posttest.Answer(http.StatusTemporaryRedirect, "", "Location", "/brev"),
		posttest.Answer(http.StatusServiceUnavailable, "0101701234"),
		posttest.Answer(http.StatusOK, "kort", "Content-Length", "100"),
		func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			if connection, _, err := http.NewResponseController(w).Hijack(); err == nil {
				_, _ = io.WriteString(connection, "Vestergade 0101701234\r\n\r\n")
				_ = connection.Close()
			}
		},
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			cancel()
			posttest.Hang(w, r, next)
		},
	}
	server.Next("/brev", faults...)
	for i := range faults {
		reply, err := client.Deliver(ctx, letter(server.URL))
		if err == nil {
			err = reply.Err()
		}
		if got := posttest.Outcome(t, nil, err); got != "unknown" || server.Calls("/brev") != i+1 || strings.Contains(err.Error(), "Vestergade") {
			t.Errorf("fault %d: %s after %d calls (%v)", i, got, server.Calls("/brev"), err)
		}
	}
}

func TestALetterNeverUsesAnIdleConnection(t *testing.T) {
	server, client := serve(t), testenv.Must(open(t, nil))(t)
	peers := map[string]bool{}
	for _, call := range []func(context.Context, Request) (*Reply, error){client.Do, client.Deliver, client.Deliver} {
		peers[string(testenv.Must(call(t.Context(), letter(server.URL)))(t).Body)] = true
	}
	if len(peers) != 3 {
		t.Errorf("three calls came from %v", peers)
	}
}

func TestRetryAfter(t *testing.T) {
	for header, want := range map[string]time.Duration{
		"": 0, "soon": 0, "-5": 0, "120": 2 * time.Minute, "4000000000": 24 * time.Hour,
		time.Now().Add(time.Hour).UTC().Format(http.TimeFormat): time.Hour,
	} {
		notSent, ok := errors.AsType[*kanal.NotSent]((&Reply{Status: http.StatusTooManyRequests, retryAfter: header}).Err())
		if !ok || notSent.RetryAfter.Round(time.Minute) != want {
			t.Errorf("%q gave %+v, want %v", header, notSent, want)
		}
	}
}

func TestPKCS12(t *testing.T) {
	own := posttest.Certificates().Client
	file := string(testenv.Must(pkcs12.Modern.Encode(own.Key, own.Certificate, nil, " kodeord"))(t))
	client := testenv.Must(open(t, settings{"certificate": file, "password": " kodeord\n"}))(t)
	if reply := testenv.Must(client.Do(t.Context(), letter(serve(t).URL)))(t); !reply.OK() || !client.Certificate().Equal(own.Certificate) {
		t.Errorf("got %d with %v", reply.Status, client.Certificate().Subject)
	}
	if _, err := open(t, settings{"certificate": file, "password": "forkert"}); err == nil || strings.Contains(err.Error(), "forkert") {
		t.Errorf("a wrong password gave %v", err)
	}
}
