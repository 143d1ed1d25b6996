package recipients

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/fjernprint/fjernprint/forsendelse"
)

func mustRead(t testing.TB, file string) *List {
	t.Helper()
	list, err := Read([]byte(file))
	if err != nil {
		t.Fatal(err)
	}
	return list
}

func refused(t *testing.T, file []byte, words string) {
	t.Helper()
	list, err := Read(file)
	e, ok := errors.AsType[*Error](err)
	if !ok || list != nil || !strings.Contains(e.English, words) || e.Danish == "" || strings.Contains(e.Danish+e.English, "%!") {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

func TestNumbers(t *testing.T) {
	for _, c := range []struct{ heading, cell, want, problem string }{
		{"CPR", "010170-1234", "0101701234", ""},
		{"cpr-nr.", "101701234", "0101701234", ""},
		{"CPR", "10170-1234", "0101701234", ""},
		{"Personnummer", "101701234.0", "0101701234", ""},
		{"CPR", "101.701.234", "0101701234", ""},
		{"CPR", `="0101701234"`, "0101701234", ""},
		{"CPR", "'0101701234", "0101701234", ""},
		{"CPR number", "010170\u00a01234\u200b", "0101701234", ""},
		{"CVR", "DK 12 34 56 78", "12345678", ""},
		{"CPR/CVR", "12345678", "12345678", ""},
		{"CPR/CVR", "10170-1234", "0101701234", ""},
		{"CPR/CVR", "101701234", "", "Nine digits"},
		{"CPR", "10170123", "", "eight digits, but"},
		{"CPR", "3102701234", "", "valid day"},
		{"CPR", "1,02E+08", "", "rounded"},
		{"CPR", "#I/T", "", "formula error"},
		{"CPR", "0", "", "no CPR number"},
		{"CVR", "0101701234", "", "A CVR number has eight"},
		{"CVR", "1234567", "", "A CVR number has eight"},
	} {
		list := mustRead(t, c.heading+";Note\n"+c.cell+";x\n")
		switch {
		case c.problem == "" && (len(list.Rows) != 1 || string(list.Rows[0].Modtager) != c.want):
			t.Errorf("%s %q: got %+v, want %s", c.heading, c.cell, list, c.want)
		case c.problem != "" && (len(list.Problems) != 1 || !strings.Contains(list.Problems[0].English, c.problem) || list.Rows != nil):
			t.Errorf("%s %q: got %+v, want a problem with %q", c.heading, c.cell, list, c.problem)
		}
	}
}

func TestAddresses(t *testing.T) {
	for file, want := range map[string]string{
		"Navn;Vej;Husnr;Etage;Dør;Postnr;By\nBo;Algade;12 b;2. sal;th;800;Taastrup":  "Bo|Algade 12B, 2. th|0800 Taastrup",
		"Name;Address;Postcode;City\nBo;Algade 12, 2. th;DK-4220;Korsør":             "Bo|Algade 12, 2. th|4220 Korsør",
		"Fornavn;Efternavn;Adresse\nBo;Lund;Algade 12, 4220 Korsør":                  "Bo Lund|Algade 12|4220 Korsør",
		"Navn;Efternavn;c/o;Adresse;Postnr. og by\nBo;Lund;Ida;Torvet 1;4220 Korsør": "Bo Lund|c/o Ida|Torvet 1|4220 Korsør",
		"Navn;Adresse\nBo;\"Algade 12\n4220 Korsør\"":                                "Bo|Algade 12|4220 Korsør",
		"Navn;Adresse 1;Adresse 2\nBo;Algade 12;4220 Korsør":                         "Bo|Algade 12|4220 Korsør",
		"Navn;Adresse;Postboks;Postnr;By\nBo;;12;4220;Korsør":                        "Bo|Postboks 12|4220 Korsør",
		"Navn;Vej;Husnr;Postnr;By;Land\nBo;Hauptstraße;1-3;1067;Dresden;Tyskland":    "Bo|Hauptstraße 1-3|01067 Dresden|GERMANY",
		"Name;Address;Zip;Town;Country\nBo;10 High St;SW1A 2AA;London;UK":            "Bo|10 High St|SW1A 2AA London|UNITED KINGDOM",
		"Navn;Adresse;Postnr;By\nBo;Tinganes 1;FO-100;Tórshavn":                      "Bo|Tinganes 1|FO-100 Tórshavn|FAROE ISLANDS",
		"Navn;Adresse;Postnr\nBo;Dronning Ingrids Boulevard 112, 12. tv;4220":        "Bo|Dronning Ingrids Boulevard 112|12. tv|4220",
	} {
		list := mustRead(t, file)
		if len(list.Rows) != 1 {
			t.Errorf("%q: %+v", file, list.Problems)
		} else if a := list.Rows[0].Adresse; strings.Join(a.Label(), "|") != want || a.Check() != nil {
			t.Errorf("%q: got %q %v, want %s", file, a.Label(), a.Check(), want)
		}
	}
}

func TestEveryFaultIsReportedAtItsRow(t *testing.T) {
	list := mustRead(t, `sep=;
Modtagere, januar

CPR;Navn;Vej;Husnr;Postnr;Land;Id;Kanal;Konteringsgrupe
0101701234;"Bo
Lund";;;;;a;digital post
;;;;;;;
123;Ida;Algade;1000;12;;b;due

0101701235;;Algade;1;4220;;a;
0101701236;Ea "Bip" Lund;Algade;1;4220;Atlantis;;
0101701237;SÃ¸ren;;;;;;
0101701238;Lund;Bo;Algade;1;4220;;c;;x
CPR;Navn;Vej;Husnr;Postnr;Land;Id;Kanal;Konteringsgrupe
0101701239;;;;;;;
010170-1239;;;;;;;
;Kun et navn;;;;;;
0101701240;Al;Algade;;4220;;;
0101701241;"Al;;;;;;
0101701242;;;;;;;
`)
	var got []string
	for _, p := range list.Problems {
		got = append(got, fmt.Sprint(p.Row, " ", p.Column))
		if p.Danish == "" || p.Danish == p.English || strings.Contains(p.Danish+p.English, "%!") || strings.Contains(p.Danish+p.English, "010170") {
			t.Errorf("bad texts: %+v", p)
		}
	}
	want := []string{"6 CPR", "6 Postnr", "6 Husnr", "6 Kanal", "8 Navn", "8 Id", "9 Land", "10 Navn", "11 ", "14 ", "15 ", "16 Husnr", "17 "}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got problems at %q, want %q", got, want)
	}
	rows := []Row{
		{Nr: 4, Modtager: "0101701234", ID: "a", Parameters: forsendelse.Parameters{forsendelse.ForcedKanal: {Text: "Digital Post", Source: forsendelse.FromLetter}}},
		{Nr: 13, Modtager: "0101701239"},
	}
	if !reflect.DeepEqual(list.Rows, rows) || !reflect.DeepEqual(list.Ignored, []string{"Konteringsgrupe"}) {
		t.Errorf("got %+v, ignoring %q", list.Rows, list.Ignored)
	}
}

func TestARecipientAboveTheHeaderIsNotLost(t *testing.T) {
	if list := mustRead(t, "cpr\n0101701234\ncpr;navn\n0101701235;Bo"); len(list.Problems) != 1 || list.Problems[0].Row != 2 {
		t.Errorf("got %+v", list)
	}
}

func TestOtherCodePagesAreNotGuessedAt(t *testing.T) {
	for name, cell := range map[string]string{"DOS": "S\x9bren", "Mac": "S\xbfren", "escape": "\x1b[2J", "NUL": "a\x00b"} {
		if list := mustRead(t, "cpr;navn\n0101701234;"+cell); len(list.Problems) != 1 || !strings.Contains(list.Problems[0].English, "garbled") {
			t.Errorf("%s: %+v", name, list)
		}
	}
}

func TestFilesThatCannotBeRead(t *testing.T) {
	for file, words := range map[string]string{
		"":                               "no header",
		"0101701234\n0101701235":         "no header",
		"Liste\ncpr\n\n":                 "header in row 2",
		"cpr;CPR-nr\n1;2":                "mean the same",
		"cpr;navn\n1;Søren\n2;S\xf8ren":  "Line 3",
		"%PDF-1.7":                       "neither",
		"\x89PNG\r\n\x00\x00\x00\rIHDR.": "neither",
		"\xd0\xcf\x11\xe0":               "password",
		"PK\x03\x04":                     "damaged",
	} {
		refused(t, []byte(file), words)
	}
}

func TestLimitOnRows(t *testing.T) {
	var file strings.Builder
	file.WriteString("cpr;id\n")
	for i := range 100_000 {
		fmt.Fprintf(&file, "101701234;%d\n", i)
	}
	if list := mustRead(t, file.String()); len(list.Rows) != 100_000 || list.Rows[99_999].Nr != 100_001 {
		t.Errorf("got %d rows and %d problems", len(list.Rows), len(list.Problems))
	}
	h := asHeader(record{nr: 1, cells: []string{"cpr"}})
	_, err := readTable(func(visit func(record) bool) error {
		for nr := 2; visit(record{nr: nr, fault: &hiddenRow}); nr++ {
			continue
		}
		return nil
	}, h)
	if err == nil || !strings.Contains(err.Error(), "more than 500000 rows") {
		t.Errorf("an endless list gave %v", err)
	}
}
