package pdf

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
)

var subsetTag = regexp.MustCompile(`^[A-Z]{6}\+`)

// fontSearch follows what the pages draw. Their resources would not do: many programs list, or even
// select, a standard font that they never write with.
type fontSearch struct {
	*source
	page    int
	found   []FontUse
	visited map[formVisit]bool
}

// textState is the part of the graphics state that decides whether showing text needs a missing font.
type textState struct {
	missing   string // the name of the current font, if it is not embedded
	invisible bool   // as the recognised text behind a scan is
}

type formVisit struct {
	offset int64
	state  textState
}

func (s *source) unembedded() ([]FontUse, error) {
	search := &fontSearch{source: s, visited: map[formVisit]bool{}}
	for i, p := range s.pages {
		search.page = i + 1
		content, err := decoded(p.contents...)
		if err == nil {
			err = search.content(content, s.dict(p.dict["Resources"]), textState{})
		}
		for _, a := range s.printed(p) {
			err = cmp.Or(err, search.form(s.appearance(a), s.dict(s.dict(s.catalog["AcroForm"])["DR"]), textState{}))
		}
		if err != nil {
			return nil, err
		}
	}
	return search.found, nil
}

func (f *fontSearch) content(content []byte, resources types.Dict, state textState) error {
	var saved []textState
	for operator, operands := range operations(content) {
		switch operator {
		case "q":
			saved = append(saved, state)
		case "Q":
			if last := len(saved) - 1; last >= 0 {
				state, saved = saved[last], saved[:last]
			}
		case "Tf":
			state.missing = f.missing(f.dict(f.resource(resources, "Font", operands)))
		case "Tr":
			state.invisible = slices.Contains(operands, "3")
		case "Tj", "TJ", "'", `"`:
			known := func(use FontUse) bool { return use.Name == state.missing }
			if state.missing != "" && !state.invisible && !slices.ContainsFunc(f.found, known) {
				f.found = append(f.found, FontUse{Name: state.missing, Page: f.page})
			}
		case "Do":
			if form := f.stream(f.resource(resources, "XObject", operands)); form != nil && f.name(form.Dict["Subtype"]) == "Form" {
				if err := f.form(form, resources, state); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (f *fontSearch) form(form *types.StreamDict, resources types.Dict, state textState) error {
	if form == nil || f.visited[formVisit{form.StreamOffset, state}] {
		return nil
	}
	f.visited[formVisit{form.StreamOffset, state}] = true
	content, err := decoded(form)
	if err != nil {
		return err
	}
	if own := f.dict(form.Dict["Resources"]); own != nil {
		resources = own
	}
	return f.content(content, resources, state)
}

// resource returns what an operator's first operand names.
func (f *fontSearch) resource(resources types.Dict, kind string, operands []string) types.Object {
	if len(operands) == 0 {
		return nil
	}
	name, _ := types.DecodeName(strings.TrimPrefix(operands[0], "/"))
	return f.dict(resources[kind])[name]
}

// missing returns a font's name, or "" when the file holds its glyphs.
func (s *source) missing(font types.Dict) string {
	if font == nil || s.name(font["Subtype"]) == "Type3" {
		return ""
	}
	if descendants := s.array(font["DescendantFonts"]); len(descendants) > 0 {
		font = s.dict(descendants[0])
	}
	descriptor := s.dict(font["FontDescriptor"])
	for _, key := range []string{"FontFile", "FontFile2", "FontFile3"} {
		if s.stream(descriptor[key]) != nil {
			return ""
		}
	}
	return cmp.Or(strings.ToValidUTF8(subsetTag.ReplaceAllString(s.name(font["BaseFont"]), ""), "?"), "uden navn")
}
