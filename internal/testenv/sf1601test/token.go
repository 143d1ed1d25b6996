package sf1601test

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
)

const entityPrefix = "http://entityid.kombit.dk/service/"

// grant is what an assertion or an access token allows.
type grant struct {
	entity string
	until  time.Time
}

// SetLife says how long the coming assertions last, and with them their access tokens.
func (s *Server) SetLife(life time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.life = life
}

// ForgetTokens makes every access token invalid before its time.
func (s *Server) ForgetTokens() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.accessTokens)
}

func (s *Server) issue(w http.ResponseWriter, r *http.Request) {
	var request struct {
		TokenType, RequestType, KeyType string
		AnvenderKontekst                struct{ Cvr string }
		UseKey                          []byte
		AppliesTo                       struct{ EndpointReference struct{ Address string } }
		OnBehalfOf                      json.RawMessage
	}
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&request)
	entity, known := strings.CutPrefix(request.AppliesTo.EndpointReference.Address, entityPrefix)
	if err != nil || !known || r.Header.Get("Content-Type") != "application/json" ||
		request.TokenType != "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0" ||
		request.RequestType != "http://docs.oasis-open.org/ws-sx/ws-trust/200512/Issue" ||
		request.KeyType != "http://docs.oasis-open.org/ws-sx/ws-trust/200512/PublicKey" ||
		request.AnvenderKontekst.Cvr != posttest.CVR || string(request.OnBehalfOf) != "null" ||
		!bytes.Equal(request.UseKey, r.TLS.PeerCertificates[0].Raw) {
		s.Reject(w, "a token request for %s (%v)", request.AppliesTo.EndpointReference.Address, err)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	until := time.Now().Add(s.life)
	// As long as a real one, which is more than AMQP's smallest frame.
	assertion := fmt.Sprintf(`<Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion" ID="_%s"><Issuer>%s</Issuer><Conditions NotOnOrAfter="%s"/></Assertion>`,
		rand.Text(), strings.Repeat("æ>?", 2000), until.UTC().Format(time.RFC3339Nano))
	s.assertions[assertion] = grant{entity, until}
	fmt.Fprintf(w, `{"RequestedSecurityToken":{"Assertion":%q},"Lifetime":{"Created":"01/01/2020 00:00:00","Expires":"01/01/2099 00:00:00"}}`,
		base64.StdEncoding.EncodeToString([]byte(assertion)))
}

func (s *Server) token(w http.ResponseWriter, r *http.Request) {
	assertion, _ := base64.StdEncoding.DecodeString(r.PostFormValue("saml-token"))
	s.mu.Lock()
	defer s.mu.Unlock()
	granted, known := s.assertions[string(assertion)]
	if !known {
		s.Reject(w, "an assertion that was never issued")
		return
	}
	token := uuid.NewString()
	s.accessTokens["Holder-of-key "+token] = granted
	fmt.Fprintf(w, `{"access_token":%q,"token_type":"Holder-of-key","expires_in":3600}`, token)
}

// allows reports whether a token of one of the two sorts is good for an entity now.
func (s *Server) allows(sort map[string]grant, token, entity string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return sort[token].entity == entity && time.Now().Before(sort[token].until)
}

func (s *Server) guard(entity string, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		id := r.Header.Get("x-TransaktionsId")
		s.mu.Lock()
		repeated := s.transactions[id]
		s.transactions[id] = true
		s.mu.Unlock()
		switch _, err := time.Parse("2006-01-02T15:04:05Z", r.Header.Get("x-TransaktionsTid")); {
		case err != nil || uuid.Validate(id) != nil || repeated:
			s.Reject(w, "the transaction %q at %q", id, r.Header.Get("x-TransaktionsTid"))
		case !s.allows(s.accessTokens, r.Header.Get("Authorization"), entity):
			w.WriteHeader(http.StatusUnauthorized)
		default:
			next(w, r)
		}
	}
}
