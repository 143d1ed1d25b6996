package portal

import (
	"bytes"
	"encoding/csv"
	"regexp"
	"strings"
	"unicode"
)

// downloadCSV writes what Danish Excel opens with a double click: UTF-8 with a byte order mark, semicolons and CRLF.
func (v *visit) downloadCSV(name string, table [][]string) error {
	out := bytes.NewBufferString("\ufeff")
	writer := csv.NewWriter(out)
	writer.Comma, writer.UseCRLF = ';', true
	if err := writer.WriteAll(table); err != nil {
		return err
	}
	return v.download(name, "text/csv; charset=utf-8", out.Bytes())
}

var (
	// formula also looks after separators, as a spreadsheet in another locale splits the line elsewhere.
	formula = regexp.MustCompile(`(^|[,;])([\s\p{Z}"]*[=+\-@＝＋－＠])`)
	// numeric is what Excel would turn into a date, round, or take the zeros from. It leaves a plain number as it is.
	numeric     = regexp.MustCompile(`^\d[\d .,:/%eE+-]*$`)
	plainNumber = regexp.MustCompile(`^[1-9]\d{0,10}$`)
)

// textCell keeps a sender's text from being read as anything else, by an apostrophe before it.
func textCell(text string) string {
	text = strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Cf, r) {
			return ' '
		}
		return r
	}, text))
	if numeric.MatchString(text) && !plainNumber.MatchString(text) {
		text = "'" + text
	}
	return formula.ReplaceAllString(text, "$1'$2")
}
