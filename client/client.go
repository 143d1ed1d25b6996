// Package client calls a Fjernprint gateway as an afsendersystem.
//
// Every method is safe to repeat with the same arguments, and repeats itself after a temporary failure.
// That rests on the caller's ids: choose a letter's id once, keep it, and the letter goes only once.
// A failed call returns an *Error, and arguments that could not be sent give ErrInvalid.
package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"time"

	"github.com/fjernprint/fjernprint/xsd"
)

const (
	version         = xsd.V1
	defaultRetryFor = time.Minute
)

// Config says where the gateway is and who is calling. It takes one of Certificate, Assertion and Password.
type Config struct {
	// URL is the gateway's address without /fjernprint, such as https://fjernprint.example:8443.
	// Plain HTTP is for loopback only.
	URL string
	// System is the id of the afsendersystem.
	System int64

	// Certificate is the system's OCES certificate.
	Certificate *tls.Certificate
	// Assertion returns the XML of a signed SAML assertion. It is called for each request, so it should cache.
	Assertion func(context.Context) ([]byte, error)
	// Password gives no access to Log, Wait, Search, Feed and Follow, whose replies can hold personal data.
	Password string

	// RootCAs verify the gateway. The default is the machine's.
	RootCAs *x509.CertPool
	// RetryFor is how long after its start a call may begin a new attempt. The default is a minute.
	// A negative value turns retries off.
	RetryFor time.Duration
	// WrapTransport, if set, can put tracing or metrics around each attempt.
	WrapTransport func(http.RoundTripper) http.RoundTripper
}

// Client is safe for concurrent use. It keeps connections open, so make one and share it.
type Client struct {
	caller
	transport *http.Transport
	system    int64
	personal  bool // whether it may read logs
}

// New checks a configuration. It makes no request.
func New(config Config) (*Client, error) {
	base, err := parseBase(config.URL)
	if err != nil {
		return nil, err
	}
	if config.System <= 0 {
		return nil, invalid("System must be the id of an afsendersystem")
	}
	transport := &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		TLSClientConfig:     &tls.Config{RootCAs: config.RootCAs, MinVersion: tls.VersionTLS12},
		TLSHandshakeTimeout: 15 * time.Second,
		IdleConnTimeout:     time.Minute,
		MaxIdleConnsPerHost: 32,
	}
	c := &Client{transport: transport, system: config.System, personal: config.Password == ""}
	c.roundTripper, c.retryFor = transport, cmp.Or(config.RetryFor, defaultRetryFor)
	if config.WrapTransport != nil {
		c.roundTripper = config.WrapTransport(transport)
	}

	system, prefix, credentials := strconv.FormatInt(config.System, 10), "fjernprint", 0
	if config.Certificate != nil {
		credentials++
		// Go would withhold a certificate whose issuer the server has not named, and the refusal would mislead.
		transport.TLSClientConfig.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return config.Certificate, nil
		}
	}
	if config.Assertion != nil {
		credentials++
		c.authorize = func(r *http.Request) error {
			assertion, err := config.Assertion(r.Context())
			if err != nil {
				return fmt.Errorf("get a SAML assertion: %w", err)
			}
			r.Header.Set("Authorization", "SAML "+base64.StdEncoding.EncodeToString(assertion))
			return nil
		}
	}
	if config.Password != "" {
		credentials++
		prefix = "fjernprint-password"
		c.authorize = func(r *http.Request) error {
			r.SetBasicAuth(system, config.Password)
			return nil
		}
	}
	if credentials != 1 {
		return nil, invalid("give one of Certificate, Assertion and Password")
	}
	c.base = base.JoinPath(prefix, string(version), system).String() + "/"
	return c, nil
}

// Close closes idle connections. The client can still be used.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

func parseBase(text string) (*url.URL, error) {
	base, err := url.Parse(text)
	if err != nil || base.Hostname() == "" || base.User != nil || base.RawQuery != "" || base.Fragment != "" {
		return nil, invalid("URL must be like https://fjernprint.example:8443")
	}
	address, _ := netip.ParseAddr(base.Hostname())
	if loopback := address.IsLoopback() || base.Hostname() == "localhost"; base.Scheme != "https" && (base.Scheme != "http" || !loopback) {
		return nil, invalid("URL must begin with https://")
	}
	return base, nil
}
