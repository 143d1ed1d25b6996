package sf1601

import (
	"bytes"
	"encoding/xml"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decodeXML believes the bytes and not the declaration, which a payload keeps when it is encoded anew on
// its way. What is neither UTF-16 nor UTF-8 is taken as Windows-1252; ids and codes are ASCII in any case.
func decodeXML(data []byte, into any) error {
	var fallback transform.Transformer = transform.Nop
	switch {
	case bytes.HasPrefix(data, []byte("<\x00")):
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case bytes.HasPrefix(data, []byte("\x00<")):
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	case !utf8.Valid(data):
		fallback = charmap.Windows1252.NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(fallback), data)
	if err != nil {
		return err
	}
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return decoder.Decode(into)
}

// word is the text of an element that is compared without regard to case and spacing.
type word string

func (w *word) UnmarshalText(text []byte) error {
	*w = word(strings.ToLower(strings.Join(strings.Fields(string(text)), " ")))
	return nil
}
