// Package sts is the built-in token service. It answers at KOMBIT's paths, and issues SAML tokens and JWTs to the
// certificates that an authority has granted a role.
package sts

import (
	"bytes"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

const (
	issuer   = "urn:fjernprint:token-service"
	maxBytes = 64 << 10
)

// Service issues tokens. Every field must be set.
type Service struct {
	DB       postgres.DB
	Key      kombit.Key
	Audience string
	URIs     kombit.URIs
	Lifetime time.Duration
	// Certificate returns the verified certificate of a TLS caller, and Verifier judges one that signed a message.
	Certificate func(*http.Request) (*x509.Certificate, error)
	Verifier    *oces.Verifier
	Logger      *slog.Logger
}

// Mount adds the three routes.
func (s *Service) Mount(e *echo.Echo) {
	for path, handler := range map[string]echo.HandlerFunc{kombit.WSTrustPath: s.wsTrust, kombit.RESTPath: s.rest, kombit.OAuthPath: s.oauth} {
		e.POST(path, handler, noStore)
		e.POST(path+"/", handler, noStore)
	}
}

func noStore(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		c.Response().Header().Set(echo.HeaderCacheControl, "no-store")
		return next(c)
	}
}

// refusal is why no token is issued. Its code is one of OAuth's.
type refusal struct {
	status       int
	code, reason string
}

func (r *refusal) Error() string { return r.reason }

func invalid(format string, args ...any) error {
	return &refusal{http.StatusBadRequest, "invalid_request", fmt.Sprintf(format, args...)}
}

// explain says what the caller is told of an error, and logs it if it is ours.
func (s *Service) explain(ctx context.Context, err error) *refusal {
	if r, is := errors.AsType[*refusal](err); is {
		return r
	}
	if f, is := errors.AsType[*fejl.Fejl](err); is {
		return &refusal{http.StatusUnauthorized, "invalid_client", f.Tekst}
	}
	s.Logger.ErrorContext(ctx, "a token could not be issued", "error", err)
	return &refusal{http.StatusServiceUnavailable, "temporarily_unavailable", "Tokenservicen er ikke tilgængelig"}
}

func readBody(c echo.Context) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(c.Request().Body, maxBytes+1))
	switch {
	case err != nil:
		return nil, invalid("Forespørgslen kunne ikke læses til ende")
	case len(data) > maxBytes:
		return nil, &refusal{http.StatusRequestEntityTooLarge, "invalid_request", "Forespørgslen er større end 64 KiB"}
	}
	return data, nil
}

// samlClaims decides on a request whose Caller has been verified.
func (s *Service) samlClaims(ctx context.Context, r *kombit.TokenRequest) (kombit.Claims, error) {
	var err error
	switch {
	case r.RequestType != "" && r.RequestType != kombit.RequestType:
		err = invalid("RequestType skal være %s", kombit.RequestType)
	case r.TokenType != "" && r.TokenType != kombit.TokenType && r.TokenType != "urn:oasis:names:tc:SAML:2.0:assertion":
		err = invalid("TokenType skal være %s", kombit.TokenType)
	case r.KeyType != "" && r.KeyType != kombit.KeyType:
		err = invalid("KeyType skal være %s", kombit.KeyType)
	case r.OnBehalfOf:
		err = invalid("OnBehalfOf understøttes ikke")
	case len(r.UseKey) > 0 && !bytes.Equal(r.UseKey, r.Caller.Raw):
		err = invalid("UseKey skal være det certifikat, der kaldes med")
	case !xmlsig.StrongKey(r.Caller.PublicKey):
		err = invalid("Certifikatets nøgle skal være RSA på 2048 til 8192 bit")
	default:
		return s.claims(ctx, r.Caller, r.Audience, r.CVR)
	}
	return kombit.Claims{}, err
}

func (s *Service) claims(ctx context.Context, caller *x509.Certificate, audience, cvr string) (kombit.Claims, error) {
	if audience != s.Audience {
		return kombit.Claims{}, invalid("Der udstedes kun tokens til %s, ikke til %.200q", s.Audience, audience)
	}
	if !kombit.ValidCVR(cvr) {
		return kombit.Claims{}, invalid("Anvenderkonteksten skal være ét CVR-nummer på otte cifre, ikke %.40q", cvr)
	}
	serial := caller.Subject.SerialNumber
	privileges, err := s.URIs.Privileges(ctx, s.DB, serial, cvr)
	if errors.Is(err, kombit.ErrNoGrant) {
		err = &refusal{http.StatusForbidden, "unauthorized_client", fmt.Sprintf("Certifikatet %s har ingen rolle hos CVR %s", serial, cvr)}
	}
	if err != nil {
		return kombit.Claims{}, err
	}
	s.Logger.InfoContext(ctx, "token granted", "certificate", serial, "cvr", cvr)
	now := time.Now()
	until := now.Add(s.Lifetime)
	if caller.NotAfter.Before(until) {
		until = caller.NotAfter
	}
	return kombit.Claims{Issuer: issuer, Audience: audience, CVR: cvr, Holder: caller, Privileges: privileges, From: now, Until: until}, nil
}
