package recipients

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

const sheet = "Sheet1"

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func workbook(t testing.TB, rows [][]any, edit func(*excelize.File)) []byte {
	t.Helper()
	book := excelize.NewFile()
	for i, row := range rows {
		cell, _ := excelize.CoordinatesToCellName(1, i+1)
		ok(t, book.SetSheetRow(sheet, cell, &row))
	}
	if edit != nil {
		edit(book)
	}
	file, err := book.WriteToBuffer()
	ok(t, err)
	return file.Bytes()
}

// rewritten returns a workbook in which one part has been changed.
func rewritten(t testing.TB, file []byte, name string, change func(string) string) []byte {
	t.Helper()
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	ok(t, err)
	var out bytes.Buffer
	writer := zip.NewWriter(&out)
	for _, part := range archive.File {
		if part.Name != name {
			ok(t, writer.Copy(part))
			continue
		}
		reader, err := part.Open()
		ok(t, err)
		content, err := io.ReadAll(reader)
		ok(t, err)
		w, err := writer.Create(name)
		ok(t, err)
		_, err = io.WriteString(w, change(string(content)))
		ok(t, err)
	}
	ok(t, writer.Close())
	return out.Bytes()
}

var sampleRows = [][]any{{"Breve"}, {}, {"CPR", "Navn", "Adresse", "Postnr"}, {101701234, "Bo", "Algade 1", 800}, {}, {3112991234}, {101701235}}

func TestWorkbook(t *testing.T) {
	list := mustRead(t, string(workbook(t, sampleRows, func(book *excelize.File) {
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: new("000000-0000")})
		ok(t, err)
		ok(t, book.SetCellStyle(sheet, "A6", "A6", style))
		ok(t, book.SetRowVisible(sheet, 7, false))
		_, err = book.NewSheet("Noter")
		ok(t, err)
		ok(t, book.SetCellStr("Noter", "A1", "Husk porto"))
	})))
	if len(list.Rows) != 2 || list.Rows[0].Nr != 4 || list.Rows[0].Modtager != "0101701234" || list.Rows[0].Adresse.Postcode != "0800" ||
		list.Rows[1].Nr != 6 || list.Rows[1].Modtager != "3112991234" {
		t.Errorf("got %+v", list.Rows)
	}
	if len(list.Problems) != 1 || list.Problems[0].Row != 7 || !strings.Contains(list.Problems[0].English, "hidden") {
		t.Errorf("got %+v", list.Problems)
	}
}

func TestTwoSheetsWithLists(t *testing.T) {
	second := func(visible bool) []byte {
		return workbook(t, sampleRows, func(book *excelize.File) {
			_, err := book.NewSheet("Sidste år")
			ok(t, err)
			ok(t, book.SetSheetCol("Sidste år", "A1", &[]any{"CVR", 12345678}))
			ok(t, book.SetSheetVisible("Sidste år", visible))
		})
	}
	refused(t, second(true), "Sidste år")
	if list := mustRead(t, string(second(false))); len(list.Rows) != 3 {
		t.Errorf("got %+v", list)
	}
}

func TestDamagedAndHugeWorkbooks(t *testing.T) {
	const cells, texts = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
	file := workbook(t, sampleRows, nil)
	replace := func(part, old, with string) []byte {
		return rewritten(t, file, part, func(xml string) string { return strings.Replace(xml, old, with, 1) })
	}
	refused(t, file[:len(file)/2], "damaged")
	refused(t, rewritten(t, file, cells, func(xml string) string { return strings.Split(xml, `<row r="7"`)[0] }), "damaged")
	refused(t, replace(cells, `<row r="6"`, `<a></b><row r="6"`), "damaged")
	refused(t, replace(cells, `<row r="6"`, strings.Repeat("<a>", 100)+`<row r="6"`), "too large")
	refused(t, replace(texts, "Algade", strings.Repeat("x", 1<<20)), "too large")
	refused(t, replace(cells, "</sheetData>", strings.Repeat(`<row><c r="XFD9"><v>1</v></c></row>`, 3000)+"</sheetData>"), "too large")

	var bomb bytes.Buffer
	writer := zip.NewWriter(&bomb)
	_, err := writer.CreateRaw(&zip.FileHeader{Name: cells, Method: zip.Deflate, UncompressedSize64: 1 << 40})
	ok(t, err)
	ok(t, writer.Close())
	refused(t, bomb.Bytes(), "too large")
}
