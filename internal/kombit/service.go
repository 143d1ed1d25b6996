package kombit

import (
	"context"
	"crypto/x509"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
)

// Verifier checks the tokens and messages that reach a service. It is safe for concurrent use.
type Verifier struct {
	// Trusted has the certificates of outside token services, and BuiltIn, if set, is the key of our own.
	Trusted  []*x509.Certificate
	BuiltIn  Key
	Audience string
	URIs     URIs
}

// Message is what a verified envelope says.
type Message struct {
	// Body is the one element in the SOAP Body, in the canonical form that was signed: a document of its own in
	// UTF-8, without comments. A prefix that only a value uses, as in xsi:type, is not declared.
	Body []byte
	// Action, To and MessageID are signed, or empty. The service must see that Action fits Body.
	Action, To, MessageID string
	// TransactionUUID is from the RequestHeader, which clients do not sign. It is empty when missing.
	TransactionUUID string
}

// Request is a verified message, and what its sender may do.
type Request struct {
	Message
	Rights Rights
}

// Envelope accepts a SOAP 1.2 request that is fresh, has a holder-of-key token from a trusted token service, and is
// signed with that token's key. The caller bounds the size of data, and checks Rights against the operation.
//
// A refusal, also of bad XML, is a *Fault. Any other error is ours: the built-in key could not be loaded.
func (v *Verifier) Envelope(ctx context.Context, data []byte) (*Request, error) {
	now := time.Now()
	issuers, err := v.issuers(ctx, now)
	if err != nil {
		return nil, err
	}
	if len(data) > smallMessage {
		if fault := v.screen(data, issuers, now); fault != nil {
			return nil, fault
		}
	}
	m, fault := readMessage(data, maxRequestElements)
	if fault != nil {
		return nil, m.about(fault)
	}
	token, claims, fault := v.token(m, issuers, now)
	if fault == nil {
		fault = m.verify(claims.Holder.PublicKey, now, token)
	}
	if fault != nil {
		return nil, m.about(fault)
	}
	return &Request{Message: m.verified(), Rights: v.URIs.rights(claims.CVR, claims.nameID, claims.Privileges)}, nil
}

// screen checks the token of a large message before the body is parsed, as that takes many times its size in memory.
func (v *Verifier) screen(data []byte, issuers []*x509.Certificate, now time.Time) *Fault {
	header, err := xmlsig.ParseFirst(data, 1+maxHeaderElements)
	if err != nil {
		return refuse("", "Beskeden begynder ikke med en gyldig Header med et token: %v", err)
	}
	m := message{header: header, security: header.One(xmlsig.WSSE, "Security")}
	if _, _, fault := v.token(m, issuers, now); fault != nil {
		return m.about(fault)
	}
	return nil
}

func (v *Verifier) token(m message, issuers []*x509.Certificate, now time.Time) (*xmlsig.Element, Claims, *Fault) {
	tokens := m.security.All(saml, "Assertion")
	if len(tokens) == 0 {
		return nil, Claims{}, noToken("beskeden har intet SAML-token i en Security-header")
	} else if len(tokens) > 1 {
		return nil, Claims{}, refuse("InvalidSecurity", "Security har mere end ét SAML-token")
	}
	claims, err := verifyAssertion(tokens[0], issuers, v.Audience, now)
	if err != nil {
		return nil, Claims{}, badToken(err)
	}
	return tokens[0], claims, nil
}

// issuers returns the certificates whose tokens are believed now.
func (v *Verifier) issuers(ctx context.Context, now time.Time) ([]*x509.Certificate, error) {
	issuers := slices.Clone(v.Trusted)
	if v.BuiltIn != nil {
		pair, err := v.BuiltIn(ctx)
		if err != nil {
			return nil, err
		}
		issuers = append(issuers, pair.Leaf)
	}
	return slices.DeleteFunc(issuers, func(c *x509.Certificate) bool { return !current(c, now) }), nil
}

func current(c *x509.Certificate, now time.Time) bool {
	return !now.Before(c.NotBefore) && !now.After(c.NotAfter)
}

func (m message) verified() Message {
	return Message{
		Body:   m.body.Children()[0].Canonical(),
		Action: m.addressed("Action"), To: m.addressed("To"), MessageID: m.addressed("MessageID"),
		TransactionUUID: m.header.One(requestHeader, "RequestHeader", "TransactionUUID").Text(),
	}
}

// Signer signs a service's replies. It is safe for concurrent use.
type Signer struct{ Key Key }

// Reply returns the envelope that answers a request with body, which is one XML element. It is signed as KOMBIT's
// .NET client requires, and echoes the request's TransactionUUID. Send it as [ContentType].
func (s *Signer) Reply(ctx context.Context, request *Request, action string, body []byte) ([]byte, error) {
	payload, err := xmlsig.Parse(body, math.MaxInt)
	if err != nil {
		return nil, fmt.Errorf("the reply is not XML: %w", err)
	}
	return s.reply(ctx, request.Message, action, payload, newMessageID())
}

func (s *Signer) reply(ctx context.Context, to Message, action string, payload *xmlsig.Element, headers ...*xmlsig.Element) ([]byte, error) {
	pair, err := s.Key(ctx)
	if err != nil {
		return nil, err
	}
	root, m := newMessage(action, payload)
	m.header.Append(headers...)
	if to.MessageID != "" {
		m.header.Append(addressing("RelatesTo", to.MessageID))
	}
	if to.TransactionUUID != "" {
		m.header.Append(transactionHeader(to.TransactionUUID))
	}
	if err := m.secure(certificateCredential(pair.PrivateKey, pair.Leaf), time.Now()); err != nil {
		return nil, err
	}
	return root.Bytes(), nil
}
