package connect

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/internal/testenv/samltest"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/server"
	"github.com/fjernprint/fjernprint/xsd"
)

func withPassword(g *Gateway, system int, user, password string) *Caller {
	c := g.Caller(system)
	c.Base = fmt.Sprintf("%s/fjernprint-password/%d", g.API, system)
	c.Header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(user+":"+password)))
	return c
}

func withAssertion(g *Gateway, system int, token string) *Caller {
	c := g.Caller(system)
	c.Header.Set("Authorization", "SAML "+token)
	return c
}

// operation is a request about system 1's letter "secret" and masseforsendelse "batch".
type operation struct {
	method, route string
	body          func(t testing.TB, fresh string) []byte
	personal      bool
}

var operations = []operation{
	{"PUT", "enkeltforsendelse/:afsendelsesid", func(t testing.TB, fresh string) []byte { return Letter{ID: fresh}.XML(t) }, false},
	{"DELETE", "enkeltforsendelse/:afsendelsesid", nil, false},
	{"DELETE", "enkeltforsendelse/id/:forsendelsesid", nil, false},
	{"GET", "enkeltforsendelse/log/:afsendelsesid", nil, true},
	{"GET", "enkeltforsendelse/log/id/:forsendelsesid", nil, true},
	{"GET", "forsendelse/log/:afsendelsesid", nil, true},
	{"GET", "forsendelse/log/id/:forsendelsesid", nil, true},
	{"PUT", "masseforsendelse/:masseforsendelsesid", func(t testing.TB, fresh string) []byte { return Masse(t, fresh, 0, nil) }, false},
	{"PUT", "enkeltforsendelse/forsendelser/:masseforsendelsesid", func(t testing.TB, _ string) []byte { return List(t) }, false},
	{"DELETE", "masseforsendelse/:masseforsendelsesid", nil, false},
	{"POST", "log", func(t testing.TB, _ string) []byte { return searchBody(t, nil) }, true},
	{"POST", "masseforsendelse/log", func(t testing.TB, _ string) []byte { return masseSearchBody(t, "batch", nil) }, false},
	{"POST", "kontrol", func(t testing.TB, fresh string) []byte { return Letter{ID: fresh}.XML(t) }, false},
	{"GET", "haendelser", nil, true},
	{"GET", "forsendelsestyper", nil, false},
	{"GET", "kanal/valg/digitalpost/:cxr/:forsendelsestype", nil, false},
	{"GET", "kanal/valg/digitalpost/:cxr/:forsendelsestype/:indholdstype", nil, false},
}

// creates reports whether the operation makes something of the caller's own.
func (o operation) creates() bool {
	return o.method == "PUT" && !strings.Contains(o.route, "forsendelser")
}

func (o operation) call(c *Caller, ours, fresh string) Reply {
	letter, masse := "secret", "batch"
	if o.creates() {
		letter, masse = fresh, fresh
	} else if o.method == "DELETE" {
		masse = "spent"
	}
	var body []byte
	if o.body != nil {
		body = o.body(c.T, fresh)
	}
	return c.Do(o.method, strings.NewReplacer(":afsendelsesid", letter, ":forsendelsesid", ours, ":masseforsendelsesid", masse,
		":cxr", Registered, ":forsendelsestype", "1", ":indholdstype", "5").Replace(o.route), body)
}

