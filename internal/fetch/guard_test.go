package fetch

import (
	"net"
	"net/netip"
	"strings"
	"testing"
)

// The guard is only called here; nothing is dialled.
func TestGuard(t *testing.T) {
	listed := []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16"), netip.MustParsePrefix("fd00:1::/32")}
	for _, c := range []struct {
		internal  []netip.Prefix
		allowed   bool
		addresses string
	}{
		{nil, true, "1.1.1.1 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.255 2a02:980::1 ::ffff:1.1.1.1"},
		{nil, false, `0.0.0.0 0.1.2.3 10.1.0.1 100.64.0.1 127.0.0.1 127.9.9.9 168.63.129.16 169.254.169.254 172.31.255.255 192.0.0.192
			192.168.1.1 198.19.0.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::127.0.0.1 ::ffff:127.0.0.1 ::ffff:10.0.0.1 ::ffff:0:a00:1
			64:ff9b::a00:1 64:ff9b:1::1 100::1 2001::1 2001:db8::1 2002:7f00:1:: 2002:7f00:1::%eth0 fc00::1 fd00:1::1 fe80::1 fe80::1%eth0
			fec0::1 ff02::1 localhost`},
		{listed, true, "10.1.2.3 ::ffff:10.1.2.3 fd00:1::5 1.1.1.1"},
		{listed, false, "10.2.0.1 127.0.0.1 fd00:2::5 64:ff9b::a01:203"},
	} {
		for address := range strings.FieldsSeq(c.addresses) {
			if err := guard(c.internal)("tcp", net.JoinHostPort(address, "443"), nil); (err == nil) != c.allowed || Temporary(err) {
				t.Errorf("%s with %v: %v", address, c.internal, err)
			}
		}
	}
}

func TestListed(t *testing.T) {
	hosts := []string{"korsbaek.dk", "*.example.dk"}
	for host, want := range map[string]bool{
		"korsbaek.dk": true, "KORSBAEK.dk.": true, "a.example.dk": true, "a.b.example.dk": true,
		"a.korsbaek.dk": false, "example.dk": false, ".example.dk": false, "aexample.dk": false, "a.example.dk.anden.dk": false,
		"\u212aorsbaek.dk": false, "": false,
	} {
		if listed(host, hosts) != want || listed(host, nil) {
			t.Errorf("%q: want %v", host, want)
		}
	}
}

func TestCheckURL(t *testing.T) {
	for raw, want := range map[string]bool{
		"https://example.dk/a.pdf?x=1#y": true, "HTTP://example.dk:8080": true, "http://[2001:db8::1]/": true,
		"": false, "/a.pdf": false, "example.dk/a.pdf": false, "ftp://example.dk/a": false, "file:///a.pdf": false, "https:example.dk": false,
		"https://:443/": false, "https://a:b@example.dk/": false, "https://a@example.dk/": false, "https://example.dk:65536/": false,
		"https://example.dk:0/": false, "https://exam ple.dk/": false, "https://example.dk/\r\n": false,
	} {
		if err := CheckURL(raw); (err == nil) != want || err != nil && strings.Contains(err.Error(), "example") {
			t.Errorf("%q: %v", raw, err)
		}
	}
}
