package fetch

import (
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// globalIPv6 is all that is handed out for the internet. NAT64, unique local, link-local and multicast lie outside it.
var globalIPv6 = netip.MustParsePrefix("2000::/3")

// reserved are the networks, beside those outside globalIPv6, that do not lead to a host on the internet.
var reserved = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"),
	netip.MustParsePrefix("10.0.0.0/8"),
	netip.MustParsePrefix("100.64.0.0/10"), // carrier-grade NAT
	netip.MustParsePrefix("127.0.0.0/8"),
	netip.MustParsePrefix("168.63.129.16/32"), // Azure's platform services
	netip.MustParsePrefix("169.254.0.0/16"),
	netip.MustParsePrefix("172.16.0.0/12"),
	netip.MustParsePrefix("192.0.0.0/24"),
	netip.MustParsePrefix("192.0.2.0/24"),
	netip.MustParsePrefix("192.88.99.0/24"), // 6to4 relays
	netip.MustParsePrefix("192.168.0.0/16"),
	netip.MustParsePrefix("198.18.0.0/15"),
	netip.MustParsePrefix("198.51.100.0/24"),
	netip.MustParsePrefix("203.0.113.0/24"),
	netip.MustParsePrefix("224.0.0.0/3"), // multicast, future use and broadcast
	netip.MustParsePrefix("2001::/23"),   // Teredo and other protocol assignments
	netip.MustParsePrefix("2001:db8::/32"),
	netip.MustParsePrefix("2002::/16"), // 6to4
	netip.MustParsePrefix("3fff::/20"),
}

// permitted reports whether an address is on the internet, or in a network that the operator allows.
func permitted(address netip.Addr, internal []netip.Prefix) bool {
	address = address.WithZone("").Unmap() // no prefix contains an address with a zone
	contains := func(network netip.Prefix) bool { return network.Contains(address) }
	if slices.ContainsFunc(internal, contains) {
		return true
	}
	return (address.Is4() || globalIPv6.Contains(address)) && !slices.ContainsFunc(reserved, contains)
}

// CheckURL says why a text is not an absolute http or https address without credentials.
func CheckURL(raw string) error {
	u, err := url.Parse(raw)
	if err != nil {
		return refuse("adressen er ikke en gyldig URL")
	}
	return checkShape(u)
}

func checkShape(u *url.URL) error {
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	switch {
	case u.Scheme != "http" && u.Scheme != "https":
		return refuse("adressen skal begynde med http:// eller https://")
	case u.Hostname() == "":
		return refuse("adressen mangler et værtsnavn")
	case u.User != nil:
		return refuse("adressen må ikke indeholde brugernavn eller adgangskode")
	case u.Port() != "" && (err != nil || port == 0):
		return refuse("adressen har et ugyldigt portnummer")
	}
	return nil
}

func checkTarget(u *url.URL, hosts []string) error {
	if err := checkShape(u); err != nil {
		return err
	}
	if !listed(u.Hostname(), hosts) {
		return refuse("værten er ikke blandt myndighedens tilladte")
	}
	return nil
}

func listed(host string, hosts []string) bool {
	// Lower-casing could turn a name that is dialled as punycode into a listed one.
	if strings.ContainsFunc(host, func(r rune) bool { return r > '~' }) {
		return false
	}
	host = strings.TrimSuffix(strings.ToLower(host), ".")
	return slices.ContainsFunc(hosts, func(pattern string) bool {
		pattern = strings.ToLower(pattern)
		if parent, wild := strings.CutPrefix(pattern, "*."); wild {
			name, below := strings.CutSuffix(host, "."+parent)
			return below && name != ""
		}
		return host == pattern
	})
}
