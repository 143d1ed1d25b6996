package recipients

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/xsd"
)

const (
	maxLines   = 6
	lineLength = 34
	denmark    = "DK"
)

var (
	lineColumns = []column{lineColumn(1), lineColumn(2), lineColumn(3), lineColumn(4), lineColumn(5), lineColumn(6)}

	postcodeAndCity = regexp.MustCompile(`^(?i:(DK|GL|FO)[- ]?)?(\d{3,4})(?: (\pL.*))?$`)
	endsInPostcode  = regexp.MustCompile(`^(?:(.*?),? )?(?:DK[- ]?)?(\d{4}) (\pL[^,]+)$`)

	// postcodeDigits has countries whose post codes are of one length and can begin with a zero.
	postcodeDigits = map[string]int{"DE": 5, "ES": 5, "FI": 5, "FR": 5, "IT": 5, "US": 5, "NO": 4}
)

func isLine(col column) bool { return slices.Contains(lineColumns, col) }

func join(parts ...string) string { return strings.Join(strings.Fields(strings.Join(parts, " ")), " ") }

// address returns nil for a row that has no more of an address than a name and a country.
func (r *rowReader) address() *forsendelse.Address {
	c := r.cells
	var lines []string
	for _, col := range append([]column{colStreet}, lineColumns...) {
		if c[col] != "" {
			lines = append(lines, c[col])
		}
	}
	number := join(r.number(colNumber) + c[colLetter])
	if lines == nil && number+c[colPostbox]+c[colPostcode]+c[colCity] == "" {
		return nil
	}
	a := &forsendelse.Address{Name: r.name(), Country: r.country(), Postcode: r.number(colPostcode), City: c[colCity]}
	if a.Country == "" {
		return nil
	}
	if lines == nil && c[colPostbox] == "" {
		r.fail(r.firstOf(colStreet, lineColumn(1)), noStreet)
	}
	if number == "" && len(lines) == 1 && c[colPostbox] == "" && r.header.has(colNumber) && !strings.ContainsAny(lines[0], "0123456789") {
		r.fail(colNumber, noHouseNumber)
	}
	realm := slices.Contains([]string{denmark, "GL", "FO"}, a.Country)
	if realm {
		lines = r.postcode(a, lines)
	} else if len(a.Postcode) == postcodeDigits[a.Country]-1 && strings.Trim(a.Postcode, "0123456789") == "" && a.Postcode != "" {
		a.Postcode = "0" + a.Postcode
	}
	if realm && len(lines) == 1 && number != "" {
		a.Co, a.Street, a.Number = r.checked(colCo, c[colCo]), r.checked(colStreet, lines[0]), r.checked(colNumber, number)
		a.Floor, a.Suite = r.checked(colFloor, r.number(colFloor)), r.checked(colSuite, c[colSuite])
		a.Place, a.Postbox = r.checked(colPlace, c[colPlace]), r.checked(colPostbox, r.number(colPostbox))
		a.City = r.checked(colCity, a.City)
		return a
	}
	// To split "Christian 4 Vej 12 2" into its parts would be a guess, so it is printed as it was written.
	r.inLines(a, lines, number)
	if !realm {
		a.Postcode = "" // the element takes Danish codes only
	}
	return a
}

func (r *rowReader) firstOf(cols ...column) column {
	return cols[max(0, slices.IndexFunc(cols, r.header.has))]
}

func (r *rowReader) name() string {
	c := r.cells
	name := join(cmp.Or(c[colFirstName], c[colName]), c[colMiddleName], c[colLastName])
	if c[colName] != "" && (c[colFirstName] != "" || strings.HasSuffix(c[colName], c[colLastName])) {
		name = c[colName]
	}
	if name == "" {
		r.fail(r.firstOf(colName, colFirstName, colLastName), noName)
	}
	return r.checked(colName, name)
}

// country returns an ISO 3166 code, or "" after a problem.
func (r *rowReader) country() string {
	text := r.cells[colCountry]
	if text == "" {
		if m := postcodeAndCity.FindStringSubmatch(r.cells[colPostcode]); m != nil && m[1] != "" {
			return strings.ToUpper(m[1])
		}
		return denmark
	}
	code := countries()[fold(text)]
	if code == "" {
		r.fail(colCountry, badCountry, xsd.Quote(text))
	}
	return code
}

