// Package oces reads, verifies and (for the demo and tests) issues Danish OCES certificates.
package oces

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"software.sslmate.com/src/go-pkcs12"
)

// serialShape covers organisations, systems and employees, but not private persons (UI:DK-P and PID).
// The letter after the kind is G wherever it has been seen; its meaning is not documented.
var serialShape = regexp.MustCompile(`^(?i:UI:DK-[OE]:[A-Z]:[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|CVR:\d{8}-[UFR]ID:\S+)$`)

// ValidSerial reports whether a subject serial number has an OCES3 or OCES2 shape that may send letters.
func ValidSerial(serial string) bool { return serialShape.MatchString(serial) }

// Certificates reads every certificate in a PEM file, or the one in a DER file.
func Certificates(data []byte) ([]*x509.Certificate, error) {
	var der []byte
	for block, rest := pem.Decode(withoutMark(data)); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" {
			der = append(der, block.Bytes...)
		}
	}
	if der == nil {
		der = data
	}
	certificates, err := x509.ParseCertificates(der)
	if err != nil || len(certificates) == 0 {
		return nil, errors.New("no certificate in PEM or DER")
	}
	return certificates, nil
}

func withoutMark(text []byte) []byte { return []byte(strings.TrimPrefix(string(text), "\ufeff")) }

// KeyPair reads a certificate and its private key: a PKCS#12 file and its password, or PEM with the
// key in the same file or in key.
func KeyPair(certificate, key []byte, password string) (tls.Certificate, error) {
	if strings.Contains(string(certificate), "-----BEGIN") {
		if len(key) == 0 {
			key = certificate
		}
		if strings.Contains(string(key), "ENCRYPTED") {
			return tls.Certificate{}, errors.New("the PEM key is encrypted: decrypt it, or use a PKCS#12 file")
		}
		return tls.X509KeyPair(withoutMark(certificate), withoutMark(key))
	}
	private, first, rest, err := pkcs12.DecodeChain(certificate, password)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("neither PEM nor a PKCS#12 file that this password opens: %w", err)
	}
	// The file's order is free, and TLS needs the key's own certificate first.
	pair := tls.Certificate{PrivateKey: private}
	for _, c := range append([]*x509.Certificate{first}, rest...) {
		if pair.Leaf == nil && holds(private, c) {
			pair.Leaf, pair.Certificate = c, append([][]byte{c.Raw}, pair.Certificate...)
		} else {
			pair.Certificate = append(pair.Certificate, c.Raw)
		}
	}
	if pair.Leaf == nil {
		return tls.Certificate{}, errors.New("the PKCS#12 file has no certificate for its key")
	}
	return pair, nil
}

func holds(private crypto.PrivateKey, c *x509.Certificate) bool {
	signer, isSigner := private.(crypto.Signer)
	public, canCompare := c.PublicKey.(interface{ Equal(crypto.PublicKey) bool })
	return isSigner && canCompare && public.Equal(signer.Public())
}
