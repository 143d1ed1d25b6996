package mtls

import (
	"crypto/tls"
	"crypto/x509"
	"net/url"
	"strings"

	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/kanal"
)

// Fields are the settings that Open reads.
var Fields = []kanal.Field{
	{Name: "certificate", Danish: "OCES3-certifikat (PKCS#12 eller PEM)", English: "OCES3 certificate (PKCS#12 or PEM)", Required: true, File: true, Secret: true},
	{Name: "key", Danish: "Privat nøgle, hvis PEM-filen ikke har den", English: "Private key, unless the PEM file has it", File: true, Secret: true},
	{Name: "password", Danish: "Adgangskode til PKCS#12-filen", English: "Password of the PKCS#12 file", Secret: true},
	{Name: "ca", Danish: "Servernes CA, hvis ikke maskinens egne", English: "The servers' CA, if not the machine's own", File: true},
}

// PusherField is the setting that Pusher reads.
var PusherField = kanal.Field{
	Name: "pusher", Danish: "Serienummer (subject) i certifikatet, der må levere kvitteringer", English: "Subject serial number of the certificate that may push receipts",
}

// Pusher returns who may push receipts, which is no one unless they are pushed.
func Pusher(config kanal.Config, pushed bool, ps *rule.Problems) string {
	if !pushed {
		return ""
	}
	serial := config.Text(PusherField.Name)
	ps.Require(oces.ValidSerial(serial), PusherField.Name, "must be an OCES subject serial number, such as UI:DK-O:G:<uuid>, when receipts are pushed")
	return serial
}

// Address reads a setting that is a URL with the given scheme, and returns it without a final slash.
func Address(config kanal.Config, name, scheme string, ps *rule.Problems) *url.URL {
	u, err := url.Parse(strings.TrimRight(config.Text(name), "/"))
	if err != nil || u.Scheme != scheme || u.Hostname() == "" || u.User != nil || u.RawQuery != "" || u.Fragment != "" {
		ps.Add(name, "must be an address that begins with %s://, without user name or query", scheme)
		return &url.URL{}
	}
	return u
}

func readTLS(config kanal.Config, ps *rule.Problems) (*tls.Config, *x509.Certificate) {
	// A password may begin or end with a space, but a line end comes from the file that it was kept in.
	password := strings.TrimRight(string(config.Settings["password"]), "\r\n")
	pair, err := oces.KeyPair(config.Settings["certificate"], config.Settings["key"], password)
	if err != nil {
		ps.Add("certificate", "%v", err)
	}
	settings := &tls.Config{
		MinVersion: tls.VersionTLS12,
		// Left to itself, crypto/tls withholds the certificate from a server whose list of CAs lacks its issuer.
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil },
		// Servers that want a certificate for some paths only ask for it in a second handshake.
		Renegotiation: tls.RenegotiateFreelyAsClient,
	}
	if ca := config.Settings["ca"]; len(ca) > 0 {
		authorities, err := oces.Certificates(ca)
		ps.Require(err == nil && len(authorities) > 0, "ca", "must hold certificates in PEM or DER")
		settings.RootCAs = x509.NewCertPool()
		for _, authority := range authorities {
			settings.RootCAs.AddCert(authority)
		}
	}
	return settings, pair.Leaf
}
