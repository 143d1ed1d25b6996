// Package ipp prints letters on the authority's own printer. A person must say when they have been posted.
package ipp

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/kanal"
)

// patience is short, as someone can walk over to the printer.
const patience = time.Hour

// Kind describes the provider.
func Kind() kanal.Kind {
	return kanal.Kind{
		Name: "ipp", Title: "Egen printer (IPP)", Kanaler: []forsendelse.Kanal{forsendelse.Paper}, Open: open,
		Fields: []kanal.Field{
			// A printer is on the gateway's own network, so the address is the operator's to give.
			{Name: "url", Danish: "Printerens adresse (ipps://vært/ipp/print)", English: "The printer's address (ipps://host/ipp/print)", Required: true, Local: true},
			{Name: "certificate", Danish: "Printerens certifikat eller dets udsteder", English: "The printer's certificate or its issuer", File: true},
			{Name: "user", Danish: "Brugernavn", English: "User name", Default: "fjernprint"},
			{Name: "password", Danish: "Adgangskode", English: "Password", Secret: true},
			{Name: "media", Danish: "Papir, med printerens navn for det", English: "Paper, by the printer's name for it", Default: "iso_a4_210x297mm"},
			{Name: "poll", Danish: "Tid mellem forespørgsler om et job", English: "Time between questions about a job", Default: "5s"},
		},
	}
}

type provider struct {
	client
	media  string
	poll   time.Duration
	logger *slog.Logger
}

func open(c kanal.Config) (kanal.Provider, error) {
	u, err := url.Parse(c.Text("url"))
	if err != nil || u.Scheme != "ipp" && u.Scheme != "ipps" || u.Hostname() == "" || u.User != nil {
		return nil, rule.Refuse("url", "must be like ipps://host:631/ipp/print or ipp://host/printers/name, without a login")
	}
	var ps rule.Problems
	p := &provider{media: c.Text("media"), poll: c.Duration("poll", &ps), logger: c.Logger}
	p.uri, p.user, p.password = u.String(), c.Text("user"), string(c.Settings["password"])
	ps.RequireName(p.user, "user")
	ps.RequireName(p.media, "media")
	port := cmp.Or(u.Port(), "631")
	number, err := strconv.ParseUint(port, 10, 16)
	ps.Require(err == nil && number > 0, "url", "has no valid port")

	secure := &tls.Config{MinVersion: tls.VersionTLS12}
	if given := c.Settings["certificate"]; len(given) > 0 {
		trusted, err := oces.Certificates(given)
		ps.Require(err == nil && len(trusted) > 0, "certificate", "must be a certificate in PEM or DER")
		trust(secure, u.Hostname(), trusted)
	}
	if u.Scheme == "ipp" {
		ps.Require(p.password == "", "password", "needs ipps://, as it would travel in the clear")
		ps.Require(len(c.Settings["certificate"]) == 0, "certificate", "needs ipps://")
		u.Scheme = "http"
	} else {
		u.Scheme = "https"
	}
	if len(ps) > 0 {
		return nil, ps
	}
	u.Host = net.JoinHostPort(u.Hostname(), port)
	p.endpoint = u.String()
	p.http = &http.Client{
		// A kept connection that the printer has dropped would leave the next job's fate unknown.
		Transport:     &http.Transport{TLSClientConfig: secure, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return p, nil
}

// trust accepts one of the certificates itself, whatever name it has, as printers mostly sign their own.
// Any other must be issued by one of them for the host.
func trust(config *tls.Config, host string, trusted []*x509.Certificate) {
	config.InsecureSkipVerify = true // VerifyConnection takes the place of the usual check
	config.VerifyConnection = func(state tls.ConnectionState) error {
		shown := state.PeerCertificates
		if len(shown) == 0 {
			return errors.New("the printer showed no certificate")
		}
		if slices.ContainsFunc(trusted, shown[0].Equal) {
			return nil
		}
		_, err := shown[0].Verify(x509.VerifyOptions{DNSName: host, Roots: pool(trusted), Intermediates: pool(shown[1:])})
		return err
	}
}

func pool(certificates []*x509.Certificate) *x509.CertPool {
	p := x509.NewCertPool()
	for _, c := range certificates {
		p.AddCert(c)
	}
	return p
}

func (p *provider) Carrier(*forsendelse.Letter) forsendelse.Carrier {
	return forsendelse.Carrier{Recalls: true, Patience: patience}
}

func (p *provider) Check(post *kanal.Post) *fejl.Fejl {
	for _, d := range post.Files {
		switch {
		case !d.Stored && d.URL == "":
			return d.Unusable("printeren kan ikke bruge en henvisning til en fil i Digital Post")
		case !d.Is("pdf"):
			return d.Unusable("myndighedens printer tager kun imod PDF, ikke TNO eller andre formater")
		}
	}
	return nil
}

func (p *provider) Probe(ctx context.Context) error {
	_, err := p.offer(ctx)
	return err
}
