package oces

import (
	"context"
	"crypto/sha256"
	"crypto/x509"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/fjernprint/fjernprint/internal/cache"
	"github.com/fjernprint/fjernprint/internal/fejl"
)

// Trust says which client certificates are believed.
type Trust struct {
	// Authorities are the trust roots, and any issuing CAs below them that clients do not send.
	Authorities []*x509.Certificate
	// CRLFiles are used instead of the distribution point, for the issuers that signed them.
	CRLFiles []string
	// Grace is how long after its NextUpdate a CRL is still used when no newer one can be had.
	Grace time.Duration
	// AllowStale lets callers in, with a warning, when the grace is over or no CRL was ever had.
	AllowStale bool
}

// Verifier checks client certificates.
type Verifier struct {
	trust                Trust
	roots, intermediates *x509.CertPool
	logger               *slog.Logger
	client               *http.Client
	now                  func() time.Time

	chains cache.Map[[sha256.Size]byte, []*x509.Certificate]
	lists  sync.Map // *listSource by file name or URL, and issuer
}

// NewVerifier returns a verifier. With no authorities it believes no one.
func NewVerifier(trust Trust, logger *slog.Logger) *Verifier {
	v := &Verifier{
		trust: trust, roots: x509.NewCertPool(), intermediates: x509.NewCertPool(),
		logger: logger, client: &http.Client{Timeout: 15 * time.Second}, now: time.Now,
	}
	v.chains.TTL = time.Minute
	for _, ca := range trust.Authorities {
		// A CA under another configured one is no root, or its own revocation would go unchecked.
		issuedIt := func(parent *x509.Certificate) bool {
			return parent.Subject.String() != ca.Subject.String() && ca.CheckSignatureFrom(parent) == nil
		}
		if slices.ContainsFunc(trust.Authorities, issuedIt) {
			v.intermediates.AddCert(ca)
		} else {
			v.roots.AddCert(ca)
		}
	}
	return v
}

// Verify returns the subject serial number of the first certificate that a client presented.
// A refusal is a *fejl.Fejl.
func (v *Verifier) Verify(ctx context.Context, presented []*x509.Certificate) (serial string, err error) {
	if len(presented) == 0 {
		return "", fejl.NoCertificate.New()
	}
	leaf := presented[0]
	if now := v.now(); now.Before(leaf.NotBefore) || now.After(leaf.NotAfter) {
		return "", fejl.BadCertificate.With("det gælder fra %s til %s", leaf.NotBefore.Format(time.DateOnly), leaf.NotAfter.Format(time.DateOnly))
	}
	chain, err := v.chains.Get(ctx, sha256.Sum256(leaf.Raw), func() ([]*x509.Certificate, error) { return v.chain(presented) })
	if err != nil {
		return "", err
	}
	if leaf.IsCA || !ValidSerial(leaf.Subject.SerialNumber) {
		return "", fejl.NotOCES.With("serienummeret i subject er %q", leaf.Subject.SerialNumber)
	}
	for i := range len(chain) - 1 {
		if err := v.checkRevocation(ctx, chain[i], chain[i+1]); err != nil {
			return "", err
		}
	}
	return leaf.Subject.SerialNumber, nil
}

func (v *Verifier) chain(presented []*x509.Certificate) ([]*x509.Certificate, error) {
	intermediates := v.intermediates.Clone()
	for _, c := range presented[1:] {
		intermediates.AddCert(c)
	}
	chains, err := presented[0].Verify(x509.VerifyOptions{
		Roots: v.roots, Intermediates: intermediates, CurrentTime: v.now(),
		KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
	if err != nil {
		return nil, fejl.BadCertificate.With("det er ikke udstedt til klientbrug af en betroet udsteder (udsteder: %q)", presented[0].Issuer.CommonName)
	}
	return chains[0], nil
}
