package printhus

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

var charsets = map[string]*charmap.Charmap{
	"windows-1252": charmap.Windows1252, "iso-8859-15": charmap.ISO8859_15,
	"ibm850": charmap.CodePage850, "ibm865": charmap.CodePage865, "macintosh": charmap.Macintosh,
}

// A byte-order mark can also turn up inside files that were joined. DOS ended a file with Ctrl-Z.
var tidy = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\x1a", "", "\x00", "")

// decode returns a file as text with plain line breaks.
func decode(data []byte, legacy encoding.Encoding) string {
	var from encoding.Encoding
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")) || len(data) > 1 && data[0] != 0 && data[1] == 0:
		from = utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case bytes.HasPrefix(data, []byte("\xfe\xff")) || len(data) > 1 && data[0] == 0 && data[1] != 0:
		from = utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	}
	if from != nil {
		data, _ = from.NewDecoder().Bytes(data) // replaces what it cannot read
	}
	// Line by line, as another program may have added to the file.
	var text strings.Builder
	for line := range bytes.Lines(bytes.TrimPrefix(data, []byte("\ufeff"))) {
		if !mostlyUTF8(line) {
			line, _ = legacy.NewDecoder().Bytes(line)
		}
		text.Write(bytes.ToValidUTF8(line, []byte("\ufffd")))
	}
	return norm.NFC.String(tidy.Replace(text.String()))
}

// mostlyUTF8 keeps one damaged byte from garbling every letter around it.
func mostlyUTF8(line []byte) bool {
	balance := 0
	for _, r := range string(line) {
		if r == utf8.RuneError {
			balance--
		} else if r >= utf8.RuneSelf {
			balance++
		}
	}
	return balance >= 0 || utf8.Valid(line)
}

// fold keeps only letters and digits, in lower case.
func fold(word string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, word)
}

// The headings of each column, best first.
var (
	idHeadings    = []string{"id", "forsendelseidentifikator", "forsendelse"}
	eventHeadings = []string{"event", "hændelse", "haendelse", "status"}
	textHeadings  = []string{"text", "tekst"}
)

// maxPreamble is how many lines may stand above the headings.
const maxPreamble = 100

// table is the part of a file that follows its headings.
type table struct {
	rest            string
	line            int // the number of the first line of rest
	comma           rune
	width           int
	id, event, text int // text is -1 when absent
}

type row struct {
	line            int
	raw             string
	id, event, text string
	overflows       bool
}

func findTable(text string) (*table, bool) {
	t := &table{rest: text, line: 1}
	for t.rest != "" && t.line <= maxPreamble {
		var line string
		line, t.rest, _ = strings.Cut(t.rest, "\n")
		t.line++
		if t.readHeadings(line) {
			return t, true
		}
	}
	return nil, false
}

// readHeadings takes the separator and the columns from a line, if it has the headings.
func (t *table) readHeadings(line string) bool {
	for _, comma := range ",;\t|" {
		if !strings.ContainsRune(line, comma) {
			continue
		}
		fields, _, _ := record(line, comma, true)
		for len(fields) > 0 && fields[len(fields)-1] == "" {
			fields = fields[:len(fields)-1]
		}
		for i := range fields {
			fields[i] = fold(fields[i])
		}
		if id, event := column(fields, idHeadings), column(fields, eventHeadings); id >= 0 && event >= 0 {
			t.comma, t.width, t.id, t.event, t.text = comma, len(fields), id, event, column(fields, textHeadings)
			return true
		}
	}
	return false
}

// column returns -1 for a heading that is absent or given twice.
func column(fields, headings []string) int {
	for _, heading := range headings {
		if i := slices.Index(fields, heading); i >= 0 {
			if slices.Contains(fields[i+1:], heading) {
				break
			}
			return i
		}
	}
	return -1
}

// record reads the first record of a text, and returns its length.
func record(text string, comma rune, lazy bool) (fields []string, length int, err error) {
	reader := csv.NewReader(strings.NewReader(text))
	// Space before a quoted field is skipped. Elsewhere it is kept, as it may be part of a text without quotes.
	line, _, _ := strings.Cut(text, "\n")
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = comma, lazy, comma != '\t' && strings.Contains(line, ` "`)
	fields, err = reader.Read()
	return fields, int(reader.InputOffset()), err
}

// rows leaves out empty lines, comments and repeated headings.
func (t *table) rows(yield func(row) bool) {
	for t.rest != "" {
		line, _, _ := strings.Cut(t.rest, "\n")
		length := min(len(line)+1, len(t.rest))
		var fields []string
		if content := strings.Trim(line, " \t\u00a0\""+string(t.comma)); content != "" && content[0] != '#' && !t.readHeadings(line) {
			// A stray quote must not swallow the lines below it, so such a line is read by itself.
			if strict, n, err := record(t.rest, t.comma, false); err == nil && !t.hidesRow(t.rest[min(length, n):n]) {
				fields, length = strict, n
			} else {
				fields, _, _ = record(line, t.comma, true)
			}
			if !yield(t.row(fields, t.rest[:length])) {
				return
			}
		}
		t.line += strings.Count(t.rest[:length], "\n")
		t.rest = t.rest[length:]
	}
}

// hidesRow reports whether the later lines of a quoted text have a letter's id in the column for it.
func (t *table) hidesRow(lines string) bool {
	for line := range strings.Lines(lines) {
		if fields := strings.Split(line, string(t.comma)); len(fields) > max(t.id, t.event) && t.id < t.text && uuid.Validate(strings.TrimSpace(fields[t.id])) == nil {
			return true
		}
	}
	return false
}

func (t *table) row(fields []string, raw string) row {
	for len(fields) > t.width && strings.TrimSpace(fields[len(fields)-1]) == "" {
		fields = fields[:len(fields)-1]
	}
	// A last column of text may hold the separator without quotes.
	if len(fields) > t.width && t.text == t.width-1 {
		fields = append(fields[:t.text], strings.Join(fields[t.text:], string(t.comma)))
	}
	cell := func(i int) string {
		if i < 0 || i >= len(fields) {
			return ""
		}
		return unwrap(strings.TrimSpace(fields[i]))
	}
	return row{line: t.line, raw: raw, id: cell(t.id), event: cell(t.event), text: cell(t.text), overflows: len(fields) > t.width}
}

// unwrap removes the ="..." that keeps a spreadsheet from reading a cell as a number.
func unwrap(cell string) string {
	if inner, is := strings.CutPrefix(cell, `="`); is {
		return strings.TrimSuffix(inner, `"`)
	}
	return cell
}
