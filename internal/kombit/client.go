package kombit

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"
)

// Where a Fjernprint installation publishes the certificates that sign its replies and its tokens, in PEM.
const (
	ServiceCertificatePath      = "/organisation/certificates/service.pem"
	TokenServiceCertificatePath = "/organisation/certificates/token-service.pem"
)

const maxReplyBytes = 128 << 20

// Client calls SOAP services for one authority, and keeps its token. It is safe for concurrent use.
type Client struct {
	// HTTP should have a timeout. It need not present a certificate.
	HTTP *http.Client
	// Certificate is the caller's OCES certificate, with Leaf set.
	Certificate tls.Certificate
	CVR         string
	// TokenURL is the token service's address, which ends in [WSTrustPath].
	TokenURL string
	// Audience defaults to [Audience].
	Audience string
	// TokenService and Service are the certificates that the replies of each must be signed with.
	TokenService, Service *x509.Certificate

	mu      sync.Mutex
	token   Token
	renewAt time.Time
}

// StatusError is an HTTP reply that is neither a success nor a SOAP fault.
type StatusError struct{ Status int }

func (e *StatusError) Error() string { return fmt.Sprintf("HTTP status %d", e.Status) }

// Call sends body, which is one XML element, and returns the element in the verified reply.
//
// The error wraps a *Fault, a *StatusError, ErrBadReply, or what the network gave. When a kept token is refused,
// the request is sent once more with a new one.
func (c *Client) Call(ctx context.Context, url, action, transactionUUID string, body []byte) ([]byte, error) {
	envelope, err := NewEnvelope(action, transactionUUID, body)
	if err != nil {
		return nil, err
	}
	reply, err := c.send(ctx, url, action, envelope)
	if fault, is := errors.AsType[*Fault](err); is && fault.aboutToken() && c.forget() {
		reply, err = c.send(ctx, url, action, envelope)
	}
	return reply.Body, err
}

func (c *Client) send(ctx context.Context, url, action string, envelope []byte) (Message, error) {
	token, err := c.Token(ctx)
	if err != nil {
		return Message{}, err
	}
	signed, id, err := token.Sign(envelope, url, action)
	if err != nil {
		return Message{}, err
	}
	m, err := c.exchange(ctx, url, action, signed, id, c.Service)
	if err != nil {
		return Message{}, err
	}
	return m.verified(), nil
}

// Token returns a token from the token service. It is kept for the first three quarters of its life.
func (c *Client) Token(ctx context.Context) (Token, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Now().Before(c.renewAt) {
		return c.token, nil
	}
	request, id, err := SignTokenRequest(c.Certificate, c.TokenURL, cmp.Or(c.Audience, Audience), c.CVR)
	if err != nil {
		return Token{}, err
	}
	m, err := c.exchange(ctx, c.TokenURL, issueAction, request, id, c.TokenService)
	if err != nil {
		return Token{}, fmt.Errorf("get a token: %w", err)
	}
	assertion := m.body.One(trust, "RequestSecurityTokenResponseCollection", "RequestSecurityTokenResponse", "RequestedSecurityToken").One(saml, "Assertion")
	until, err := parseTime(assertion.One(saml, "Conditions").Attr("NotOnOrAfter"))
	if err != nil {
		return Token{}, fmt.Errorf("get a token: %w: it holds no assertion with an expiry", ErrBadReply)
	}
	c.token, c.renewAt = Token{Assertion: assertion.Bytes(), Key: c.Certificate.PrivateKey}, time.Now().Add(time.Until(until)/4*3)
	return c.token, nil
}

// forget drops the kept token, and reports whether there was one.
func (c *Client) forget() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.renewAt = time.Time{}
	return c.token.Assertion != nil
}

func (c *Client) exchange(ctx context.Context, url, action string, envelope []byte, id string, signer *x509.Certificate) (message, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(envelope))
	if err != nil {
		return message{}, err
	}
	request.Header.Set("Content-Type", fmt.Sprintf("%s; action=%q", ContentType, action))
	response, err := c.HTTP.Do(request)
	if err != nil {
		return message{}, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1))
	if err != nil {
		return message{}, err
	}
	if len(data) > maxReplyBytes {
		return message{}, fmt.Errorf("%w: it is larger than %d MiB", ErrBadReply, maxReplyBytes>>20)
	}
	m, err := readReply(data, signer, id)
	if errors.Is(err, ErrBadReply) && response.StatusCode != http.StatusOK {
		return m, &StatusError{response.StatusCode}
	}
	return m, err
}

// Temporary reports whether an error from a Client may pass by itself, so that the call is worth repeating.
func Temporary(err error) bool {
	if fault, is := errors.AsType[*Fault](err); is {
		return fault.Code == Receiver || fault.Subcode == "MessageExpired"
	}
	if e, is := errors.AsType[*StatusError](err); is {
		return e.Status >= http.StatusInternalServerError || e.Status == http.StatusTooManyRequests || e.Status == http.StatusRequestTimeout
	}
	_, network := errors.AsType[interface {
		error
		Timeout() bool
	}](err)
	return network || errors.Is(err, io.ErrUnexpectedEOF)
}
