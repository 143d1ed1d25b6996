package server

import (
	"cmp"
	"crypto/x509"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/labstack/echo/v4"
	"golang.org/x/time/rate"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/assertion"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/metrics"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/xsd"
)

// guard lets a request through to its route once the caller has proved to be the system in the path.
// No body is read before that.
func (a *api) guard(r route, version xsd.Version, byPassword bool) echo.HandlerFunc {
	return func(c echo.Context) error {
		system, err := a.authenticate(c, byPassword)
		if err != nil {
			return err
		}
		annotate(c, slog.Int64("afsendersystem", system.ID))
		if byPassword && r.personal {
			return fejl.NoAccess.With("denne service kan ikke kaldes med password")
		}
		if err := a.admit(c, system, r); err != nil {
			return err
		}
		body, release, err := a.readBody(c)
		defer release()
		if err != nil {
			return err
		}
		c.Response().Header().Set(echo.HeaderCacheControl, "no-store")
		proven := &call{
			Context: c, byPassword: byPassword, body: body,
			Origin: forsendelse.Origin{System: system, Version: version, Received: time.Now()},
		}
		err = r.handle(a, proven)
		metrics.Calls.WithLabelValues(string(cmp.Or(proven.Version, xsd.V1)), strconv.FormatInt(system.ID, 10), r.method+" "+r.path).Inc()
		return err
	}
}

func (a *api) admit(c echo.Context, system *myndighed.System, r route) error {
	m, err := a.Myndigheder.Myndighed(c.Request().Context(), system.CVR)
	perSecond := cmp.Or(system.RateLimit, myndighed.DefaultRateLimit)
	switch {
	case err != nil:
		return err
	case !m.Aftale.ValidAt(time.Now()):
		return fejl.NoAgreement.New()
	case !a.limits.get(system.ID, rate.Limit(perSecond), perSecond).Allow():
		return throttled{fejl.Unavailable.With("afsendersystemet må sende %d forespørgsler i sekundet", perSecond)}
	case system.Profile == myndighed.Connect11 && (r.method != http.MethodPut || r.path != letterRoute):
		return fejl.ParameterUnavailable.With("%s kan kun oprette enkeltforsendelser", system.Profile)
	}
	return nil
}

func (a *api) authenticate(c echo.Context, byPassword bool) (*myndighed.System, error) {
	scheme, token, _ := strings.Cut(c.Request().Header.Get(echo.HeaderAuthorization), " ")
	switch {
	case byPassword:
		return a.byPassword(c)
	case strings.EqualFold(scheme, "SAML"):
		return a.byAssertion(c, token)
	}
	certificate, err := a.Certificate(c.Request())
	if err != nil {
		return nil, err
	}
	system, err := a.namedSystem(c)
	if serial := certificate.Subject.SerialNumber; err == nil && !system.HasCertificate(serial) {
		return nil, fejl.NoAccess.With("certifikatet %s hører ikke til afsendersystem %d", serial, system.ID)
	}
	return system, err
}

// Certificate returns the caller's verified OCES certificate. A refusal is a *fejl.Fejl.
func (o Options) Certificate(r *http.Request) (*x509.Certificate, error) {
	presented, err := o.clientCertificates(r)
	if err == nil {
		_, err = o.Verifier.Verify(r.Context(), presented)
	}
	if err != nil {
		return nil, err
	}
	return presented[0], nil
}

func (a *api) namedSystem(c echo.Context) (*myndighed.System, error) {
	name := c.Param("afsendersystem")
	unknown := func() error { return fejl.UnknownSystem.With("%s", xsd.Quote(name)) }
	id, err := strconv.ParseInt(name, 10, 64)
	if err != nil {
		return nil, unknown()
	}
	system, err := a.Myndigheder.System(c.Request().Context(), id)
	if errors.Is(err, myndighed.ErrNotFound) {
		return nil, unknown()
	}
	return system, err
}

func (a *api) byAssertion(c echo.Context, token string) (*myndighed.System, error) {
	system, err := a.namedSystem(c)
	if err != nil {
		return nil, err
	}
	if system.SAML == nil {
		return nil, fejl.NoAccess.With("afsendersystemet kan ikke kaldes med SAML")
	}
	summary, err := assertion.Verify(token, *system.SAML, time.Now())
	if err != nil {
		return nil, fejl.NoAccess.With("%v", err)
	}
	// The subject stays out: it can be a person's name or CPR number.
	annotate(c, slog.String("assertion", summary.ID), slog.String("issuer", summary.Issuer))
	return system, nil
}

// limiters holds a token bucket for each key.
type limiters[K comparable] struct {
	mu      sync.Mutex
	buckets map[K]*rate.Limiter
}

func (l *limiters[K]) get(key K, limit rate.Limit, burst int) *rate.Limiter {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.buckets == nil {
		l.buckets = map[K]*rate.Limiter{}
	}
	if bucket := l.buckets[key]; bucket == nil || bucket.Limit() != limit {
		l.buckets[key] = rate.NewLimiter(limit, burst)
	}
	return l.buckets[key]
}
