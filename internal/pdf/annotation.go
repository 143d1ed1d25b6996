package pdf

import (
	"slices"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
)

// Flags of an annotation.
const (
	flagHidden = 1 << 1
	flagPrint  = 1 << 2
	flagNoView = 1 << 5
)

// drawnByViewers are the annotations that a viewer draws even when the file does not say how.
var drawnByViewers = []string{"Highlight", "Underline", "StrikeOut", "Squiggly", "Ink", "Square", "Circle"}

// printed returns the annotations that belong on paper. A filled field that shows on screen counts as
// one, whatever its print flag: the sender saw it and meant it to be read.
func (s *source) printed(p page) []types.Dict {
	var found []types.Dict
	for _, o := range s.array(p.dict["Annots"]) {
		a := s.dict(o)
		flags := int(s.number(a["F"]))
		wanted := flags&flagPrint != 0 || flags&flagNoView == 0 && s.filled(a)
		if wanted && flags&flagHidden == 0 && s.name(a["Subtype"]) != "Popup" && !s.rect(a["Rect"]).empty() {
			found = append(found, a)
		}
	}
	return found
}

func (s *source) filled(widget types.Dict) bool {
	if s.name(widget["Subtype"]) != "Widget" {
		return false
	}
	for field, depth := widget, 0; field != nil && depth < maxTreeDepth; field, depth = s.dict(field["Parent"]), depth+1 {
		switch value := s.resolve(field["V"]).(type) {
		case nil:
		case types.StringLiteral:
			return value != ""
		case types.HexLiteral:
			return value != "" && value != "FEFF"
		default:
			return true
		}
	}
	return false
}

// appearance returns the form that draws an annotation in its present state, or nil.
func (s *source) appearance(a types.Dict) *types.StreamDict {
	normal := s.dict(a["AP"])["N"]
	if states := s.dict(normal); states != nil {
		normal = states[s.name(a["AS"])]
	}
	return s.stream(normal)
}

// needsAppearances reports whether the file leaves it to the viewer to draw something that is printed.
func (s *source) needsAppearances() bool {
	stale := s.resolve(s.dict(s.catalog["AcroForm"])["NeedAppearances"]) == types.Boolean(true)
	for _, p := range s.pages {
		for _, a := range s.printed(p) {
			undrawn := s.dict(a["AP"])["N"] == nil
			if s.filled(a) && (stale || undrawn) || undrawn && slices.Contains(drawnByViewers, s.name(a["Subtype"])) {
				return true
			}
		}
	}
	return false
}

// drawnInPlace reports whether pdfium made the appearance. It then draws at the annotation's own points
// on the page, which hold also when its rectangle is wrong.
func (s *source) drawnInPlace(a types.Dict) bool {
	return s.resolve(a["PDFIUM_HasGeneratedAP"]) == types.Boolean(true) && slices.Contains(drawnByViewers, s.name(a["Subtype"]))
}

// placement maps an appearance onto its annotation's rectangle, as section 12.5.5 of ISO 32000 describes.
func (s *source) placement(a types.Dict, form *types.StreamDict) (matrix, bool) {
	m := identity
	if numbers := s.array(form.Dict["Matrix"]); len(numbers) == len(m) {
		for i := range m {
			m[i] = s.number(numbers[i])
		}
	}
	drawn := m.bounds(s.rect(form.Dict["BBox"]))
	return onto(drawn, s.rect(a["Rect"])), !drawn.empty()
}
