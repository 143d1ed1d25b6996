package xsd

import (
	"encoding/base64"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

type simpleType struct {
	base                 string
	minLength, maxLength int
	min, max             *big.Int
	pattern              *regexp.Regexp
	patternText          string
	values               []string
}

func builtinType(name string) *simpleType {
	t := &simpleType{base: name, maxLength: math.MaxInt}
	switch name {
	case "positiveInteger":
		t.base, t.min = "integer", big.NewInt(1)
	case "nonNegativeInteger":
		t.base, t.min = "integer", big.NewInt(0)
	case "string", "integer", "boolean", "date", "dateTime", "anyURI", "base64Binary":
	default:
		panic("xsd: unsupported type " + name)
	}
	return t
}

func restrictedType(restriction declared) *simpleType {
	t := builtinType(restriction.attr("base"))
	for _, facet := range restriction.Children {
		value := facet.attr("value")
		number, _ := strconv.Atoi(value)
		switch facet.XMLName.Local {
		case "minLength":
			t.minLength = number
		case "maxLength":
			t.maxLength = number
		case "minInclusive":
			t.min = big.NewInt(int64(number))
		case "maxInclusive":
			t.max = big.NewInt(int64(number))
		case "pattern":
			t.pattern, t.patternText = regexp.MustCompile(`^(?:`+value+`)$`), value
		case "enumeration":
			t.values = append(t.values, value)
		default:
			panic("xsd: unsupported facet " + facet.XMLName.Local)
		}
	}
	return t
}

var booleans = map[string]string{"true": "true", "1": "true", "false": "false", "0": "false"}

// uriReference is RFC 3986, widened as XML Schema does to any character that could have been escaped.
var uriReference = func() *regexp.Regexp {
	run := func(except string) string { return `(?:[^%#\[\]` + except + `]|%[0-9A-Fa-f]{2})*` }
	authority := `//(?:` + run(`/?@`) + `@)?(?:\[[^\]]*\]|` + run(`/?@:`) + `)(?::[0-9]+)?`
	rootless := `(?:[^%#\[\]/?]|%[0-9A-Fa-f]{2})` + run(`?`)
	rooted := authority + `(?:/` + run(`?`) + `)?|/(?:` + rootless + `)?`
	absolute := `[A-Za-z][A-Za-z0-9+.-]*:(?:` + rooted + `|` + rootless + `)?`
	relative := rooted + `|(?:(?:[^%#\[\]/?:]|%[0-9A-Fa-f]{2})+(?:/` + run(`?`) + `)?)?`
	return regexp.MustCompile(`^(?:` + absolute + `|` + relative + `)(?:\?` + run(``) + `)?(?:#(?:[^%#]|%[0-9A-Fa-f]{2})*)?$`)
}()

// check returns the canonical form of a value, or else says in Danish what was expected.
func (t *simpleType) check(text string) (canonical, expected string) {
	if t.base == "string" {
		return text, t.checkString(text)
	}
	text = strings.Trim(text, whitespace)
	switch t.base {
	case "integer":
		return t.checkInteger(text)
	case "boolean":
		if booleans[text] == "" {
			return text, "true eller false"
		}
		return booleans[text], ""
	case "anyURI":
		if !uriReference.MatchString(text) {
			return text, "en URL"
		}
	case "date":
		if _, ok := parseMoment(text, time.UTC); !ok || strings.Contains(text, "T") {
			return text, "en dato som 2026-01-31"
		}
	case "dateTime":
		if _, ok := parseMoment(text, time.UTC); !ok || !strings.Contains(text, "T") {
			return text, "et tidspunkt som 2026-01-31T12:00:00"
		}
	}
	return text, ""
}

func (t *simpleType) checkString(text string) (expected string) {
	switch length := utf8.RuneCountInString(text); {
	case t.values != nil && !slices.Contains(t.values, text):
		return oneOf(t.values)
	case t.pattern != nil && !t.pattern.MatchString(text):
		return "mønsteret " + t.patternText
	case t.minLength == t.maxLength && length != t.minLength:
		return fmt.Sprintf("præcis %d tegn", t.minLength)
	case length < t.minLength:
		return fmt.Sprintf("mindst %d tegn", t.minLength)
	case length > t.maxLength:
		return fmt.Sprintf("højst %d tegn", t.maxLength)
	}
	return ""
}

func (t *simpleType) checkInteger(text string) (canonical, expected string) {
	const maxDigits = 24
	number, ok := new(big.Int).SetString(text, 10)
	switch {
	case !ok:
		return text, "et heltal"
	case t.min != nil && number.Cmp(t.min) < 0:
		return text, "et heltal på mindst " + t.min.String()
	case t.max != nil && number.Cmp(t.max) > 0:
		return text, "et heltal på højst " + t.max.String()
	}
	if canonical = number.String(); len(canonical) > maxDigits {
		return text, fmt.Sprintf("et heltal på højst %d cifre", maxDigits)
	}
	return canonical, ""
}

var moment = regexp.MustCompile(`^(\d{4})-(\d\d)-(\d\d)(?:T(\d\d):(\d\d):(\d\d)(?:\.(\d+))?)?(Z|([+-])(\d\d):(\d\d))?$`)

// Time reads a date or dateTime that the schema has accepted. One without a zone is taken to be in
// local. Anything else gives the zero time.
func Time(text string, local *time.Location) time.Time {
	t, _ := parseMoment(text, local)
	return t
}

// Unset reports whether a date or dateTime is absent, or is the year 1 that .NET writes for one that was never set.
func Unset(text string) bool { return text == "" || strings.HasPrefix(text, "0001-01-01") }

func parseMoment(text string, zone *time.Location) (time.Time, bool) {
	m := moment.FindStringSubmatch(text)
	if m == nil {
		return time.Time{}, false
	}
	m[7] = (m[7] + "000000000")[:9]
	var n [12]int
	for i := range n {
		n[i], _ = strconv.Atoi(m[i])
	}
	year, month, day, hour, minute, second, nanos := n[1], time.Month(n[2]), n[3], n[4], n[5], n[6], n[7]
	offset := n[10]*60 + n[11]
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	endOfDay := hour == 24 && minute+second+nanos == 0
	if year == 0 || date.Month() != month || date.Day() != day ||
		hour > 23 && !endOfDay || minute > 59 || second > 59 || n[11] > 59 || offset > 14*60 {
		return time.Time{}, false
	}
	if m[9] == "-" {
		offset = -offset
	}
	if m[8] != "" {
		zone = time.FixedZone("", offset*60)
	}
	return time.Date(year, month, day, hour, minute, second, nanos, zone), true
}

func decodeBase64(text []byte) ([]byte, bool) {
	strict := base64.StdEncoding.Strict()
	data := make([]byte, strict.DecodedLen(len(text)))
	n, err := strict.Decode(data, text)
	if err != nil {
		// The decoder skips line ends but not indentation.
		n, err = strict.Decode(data, slices.DeleteFunc(slices.Clone(text), func(b byte) bool { return b == ' ' || b == '\t' }))
	}
	return data[:n], err == nil
}
