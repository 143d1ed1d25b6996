package tokens_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func issue(t *testing.T, name string, ca *oces.Issued) *oces.Issued {
	return Must(oces.Issue(oces.SystemTemplate(name, "Test", korsbaek), ca))(t)
}

func TestTheBuiltInTokenService(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	anyone, one := callerOf(t, g), g.Certificate(1)

	t.Run("WS-Trust needs no TLS certificate", func(t *testing.T) {
		client := callerOf(t, g).client(one, korsbaek)
		if body := Must(client.Call(t.Context(), g.API+laesURL, laesAction, uuid.NewString(), []byte(laesAnna)))(t); !strings.Contains(string(body), ">ANNA<") {
			t.Errorf("got %s", body)
		}
		callerOf(t, g).laesGives(kombit.Token{Assertion: Must(client.Token(t.Context()))(t).Assertion, Key: g.Certificate(2).PrivateKey}, 400, "FailedCheck")
	})

	t.Run("REST", func(t *testing.T) {
		c := callerOf(t, g, one)
		var issued struct {
			RequestedSecurityToken struct{ Assertion []byte }
			Lifetime               struct{ Expires string }
		}
		OK(t, json.Unmarshal([]byte(c.rest(one.Leaf.Raw, "").has(t, 200).body), &issued))
		if left := time.Until(Must(time.Parse("01/02/2006 15:04:05", issued.Lifetime.Expires))(t)); left.Round(time.Hour) != 8*time.Hour {
			t.Errorf("the token lasts %v", left)
		}
		c.laesGives(kombit.Token{Assertion: issued.RequestedSecurityToken.Assertion, Key: one.PrivateKey}, 200, ">ANNA<")

		c.rest(g.Certificate(2).Leaf.Raw, "").has(t, 400, "UseKey")
		c.rest(nil, `"KeyType": "http://docs.oasis-open.org/ws-sx/ws-trust/200512/Bearer"`).has(t, 400, "KeyType")
		c.rest(nil, `"OnBehalfOf": "AQI="`).has(t, 400, "OnBehalfOf")
		c.rest(nil, `"AppliesTo": {"EndpointReference": {"Address": "urn:other"}}`).has(t, 400, "urn:other")
		c.rest(nil, `"AnvenderKontekst": null`).has(t, 400, "CVR")
		c.rest(make([]byte, 64<<10), "").has(t, 413)
	})

	t.Run("the demo's rights hold in GraphQL", func(t *testing.T) {
		c := callerOf(t, g)
		callerOf(t, g, one).oauth(korsbaek).has(t, 200, `"expires_in":28800`)
		token := callerOf(t, g, one).jwt(korsbaek)
		c.graphql(token, annaQuery).has(t, 200, `{"data":{"bruger":[{"brugernavn":"ANNA","person":{"navn":"Anna Lund"}}]}}`)
		c.graphql(token, `{organisation(cvr: "11111111") {myndighed {myndighedskode} virksomhed {cvrNummerTekst} organisationEnhed {
			underliggendeEnheder {tilhoerer {organisationsnavn} adresser {adresseTekst} medlemskaber {medlemskabRolleTitel bruger {brugernavn}}}}}}`).
			has(t, 200, `{"data":`, "9991", "Hjulmagervej 29", `{"medlemskabRolleTitel":"Sagsbehandler","bruger":{"brugernavn":"ANNA"}}`)
		c.graphql(callerOf(t, g, g.Certificate(2)).jwt(korsbaek), annaQuery).has(t, 200, `"navn":null`, "WARNING")
		callerOf(t, g, g.Certificate(2)).graphql(token, annaQuery).has(t, 401, "andet certifikat")
		c.graphql(token+"A", annaQuery).has(t, 401)
	})

	t.Run("only registered certificates get tokens", func(t *testing.T) {
		// It has system 1's serial number, but no trusted CA has issued it.
		template := oces.SystemTemplate("copy", "Test", korsbaek)
		template.Subject.SerialNumber = one.Leaf.Subject.SerialNumber
		selfMade := Must(oces.Issue(template, nil))(t).TLS()
		callerOf(t, g).oauth(korsbaek).has(t, 401, "invalid_client")
		callerOf(t, g).rest(one.Leaf.Raw, "").has(t, 401, "invalid_client")
		callerOf(t, g, selfMade).oauth(korsbaek).has(t, 401, "betroet")
		callerOf(t, g, g.Certificate(4)).rest(nil, "").has(t, 403, "ingen rolle")
		callerOf(t, g, one).oauth(skagerup).has(t, 403, "ingen rolle")

		c, borrowed := callerOf(t, g), one
		borrowed.PrivateKey = selfMade.PrivateKey
		for cause, client := range map[string]*kombit.Client{
			"betroet": c.client(selfMade, korsbaek), "ingen rolle": c.client(one, skagerup), "forventede nøgle": c.client(borrowed, korsbaek),
		} {
			_, err := client.Token(t.Context())
			if fault, is := errors.AsType[*kombit.Fault](err); !is || !strings.Contains(fault.Reason, cause) {
				t.Errorf("got %v, without %q", err, cause)
			}
		}
		signed, _, err := kombit.SignTokenRequest(g.Certificate(3), g.API, kombit.Audience, korsbaek)
		OK(t, err)
		c.do(http.MethodPost, kombit.WSTrustPath, strings.Replace(string(signed), ">"+korsbaek+"<", ">"+skagerup+"<", 1)).has(t, 400, "Body er ændret")
	})

	t.Run("another authority reads only while it is granted", func(t *testing.T) {
		three := callerOf(t, g, g.Certificate(3))
		expect := func(inGraphQL, inSOAP string) {
			t.Helper()
			three.graphql(three.jwt(skagerup), annaQuery).has(t, 200, inGraphQL)
			three.laesGives(Must(three.client(g.Certificate(3), skagerup).Token(t.Context()))(t), 200, inSOAP)
		}
		const grant = Korsbaek + `    organisation: {grants: [{certificateFile: system-3.crt, actingFor: "22222222", roles: [%s]}]}`
		expect(`"bruger":[null]`, "StatusKode>44<")
		g.Apply(grant, "Udstil")
		expect(`{"brugernavn":"ANNA","person":{"navn":null}}`, ">ANNA<")
		g.Apply(grant, "")
		expect(`"bruger":[null]`, "StatusKode>44<")
	})

	t.Run("every process has the same keys", func(t *testing.T) {
		client, token := callerOf(t, g).client(one, korsbaek), callerOf(t, g, one).jwt(korsbaek)
		peer := g.Peer("--demo", "--role=api", "--graphql-require-cert").Start()
		got, id := callerOf(t, peer).laes(Must(client.Token(t.Context()))(t))
		Must(kombit.VerifyReply([]byte(got.has(t, 200, ">ANNA<").body), client.Service, id))(t)
		callerOf(t, peer, one).graphql(token, annaQuery).has(t, 200, "Anna Lund")
		callerOf(t, peer).graphql(token, annaQuery).has(t, 401)
	})

	if anyone.certificate(kombit.ServiceCertificatePath).Equal(anyone.certificate(kombit.TokenServiceCertificatePath)) {
		t.Error("one key signs both replies and tokens")
	}
	for _, secret := range []string{"eyJ", "Anna Lund", "PRIVATE KEY"} {
		if strings.Contains(g.Log(), secret) {
			t.Errorf("the log has %q", secret)
		}
	}
}

