package kombit

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
)

const (
	saml        = "urn:oasis:names:tc:SAML:2.0:assertion"
	holderOfKey = "urn:oasis:names:tc:SAML:2.0:cm:holder-of-key"

	attributePrefix     = "dk:gov:saml:attribute:"
	cvrAttribute        = attributePrefix + "CvrNumberIdentifier"
	privilegesAttribute = attributePrefix + "Privileges_intermediate"

	privilegeProfile      = "http://itst.dk/oiosaml/basic_privilege_profile"
	newerPrivilegeProfile = "http://digst.dk/oiosaml/basic_privilege_profile"
	maxPrivilegeElements  = 10_000
)

// Claims are what a token service says of a caller, in SAML or in a JWT.
type Claims struct {
	Issuer, Audience string
	// CVR is the authority that the holder acts for.
	CVR         string
	Holder      *x509.Certificate
	Privileges  []Privilege
	From, Until time.Time

	nameID string // of an assertion that was read
}

func holderName(c *x509.Certificate) string {
	return cmp.Or(c.Subject.SerialNumber, c.Subject.CommonName)
}

// Assertion returns the claims as a holder-of-key SAML token in KOMBIT's shape, signed by issuer.
func (c Claims) Assertion(issuer *tls.Certificate) ([]byte, error) {
	a := xmlsig.Build(`<Assertion xmlns="`+saml+`" ID="%[1]s" IssueInstant="%[2]s" Version="2.0"><Issuer>%[4]s</Issuer><Subject>`+
		`<NameID Format="urn:oasis:names:tc:SAML:1.1:nameid-format:X509SubjectName">%[5]s</NameID><SubjectConfirmation Method="`+holderOfKey+`">`+
		`<SubjectConfirmationData xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:type="KeyInfoConfirmationDataType" NotBefore="%[2]s" NotOnOrAfter="%[3]s">`+
		`<KeyInfo xmlns="`+xmlsig.DS+`"/></SubjectConfirmationData></SubjectConfirmation></Subject>`+
		`<Conditions NotBefore="%[2]s" NotOnOrAfter="%[3]s"><AudienceRestriction><Audience>%[6]s</Audience></AudienceRestriction></Conditions>`+
		`<AttributeStatement/></Assertion>`,
		newID(), formatTime(c.From), formatTime(c.Until), c.Issuer, c.Holder.Subject.String(), c.Audience)
	a.One(saml, "Subject", "SubjectConfirmation", "SubjectConfirmationData").One(xmlsig.DS, "KeyInfo").Append(x509Data(c.Holder))
	for _, attribute := range [][2]string{
		{cvrAttribute, c.CVR}, {attributePrefix + "AssuranceLevel", "3"},
		{attributePrefix + "SpecVer", "DK-SAML-2.0"}, {attributePrefix + "KombitSpecVer", "1.0"},
		{privilegesAttribute, base64.StdEncoding.EncodeToString(privilegeList(c.Privileges))},
	} {
		a.One(saml, "AttributeStatement").Append(xmlsig.Build(`<Attribute xmlns="`+saml+`" Name="%s" NameFormat="urn:oasis:names:tc:SAML:2.0:attrname-format:basic">`+
			`<AttributeValue>%s</AttributeValue></Attribute>`, attribute[0], attribute[1]))
	}
	signature, err := xmlsig.Sign(issuer.PrivateKey, x509Data(issuer.Leaf), xmlsig.Reference{Target: a, Enveloped: true})
	if err != nil {
		return nil, err
	}
	a.One(saml, "Issuer").InsertAfter(signature)
	return a.Bytes(), nil
}

func x509Data(c *x509.Certificate) *xmlsig.Element {
	return xmlsig.Build(`<X509Data xmlns="`+xmlsig.DS+`"><X509Certificate>%s</X509Certificate></X509Data>`, base64.StdEncoding.EncodeToString(c.Raw))
}

func privilegeList(privileges []Privilege) []byte {
	list := xmlsig.Build(`<bpp:PrivilegeList xmlns:bpp="` + privilegeProfile + `"/>`)
	for _, p := range privileges {
		group := xmlsig.Build(`<PrivilegeGroup Scope="%s"><Privilege>%s</Privilege></PrivilegeGroup>`, p.Scope, p.Role)
		for _, c := range p.Constraints {
			group.Append(xmlsig.Build(`<Constraint Name="%s">%s</Constraint>`, c.Name, c.Value))
		}
		list.Append(group)
	}
	return list.Bytes()
}

