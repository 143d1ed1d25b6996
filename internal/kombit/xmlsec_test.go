package kombit

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

const messageSignature = "/*/*/*[local-name()='Security']/*[local-name()='Signature']"

func xmlsec1(t *testing.T, document string, args ...string) string {
	t.Helper()
	for _, name := range append([]string{"Body", "Timestamp", "BinarySecurityToken"}, addressingHeaders...) {
		args = append(args, "--id-attr:Id", name)
	}
	return Run(t, []byte(document), "xmlsec1", append(args, "--id-attr:ID", "Assertion", "-")...)
}

func verifyOutside(t *testing.T, document string, signer *oces.Issued, args ...string) {
	t.Helper()
	// With only RSA key data enabled, the certificate inside the document cannot stand in for the expected one.
	xmlsec1(t, document, append([]string{"--verify", "--enabled-key-data", "rsa", "--pubkey-cert-pem", Write(t, "signer.pem", signer.PEM())}, args...)...)
}

func TestXmlsec1VerifiesWhatWeSign(t *testing.T) {
	t.Parallel()
	verifyOutside(t, assertionOf(t), tokenService())

	signed := reply(t, service())
	verifyOutside(t, signed, service())
	for _, name := range []string{"s:Body", "a:Action", "a:MessageID", "a:RelatesTo", "u:Timestamp"} {
		id := regexp.MustCompile(`<` + name + ` [^>]*u:Id="([^"]+)"`).FindStringSubmatch(signed)
		if id == nil || !strings.Contains(signed, `<Reference URI="#`+id[1]+`"`) {
			t.Errorf("the .NET client wants %s signed by its wsu:Id", name)
		}
	}

	asked, _, err := SignTokenRequest(caller().TLS(), address, Audience, korsbaek)
	OK(t, err)
	verifyOutside(t, string(asked), caller())
	answer := Must((&Signer{Must(FixedKey(tokenService().TLS()))(t)}).ReplyWithToken(t.Context(), Must(ReadTokenRequest(asked))(t), claims()))(t)
	verifyOutside(t, string(answer), tokenService(), "--node-xpath", messageSignature)
	verifyOutside(t, string(answer), tokenService(), "--node-xpath", "//*[local-name()='Assertion']/*[local-name()='Signature']")
	// The PHP client cuts the assertion out as text.
	verifyOutside(t, part(t, string(answer), "Assertion"), tokenService())
}

