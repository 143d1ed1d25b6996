package xsd

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var declaration = regexp.MustCompile(`^<\?xml\s+version\s*=\s*(?:"1\.[0-9]+"|'1\.[0-9]+')` +
	`(?:\s+encoding\s*=\s*(?:"([A-Za-z][\w.-]*)"|'([A-Za-z][\w.-]*)'))?` +
	`(?:\s+standalone\s*=\s*(?:"(?:yes|no)"|'(?:yes|no)'))?\s*\?>`)

// wideEncodings are recognised by a byte-order mark or by how they spell the opening "<".
var wideEncodings = []struct {
	mark, opening string
	encoding      encoding.Encoding
}{
	{"\xff\xfe\x00\x00", "<\x00\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "\x00\x00\x00<", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "<\x00", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", "\x00<", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// toUTF8 returns the document as UTF-8 and the offset just after its XML declaration.
func toUTF8(src []byte, mend bool) (text []byte, start int, err error) {
	src, wide, err := narrow(src)
	if err != nil {
		return nil, 0, err
	}
	src, marked := bytes.CutPrefix(src, []byte("\xef\xbb\xbf"))
	if trimmed := bytes.TrimLeft(src, whitespace); mend && bytes.HasPrefix(trimmed, []byte("<?xml")) {
		start = len(src) - len(trimmed)
	}
	label := "UTF-8"
	if m := declaration.FindSubmatch(src[start:min(len(src), start+512)]); m != nil {
		start += len(m[0])
		if name := string(m[1]) + string(m[2]); name != "" {
			label = name
		}
	}
	if wide {
		return src, start, nil
	}
	from, err := narrowEncoding(src, label, marked, mend)
	if err != nil || from == nil {
		return src, start, err
	}
	text, err = from.NewDecoder().Bytes(src)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) {
		return nil, 0, &Error{Line: 1, Text: fmt.Sprintf("dokumentet indeholder tegn, som ikke findes i %s", label)}
	}
	return text, start, nil
}

func narrow(src []byte) (text []byte, wide bool, err error) {
	for _, e := range wideEncodings {
		if !bytes.HasPrefix(src, []byte(e.mark)) && !bytes.HasPrefix(src, []byte(e.opening)) {
			continue
		}
		text, err = e.encoding.NewDecoder().Bytes(src)
		if err == nil && bytes.ContainsRune(text, utf8.RuneError) {
			// The decoder replaces what it cannot read, so only a round trip tells damage from a real U+FFFD.
			if back, _ := e.encoding.NewEncoder().Bytes(text); !bytes.Equal(back, src) {
				err = encoding.ErrInvalidUTF8
			}
		}
		if err != nil {
			return nil, true, &Error{Line: 1, Text: "dokumentet er ikke gyldig UTF-16 eller UTF-32"}
		}
		return text, true, nil
	}
	return src, false, nil
}

// narrowEncoding decides how to read a document of single bytes. Nil means UTF-8.
func narrowEncoding(src []byte, label string, marked, mend bool) (encoding.Encoding, error) {
	name := strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(label))
	claimsWide := strings.HasPrefix(name, "utf16") || strings.HasPrefix(name, "utf32") ||
		strings.HasPrefix(name, "ucs") || name == "unicode"
	if claimsWide && !mend {
		return nil, &Error{Line: 1, Text: fmt.Sprintf("dokumentet angiver %s, men er ikke kodet sådan", label)}
	}
	if name == "utf8" || claimsWide || marked {
		switch {
		case utf8.Valid(src):
			return nil, nil
		case mend && !marked && plainlyWestern(src):
			return charmap.Windows1252, nil
		}
		return nil, &Error{Line: firstInvalidLine(src), Text: "dokumentet er ikke gyldig UTF-8; angiv den rette encoding i XML-erklæringen"}
	}
	from := lookupEncoding(label, name, mend)
	if from == nil {
		return nil, &Error{Line: 1, Text: fmt.Sprintf("encoding %s kendes ikke; brug UTF-8", label)}
	}
	if _, singleByte := from.(*charmap.Charmap); mend && singleByte && utf8.Valid(src) {
		// Text in a code page is as good as never valid UTF-8 as well, unless it is ASCII.
		return nil, nil
	}
	return from, nil
}

func lookupEncoding(label, squeezed string, mend bool) encoding.Encoding {
	if mend {
		// The web's table knows the aliases, and reads Latin-1 as the Windows-1252 that it mostly is.
		for _, name := range []string{label, squeezed} {
			if e, err := htmlindex.Get(name); err == nil {
				return e
			}
		}
		if squeezed == "ansi" || squeezed == "win1252" || squeezed == "windows1252" {
			return charmap.Windows1252
		}
	}
	e, _ := ianaindex.IANA.Encoding(label)
	return e
}

// plainlyWestern reports whether Windows-1252 is the only likely reading of bytes that are not UTF-8.
func plainlyWestern(src []byte) bool {
	const punctuation = "\x80\x84\x85\x92\x93\x94\x95\x96\x97"
	const danishInMacRoman = "\xae\xaf\xbe\xbf"
	for i, b := range src {
		if b < utf8.RuneSelf {
			continue
		}
		if _, size := utf8.DecodeRune(src[i:]); size > 1 {
			return false
		}
		if b < 0xa0 && strings.IndexByte(punctuation, b) < 0 || strings.IndexByte(danishInMacRoman, b) >= 0 {
			return false
		}
	}
	return true
}

func firstInvalidLine(src []byte) int {
	line := 1
	for text := range bytes.Lines(src) {
		if !utf8.Valid(text) {
			break
		}
		line++
	}
	return line
}

// firstIllegalChar returns the offset of the first character that XML forbids in valid UTF-8, or -1.
func firstIllegalChar(src []byte) int {
	const ones = 0x0101010101010101
	for i := 0; i < len(src); {
		// Nearly all of a letter is base64: skip eight bytes at once when all are from 0x20 to 0x7f.
		if i+8 <= len(src) {
			if word := binary.LittleEndian.Uint64(src[i:]); (word|(word-0x20*ones))&(0x80*ones) == 0 {
				i += 8
				continue
			}
		}
		r, size := utf8.DecodeRune(src[i:])
		if !legalChar(r) {
			return i
		}
		i += size
	}
	return -1
}

func legalChar(r rune) bool {
	return r == '\t' || r == '\n' || r == '\r' || r >= 0x20 && r <= 0xd7ff ||
		r >= 0xe000 && r <= 0xfffd || r >= 0x10000 && r <= utf8.MaxRune
}
