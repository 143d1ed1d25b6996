package xsd

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

func encoded(t *testing.T, label string, as encoding.Encoding) string {
	return testenv.Must(as.NewEncoder().String(edited(t, "UTF-8", label)))(t)
}

func wantSameLetter(t *testing.T, name, text string, options Options) {
	t.Helper()
	if node, err := letter(text, options); err != nil || !bytes.Equal(node.Digest(), testenv.Must(letter(everything(t), strict))(t).Digest()) {
		t.Errorf("%s, with %+v, is not the same letter: %v", name, options, err)
	}
}

func TestLegalSpellingsHaveOneDigest(t *testing.T) {
	prefixed := regexp.MustCompile(`<(/?)([A-Z])`).ReplaceAllString(edited(t, `xmlns="`, `xmlns:æ="`), "<${1}æ:$2")
	for name, text := range map[string]string{
		"byte-order mark":  "\ufeff" + everything(t),
		"no declaration":   edited(t, `<?xml version="1.0" encoding="UTF-8"?>`, ""),
		"standalone":       edited(t, `"UTF-8"?>`, `'utf-8'  standalone = 'yes' ?>`),
		"CRLF":             edited(t, "\n", "\r\n"),
		"CR":               edited(t, "\n", "\r"),
		"one line":         regexp.MustCompile(`>\s+<`).ReplaceAllString(everything(t), "><"),
		"prefixes":         prefixed,
		"local default":    edited(t, "<sd:TitelTekst>", `<TitelTekst xmlns="urn:oio:sagdok:3.0.0">`, "</sd:TitelTekst>", "</TitelTekst\n>"),
		"single quotes":    edited(t, `"`, `'`),
		"references":       edited(t, "ø", "&#248;", "Å", "&#xC5;", "&amp;", "&#38;", "alpha2", "alpha&#50;"),
		"CDATA":            edited(t, "Bøge &amp; Søn", "B<![CDATA[øge & S]]>øn", "S8OmcmUg", "<![CDATA[S8OmcmUg]]>"),
		"comments":         edited(t, "Algade", "Al<!-- x -->ga<?pi?>de", "</ForsendelseI>", "<!----></ForsendelseI><!-- slut -->"),
		"wrapped base64":   edited(t, "S8OmcmUg", "\r\n\t S8Om&#13;\n  cmUg\n"),
		"other values":     edited(t, ">true<", "> 1 <", ">false<", ">0<", ">7<", ">+007<", "2026-03-28", "\n2026-03-28\n"),
		"schemaLocation":   edited(t, "<ForsendelseI ", `<ForsendelseI xmlns:i="`+instance+`" i:schemaLocation="urn:a a.xsd" `),
		"version 3":        edited(t, V1.namespace(), V3.namespace()),
		"ISO-8859-1":       encoded(t, "ISO-8859-1", charmap.ISO8859_1),
		"ISO-8859-15":      encoded(t, "iso-8859-15", charmap.ISO8859_15),
		"Windows-1252":     encoded(t, "windows-1252", charmap.Windows1252),
		"code page 865":    encoded(t, "IBM865", charmap.CodePage865),
		"ASCII":            edited(t, "UTF-8", "US-ASCII", "ø", "&#248;", "Å", "&#197;", "å", "&#229;", "æ", "&#230;"),
		"UTF-16":           encoded(t, "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE, no BOM": encoded(t, "UTF-16BE", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":           encoded(t, "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
	} {
		wantSameLetter(t, name, text, strict)
		wantSameLetter(t, name, text, mending)
	}
}

func TestAWrongDeclarationIsMendedWhenTheBytesArePlain(t *testing.T) {
	for name, text := range map[string]string{
		"UTF-8 called UTF-16":       edited(t, "UTF-8", "utf-16"),
		"UTF-8 called Latin-1":      edited(t, "UTF-8", "ISO-8859-1"),
		"Windows-1252 called UTF-8": encoded(t, "UTF-8", charmap.Windows1252),
		"cp1252":                    encoded(t, "cp1252", charmap.Windows1252),
		"ANSI":                      encoded(t, "ANSI", charmap.Windows1252),
		"a blank line first":        "\r\n" + everything(t),
	} {
		wantSameLetter(t, name, text, mending)
		if node, err := letter(text, strict); err == nil && descendant(node, "TitelTekst").Text == "Afgørelse" {
			t.Errorf("%s is mended unasked", name)
		}
	}
	wide := encoded(t, "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM))
	for text, want := range map[string]string{
		encoded(t, "UTF-8", charmap.CodePage865):         "linje 10: dokumentet er ikke gyldig UTF-8",
		encoded(t, "UTF-8", charmap.Macintosh):           "linje 10: dokumentet er ikke gyldig UTF-8",
		edited(t, "Bøge", "B\xf8ge"):                     "linje 11: dokumentet er ikke gyldig UTF-8",
		edited(t, "UTF-8", "runer"):                      "runer kendes ikke",
		strings.Replace(wide, "\x00\xf8", "\xd8\x00", 1): "ikke gyldig UTF-16",
	} {
		_, err := letter(text, mending)
		wantError(t, err, want)
	}
}

func TestAnyChangeOfContentChangesTheDigest(t *testing.T) {
	seen := map[string]bool{string(testenv.Must(letter(everything(t), strict))(t).Digest()): true}
	for _, pairs := range [][]string{
		{"Algade", "Algade "}, {"QmlsYWc=", "QmlsYWQ="}, {"alpha2", "alpha3"}, {"<FarveSHKode>SH</FarveSHKode>", ""},
		{"Rådhuset", "RådhusetO", "Opgang", "pgang"},
	} {
		digest := string(testenv.Must(letter(edited(t, pairs...), strict))(t).Digest())
		if seen[digest] {
			t.Errorf("%q goes unnoticed", pairs)
		}
		seen[digest] = true
	}
}
