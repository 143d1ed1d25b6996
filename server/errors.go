package server

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/xsd"
)

// sameContentHeader tells a sender whose id was refused as a repeat whether it had sent the very same thing.
const sameContentHeader = "Fjernprint-Same-Content"

// statuses has the codes whose HTTP status is not 400.
var statuses = map[fejl.Kode]int{
	fejl.Unexpected:  http.StatusInternalServerError,
	fejl.Unavailable: http.StatusServiceUnavailable,
	fejl.NotFound:    http.StatusNotFound, fejl.UnknownMasse: http.StatusNotFound,
	fejl.TooLarge: http.StatusRequestEntityTooLarge,
	fejl.Repeated: http.StatusConflict, fejl.RepeatedMasse: http.StatusConflict, fejl.MasseClosed: http.StatusConflict,

	fejl.UnknownSystem: http.StatusForbidden, fejl.ForeignType: http.StatusForbidden, fejl.NoAgreement: http.StatusForbidden,
	fejl.UnknownType: http.StatusForbidden, fejl.NoCertificate: http.StatusForbidden, fejl.NoAccess: http.StatusForbidden,
	fejl.Revoked: http.StatusForbidden, fejl.BadCertificate: http.StatusForbidden, fejl.NotOCES: http.StatusForbidden,
}

// throttled is a refusal that ends by itself.
type throttled struct{ *fejl.Fejl }

func (t throttled) Unwrap() error { return t.Fejl }

// classify returns what the caller is told of an error.
func classify(err error, method string) (*fejl.Fejl, int) {
	routing, isRouting := errors.AsType[*echo.HTTPError](err)
	_, isThrottled := errors.AsType[throttled](err)
	_, isUnreachable := errors.AsType[*kanal.Unreachable](err)
	fault := fejl.From(err)
	switch {
	case isRouting && routing.Code == http.StatusMethodNotAllowed:
		return fejl.Invalid.With("adressen kan ikke kaldes med den metode"), routing.Code
	case isRouting:
		return fejl.Invalid.With("adressen findes ikke; versionerne er %v", xsd.Versions()), routing.Code
	case isThrottled:
		return fault, http.StatusTooManyRequests
	case isUnreachable:
		fault = fejl.Unavailable.With("tilmeldingen til Digital Post kan ikke slås op lige nu")
	case fault != nil:
	case postgres.Unavailable(err) || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled):
		fault = fejl.Unavailable.With("prøv igen med samme id")
	default:
		fault = fejl.Unexpected.New()
	}
	if fault.Kode == fejl.UnknownMasse && method == http.MethodPut {
		return fault, http.StatusConflict
	}
	if status, special := statuses[fault.Kode]; special {
		return fault, status
	}
	return fault, http.StatusBadRequest
}

func (*api) replyError(err error, c echo.Context) {
	fault, status := classify(err, c.Request().Method)
	annotate(c, slog.Int("kode", int(fault.Kode)))
	if status >= http.StatusInternalServerError {
		annotate(c, slog.String("error", err.Error()))
	}
	if c.Response().Committed {
		return
	}
	drain(c)
	header := c.Response().Header()
	if repeat, ok := errors.AsType[*forsendelse.Repeat](err); ok {
		header.Set(sameContentHeader, strconv.FormatBool(repeat.Same))
	}
	if status == http.StatusServiceUnavailable || status == http.StatusTooManyRequests {
		header.Set(echo.HeaderRetryAfter, "5")
	}
	_ = replyXML(c, status, xsd.Element("StandardRetur",
		xsd.Value("StatusKode", strconv.Itoa(int(fault.Kode))), xsd.Value("FejlbeskedTekst", fault.Tekst)), xsd.V1)
}
