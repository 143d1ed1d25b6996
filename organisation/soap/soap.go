// Package soap serves the register as SF1500's twelve SOAP 1.2 services.
package soap

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/labstack/echo/v4"
	"golang.org/x/sync/semaphore"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/wire"
)

const (
	maxRequestBytes = 10 << 20
	// workingBytes bounds the requests that are parsed at once, as a parsed one is many times its size.
	workingBytes = 4 * maxRequestBytes
	// readingBytes bounds the large requests that are held in memory, which they are before their sender is known.
	// Small ones do not wait, so slow uploads cannot keep ordinary calls out.
	readingBytes, smallRequest = 12 * maxRequestBytes, 128 << 10
)

// Options are what the services need.
type Options struct {
	Pool     *pgxpool.Pool
	Verifier *kombit.Verifier
	Signer   *kombit.Signer
	Logger   *slog.Logger
	// Test marks the installation as one whose data FysiskSlet may erase.
	Test bool
	// OpenCatalogue lets an authority's systems maintain its Organisation, Myndighed and Virksomhed.
	// Otherwise they can only set the Organisation's root unit.
	OpenCatalogue bool
	// Erase has a function for each copy of the register's data. They run in the transaction of
	// Anonymiser and FysiskSlet, and an error undoes it.
	Erase []func(context.Context, pgx.Tx, organisation.Erased) error
}

type service struct {
	Options
	reading, working *semaphore.Weighted
}

// Mount adds the services' routes.
func Mount(e *echo.Echo, options Options) {
	s := &service{Options: options, reading: semaphore.NewWeighted(readingBytes), working: semaphore.NewWeighted(workingBytes)}
	e.POST("/organisation/:service/:version", s.serve)
	e.POST("/organisation/:service/:version/", s.serve)
}

func (s *service) serve(c echo.Context) error {
	envelope, err := s.exchange(c)
	if err == nil {
		return c.Blob(http.StatusOK, kombit.ContentType, envelope)
	}
	fault, ok := errors.AsType[*kombit.Fault](err)
	if !ok {
		s.Logger.Error("organisation: no reply could be made", "error", err)
		fault = &kombit.Fault{Code: kombit.Receiver, Reason: "Service ikke tilgængelig"}
	}
	return c.Blob(fault.Status(), kombit.ContentType, fault.Envelope())
}

func (s *service) exchange(c echo.Context) ([]byte, error) {
	ctx := c.Request().Context()
	if size := c.Request().ContentLength; size < 0 || size > smallRequest {
		if size < 0 || size > maxRequestBytes {
			size = maxRequestBytes
		}
		if err := s.reading.Acquire(ctx, size); err != nil {
			return nil, err
		}
		defer s.reading.Release(size)
	}
	data, err := readBody(c.Request().Body)
	if err != nil {
		return nil, err
	}
	if err := s.working.Acquire(ctx, int64(len(data))); err != nil {
		return nil, err
	}
	defer s.working.Release(int64(len(data)))
	verified, err := s.Verifier.Envelope(ctx, data)
	if err != nil {
		return nil, err
	}
	request, refusal := wire.ReadRequest(verified.Body)
	if err := route(c.Param("service"), c.Param("version"), verified, request, refusal); err != nil {
		if organisation.CodeOf(err) == 0 {
			return nil, err
		}
		refusal = err
	}
	var reply wire.Reply
	if refusal == nil {
		reply, refusal = (&call{service: s, Request: request, message: verified.Message, rights: verified.Rights}).run(ctx)
	}
	reply.Code, reply.Text = status(refusal)
	attrs := []any{"service", request.Service(), "operation", request.Operation, "cvr", verified.Rights.CVR, "transaction", verified.TransactionUUID}
	if organisation.CodeOf(refusal) == 0 {
		s.Logger.Error("organisation", append(attrs, "error", refusal)...)
		if !postgres.Unavailable(refusal) && ctx.Err() == nil {
			return nil, &kombit.Fault{Code: kombit.Receiver, Reason: "Der opstod en uventet fejl", RelatesTo: verified.MessageID}
		}
	} else {
		s.Logger.Info("organisation", append(attrs, "kode", int(reply.Code))...)
	}
	return s.Signer.Reply(ctx, verified, cmp.Or(verified.Action, request.Action())+"Response", request.ReplyXML(reply))
}

func readBody(body io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(body, maxRequestBytes+1))
	switch {
	case err != nil:
		return nil, &kombit.Fault{Code: kombit.Sender, Reason: "Beskeden kunne ikke læses til ende"}
	case len(data) > maxRequestBytes:
		// A client that is still writing would see a broken connection, and not the fault.
		_, _ = io.CopyN(io.Discard, body, 4*maxRequestBytes)
		return nil, &kombit.Fault{Code: kombit.Sender, Reason: "Beskeden er større end 10 MiB"}
	}
	return data, nil
}

// route checks that the path, the action and the body name one operation. unread is what reading the body gave.
func route(name, version string, m *kombit.Request, r wire.Request, unread error) error {
	fault := func(reason string) error {
		return &kombit.Fault{Code: kombit.Sender, Reason: reason, RelatesTo: m.MessageID}
	}
	name, version = plain(name), strings.TrimSuffix(version, "/")
	switch {
	case !wire.IsService(name):
		return organisation.NotImplemented.Errorf("%.80q", name)
	case version != wire.Version && (name != wire.AdministrationService || version != "1"): // the description numbers that one 1
		return organisation.WrongVersion.Errorf("versionen er %s", wire.Version)
	case r.Operation == "":
		return fault(unread.Error())
	case r.Service() != name:
		return fault("Beskeden skal sendes til " + r.Path())
	case m.Action != "" && plain(m.Action) != plain(r.Action()):
		return fault("Action passer ikke til beskeden; den skal være " + r.Action())
	}
	return nil
}

// plain drops the extra s that the WSDL has in two of its names.
func plain(name string) string { return spellings.Replace(strings.ToLower(name)) }

var spellings = strings.NewReplacer("organisationssystem", wire.SystemService, "organisationsenhed", "organisationenhed")

func status(err error) (organisation.Code, string) {
	if err == nil {
		return organisation.OK, "OK"
	}
	if refusal, ok := errors.AsType[*organisation.Error](err); ok {
		return refusal.Code, refusal.Text
	}
	return status(organisation.Unavailable.Errorf("prøv igen med samme TransactionUUID"))
}
