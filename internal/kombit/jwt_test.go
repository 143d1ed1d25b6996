package kombit

import (
	"crypto/x509"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func jwtOf(t testing.TB, edits ...func(*Claims)) string {
	return Must(claims(edits...).JWT(pairOf(tokenService())))(t)
}

func TestJWT(t *testing.T) {
	t.Parallel()
	good := jwtOf(t)
	resigned := func(method jwt.SigningMethod, key any, edit func(jwt.MapClaims)) string {
		content := jwt.MapClaims{}
		_, _, err := jwt.NewParser().ParseUnverified(good, content)
		OK(t, err)
		edit(content)
		return Must(jwt.NewWithClaims(method, content).SignedString(key))(t)
	}
	edited := func(edit func(jwt.MapClaims)) string {
		return resigned(jwt.SigningMethodPS256, tokenService().Key, edit)
	}
	same := func(jwt.MapClaims) {}
	plain := edited(func(c jwt.MapClaims) { c["priv"] = privilegeGroups{claims().Privileges} })
	for _, token := range []string{good, plain} {
		for _, presented := range []*x509.Certificate{nil, caller().Certificate} {
			if rights := Must(verifier().JWT(t.Context(), token, presented))(t); rights.CVR != korsbaek || rights.Access != (Access{Read: true, SeNavn: true, Restricted: true}) {
				t.Errorf("got %+v", rights)
			}
		}
	}
	parts, others := strings.Split(good, "."), strings.Split(jwtOf(t, func(c *Claims) { c.CVR = skagerup }), ".")
	for name, c := range map[string][2]string{
		"unsigned":       {resigned(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, same), "betroet"},
		"HMAC":           {resigned(jwt.SigningMethodHS256, tokenService().PEM(), same), "betroet"},
		"untrusted":      {Must(claims().JWT(pairOf(stranger())))(t), "betroet"},
		"changed":        {parts[0] + "." + others[1] + "." + parts[2], "betroet"},
		"doubled":        {good + "." + good, "ikke et JWT"},
		"SAML":           {assertionOf(t), "ikke et JWT"},
		"huge":           {strings.Repeat("a", maxJWTBytes+1), "64 KiB"},
		"expired":        {jwtOf(t, func(c *Claims) { c.Until = c.From.Add(-skew - time.Minute) }), "udløbet"},
		"early":          {jwtOf(t, func(c *Claims) { c.From = c.From.Add(skew + time.Minute) }), "endnu ikke"},
		"endless":        {edited(func(c jwt.MapClaims) { delete(c, "exp") }), "exp"},
		"other audience": {jwtOf(t, func(c *Claims) { c.Audience = "urn:other" }), "anden service"},
		"other holder":   {jwtOf(t, func(c *Claims) { c.Holder = stranger().Certificate }), "andet certifikat"},
		"no holder":      {edited(func(c jwt.MapClaims) { delete(c, "cnf") }), "andet certifikat"},
		"no CVR":         {edited(func(c jwt.MapClaims) { delete(c, "cvr") }), "cvr"},
		"bad privileges": {edited(func(c jwt.MapClaims) { c["priv"] = "!" }), "priv"},
	} {
		if _, err := verifier().JWT(t.Context(), c[0], caller().Certificate); !errors.Is(err, ErrRefused) || !strings.Contains(fmt.Sprint(err), c[1]) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if _, err := (&Verifier{Audience: Audience}).JWT(t.Context(), good, nil); !errors.Is(err, ErrRefused) {
		t.Errorf("with no one trusted: got %v", err)
	}
}

func FuzzJWT(f *testing.F) {
	good := jwtOf(f)
	f.Add(uint16(0), uint8(0), "")
	f.Fuzz(func(t *testing.T, at uint16, cut uint8, inserted string) {
		from := int(at) % len(good)
		rights, err := verifier().JWT(t.Context(), good[:from]+inserted+good[min(from+int(cut), len(good)):], nil)
		if !errors.Is(err, ErrRefused) && (rights.CVR != korsbaek || rights.Write) {
			t.Errorf("got %+v, %v", rights, err)
		}
	})
}
