// Package cli tests the Go client and the sender's commands against the real binary.
package cli

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/internal/testenv/samltest"
)

func TestMain(m *testing.M) { RunTests(m) }

const (
	heldType      = 5 // its letters stay recallable
	webhookSecret = "whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5MDE="
)

// demo is the gateway that all the tests share, as starting one takes longer than any of them.
type demo struct {
	*Gateway
	issuer   *samltest.Issuer
	webhooks chan client.Event
}

func TestSenders(t *testing.T) {
	d := &demo{Demo(t, "--allow-internal", "127.0.0.1"), samltest.NewIssuer(t, "https://sts.example"), make(chan client.Event, 100)}
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		page, err := client.VerifyWebhook(webhookSecret, r.Header, body)
		if err != nil {
			t.Error(err)
			return
		}
		for _, e := range page.Events {
			d.webhooks <- e
		}
	}))
	t.Cleanup(hook.Close)
	d.Apply(Korsbaek+`    systems:
      - {id: 1, name: En, defaultType: 1, certificateFiles: [system-1.crt], passwordFile: system-1.password, addresses: [127.0.0.1],
         saml: {issuer: %q, certificate: %q},
         types: [{id: %d, name: Tilbageholdt, versions: [{from: 2025-01-01, kanaler: [Digital Post], coolingOff: 1h, parameters: {TitelTekst: {default: Brev}}}]}]}
      - {id: 2, name: To, defaultType: 21, ownLettersOnly: true, certificateFiles: [system-2.crt], webhook: {url: %q, secretFile: %q}}`,
		d.issuer.Name, Write(t, "sts.pem", d.issuer.Key.PEM()), heldType, hook.URL, Write(t, "secret", []byte(webhookSecret)))

	for name, test := range map[string]func(*testing.T){
		"client letter": d.clientLetter, "client masse": d.clientMasse, "client support": d.clientSupport,
		"client security": d.clientSecurity, "client changes": d.clientChanges,
		"send": d.send, "check": d.check, "recall": d.recall, "connection": d.connection, "log": d.log,
		"masse dry run": d.masseDryRun, "masse interrupted": d.masseInterrupted, "masse edited": d.masseEdited,
		"masse own ids": d.masseOwnIDs, "masse files": d.masseFiles,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t)
		})
	}
}

func (d *demo) config(t *testing.T, system int64) client.Config {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(Read(t, d.DemoFile("ca.pem")))
	return client.Config{URL: d.API, System: system, RootCAs: roots}
}

func (d *demo) client(t *testing.T, system int64) *client.Client {
	config := d.config(t, system)
	config.Certificate = new(d.Certificate(int(system)))
	return Must(client.New(config))(t)
}

// proxy puts a faulty network before the gateway, and returns the flags that lead through it.
func (d *demo) proxy(t *testing.T, handle func(w http.ResponseWriter, r *http.Request, gateway http.Handler)) []string {
	forward := httputil.NewSingleHostReverseProxy(Must(url.Parse(d.API))(t))
	forward.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: d.config(t, 1).RootCAs, Certificates: []tls.Certificate{d.Certificate(1)}}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(w, r, forward) }))
	t.Cleanup(server.Close)
	return []string{"--demo=", "--url", server.URL, "--system", "1", "--cert", d.DemoFile("system-1.crt"), "--key", d.DemoFile("system-1.key")}
}

// loseReply lets a request take effect, and breaks the connection instead of answering.
func loseReply(r *http.Request, gateway http.Handler) {
	gateway.ServeHTTP(httptest.NewRecorder(), r)
	panic(http.ErrAbortHandler)
}

// run runs a command that must end with an exit code and print some words.
func (d *demo) run(t *testing.T, exit int, words string, args ...string) Outcome {
	t.Helper()
	outcome := Exec(t, []string{"FJERNPRINT_DEMO_DIR=" + d.Dir}, args...)
	if outcome.Exit != exit || !strings.Contains(outcome.Stdout+outcome.Stderr, words) {
		t.Fatalf("%q: got exit %d, want %d and %q\n%.3000s%.3000s", args, outcome.Exit, exit, words, outcome.Stdout, outcome.Stderr)
	}
	return outcome
}

func decode[T any](t *testing.T, outcome Outcome) (value T) {
	t.Helper()
	OK(t, json.Unmarshal([]byte(outcome.Stdout), &value))
	return value
}

// document returns a PDF that no other test has.
func document(t *testing.T) string { return Write(t, "brev.pdf", pdf.Sample(t.Name())) }
