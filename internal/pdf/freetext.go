package pdf

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
)

// fontSize finds the size in an annotation's default appearance.
var fontSize = regexp.MustCompile(`([\d.]+)\s+Tf`)

func (s *source) text(o types.Object) string {
	if text, err := types.StringOrHexLiteral(s.resolve(o)); err == nil && text != nil {
		return *text
	}
	return ""
}

// typeset draws a text box that has no appearance. Viewers show its text, but pdfium makes none for it.
// fit takes the annotation's page onto the sheet.
func (sh *sheet) typeset(c *copier, a types.Dict, fit matrix) error {
	s := c.source
	text := s.text(a["Contents"])
	// One on a layer may be hidden, and is safer left out.
	if s.name(a["Subtype"]) != "FreeText" || strings.TrimSpace(text) == "" || a["OC"] != nil {
		return nil
	}
	const usual, largest = 10, 72
	var size float64
	if m := fontSize.FindStringSubmatch(s.text(a["DA"])); m != nil {
		size, _ = strconv.ParseFloat(m[1], 64)
	}
	at := s.rect(a["Rect"])
	set, err := stampPage([]Stamp{{
		Box:   Box{Width: min(at.width(), a4Width) / pointsPerMM, Height: min(at.height(), a4Height) / pointsPerMM},
		Lines: strings.FieldsFunc(text, func(r rune) bool { return r == '\r' || r == '\n' }),
		Size:  min(max(cmp.Or(size, usual), smallest), largest),
	}})
	if err != nil {
		return &Unreadable{"en tekstboks i PDF-filen kan ikke gengives: " + err.Error()}
	}
	from, box := c.copier(set), set.box(set.pages[0])
	form, err := pageForm(from, set.pages[0], box)
	if err != nil {
		return err
	}
	sh.place(form, matrix{1, 0, 0, 1, at.x0, at.y1 - box.y1}.then(fit))
	return from.flush()
}
