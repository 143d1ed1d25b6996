package assertion

import (
	"bytes"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"strings"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"
)

const (
	namespace = "urn:oasis:names:tc:SAML:2.0:assertion"
	// The limits bound what a caller can make us do before the signature is checked.
	maxEncoded  = 64 << 10
	maxElements = 1000
)

var errMalformed = errors.New("tokenet er ikke én SAML-assertion")

// signed returns what the signature covers, and nothing else of the document.
func signed(encoded string, signer *x509.Certificate, now time.Time) (*saml.Assertion, error) {
	root, err := parse(encoded)
	if err != nil {
		return nil, err
	}
	if now.Before(signer.NotBefore) || now.After(signer.NotAfter) {
		return nil, errors.New("udstederens certifikat er ikke gyldigt nu")
	}
	validator := dsig.NewDefaultValidationContext(&dsig.MemoryX509CertificateStore{Roots: []*x509.Certificate{signer}})
	validator.Clock = dsig.NewFakeClockAt(now)
	verified, err := validator.Validate(root)
	if errors.Is(err, dsig.ErrMissingSignature) {
		return nil, errors.New("tokenet er ikke signeret")
	} else if err != nil {
		return nil, errors.New("tokenets signatur kan ikke godkendes")
	}
	// encoding/xml would merge repeated elements.
	for _, path := range []string{"Issuer", "Subject", "Subject/NameID", "Conditions"} {
		if len(verified.FindElements(path)) > 1 {
			return nil, errors.New("tokenet har mere end ét " + path)
		}
	}
	document := etree.NewDocumentWithRoot(verified)
	document.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
	data, err := document.WriteToBytes()
	var assertion saml.Assertion
	if err != nil || xml.Unmarshal(data, &assertion) != nil {
		return nil, errMalformed
	}
	return &assertion, nil
}

func parse(encoded string) (*etree.Element, error) {
	if len(encoded) > maxEncoded {
		return nil, errors.New("tokenet er større end 64 KiB")
	}
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(encoded), "="))
	if err != nil {
		return nil, errors.New("tokenet er ikke base64")
	}
	document := etree.NewDocument()
	if document.ReadFromBytes(bytes.TrimPrefix(data, []byte("\ufeff"))) != nil || len(document.ChildElements()) != 1 {
		return nil, errMalformed
	}
	for _, token := range document.Child {
		if _, is := token.(*etree.Directive); is {
			return nil, errMalformed
		}
	}
	root, elements := document.Root(), document.FindElements("//*")
	if root.Tag != "Assertion" || root.NamespaceURI() != namespace || len(elements) > maxElements {
		return nil, errMalformed
	}
	for _, e := range elements {
		switch {
		case e.Tag == "Assertion" && e != root:
			return nil, errMalformed
		case (e.Tag == "SignatureMethod" || e.Tag == "DigestMethod") && strings.HasSuffix(e.SelectAttrValue("Algorithm", ""), "sha1"):
			return nil, errors.New("tokenet er signeret med SHA-1")
		}
	}
	return root, nil
}
