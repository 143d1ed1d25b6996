package recipients

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/xsd"
)

const maxFieldBytes = 8000 // the longest parameter, in the longest characters

var (
	formulaErrors = regexp.MustCompile(`^#(?:N/A|I/T|[A-ZÆØÅ/0]{3,12}[!?]|#+)$`)
	scientific    = regexp.MustCompile(`^\d(?:[.,]\d+)?[eE]\+?\d+$`)
	noDecimals    = regexp.MustCompile(`^(\d+)[.,]0{1,2}$`)
	thousands     = regexp.MustCompile(`^\d{1,3}(?:[., ]\d{3})+$`)
	separators    = strings.NewReplacer(".", "", ",", "", " ", "")
)

// rowReader makes a Row of a record, and collects what is wrong with it.
type rowReader struct {
	Row
	header   *header
	cells    map[column]string // tidy, and not empty
	problems []Problem
}

func readRow(h *header, rec record) *rowReader {
	r := &rowReader{Row: Row{Nr: rec.nr}, header: h, cells: map[column]string{}}
	if rec.fault != nil {
		r.fail(noColumn, *rec.fault)
		return r
	}
	for i, cell := range rec.cells[:min(len(rec.cells), len(h.columns))] {
		if h.columns[i] != noColumn {
			r.take(h.columns[i], cell)
		}
	}
	r.Modtager, r.Adresse, r.Document = r.identity(), r.address(), r.cells[colDocument]
	if r.problems == nil && !r.Modtager.Known() && r.Adresse == nil {
		r.fail(noColumn, noRecipient)
	}
	if scientific.MatchString(r.cells[colID]) && strings.Contains(r.cells[colID], "+") {
		r.fail(colID, rounded)
	} else {
		r.ID = r.checked(colID, r.cells[colID])
	}
	for _, col := range h.columns {
		name := forsendelse.Parameter(col)
		if parameters[name] != "" && r.cells[col] != "" {
			if r.Parameters == nil {
				r.Parameters = forsendelse.Parameters{}
			}
			r.Parameters[name] = forsendelse.Value{Text: r.checked(col, r.cells[col]), Source: forsendelse.FromLetter}
		}
	}
	return r
}

// fail records the first problem of a column. Later ones would only follow from it.
func (r *rowReader) fail(col column, m message, args ...any) {
	heading := r.header.heading(col)
	if heading == "" || !slices.ContainsFunc(r.problems, func(p Problem) bool { return p.Column == heading }) {
		r.problems = append(r.problems, m.at(r.Nr, heading, args...))
	}
}

func (r *rowReader) take(col column, cell string) {
	if len(cell) > maxFieldBytes {
		r.fail(col, tooLong)
		return
	}
	if isLine(col) {
		cell = strings.ReplaceAll(strings.TrimSpace(cell), "\n", ", ")
	}
	text := tidy(cell)
	// Exports write ="0101901234" to keep Excel from dropping the zero.
	if len(text) >= 3 && strings.HasPrefix(text, `="`) && strings.HasSuffix(text, `"`) {
		text = strings.TrimSpace(text[2 : len(text)-1])
	}
	switch {
	case text == "" || text == "-" || text == "NULL":
	case isGarbled(text):
		r.fail(col, garbled)
	case text[0] == '#' && formulaErrors.MatchString(text):
		r.fail(col, formulaError, xsd.Quote(text))
	default:
		r.cells[col] = text
	}
}

// expected says in English what the schemas say in Danish.
var expected = map[column]string{
	colID:      "an id of at most 38 characters",
	colName:    "a name of at most 130 characters",
	colCo:      "a name of at most 130 characters",
	colStreet:  "a street of at most 40 characters",
	colNumber:  "a house number from 1 to 999, with at most one letter",
	colFloor:   "a floor: 1-99, ST, KL or K2-K9",
	colSuite:   "a door of at most 4 characters",
	colPlace:   "a place of at most 34 characters",
	colCity:    "a town of at most 34 characters",
	colPostbox: "a post box from 1 to 9999",
}

// checked returns a value as the column's element wants it.
func (r *rowReader) checked(col column, text string) string {
	if text == "" {
		return ""
	}
	canonical, err := xsd.Check(string(col), text)
	if err != nil {
		english := expected[col]
		if values := xsd.Values(string(col)); len(values) > 0 {
			english = "one of " + strings.Join(values, ", ")
		} else if english == "" {
			english = "short enough"
		}
		r.fail(col, badValue, xsd.Quote(text), err, english)
	}
	return canonical
}

// number undoes what a spreadsheet does to digits that it takes for an amount.
func (r *rowReader) number(col column) string {
	text := noDecimals.ReplaceAllString(strings.TrimPrefix(r.cells[col], "'"), "$1")
	if thousands.MatchString(text) {
		return separators.Replace(text)
	}
	return text
}

func (r *rowReader) identity() (found forsendelse.Identity) {
	for _, col := range []column{colCPR, colCVR, colEither} {
		text := strings.ReplaceAll(r.number(col), " ", "")
		if strings.Trim(text, "0-") == "" { // 0000000000 means none, and Excel makes 0 of it
			continue
		}
		id, fault := parseNumber(col, text)
		switch {
		case fault != nil:
			r.fail(col, *fault)
		case found != "" && found != id:
			r.fail(col, twoNumbers)
		default:
			found = id
		}
	}
	return found
}

var lostZero = regexp.MustCompile(`^[1-9]\d{4}-?\d{4}$`)

func parseNumber(col column, text string) (forsendelse.Identity, *message) {
	if lostZero.MatchString(text) {
		if col == colEither && !strings.Contains(text, "-") {
			return "", &nineDigits
		}
		text = "0" + text
	}
	id, ok := forsendelse.ParseIdentity(text)
	switch {
	case scientific.MatchString(text):
		return "", &rounded
	case col == colCVR && (!ok || id.IsCPR()):
		return "", &badCVR
	case col == colCPR && !ok:
		return "", &badCPR
	case col == colCPR && !id.IsCPR():
		return "", &cvrAsCPR
	case !ok:
		return "", &badNumber
	}
	return id, nil
}

// key is the same for two rows that would give the same letter.
func (r *rowReader) key() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q", r.Modtager, r.Adresse, r.Parameters, r.Document))
	return string(sum[:])
}