// countries maps codes, and names in Danish and English, to alpha-2.
var countries = sync.OnceValue(func() map[string]string {
	all := map[string]string{"uk": "GB", "england": "GB", "greatbritain": "GB", "holland": "NL", "nederlandene": "NL"}
	for first := 'A'; first <= 'Z'; first++ {
		for second := 'A'; second <= 'Z'; second++ {
			code := string([]rune{first, second})
			probe := forsendelse.Address{Name: code, Lines: []string{code}, Country: code}
			if probe.Check() != nil || probe.Country != code || all[fold(code)] != "" {
				continue
			}
			region := language.MustParseRegion(code)
			for _, name := range []string{code, region.ISO3(), display.Danish.Regions().Name(region), display.English.Regions().Name(region)} {
				all[fold(name)] = code
			}
		}
	}
	delete(all, "")
	return all
})

// postcode settles the code and town of an address in the Danish realm, and returns the lines without them.
func (r *rowReader) postcode(a *forsendelse.Address, lines []string) []string {
	if m := postcodeAndCity.FindStringSubmatch(a.Postcode); m != nil {
		a.Postcode, a.City = strings.Repeat("0", 4-len(m[2]))+m[2], cmp.Or(a.City, m[3])
	}
	if last := len(lines) - 1; last >= 0 {
		if m := endsInPostcode.FindStringSubmatch(lines[last]); m != nil && (m[1] != "" || last > 0) {
			if a.Postcode != "" && a.Postcode != m[2] {
				r.fail(colPostcode, twoPostcodes, xsd.Quote(a.Postcode), xsd.Quote(m[2]))
			}
			a.Postcode, a.City, lines[last] = m[2], cmp.Or(a.City, m[3]), m[1]
			lines = slices.DeleteFunc(lines, func(line string) bool { return line == "" })
		}
	}
	code := a.Postcode
	switch {
	case code == "":
		r.fail(colPostcode, noPostcode)
	case len(code) != 4 || strings.Trim(code, "0123456789") != "",
		a.Country == denmark && (code < "0800" && code != "0555" || code > "9990"):
		r.fail(colPostcode, badPostcode, xsd.Quote(cmp.Or(r.cells[colPostcode], code)))
	}
	return lines
}

func (r *rowReader) inLines(a *forsendelse.Address, lines []string, number string) {
	c := r.cells
	if lines != nil {
		lines[0] = join(lines[0], number)
		floor := r.number(colFloor)
		if floor != "" && !strings.Contains(floor, ".") {
			floor += "."
		}
		if door := join(floor, c[colSuite]); door != "" {
			lines[0] += ", " + door
		}
	}
	code := a.Postcode
	if a.Country == "FO" {
		code = "FO-" + strings.TrimPrefix(code, "0")
	}
	all := slices.Concat([]string{labelled("c/o", c[colCo])}, lines, []string{c[colPlace], labelled("Postboks", r.number(colPostbox)), join(code, a.City)})
	a.City = ""
	for _, line := range all {
		a.Lines = append(a.Lines, wrap(line)...)
	}
	if len(a.Lines) > maxLines || slices.ContainsFunc(a.Lines, overlong) {
		r.fail(noColumn, longAddress, maxLines, lineLength)
	}
}

func labelled(label, text string) string {
	if text == "" || strings.HasPrefix(strings.ToLower(text), strings.ToLower(label)) {
		return text
	}
	return label + " " + text
}

func overlong(line string) bool { return utf8.RuneCountInString(line) > lineLength }

// wrap breaks a long line after a comma, or else between words.
func wrap(line string) (lines []string) {
	for overlong(line) && len(lines) <= maxLines {
		fits := string([]rune(line)[:lineLength+1])
		at := strings.LastIndex(fits, ", ") + 1
		if at <= 1 {
			at = strings.LastIndex(fits, " ")
		}
		if at <= 0 {
			break
		}
		lines, line = append(lines, strings.TrimSuffix(line[:at], ",")), line[at+1:]
	}
	if line == "" {
		return lines
	}
	return append(lines, line)
}

// Address reads an address that was typed, by the rules for one in a list.
func Address(name string, lines []string, postcode, city, country string) (*forsendelse.Address, []Problem) {
	r := &rowReader{header: &header{}, cells: map[column]string{}}
	if len(lines) > maxLines {
		return nil, []Problem{longAddress.at(0, "", maxLines, lineLength)}
	}
	columns := append([]column{colName, colPostcode, colCity, colCountry}, lineColumns...)
	for i, cell := range append([]string{name, postcode, city, country}, lines...) {
		r.take(columns[i], cell)
	}
	a := r.address()
	if a == nil && r.problems == nil {
		r.fail(noColumn, noStreet)
	}
	return a, r.problems
}
