package account

import (
	"context"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/crewjam/saml"
	"github.com/crewjam/saml/samlsp"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/rule"
)

// IdentityProvider is an authority's SAML identity provider, and how its users get their roles.
type IdentityProvider struct {
	// Metadata is the provider's XML. Without it no one signs in by SAML.
	Metadata       string `json:"metadata"`
	NameAttribute  string `json:"nameAttribute"`
	GroupAttribute string `json:"groupAttribute"`
	// A user gets the highest role that one of their groups is listed for, and none means no access.
	Administrators []string `json:"administrators"`
	Senders        []string `json:"senders"`
	Readers        []string `json:"readers"`
	// KeyPair is the portal's own certificate and key in PEM, made at the first save.
	KeyPair string `json:"keyPair"`
}

func providerLabel(cvr string) string { return "identity_provider " + cvr }

// Entity returns the parsed metadata.
func (p *IdentityProvider) Entity() (*saml.EntityDescriptor, error) {
	return samlsp.ParseMetadata([]byte(strings.TrimPrefix(p.Metadata, "\ufeff")))
}

// Signers returns the certificates that the provider signs with.
func (p *IdentityProvider) Signers() (signers []*x509.Certificate) {
	entity, err := p.Entity()
	if err != nil {
		return nil
	}
	for _, descriptor := range entity.IDPSSODescriptors {
		for _, key := range descriptor.KeyDescriptors {
			for _, encoded := range key.KeyInfo.X509Data.X509Certificates {
				der, _ := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(encoded.Data), ""))
				if certificate, err := x509.ParseCertificate(der); err == nil && key.Use != "encryption" {
					signers = append(signers, certificate)
				}
			}
		}
	}
	return signers
}

func (p *IdentityProvider) check() (ps rule.Problems) {
	if p.Metadata == "" {
		return nil
	}
	entity, err := p.Entity()
	usable := err == nil && len(p.Signers()) > 0
	if usable {
		at, err := url.Parse((&saml.ServiceProvider{IDPMetadata: entity}).GetSSOBindingLocation(saml.HTTPRedirectBinding))
		usable = err == nil && (at.Scheme == "https" || at.Scheme == "http")
	}
	ps.Require(usable, "metadata", "must be an identity provider's SAML metadata, with a signing certificate and HTTP-Redirect")
	ps.Require(p.GroupAttribute != "", "groupAttribute", "is required")
	ps.Require(len(p.Administrators)+len(p.Senders)+len(p.Readers) > 0, "administrators", "give at least one group a role")
	return ps
}

// IdentityProvider returns an authority's. One that has none gives ErrNotFound.
func (s *Store) IdentityProvider(ctx context.Context, cvr string) (*IdentityProvider, error) {
	var sealed []byte
	err := s.db.QueryRow(ctx, `SELECT sealed FROM identity_provider WHERE myndighed = $1`, cvr).Scan(&sealed)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, ErrNotFound
	} else if err != nil {
		return nil, err
	}
	plain, err := s.vault.Open(sealed, providerLabel(cvr))
	if err != nil {
		return nil, err
	}
	p := &IdentityProvider{}
	return p, json.Unmarshal(plain, p)
}

// WithSAML returns the CVR numbers of the authorities whose users can sign in by SAML.
func (s *Store) WithSAML(ctx context.Context) ([]string, error) {
	return postgres.All(ctx, s.db, pgx.RowTo[string], `SELECT myndighed FROM identity_provider WHERE active`)
}

// SaveIdentityProvider checks and stores an authority's. Those who signed in by it must do so again, as their roles may have changed.
func (s *Store) SaveIdentityProvider(ctx context.Context, cvr string, p *IdentityProvider) error {
	if err := p.check().Err(); err != nil {
		return err
	}
	if p.KeyPair == "" {
		issued, err := oces.Issue(&x509.Certificate{
			Subject:   pkix.Name{CommonName: "Fjernprint portal " + cvr},
			NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(20, 0, 0),
			KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
		}, nil)
		if err != nil {
			return err
		}
		p.KeyPair = string(issued.PEM()) + string(issued.KeyPEM())
	}
	plain, err := json.Marshal(p)
	if err != nil {
		return err
	}
	_, err = s.db.Exec(ctx, `WITH ended AS (DELETE FROM account_token WHERE account IN (SELECT id FROM account WHERE myndighed = $1 AND subject <> ''))
		INSERT INTO identity_provider VALUES ($1, $2, $3) ON CONFLICT (myndighed) DO UPDATE SET active = $2, sealed = $3`,
		cvr, p.Metadata != "", s.vault.Seal(plain, providerLabel(cvr)))
	return err
}