func TestEveryRouteAgainstEveryCaller(t *testing.T) {
	t.Parallel()
	for _, r := range server.API(server.Options{}).Routes() {
		route, guarded := strings.CutPrefix(r.Path, "/fjernprint/:afsendersystem/")
		if guarded && !slices.ContainsFunc(operations, func(o operation) bool { return o.method == r.Method && o.route == route }) {
			t.Errorf("%s %s is not in the table", r.Method, route)
		}
	}
	g, issuer := Demo(t), samltest.NewIssuer(t, "https://sts.example.dk")
	trust, password := issuer.Trust("system-1"), string(Read(t, g.DemoFile("system-1.password")))
	saml := fmt.Sprintf("{issuer: %q, certificate: %q, audience: %q, subject: system-", trust.Issuer, Write(t, "sts.pem", []byte(trust.Certificate)), trust.Audience)
	g.Apply(Korsbaek+`    systems:
      - {id: 1, name: En, defaultType: 1, certificateFiles: [system-1.crt], passwordFile: system-1.password, addresses: [127.0.0.1], saml: %[1]s1}}
      - {id: 5, name: Fem, passwordFile: system-1.password, addresses: [127.0.0.1], saml: %[1]s5}}`, saml)
	owner := g.System(1)
	ours := owner.Send(Letter{ID: "secret", Values: Values{"EnhedTekst": "secret"}})
	owner.Await("secret", log.ModtagetDigital)
	owner.Must(http.MethodPut, "masseforsendelse/batch", Masse(t, "batch", 1, nil))
	owner.Must(http.MethodPut, "masseforsendelse/spent", Masse(t, "spent", 1, nil))

	basicOnTheWrongURL := withPassword(g, 1, "1", password)
	basicOnTheWrongURL.Base = owner.Base
	certificateOnTheWrongURL := g.System(1)
	certificateOnTheWrongURL.Base = g.API + "/fjernprint-password/1"
	for name, c := range map[string]struct {
		*Caller
		kode int // 0 lets it in
	}{
		"certificate":                     {owner, 0},
		"password":                        {withPassword(g, 1, "1", password), 0},
		"assertion":                       {withAssertion(g, 1, issuer.Token(t, "system-1", time.Now())), 0},
		"nothing":                         {g.Caller(1), 1700},
		"password on the certificate URL": {basicOnTheWrongURL, 1700},
		"certificate on the password URL": {certificateOnTheWrongURL, 1701},
		"another system's certificate":    {g.Caller(1, g.Certificate(2)), 1701},
		"another authority's certificate": {g.Caller(1, g.Certificate(3)), 1701},
		"another system's password":       {withPassword(g, 1, "5", password), 1701},
		"another system's assertion":      {withAssertion(g, 1, issuer.Token(t, "system-5", time.Now())), 1701},
		"an expired assertion":            {withAssertion(g, 1, issuer.Token(t, "system-1", time.Now().AddDate(0, 0, -2))), 1701},
		"a system without a password":     {withPassword(g, 2, "2", ""), 1701},
	} {
		for i, o := range operations {
			kode := c.kode
			if name == "password" && o.personal {
				kode = 1701
			}
			if r := o.call(c.Caller, ours, fmt.Sprint(len(name), "-", i)); r.Kode != kode || (r.Status == 200) != (kode == 0) || kode != 0 && r.Status != 403 {
				t.Errorf("%s, %s %s: %d %d %s; want %d", name, o.method, o.route, r.Status, r.Kode, r.Tekst, kode)
			}
		}
	}

	// Under their own prefixes, 2 and 3 see nothing of system 1's. 4 may read its letters, but not touch them.
	for _, system := range []int{2, 3, 4} {
		for i, o := range operations {
			r := o.call(g.System(system), ours, fmt.Sprint("other-", i))
			reads := strings.Contains(o.route, "log/id/") || o.route == "log" || o.route == "haendelser"
			if sees := r.Status == 200 && bytes.Contains(r.Body, []byte("secret")); sees != (system == 4 && reads) {
				t.Errorf("system %d, %s %s: %d %.300s", system, o.method, o.route, r.Status, r.Body)
			}
			if theirs := !o.creates() && !reads && o.route != "kontrol" && o.route != "forsendelsestyper"; theirs && r.Status == 200 {
				t.Errorf("system %d got through to %s %s", system, o.method, o.route)
			}
		}
	}
}

func TestPasswordsAndProxies(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	g.Apply(Korsbaek + `    systems: [{id: 5, name: Fjern, passwordFile: system-1.password, addresses: [192.0.2.7]}]`)
	proxied := g.Peer("--demo", "--role", "api", "--proxies", "127.0.0.1,10.0.0.0/8", "--proxy-cert-header", "Client-Cert").Start()
	password, leaf := string(Read(t, g.DemoFile("system-1.password"))), g.Certificate(1).Leaf
	kode := func(c *Caller, header, value string) int {
		c.Header.Set(header, value)
		return c.Do(http.MethodGet, "forsendelsestyper", nil).Kode
	}
	for name, c := range map[string]struct{ got, want int }{
		"an address from no proxy":     {kode(withPassword(g, 5, "5", password), "X-Forwarded-For", "192.0.2.7"), 1701},
		"an address from two proxies":  {kode(withPassword(proxied, 5, "5", password), "X-Forwarded-For", "192.0.2.7, 10.1.1.1"), 0},
		"an address the client put in": {kode(withPassword(proxied, 5, "5", password), "X-Forwarded-For", "192.0.2.7, 198.51.100.1"), 1701},
		"a certificate from no proxy":  {kode(g.Caller(1), "Client-Cert", ":"+base64.StdEncoding.EncodeToString(leaf.Raw)+":"), 1700},
		"a certificate as in RFC 9440": {kode(proxied.Caller(1), "Client-Cert", ":"+base64.StdEncoding.EncodeToString(leaf.Raw)+":"), 0},
		"a certificate as from nginx":  {kode(proxied.Caller(1), "Client-Cert", url.PathEscape(string(Read(t, g.DemoFile("system-1.crt"))))), 0},
		"the proxy's own certificate":  {kode(proxied.System(1), "Client-Cert", ""), 1700},
		"rubbish from the proxy":       {kode(proxied.Caller(1), "Client-Cert", "(null)"), 1703},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %d, want %d", name, c.got, c.want)
		}
	}

	c := withPassword(g, 1, "1", password)
	c.Must(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 1, nil))
	c.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", List(t, Letter{ID: "a", Edit: func(n *xsd.Node) {
		n.Find("ForsendelseModtager", "AfsendelseModtager", "CPRnummerIdentifikator").Text = "0101701234x"
	}}))
	awaitMasseLog(c, "a 1013")
	for caller, want := range map[*Caller]bool{c: false, g.System(1): true} {
		if body := caller.Must(http.MethodPost, "masseforsendelse/log", masseSearchBody(t, "m", nil)).Body; bytes.Contains(body, []byte("0101701234")) != want {
			t.Errorf("%s: %s", caller.Base, body)
		}
	}

	guesser := withPassword(g, 1, "1", "forkert password")
	Eventually(t, "the guessing to be stopped", func() bool {
		r := guesser.Do(http.MethodGet, "forsendelsestyper", nil)
		if r.Kode != 1701 {
			t.Fatalf("a wrong password got %d", r.Status)
		}
		return r.Status == 429
	})
}