// xmlsec1 lacks the STR transform, so its digest is compared with that of libxml2's canonical form.
func TestTheTokenReferenceDigestsTheWholeAssertion(t *testing.T) {
	t.Parallel()
	assertion := assertionOf(t)
	sum := sha256.Sum256([]byte(Run(t, []byte(assertion), "xmllint", "--exc-c14n", "-")))
	_, reference, _ := strings.Cut(signedBy(t, caller(), assertion), "#STR-Transform")
	if got, want := part(t, reference, "DigestValue"), base64.StdEncoding.EncodeToString(sum[:]); !strings.Contains(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func signatureTemplate(transforms string, ids ...string) string {
	const exclusive = `Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"`
	references := ""
	for _, id := range ids {
		references += `<ds:Reference URI="#` + id + `"><ds:Transforms>` + transforms + `<ds:Transform ` + exclusive + `/></ds:Transforms>
			<ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue/></ds:Reference>`
	}
	return `<ds:Signature xmlns:ds="` + xmlsig.DS + `"><ds:SignedInfo><ds:CanonicalizationMethod ` + exclusive + `/>
		<ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>` + references + `</ds:SignedInfo><ds:SignatureValue/></ds:Signature>`
}

// Token and message are written by hand, with other prefixes and layout than ours.
func TestWeVerifyWhatXmlsec1Signs(t *testing.T) {
	t.Parallel()
	now, until := time.Now().Format(time.RFC3339Nano), time.Now().Add(time.Hour).UTC().Format(time.RFC3339)
	privileges := `<?xml version="1.0" encoding="UTF-8"?><bpp:PrivilegeList xmlns:bpp="http://digst.dk/oiosaml/basic_privilege_profile">
		<PrivilegeGroup Scope="urn:dk:gov:saml:cvrNumberIdentifier:11111111">
			<Privilege>http://organisation.eksterntest-stoettesystemerne.dk/roles/servicesystemrole/rediger/1</Privilege>
			<Constraint Name="http://organisation.eksterntest-stoettesystemerne.dk/constraints/anonymiser/1">Ja</Constraint>
		</PrivilegeGroup></bpp:PrivilegeList>`
	assertion := xmlsec1(t, fmt.Sprintf(`<s2:Assertion xmlns:s2="urn:oasis:names:tc:SAML:2.0:assertion" Version="2.0" ID="token" IssueInstant="%[1]s">
		<s2:Issuer>urn:outside</s2:Issuer>%[3]s
		<s2:Subject><s2:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:holder-of-key"><s2:SubjectConfirmationData>
			<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>%[4]s</X509Certificate></X509Data></KeyInfo>
		</s2:SubjectConfirmationData></s2:SubjectConfirmation></s2:Subject>
		<s2:Conditions NotBefore="%[1]s" NotOnOrAfter="%[2]s"><s2:AudienceRestriction>
			<s2:Audience> http://stoettesystemerne.dk/service/organisation/3 </s2:Audience></s2:AudienceRestriction></s2:Conditions>
		<s2:AttributeStatement>
			<s2:Attribute Name="dk:gov:saml:attribute:CvrNumberIdentifier"><s2:AttributeValue>11111111</s2:AttributeValue></s2:Attribute>
			<s2:Attribute Name="dk:gov:saml:attribute:Privileges_intermediate"><s2:AttributeValue>%[5]s</s2:AttributeValue></s2:Attribute>
		</s2:AttributeStatement></s2:Assertion>`,
		now, until, signatureTemplate(`<ds:Transform Algorithm="`+xmlsig.DS+`enveloped-signature"/>`, "token"),
		strings.Split(string(caller().PEM()), "-----")[2], base64.StdEncoding.EncodeToString([]byte(privileges)),
	), "--sign", "--privkey-pem", Write(t, "key.pem", tokenService().KeyPEM()))

	envelope := xmlsec1(t, fmt.Sprintf(`<Envelope xmlns="%s" xmlns:wsa="%s" xmlns:wsu="%s" xmlns:ex="urn:example">
		<Header>
			<wsa:Action wsu:Id="a">%s</wsa:Action> <wsa:MessageID wsu:Id="m">urn:uuid:7</wsa:MessageID>
			<wsse:Security xmlns:wsse="%s"><wsu:Timestamp wsu:Id="t"><wsu:Created>%s</wsu:Created></wsu:Timestamp>%s%s</wsse:Security>
		</Header>
		<Body wsu:Id="b">
			<ex:RetInput z="1" ex:a="2"><Navn xmlns="">Æ &amp; Ø</Navn></ex:RetInput>
		</Body></Envelope>`, soap, wsa, xmlsig.WSU, action, xmlsig.WSSE, now, part(t, assertion, "s2:Assertion"), signatureTemplate("", "b", "a", "m", "t", "token"),
	), "--sign", "--privkey-pem", Write(t, "key.pem", caller().KeyPEM()), "--node-xpath", messageSignature)

	got := Must(verifier().Envelope(t.Context(), []byte(envelope)))(t)
	if string(got.Body) != `<ex:RetInput xmlns:ex="urn:example" z="1" ex:a="2"><Navn>Æ &amp; Ø</Navn></ex:RetInput>` ||
		got.MessageID != "urn:uuid:7" || got.Rights.Access != (Access{Write: true, Anonymiser: true}) {
		t.Errorf("got %s with %+v", got.Body, got.Rights)
	}
}
