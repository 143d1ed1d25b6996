package recipients

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

const byteOrderMark = "\ufeff"

var (
	lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
	// misread finds Danish letters in the wrong code page: UTF-8 as Windows-1252, then DOS and Mac Roman as it.
	misread = regexp.MustCompile(`Ã[¦¸¥†˜…©¼¶¤]|[›†¾¿¯Œ]\p{Ll}|\pL[›†¾¿¯Œ]|\p{Ll}‘\p{Ll}|\x{fffd}`)
)

// decode returns a text file as UTF-8 with plain line ends.
func decode(file []byte) (string, error) {
	charset, err := charsetOf(file)
	if err != nil {
		return "", err
	}
	decoded, err := charset.NewDecoder().Bytes(file)
	decoded = bytes.TrimRight(decoded, "\x00\x1a") // padding, and DOS's end of file
	if err != nil || bytes.Count(decoded, []byte{0}) > 1+len(decoded)/1000 {
		return "", notAList.err()
	}
	return lineEnds.Replace(strings.TrimLeft(string(decoded), byteOrderMark)), nil
}

func charsetOf(file []byte) (encoding.Encoding, error) {
	begins := func(mark string) bool { return bytes.HasPrefix(file, []byte(mark)) }
	var zeros [2]int // in even and odd places; Latin text in UTF-16 has them in one of the two
	start := file[:min(len(file), 512)]
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case begins("\xff\xfe\x00\x00"), begins("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case begins("\xff\xfe"), zeros[1] > len(start)/4 && zeros[0] < len(start)/8:
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM), nil
	case begins("\xfe\xff"), zeros[0] > len(start)/4 && zeros[1] < len(start)/8:
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM), nil
	case utf8.Valid(file):
		return encoding.Nop, nil
	case !begins(byteOrderMark) && !hasDanishUTF8(file):
		return charmap.Windows1252, nil
	case zeros != [2]int{}:
		return nil, notAList.err()
	}
	nr := 1
	for line := range bytes.Lines(file) {
		if !utf8.Valid(line) {
			break
		}
		nr++
	}
	return nil, mixedEncodings.err(nr)
}

func hasDanishUTF8(file []byte) bool {
	for _, letter := range "æøåÆØÅ" {
		if bytes.Contains(file, []byte(string(letter))) {
			return true
		}
	}
	return false
}

// tidy removes what cannot be seen: surplus white space, zero-width marks and decomposed letters.
func tidy(cell string) string {
	cell = strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, cell)
	return norm.NFC.String(strings.Join(strings.Fields(cell), " "))
}

// printable is tidy for text that is only shown, where nothing is lost by dropping a control character.
func printable(cell string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return -1
		}
		return r
	}, tidy(cell))
}

func isGarbled(text string) bool {
	return strings.ContainsFunc(text, unicode.IsControl) || len(text) != utf8.RuneCountInString(text) && misread.MatchString(text)
}
