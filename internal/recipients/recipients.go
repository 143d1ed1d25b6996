// Package recipients reads recipient lists as people save them, in CSV or xlsx.
//
// It mends what has one reading only. Anything else becomes a Problem that gives the row and the cause.
package recipients

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/fjernprint/fjernprint/forsendelse"
)

// The limits of one list.
const (
	MaxBytes = 128 << 20
	MaxRows  = 500_000

	maxColumns = 1024
)

// List is what a file holds. Nothing should be sent from it while it has problems.
type List struct {
	Rows     []Row // those without a problem
	Problems []Problem
	Ignored  []string // headings that mean nothing here, so that a misspelt one can be noticed
}

// Row is one recipient. It has a Modtager, an Adresse or both.
type Row struct {
	Nr         int // as a spreadsheet shows it
	Modtager   forsendelse.Identity
	Adresse    *forsendelse.Address
	ID         string // AfsendelseIdentifikator, if the list has them
	Parameters forsendelse.Parameters
	Document   string // the name of the row's own PDF, if the list has them
}

// Problem is one fault. Column is the heading as the file has it, or empty when the whole row is at fault.
type Problem struct {
	Row                     int
	Column, Danish, English string
}

// Error says why a file cannot be read as a list at all.
type Error struct{ Danish, English string }

func (e *Error) Error() string { return e.English }

// message is a pair of formats that take the same arguments.
type message struct{ danish, english string }

func (m message) err(args ...any) *Error {
	return &Error{fmt.Sprintf(m.danish, args...), fmt.Sprintf(m.english, args...)}
}

func (m message) at(row int, column string, args ...any) Problem {
	e := m.err(args...)
	return Problem{row, column, e.Danish, e.English}
}

// Read reads a list, and tells the format by the content. Its errors are of type *Error.
func Read(file []byte) (*List, error) {
	switch {
	case len(file) > MaxBytes:
		return nil, tooLarge.err(MaxBytes >> 20)
	case bytes.HasPrefix(file, []byte("PK\x03\x04")):
		return readWorkbook(file)
	case bytes.HasPrefix(file, []byte("\xd0\xcf\x11\xe0")):
		return nil, oldWorkbook.err()
	case bytes.HasPrefix(file, []byte("%PDF-")):
		return nil, notAList.err()
	}
	return readCSV(file)
}

// record is a row of a table that is not empty.
type record struct {
	nr    int
	cells []string
	fault *message // why the cells cannot be relied on
}

// table calls visit for each record until it returns false. It can be gone through more than once.
type table func(visit func(record) bool) error

func readTable(rows table, h *header) (*List, error) {
	list := &List{Ignored: h.ignored}
	ids, letters := map[string]int{}, map[string]int{}
	count := 0
	err := rows(func(rec record) bool {
		if rec.nr < h.nr && slices.ContainsFunc(rec.cells, isCPR) {
			list.Problems = append(list.Problems, aboveHeader.at(rec.nr, "", h.nr))
		}
		if rec.nr <= h.nr || h.repeatedBy(rec) {
			return true
		}
		if count++; count > MaxRows {
			return false
		}
		r := readRow(h, rec)
		if first := firstWith(ids, r.ID, r.Nr); first != r.Nr {
			r.fail(colID, sameID, first)
		} else if r.ID == "" && r.problems == nil {
			if first := firstWith(letters, r.key(), r.Nr); first != r.Nr {
				r.fail(noColumn, sameRow, first)
			}
		}
		if r.problems == nil {
			list.Rows = append(list.Rows, r.Row)
		}
		list.Problems = append(list.Problems, r.problems...)
		return true
	})
	switch {
	case err != nil:
		return nil, err
	case count > MaxRows:
		return nil, tooManyRows.err(MaxRows)
	case count == 0:
		return nil, noRows.err(h.nr)
	}
	return list, nil
}

func isCPR(cell string) bool {
	_, fault := parseNumber(colCPR, tidy(cell))
	return fault == nil
}

// firstWith returns the first row that had a key. An empty key is shared with no row.
func firstWith(seen map[string]int, key string, nr int) int {
	if first, found := seen[key]; found && key != "" {
		return first
	}
	seen[key] = nr
	return nr
}
