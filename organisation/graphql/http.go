package graphql

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/labstack/echo/v4"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/organisation"
)

const (
	maxBodyBytes = 256 << 10
	idHeader     = "x-TransaktionsId"
	timeHeader   = "x-TransaktionsTid"
)

// refusal is an error that keeps a query from being run at all.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

func badRequest(format string, args ...any) error {
	return refusal{http.StatusBadRequest, fmt.Sprintf(format, args...)}
}

func (s *service) serve(c echo.Context) error {
	header := c.Response().Header()
	header.Set(echo.HeaderCacheControl, "no-store")
	if transaction := c.Request().Header.Get(idHeader); idOf(organisation.Ref(transaction)) != nil {
		header.Set(idHeader, transaction)
	}
	answer, err := s.answer(c.Request())
	if err == nil {
		return c.JSON(http.StatusOK, answer)
	}
	r := s.explain(c.Request().Context(), err)
	name := http.StatusText(r.status)
	switch r.status {
	case http.StatusBadRequest:
		name = "BadRequest"
	case http.StatusUnauthorized:
		header.Set(echo.HeaderWWWAuthenticate, "Bearer")
	case http.StatusMethodNotAllowed:
		header.Set(echo.HeaderAllow, http.MethodPost)
	}
	return c.JSON(r.status, map[string]any{"timestamp": timeOf(time.Now()), "status": r.status, "error": name, "message": r.text, "path": path})
}

func (s *service) explain(ctx context.Context, err error) refusal {
	r, is := errors.AsType[refusal](err)
	switch {
	case is:
		return r
	case errors.Is(err, kombit.ErrRefused):
		return refusal{http.StatusUnauthorized, err.Error()}
	case errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil:
		return refusal{http.StatusRequestTimeout, "forespørgslen tog for lang tid; bed om mindre sider eller færre felter"}
	}
	s.Logger.ErrorContext(ctx, "a GraphQL query failed", "error", err)
	if postgres.Unavailable(err) {
		return refusal{http.StatusServiceUnavailable, "databasen svarer ikke"}
	}
	return refusal{http.StatusInternalServerError, "intern fejl"}
}

// answer reads no body before the caller is known.
func (s *service) answer(r *http.Request) (reply, error) {
	if r.Method != http.MethodPost {
		return reply{}, refusal{http.StatusMethodNotAllowed, "forespørgsler skal sendes med POST"}
	}
	rights, err := s.authorise(r)
	if err != nil {
		return reply{}, err
	}
	if idOf(organisation.Ref(r.Header.Get(idHeader))) == nil {
		return reply{}, badRequest("headeren %s skal være et UUID", idHeader)
	}
	if !isTime(r.Header.Get(timeHeader)) {
		return reply{}, badRequest("headeren %s skal være et tidspunkt som 2026-01-31T12:00:00+01:00", timeHeader)
	}
	data, err := io.ReadAll(io.LimitReader(r.Body, maxBodyBytes+1))
	if err != nil {
		return reply{}, badRequest("forespørgslen kunne ikke læses til ende")
	} else if len(data) > maxBodyBytes {
		return reply{}, refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("forespørgslen er større end %d KiB", maxBodyBytes>>10)}
	}
	q, err := readQuestion(data, r.Header.Get(echo.HeaderContentType))
	if err != nil {
		return reply{}, err
	}
	return s.execute(r.Context(), rights, q)
}

func (s *service) authorise(r *http.Request) (kombit.Rights, error) {
	// The token service calls its tokens Holder-of-key, and OAuth libraries use that as the scheme.
	scheme, token, _ := strings.Cut(r.Header.Get(echo.HeaderAuthorization), " ")
	if !strings.EqualFold(scheme, "Bearer") && !strings.EqualFold(scheme, "Holder-of-key") {
		return kombit.Rights{}, refusal{http.StatusUnauthorized, "headeren Authorization skal være Bearer og et JWT"}
	}
	rights, err := s.Authenticate(r, strings.TrimSpace(token))
	switch {
	case err != nil:
	case rights.Conflict:
		err = refusal{http.StatusForbidden, "tokenet må ikke have både Rediger og Rediger Organisation"}
	case !rights.Read && len(rights.Others) == 0:
		err = refusal{http.StatusForbidden, "tokenet skal have rollen Udstil eller Rediger Organisation"}
	}
	return rights, err
}

// isTime takes ISO 8601 as Java writes it too: with a zone's name in brackets, and without seconds that are zero.
func isTime(text string) bool {
	if before, _, found := strings.Cut(text, "["); found && strings.HasSuffix(text, "]") {
		text = before
	}
	layouts := []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04"}
	return slices.ContainsFunc(layouts, func(layout string) bool {
		_, err := time.Parse(layout, text)
		return err == nil
	})
}

type question struct {
	Query, OperationName string
	Variables            variables
}

type variables map[string]any

// UnmarshalJSON also takes an object that is encoded in a string, as older clients send it.
func (v *variables) UnmarshalJSON(data []byte) error {
	var encoded string
	if json.Unmarshal(data, &encoded) == nil {
		data = []byte(cmp.Or(strings.TrimSpace(encoded), "null"))
	}
	return json.Unmarshal(data, (*map[string]any)(v))
}

func readQuestion(data []byte, contentType string) (q question, err error) {
	// PowerShell and .NET put a byte-order mark first.
	data, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if !utf8.Valid(data) {
		return q, badRequest("forespørgslen skal være UTF-8")
	}
	if kind, _, _ := strings.Cut(contentType, ";"); strings.EqualFold(strings.TrimSpace(kind), "application/graphql") {
		q.Query = string(data)
	} else if err := json.Unmarshal(data, &q); errors.As(err, new(*json.UnmarshalTypeError)) {
		return q, badRequest("forespørgslen skal være ét JSON-objekt, hvor query og operationName er tekster og variables et objekt")
	} else if err != nil {
		return q, badRequest("forespørgslen er ikke JSON: %v", err)
	}
	if strings.TrimSpace(q.Query) == "" {
		return q, badRequest("query mangler")
	}
	return q, nil
}
