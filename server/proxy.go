package server

import (
	"crypto/x509"
	"encoding/base64"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/oces"
)

func (o Options) isProxy(address netip.Addr) bool {
	return slices.ContainsFunc(o.Proxies, func(network netip.Prefix) bool { return network.Contains(address.Unmap()) })
}

func peer(r *http.Request) netip.Addr {
	address, _ := netip.ParseAddrPort(r.RemoteAddr)
	return address.Addr()
}

// clientAddress walks X-Forwarded-For from its end, as far as our own proxies vouch for it.
func (o Options) clientAddress(r *http.Request) netip.Addr {
	address := peer(r)
	forwarded := r.Header.Values(echo.HeaderXForwardedFor)
	if len(forwarded) == 0 {
		return address
	}
	for _, hop := range slices.Backward(strings.Split(strings.Join(forwarded, ","), ",")) {
		if !o.isProxy(address) {
			break
		}
		hop = strings.TrimSpace(hop)
		address, _ = netip.ParseAddr(hop)
		if withPort, err := netip.ParseAddrPort(hop); err == nil {
			address = withPort.Addr()
		}
	}
	return address
}

// clientCertificates returns what the client presented to us, or to a proxy that ends TLS for us.
func (o Options) clientCertificates(r *http.Request) ([]*x509.Certificate, error) {
	if o.CertificateHeader == "" || !o.isProxy(peer(r)) {
		if r.TLS == nil {
			return nil, nil
		}
		return r.TLS.PeerCertificates, nil
	}
	values := r.Header.Values(o.CertificateHeader)
	if len(values) == 0 || len(values) == 1 && values[0] == "" {
		return nil, nil
	}
	// DER in base64, between colons as in RFC 9440 or bare; or PEM with URL escapes.
	data, err := base64.StdEncoding.DecodeString(strings.Trim(values[0], ":"))
	if err != nil {
		text, _ := url.PathUnescape(values[0])
		data = []byte(text)
	}
	certificates, err := oces.Certificates(data)
	if err != nil || len(values) > 1 {
		return nil, fejl.BadCertificate.With("%s fra proxyen er ikke ét certifikat", o.CertificateHeader)
	}
	return certificates, nil
}
