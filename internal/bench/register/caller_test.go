package register

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

// caller is the demo's system 1, with both kinds of token. System 2 reads the hierarchy, which refuses system 1's.
type caller struct {
	b            *testing.B
	api          string
	http         *http.Client
	saml, udstil kombit.Token
	jwt          string
}

// answer is a reply and the time from the request's first byte to the reply's last. The caller's signing is
// left out, as it would hide a difference.
type answer struct {
	b    *testing.B
	body string
	took time.Duration
}

// has fails the benchmark unless a text occurs n times, so that no speed comes from a wrong reply.
func (a answer) has(n int, text string) answer {
	a.b.Helper()
	if got := strings.Count(a.body, text); got != n {
		a.b.Fatalf("%s occurs %d times, not %d, in %.6000s", text, got, n, a.body)
	}
	return a
}

func newCaller(b *testing.B, g *Gateway) *caller {
	c := &caller{b: b, api: g.API, http: g.System(1).Client}
	issuer := Must(oces.Certificates([]byte(c.send(http.MethodGet, kombit.TokenServiceCertificatePath, nil).body)))(b)[0]
	token := func(system int) kombit.Token {
		client := kombit.Client{HTTP: c.http, Certificate: g.Certificate(system), CVR: cvr, TokenURL: g.API + kombit.WSTrustPath, TokenService: issuer}
		return Must(client.Token(b.Context()))(b)
	}
	form := url.Values{"grant_type": {"client_credentials"}, "scope": {"entityid:" + kombit.Audience + ",anvenderkontekst:" + cvr}}
	var issued struct {
		Token string `json:"access_token"`
	}
	OK(b, json.Unmarshal([]byte(c.send(http.MethodPost, kombit.OAuthPath, []byte(form.Encode())).body), &issued))
	c.saml, c.udstil, c.jwt = token(1), token(2), issued.Token
	return c
}

func (c *caller) send(method, path string, body []byte, headers ...string) answer {
	request := Must(http.NewRequestWithContext(c.b.Context(), method, c.api+path, bytes.NewReader(body)))(c.b)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	began := time.Now()
	response, err := c.http.Do(request)
	OK(c.b, err)
	defer response.Body.Close()
	reply := Must(io.ReadAll(response.Body))(c.b)
	took := time.Since(began)
	if response.StatusCode != http.StatusOK {
		c.b.Fatalf("%s: %s: %s", path, response.Status, reply)
	}
	return answer{c.b, string(reply), took}
}

// soap sends an operation's content, in which the prefix o is the service's namespace and the default is OIO's.
func (c *caller) soap(service, operation, content string) answer {
	path, action, token := "/organisation/"+service+"/6/", "http://kombit.dk/sts/organisation/"+service+"/"+strings.ToLower(operation), c.saml
	if service == "organisationsystem" {
		token = c.udstil
	}
	body := fmt.Appendf(nil, `<o:%sInput xmlns:o="http://stoettesystemerne.dk%s" xmlns="urn:oio:sagdok:3.0.0">%s</o:%[1]sInput>`, operation, path, content)
	signed, _, err := token.Sign(Must(kombit.NewEnvelope(action, uuid.NewString(), body))(c.b), c.api+path, action)
	OK(c.b, err)
	return c.send(http.MethodPost, path, signed, "Content-Type", kombit.ContentType).has(1, "StatusKode>20<")
}

func (c *caller) graphql(query string) answer {
	return c.send(http.MethodPost, "/organisation/organisationhent/1", []byte(query), "Content-Type", "application/graphql",
		"Authorization", "Bearer "+c.jwt, "x-TransaktionsId", uuid.NewString(), "x-TransaktionsTid", time.Now().Format(time.RFC3339)).has(0, `"errors"`)
}

func tag(name string, content ...string) string {
	return "<" + name + ">" + strings.Join(content, "") + "</" + name + ">"
}

func id(value string) string { return tag("UUIDIdentifikator", value) }

func (c *caller) soeg(service, attribute, pattern string) answer {
	return c.soap(service, "Soeg", tag("o:AttributListe", tag("o:Egenskab", tag(attribute, pattern)))+"<o:TilstandListe/><o:RelationListe/>")
}

func (c *caller) userPage(arguments string) answer {
	return c.graphql(`{brugerListe(cvr: "` + cvr + `", status: AKTIV, ` + arguments + `) {edges {cursor node {
		brugernavn person {navn} adresser {adresseTekst} harMedlemskab {medlemskabRolleTitel medlemAf {enhedsnavn}}}}}}`)
}

func (c *caller) unitPage(arguments string) answer {
	return c.graphql(`{organisationEnhedListe(cvr: "` + cvr + `", status: AKTIV, ` + arguments + `) {edges {cursor node {
		enhedsnavn overordnetEnhed {uuid} underliggendeEnheder {uuid} adresser {adresseTekst} medlemskaber {bruger {brugernavn}}}}}}`)
}