func TestAnOutsideTokenServiceWithItsOwnURIs(t *testing.T) {
	t.Parallel()
	outside, signer, holder := issue(t, "outside", nil), issue(t, "replies", nil), issue(t, "holder", nil)
	g := Demo(t, "--no-token-service", "--trust-token-services", Write(t, "outside.pem", outside.PEM()),
		"--reply-cert", Write(t, "replies.pem", append(signer.PEM(), signer.KeyPEM()...)),
		"--token-uris", "Udstil=urn:read,SeNavn=urn:names", "--token-audience", "urn:register")
	c := callerOf(t, g)
	callerOf(t, g, g.Certificate(1)).oauth(korsbaek).has(t, 404)

	claims := func(uris kombit.URIs) kombit.Claims {
		return kombit.Claims{
			Issuer: "urn:outside", Audience: "urn:register", CVR: korsbaek, Holder: holder.Certificate, From: time.Now(), Until: time.Now().Add(time.Hour),
			Privileges: []kombit.Privilege{uris.Privilege(korsbaek, kombit.Udstil, kombit.SeNavn)},
		}
	}
	theirs, usual := claims(kombit.URIs{kombit.Udstil: {"urn:read"}, kombit.SeNavn: {"urn:names"}}), claims(kombit.DefaultURIs())
	saml := func(claims kombit.Claims, issuer *oces.Issued) kombit.Token {
		return kombit.Token{Assertion: Must(claims.Assertion(new(issuer.TLS())))(t), Key: holder.Key}
	}
	got, id := c.laes(saml(theirs, outside))
	Must(kombit.VerifyReply([]byte(got.has(t, 200, ">ANNA<").body), signer.Certificate, id))(t)
	c.laesGives(saml(usual, outside), 200, "StatusKode>41<")
	c.laesGives(saml(theirs, signer), 400, "Cannot read security of the token")
	c.graphql(Must(theirs.JWT(new(outside.TLS())))(t), annaQuery).has(t, 200, "Anna Lund")
	c.graphql(Must(usual.JWT(new(outside.TLS())))(t), annaQuery).has(t, 403)

	elliptic := Must(oces.Issue(oces.LoopbackTemplate(), nil))(t)
	for flag, cause := range map[string]string{
		"--no-token-service":       "needs --trust-token-services",
		"--token-uris=Alt=urn:all": "none of",
		"--token-service-cert=" + Write(t, "ec.pem", append(elliptic.PEM(), elliptic.KeyPEM()...)): "must be RSA",
		"--kle-file=" + Write(t, "kle.csv", []byte(anna+";2.05;Byg")):                              "line 1",
	} {
		if outcome := g.Command("serve", "--demo", "--listen=127.0.0.1:0", "--admin-listen=127.0.0.1:0", flag); outcome.Exit == 0 || !strings.Contains(outcome.Stderr, cause) {
			t.Errorf("%s gave %v", flag, outcome)
		}
	}
}
