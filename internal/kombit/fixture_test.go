package kombit

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func TestMain(m *testing.M) { Main(m) }

const (
	korsbaek, skagerup = "11111111", "22222222"

	address = "https://register.example/organisation/bruger/6/"
	action  = "http://kombit.dk/sts/organisation/bruger/laes"
	payload = `<LaesInput xmlns="urn:example"><UUID>Korsbæk</UUID></LaesInput>`
)

func party(name string) func() *oces.Issued {
	return sync.OnceValue(func() *oces.Issued {
		issued, err := oces.Issue(oces.SystemTemplate(name, "Test", korsbaek), nil)
		if err != nil {
			panic(err)
		}
		return issued
	})
}

var tokenService, service, caller, stranger = party("token service"), party("service"), party("caller"), party("stranger")

func pairOf(who *oces.Issued) *tls.Certificate { return new(who.TLS()) }

func verifier() *Verifier {
	return &Verifier{Trusted: []*x509.Certificate{service().Certificate, tokenService().Certificate}, Audience: Audience, URIs: DefaultURIs()}
}

func claims(edits ...func(*Claims)) Claims {
	c := Claims{
		Issuer: "urn:test", Audience: Audience, CVR: korsbaek, Holder: caller().Certificate, From: time.Now(), Until: time.Now().Add(time.Hour),
		Privileges: []Privilege{DefaultURIs().Privilege(korsbaek, Udstil, SeNavn)},
	}
	for _, edit := range edits {
		edit(&c)
	}
	return c
}

func assertionOf(t testing.TB, edits ...func(*Claims)) string {
	return string(Must(claims(edits...).Assertion(pairOf(tokenService())))(t))
}

func signedBy(t testing.TB, who *oces.Issued, assertion string) string {
	t.Helper()
	signed, _, err := Token{[]byte(assertion), who.Key}.Sign(Must(NewEnvelope(action, "tx-1", []byte(payload)))(t), address, action)
	OK(t, err)
	return string(signed)
}

// part returns the first element with a name, as it is written.
func part(t testing.TB, text, name string) string {
	t.Helper()
	found := regexp.MustCompile(`(?s)<` + name + `[ >].*?</` + name + `>`).FindString(text)
	if found == "" {
		t.Fatalf("no %s in %s", name, text)
	}
	return found
}

func replace(t testing.TB, text string, pairs ...string) string {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			t.Fatalf("no %s in %s", pairs[i], text)
		}
		text = strings.Replace(text, pairs[i], pairs[i+1], 1)
	}
	return text
}

func refused(t testing.TB, name, envelope, cause string) {
	t.Helper()
	request, err := verifier().Envelope(t.Context(), []byte(envelope))
	if fault, is := errors.AsType[*Fault](err); request != nil || !is || !strings.Contains(fault.Code+" "+fault.Subcode+" "+fault.Reason, cause) {
		t.Errorf("%s: got %v, without %q", name, err, cause)
	}
}
