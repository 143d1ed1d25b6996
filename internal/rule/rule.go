// Package rule collects what is wrong with a piece of set-up, so that a file and a form can both say where.
package rule

import (
	"fmt"
	"strings"
)

// Problem is one fault. Path has the keys and list positions that lead to it, joined by dots.
type Problem struct {
	Path   string
	Format string
	Args   []any
}

// Text says what is wrong.
func (p Problem) Text() string { return fmt.Sprintf(p.Format, p.Args...) }

// Problems is every fault found. It is an error when not empty.
type Problems []Problem

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.Path + ": " + p.Text()
	}
	return strings.Join(lines, "\n")
}

// Err returns the problems as an error, or nil when there are none.
func (ps Problems) Err() error {
	if len(ps) == 0 {
		return nil
	}
	return ps
}

// Add records a problem.
func (ps *Problems) Add(path, format string, args ...any) {
	*ps = append(*ps, Problem{Path: path, Format: format, Args: args})
}

// Require records a problem unless ok.
func (ps *Problems) Require(ok bool, path, format string, args ...any) {
	if !ok {
		ps.Add(path, format, args...)
	}
}

// RequireName checks a name that people will read.
func (ps *Problems) RequireName(name, path string) {
	ps.Require(strings.TrimSpace(name) != "" && len(name) <= 200 && !strings.ContainsAny(name, "\x00\r\n"),
		path, "must be one line of 1 to 200 characters")
}

// Nest records the problems of a part under that part's path.
func (ps *Problems) Nest(path string, inner Problems) {
	for _, p := range inner {
		p.Path = strings.TrimSuffix(path+"."+p.Path, ".")
		*ps = append(*ps, p)
	}
}

// Path joins keys and list positions.
func Path(parts ...any) string {
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i] = fmt.Sprint(part)
	}
	return strings.Join(texts, ".")
}

// Refuse returns a single problem as an error.
func Refuse(path, format string, args ...any) error {
	return Problems{{Path: path, Format: format, Args: args}}
}
