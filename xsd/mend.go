package xsd

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

var (
	typedCPR       = regexp.MustCompile(`^(\d{6})\s*[-‐‑–]?\s*(\d{4})$`)
	typedHusnummer = regexp.MustCompile(`^0*(\d+)\s*([A-Z]?)\.?$`)
	typedEtage     = regexp.MustCompile(`^0*([1-9]\d?)\.?(?:\s*(?:SAL|ETAGE))?$`)
	typedPostcode  = regexp.MustCompile(`^(?:DK|GL|FO)[- ]?(\d+)$`)
	etageWords     = strings.NewReplacer("STUEETAGE", "ST", "STUEN", "ST", "STUE", "ST", "KÆLDER", "KL", "KLD", "KL")
)

// menders repair slips that have only one reading. A schema names one with note:mend. It gets trimmed
// text, and what it returns is checked like any other value.
var menders = map[string]func(string) string{
	"trim": func(text string) string { return text },
	"cpr":  func(text string) string { return typedCPR.ReplaceAllString(text, "$1$2") },
	"cvr": func(text string) string {
		return strings.TrimPrefix(strings.ToUpper(strings.Join(strings.Fields(text), "")), "DK")
	},
	"uuid":       func(text string) string { return strings.ToLower(strings.Trim(text, "{}")) },
	"husnummer":  func(text string) string { return typedHusnummer.ReplaceAllString(strings.ToUpper(text), "$1$2") },
	"postnummer": func(text string) string { return typedPostcode.ReplaceAllString(strings.ToUpper(text), "$1") },
	"etage": func(text string) string {
		return typedEtage.ReplaceAllString(etageWords.Replace(strings.TrimSuffix(strings.ToUpper(text), ".")), "$1")
	},
}

// mended returns the one likely meaning of a value that the type refused.
func (t *simpleType) mended(text string, mend func(string) string) string {
	trimmed := strings.TrimSpace(text)
	if mend != nil {
		return mend(trimmed)
	}
	if t.base == "boolean" {
		return strings.ToLower(trimmed)
	}
	for _, value := range t.values {
		if strings.EqualFold(value, trimmed) {
			return value
		}
	}
	return text
}

// value checks the text of a simple element, and returns it in canonical form or says what is wrong.
func (e *element) value(text string, mend bool) (canonical, problem string) {
	if len(text) > maxValueBytes {
		return "", fmt.Sprintf("%s er længere end %d KiB", e.name, maxValueBytes>>10)
	}
	canonical, expected := e.simple.check(text)
	if expected == "" {
		return canonical, ""
	}
	if mend {
		if canonical, still := e.simple.check(e.simple.mended(text, e.mend)); still == "" {
			return canonical, ""
		}
	}
	if e.hint != "" {
		expected = e.hint
	}
	return "", fmt.Sprintf("%s har værdien %s; forventede %s", e.name, Quote(text), expected)
}

// Check returns the canonical form of a value for the named simple element, with slips mended.
func Check(element, text string) (string, error) {
	e := elements()[element]
	if e == nil || e.simple == nil {
		return "", fmt.Errorf("%s er ikke et element med en enkel værdi", element)
	}
	if !utf8.ValidString(text) || firstIllegalChar([]byte(text)) >= 0 {
		return "", fmt.Errorf("%s indeholder et tegn, som XML ikke tillader", element)
	}
	canonical, problem := e.value(text, true)
	if problem != "" {
		return "", errors.New(problem)
	}
	return canonical, nil
}

// Values returns the values that the named element can have, or nil when they are not a short list.
func Values(element string) []string {
	e := elements()[element]
	switch {
	case e == nil || e.simple == nil:
		return nil
	case e.simple.base == "boolean":
		return []string{"true", "false"}
	}
	return append([]string(nil), e.simple.values...)
}

// Quote shortens and quotes a sender's value for an error text.
func Quote(value string) string {
	const most = 60
	if utf8.RuneCountInString(value) > most {
		return fmt.Sprintf("%.*q…", most, value)
	}
	return fmt.Sprintf("%q", value)
}
