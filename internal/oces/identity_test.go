package oces

import (
	"bytes"
	"crypto/x509"
	"slices"
	"strings"
	"testing"

	"software.sslmate.com/src/go-pkcs12"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func TestCertificatesAreReadFromPEMAndDER(t *testing.T) {
	a, b := authority(t, "A"), authority(t, "B")
	fromWindows := slices.Concat([]byte("\ufeff"), bytes.ReplaceAll(slices.Concat(a.PEM(), a.KeyPEM(), []byte("subject=B\n"), b.PEM()), []byte("\n"), []byte("\r\n")))
	if got := Must(Certificates(fromWindows))(t); len(got) != 2 || !got[0].Equal(a.Certificate) || !got[1].Equal(b.Certificate) {
		t.Errorf("got %d certificates", len(got))
	}
	if got := Must(Certificates(a.Certificate.Raw))(t); !got[0].Equal(a.Certificate) {
		t.Error("DER is misread")
	}
	for _, data := range [][]byte{nil, []byte("tekst"), a.KeyPEM()} {
		if _, err := Certificates(data); err == nil {
			t.Errorf("found a certificate in %.30q", data)
		}
	}
}

func TestKeyPairs(t *testing.T) {
	const password = "blåbærgrød"
	ca := authority(t, "Rod")
	leaf := Must(Issue(SystemTemplate("Sagssystem", "Korsbæk Kommune", "11111111"), ca))(t)
	modern := Must(pkcs12.Modern.Encode(leaf.Key, leaf.Certificate, []*x509.Certificate{ca.Certificate}, password))(t)
	caFirst := Must(pkcs12.LegacyDES.Encode(leaf.Key, ca.Certificate, []*x509.Certificate{leaf.Certificate}, password))(t)
	for name, files := range map[string][2][]byte{
		"two PEM files": {slices.Concat(leaf.PEM(), ca.PEM()), leaf.KeyPEM()},
		"one PEM file":  {slices.Concat([]byte("\ufeff"), leaf.KeyPEM(), leaf.PEM(), ca.PEM())},
		"PKCS#12":       {modern},
		"the CA first":  {caFirst},
	} {
		pair, err := KeyPair(files[0], files[1], password)
		if err != nil || len(pair.Certificate) != 2 || !bytes.Equal(pair.Certificate[0], leaf.Certificate.Raw) || !holds(pair.PrivateKey, pair.Leaf) {
			t.Errorf("%s: %d certificates, %v", name, len(pair.Certificate), err)
		}
	}
	for want, files := range map[string][2][]byte{
		"this password":  {modern},
		"does not match": {leaf.PEM(), ca.KeyPEM()},
		"is encrypted":   {leaf.PEM(), bytes.ReplaceAll(leaf.KeyPEM(), []byte("PRIVATE"), []byte("ENCRYPTED PRIVATE"))},
		"no certificate": {Must(pkcs12.Modern.Encode(leaf.Key, ca.Certificate, nil, "andet"))(t)},
	} {
		if _, err := KeyPair(files[0], files[1], "andet"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
