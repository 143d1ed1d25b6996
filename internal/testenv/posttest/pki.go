package posttest

import (
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"slices"
	"sync"
	"testing"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/kanal"
)

// PKI is a CA with the certificates of a provider's server and of the authority that calls it.
type PKI struct{ CA, Server, Client *oces.Issued }

// Certificates returns the one PKI of this process.
var Certificates = sync.OnceValue(func() PKI {
	issue := func(template *x509.Certificate, issuer *oces.Issued) *oces.Issued {
		issued, err := oces.Issue(template, issuer)
		if err != nil {
			panic(err)
		}
		return issued
	}
	ca := issue(oces.AuthorityTemplate("Leverandørens test-CA"), nil)
	return PKI{ca, issue(oces.LoopbackTemplate(), ca), issue(oces.SystemTemplate("Fjernprint", "Korsbæk Kommune", CVR), ca)}
})

// ServerTLS demands a client certificate under the CA.
func (p PKI) ServerTLS() *tls.Config {
	pool := x509.NewCertPool()
	pool.AddCert(p.CA.Certificate)
	return &tls.Config{Certificates: []tls.Certificate{p.Server.TLS()}, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert}
}

// Settings returns a provider's settings for TLS. Each is the content of a file.
func (p PKI) Settings() map[string]string {
	return map[string]string{"certificate": string(slices.Concat(p.Client.PEM(), p.Client.KeyPEM())), "ca": string(p.CA.PEM())}
}

// Config returns what a kind is opened with. Later settings win over earlier ones, and all over the defaults.
func Config(t testing.TB, kind kanal.Kind, channel forsendelse.Kanal, settings ...map[string]string) kanal.Config {
	t.Helper()
	config := kanal.Config{CVR: CVR, Kanal: channel, Settings: map[string][]byte{}, Logger: slog.New(slog.DiscardHandler)}
	for _, f := range kind.Fields {
		config.Settings[f.Name] = []byte(f.Default)
	}
	for _, given := range append([]map[string]string{Certificates().Settings()}, settings...) {
		for name, value := range given {
			if _, known := config.Settings[name]; !known {
				t.Fatalf("%s has no setting %s", kind.Name, name)
			}
			config.Settings[name] = []byte(value)
		}
	}
	return config
}
