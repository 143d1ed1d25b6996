package graphql

import (
	"errors"
	"fmt"
	"strings"

	"github.com/google/uuid"
	gqlerrors "github.com/graph-gophers/graphql-go/errors"

	"github.com/fjernprint/fjernprint/organisation"
)

// The classifications that KOMBIT's service documents.
const (
	notFound        = "NotFound"
	validationError = "ValidationError"
	nullValue       = "NullValueInNonNullableField"
	invalidSyntax   = "InvalidSyntax"
	unauthorized    = "Unauthorized"
	serverError     = "ServerError"
)

// problem is an error or a warning that the caller may read.
type problem struct {
	class, text string
	warning     bool
}

func (p problem) Error() string { return p.text }

func problemf(class, format string, args ...any) problem {
	return problem{class: class, text: fmt.Sprintf(format, args...)}
}

func invalid(format string, args ...any) problem { return problemf(validationError, format, args...) }

// missing reads the same whether an object is unknown or another's, so that it tells nothing.
func missing(t *organisation.Type, key any) problem {
	return problemf(notFound, "%s %v findes ikke, eller tokenet giver ikke adgang", t.Name, key)
}

// entry is an element of a reply's errors.
type entry struct {
	Message    string               `json:"message"`
	Locations  []gqlerrors.Location `json:"locations,omitempty"`
	Path       []any                `json:"path,omitempty"`
	Extensions map[string]string    `json:"extensions"`
}

func (p problem) entry() entry {
	kind := "ERROR"
	if p.warning {
		kind = "WARNING"
	}
	return entry{Message: p.text, Extensions: map[string]string{
		"message": p.text, "kildeId": "GraphQL Organisation", "id": uuid.NewString(), "type": kind, "classification": p.class,
	}}
}

// classify puts an error from the library in KOMBIT's form.
func classify(err *gqlerrors.QueryError) entry {
	p, ours := errors.AsType[problem](err.ResolverError)
	switch {
	case ours:
	case strings.Contains(err.Message, "got nil for non-null"):
		p = problemf(nullValue, "et felt, der skal have en værdi, har ingen i registret")
	case strings.HasPrefix(err.Message, "syntax error"):
		p = problemf(invalidSyntax, "%.500s", err.Message)
	case err.ResolverError != nil:
		p = problemf(serverError, "intern fejl")
	default:
		p = invalid("%.500s", err.Message)
	}
	e := p.entry()
	e.Locations, e.Path = err.Locations, err.Path
	return e
}
