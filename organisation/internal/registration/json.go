// Package registration holds OS2sync's two registration objects: how they are read from JSON, and what makes one valid.
package registration

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tailscale/hujson"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxBrackets bounds the nesting, as the lenient parser recurses without a limit of its own.
const maxBrackets = 10_000

// Text is a string in which empty and null mean the same.
type Text string

// MarshalJSON writes null for an empty text.
func (t Text) MarshalJSON() ([]byte, error) {
	if t == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(t))
}

// UnmarshalJSON also takes a number, as exporters send EAN and telephone numbers without quotes.
func (t *Text) UnmarshalJSON(data []byte) error {
	if first := data[0]; first == '-' || first >= '0' && first <= '9' {
		*t = Text(data)
		return nil
	}
	*t = ""
	return json.Unmarshal(data, (*string)(t))
}

// Flag is a boolean that may also come as null, 0, 1 or in quotes.
type Flag bool

// UnmarshalJSON reads any of those forms.
func (f *Flag) UnmarshalJSON(data []byte) error {
	value, err := strconv.ParseBool(strings.Trim(string(data), `"`))
	if err != nil && string(data) != "null" {
		return &json.UnmarshalTypeError{Type: reflect.TypeFor[bool]()}
	}
	*f = Flag(value)
	return nil
}

// Decode reads JSON as .NET does: keys in any case, unknown keys, comments, trailing commas and a byte-order mark
// are all accepted. charset is the one that the sender declared, if any. The error is an Invalid.
func Decode(data []byte, charset string, into any) error {
	data, err := toUTF8(data, charset)
	switch {
	case err != nil:
		return err
	case len(bytes.TrimSpace(data)) == 0:
		return invalid("the body is empty")
	case bytes.Count(data, []byte("["))+bytes.Count(data, []byte("{")) > maxBrackets:
		return invalid("the body has more than %d objects and arrays", maxBrackets)
	}
	if !json.Valid(data) {
		if data, err = hujson.Standardize(append(data, '\n')); err != nil {
			// The rest of the parser's message may quote a CPR number.
			place, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "hujson: "), ":")
			return invalid("the body is not valid JSON at %s", place)
		}
	}
	err = json.Unmarshal(data, into)
	if wrong, is := errors.AsType[*json.UnmarshalTypeError](err); is {
		return invalid("%s must be %s", cmp.Or(wrong.Field, "the body"), shapes[wrong.Type.Kind()])
	} else if err != nil {
		return invalid("the body is not valid JSON")
	}
	return nil
}

var shapes = map[reflect.Kind]string{reflect.String: "a string", reflect.Bool: "true or false", reflect.Slice: "an array", reflect.Struct: "an object"}

func toUTF8(data []byte, charset string) ([]byte, error) {
	var decoder transform.Transformer = transform.Nop
	if charset != "" {
		declared, err := htmlindex.Get(charset)
		if err != nil {
			return nil, invalid("the charset %.40q is not known", charset)
		}
		if declared != unicode.UTF8 { // whose decoder would replace what is wrong
			decoder = declared.NewDecoder()
		}
	}
	if rest, marked := bytes.CutPrefix(data, []byte("\ufeff")); marked {
		data, decoder = rest, transform.Nop
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(decoder), data)
	if err != nil || !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
		return nil, invalid("the body is not UTF-8: send it as that, or name its charset in Content-Type")
	}
	return text, nil
}
