package xmlsig

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	_ "crypto/sha256" // the hashes that the algorithms name
	_ "crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The namespaces of signatures, of WS-Security, and of its ids and timestamps.
const (
	DS   = "http://www.w3.org/2000/09/xmldsig#"
	WSSE = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
	WSU  = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"
)

const (
	exclusive    = "http://www.w3.org/2001/10/xml-exc-c14n#"
	enveloped    = DS + "enveloped-signature"
	strTransform = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#STR-Transform"
	rsaSHA256    = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"
	digestSHA256 = "http://www.w3.org/2001/04/xmlenc#sha256"

	maxReferences = 32
	minKeyBits    = 2048
	// maxKeyBits keeps a stranger's certificate from costing seconds to check.
	maxKeyBits = 8192
)

var (
	signatureHashes = map[string]crypto.Hash{
		rsaSHA256: crypto.SHA256,
		"http://www.w3.org/2001/04/xmldsig-more#rsa-sha384": crypto.SHA384,
		"http://www.w3.org/2001/04/xmldsig-more#rsa-sha512": crypto.SHA512,
	}
	digestHashes = map[string]crypto.Hash{
		digestSHA256: crypto.SHA256,
		"http://www.w3.org/2001/04/xmldsig-more#sha384": crypto.SHA384,
		"http://www.w3.org/2001/04/xmlenc#sha512":       crypto.SHA512,
	}
)

// ErrWrongKey says that the key did not make the signature, or that its SignedInfo has been changed.
var ErrWrongKey = errors.New("signaturen er ikke lavet med den forventede nøgle")

// Reference is something to sign.
type Reference struct {
	// Target must have an id.
	Target *Element
	// Enveloped says that the signature will be put inside Target.
	Enveloped bool
	// Token, if set, is what Target points to as a SecurityTokenReference. It is signed in Target's place.
	Token *Element
}

// ID returns the id by which a signature can refer to the element, or "".
func (e *Element) ID() string {
	if id := e.AttrIn(WSU, "Id"); id != "" {
		return id
	}
	if id := e.Attr("ID"); id != "" {
		return id
	}
	return e.Attr("Id")
}

// StrongKey reports whether a public key is one that signatures are accepted from.
func StrongKey(key crypto.PublicKey) bool {
	public, isRSA := key.(*rsa.PublicKey)
	return isRSA && public.N.BitLen() >= minKeyBits && public.N.BitLen() <= maxKeyBits
}

// Sign returns a Signature with RSA-SHA256, whose KeyInfo holds keyInfo.
func Sign(key crypto.PrivateKey, keyInfo *Element, references ...Reference) (*Element, error) {
	signer, is := key.(crypto.Signer)
	if !is || !StrongKey(signer.Public()) {
		return nil, fmt.Errorf("XML signatures need an RSA key of %d to %d bits", minKeyBits, maxKeyBits)
	}
	signature := Build(`<Signature xmlns="` + DS + `"><SignedInfo><CanonicalizationMethod Algorithm="` + exclusive + `"/><SignatureMethod Algorithm="` +
		rsaSHA256 + `"/></SignedInfo><KeyInfo/></Signature>`)
	info := signature.One(DS, "SignedInfo")
	for _, r := range references {
		signed, transforms := r.Target, `<Transform Algorithm="`+exclusive+`"/>`
		if r.Enveloped {
			transforms = `<Transform Algorithm="` + enveloped + `"/>` + transforms
		} else if r.Token != nil {
			signed, transforms = r.Token, `<Transform Algorithm="`+strTransform+`"><o:TransformationParameters xmlns:o="`+WSSE+
				`"><CanonicalizationMethod Algorithm="`+exclusive+`"/></o:TransformationParameters></Transform>`
		}
		info.Append(Build(`<Reference xmlns="`+DS+`" URI="#%s"><Transforms>`+transforms+`</Transforms><DigestMethod Algorithm="`+
			digestSHA256+`"/><DigestValue>%s</DigestValue></Reference>`,
			r.Target.ID(), base64.StdEncoding.EncodeToString(form{}.digest(crypto.SHA256, signed))))
	}
	value, err := signer.Sign(rand.Reader, form{}.digest(crypto.SHA256, info), crypto.SHA256)
	if err != nil {
		return nil, err
	}
	info.InsertAfter(Build(`<SignatureValue xmlns="`+DS+`">%s</SignatureValue>`, base64.StdEncoding.EncodeToString(value)))
	signature.One(DS, "KeyInfo").Append(keyInfo)
	return signature, nil
}

