package os2sync

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/mapping"
)

const callTimeout = time.Minute

type remoteSetup struct {
	URL          string    `yaml:"url"`
	TokenURL     string    `yaml:"tokenUrl"`
	Audience     string    `yaml:"audience"`
	Organisation uuid.UUID `yaml:"organisation"`
	// The rest are paths.
	Certificate             string `yaml:"certificate"`
	Key                     string `yaml:"key"`
	PasswordFile            string `yaml:"passwordFile"`
	ServiceCertificate      string `yaml:"serviceCertificate"`
	TokenServiceCertificate string `yaml:"tokenServiceCertificate"`
	CA                      string `yaml:"ca"`
}

// remoteSettings is a remoteSetup with its files read, as it is stored.
type remoteSettings struct {
	URL                     string    `json:"url"`
	TokenURL                string    `json:"tokenUrl"`
	Audience                string    `json:"audience"`
	Organisation            uuid.UUID `json:"organisation"`
	Certificate             []byte    `json:"certificate"`
	Key                     []byte    `json:"key"`
	Password                string    `json:"password"`
	ServiceCertificate      []byte    `json:"serviceCertificate"`
	TokenServiceCertificate []byte    `json:"tokenServiceCertificate"`
	CA                      []byte    `json:"ca"`
}

func remoteLabel(cvr string) string { return "os2sync remote " + cvr }

func (r remoteSetup) settings(cvr string, files Files) (s remoteSettings, ps rule.Problems) {
	read := func(key, path string, required bool) (data []byte) {
		if ps.Require(path != "" || !required, key, "is required"); path != "" {
			var err error
			data, err = files.Bytes(path)
			ps.Require(err == nil, key, "%v", err)
		}
		return data
	}
	s = remoteSettings{
		URL: strings.TrimSuffix(strings.TrimRight(r.URL, "/"), "/organisation"), TokenURL: r.TokenURL, Audience: r.Audience, Organisation: r.Organisation,
		Certificate: read("certificate", r.Certificate, true), Key: read("key", r.Key, false), CA: read("ca", r.CA, false),
		ServiceCertificate:      read("serviceCertificate", r.ServiceCertificate, true),
		TokenServiceCertificate: read("tokenServiceCertificate", r.TokenServiceCertificate, true),
	}
	if r.PasswordFile != "" {
		var err error
		s.Password, err = files.Secret(r.PasswordFile)
		ps.Require(err == nil, "passwordFile", "%v", err)
	}
	https := func(key, text string) *url.URL {
		address, err := url.Parse(text)
		ps.Require(err == nil && address.Scheme == "https" && address.Host != "" && address.User == nil, key, "must be an https address")
		return address
	}
	https("url", r.URL)
	if address := https("tokenUrl", r.TokenURL); address != nil && strings.Trim(address.Path, "/") == "" {
		s.TokenURL = strings.TrimRight(r.TokenURL, "/") + kombit.WSTrustPath
	}
	ps.Require(r.Organisation != uuid.Nil, "organisation", "must be the UUID of the authority's Organisation in that service")
	if len(ps) == 0 {
		_, ps = s.open(cvr)
	}
	return s, ps
}

func (r remoteSettings) open(cvr string) (*mapping.Remote, rule.Problems) {
	var ps rule.Problems
	certificates := func(key string, data []byte) []*x509.Certificate {
		found, err := oces.Certificates(data)
		ps.Require(err == nil, key, "%v", err)
		return found
	}
	own, err := oces.KeyPair(r.Certificate, r.Key, r.Password)
	ps.Require(err == nil, "certificate", "%v", err)
	service, tokenService := certificates("serviceCertificate", r.ServiceCertificate), certificates("tokenServiceCertificate", r.TokenServiceCertificate)
	config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{own}}
	if r.CA != nil {
		config.RootCAs = x509.NewCertPool()
		for _, root := range certificates("ca", r.CA) {
			config.RootCAs.AddCert(root)
		}
	}
	if len(ps) > 0 {
		return nil, ps
	}
	client := &http.Client{
		Timeout: callTimeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: config, MaxIdleConnsPerHost: 8, IdleConnTimeout: time.Minute},
	}
	return &mapping.Remote{URL: r.URL, ID: r.Organisation, Client: &kombit.Client{
		HTTP: client, Certificate: own, CVR: cvr, TokenURL: r.TokenURL, Audience: r.Audience, Service: service[0], TokenService: tokenService[0],
	}}, nil
}

type openRemote struct {
	*mapping.Remote
	sealed []byte
}

// register returns an authority's target. Our own register is reached through db.
func (s *Service) register(a *authority, db mapping.Conn) (mapping.Register, error) {
	if a.Remote == nil {
		return mapping.Local(db, a.CVR), nil
	}
	return s.remote(a)
}

func (s *Service) remote(a *authority) (*mapping.Remote, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if open := s.remotes[a.CVR]; open != nil && bytes.Equal(open.sealed, a.Remote) {
		return open.Remote, nil
	}
	plain, err := s.vault.Open(slices.Clone(a.Remote), remoteLabel(a.CVR))
	if err != nil {
		return nil, err
	}
	var stored remoteSettings
	if err := json.Unmarshal(plain, &stored); err != nil {
		return nil, err
	}
	remote, ps := stored.open(a.CVR)
	if len(ps) > 0 {
		return nil, ps
	}
	s.remotes[a.CVR] = &openRemote{remote, a.Remote}
	return remote, nil
}

// Certificates returns those that an authority's remote service is used with, if it has one.
func (s *Service) Certificates(ctx context.Context, cvr string) ([]*x509.Certificate, error) {
	remote, err := s.remoteOf(ctx, cvr)
	if remote == nil {
		return nil, err
	}
	return []*x509.Certificate{remote.Client.Certificate.Leaf, remote.Client.Service, remote.Client.TokenService}, nil
}

// Probe reads the Organisation from an authority's remote service. It does nothing for one that has none.
func (s *Service) Probe(ctx context.Context, cvr string) error {
	remote, err := s.remoteOf(ctx, cvr)
	if remote == nil {
		return err
	}
	found, err := remote.List(ctx, organisation.Organisation, []uuid.UUID{remote.ID})
	if err == nil && len(found) == 0 {
		return organisation.NotFound.Errorf("Organisation %s", remote.ID)
	}
	return err
}

func (s *Service) remoteOf(ctx context.Context, cvr string) (*mapping.Remote, error) {
	all, err := s.allAuthorities(ctx)
	for _, a := range all {
		if a.CVR == cvr && a.Remote != nil {
			return s.remote(a)
		}
	}
	return nil, err
}
