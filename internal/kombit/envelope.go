package kombit

import (
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
)

// ContentType is that of a SOAP 1.2 message.
const ContentType = "application/soap+xml; charset=utf-8"

const (
	soap          = "http://www.w3.org/2003/05/soap-envelope"
	wsa           = "http://www.w3.org/2005/08/addressing"
	requestHeader = "http://kombit.dk/xml/schemas/RequestHeader/1/"
	liberty       = "urn:liberty:sb:2006-08"
	x509Token     = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" //nolint:gosec // a type's name, not a secret
	base64Binary  = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary"

	envelopeStart = `<s:Envelope xmlns:s="` + soap + `" xmlns:a="` + wsa + `" xmlns:u="` + xmlsig.WSU + `">`
	timeLayout    = "2006-01-02T15:04:05.000Z"
)

const (
	// skew is how far another's clock may be from ours. It is what WCF allows.
	skew = 5 * time.Minute
	// messageLifetime is what we give a message, and maxMessageAge the most that we accept whatever it says.
	messageLifetime = 5 * time.Minute
	maxMessageAge   = 15 * time.Minute

	smallMessage       = 256 << 10
	maxRequestElements = 500_000
	maxHeaderElements  = 1000
	maxHeaderText      = 2048
)

// addressingHeaders are those that the security policy wants signed when they are present.
var addressingHeaders = []string{"Action", "MessageID", "RelatesTo", "ReplyTo", "To", "From", "FaultTo"}

// message is a SOAP envelope that has the right shape. Nothing in it is believed yet.
type message struct{ header, body, security *xmlsig.Element }

func readMessage(data []byte, maxElements int) (message, *Fault) {
	root, err := xmlsig.Parse(data, maxElements)
	if err != nil {
		return message{}, refuse("", "Beskeden er ikke gyldig XML: %v", err)
	}
	if !root.Is(soap, "Envelope") {
		return message{}, &Fault{Code: VersionMismatch, Reason: "Beskeden skal være en Envelope i SOAP 1.2 (" + soap + ")"}
	}
	m := message{header: root.One(soap, "Header"), body: root.One(soap, "Body")}
	m.security = m.header.One(xmlsig.WSSE, "Security")
	parts := root.Children()
	if !slices.Equal(parts, []*xmlsig.Element{m.header, m.body}) && !slices.Equal(parts, []*xmlsig.Element{m.body}) {
		return m, refuse("", "Envelope skal have højst én Header og derefter én Body")
	}
	if len(m.body.Children()) != 1 {
		return m, refuse("", "Body skal have netop ét element")
	}
	return m, m.checkHeaders()
}

func (m message) checkHeaders() *Fault {
	elements := 0
	if m.header.Walk(func(*xmlsig.Element) { elements++ }); elements > maxHeaderElements {
		return refuse("", "Header har mere end %d elementer", maxHeaderElements)
	}
	for _, h := range m.header.Children() {
		known := h.Space == wsa && slices.Contains(addressingHeaders, h.Name) ||
			h.Is(xmlsig.WSSE, "Security") || h.Is(requestHeader, "RequestHeader") || h.Is(liberty, "Framework")
		must := h.AttrIn(soap, "mustUnderstand")
		switch {
		case known && m.header.One(h.Space, h.Name) == nil:
			return refuse("InvalidSecurity", "Header har mere end én %s", h.Name)
		case known && len(h.Text()) > maxHeaderText:
			return refuse("", "%s er længere end %d tegn", h.Name, maxHeaderText)
		case !known && (must == "1" || must == "true"):
			return &Fault{Code: MustUnderstand, Reason: fmt.Sprintf("Headeren %.80s forstås ikke", h.Name)}
		}
	}
	return nil
}

func (m message) addressed(name string) string { return m.header.One(wsa, name).Text() }

// about ties a fault to the message.
func (m message) about(f *Fault) *Fault {
	if id := m.addressed("MessageID"); len(id) <= maxHeaderText {
		f.RelatesTo = id
	}
	return f
}

// toSign returns the parts that every signature must cover.
func (m message) toSign() []*xmlsig.Element {
	parts := []*xmlsig.Element{m.body}
	for _, name := range addressingHeaders {
		parts = append(parts, m.header.All(wsa, name)...)
	}
	return append(parts, m.security.All(xmlsig.WSU, "Timestamp")...)
}

// verify checks that a key has signed the message, and any further parts, and that it is fresh.
func (m message) verify(key crypto.PublicKey, now time.Time, further ...*xmlsig.Element) *Fault {
	signature, timestamp := m.security.One(xmlsig.DS, "Signature"), m.security.One(xmlsig.WSU, "Timestamp")
	if signature == nil || timestamp == nil {
		return refuse("InvalidSecurity", "Security skal have netop én Signature og ét Timestamp")
	}
	covered, err := xmlsig.Verify(signature, key)
	if err != nil {
		return refuse("FailedCheck", "Beskedens signatur kan ikke godkendes: %v", err)
	}
	for _, part := range append(m.toSign(), further...) {
		if !slices.Contains(covered, part) {
			return refuse("FailedCheck", "Beskedens signatur dækker ikke %s", part.Name)
		}
	}
	if err := checkTimestamp(timestamp, now); err != nil {
		return refuse("MessageExpired", "Beskedens Timestamp %v", err)
	}
	return nil
}

