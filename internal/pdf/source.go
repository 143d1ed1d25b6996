package pdf

import (
	"bytes"
	"context"
	"crypto/aes"
	"errors"
	"fmt"

	"github.com/pdfcpu/pdfcpu/pkg/api"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/model"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
)

const (
	damaged        = "PDF-filen er beskadiget"
	maxStreamBytes = 256 << 20
	maxTreeDepth   = 64
)

var errTooManyPages = &Unreadable{fmt.Sprintf("PDF-filen har over %d sider", maxPages)}

// source is a parsed file. It is not validated: a faulty outline or action does not matter in print.
type source struct {
	xref    *model.XRefTable
	catalog types.Dict
	pages   []page
}

type page struct {
	dict     types.Dict // with what it inherits filled in
	contents []*types.StreamDict
}

func parse(file []byte) (s *source, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("pdfcpu: %v", cause)
		}
	}()
	config := model.NewStatelessConfiguration()
	config.Limits.MaxStreamBytes, config.Limits.MaxDecodeBytes = maxStreamBytes, maxStreamBytes
	config.Limits.MaxObjectCount, config.Limits.MaxXRefEntries = 1_000_000, 1_000_000
	read, err := api.ReadContext(context.Background(), bytes.NewReader(file), config)
	if err != nil {
		return nil, err
	}
	s = &source{xref: read.XRefTable}
	if !s.streamsAreWhole(file) {
		return nil, errors.New("a stream does not have the length that it states")
	}
	if s.catalog, err = read.Catalog(); err != nil {
		return nil, err
	}
	if err := s.collect(s.catalog["Pages"], types.Dict{}, 0); err != nil {
		return nil, err
	}
	if stated := s.number(s.dict(s.catalog["Pages"])["Count"]); len(s.pages) == 0 || int(stated) != len(s.pages) {
		return nil, errors.New("the page tree does not have the pages that it counts")
	}
	return s, nil
}

// streamsAreWhole reports whether every stream was read up to its end. pdfcpu believes /Length where
// viewers look for the keyword, and so would print a page cut short or blank.
func (s *source) streamsAreWhole(file []byte) bool {
	endsAt := func(offset int64) bool {
		return offset <= int64(len(file)) && bytes.HasPrefix(bytes.TrimLeft(file[offset:], blanks), []byte("endstream"))
	}
	for _, entry := range s.xref.Table {
		stream, ok := entry.Object.(types.StreamDict)
		if !ok {
			continue
		}
		length := int64(len(stream.Raw))
		withAES := (length/aes.BlockSize + 2) * aes.BlockSize // decrypting took off a first block and the padding
		if !endsAt(stream.StreamOffset+length) && (s.xref.Encrypt == nil || !endsAt(stream.StreamOffset+withAES)) {
			return false
		}
	}
	return true
}

// decoded returns the content of streams, which on a page count as one.
func decoded(parts ...*types.StreamDict) ([]byte, error) {
	var content []byte
	for _, part := range parts {
		if len(part.Raw) == 0 {
			continue
		}
		unpacked := *part // a copy, so that a long file's pages are not all kept unpacked
		if err := unpacked.DecodeWithLimit(maxStreamBytes); err != nil {
			return nil, err
		}
		content = append(append(content, unpacked.Content...), '\n')
	}
	return content, nil
}

func (s *source) collect(node types.Object, inherited types.Dict, depth int) error {
	dict := s.dict(node)
	if dict == nil || depth > maxTreeDepth {
		return errors.New("the page tree is broken")
	}
	for _, key := range []string{"Resources", "MediaBox", "CropBox", "Rotate"} {
		if dict[key] == nil {
			dict[key] = inherited[key]
		}
	}
	if dict["Kids"] == nil && s.name(dict["Type"]) != "Pages" {
		return s.addPage(dict)
	}
	for _, kid := range s.array(dict["Kids"]) {
		if err := s.collect(kid, dict, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (s *source) addPage(dict types.Dict) error {
	if len(s.pages) == maxPages {
		return errTooManyPages
	}
	parts := s.array(dict["Contents"])
	if _, isArray := s.resolve(dict["Contents"]).(types.Array); !isArray && dict["Contents"] != nil {
		parts = types.Array{dict["Contents"]}
	}
	p := page{dict: dict}
	for _, part := range parts {
		stream := s.stream(part)
		if stream == nil {
			// A blank sheet in place of a page would be worse than a failed letter.
			return errors.New("a page's content is missing")
		}
		p.contents = append(p.contents, stream)
	}
	s.pages = append(s.pages, p)
	return nil
}

// resolve follows a reference. Like the methods below it, it gives the zero value for anything amiss.
func (s *source) resolve(o types.Object) types.Object {
	resolved, _ := s.xref.Dereference(o)
	return resolved
}

func (s *source) dict(o types.Object) types.Dict {
	dict, _ := s.resolve(o).(types.Dict)
	return dict
}

func (s *source) array(o types.Object) types.Array {
	array, _ := s.resolve(o).(types.Array)
	return array
}

func (s *source) name(o types.Object) string {
	name, _ := s.resolve(o).(types.Name)
	return string(name)
}

func (s *source) stream(o types.Object) *types.StreamDict {
	if stream, ok := s.resolve(o).(types.StreamDict); ok {
		return &stream
	}
	return nil
}

func (s *source) number(o types.Object) float64 {
	switch n := s.resolve(o).(type) {
	case types.Integer:
		return float64(n)
	case types.Float:
		return float64(n)
	}
	return 0
}

func (s *source) rect(o types.Object) rect {
	a := s.array(o)
	if len(a) < 4 {
		return rect{}
	}
	x0, y0, x1, y1 := s.number(a[0]), s.number(a[1]), s.number(a[2]), s.number(a[3])
	return rect{min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)}
}

// box is the part of a page that a viewer shows.
func (s *source) box(p page) rect {
	media := s.rect(p.dict["MediaBox"])
	if media.empty() {
		media = rect{0, 0, 612, 792} // what viewers assume
	}
	if crop := s.rect(p.dict["CropBox"]).intersect(media); !crop.empty() {
		return crop
	}
	return media
}
