package assertion

import (
	"crypto"
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/samltest"
)

const issuerName = "https://sts.korsbaek.example"

func encode(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }

func decode(t testing.TB, token string) string {
	return string(Must(base64.StdEncoding.DecodeString(token))(t))
}

func without(path string) func(*etree.Element) {
	return func(root *etree.Element) {
		e := root.FindElement(path)
		e.Parent().RemoveChild(e)
	}
}

func twice(path string) func(*etree.Element) {
	return func(root *etree.Element) {
		e := root.FindElement(path)
		e.Parent().AddChild(e.Copy())
	}
}

func TestAccepted(t *testing.T) {
	issuer, now := samltest.NewIssuer(t, issuerName), time.Now()
	assertion := issuer.Assertion("system-1", now)
	want := Summary{assertion.SelectAttrValue("ID", ""), issuerName, "system-1"}
	token := samltest.Encode(t, issuer.Sign(t, assertion))
	bare := issuer.Sign(t, assertion)
	without("Signature/KeyInfo")(bare)
	other := etree.NewElement("saml:Audience")
	other.SetText("https://anden.example")
	assertion.FindElement("//AudienceRestriction").InsertChildAt(0, other)

	for name, c := range map[string]struct {
		token string
		at    time.Duration
	}{
		"as issued":           {token, 0},
		"our clock behind":    {token, -time.Minute},
		"our clock ahead":     {token, 11 * time.Minute},
		"without padding":     {" " + strings.TrimRight(token, "="), 0},
		"with a declaration":  {encode("\ufeff<?xml version=\"1.0\" encoding=\"utf-8\"?>\r\n" + decode(t, token)), 0},
		"without its key":     {samltest.Encode(t, bare), 0},
		"for two audiences":   {samltest.Encode(t, issuer.Sign(t, assertion)), 0},
		"a comment in a name": {encode(strings.Replace(decode(t, token), "system-1", "sys<!-- -->tem-1", 1)), 0},
	} {
		if got, err := Verify(c.token, issuer.Trust("system-1"), now.Add(c.at)); err != nil || got != want {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	anyone := issuer.Trust("")
	anyone.Audience = ""
	if got, err := Verify(token, anyone, now); err != nil || got != want {
		t.Errorf("with only the issuer set: got %+v, %v", got, err)
	}
}

func TestRefused(t *testing.T) {
	issuer, stranger, now := samltest.NewIssuer(t, issuerName), samltest.NewIssuer(t, issuerName), time.Now()
	own := func() *etree.Element { return issuer.Assertion("system-1", now) }
	issued := func(alter func(*etree.Element)) string {
		a := own()
		alter(a)
		return samltest.Encode(t, issuer.Sign(t, a))
	}
	genuine := issuer.Sign(t, issuer.Assertion("system-12", now))
	text := decode(t, samltest.Encode(t, genuine))

	wrapped := own()
	wrapped.CreateElement("saml:Advice").AddChild(genuine.Copy())
	moved := own()
	moved.CreateAttr("ID", genuine.SelectAttrValue("ID", ""))
	moved.AddChild(genuine.FindElement("Signature").Copy())
	inSignature := genuine.Copy()
	inSignature.FindElement("Signature").CreateElement("ds:Object").AddChild(own().FindElement("Subject"))
	response := etree.NewElement("Response")
	response.AddChild(issuer.Sign(t, own()))
	keyless := stranger.Sign(t, own())
	without("Signature/KeyInfo")(keyless)
	weak := issuer.Signer(t)
	weak.Hash = crypto.SHA1
	commented, withComments := own(), issuer.Signer(t)
	commented.FindElement("//NameID").CreateComment("")
	commented.FindElement("//NameID").CreateText("2")
	withComments.Canonicalizer = dsig.MakeC14N10ExclusiveWithCommentsCanonicalizerWithPrefixList("")

	for name, c := range map[string]struct{ token, want string }{
		"empty":                      {"", "ikke én"},
		"not base64":                 {"<Assertion/>", "base64"},
		"not XML":                    {encode("<a"), "ikke én"},
		"too large":                  {encode(text + strings.Repeat(" ", maxEncoded)), "64 KiB"},
		"too many elements":          {issued(func(a *etree.Element) { deepen(a, maxElements) }), "ikke én"},
		"a document type":            {encode("<!DOCTYPE a>" + decode(t, issuer.Token(t, "system-1", now))), "ikke én"},
		"unsigned":                   {samltest.Encode(t, own()), "ikke signeret"},
		"another key":                {stranger.Token(t, "system-1", now), "signatur"},
		"another key, not shown":     {samltest.Encode(t, keyless), "signatur"},
		"altered":                    {encode(strings.Replace(text, "system-12", "system-1", 1)), "signatur"},
		"SHA-1":                      {samltest.Encode(t, Must(weak.SignEnveloped(own()))(t)), "SHA-1"},
		"expired":                    {issuer.Token(t, "system-1", now.Add(-13*time.Minute)), "udløbet"},
		"not yet valid":              {issuer.Token(t, "system-1", now.Add(3*time.Minute)), "endnu ikke"},
		"wrapped":                    {samltest.Encode(t, wrapped), "ikke én"},
		"in a response":              {samltest.Encode(t, response), "ikke én"},
		"a moved signature":          {samltest.Encode(t, moved), "signatur"},
		"a subject in the signature": {samltest.Encode(t, inSignature), "andet system"},
		"doubled, forged first":      {samltest.Encode(t, own(), genuine), "ikke én"},
		"doubled, forged last":       {samltest.Encode(t, genuine, own()), "ikke én"},
		"cut short by a comment":     {encode(strings.Replace(text, "system-12", "system-1<!---->2", 1)), "andet system"},
		"cut by a signed comment":    {samltest.Encode(t, Must(withComments.SignEnveloped(commented))(t)), "andet system"},
		"another system":             {samltest.Encode(t, genuine), "andet system"},
		"another issuer":             {issued(func(a *etree.Element) { a.FindElement("Issuer").SetText("anden") }), "anden udsteder"},
		"another audience":           {issued(func(a *etree.Element) { a.FindElement("//Audience").SetText("anden") }), "anden tjeneste"},
		"no issuer":                  {issued(without("Issuer")), "anden udsteder"},
		"no subject":                 {issued(without("Subject")), "mangler Subject"},
		"no name":                    {issued(without("//NameID")), "mangler Subject"},
		"no conditions":              {issued(without("Conditions")), "gyldighedsperiode"},
		"no audience":                {issued(without("//AudienceRestriction")), "anden tjeneste"},
		"no id":                      {issued(func(a *etree.Element) { a.RemoveAttr("ID") }), "ID"},
		"no start":                   {issued(func(a *etree.Element) { a.FindElement("Conditions").RemoveAttr("NotBefore") }), "gyldighedsperiode"},
		"no end":                     {issued(func(a *etree.Element) { a.FindElement("Conditions").RemoveAttr("NotOnOrAfter") }), "gyldighedsperiode"},
		"two names":                  {issued(twice("//NameID")), "mere end ét"},
		"two sets of conditions":     {issued(twice("Conditions")), "mere end ét"},
		"for one use":                {issued(func(a *etree.Element) { a.FindElement("Conditions").CreateElement("saml:OneTimeUse") }), "betingelse"},
		"an unknown condition":       {issued(func(a *etree.Element) { a.FindElement("Conditions").CreateElement("saml:Condition") }), "betingelse"},
		"an expired confirmation": {issued(func(a *etree.Element) {
			a.FindElement("//SubjectConfirmationData").CreateAttr("NotOnOrAfter", "2020-01-01T00:00:00Z")
		}), "udløbet"},
	} {
		if got, err := Verify(c.token, issuer.Trust("system-1"), now); err == nil || !strings.Contains(err.Error(), c.want) || got != (Summary{}) {
			t.Errorf("%s: got %+v, %v; want %q", name, got, err, c.want)
		}
	}

	late := now.AddDate(4, 0, 0)
	if _, err := Verify(issuer.Token(t, "system-1", late), issuer.Trust("system-1"), late); err == nil || !strings.Contains(err.Error(), "certifikat") {
		t.Errorf("an expired certificate: %v", err)
	}
}

func deepen(e *etree.Element, levels int) {
	for range levels {
		e = e.CreateElement("a")
	}
}

// FuzzVerify edits a genuine token, whose key is new in each process. Whatever passes must say what was signed.
func FuzzVerify(f *testing.F) {
	issuer, now := samltest.NewIssuer(f, issuerName), time.Now()
	token := issuer.Token(f, "system-1", now)
	text, want := decode(f, token), Must(Verify(token, issuer.Trust(""), now))(f)
	name := uint16(strings.Index(text, "system-1"))
	f.Add(name+3, uint16(0), "<!-- -->")
	f.Add(name, uint16(8), "<![CDATA[system-2]]>")
	f.Add(uint16(strings.Index(text, "</ds:Signature>")), uint16(0), "<saml:Issuer>anden</saml:Issuer>")
	f.Add(uint16(0), uint16(len(text)), `<Assertion xmlns="`+namespace+`"><Signature xmlns="`+dsig.Namespace+`"/></Assertion>`)
	f.Fuzz(func(t *testing.T, at, length uint16, insert string) {
		from, to := min(int(at), len(text)), min(int(at)+int(length), len(text))
		if got, err := Verify(encode(text[:from]+insert+text[to:]), issuer.Trust(""), now); err == nil && got != want {
			t.Fatalf("accepted as %+v", got)
		}
	})
}
