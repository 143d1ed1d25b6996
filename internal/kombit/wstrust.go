package kombit

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"time"

	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
)

// The paths of a token service.
const (
	WSTrustPath = "/runtime/services/kombittrust/14/certificatemixed"
	RESTPath    = "/runtime/api/rest/wstrust/v1/issue"
	OAuthPath   = "/runtime/api/rest/oauth/v1/issue"
)

// The only kind of token, request and key that there is.
const (
	TokenType   = samlProfile + "#SAMLV2.0"
	RequestType = trust + "/Issue"
	KeyType     = trust + "/PublicKey"
)

const (
	trust       = "http://docs.oasis-open.org/ws-sx/ws-trust/200512"
	policy      = "http://schemas.xmlsoap.org/ws/2004/09/policy"
	claimSpace  = "http://docs.oasis-open.org/wsfed/authorization/200706"
	samlProfile = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1"
	wsse11      = "http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd"

	issueAction  = trust + "/RST/Issue"
	issuedAction = trust + "/RSTRC/IssueFinal"
	appliesTo    = `<p:AppliesTo xmlns:p="` + policy + `"><a:EndpointReference xmlns:a="` + wsa + `"><a:Address>%s</a:Address></a:EndpointReference></p:AppliesTo>`

	maxTokenElements = 2000
)

// TokenRequest asks for a SAML token. What a caller left out is empty.
type TokenRequest struct {
	TokenType, RequestType, KeyType string
	Audience, CVR                   string
	// UseKey is the certificate that the token is to name, in DER.
	UseKey     []byte
	OnBehalfOf bool
	// Caller has proved to hold this certificate's key. Whether to believe the certificate is still open.
	Caller *x509.Certificate

	message Message
}

// ReadTokenRequest reads a WS-Trust request, which must be signed with the certificate in its header.
// A refusal is a *Fault.
func ReadTokenRequest(data []byte) (*TokenRequest, error) {
	m, fault := readMessage(data, maxTokenElements)
	if fault != nil {
		return nil, m.about(fault)
	}
	caller, err := x509.ParseCertificate(m.security.One(xmlsig.WSSE, "BinarySecurityToken").Binary())
	if err != nil {
		return nil, m.about(refuse("InvalidSecurity", "Security skal have netop ét BinarySecurityToken med et certifikat"))
	}
	if fault := m.verify(caller.PublicKey, time.Now()); fault != nil {
		return nil, m.about(fault)
	}
	rst := m.body.One(trust, "RequestSecurityToken")
	if rst == nil || m.addressed("Action") != issueAction {
		return nil, m.about(refuse("", "Beskeden skal være et RequestSecurityToken med Action %s", issueAction))
	}
	r := &TokenRequest{
		TokenType: rst.One(trust, "TokenType").Text(), RequestType: rst.One(trust, "RequestType").Text(), KeyType: rst.One(trust, "KeyType").Text(),
		Audience:   cmp.Or(rst.One(policy, "AppliesTo"), rst.One("http://www.w3.org/ns/ws-policy", "AppliesTo")).One(wsa, "EndpointReference", "Address").Text(),
		OnBehalfOf: len(rst.All(trust, "OnBehalfOf")) > 0, Caller: caller, message: m.verified(),
	}
	// A UseKey can also just point to the header's token, which is the caller's.
	rst.One(trust, "UseKey").Walk(func(e *xmlsig.Element) {
		if e.Is(xmlsig.WSSE, "BinarySecurityToken") || e.Is(xmlsig.DS, "X509Certificate") {
			r.UseKey = append(r.UseKey, e.Binary()...)
		}
	})
	for _, claim := range rst.One(trust, "Claims").All(claimSpace, "ClaimType") {
		if claim.Attr("Uri") == cvrAttribute {
			r.CVR += claim.One(claimSpace, "Value").Text() // two of them make no CVR number
		}
	}
	return r, nil
}

// MessageID is what a fault about a WS-Trust request relates to.
func (r *TokenRequest) MessageID() string { return r.message.MessageID }

// ReplyWithToken answers a WS-Trust request with a token for the claims, signed like the reply.
func (s *Signer) ReplyWithToken(ctx context.Context, request *TokenRequest, c Claims) ([]byte, error) {
	pair, err := s.Key(ctx)
	if err != nil {
		return nil, err
	}
	data, err := c.Assertion(pair)
	if err != nil {
		return nil, err
	}
	assertion, err := xmlsig.Parse(data, maxTokenElements)
	if err != nil {
		return nil, err
	}
	collection := xmlsig.Build(`<t:RequestSecurityTokenResponseCollection xmlns:t="`+trust+`" xmlns:u="`+xmlsig.WSU+`"><t:RequestSecurityTokenResponse>`+
		`<t:Lifetime><u:Created>%s</u:Created><u:Expires>%s</u:Expires></t:Lifetime>`+appliesTo+
		`<t:RequestedSecurityToken/><t:RequestedAttachedReference/><t:RequestedUnattachedReference/>`+
		`<t:TokenType>`+TokenType+`</t:TokenType><t:RequestType>`+RequestType+`</t:RequestType><t:KeyType>`+KeyType+`</t:KeyType>`+
		`</t:RequestSecurityTokenResponse></t:RequestSecurityTokenResponseCollection>`, formatTime(c.From), formatTime(c.Until), c.Audience)
	response := collection.Children()[0]
	response.One(trust, "RequestedSecurityToken").Append(assertion)
	response.One(trust, "RequestedAttachedReference").Append(tokenReference(assertion))
	response.One(trust, "RequestedUnattachedReference").Append(tokenReference(assertion))
	return s.reply(ctx, request.message, issuedAction, collection)
}

func tokenReference(assertion *xmlsig.Element) *xmlsig.Element {
	return xmlsig.Build(`<o:SecurityTokenReference xmlns:o="`+xmlsig.WSSE+`" xmlns:k="`+wsse11+`" k:TokenType="`+TokenType+`">`+
		`<o:KeyIdentifier ValueType="`+samlProfile+`#SAMLID">%s</o:KeyIdentifier></o:SecurityTokenReference>`, assertion.ID())
}

// SignTokenRequest returns a WS-Trust request to the token service at url, and its MessageID.
func SignTokenRequest(pair tls.Certificate, url, audience, cvr string) (envelope []byte, messageID string, err error) {
	if pair.Leaf == nil {
		return nil, "", errors.New("there is no certificate to ask with")
	}
	rst := xmlsig.Build(`<t:RequestSecurityToken xmlns:t="`+trust+`">`+appliesTo+
		`<t:Claims xmlns:c="`+claimSpace+`" Dialect="`+claimSpace+`/authclaims"><c:ClaimType Uri="`+cvrAttribute+`" Optional="false"><c:Value>%s</c:Value></c:ClaimType></t:Claims>`+
		`<t:KeyType>`+KeyType+`</t:KeyType><t:RequestType>`+RequestType+`</t:RequestType><t:TokenType>`+TokenType+`</t:TokenType>`+
		`<t:UseKey/></t:RequestSecurityToken>`, audience, cvr)
	rst.One(trust, "UseKey").Append(binaryToken(pair.Leaf))
	root, m := newMessage(issueAction, rst)
	m.address(url, issueAction)
	c := certificateCredential(pair.PrivateKey, pair.Leaf)
	c.reference = []xmlsig.Reference{{Target: c.tokens[0]}}
	if err := m.secure(c, time.Now()); err != nil {
		return nil, "", err
	}
	return root.Bytes(), m.addressed("MessageID"), nil
}
