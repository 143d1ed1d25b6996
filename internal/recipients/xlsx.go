package recipients

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/fjernprint/fjernprint/xsd"
)

// The limits of a workbook. Excelize keeps every part but the sheets as a tree, at many times its size.
const (
	maxUnpacked     = 512 << 20
	maxParts        = 2000
	maxTreeElements = 4_000_000 // shared strings take two each
	maxDepth        = 64
	maxCellBytes    = 128 << 10 // Excel's own limit, in the longest characters
)

func readWorkbook(file []byte) (list *List, err error) {
	defer func() {
		if recover() != nil { // excelize trusts some of the indexes in a file
			list, err = nil, badWorkbook.err()
		}
	}()
	if err := inspectWorkbook(file); err != nil {
		return nil, err
	}
	// Equal limits keep the parts, which hold CPR numbers, out of temporary files.
	book, err := excelize.OpenReader(bytes.NewReader(file), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return nil, badWorkbook.err()
	}
	defer book.Close()

	budget := maxUnpacked
	var found *header
	var name string
	for _, sheet := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(sheet); !visible {
			continue
		}
		h, err := findHeader(sheetTable(book, sheet, &budget))
		switch {
		case err != nil:
			return nil, err
		case h != nil && found != nil:
			return nil, twoSheets.err(xsd.Quote(name), xsd.Quote(sheet))
		case h != nil:
			found, name = h, sheet
		}
	}
	switch {
	case found == nil:
		return nil, noHeader.err()
	case found.clash != nil:
		return nil, found.clash
	}
	return readTable(sheetTable(book, name, &budget), found)
}

// sheetTable gives the cells as the sheet shows them. They are taken from a budget of bytes, since a
// small file can refer to one long string, or to a far column, again and again.
func sheetTable(book *excelize.File, sheet string, budget *int) table {
	return func(visit func(record) bool) error {
		rows, err := book.Rows(sheet)
		if err != nil {
			return badWorkbook.err()
		}
		defer rows.Close()
		for nr := 1; rows.Next(); nr++ {
			hidden := rows.GetRowOpts().Hidden
			cells, err := rows.Columns()
			if err != nil {
				return badWorkbook.err()
			}
			*budget -= 16
			for _, cell := range cells {
				*budget -= 16 + len(cell)
			}
			if *budget < 0 {
				return tooComplex.err()
			}
			rec := record{nr: nr, cells: cells}
			if hidden {
				rec.fault = &hiddenRow
			}
			if !blank(cells) && !visit(rec) {
				return nil
			}
		}
		if rows.Error() != nil {
			return badWorkbook.err()
		}
		return nil
	}
}

// inspectWorkbook bounds what excelize will be given. It also finds broken XML, which excelize takes
// for the end of the sheet, so that the recipients below it would be lost without a word.
func inspectWorkbook(file []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return badWorkbook.err()
	}
	var unpacked uint64
	for _, part := range archive.File {
		// The zip reader refuses a part that is longer than it claims.
		if unpacked += min(part.UncompressedSize64, maxUnpacked+1); unpacked > maxUnpacked || len(archive.File) > maxParts {
			return tooComplex.err()
		}
	}
	elements := 0
	for _, part := range archive.File {
		if err := inspectPart(part, &elements); err != nil {
			return err
		}
	}
	return nil
}

func inspectPart(part *zip.File, elements *int) error {
	content, err := part.Open()
	if err != nil {
		return badWorkbook.err()
	}
	defer content.Close()
	name := strings.ToLower(part.Name)
	mustBeXML := path.Ext(name) == ".rels" || path.Ext(name) == ".xml" && !strings.HasPrefix(name, "customxml/")

	decoder := xml.NewDecoder(content)
	var streamed bool
	var depth, values, text int
	for {
		token, err := decoder.Token()
		if err != nil {
			if !mustBeXML || errors.Is(err, io.EOF) {
				return nil
			}
			return badWorkbook.err()
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth == 1 {
				streamed = token.Name.Local == "worksheet"
			}
			switch token.Name.Local {
			case "row":
				values = 0
			case "v":
				values++
			}
			if !streamed {
				*elements++
			}
		case xml.EndElement:
			depth--
			if depth <= 1 || token.Name.Local == "c" {
				text = 0
			}
		case xml.CharData:
			text += len(bytes.TrimSpace(token))
		}
		if depth > maxDepth || *elements > maxTreeElements || streamed && values > maxColumns || mustBeXML && text > maxCellBytes {
			return tooComplex.err()
		}
	}
}