// verifyAssertion's errors are in Danish, and quote nothing from a token that is not yet believed.
func verifyAssertion(a *xmlsig.Element, issuers []*x509.Certificate, audience string, now time.Time) (c Claims, err error) {
	if err := verifyIssuer(a, issuers); err != nil {
		return c, err
	}
	if a.Attr("Version") != "2.0" {
		return c, errors.New("tokenet er ikke SAML 2.0")
	}
	if err := checkConditions(a.One(saml, "Conditions"), audience, now); err != nil {
		return c, err
	}
	if c.Holder, err = holder(a.One(saml, "Subject"), now); err != nil {
		return c, err
	}
	cvr := attributeValues(a, cvrAttribute)
	if len(cvr) != 1 || !ValidCVR(cvr[0].Text()) {
		return c, errors.New("tokenet skal have netop ét CvrNumberIdentifier på otte cifre")
	}
	c.CVR, c.nameID = cvr[0].Text(), cmp.Or(a.One(saml, "Subject", "NameID").Text(), c.Holder.Subject.String())
	for _, value := range attributeValues(a, privilegesAttribute) {
		privileges, err := readPrivileges(value.Binary())
		if err != nil {
			return c, err
		}
		c.Privileges = append(c.Privileges, privileges...)
	}
	return c, nil
}

func verifyIssuer(a *xmlsig.Element, issuers []*x509.Certificate) error {
	signature := a.One(xmlsig.DS, "Signature")
	if signature == nil {
		return errors.New("tokenet skal have netop én signatur")
	}
	for _, issuer := range issuers {
		covered, err := xmlsig.Verify(signature, issuer.PublicKey)
		switch {
		case errors.Is(err, xmlsig.ErrWrongKey):
			continue
		case err != nil:
			return fmt.Errorf("tokenets signatur kan ikke godkendes: %w", err)
		case len(covered) != 1 || covered[0] != a:
			return errors.New("tokenets signatur dækker ikke tokenet")
		}
		return nil
	}
	return errUntrusted
}

var (
	errUntrusted = errors.New("tokenet er ikke signeret af en betroet tokenservice")
	errAudience  = errors.New("tokenet er udstedt til en anden service")
)

func checkConditions(conditions *xmlsig.Element, audience string, now time.Time) error {
	if conditions.Attr("NotOnOrAfter") == "" {
		return errors.New("tokenet mangler en gyldighedsperiode")
	}
	if len(conditions.Children()) == 0 {
		return errAudience
	}
	for _, condition := range conditions.Children() {
		if !condition.Is(saml, "AudienceRestriction") {
			return errors.New("tokenet har en betingelse, der ikke understøttes")
		}
		if !slices.ContainsFunc(condition.All(saml, "Audience"), func(e *xmlsig.Element) bool { return e.Text() == audience }) {
			return errAudience
		}
	}
	return checkValidity(conditions, now)
}

// checkValidity checks an element's NotBefore and NotOnOrAfter, each where it is given.
func checkValidity(e *xmlsig.Element, now time.Time) (err error) {
	limits := [2]time.Time{now, now}
	for i, name := range []string{"NotBefore", "NotOnOrAfter"} {
		if text := e.Attr(name); text != "" {
			if limits[i], err = parseTime(text); err != nil {
				return fmt.Errorf("tokenets %s er ikke et tidspunkt", name)
			}
		}
	}
	if err := checkPeriod(limits[0], limits[1], now); err != nil {
		return fmt.Errorf("tokenet %w", err)
	}
	return nil
}

func holder(subject *xmlsig.Element, now time.Time) (*x509.Certificate, error) {
	confirmation := subject.One(saml, "SubjectConfirmation")
	data := confirmation.One(saml, "SubjectConfirmationData")
	certificate, err := x509.ParseCertificate(data.One(xmlsig.DS, "KeyInfo", "X509Data", "X509Certificate").Binary())
	if err != nil || confirmation.Attr("Method") != holderOfKey {
		return nil, errors.New("tokenet er ikke holder-of-key med ét certifikat")
	}
	if !current(certificate, now) {
		return nil, errors.New("certifikatet i tokenet er ikke gyldigt nu")
	}
	return certificate, checkValidity(data, now)
}

func attributeValues(a *xmlsig.Element, name string) (values []*xmlsig.Element) {
	for _, statement := range a.All(saml, "AttributeStatement") {
		for _, attribute := range statement.All(saml, "Attribute") {
			if attribute.Attr("Name") == name {
				values = append(values, attribute.All(saml, "AttributeValue")...)
			}
		}
	}
	return values
}

func readPrivileges(data []byte) (privileges []Privilege, err error) {
	list, err := xmlsig.Parse(data, maxPrivilegeElements)
	if err != nil || !list.Is(privilegeProfile, "PrivilegeList") && !list.Is(newerPrivilegeProfile, "PrivilegeList") {
		return nil, errors.New("tokenets rettigheder er ikke en PrivilegeList i base64")
	}
	// KOMBIT leaves the children unqualified; other issuers put them in the list's namespace.
	all := func(e *xmlsig.Element, name string) []*xmlsig.Element {
		return append(e.All("", name), e.All(list.Space, name)...)
	}
	for _, group := range all(list, "PrivilegeGroup") {
		var constraints []Constraint
		for _, c := range all(group, "Constraint") {
			constraints = append(constraints, Constraint{c.Attr("Name"), c.Text()})
		}
		for _, p := range all(group, "Privilege") {
			privileges = append(privileges, Privilege{Role: p.Text(), Scope: group.Attr("Scope"), Constraints: constraints})
		}
	}
	return privileges, nil
}
