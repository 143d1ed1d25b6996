package pdf

import "github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"

// placeholder says, in Danish, why a file's pages are not its content, or returns "". Such pages only ask
// the reader to get another viewer, and must not be posted as the letter.
func (s *source) placeholder() string {
	portfolio := s.dict(s.catalog["Collection"])
	switch {
	case s.resolve(s.catalog["NeedsRendering"]) == types.Boolean(true) && s.dict(s.catalog["AcroForm"])["XFA"] != nil:
		return "PDF-filen er en dynamisk XFA-formular, hvis indhold ikke står på siderne; udskriv den til en almindelig PDF"
	case portfolio != nil && s.name(portfolio["View"]) != "H": // with H, a viewer opens on the pages
		return "PDF-filen er en portefølje, hvis indhold ikke står på siderne; send dens filer som bilag"
	}
	return ""
}
