package kombit

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/cache"
	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/vault"
)

// Key gives an RSA key and its certificate, with Leaf set.
type Key func(context.Context) (*tls.Certificate, error)

// FixedKey returns a Key that is always the given pair.
func FixedKey(pair tls.Certificate) (Key, error) {
	if pair.Leaf == nil || !xmlsig.StrongKey(pair.Leaf.PublicKey) {
		return nil, errors.New("the key must be RSA, of 2048 to 8192 bits")
	}
	return func(context.Context) (*tls.Certificate, error) { return &pair, nil }, nil
}

// StoredKey returns a Key that all processes on a database share. The first to need it makes it, with a self-signed
// certificate. It is read again every minute, so deleting its row renews it.
func StoredKey(db postgres.DB, v *vault.Vault, name string) Key {
	loaded := &cache.Map[string, *tls.Certificate]{TTL: time.Minute}
	return func(ctx context.Context) (*tls.Certificate, error) {
		return loaded.Get(ctx, name, func() (*tls.Certificate, error) {
			pair, err := loadKey(ctx, db, v, name)
			if err != nil {
				return nil, fmt.Errorf("load the signing key %s: %w", name, err)
			}
			return &pair, nil
		})
	}
}

func loadKey(ctx context.Context, db postgres.DB, v *vault.Vault, name string) (tls.Certificate, error) {
	label := "signing_key " + name
	var sealed []byte
	err := db.QueryRow(ctx, `SELECT sealed FROM signing_key WHERE name = $1`, name).Scan(&sealed)
	if errors.Is(err, pgx.ErrNoRows) {
		var made *oces.Issued
		if made, err = oces.Issue(signingTemplate(name), nil); err == nil {
			// The update changes nothing, but returns the key of a process that came first.
			err = db.QueryRow(ctx, `INSERT INTO signing_key (name, sealed) VALUES ($1, $2)
				ON CONFLICT (name) DO UPDATE SET name = $1 RETURNING sealed`, name, v.Seal(append(made.PEM(), made.KeyPEM()...), label)).Scan(&sealed)
		}
	}
	if err != nil {
		return tls.Certificate{}, err
	}
	pair, err := v.Open(sealed, label)
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(pair, pair)
}

func signingTemplate(name string) *x509.Certificate {
	return &x509.Certificate{
		Subject:   pkix.Name{CommonName: "Fjernprint " + name, Country: []string{"DK"}},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(20, 0, 0),
		KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
	}
}
