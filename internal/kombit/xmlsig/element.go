// Package xmlsig makes and checks XML signatures as WS-Security uses them: RSA, exclusive canonicalisation,
// and several references by id.
//
// goxmldsig does not serve here. It knows only enveloped signatures, gives up after 1,000 elements, and sorts
// attributes of different namespaces in another order than the standard's.
package xmlsig

import (
	"encoding/xml"
	"slices"
	"strings"
)

const xmlNamespace = "http://www.w3.org/XML/1998/namespace"

// Element is part of a document, without comments. The methods that only read take nil as an empty element.
type Element struct {
	Space, Name string

	prefix   string
	declared []binding
	attrs    []attribute // in canonical order
	content  []node
	parent   *Element
}

type binding struct{ prefix, space string }

type attribute struct {
	binding
	name, value string
}

// node is an element, or else text.
type node struct {
	element *Element
	text    string
}

// Is reports whether the element has a name.
func (e *Element) Is(space, name string) bool { return e != nil && e.Name == name && e.Space == space }

// Children returns the elements directly under e.
func (e *Element) Children() (found []*Element) {
	if e == nil {
		return nil
	}
	for _, n := range e.content {
		if n.element != nil {
			found = append(found, n.element)
		}
	}
	return found
}

// All returns the children with a name.
func (e *Element) All(space, name string) []*Element {
	return slices.DeleteFunc(e.Children(), func(child *Element) bool { return !child.Is(space, name) })
}

// One follows a path of names in one namespace. It returns nil where a step is missing or doubled, so that a
// second copy can never be read in place of the one that was checked.
func (e *Element) One(space string, path ...string) *Element {
	for _, name := range path {
		found := e.All(space, name)
		if len(found) != 1 {
			return nil
		}
		e = found[0]
	}
	return e
}

// Text returns all the text directly under e, without the white space around it.
func (e *Element) Text() string {
	if e == nil {
		return ""
	}
	var text strings.Builder
	for _, n := range e.content {
		text.WriteString(n.text)
	}
	return strings.TrimSpace(text.String())
}

// Attr returns the value of an attribute in no namespace.
func (e *Element) Attr(name string) string { return e.AttrIn("", name) }

// AttrIn returns the value of an attribute, or "".
func (e *Element) AttrIn(space, name string) string {
	if e == nil {
		return ""
	}
	for _, a := range e.attrs {
		if a.name == name && a.space == space {
			return a.value
		}
	}
	return ""
}

// AddAttr adds an attribute that e does not have. The prefix is made longer if it means something else here.
func (e *Element) AddAttr(prefix, space, name, value string) {
	for bound := e.lookUp(prefix); bound != "" && bound != space; bound = e.lookUp(prefix) {
		prefix += "_"
	}
	e.attrs = append(e.attrs, attribute{binding{prefix, space}, name, value})
	slices.SortFunc(e.attrs, compareAttributes)
}

// Append makes children the last of e.
func (e *Element) Append(children ...*Element) { e.insert(len(e.content), children) }

// Prepend makes children the first of e.
func (e *Element) Prepend(children ...*Element) { e.insert(0, children) }

// InsertAfter puts children after e.
func (e *Element) InsertAfter(children ...*Element) {
	e.parent.insert(1+slices.IndexFunc(e.parent.content, func(n node) bool { return n.element == e }), children)
}

func (e *Element) insert(at int, children []*Element) {
	for i, child := range children {
		child.parent = e
		e.content = slices.Insert(e.content, at+i, node{element: child})
	}
}

// Walk visits e and every element under it.
func (e *Element) Walk(visit func(*Element)) {
	if e == nil {
		return
	}
	visit(e)
	for _, n := range e.content {
		n.element.Walk(visit)
	}
}

func (e *Element) lookUp(prefix string) string {
	if prefix == "xml" {
		return xmlNamespace
	}
	for ; e != nil; e = e.parent {
		for _, b := range e.declared {
			if b.prefix == prefix {
				return b.space
			}
		}
	}
	return ""
}

// Escape returns text as it is written in an element or an attribute.
func Escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder does not fail
	return escaped.String()
}
