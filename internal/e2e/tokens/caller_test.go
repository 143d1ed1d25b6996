// Package tokens_test follows tokens from the built-in token service to SOAP and GraphQL, on the real binary.
package tokens_test

import (
	"crypto/tls"
	"crypto/x509"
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

func TestMain(m *testing.M) { RunTests(m) }

const (
	korsbaek, skagerup = "11111111", "22222222"

	anna       = "45b005d9-61ef-4fc0-a637-0be9a6b56ae6"
	annaQuery  = `{bruger(uuid: "` + anna + `") {brugernavn person {navn}}}`
	laesURL    = "/organisation/bruger/6/"
	laesAction = "http://kombit.dk/sts/organisation/bruger/laes"
	laesAnna   = `<LaesInput xmlns="http://stoettesystemerne.dk/organisation/bruger/6/">` +
		`<UUIDIdentifikator xmlns="urn:oio:sagdok:3.0.0">` + anna + `</UUIDIdentifikator></LaesInput>`
)

// caller speaks to one process, with a TLS certificate or none.
type caller struct {
	t    *testing.T
	base string
	http *http.Client
}

func callerOf(t *testing.T, g *Gateway, certificates ...tls.Certificate) caller {
	return caller{t, g.API, g.Caller(0, certificates...).Client}
}

type reply struct {
	status int
	body   string
}

func (r reply) has(t *testing.T, status int, words ...string) reply {
	t.Helper()
	for _, word := range append(words, "") {
		if r.status != status || !strings.Contains(r.body, word) {
			t.Fatalf("got %d %.1500s\nwant %d with %q", r.status, r.body, status, word)
		}
	}
	return r
}

func (c caller) do(method, path, body string, headers ...string) reply {
	c.t.Helper()
	request := Must(http.NewRequestWithContext(c.t.Context(), method, c.base+path, strings.NewReader(body)))(c.t)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := c.http.Do(request)
	OK(c.t, err)
	defer response.Body.Close()
	return reply{response.StatusCode, string(Must(io.ReadAll(response.Body))(c.t))}
}

func (c caller) certificate(path string) *x509.Certificate {
	return Must(oces.Certificates([]byte(c.do(http.MethodGet, path, "").has(c.t, http.StatusOK).body)))(c.t)[0]
}

func (c caller) client(pair tls.Certificate, cvr string) *kombit.Client {
	return &kombit.Client{
		HTTP: c.http, Certificate: pair, CVR: cvr, TokenURL: c.base + kombit.WSTrustPath,
		TokenService: c.certificate(kombit.TokenServiceCertificatePath), Service: c.certificate(kombit.ServiceCertificatePath),
	}
}

func (c caller) oauth(cvr string) reply {
	form := url.Values{"grant_type": {"client_credentials"}, "client_id": {kombit.Audience}, "scope": {"entityid:" + kombit.Audience + ",anvenderkontekst:" + cvr}}
	return c.do(http.MethodPost, kombit.OAuthPath, form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
}

func (c caller) jwt(cvr string) string {
	c.t.Helper()
	var issued struct {
		Token string `json:"access_token"`
	}
	OK(c.t, json.Unmarshal([]byte(c.oauth(cvr).has(c.t, http.StatusOK, `"token_type":"Holder-of-key"`).body), &issued))
	return issued.Token
}

// rest asks for a SAML token. Members given as JSON replace the usual ones.
func (c caller) rest(useKey []byte, members string) reply {
	request := map[string]any{
		"TokenType": kombit.TokenType, "RequestType": kombit.RequestType, "KeyType": kombit.KeyType, "UseKey": useKey, "OnBehalfOf": nil,
		"AnvenderKontekst": map[string]string{"Cvr": korsbaek}, "AppliesTo": map[string]any{"EndpointReference": map[string]string{"Address": kombit.Audience}},
	}
	OK(c.t, json.Unmarshal([]byte("{"+members+"}"), &request))
	return c.do(http.MethodPost, kombit.RESTPath, string(Must(json.Marshal(request))(c.t)), "Content-Type", "application/json")
}

func (c caller) graphql(token, query string) reply {
	return c.do(http.MethodPost, "/organisation/organisationhent/1", fmt.Sprintf(`{"query": %q}`, query), "Content-Type", "application/json",
		"Authorization", "Bearer "+token, "x-TransaktionsId", uuid.NewString(), "x-TransaktionsTid", time.Now().Format(time.RFC3339Nano))
}

// laes reads Anna over SOAP, and returns the reply and the request's MessageID.
func (c caller) laes(token kombit.Token) (reply, string) {
	signed, id, err := token.Sign(Must(kombit.NewEnvelope(laesAction, uuid.NewString(), []byte(laesAnna)))(c.t), c.base+laesURL, laesAction)
	OK(c.t, err)
	return c.do(http.MethodPost, laesURL, string(signed), "Content-Type", kombit.ContentType), id
}

func (c caller) laesGives(token kombit.Token, status int, words ...string) {
	c.t.Helper()
	r, _ := c.laes(token)
	r.has(c.t, status, words...)
}
