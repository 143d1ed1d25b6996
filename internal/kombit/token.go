package kombit

import (
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
)

// Token is a SAML token, and the key of the certificate that it names.
type Token struct {
	Assertion []byte
	Key       crypto.PrivateKey
}

// NewEnvelope returns an unsigned request around body, which is one XML element. An empty transactionUUID leaves
// the RequestHeader out.
func NewEnvelope(action, transactionUUID string, body []byte) ([]byte, error) {
	payload, err := xmlsig.Parse(body, math.MaxInt)
	if err != nil {
		return nil, fmt.Errorf("the request is not XML: %w", err)
	}
	root, m := newMessage(action, payload)
	if transactionUUID != "" {
		m.header.Append(transactionHeader(transactionUUID))
	}
	return root.Bytes(), nil
}

// Sign secures any SOAP 1.2 envelope as KOMBIT's clients do, and returns it with its MessageID. It adds those of
// Action, MessageID, ReplyTo and To that the envelope lacks.
func (t Token) Sign(envelope []byte, url, action string) (signed []byte, messageID string, err error) {
	root, err := xmlsig.Parse(envelope, math.MaxInt)
	if err != nil {
		return nil, "", fmt.Errorf("the request is not XML: %w", err)
	}
	assertion, err := xmlsig.Parse(t.Assertion, maxTokenElements)
	if err != nil {
		return nil, "", fmt.Errorf("the token is not XML: %w", err)
	}
	if len(root.All(soap, "Header")) == 0 {
		root.Prepend(xmlsig.Build(`<s:Header xmlns:s="` + soap + `"/>`))
	}
	m := message{header: root.One(soap, "Header"), body: root.One(soap, "Body")}
	if m.header == nil || m.body == nil {
		return nil, "", errors.New("the request is not a SOAP 1.2 envelope")
	}
	m.address(url, action)
	reference := tokenReference(assertion)
	reference.AddAttr("u", xmlsig.WSU, "Id", newID())
	err = m.secure(credential{
		key: t.Key, tokens: []*xmlsig.Element{assertion, reference}, keyInfo: tokenReference(assertion),
		reference: []xmlsig.Reference{{Target: reference, Token: assertion}},
	}, time.Now())
	if err != nil {
		return nil, "", err
	}
	return root.Bytes(), m.addressed("MessageID"), nil
}

// address adds the addressing headers that a request lacks.
func (m message) address(url, action string) {
	to := addressing("To", url)
	to.AddAttr("s", soap, "mustUnderstand", "1")
	anonymous := xmlsig.Build(`<a:ReplyTo xmlns:a="` + wsa + `"><a:Address>` + wsa + `/anonymous</a:Address></a:ReplyTo>`)
	for _, h := range []*xmlsig.Element{addressing("Action", action), newMessageID(), anonymous, to} {
		if len(m.header.All(wsa, h.Name)) == 0 {
			m.header.Append(h)
		}
	}
}

// ErrBadReply says that a reply is not one that the service has signed for this request.
var ErrBadReply = errors.New("the reply cannot be believed")

// VerifyReply accepts a reply that service has signed, that is fresh, and that answers the request with messageID.
// The error is a *Fault if the service sent one, and else wraps ErrBadReply.
func VerifyReply(data []byte, service *x509.Certificate, messageID string) (Message, error) {
	m, err := readReply(data, service, messageID)
	if err != nil {
		return Message{}, err
	}
	return m.verified(), nil
}

func readReply(data []byte, service *x509.Certificate, messageID string) (message, error) {
	m, fault := readMessage(data, math.MaxInt)
	if sent := m.body.One(soap, "Fault"); sent != nil {
		return m, readFault(sent)
	}
	if fault == nil && service == nil {
		return m, fmt.Errorf("%w: the service's certificate is not given", ErrBadReply)
	}
	if fault == nil {
		fault = m.verify(service.PublicKey, time.Now())
	}
	if fault != nil {
		return m, fmt.Errorf("%w: %s", ErrBadReply, fault.Reason)
	}
	if m.addressed("RelatesTo") != messageID {
		return m, fmt.Errorf("%w: it answers another request", ErrBadReply)
	}
	return m, nil
}
