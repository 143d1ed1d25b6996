package portal

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"net/http"
	"strings"

	"github.com/fjernprint/fjernprint/internal/account"
)

const (
	sessionCookie  = "fjernprint"
	noticeCookie   = "fjernprint-notice"
	languageCookie = "fjernprint-language"
	// liveHeader marks a request that a page makes by itself.
	liveHeader = "Fjernprint-Live"
)

func (p *portal) secure() bool { return p.URL.Scheme == "https" }

// cookieName keeps other hosts of the same domain from setting our cookies, where browsers can.
func (p *portal) cookieName(name string) string {
	if p.secure() {
		return "__Host-" + name
	}
	return name
}

func (v *visit) cookie(name string) string {
	if cookie, err := v.c.Cookie(v.cookieName(name)); err == nil {
		return cookie.Value
	}
	return ""
}

// setCookie sets one for some seconds. With 0 it lasts until the browser closes, and with -1 it is removed.
func (v *visit) setCookie(name, value string, seconds int) {
	v.c.SetCookie(&http.Cookie{ //nolint:gosec // a browser would drop a Secure cookie over plain HTTP
		Name: v.cookieName(name), Value: value, Path: "/", MaxAge: seconds, HttpOnly: true, Secure: v.secure(), SameSite: http.SameSiteLaxMode,
	})
}

func (v *visit) setSecret(secret string) {
	v.secret = secret
	v.setCookie(sessionCookie, secret, 0)
}

// identify finds the user, if any. A cross-site request comes without the cookie, and must not replace it.
func (v *visit) identify(mayIssue bool) (err error) {
	if v.secret = v.cookie(sessionCookie); v.secret == "" {
		if mayIssue {
			v.setSecret(rand.Text())
		}
		return nil
	}
	if v.User, err = v.accounts.Resume(v.ctx, v.secret, !v.live()); errors.Is(err, account.ErrNotFound) {
		return nil
	}
	return err
}

func (v *visit) live() bool { return v.c.Request().Header.Get(liveHeader) != "" }

func (v *visit) sign(text string) string {
	mac := hmac.New(sha256.New, []byte(v.secret))
	mac.Write([]byte(text))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

// CSRF is what every form must send back.
func (v *visit) CSRF() string { return v.sign("csrf") }

func (v *visit) checkOrigin() error {
	if v.origins.Check(v.c.Request()) != nil || !hmac.Equal([]byte(v.given("csrf")), []byte(v.CSRF())) {
		return errStaleForm
	}
	return nil
}

func (v *visit) setNotice(text string) {
	v.setCookie(noticeCookie, base64.RawURLEncoding.EncodeToString([]byte(text))+"."+v.sign("notice "+text), 60)
}

// takeNotice returns, once, what the page before had to say.
func (v *visit) takeNotice() string {
	encoded, signature, has := strings.Cut(v.cookie(noticeCookie), ".")
	if !has || v.live() {
		return ""
	}
	v.setCookie(noticeCookie, "", -1)
	text, _ := base64.RawURLEncoding.DecodeString(encoded)
	if !hmac.Equal([]byte(signature), []byte(v.sign("notice "+string(text)))) {
		return ""
	}
	return string(text)
}

func (v *visit) chooseLanguage() {
	v.language = da
	chosen := language(v.c.QueryParam("lang"))
	if chosen == da || chosen == en {
		v.language = chosen
		v.setCookie(languageCookie, string(chosen), 365*24*60*60)
	} else if language(v.cookie(languageCookie)) == en {
		v.language = en
	}
}
