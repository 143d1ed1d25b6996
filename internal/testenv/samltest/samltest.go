// Package samltest issues signed SAML assertions.
package samltest

import (
	"encoding/base64"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/google/uuid"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// Audience is whom the assertions are addressed to.
const Audience = "https://fjernprint.example"

// Issuer is an identity provider with a key of its own.
type Issuer struct {
	Name string
	Key  *oces.Issued
}

// NewIssuer makes an issuer with a new key.
func NewIssuer(t testing.TB, name string) *Issuer {
	t.Helper()
	return &Issuer{Name: name, Key: Must(oces.Issue(oces.SystemTemplate("STS", "Korsbæk Kommune", "11111111"), nil))(t)}
}

// Trust returns the setting that accepts the issuer's assertions about a subject.
func (i *Issuer) Trust(subject string) myndighed.SAML {
	return myndighed.SAML{Issuer: i.Name, Certificate: string(i.Key.PEM()), Subject: subject, Audience: Audience}
}

// Token returns what follows "Authorization: SAML ". It is valid for ten minutes from a time.
func (i *Issuer) Token(t testing.TB, subject string, from time.Time) string {
	t.Helper()
	return Encode(t, i.Sign(t, i.Assertion(subject, from)))
}

// Assertion returns an unsigned assertion, for a test to alter.
func (i *Issuer) Assertion(subject string, from time.Time) *etree.Element {
	start, end := from.UTC().Format(time.RFC3339), from.Add(10*time.Minute).UTC().Format(time.RFC3339)
	root := etree.NewElement("saml:Assertion")
	root.CreateAttr("xmlns:saml", "urn:oasis:names:tc:SAML:2.0:assertion")
	root.CreateAttr("ID", "_"+uuid.NewString())
	root.CreateAttr("Version", "2.0")
	root.CreateAttr("IssueInstant", start)
	root.CreateElement("saml:Issuer").SetText(i.Name)
	about := root.CreateElement("saml:Subject")
	about.CreateElement("saml:NameID").SetText(subject)
	confirmation := about.CreateElement("saml:SubjectConfirmation")
	confirmation.CreateAttr("Method", "urn:oasis:names:tc:SAML:2.0:cm:bearer")
	confirmation.CreateElement("saml:SubjectConfirmationData").CreateAttr("NotOnOrAfter", end)
	conditions := root.CreateElement("saml:Conditions")
	conditions.CreateAttr("NotBefore", start)
	conditions.CreateAttr("NotOnOrAfter", end)
	conditions.CreateElement("saml:AudienceRestriction").CreateElement("saml:Audience").SetText(Audience)
	return root
}

// Signer returns how the issuer signs: RSA with SHA-256, over exclusive canonical XML.
func (i *Issuer) Signer(t testing.TB) *dsig.SigningContext {
	t.Helper()
	signer := Must(dsig.NewSigningContext(i.Key.Key, [][]byte{i.Key.Certificate.Raw}))(t)
	signer.Canonicalizer = dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
	return signer
}

// Sign returns a copy with the signature after its first child, where SAML has it.
func (i *Issuer) Sign(t testing.TB, assertion *etree.Element) *etree.Element {
	t.Helper()
	signature := Must(i.Signer(t).ConstructSignature(assertion.Copy(), true))(t)
	signed := assertion.Copy()
	signed.InsertChildAt(1, signature)
	return signed
}

// Encode returns elements, one after the other, in base64.
func Encode(t testing.TB, elements ...*etree.Element) string {
	t.Helper()
	document := etree.NewDocument()
	for _, e := range elements {
		document.AddChild(e.Copy())
	}
	return base64.StdEncoding.EncodeToString(Must(document.WriteToBytes())(t))
}
