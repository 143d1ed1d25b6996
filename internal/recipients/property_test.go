package recipients

import (
	"bytes"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/xsd"
)

func pick[T any](t *rapid.T, from ...T) T { return rapid.SampledFrom(from).Draw(t, "pick") }

func TestEveryWayOfSavingGivesTheSameRows(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		ok(t, flag.Set("rapid.seed", "1"))
	}
	rapid.Check(t, func(rt *rapid.T) {
		order := rapid.Permutation([]int{0, 1, 2, 3, 4, 5}).Draw(rt, "order")
		var table [][]string
		add := func(cells ...string) {
			row := make([]string, len(order))
			for i, cell := range cells {
				row[order[i]] = cell
			}
			table = append(table, row)
		}
		if pick(rt, true, false) {
			add("Modtagere; januar, 2026")
			add()
		}
		headings := pick(rt, "CPR-nr.|Navn|Vej|Husnr|Postnr|Titel", "cpr number|name|street|house number|post_code|title")
		add(strings.Split(pick(rt, strings.ToUpper, strings.ToLower, strings.Clone)(headings), "|")...)

		var want []Row
		for i := range rapid.IntRange(1, 8).Draw(rt, "rows") {
			if pick(rt, true, false, false) {
				add()
			}
			cpr := fmt.Sprintf("%02d%02d70%04d", rapid.IntRange(1, 28).Draw(rt, "day"), rapid.IntRange(1, 12).Draw(rt, "month"), i)
			name := rapid.StringMatching(`[A-ZÆØÅ][a-zæøåé]{1,8}([,;"]? [a-zæøå]{1,8}){0,2}`).Draw(rt, "name")
			code := fmt.Sprintf("%04d", pick(rt, 800, 900, 4220, 9990))
			add(pick(rt, cpr, cpr[:6]+"-"+cpr[6:], strings.TrimPrefix(cpr, "0")), name, "Åvej", "7", pick(rt, code, strings.TrimPrefix(code, "0")), "=1+1")
			want = append(want, Row{
				Nr: len(table), Modtager: forsendelse.Identity(cpr),
				Adresse:    &forsendelse.Address{Name: name, Street: "Åvej", Number: "7", Postcode: code, Country: "DK"},
				Parameters: forsendelse.Parameters{forsendelse.Titel: {Text: "=1+1", Source: forsendelse.FromLetter}},
			})
		}
		list, err := Read(saved(t, rt, table))
		if err != nil || list.Problems != nil || !reflect.DeepEqual(list.Rows, want) {
			rt.Fatalf("got %+v, %v; want %+v", list, err, want)
		}
	})
}

func saved(t *testing.T, rt *rapid.T, table [][]string) []byte {
	separator := pick(rt, ',', ';', '\t', 0)
	if separator == 0 {
		rows := make([][]any, len(table))
		for i, row := range table {
			for _, cell := range row {
				if number, err := strconv.Atoi(cell); err == nil {
					rows[i] = append(rows[i], number)
				} else {
					rows[i] = append(rows[i], cell)
				}
			}
		}
		return workbook(t, rows, nil)
	}
	var text bytes.Buffer
	writer := csv.NewWriter(&text)
	writer.Comma = separator
	ok(t, writer.WriteAll(table))
	charset := pick[encoding.Encoding](rt, unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM))
	file, err := charset.NewEncoder().String(strings.ReplaceAll(text.String(), "\n", pick(rt, "\n", "\r\n", "\r")))
	ok(t, err)
	return []byte(file)
}

// sound fails unless a file is refused in both languages, or every row of it makes XML that the schema accepts.
func sound(t *testing.T, file []byte) {
	list, err := Read(file)
	if e, typed := errors.AsType[*Error](err); typed && e.Danish != "" {
		return
	} else if err != nil || len(list.Rows)+len(list.Problems) == 0 {
		t.Fatalf("got %+v, %v", list, err)
	}
	for _, row := range list.Rows {
		if !row.Modtager.Known() && !row.Adresse.Complete() {
			t.Fatalf("row %d has no recipient", row.Nr)
		}
		letter, err := xsd.Write(xsd.Element("ForsendelseI", xsd.Value("AfsendelseIdentifikator", "x"),
			xsd.Element("ForsendelseModtager", row.Modtager.Node(), row.Adresse.Node("ModtagerAdresse")),
			xsd.Value("FilformatNavn", "PDF"), xsd.Element("MeddelelseIndholdData")).Add(row.Parameters.Nodes()...), xsd.V1)
		if err == nil {
			_, _, err = xsd.Read(letter, xsd.Options{Mend: true}, "ForsendelseI")
		}
		if err != nil {
			t.Fatalf("row %d: %v\n%s", row.Nr, err, letter)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte("Liste\ncpr;navn;vej;husnr;etage;dør;postnr;by;land;titel\n101701234;Bo;Algade;1;st;th;800;By;DK;\"A;\nB\"\n"))
	f.Add([]byte("name,c/o,address,address2,postbox,zip,country,id\nBo,Ida,\"Algade 1, 4220 Korsør\",,1,,FO,1\n"))
	f.Add([]byte("\xff\xfec\x00v\x00r\x00\n\x001\x00"))
	f.Fuzz(sound)
}

func FuzzSheet(f *testing.F) {
	file := workbook(f, sampleRows, nil)
	f.Add(`<row r="1"><c r="A1" t="s"><v>1</v></c></row><row r="3"><c r="A3" s="0"><v>101701234</v></c><c t="inlineStr"><is><t>x</t></is></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) {
		sound(t, rewritten(t, file, "xl/worksheets/sheet1.xml", func(string) string {
			return "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"
		}))
	})
}
