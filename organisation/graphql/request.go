package graphql

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	gqlerrors "github.com/graph-gophers/graphql-go/errors"
	"github.com/graph-gophers/graphql-go/introspection"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/organisation"
)

const maxWarnings = 100

// request is the state of one query while it is answered. Its fields are resolved by many goroutines.
type request struct {
	// ctx is the database's. It outlives stop, since cancelling a statement costs its connection.
	ctx      context.Context
	stop     context.CancelCauseFunc
	store    *organisation.Store
	view     organisation.View
	rights   kombit.Rights
	subjects subjects

	values, objects atomic.Int64

	// turn is held while the store, which is one transaction, or a batch's links are used.
	turn sync.Mutex

	mu    sync.Mutex
	notes []problem
}

type requestKey struct{}

func requestOf(ctx context.Context) *request { return ctx.Value(requestKey{}).(*request) }

// note adds a problem that does not make its field fail. Each is told once, however many objects it concerns.
func (r *request) note(p problem) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if (!p.warning || len(r.notes) < maxWarnings) && !slices.Contains(r.notes, p) {
		r.notes = append(r.notes, p)
	}
}

func (r *request) warn(class, format string, args ...any) {
	r.note(problem{class: class, text: fmt.Sprintf(format, args...), warning: true})
}

// scope returns those of the authorities that the caller may read. Every read goes through it.
func (r *request) scope(authorities ...string) organisation.Scope {
	return slices.DeleteFunc(slices.Clone(authorities), func(cvr string) bool { return !r.rights.At(cvr).Read })
}

// settle counts objects that are read, or put in a list, which takes memory before any value is counted.
// A search that the register refuses is the caller's fault, and any other error ends the request.
func (r *request) settle(objects int, err error) error {
	if refused, is := errors.AsType[*organisation.Error](err); is {
		return invalid("%s", refused.Text)
	} else if p, is := errors.AsType[problem](err); is {
		return p
	}
	if err == nil && r.objects.Add(int64(objects)) > maxCost {
		err = tooCostly
	}
	if err != nil {
		r.stop(err)
	}
	return err
}

// observer counts the values of an answer as the library resolves them, and catches its panics.
type observer struct{}

func (observer) TraceQuery(ctx context.Context, _, _ string, _ map[string]any, _ map[string]*introspection.Type) (context.Context, func([]*gqlerrors.QueryError)) {
	return ctx, func([]*gqlerrors.QueryError) {}
}

func (observer) TraceField(ctx context.Context, _, _, _ string, _ bool, _ map[string]any) (context.Context, func(*gqlerrors.QueryError)) {
	if r := requestOf(ctx); r.values.Add(1) > maxCost {
		r.stop(tooCostly)
	}
	return ctx, func(*gqlerrors.QueryError) {}
}

func (observer) LogPanic(ctx context.Context, value any) {
	requestOf(ctx).stop(fmt.Errorf("panic: %v\n%s", value, debug.Stack()))
}
