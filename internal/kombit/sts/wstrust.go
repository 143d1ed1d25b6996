package sts

import (
	"context"
	"crypto/x509"
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/internal/kombit"
)

// wsTrust knows the caller by the message's signature, as the PHP client presents no TLS certificate.
func (s *Service) wsTrust(c echo.Context) error {
	ctx := c.Request().Context()
	data, err := readBody(c)
	if err != nil {
		return s.fault(c, err, "")
	}
	request, err := kombit.ReadTokenRequest(data)
	if err != nil {
		return s.fault(c, err, "")
	}
	reply, err := s.answer(ctx, request)
	if err != nil {
		return s.fault(c, err, request.MessageID())
	}
	return c.Blob(http.StatusOK, kombit.ContentType, reply)
}

func (s *Service) answer(ctx context.Context, request *kombit.TokenRequest) ([]byte, error) {
	if _, err := s.Verifier.Verify(ctx, []*x509.Certificate{request.Caller}); err != nil {
		return nil, err
	}
	claims, err := s.samlClaims(ctx, request)
	if err != nil {
		return nil, err
	}
	return (&kombit.Signer{Key: s.Key}).ReplyWithToken(ctx, request, claims)
}

func (s *Service) fault(c echo.Context, err error, relatesTo string) error {
	fault, is := errors.AsType[*kombit.Fault](err)
	if !is {
		r := s.explain(c.Request().Context(), err)
		fault = &kombit.Fault{Code: kombit.Sender, Reason: r.reason, RelatesTo: relatesTo}
		switch r.status {
		case http.StatusUnauthorized, http.StatusForbidden:
			fault.Subcode = "FailedAuthentication"
		case http.StatusServiceUnavailable:
			fault.Code = kombit.Receiver
		}
	}
	return c.Blob(fault.Status(), kombit.ContentType, fault.Envelope())
}
