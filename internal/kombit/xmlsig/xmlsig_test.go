package xmlsig_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// awkward has the things that canonicalisers get wrong.
var awkward = []string{
	`<a xmlns="urn:a" xmlns:unused="urn:u"><b xmlns=""><c xmlns="urn:a"/></b><d xmlns="urn:a"/></a>`,
	`<p:a xmlns:p="urn:p" xmlns="urn:d"><p:b xmlns:p="urn:other"><p:c xmlns:p="urn:p"/></p:b><e/><e/></p:a>`,
	`<a xmlns:z="urn:1" xmlns:y="urn:2" y:a="" z:b="" c="" xml:lang="da" b=''><y:b/></a>`,
	"<a b='x\ty\r\nz' c='&#9;&#10;&#13;\n' d='\"&lt;>&amp;&apos;'>\r\n&#13;&gt;\"'æ&#x1F600;<![CDATA[<&>\r\n]]>\r</a >",
	"<?xml version='1.0'?>\n<a  b = '1'\n/>\n",
}

func TestTheCanonicalFormIsLibxml2s(t *testing.T) {
	t.Parallel()
	for _, text := range awkward {
		got, want := Must(xmlsig.Parse([]byte(text), 100))(t).Canonical(), Run(t, []byte(text), "xmllint", "--exc-c14n", "-")
		if string(got) != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
}

func TestACommentDoesNotCutAValueShort(t *testing.T) {
	t.Parallel()
	if e := Must(xmlsig.Parse([]byte(`<a> 1111<!-- -->2222 </a>`), 1))(t); e.Text() != "11112222" || string(e.Canonical()) != "<a> 11112222 </a>" {
		t.Errorf("got %q", e.Canonical())
	}
}

func TestEncodings(t *testing.T) {
	t.Parallel()
	declared := func(encoding string) string {
		return `<?xml version="1.0" encoding="` + encoding + `"?><a>Korsbæk</a>`
	}
	for _, text := range []string{
		"\ufeff" + declared("utf-8"), declared("utf-16"),
		Must(charmap.ISO8859_1.NewEncoder().String(declared("ISO-8859-1")))(t),
		Must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-16")))(t),
	} {
		if e, err := xmlsig.Parse([]byte(text), 1); e.Text() != "Korsbæk" {
			t.Errorf("%q gave %q, %v", text, e.Text(), err)
		}
	}
}

func TestWhatIsRefused(t *testing.T) {
	t.Parallel()
	for text, cause := range map[string]string{
		``:                                       "for tidligt",
		"<a>\n<b>":                               "linje 2",
		`<a></b>`:                                "slutmærket b",
		`<a/><b/>`:                               "ét rodelement",
		`<a/>x`:                                  "uden for",
		`<!DOCTYPE a [<!ENTITY e "x">]><a/>`:     "DTD",
		`<a>&e;</a>`:                             "entity",
		`<a><?p?></a>`:                           "processing instruction",
		`<p:a/>`:                                 "ikke erklæret",
		`<a p:b=""/>`:                            "ikke erklæret",
		`<a xmlns:p=""/>`:                        "forkert",
		`<a xmlns="1" xmlns="2"/>`:               "forkert",
		"<a>\xe6</a>":                            "UTF-8",
		`<?xml version="1.0" encoding="x"?><a/>`: "tegnsættet",

		`<a xmlns:p="u" xmlns:q="u" p:b="" q:b=""/>`:    "to gange",
		strings.Repeat("<a>", 65):                       "niveauer",
		"<a>" + strings.Repeat("<b/>", 100):             "100 elementer",
		`<a xmlns="` + strings.Repeat("u", 257) + `"/>`: "forkert",
	} {
		if _, err := xmlsig.Parse([]byte(text), 100); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.60q gave %v, without %q", text, err, cause)
		}
	}
}

