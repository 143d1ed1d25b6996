package pdf

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"maps"
	"strings"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
)

// merge makes a new file in which each page draws one source page, and its annotations, as forms.
// Nothing else comes along: no scripts, attachments, outlines or permissions.
func merge(sources []*source, layout Layout) (file []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("pdfcpu: %v", cause)
		}
	}()
	out := &output{}
	tree := out.reserve()
	var sheets []*sheet
	var layers layers
	for _, s := range sources {
		if layout.Duplex && len(sheets)%2 == 1 {
			sheets = append(sheets, &sheet{})
		}
		c := out.copier(s)
		layers.add(c)
		for _, p := range s.pages {
			sheets = append(sheets, &sheet{})
			if err := sheets[len(sheets)-1].draw(c, p); err != nil {
				return nil, err
			}
		}
	}
	if len(layout.Stamps) > 0 {
		stamps, err := stampPage(layout.Stamps)
		if err != nil {
			return nil, err
		}
		if err := sheets[0].draw(out.copier(stamps), stamps.pages[0]); err != nil {
			return nil, err
		}
	}
	var kids strings.Builder
	for _, s := range sheets {
		kids.WriteString(out.add(fmt.Sprintf("<</Type/Page/Parent %s/MediaBox%s/Resources<</XObject<<%s>>>>/Contents %s>>",
			tree, rect{0, 0, a4Width, a4Height}, s.forms.String(), out.addStream("", s.content.Bytes()))).String() + " ")
	}
	out.set(tree, fmt.Sprintf("<</Type/Pages/Count %d/Kids[%s]>>", len(sheets), kids.String()), nil)
	return out.finish(out.add(fmt.Sprintf("<</Type/Catalog/Pages %s%s>>", tree, layers.entry()))), nil
}

// sheet is one side of the paper.
type sheet struct {
	content bytes.Buffer
	forms   strings.Builder
}

func (sh *sheet) draw(c *copier, p page) error {
	s := c.source
	box := s.box(p)
	fit := fitToA4(box, int(s.number(p.dict["Rotate"])))
	form, err := pageForm(c, p, box)
	if err != nil {
		return err
	}
	sh.place(form, fit)
	for _, a := range s.printed(p) {
		appearance := s.appearance(a)
		if appearance == nil {
			if err := sh.typeset(c, a, fit); err != nil {
				return err
			}
			continue
		}
		if m, ok := s.placement(a, appearance); ok {
			dict := maps.Clone(appearance.Dict)
			if s.drawnInPlace(a) {
				m, dict["BBox"] = identity, types.NewNumberArray(box.x0, box.y0, box.x1, box.y1)
			}
			dict["Subtype"] = types.Name("Form")
			if dict["Resources"] == nil {
				dict["Resources"] = s.dict(s.catalog["AcroForm"])["DR"]
			}
			if a["OC"] != nil {
				dict["OC"] = a["OC"]
			}
			sh.place(c.addStream(c.streamEntries(dict), appearance.Raw), m.then(fit))
		}
	}
	return c.flush()
}

func (sh *sheet) place(form reference, m matrix) {
	fmt.Fprintf(&sh.forms, "/X%d %s", form, form)
	fmt.Fprintf(&sh.content, "q %s /X%d Do Q\n", m, form)
}

func pageForm(c *copier, p page, box rect) (reference, error) {
	dict := types.Dict{"Resources": p.dict["Resources"], "Group": p.dict["Group"], "Filter": types.Name("FlateDecode")}
	content, err := decoded(p.contents...)
	if err != nil {
		return 0, err
	}
	var packed bytes.Buffer
	packer, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
	_, _ = packer.Write(content)
	_ = packer.Close() // a bytes.Buffer takes everything
	return c.addStream("/Type/XObject/Subtype/Form/BBox"+box.String()+c.streamEntries(dict), packed.Bytes()), nil
}

// layers carries optional content over. Left out, what the sender had hidden would be printed.
type layers struct{ all, off []string }

func (l *layers) add(c *copier) {
	s := c.source
	properties := s.dict(s.catalog["OCProperties"])
	config := s.dict(properties["D"])
	state := map[string]bool{}
	for _, group := range s.array(config["ON"]) {
		state[c.value(group)] = true
	}
	for _, group := range s.array(config["OFF"]) {
		state[c.value(group)] = false
	}
	for _, group := range s.array(properties["OCGs"]) {
		copied := c.value(group)
		l.all = append(l.all, copied)
		if on, listed := state[copied]; !on && (listed || s.name(config["BaseState"]) == "OFF") {
			l.off = append(l.off, copied)
		}
	}
}

func (l *layers) entry() string {
	if len(l.all) == 0 {
		return ""
	}
	return fmt.Sprintf("/OCProperties<</OCGs[%s]/D<</OFF[%s]>>>>", strings.Join(l.all, " "), strings.Join(l.off, " "))
}
