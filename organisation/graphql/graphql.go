// Package graphql serves OrganisationHent, the register's read-only GraphQL interface.
package graphql

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"time"

	gql "github.com/graph-gophers/graphql-go"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/labstack/echo/v4"
	"golang.org/x/sync/semaphore"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/organisation"
)

const (
	path    = "/organisation/organisationhent/1"
	timeout = time.Minute
	// maxErrors leaves room for one about each object of a page.
	maxErrors = maxPage
)

//go:embed schema.graphql
var schemaText string

// Options are the parts that the service uses.
type Options struct {
	Pool *pgxpool.Pool
	// Authenticate returns the rights in a request's token. A refusal wraps kombit.ErrRefused.
	Authenticate func(r *http.Request, token string) (kombit.Rights, error)
	// KLEFile is CSV with the UUID, number and title of each KLE subject. Without it tasks have only their UUIDs.
	KLEFile string
	Logger  *slog.Logger
}

type service struct {
	Options
	schema   *gql.Schema
	subjects subjects
	// slots keeps half of the database's connections free for letters.
	slots *semaphore.Weighted
}

// Mount adds the service at /organisation/organisationhent/1.
func Mount(e *echo.Echo, options Options) error {
	schema, err := gql.ParseSchema(schemaText, &root{}, gql.UseStringDescriptions(), gql.UseFieldResolvers(), gql.DisableFieldSelections(),
		gql.Tracer(observer{}), gql.Logger(observer{}), gql.OverlapValidationLimit(100*maxSelections))
	if err != nil {
		return fmt.Errorf("load the GraphQL schema: %w", err)
	}
	s := &service{Options: options, schema: schema, slots: semaphore.NewWeighted(int64(max(1, options.Pool.Config().MaxConns/2)))}
	if options.KLEFile != "" {
		data, err := os.ReadFile(options.KLEFile)
		if err == nil {
			s.subjects, err = readSubjects(data)
		}
		if err != nil {
			return fmt.Errorf("the KLE list %s: %w", options.KLEFile, err)
		}
	}
	e.Any(path, s.serve)
	e.Any(path+"/", s.serve)
	return nil
}

type reply struct {
	Errors []entry         `json:"errors,omitempty"`
	Data   json.RawMessage `json:"data,omitempty"`
}

// execute answers from one snapshot of the database, at one moment of virkning. An error is not the query's fault.
func (s *service) execute(ctx context.Context, rights kombit.Rights, q question) (answer reply, err error) {
	if refusal := admit(q.Query, q.Variables); refusal != nil {
		return reply{Errors: []entry{*refusal}}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if err := s.slots.Acquire(ctx, 1); err != nil {
		return answer, err
	}
	defer s.slots.Release(1)
	err = pgx.BeginTxFunc(ctx, s.Pool, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		running, stop := context.WithCancelCause(ctx)
		defer stop(nil)
		r := &request{
			ctx: ctx, stop: stop, store: organisation.NewStore(tx), rights: rights, subjects: s.subjects,
			view: organisation.View{Virkning: organisation.At(time.Now())},
		}
		response := s.schema.Exec(context.WithValue(running, requestKey{}, r), q.Query, q.OperationName, q.Variables)
		answer.Data = response.Data
		for _, err := range response.Errors[:min(len(response.Errors), maxErrors)] {
			answer.Errors = append(answer.Errors, classify(err))
		}
		for _, p := range r.notes {
			answer.Errors = append(answer.Errors, p.entry())
		}
		return context.Cause(running)
	})
	if errors.Is(err, tooCostly) {
		return reply{Errors: []entry{tooCostly.entry()}}, nil
	}
	return answer, err
}
