package os2sync

import (
	"context"
	"crypto/subtle"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

const (
	// A cleanup's list of 200,000 UUIDs fits, with indentation.
	maxBody         = 10 << 20
	defaultPriority = 10
)

// Mount adds the Service API's routes. They match in any case, with or without a final slash.
func (s *Service) Mount(e *echo.Echo) {
	e.Pre(func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			url := c.Request().URL
			if path := strings.ToLower(url.Path); strings.HasPrefix(path, "/api/") || strings.HasPrefix(path, "/manage/") {
				// The manual has this version in one example.
				url.Path, url.RawPath = strings.Replace(strings.TrimSuffix(path, "/"), "/api/v1_1/", "/api/", 1), ""
			}
			return next(c)
		}
	})
	e.Any("/manage/health", func(c echo.Context) error { return c.NoContent(http.StatusOK) })
	for prefix, t := range map[string]*table{"/api/user": users, "/api/orgunit": units} {
		e.POST(prefix, s.handle(t, (*call).update))
		e.POST(prefix+"/:uuid", s.handle(t, (*call).update))
		e.GET(prefix+"/:uuid", s.handle(t, (*call).read))
		e.DELETE(prefix+"/:uuid", s.handle(t, func(c *call) error { return c.retire(remove) }))
		e.POST(prefix+"/passiver/:uuid", s.handle(t, func(c *call) error { return c.retire(passiver) }))
		e.GET(prefix+"/all", s.handle(t, (*call).all))
		e.POST(prefix+"/cleanup", s.handle(t, (*call).cleanup))
	}
	e.GET("/api/hierarchy", s.handle(nil, (*call).startHierarchy))
	e.GET("/api/hierarchy/:uuid", s.handle(nil, (*call).fetchHierarchy))
}

// call is a request that has been let in for an authority.
type call struct {
	*Service
	*authority
	*table
	ctx  context.Context
	http echo.Context
}

// refusal is an error with a status of its own, whose text the caller gets.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

// unreachable is a register that could not be read.
type unreachable struct{ error }

func (u unreachable) Unwrap() error { return u.error }

var sameOrigin = http.NewCrossOriginProtection()

func (s *Service) handle(t *table, handler func(*call) error) echo.HandlerFunc {
	return func(c echo.Context) error {
		ctx := c.Request().Context()
		a, err := s.admit(c)
		if err == nil {
			c.Response().Header().Set(echo.HeaderCacheControl, "no-store")
			err = handler(&call{s, a, t, ctx, c})
		}
		refused, isRefusal := errors.AsType[refusal](err)
		switch {
		case err == nil || c.Response().Committed:
			return err
		case isRefusal && refused.status == http.StatusUnauthorized:
			s.logger.Warn("os2sync: a caller was refused", "from", c.RealIP(), "reason", refused.text)
			return c.NoContent(refused.status)
		case isRefusal:
			return c.String(refused.status, refused.text)
		case errors.As(err, new(registration.Invalid)):
			return c.String(http.StatusBadRequest, err.Error())
		}
		s.logger.Error("os2sync: a call failed", "route", c.Path(), "error", err)
		if errors.As(err, new(unreachable)) || postgres.Unavailable(err) || ctx.Err() != nil {
			c.Response().Header().Set(echo.HeaderRetryAfter, "5")
			return c.String(http.StatusServiceUnavailable, "The register cannot be reached just now. Try again.")
		}
		return c.String(http.StatusInternalServerError, "An internal error. The gateway's log has the cause.")
	}
}

// admit returns the authority that the caller acts for: the one in the Cvr header, or else the only one it may reach.
func (s *Service) admit(c echo.Context) (*authority, error) {
	request := c.Request()
	all, err := s.allAuthorities(request.Context())
	if err != nil {
		return nil, err
	}
	key, cvr := digest(request.Header.Get("ApiKey")), strings.TrimSpace(request.Header.Get("Cvr"))
	named := slices.DeleteFunc(slices.Clone(all), func(a *authority) bool { return cvr != "" && a.CVR != cvr })
	reached := slices.DeleteFunc(slices.Clone(named), func(a *authority) bool {
		return !slices.ContainsFunc(a.Settings.KeyDigests, func(known []byte) bool { return subtle.ConstantTimeCompare(known, key) == 1 })
	})
	// A web page could otherwise use the browser of anyone on such a network.
	if address, _ := netip.ParseAddr(c.RealIP()); len(reached) == 0 && sameOrigin.Check(request) == nil {
		reached = slices.DeleteFunc(named, func(a *authority) bool {
			return !slices.ContainsFunc(a.Settings.WithoutKeyFrom, func(network netip.Prefix) bool { return network.Contains(address.Unmap()) })
		})
	}
	switch len(reached) {
	case 0:
		return nil, refusal{http.StatusUnauthorized, "the ApiKey is missing, unknown or not for that Cvr"}
	case 1:
		return reached[0], nil
	}
	return nil, refusal{http.StatusUnauthorized, "the caller may reach several authorities, and gave no Cvr header"}
}

func (c *call) decode(into any) error {
	request := c.http.Request()
	kind, parameters, _ := mime.ParseMediaType(request.Header.Get(echo.HeaderContentType))
	if kind != "" && !strings.HasSuffix(kind, "json") {
		return refusal{http.StatusUnsupportedMediaType, "Content-Type must be application/json"}
	}
	data, err := io.ReadAll(io.LimitReader(request.Body, maxBody+1))
	switch {
	case err != nil:
		return registration.Invalid("the body could not be read to its end")
	case len(data) > maxBody:
		// A client that is still writing would see a broken connection, and not the reason.
		_, _ = io.CopyN(io.Discard, request.Body, 4*maxBody)
		return refusal{http.StatusRequestEntityTooLarge, "the body is larger than 10 MiB"}
	}
	return registration.Decode(data, parameters["charset"], into)
}