// Verify checks a Signature against a key, and returns the elements that it covers. The caller must see that the
// very elements it goes on to read are among them. KeyInfo is not looked at. Errors are in Danish.
func Verify(signature *Element, key crypto.PublicKey) (covered []*Element, err error) {
	info := signature.One(DS, "SignedInfo")
	references := info.All(DS, "Reference")
	if len(references) == 0 || len(references) > maxReferences {
		return nil, fmt.Errorf("signaturen skal have ét SignedInfo med 1 til %d referencer", maxReferences)
	}
	f, err := formOf(info.One(DS, "CanonicalizationMethod"))
	if err != nil {
		return nil, err
	}
	hash, err := hashOf(info.One(DS, "SignatureMethod"), signatureHashes)
	if err != nil {
		return nil, err
	}
	if !StrongKey(key) {
		return nil, fmt.Errorf("nøglen skal være RSA på %d til %d bit", minKeyBits, maxKeyBits)
	}
	// The value comes first, so that only the key's holder decides how much there is to digest.
	if rsa.VerifyPKCS1v15(key.(*rsa.PublicKey), hash, f.digest(hash, info), signature.One(DS, "SignatureValue").Binary()) != nil {
		return nil, ErrWrongKey
	}
	ids := index(signature)
	for _, reference := range references {
		target, err := verifyReference(reference, signature, ids)
		if err != nil {
			return nil, err
		}
		covered = append(covered, target)
	}
	return covered, nil
}

// Binary returns the element's text decoded from base64, or nil.
func (e *Element) Binary() []byte {
	data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(e.Text()), ""))
	if err != nil {
		return nil
	}
	return data
}

// index maps the ids in e's document to their elements. A doubled id maps to nil.
func index(e *Element) map[string]*Element {
	for e.parent != nil {
		e = e.parent
	}
	ids := map[string]*Element{}
	e.Walk(func(e *Element) {
		if id := e.ID(); id != "" {
			if _, doubled := ids[id]; doubled {
				e = nil
			}
			ids[id] = e
		}
	})
	return ids
}

func verifyReference(reference, signature *Element, ids map[string]*Element) (*Element, error) {
	id, local := strings.CutPrefix(reference.Attr("URI"), "#")
	target := ids[id]
	if !local || target == nil {
		return nil, fmt.Errorf("referencen %.80q peger ikke på netop ét element", reference.Attr("URI"))
	}
	transforms := reference.One(DS, "Transforms").Children()
	var omit *Element
	if len(transforms) == 2 && transforms[0].Attr("Algorithm") == enveloped {
		omit, transforms = signature, transforms[1:]
	}
	if len(transforms) != 1 {
		return nil, fmt.Errorf("referencen til %s skal bruge eksklusiv kanonisering", target.Name)
	}
	method := transforms[0]
	if method.Attr("Algorithm") == strTransform {
		method = method.One(WSSE, "TransformationParameters").One(DS, "CanonicalizationMethod")
		if target = ids[TokenID(target)]; target == nil {
			return nil, errors.New("SecurityTokenReference peger ikke på netop ét token")
		}
	}
	f, err := formOf(method)
	if err != nil {
		return nil, err
	}
	f.omit = omit
	hash, err := hashOf(reference.One(DS, "DigestMethod"), digestHashes)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(f.digest(hash, target), reference.One(DS, "DigestValue").Binary()) {
		return nil, fmt.Errorf("%s er ændret efter signeringen", target.Name)
	}
	return target, nil
}

// TokenID returns the id of the token that a SecurityTokenReference names, or "".
func TokenID(reference *Element) string {
	if !reference.Is(WSSE, "SecurityTokenReference") {
		return ""
	}
	if identifier := reference.One(WSSE, "KeyIdentifier"); identifier != nil {
		return identifier.Text()
	}
	return strings.TrimPrefix(reference.One(WSSE, "Reference").Attr("URI"), "#")
}

func formOf(method *Element) (form, error) {
	if algorithm := method.Attr("Algorithm"); algorithm != exclusive {
		return form{}, fmt.Errorf("transformationen %.100q understøttes ikke", algorithm)
	}
	prefixes := strings.Fields(method.One(exclusive, "InclusiveNamespaces").Attr("PrefixList"))
	if len(prefixes) > maxAttributes {
		return form{}, errors.New("PrefixList er for lang")
	}
	if i := slices.Index(prefixes, "#default"); i >= 0 {
		prefixes[i] = ""
	}
	return form{inclusive: prefixes}, nil
}

func hashOf(method *Element, known map[string]crypto.Hash) (crypto.Hash, error) {
	hash, found := known[method.Attr("Algorithm")]
	if !found {
		return 0, fmt.Errorf("algoritmen %.100q understøttes ikke", method.Attr("Algorithm"))
	}
	return hash, nil
}

func (f form) digest(hash crypto.Hash, e *Element) []byte {
	h := hash.New()
	f.write(h, e)
	return h.Sum(nil)
}
