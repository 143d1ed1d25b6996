package portal

import (
	"encoding/xml"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/crewjam/saml"
	"github.com/crewjam/saml/samlsp"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

// identityProvider signs in whoever is set as its user.
type identityProvider struct {
	saml.IdentityProvider
	portal atomic.Pointer[saml.EntityDescriptor]
	user   atomic.Pointer[saml.Session]
}

func (p *identityProvider) GetServiceProvider(*http.Request, string) (*saml.EntityDescriptor, error) {
	return p.portal.Load(), nil
}

func (p *identityProvider) GetSession(http.ResponseWriter, *http.Request, *saml.IdpAuthnRequest) *saml.Session {
	return p.user.Load()
}

func newIdentityProvider(t *testing.T) *identityProvider {
	key := Must(oces.Issue(oces.SystemTemplate("IdP", "Korsbæk Kommune", "11111111"), nil))(t)
	p := &identityProvider{}
	server := httptest.NewUnstartedServer(http.HandlerFunc(p.ServeSSO))
	base := url.URL{Scheme: "http", Host: server.Listener.Addr().String(), Path: "/"}
	p.IdentityProvider = saml.IdentityProvider{
		Signer: key.Key, Certificate: key.Certificate, SignatureMethod: dsig.RSASHA256SignatureMethod,
		MetadataURL: *base.JoinPath("metadata"), SSOURL: *base.JoinPath("sso"), ServiceProviderProvider: p, SessionProvider: p,
	}
	server.Start()
	t.Cleanup(server.Close)
	return p
}

func (p *identityProvider) signsIn(groups ...string) {
	p.user.Store(&saml.Session{NameID: "ansat-17", NameIDFormat: string(saml.PersistentNameIDFormat), UserCommonName: "Maud Varnæs", Groups: groups})
}

func TestSAML(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	olga, idp := firstOperator(t, g), newIdentityProvider(t)
	settings := fields{"metadata": []byte("<html/>"), "nameAttribute": "cn", "groupAttribute": "eduPersonAffiliation", "administrators": "it", "senders": "Sagsbehandlere"}
	olga.get(korsbaek + "/setup/saml").submit(settings).has("must be an identity provider's SAML metadata")
	trusted := Must(xml.Marshal(idp.Metadata()))(t)
	settings["metadata"] = trusted
	olga.get(korsbaek+"/setup/saml").submit(settings).has("saved", idp.MetadataURL.String())
	idp.portal.Store(Must(samlsp.ParseMetadata(olga.get("/saml/11111111/metadata").body))(t))

	const acs = "/saml/11111111/acs"
	answer := func(u *user) url.Values { return u.get("/").follow("Korsbæk Kommune").values() }
	maud := stranger(t, g)
	idp.signsIn("kantinen")
	maud.post(acs, answer(maud)).has("None of your groups has a role")

	idp.signsIn("sagsbehandlere", "løn")
	stranger(t, g).post(acs, answer(maud)).has("You were not signed in")
	response := answer(maud)
	maud.post(acs, response, "Sec-Fetch-Site", "cross-site").has("Maud Varnæs", "Overview").follow("Maud").has("Role Sender", "sagsbehandlere, løn")
	maud.get(korsbaek + "/setup").is(http.StatusForbidden)
	maud.post(acs, response).has("You were not signed in")

	idp.signsIn("it")
	maud.post(acs, maud.get("/saml/11111111").values()).follow("Set-up").is(http.StatusOK)
	olga.get(korsbaek + "/users").follow("Maud").submit(fields{"disabled": "on"})
	maud.post(acs, answer(maud)).has("your account is disabled")
	olga.get(korsbaek + "/users").follow("Maud").submit(fields{"disabled": ""})

	// The same provider, but the portal now trusts another key.
	other := newIdentityProvider(t)
	other.MetadataURL, other.SSOURL = idp.MetadataURL, idp.SSOURL
	olga.get(korsbaek + "/setup/saml").submit(fields{"metadata": Must(xml.Marshal(other.Metadata()))(t)}).has("saved")
	maud.post(acs, answer(maud)).has("You were not signed in")

	olga.get(korsbaek + "/setup/saml").submit(fields{"remove": "on"}).has("Sign-in by SAML Off")
	maud.get("/").lacks("Korsbæk")
	olga.get(korsbaek + "/audit").has("Maud Varnæs (ansat-17)").lacks("PRIVATE KEY")
}