func TestWhatXmlsec1SignsIsAcceptedUnlessItIsWeak(t *testing.T) {
	t.Parallel()
	signer := Must(oces.Issue(oces.SystemTemplate("a", "b", "11111111"), nil))(t)
	key := Write(t, "key.pem", signer.KeyPEM())
	const (
		more      = "http://www.w3.org/2001/04/xmldsig-more#"
		enc       = "http://www.w3.org/2001/04/xmlenc#"
		exclusive = "http://www.w3.org/2001/10/xml-exc-c14n#"
	)
	for _, c := range []struct{ signature, digest, transform, prefixes, cause string }{
		{more + "rsa-sha256", enc + "sha256", exclusive, "", ""},
		{more + "rsa-sha512", more + "sha384", exclusive, "outer unused #default absent", ""},
		{xmlsig.DS + "rsa-sha1", enc + "sha256", exclusive, "", "rsa-sha1"},
		{more + "rsa-sha256", xmlsig.DS + "sha1", exclusive, "", "#sha1"},
		{more + "rsa-sha256", enc + "sha256", "http://www.w3.org/TR/2001/REC-xml-c14n-20010315", "", "transformationen"},
	} {
		list := ""
		if c.prefixes != "" {
			list = `<InclusiveNamespaces xmlns="` + exclusive + `" PrefixList="` + c.prefixes + `"/>`
		}
		template := fmt.Sprintf(`<r xmlns="urn:r" xmlns:outer="urn:o"><q:part xmlns:q="urn:q" Id="p">%s<!-- remark --></q:part>
			<d:Signature xmlns:d="%s"><d:SignedInfo><d:CanonicalizationMethod Algorithm="%s">%s</d:CanonicalizationMethod><d:SignatureMethod Algorithm="%s"/>
			<d:Reference URI="#p"><d:Transforms><d:Transform Algorithm="%s">%[4]s</d:Transform></d:Transforms><d:DigestMethod Algorithm="%[7]s"/><d:DigestValue/>
			</d:Reference></d:SignedInfo><d:SignatureValue/></d:Signature></r>`,
			strings.Join(awkward[:4], ""), xmlsig.DS, exclusive, list, c.signature, c.transform, c.digest)
		signed := Run(t, []byte(template), "xmlsec1", "--sign", "--privkey-pem", key, "--id-attr:Id", "part", "-")
		root := Must(xmlsig.Parse([]byte(signed), 100))(t)
		covered, err := xmlsig.Verify(root.One(xmlsig.DS, "Signature"), signer.Certificate.PublicKey)
		if c.cause == "" && (len(covered) != 1 || covered[0] != root.One("urn:q", "part")) || c.cause != "" && !strings.Contains(fmt.Sprint(err), c.cause) {
			t.Errorf("%v gave %v", c, err)
		}
	}
}

func TestOnlyRSAKeysSignAndVerify(t *testing.T) {
	t.Parallel()
	elliptic, rsa := Must(oces.Issue(oces.LoopbackTemplate(), nil))(t), Must(oces.Issue(oces.SystemTemplate("a", "b", "11111111"), nil))(t)
	root := xmlsig.Build(`<a ID="a"/>`)
	if _, err := xmlsig.Sign(elliptic.Key, xmlsig.Build(`<k/>`), xmlsig.Reference{Target: root}); err == nil {
		t.Error("an elliptic key signed")
	}
	signature := Must(xmlsig.Sign(rsa.Key, xmlsig.Build(`<k/>`), xmlsig.Reference{Target: root, Enveloped: true}))(t)
	root.Append(signature)
	Must(xmlsig.Verify(signature, rsa.Certificate.PublicKey))(t)
	if _, err := xmlsig.Verify(signature, elliptic.Certificate.PublicKey); err == nil || errors.Is(err, xmlsig.ErrWrongKey) {
		t.Errorf("got %v", err)
	}
}

// FuzzParse demands that what is handed on, the canonical form, reads as what was signed.
func FuzzParse(f *testing.F) {
	for _, text := range awkward {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		root, err := xmlsig.Parse(data, 1000)
		if err != nil {
			return
		}
		for _, written := range [][]byte{root.Canonical(), root.Bytes()} {
			again, err := xmlsig.Parse(written, 1000)
			if err != nil || !bytes.Equal(again.Canonical(), root.Canonical()) || again.Text() != root.Text() || !again.Is(root.Space, root.Name) {
				t.Errorf("%q was written as %q: %v", data, written, err)
			}
		}
	})
}
