// Package fetch calls addresses that senders name, without letting them reach into the gateway's network.
// Its errors are short reasons in Danish, and never quote the address.
package fetch

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"syscall"
	"time"
)

const (
	maxTime      = 30 * time.Second
	maxBytes     = 10 << 20
	maxRedirects = 5
)

var errTooLarge = refuse("filen er større end 10 MiB")

// Client is safe for concurrent use.
type Client struct {
	transport *http.Transport
	timeout   time.Duration
}

// New returns a client that refuses internal addresses, except those in the given networks.
func New(internal []netip.Prefix) *Client {
	dialer := &net.Dialer{Timeout: maxTime / 2, Control: guard(slices.Clone(internal))}
	// There is no proxy, as the guard would then see only the proxy's address.
	return &Client{timeout: maxTime, transport: &http.Transport{
		DialContext:            dialer.DialContext,
		TLSHandshakeTimeout:    maxTime / 2,
		MaxIdleConns:           32,
		IdleConnTimeout:        time.Minute,
		MaxResponseHeaderBytes: 64 << 10,
	}}
}

// guard sees the very address that is about to be dialled, so a name cannot change its answer after the check.
func guard(internal []netip.Prefix) func(network, address string, _ syscall.RawConn) error {
	return func(_, address string, _ syscall.RawConn) error {
		if target, err := netip.ParseAddrPort(address); err != nil || !permitted(target.Addr(), internal) {
			return refuse("adressen fører til et internt netværk")
		}
		return nil
	}
}

// HTTP returns a client with the same guard and time limit, which follows no redirects.
func (c *Client) HTTP() *http.Client {
	return &http.Client{
		Transport: c.transport, Timeout: c.timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// Get returns a file from one of the hosts, where "*.example.dk" covers every host below that name.
// It allows 30 seconds, 10 MiB and 5 redirects, each to such a host and none from https to http.
func (c *Client) Get(ctx context.Context, raw string, hosts []string) ([]byte, error) {
	if err := CheckURL(raw); err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, raw, nil)
	if err != nil {
		return nil, explain(err)
	}
	if err := checkTarget(request.URL, hosts); err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", "Fjernprint")
	client := c.HTTP()
	client.CheckRedirect = func(next *http.Request, via []*http.Request) error { return checkRedirect(next, via, hosts) }
	response, err := client.Do(request)
	if err != nil {
		return nil, explain(err)
	}
	defer response.Body.Close()
	return read(response)
}

func checkRedirect(next *http.Request, via []*http.Request, hosts []string) error {
	next.Header.Del("Referer") // the first address may hold a token
	if len(via) > maxRedirects {
		return refuse("serveren omdirigerede mere end 5 gange")
	}
	if via[len(via)-1].URL.Scheme == "https" && next.URL.Scheme == "http" {
		return refuse("serveren omdirigerede fra https til http")
	}
	if err := checkTarget(next.URL, hosts); err != nil {
		return refuse("serveren omdirigerede, og " + err.Error())
	}
	return nil
}

func read(response *http.Response) ([]byte, error) {
	if response.StatusCode != http.StatusOK {
		return nil, badStatus(response.StatusCode)
	}
	if response.ContentLength > maxBytes {
		return nil, errTooLarge
	}
	data, err := io.ReadAll(io.LimitReader(response.Body, maxBytes+1))
	switch {
	case err != nil:
		return nil, explain(err)
	case len(data) > maxBytes:
		return nil, errTooLarge
	}
	return data, nil
}
