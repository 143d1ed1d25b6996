package recipients

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// separatorHint is a first line that Excel obeys and does not show.
var separatorHint = regexp.MustCompile(`(?i)^"?sep=(.)"?[,;\t]*\n`)

func readCSV(file []byte) (*List, error) {
	text, err := decode(file)
	if err != nil {
		return nil, err
	}
	separators := ";,\t|"
	if hint := separatorHint.FindStringSubmatch(text); hint != nil {
		text = text[len(hint[0]):]
	}
	// The separator is the one that makes the best header.
	var best *header
	var rows table
	for _, separator := range separators {
		candidate := csvTable(text, separator)
		h, err := findHeader(candidate)
		if err == nil && h != nil && h.beats(best) {
			best, rows = h, candidate
		}
	}
	switch {
	case best == nil:
		return nil, noHeader.err()
	case best.clash != nil:
		return nil, best.clash
	}
	return readTable(noWiderThan(len(best.cells), rows), best)
}

func csvTable(text string, separator rune) table {
	reader := func(text string) *csv.Reader {
		r := csv.NewReader(strings.NewReader(text))
		r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, separator != '\t'
		return r
	}
	return func(visit func(record) bool) error {
		if !narrow(text, separator) {
			return notAList.err()
		}
		r := reader(text)
		for nr := 0; ; {
			start := r.InputOffset()
			cells, err := r.Read()
			if errors.Is(err, io.EOF) {
				return nil
			}
			// The reader skips empty lines, which a spreadsheet counts. A cell of several lines is one row in both.
			source := text[start:r.InputOffset()]
			nr += 1 + len(source) - len(strings.TrimLeft(source, "\n"))
			if errors.Is(err, csv.ErrBareQuote) {
				// Leniency for the whole file would let an open quote swallow the rows below it.
				lenient := reader(source)
				lenient.LazyQuotes = true
				cells, err = lenient.Read()
			}
			rec := record{nr: nr, cells: cells}
			if err != nil {
				rec.fault = &badQuote
			}
			if (err != nil || !blank(cells)) && !visit(rec) {
				return nil
			}
		}
	}
}

// narrow keeps out a line of millions of fields, which would take far more memory than the file.
func narrow(text string, separator rune) bool {
	const sheetColumns = 16384
	for line := range strings.Lines(text) {
		if len(line) > sheetColumns && strings.Count(line, string(separator)) > sheetColumns {
			return false
		}
	}
	return true
}

// noWiderThan marks the rows in which a stray separator has pushed the cells out of their columns.
func noWiderThan(width int, rows table) table {
	return func(visit func(record) bool) error {
		return rows(func(rec record) bool {
			if rec.fault == nil && len(rec.cells) > width && !blank(rec.cells[width:]) {
				rec.fault = &extraCells
			}
			return visit(rec)
		})
	}
}

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return strings.TrimSpace(cell) != "" })
}
