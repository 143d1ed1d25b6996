package pdf

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
)

// output is a file being written. pdfcpu's own merging and writing validate first, and so refuse files
// that every viewer prints.
type output struct {
	objects []object
}

type object struct {
	text   string
	stream []byte // nil when it is not one
}

type reference int

func (r reference) String() string { return fmt.Sprintf("%d 0 R", int(r)) }

func (o *output) reserve() reference { return o.add("null") }

func (o *output) set(r reference, text string, stream []byte) { o.objects[r-1] = object{text, stream} }

func (o *output) add(text string) reference {
	o.objects = append(o.objects, object{text: text})
	return reference(len(o.objects))
}

func (o *output) addStream(entries string, data []byte) reference {
	r := o.reserve()
	o.setStream(r, entries, data)
	return r
}

func (o *output) setStream(r reference, entries string, data []byte) {
	if data == nil {
		data = []byte{}
	}
	o.set(r, fmt.Sprintf("<<%s/Length %d>>", entries, len(data)), data)
}

func (o *output) finish(catalog reference) []byte {
	var file, table bytes.Buffer
	file.WriteString("%PDF-1.7\n%\xe2\xe3\xcf\xd3\n")
	for i, object := range o.objects {
		fmt.Fprintf(&table, "%010d 00000 n \n", file.Len())
		fmt.Fprintf(&file, "%d 0 obj\n%s\n", i+1, object.text)
		if object.stream != nil {
			file.WriteString("stream\n")
			file.Write(object.stream)
			file.WriteString("\nendstream\n")
		}
		file.WriteString("endobj\n")
	}
	size, start := len(o.objects)+1, file.Len()
	fmt.Fprintf(&file, "xref\n0 %d\n0000000000 65535 f \n%strailer\n<</Size %d/Root %s>>\nstartxref\n%d\n%%%%EOF\n", size, &table, size, catalog, start)
	return file.Bytes()
}

// copier copies objects from one source, each once.
type copier struct {
	*output
	source  *source
	copied  map[int]reference
	pending []types.IndirectRef
}

func (o *output) copier(s *source) *copier {
	return &copier{output: o, source: s, copied: map[int]reference{}}
}

// value writes a direct object. What it refers to is copied by the next flush.
func (c *copier) value(o types.Object) string {
	switch o := o.(type) {
	case nil:
		return "null"
	case types.IndirectRef:
		number := o.ObjectNumber.Value()
		if c.copied[number] == 0 {
			c.copied[number], c.pending = c.reserve(), append(c.pending, o)
		}
		return c.copied[number].String()
	case types.Array:
		items := make([]string, len(o))
		for i, item := range o {
			items[i] = c.value(item)
		}
		return "[" + strings.Join(items, " ") + "]"
	case types.Dict:
		if kind := c.source.name(o["Type"]); kind == "Page" || kind == "Pages" || kind == "Catalog" {
			return "null" // a stray link back would drag the whole source along
		}
		return "<<" + c.entries(o) + ">>"
	}
	return o.PDFString()
}

func (c *copier) entries(dict types.Dict) string {
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(dict)) {
		if dict[key] != nil {
			text.WriteString(types.Name(key).PDFString() + " " + c.value(dict[key]))
		}
	}
	return text.String()
}

func (c *copier) streamEntries(dict types.Dict) string {
	dict = maps.Clone(dict)
	for _, key := range []string{"Length", "Metadata", "PieceInfo", "StructParent", "StructParents"} {
		delete(dict, key)
	}
	return c.entries(dict)
}

func (c *copier) flush() error {
	for len(c.pending) > 0 {
		from := c.pending[0]
		c.pending = c.pending[1:]
		resolved, err := c.source.xref.Dereference(from)
		if err != nil {
			return err
		}
		to := c.copied[from.ObjectNumber.Value()]
		if stream, ok := resolved.(types.StreamDict); ok {
			c.setStream(to, c.streamEntries(stream.Dict), stream.Raw)
		} else {
			c.set(to, c.value(resolved), nil)
		}
	}
	return nil
}
