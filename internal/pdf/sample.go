package pdf

import (
	"fmt"
	"strings"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

// Sample returns a small PDF with one A4 page for each text. The demo and the tests send such files.
func Sample(texts ...string) []byte {
	out := &output{}
	tree := out.reserve()
	font := out.add("<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>")
	var kids []string
	for _, text := range texts {
		winAnsi, _ := encoding.ReplaceUnsupported(charmap.Windows1252.NewEncoder()).Bytes([]byte(text))
		content := out.addStream("", fmt.Appendf(nil, "BT /F1 12 Tf 57 520 Td %s Tj ET", types.NewHexLiteral(winAnsi).PDFString()))
		kids = append(kids, out.add(fmt.Sprintf("<</Type/Page/Parent %s/Contents %s>>", tree, content)).String())
	}
	out.set(tree, fmt.Sprintf("<</Type/Pages/Count %d/Kids[%s]/MediaBox%s/Resources<</Font<</F1 %s>>>>>>",
		len(kids), strings.Join(kids, " "), rect{0, 0, a4Width, a4Height}, font), nil)
	return out.finish(out.add(fmt.Sprintf("<</Type/Catalog/Pages %s>>", tree)))
}
