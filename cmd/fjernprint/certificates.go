package main

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/fjernprint/fjernprint/internal/oces"
)

type certificateFlags struct {
	TLSCert      string `name:"tls-cert" placeholder:"FILE" help:"The API listener's certificate, in PEM or PKCS#12. A renewed file is picked up within a minute."`
	TLSKey       string `name:"tls-key" placeholder:"FILE" help:"Its key, unless that is in the same file."`
	TLSPassword  string `name:"tls-password" placeholder:"TEXT" help:"The password of a PKCS#12 file."`
	AdminTLSCert string `name:"admin-tls-cert" placeholder:"FILE" help:"The admin listener's certificate. Without it that listener is plain HTTP."`
	AdminTLSKey  string `name:"admin-tls-key" placeholder:"FILE" help:"Its key."`

	TrustRoots []string      `placeholder:"FILE" help:"The CAs whose client certificates are believed."`
	CRLFiles   []string      `name:"crl-files" placeholder:"FILE" help:"Revocation lists to use instead of fetching them."`
	CRLGrace   time.Duration `name:"crl-grace" default:"24h" help:"How long an expired revocation list is used when no newer one can be had."`
	CRLStale   string        `name:"crl-stale" enum:"refuse,allow" default:"refuse" help:"What happens to callers after that: ${enum}."`
}

func (f certificateFlags) trust() (oces.Trust, error) {
	trust := oces.Trust{CRLFiles: f.CRLFiles, Grace: f.CRLGrace, AllowStale: f.CRLStale == "allow"}
	for _, path := range f.TrustRoots {
		found, err := readCertificates(path)
		if err != nil {
			return trust, fmt.Errorf("--trust-roots: %w", err)
		}
		trust.Authorities = append(trust.Authorities, found...)
	}
	return trust, nil
}

func readCertificates(path string) ([]*x509.Certificate, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	found, err := oces.Certificates(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return found, nil
}

// certPool returns the CAs in a file, or nil, which means the system's, when there is no file.
func certPool(path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	found, err := readCertificates(path)
	pool := x509.NewCertPool()
	for _, certificate := range found {
		pool.AddCert(certificate)
	}
	return pool, err
}

func readKeyPair(certFile, keyFile, password string) (*tls.Certificate, error) {
	certificate, err := os.ReadFile(certFile)
	var key []byte
	if err == nil && keyFile != "" {
		key, err = os.ReadFile(keyFile)
	}
	if err != nil {
		return nil, err
	}
	pair, err := oces.KeyPair(certificate, key, password)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", certFile, err)
	}
	return &pair, nil
}

// serverTLS returns nil when there is no certificate.
func serverTLS(certFile, keyFile, password string, clients tls.ClientAuthType) (*tls.Config, error) {
	if certFile == "" {
		return nil, nil
	}
	pair, err := readKeyPair(certFile, keyFile, password)
	if err != nil {
		return nil, err
	}
	var current atomic.Pointer[tls.Certificate]
	var minute atomic.Int64
	current.Store(pair)
	return &tls.Config{MinVersion: tls.VersionTLS12, ClientAuth: clients, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		if now := time.Now().Unix() / 60; minute.Swap(now) != now {
			// In the middle of a renewal the files may not match, and the old pair must serve on.
			if renewed, err := readKeyPair(certFile, keyFile, password); err == nil {
				current.Store(renewed)
			}
		}
		return current.Load(), nil
	}}, nil
}
