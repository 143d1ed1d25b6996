package oces

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"math/big"
	"net"
	"time"

	"github.com/google/uuid"
)

// Issued is a certificate with its key, made for the demo or a test. No one else trusts it.
type Issued struct {
	Certificate *x509.Certificate
	Key         crypto.Signer
}

func validity(template *x509.Certificate) *x509.Certificate {
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().AddDate(3, 0, 0)
	return template
}

// AuthorityTemplate describes a CA.
func AuthorityTemplate(name string) *x509.Certificate {
	return validity(&x509.Certificate{
		Subject: pkix.Name{CommonName: name, Country: []string{"DK"}},
		IsCA:    true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	})
}

// LoopbackTemplate describes a server on this machine.
func LoopbackTemplate() *x509.Certificate {
	return validity(&x509.Certificate{
		Subject: pkix.Name{CommonName: "localhost"}, DNSNames: []string{"localhost"},
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
		KeyUsage:    x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	})
}

// SystemTemplate describes an OCES3 system certificate with a new subject serial number.
func SystemTemplate(name, organisation, cvr string) *x509.Certificate {
	policy, _ := x509.ParseOID("1.2.208.169.1.1.1.3.7.1")
	organizationIdentifier := asn1.ObjectIdentifier{2, 5, 4, 97}
	return validity(&x509.Certificate{
		Subject: pkix.Name{
			CommonName: name, SerialNumber: "UI:DK-O:G:" + uuid.NewString(),
			Organization: []string{organisation}, Country: []string{"DK"},
			ExtraNames: []pkix.AttributeTypeAndValue{{Type: organizationIdentifier, Value: "NTRDK-" + cvr}},
		},
		KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment, Policies: []x509.OID{policy},
	})
}

// Issue signs a certificate for a new key. A nil issuer makes it sign itself.
func Issue(template *x509.Certificate, issuer *Issued) (*Issued, error) {
	var key crypto.Signer
	var err error
	if template.KeyUsage&x509.KeyUsageKeyEncipherment != 0 {
		key, err = rsa.GenerateKey(rand.Reader, 2048) // as in OCES, which XML signatures rely on
	} else {
		key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	}
	if err != nil {
		return nil, err
	}
	if issuer == nil {
		issuer = &Issued{Certificate: template, Key: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Certificate, key.Public(), issuer.Key)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(der)
	return &Issued{Certificate: certificate, Key: key}, err
}

// CRL returns a signed list, in DER, that revokes the given certificates.
func (i *Issued) CRL(from, until time.Time, revoked ...*x509.Certificate) ([]byte, error) {
	list := &x509.RevocationList{Number: big.NewInt(from.Unix()), ThisUpdate: from, NextUpdate: until}
	for _, c := range revoked {
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, x509.RevocationListEntry{SerialNumber: c.SerialNumber, RevocationTime: from})
	}
	return x509.CreateRevocationList(rand.Reader, list, i.Certificate, i.Key)
}

// PEM returns the certificate.
func (i *Issued) PEM() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: i.Certificate.Raw})
}

// KeyPEM returns the private key.
func (i *Issued) KeyPEM() []byte {
	der, _ := x509.MarshalPKCS8PrivateKey(i.Key) // fails only for kinds of key that Issue does not make
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})
}

// TLS returns the pair as crypto/tls wants it.
func (i *Issued) TLS() tls.Certificate {
	return tls.Certificate{Certificate: [][]byte{i.Certificate.Raw}, PrivateKey: i.Key, Leaf: i.Certificate}
}
