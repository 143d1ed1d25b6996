package printhus

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/uuid"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/fjernprint/fjernprint/forsendelse"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

const (
	first  = "0b0e8f0c-6a51-4c0e-9a35-3f1f7a1d2c01"
	second = "5d7c1b9e-20f4-4b7a-8c11-9e6b5a4d3c02"
)

// summary gives each receipt as the end of its id, its event and its text.
func summary(s statusFile) string {
	var lines []string
	for _, k := range s.receipts {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(k.Forsendelse.String()[34:], " ", k.Event, " ", k.Text)))
	}
	return strings.Join(append(lines, s.faults...), "|")
}

func parsed(text string) string { return summary(parseStatus([]byte(text), charmap.Windows1252)) }

func TestStatusFileAsItIsSaved(t *testing.T) {
	const want = "01 printing|01 tracked 00370712345678901234|01 posted|02 returned Ubekendt på adressen, flyttet fra Ærø|" +
		"03 posted|03 not-recalled-billed Læsset på bilen"
	sample := string(Read(t, "testdata/status.csv"))
	edit := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sample) }
	in := func(e encoding.Encoding) string { return Must(e.NewEncoder().String(sample))(t) }
	for name, text := range map[string]string{
		"as documented":     sample,
		"Windows":           "\ufeff" + edit("\n", "\r\n") + "\x1a",
		"old Macintosh":     edit("\n", "\r"),
		"no last break":     strings.TrimSpace(sample),
		"Windows-1252":      in(charmap.Windows1252),
		"UTF-16":            in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16, unmarked":  in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":            in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"decomposed":        edit("å", "a\u030a"),
		"Danish Excel":      "sep=;\nStatus fra printhuset;;\n;;\n" + edit(", ", ", ", ",", ";", `"`, "") + ";;\n",
		"tabs":              edit(", ", ", ", ",", "\t"),
		"spaces":            edit(", ", ", ", ",", " , "),
		"spare columns":     edit("\n", ",,\n"),
		"no quotes":         edit(`"`, ""),
		"a line in a text":  edit("adressen, ", "adressen,\n"),
		"Danish words":      edit("id,event,text", "ForsendelseIdentifikator,Hændelse,Tekst", "printing", "Afleveret til print og kuvertering", "returned", "RETURPOST"),
		"other spellings":   edit(",4,", `,"04,00",`, "not-recalled-billed", "Not_Recalled_Billed", first, "{"+strings.ToUpper(first)+"}"),
		"a number as text":  edit("00370712345678901234", `="00370712345678901234"`),
		"two files, joined": edit(second, "# eftermiddag\n\ufeffid,event,text\n"+second),
	} {
		if got := parsed(text); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
	if got := parsed(edit("flyttet", "flyt\xfftet")); got != strings.Replace(want, "flyttet", "flyt\ufffdtet", 1) {
		t.Errorf("a damaged byte: got %s", got)
	}
	if got := summary(parseStatus([]byte(in(charmap.CodePage865)), charsets["ibm865"])); got != want {
		t.Errorf("DOS: got %s", got)
	}
}

func TestStatusEvents(t *testing.T) {
	for words, want := range map[string]string{
		"accepted": "01 accepted x", "2 printing": "01 printing x", "4 posted": "01 posted x", "5 address-changed": "01 address-changed x",
		"7 tracked": "01 tracked x", "8 signed-for": "01 signed-for x", "11 returned": "01 returned x", "22 failed": "01 failed x",
		"9 recalled-in-print": "01 recalled x", "10 recalled-in-post": "01 posted|01 recalled x",
		"33 not-recalled-in-print": "01 printing|01 not-recalled x", "34 not-recalled-in-post": "01 posted|01 not-recalled x",
		"40 not-recalled-billed":                   "01 posted|01 not-recalled-billed x",
		"0 1 23 4.5 1.1 1-1 -4 (4) .4 4.000 sendt": "linje 2: event er ukendt",
	} {
		for word := range strings.FieldsSeq(words) {
			if got := parsed("Dato;Text;Event;ID\n2/3;x;" + word + ";" + first + "\n"); got != want {
				t.Errorf("%s: got %s", word, got)
			}
		}
	}
}

func TestStatusFaults(t *testing.T) {
	const head, good = "id,event,text\n", second + ",posted\n"
	for text, want := range map[string]string{
		"":                                        "filen har ingen overskrift",
		good:                                      "filen har ingen overskrift",
		"id,event,event\n" + good:                 "filen har ingen overskrift",
		"PK\x03\x04":                              "filen er et regneark",
		strings.Repeat("\n", maxStatusBytes+1):    "filen er større",
		head + "0101701234,posted\n" + good:       "02 posted|linje 2: id er ikke et brevs UUID",
		head + good + "\n" + first:                "02 posted|linje 4: event er ukendt",
		head + first + ",7\n" + good:              "02 posted|linje 2: T/T-nummeret mangler",
		head + first + ",7,3.70712E+17\n":         "linje 2: T/T-nummeret er afrundet",
		"id,event\n" + first + ",4,5\n":           "linje 2: der er flere felter",
		head + first + ",22,\"uden ende\n" + good: "01 failed uden ende|02 posted",
		// Two stray quotes make one valid field of several rows.
		head + first + ",22,\"a\n" + good + first + ",22,b\"\n": "01 failed a|02 posted|01 failed b\"",
	} {
		if got := parsed(text); !strings.HasPrefix(got, want) {
			t.Errorf("%.80q: got %s", text, got)
		}
	}
}

func FuzzStatus(f *testing.F) {
	f.Add(Read(f, "testdata/status.csv"))
	f.Add([]byte("\xff\xfei\x00d\x00;\x00e\x00v\x00e\x00n\x00t\x00\r\x00"))
	f.Add([]byte("tekst|id|status\n\"a\"\"\n\"|" + first + "|11\n\xe6|"))
	f.Fuzz(func(t *testing.T, data []byte) {
		s := parseStatus(data, charmap.Windows1252)
		if len(s.faults) > maxFaults || slices.ContainsFunc(s.receipts, func(k forsendelse.Kvittering) bool {
			return k.Forsendelse == uuid.Nil || k.Event == forsendelse.Unrecognised || !utf8.ValidString(k.Text) || strings.ContainsAny(k.Text, "\x00\r\n")
		}) {
			t.Fatalf("got %+v", s)
		}
	})
}
