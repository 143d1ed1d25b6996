// Package mtls calls a provider over HTTPS with a client certificate, and tells a letter that certainly
// did not arrive from one that may have. Its errors hold no URL and no CPR number.
package mtls

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/kanal"
)

const (
	connectTimeout = 20 * time.Second
	maxReplyBytes  = 8 << 20
)

// Client uses its transports directly, as http.Client would follow redirects and put the URL in errors.
type Client struct {
	tls         *tls.Config
	certificate *x509.Certificate
	pooled      *http.Transport
	// single gives each letter a new connection. On one that the server had closed while idle, the letter's
	// outcome would be unknown; and net/http repeats requests only on connections that it has reused.
	single *http.Transport
}

// Open reads Fields. The client is of no use if it adds a problem.
func Open(config kanal.Config, ps *rule.Problems) *Client {
	c := &Client{}
	c.tls, c.certificate = readTLS(config, ps)
	c.pooled, c.single = c.transport(), c.transport()
	c.single.DisableKeepAlives = true
	return c
}

func (c *Client) transport() *http.Transport {
	var protocols http.Protocols
	protocols.SetHTTP1(true) // Serviceplatformen has been seen to reset HTTP/2 streams
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment, Protocols: &protocols, TLSClientConfig: c.tls.Clone(),
		DialContext: (&net.Dialer{Timeout: connectTimeout}).DialContext, TLSHandshakeTimeout: connectTimeout,
		MaxIdleConnsPerHost: kanal.MaxConcurrency, IdleConnTimeout: 30 * time.Second,
	}
}

// Certificate returns the client's own.
func (c *Client) Certificate() *x509.Certificate { return c.certificate }

// Dial opens a connection for another protocol than HTTP.
func (c *Client) Dial(ctx context.Context, address string) (net.Conn, error) {
	dialer := tls.Dialer{NetDialer: &net.Dialer{Timeout: connectTimeout}, Config: c.tls}
	return dialer.DialContext(ctx, "tcp", address)
}

// Close drops idle connections. Calls under way go on.
func (c *Client) Close() { c.pooled.CloseIdleConnections() }

// Request is one call.
type Request struct {
	Name   string // what errors call it
	Method string
	URL    string
	Header http.Header
	Body   []byte
}

// Do makes a call that is safe to repeat. Any status is a Reply.
func (c *Client) Do(ctx context.Context, r Request) (*Reply, error) {
	request, err := r.build(ctx)
	if err != nil {
		return nil, err
	}
	return r.exchange(c.pooled, request)
}

// Deliver makes a call once and only once. Its error is a *kanal.NotSent if the server cannot have acted on it.
func (c *Client) Deliver(ctx context.Context, r Request) (*Reply, error) {
	request, err := r.build(ctx)
	if err != nil {
		return nil, &kanal.NotSent{Cause: err}
	}
	body := &sealable{rest: r.Body}
	request.Body, request.GetBody = io.NopCloser(body), nil
	reply, err := r.exchange(c.single, request)
	if err != nil && (body.seal() || undelivered(err)) {
		return nil, &kanal.NotSent{Cause: err}
	}
	return reply, err
}

func (r Request) build(ctx context.Context) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, r.Method, r.URL, bytes.NewReader(r.Body))
	if err != nil {
		return nil, fmt.Errorf("%s: the address is malformed", r.Name)
	}
	request.Header = r.Header
	return request, nil
}

func (r Request) exchange(transport *http.Transport, request *http.Request) (*Reply, error) {
	response, err := transport.RoundTrip(request)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Name, Mask(err))
	}
	defer response.Body.Close()
	reply := &Reply{Status: response.StatusCode, name: r.Name, retryAfter: response.Header.Get("Retry-After")}
	// The status can settle the outcome even when the body breaks off.
	reply.Body, reply.broken = io.ReadAll(http.MaxBytesReader(nil, response.Body, maxReplyBytes))
	if reply.broken != nil {
		reply.Body = nil
	}
	return reply, nil
}

// sealable is a request body that knows whether all of it has left.
type sealable struct {
	mu     sync.Mutex
	rest   []byte
	sealed bool
}

func (s *sealable) Read(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.sealed:
		return 0, io.ErrClosedPipe
	case len(s.rest) == 0:
		return 0, io.EOF
	}
	n := copy(p, s.rest)
	s.rest = s.rest[n:]
	return n, nil
}

// seal stops the transport, which can go on writing after a failure, and reports whether some of the body stayed behind.
func (s *sealable) seal() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sealed = true
	return len(s.rest) > 0
}

// undelivered recognises a request whose last bytes could not be written, and a handshake that the server
// ended. In TLS 1.3 the client hears of the latter only after its request, by an alert with no exported type.
func undelivered(err error) bool {
	failed, ok := errors.AsType[*net.OpError](err)
	if !ok {
		return errors.Is(err, net.ErrClosed) // crypto/tls gives it bare from a write; from a read it is in an OpError
	}
	return failed.Op == "write" || failed.Op == "remote error" && strings.Contains(failed.Err.Error(), "certificate")
}
