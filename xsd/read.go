package xsd

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"
)

// Options say how to read a document.
type Options struct {
	// Version is the version that the document must be in. When empty, its namespace decides.
	Version Version
	// Mend repairs the slips that the schemas' notes describe, and a wrongly declared encoding.
	Mend bool
}

// Read parses and validates a document that has one of the given roots. Its errors are of type *Error.
func Read(src []byte, options Options, roots ...string) (*Node, Version, error) {
	r, tok, root, err := begin(src, options, maxElements, roots)
	if err != nil {
		return nil, "", err
	}
	node := &Node{Name: root.name}
	if err := r.element(node, root, tok); err != nil {
		return nil, "", err
	}
	if err := r.finish(); err != nil {
		return nil, "", err
	}
	return node, r.Version, nil
}

// CheckList checks that a list is well formed and has the given root, without looking at its items.
func CheckList(src []byte, options Options, root string) (Version, error) {
	r, _, _, err := begin(src, options, maxListElements, []string{root})
	if err != nil {
		return "", err
	}
	if err := r.skipTo(0); err != nil {
		return "", err
	}
	return r.Version, r.finish()
}

// ReadList calls visit for each item of a list. An item that breaks the schema does not stop the
// reading: visit gets the fault, and a node with as much of the item as was read.
func ReadList(src []byte, options Options, root string, visit func(item *Node, fault error) error) error {
	r, _, list, err := begin(src, options, maxListElements, []string{root})
	if err != nil {
		return err
	}
	for {
		tok, err := r.next()
		switch {
		case err != nil:
			return err
		case tok.kind == endTag:
			return r.finish()
		case tok.kind == charData:
			continue
		}
		r.itemStart = r.elements
		item := &Node{Name: tok.name.local}
		at, fault := r.match(list.strict.start, list, tok)
		if fault == nil {
			fault = r.element(item, at.element, tok)
		}
		if e, ok := errors.AsType[*Error](fault); ok && !e.invalid {
			return fault
		}
		if err := r.skipTo(1); err != nil {
			return err
		}
		if err := visit(item, fault); err != nil {
			return err
		}
	}
}

type reader struct {
	*scanner
	Options
	itemStart int // the element count where the current item of a list began
}

func begin(src []byte, options Options, limit int, roots []string) (*reader, token, *element, error) {
	s, err := newScanner(src, options.Mend, limit)
	if err != nil {
		return nil, token{}, nil, err
	}
	tok, err := s.next()
	if err != nil {
		return nil, tok, nil, err
	}
	r := &reader{scanner: s, Options: options}
	if !slices.Contains(roots, tok.name.local) {
		return nil, tok, nil, r.invalid(tok, "rodelementet er %s; forventede %s", tok.name.local, oneOf(roots))
	}
	for _, version := range Versions() {
		if r.Version == "" && tok.name.space == version.namespace() {
			r.Version = version
		}
	}
	r.Version = cmp.Or(r.Version, V1)
	root := elements()[tok.name.local]
	return r, tok, root, r.checkSpace(root, tok)
}

func (r *reader) invalid(at token, format string, args ...any) error {
	e := r.errorAt(at.offset, format, args...)
	e.invalid, e.Element = true, at.name.local
	return e
}

func (r *reader) checkSpace(e *element, tok token) error {
	if want := e.spaceIn(r.Version); tok.name.space != want {
		return r.invalid(tok, "%s er i navnerummet %s; forventede %s", e.name, Quote(tok.name.space), want)
	}
	return nil
}

func (r *reader) match(at *place, parent *element, tok token) (*place, error) {
	next := at.follow(tok.name.local)
	if next == nil {
		return nil, r.invalid(tok, "%s er ikke tilladt her i %s; forventede %s", tok.name.local, parent.name, at.expected(parent.name))
	}
	return next, r.checkSpace(next.element, tok)
}

// element fills node from the start tag tok up to its end tag.
func (r *reader) element(node *Node, e *element, tok token) error {
	if r.elements-r.itemStart > maxElements {
		return r.invalid(tok, "forsendelsen har mere end %d elementer", maxElements)
	}
	if err := r.readAttributes(node, e, tok); err != nil {
		return err
	}
	switch {
	case e.wildcard:
		return r.wildcard(node)
	case e.simple != nil:
		return r.simple(node, e, tok, false)
	}
	return r.children(node, e)
}

const instanceSpace = "http://www.w3.org/2001/XMLSchema-instance"

