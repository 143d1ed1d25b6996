package graphql

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	gqlerrors "github.com/graph-gophers/graphql-go/errors"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/parser"
)

const (
	maxPage = 500
	// maxDepth lets the usual introspection query through.
	maxDepth      = 16
	maxTokens     = 10_000
	maxSelections = 1000
	maxAlias      = 64
	// maxCost bounds the values in an answer, both as estimated here and as counted while it is made.
	maxCost = 300_000
	// assumedLength is that of a list whose length the query does not say.
	assumedLength = 3
)

// lists has the names of the fields that are lists of unknown length. No name is a list in one type only.
var lists = func() map[string]bool {
	names := map[string]bool{}
	for _, t := range gqlparser.MustLoadSchema(&ast.Source{Input: schemaText}).Types {
		for _, f := range t.Fields {
			if f.Type.Elem != nil && t.Kind == ast.Object && t.Name != "Query" && f.Name != "edges" {
				names[f.Name] = true
			}
		}
	}
	return names
}()

// admit refuses a query that is too deep, too large or too costly, before it is validated or run. The executing
// library does not show its syntax tree, so the query is parsed here as well.
func admit(query string, variables map[string]any) *entry {
	document, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: query}, maxTokens)
	if err != nil {
		return new(syntaxError(query, err))
	}
	// Every operation is validated, and so counts towards the size, though only one is run.
	m := &meter{fragments: document.Fragments, variables: variables}
	for _, operation := range document.Operations {
		m.definitions, m.cost = operation.VariableDefinitions, 0
		if operation.Operation != ast.Query {
			return new(invalid("der kan kun læses, med query").entry())
		}
		if p := m.measure(operation.SelectionSet, 1, 1); p != nil {
			return new(p.entry())
		}
	}
	return nil
}

// syntaxError names a character that cannot be seen, such as a no-break space in a query that was pasted.
func syntaxError(query string, err error) entry {
	text := fmt.Sprintf("%.500s", strings.TrimPrefix(err.Error(), "input:"))
	var locations []gqlerrors.Location
	if syntax, is := errors.AsType[*gqlerror.Error](err); is {
		lines := strings.Split(query, "\n")
		for _, at := range syntax.Locations {
			locations = append(locations, gqlerrors.Location{Line: at.Line, Column: at.Column})
			if at.Line < 1 || at.Line > len(lines) {
				continue
			}
			if line := []rune(lines[at.Line-1]); at.Column >= 1 && at.Column <= len(line) && !unicode.IsPrint(line[at.Column-1]) {
				text += fmt.Sprintf("; her står det usynlige tegn %U", line[at.Column-1])
			}
		}
	}
	e := problemf(invalidSyntax, "%s", text).entry()
	e.Locations = locations
	return e
}

type meter struct {
	fragments   ast.FragmentDefinitionList
	definitions ast.VariableDefinitionList
	variables   map[string]any

	selections, cost int
}

// measure adds a selection set that occurs a number of times in the answer. The count of selections also ends a
// cycle of fragments.
func (m *meter) measure(set ast.SelectionSet, depth, times int) (p *problem) {
	for _, selection := range set {
		if m.selections++; m.selections > maxSelections {
			return new(invalid("forespørgslen har mere end %d felter, når dens fragmenter er foldet ud", maxSelections))
		}
		switch s := selection.(type) {
		case *ast.Field:
			p = m.field(s, depth, times)
		case *ast.InlineFragment:
			p = m.measure(s.SelectionSet, depth, times)
		case *ast.FragmentSpread:
			if fragment := m.fragments.ForName(s.Name); fragment != nil {
				p = m.measure(fragment.SelectionSet, depth, times)
			}
		}
		if p != nil {
			return p
		}
	}
	return nil
}

func (m *meter) field(f *ast.Field, depth, times int) *problem {
	m.cost += times
	switch {
	case depth > maxDepth:
		return new(invalid("forespørgslen er for dyb: højst %d niveauer er tilladt", maxDepth))
	case len(f.Alias) > maxAlias:
		return new(invalid("et navn må højst have %d tegn", maxAlias))
	case m.cost > maxCost:
		return new(tooCostly)
	case depth == 1 && strings.HasSuffix(f.Name, "Liste"):
		times = m.pageSize(f)
	case depth == 1:
		times = m.listLength(f)
	case lists[f.Name]:
		times *= assumedLength
	}
	return m.measure(f.SelectionSet, depth+1, times)
}

var tooCostly = invalid("forespørgslen er for dyr: svaret må højst have %d værdier; bed om mindre sider eller færre felter", maxCost)

// argument returns an argument as it is written, or else as a variable gives it.
func (m *meter) argument(f *ast.Field, name string) (written *ast.Value, given any) {
	a := f.Arguments.ForName(name)
	if a == nil {
		return nil, nil
	} else if a.Value.Kind != ast.Variable {
		return a.Value, nil
	}
	if given, found := m.variables[a.Value.Raw]; found {
		return nil, given
	}
	if definition := m.definitions.ForName(a.Value.Raw); definition != nil {
		return definition.DefaultValue, nil
	}
	return nil, nil
}

func (m *meter) pageSize(f *ast.Field) int {
	for _, name := range []string{"first", "last"} {
		written, given := m.argument(f, name)
		if written != nil {
			if size, err := strconv.ParseFloat(written.Raw, 64); err == nil {
				given = size
			}
		}
		if size, is := given.(float64); is && size < maxPage {
			return int(max(size, 1))
		}
	}
	return maxPage
}

func (m *meter) listLength(f *ast.Field) int {
	written, given := m.argument(f, "uuid")
	if written != nil {
		return max(len(written.Children), 1)
	}
	list, _ := given.([]any)
	return max(len(list), 1)
}