func checkTimestamp(timestamp *xmlsig.Element, now time.Time) error {
	created, err := parseTime(timestamp.One(xmlsig.WSU, "Created").Text())
	if err != nil {
		return errors.New("mangler et gyldigt Created")
	}
	until := created.Add(maxMessageAge)
	for _, e := range timestamp.All(xmlsig.WSU, "Expires") {
		expires, err := parseTime(e.Text())
		if err != nil {
			return errors.New("har et ugyldigt Expires")
		}
		if expires.Before(until) {
			until = expires
		}
	}
	return checkPeriod(created, until, now)
}

func checkPeriod(from, until, now time.Time) error {
	switch {
	case now.Add(skew).Before(from):
		return errors.New("er endnu ikke gyldigt")
	case !now.Add(-skew).Before(until):
		return errors.New("er udløbet")
	}
	return nil
}

// parseTime reads an xs:dateTime. SAML and WS-Security both say that one without a zone is UTC.
func parseTime(text string) (time.Time, error) {
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t, nil
	}
	return time.Parse("2006-01-02T15:04:05", text)
}

func formatTime(t time.Time) string { return t.UTC().Format(timeLayout) }

func addressing(name, text string) *xmlsig.Element {
	return xmlsig.Build(`<a:`+name+` xmlns:a="`+wsa+`">%s</a:`+name+`>`, text)
}

func newMessageID() *xmlsig.Element { return addressing("MessageID", "urn:uuid:"+uuid.NewString()) }

func transactionHeader(id string) *xmlsig.Element {
	return xmlsig.Build(`<h:RequestHeader xmlns:h="`+requestHeader+`"><h:TransactionUUID>%s</h:TransactionUUID></h:RequestHeader>`, id)
}

// newMessage returns an envelope with an action around one element.
func newMessage(action string, payload *xmlsig.Element) (*xmlsig.Element, message) {
	root := xmlsig.Build(envelopeStart+`<s:Header><a:Action s:mustUnderstand="1">%s</a:Action></s:Header><s:Body/></s:Envelope>`, action)
	m := message{header: root.One(soap, "Header"), body: root.One(soap, "Body")}
	m.body.Append(payload)
	return root, m
}

// credential is how a message says who signed it.
type credential struct {
	key crypto.PrivateKey
	// tokens go in Security, keyInfo in the signature, and reference signs the token.
	tokens    []*xmlsig.Element
	keyInfo   *xmlsig.Element
	reference []xmlsig.Reference
}

func binaryToken(certificate *x509.Certificate) *xmlsig.Element {
	return xmlsig.Build(`<o:BinarySecurityToken xmlns:o="`+xmlsig.WSSE+`" xmlns:u="`+xmlsig.WSU+`" u:Id="%s" ValueType="`+x509Token+
		`" EncodingType="`+base64Binary+`">%s</o:BinarySecurityToken>`, newID(), base64.StdEncoding.EncodeToString(certificate.Raw))
}

func certificateCredential(key crypto.PrivateKey, certificate *x509.Certificate) credential {
	token := binaryToken(certificate)
	return credential{key: key, tokens: []*xmlsig.Element{token}, keyInfo: xmlsig.Build(`<o:SecurityTokenReference xmlns:o="`+xmlsig.WSSE+
		`"><o:Reference ValueType="`+x509Token+`" URI="#%s"/></o:SecurityTokenReference>`, token.ID())}
}

// secure adds the Security header.
func (m message) secure(c credential, now time.Time) error {
	m.security = xmlsig.Build(`<o:Security xmlns:o="`+xmlsig.WSSE+`" xmlns:u="`+xmlsig.WSU+`" xmlns:s="`+soap+`" s:mustUnderstand="1"><u:Timestamp>`+
		`<u:Created>%s</u:Created><u:Expires>%s</u:Expires></u:Timestamp></o:Security>`, formatTime(now), formatTime(now.Add(messageLifetime)))
	m.header.Append(m.security)
	m.security.Append(c.tokens...)
	var references []xmlsig.Reference
	for _, part := range m.toSign() {
		if part.AttrIn(xmlsig.WSU, "Id") == "" {
			part.AddAttr("u", xmlsig.WSU, "Id", newID())
		}
		references = append(references, xmlsig.Reference{Target: part})
	}
	signature, err := xmlsig.Sign(c.key, c.keyInfo, append(references, c.reference...)...)
	if err != nil {
		return err
	}
	m.security.Append(signature)
	return nil
}

func newID() string { return "_" + uuid.NewString() }
