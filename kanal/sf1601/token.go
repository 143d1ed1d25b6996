package sf1601

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/fjernprint/fjernprint/kanal/internal/mtls"
)

// entity is a service as the token issuer knows it.
type entity string

const (
	postForespoerg  entity = "http://entityid.kombit.dk/service/postforespoerg/1"
	kombiPostAfsend entity = "http://entityid.kombit.dk/service/kombipostafsend/1"
	beskedModtag    entity = "http://entityid.kombit.dk/service/bfo_modtag/2"
)

const (
	// shortLife is assumed of a token that does not say how long it lasts.
	shortLife = 5 * time.Minute
	// margin covers the longest call and a clock that is off.
	margin = 6 * time.Minute
)

// tokens gets and keeps one authority's access tokens.
type tokens struct {
	client               *mtls.Client
	cvr, issuer, service string
	slots                map[entity]*slot
}

type slot struct {
	turn  chan struct{} // held while fetching, so that callers share the result
	token atomic.Pointer[token]
}

type token struct {
	authorization string
	renewAt       time.Time
}

func newTokens(client *mtls.Client, cvr, issuer, service string) *tokens {
	t := &tokens{client: client, cvr: cvr, issuer: issuer, service: service, slots: map[entity]*slot{}}
	for _, e := range []entity{postForespoerg, kombiPostAfsend} {
		t.slots[e] = &slot{turn: make(chan struct{}, 1)}
	}
	return t
}

func (t *tokens) get(ctx context.Context, e entity) (*token, error) {
	s := t.slots[e]
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if kept := s.token.Load(); kept != nil && time.Now().Before(kept.renewAt) {
		return kept, nil
	}
	fresh, err := t.exchange(ctx, e)
	s.token.Store(fresh)
	return fresh, err
}

// forget drops a token that the service has refused, unless another caller has replaced it already.
func (t *tokens) forget(e entity, refused *token) { t.slots[e].token.CompareAndSwap(refused, nil) }

// exchange gets a new assertion, and an access token for it.
func (t *tokens) exchange(ctx context.Context, e entity) (*token, error) {
	began := time.Now()
	assertion, err := t.issue(ctx, e)
	if err != nil {
		return nil, err
	}
	reply, err := t.client.Do(ctx, mtls.Request{
		Name: "SF1601, access token", Method: http.MethodPost, URL: t.service + "/service/AccessTokenService_1/token",
		Header: http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Accept": {"application/json"}},
		Body:   []byte(url.Values{"saml-token": {base64.StdEncoding.EncodeToString(assertion)}}.Encode()),
	})
	if err != nil {
		return nil, err
	}
	var access struct {
		Token     string      `json:"access_token"`
		ExpiresIn json.Number `json:"expires_in"`
	}
	if err := reply.JSON(&access); err != nil {
		return nil, err
	}
	if access.Token == "" || strings.ContainsFunc(access.Token, func(r rune) bool { return r < ' ' || r > '~' }) {
		return nil, reply.Unexpected()
	}
	life := shortLife
	if seconds, err := access.ExpiresIn.Int64(); err == nil {
		life = time.Duration(min(seconds, 24*60*60)) * time.Second
	}
	if end := expiry(assertion); !end.IsZero() {
		life = min(life, end.Sub(began))
	}
	return &token{"Holder-of-key " + access.Token, began.Add(life - min(margin, life/2))}, nil
}

// issue returns a SAML assertion that is bound to the client's certificate.
func (t *tokens) issue(ctx context.Context, e entity) ([]byte, error) {
	type object = map[string]any
	body, err := json.Marshal(object{ //nolint:gosec // names of standards, not credentials
		"TokenType":        "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0",
		"RequestType":      "http://docs.oasis-open.org/ws-sx/ws-trust/200512/Issue",
		"KeyType":          "http://docs.oasis-open.org/ws-sx/ws-trust/200512/PublicKey",
		"AnvenderKontekst": object{"Cvr": t.cvr},
		"UseKey":           base64.StdEncoding.EncodeToString(t.client.Certificate().Raw),
		"AppliesTo":        object{"EndpointReference": object{"Address": e}},
		"OnBehalfOf":       nil,
	})
	if err != nil {
		return nil, err
	}
	reply, err := t.client.Do(ctx, mtls.Request{
		Name: "SF1601, token issuer", Method: http.MethodPost, URL: t.issuer + "/runtime/api/rest/wstrust/v1/issue",
		Header: http.Header{"Content-Type": {"application/json"}, "Accept": {"application/json"}}, Body: body,
	})
	if err != nil {
		return nil, err
	}
	var issued struct{ RequestedSecurityToken struct{ Assertion []byte } }
	if err := reply.JSON(&issued); err != nil {
		return nil, err
	}
	if len(issued.RequestedSecurityToken.Assertion) == 0 {
		return nil, errors.New("SF1601, token issuer: the reply holds no assertion")
	}
	return issued.RequestedSecurityToken.Assertion, nil
}

// expiry reads the assertion itself, since the Lifetime beside it has no time zone. It is zero if unreadable.
func expiry(assertion []byte) time.Time {
	var parsed struct {
		Conditions struct {
			NotOnOrAfter time.Time `xml:",attr"`
		}
	}
	if decodeXML(assertion, &parsed) != nil {
		return time.Time{}
	}
	return parsed.Conditions.NotOnOrAfter
}