// onlyNil reports whether a tag's one attribute is xsi:nil, which serializers put on a field without a value.
func onlyNil(tok token) bool {
	return len(tok.attrs) == 1 && tok.attrs[0].space == instanceSpace && tok.attrs[0].local == "nil"
}

func (r *reader) readAttributes(node *Node, e *element, tok token) error {
	for _, a := range tok.attrs {
		switch {
		case a.space == instanceSpace && (a.local == "schemaLocation" || a.local == "noNamespaceSchemaLocation"):
		case a.space == instanceSpace && a.local == "type" && slices.Contains([]string{e.typeName, e.name + "Type"}, localPart(a.value)):
		case a.space == "" && a.local == "scheme" && e.scheme != nil:
			node.Scheme = a.value
			if r.Mend {
				node.Scheme = e.scheme.simple.mended(a.value, nil)
			}
			if _, expected := e.scheme.simple.check(node.Scheme); expected != "" {
				return r.invalid(tok, "scheme på %s har værdien %s; forventede %s", e.name, Quote(a.value), expected)
			}
		default:
			return r.invalid(tok, "%s må ikke have attributten %s", e.name, a.local)
		}
	}
	if e.scheme != nil && node.Scheme == "" && (!r.Mend || !e.scheme.optional) {
		return r.invalid(tok, "%s mangler attributten scheme; forventede %s", e.name, oneOf(e.scheme.simple.values))
	}
	return nil
}

// nextTag returns the next start or end tag inside an element that holds no text.
func (r *reader) nextTag(parent string) (token, error) {
	for {
		tok, err := r.next()
		if err != nil || tok.kind != charData {
			return tok, err
		}
		if text := bytes.Trim(tok.text, whitespace); len(text) > 0 {
			return tok, r.invalid(tok, "%s indeholder teksten %s; forventede kun elementer", parent, Quote(string(text)))
		}
	}
}

func (r *reader) children(node *Node, e *element) error {
	at, repeats := e.strict.start, 0
	if r.Mend {
		at = e.lenient.start
	}
	for {
		tok, err := r.nextTag(e.name)
		if err != nil {
			return err
		}
		if tok.kind == endTag {
			if !at.final {
				return r.invalid(tok, "%s slutter for tidligt; forventede %s", e.name, at.expected(e.name))
			}
			return nil
		}
		next, err := r.match(at, e, tok)
		if err != nil {
			return err
		}
		if next != at {
			at, repeats = next, 0
		}
		if repeats++; repeats > at.max {
			return r.invalid(tok, "%s har for mange %s; forventede højst %d", e.name, tok.name.local, at.max)
		}
		child := &Node{Name: at.element.name}
		if r.Mend && at.mayBeBlank() && (len(tok.attrs) == 0 || onlyNil(tok)) {
			err = r.simple(child, at.element, tok, true)
			if child.Text == "" {
				child = nil
			}
		} else {
			err = r.element(child, at.element, tok)
		}
		if err != nil {
			return err
		}
		node.Add(child)
	}
}

// simple reads a value. With blankIsAbsent, an element without text leaves the node empty.
func (r *reader) simple(node *Node, e *element, start token, blankIsAbsent bool) error {
	text, err := r.content(e)
	if err != nil {
		return err
	}
	if e.simple.base == "base64Binary" {
		var ok bool
		if node.Data, ok = decodeBase64(text); !ok {
			return r.invalid(start, "%s kan ikke afkodes; forventede base64", e.name)
		}
		return nil
	}
	if blankIsAbsent && len(bytes.TrimSpace(text)) == 0 {
		return nil
	}
	var problem string
	node.Text, problem = e.value(string(text), r.Mend)
	if problem != "" && r.Mend && e.deferred && len(text) <= maxValueBytes {
		node.Text, problem = e.mend(strings.TrimSpace(string(text))), ""
	}
	if problem != "" {
		return r.invalid(start, "%s", problem)
	}
	return nil
}

// content returns an element's text. It is copied only when comments or CDATA sections split it.
func (r *reader) content(e *element) ([]byte, error) {
	var text []byte
	for {
		tok, err := r.next()
		switch {
		case err != nil:
			return nil, err
		case tok.kind == endTag:
			return text, nil
		case tok.kind == startTag:
			return nil, r.invalid(tok, "%s indeholder elementet %s; forventede kun tekst", e.name, tok.name.local)
		case text == nil:
			text = slices.Clip(tok.text)
		default:
			text = append(text, tok.text...)
		}
	}
}
