package xmlsig

import (
	"bufio"
	"bytes"
	"io"
	"slices"
	"strings"
)

var (
	textEscaper      = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;")
	attributeEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\t", "&#x9;", "\n", "&#xA;", "\r", "&#xD;")
)

// Canonical returns the element in exclusive canonical form. That is a document of its own, and holds nothing
// that a signature over the element leaves out.
func (e *Element) Canonical() []byte { return form{}.bytes(e) }

// Bytes is like Canonical, but keeps the namespace declarations that no name uses.
func (e *Element) Bytes() []byte { return form{keepAll: true}.bytes(e) }

// form is one way to canonicalise.
type form struct {
	inclusive []string // prefixes that are declared whether used or not
	keepAll   bool
	omit      *Element
}

func (f form) bytes(e *Element) []byte {
	var out bytes.Buffer
	f.write(&out, e)
	return out.Bytes()
}

// write takes only writers that cannot fail.
func (f form) write(to io.Writer, e *Element) {
	w := writer{form: f, out: bufio.NewWriter(to)}
	var inherited []binding
	for _, prefix := range f.inclusive {
		inherited = append(inherited, binding{prefix, e.lookUp(prefix)})
	}
	w.element(e, inherited)
	_ = w.out.Flush()
}

type writer struct {
	form
	out      *bufio.Writer
	rendered []binding // by the open elements, outermost first
}

func (w *writer) element(e *Element, inherited []binding) {
	outer := len(w.rendered)
	w.need(binding{e.prefix, e.Space})
	for _, a := range e.attrs {
		if a.prefix != "" {
			w.need(a.binding)
		}
	}
	for _, b := range inherited {
		w.need(b)
	}
	for _, b := range e.declared {
		if w.keepAll || slices.Contains(w.inclusive, b.prefix) {
			w.need(b)
		}
	}
	fresh := w.rendered[outer:]
	slices.SortFunc(fresh, func(a, b binding) int { return strings.Compare(a.prefix, b.prefix) })

	w.name("<", e.prefix, e.Name)
	for _, b := range fresh {
		if b.prefix == "" {
			w.attribute("", "xmlns", b.space)
		} else {
			w.attribute("xmlns", b.prefix, b.space)
		}
	}
	for _, a := range e.attrs {
		w.attribute(a.prefix, a.name, a.value)
	}
	w.text(">")
	for _, n := range e.content {
		if n.element == nil {
			_, _ = textEscaper.WriteString(w.out, n.text)
		} else if n.element != w.omit {
			w.element(n.element, nil)
		}
	}
	w.name("</", e.prefix, e.Name)
	w.text(">")
	w.rendered = w.rendered[:outer]
}

// need declares a prefix, unless it already means that in the output.
func (w *writer) need(b binding) {
	current := ""
	for _, r := range slices.Backward(w.rendered) {
		if r.prefix == b.prefix {
			current = r.space
			break
		}
	}
	if current != b.space && b.prefix != "xml" {
		w.rendered = append(w.rendered, b)
	}
}

func (w *writer) attribute(prefix, name, value string) {
	w.name(" ", prefix, name)
	w.text(`="`)
	_, _ = attributeEscaper.WriteString(w.out, value)
	w.text(`"`)
}

func (w *writer) name(lead, prefix, name string) {
	w.text(lead)
	if prefix != "" {
		w.text(prefix)
		w.text(":")
	}
	w.text(name)
}

func (w *writer) text(s string) { _, _ = w.out.WriteString(s) }
