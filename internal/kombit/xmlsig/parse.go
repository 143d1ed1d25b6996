package xmlsig

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
)

// The limits bound the work of canonicalisation, which repeats namespaces and searches those in scope.
const (
	maxDepth      = 64
	maxAttributes = 128
	maxInScope    = 256
	maxNamespace  = 256
)

var declaredEncoding = regexp.MustCompile(`^<\?xml[^>]*\sencoding\s*=\s*["']([^"']{1,40})["']`)

// Parse reads a document of at most maxElements. Like SOAP, it refuses a DTD and processing instructions.
// The error is in Danish, and names the line.
func Parse(data []byte, maxElements int) (*Element, error) { return parse(data, maxElements, false) }

// ParseFirst is like Parse, but reads only to the end of the root's first child, and returns that.
func ParseFirst(data []byte, maxElements int) (*Element, error) {
	root, err := parse(data, maxElements, true)
	if children := root.Children(); len(children) > 0 {
		return children[0], nil
	}
	return nil, err
}

func parse(data []byte, maxElements int, firstOnly bool) (*Element, error) {
	data, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	p := parser{data: data, decoder: xml.NewDecoder(bytes.NewReader(data)), maxElements: maxElements}
	p.decoder.CharsetReader = func(_ string, converted io.Reader) (io.Reader, error) { return converted, nil }
	for err == nil {
		if err = p.next(); err == nil && firstOnly && p.depth == 1 && p.elements > 1 {
			return p.root, nil
		}
	}
	if errors.Is(err, io.EOF) {
		if p.root != nil && p.open == nil {
			return p.root, nil
		}
		err = errors.New("dokumentet slutter for tidligt")
	}
	if syntax, is := errors.AsType[*xml.SyntaxError](err); is {
		err = errors.New(syntax.Msg)
	}
	line, _ := p.decoder.InputPos()
	return nil, fmt.Errorf("linje %d: %.200s", line, err.Error())
}

// Build parses XML that the program itself has put together. Each argument is escaped.
func Build(format string, args ...string) *Element {
	escaped := make([]any, len(args))
	for i, arg := range args {
		escaped[i] = Escape(arg)
	}
	text := fmt.Sprintf(format, escaped...)
	e, err := Parse([]byte(text), len(text))
	if err != nil {
		panic("xmlsig: a template is not XML: " + err.Error())
	}
	return e
}

func toUTF8(data []byte) ([]byte, error) {
	if rest, marked := bytes.CutPrefix(data, []byte("\ufeff")); marked {
		return rest, nil
	}
	if bytes.HasPrefix(data, []byte{0xff, 0xfe}) || bytes.HasPrefix(data, []byte{0xfe, 0xff}) {
		return unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Bytes(data)
	}
	found := declaredEncoding.FindSubmatch(data[:min(len(data), 200)])
	// A declaration that could be read as ASCII is not in UTF-16, whatever a .NET StringWriter has put there.
	if found == nil || bytes.HasPrefix(bytes.ToLower(found[1]), []byte("utf")) {
		return data, nil
	}
	encoding, err := ianaindex.IANA.Encoding(string(found[1]))
	if err != nil || encoding == nil {
		return nil, fmt.Errorf("linje 1: tegnsættet %q kendes ikke", found[1])
	}
	return encoding.NewDecoder().Bytes(data)
}

type parser struct {
	data        []byte
	decoder     *xml.Decoder
	maxElements int

	root, open               *Element
	elements, depth, inScope int
}

func (p *parser) next() error {
	from := p.decoder.InputOffset()
	token, err := p.decoder.RawToken()
	switch t := token.(type) {
	case xml.StartElement:
		return p.start(normalised(t, p.data[from:p.decoder.InputOffset()]))
	case xml.EndElement:
		if p.open == nil || t.Name != (xml.Name{Space: p.open.prefix, Local: p.open.Name}) {
			return fmt.Errorf("slutmærket %s passer ikke til det åbne element", t.Name.Local)
		}
		p.depth, p.inScope, p.open = p.depth-1, p.inScope-len(p.open.declared), p.open.parent
	case xml.CharData:
		if p.open == nil {
			if len(bytes.Trim(t, " \t\r\n")) > 0 {
				return errors.New("der er tekst uden for rodelementet")
			}
		} else if len(t) > 0 {
			p.open.content = append(p.open.content, node{text: string(t)})
		}
	case xml.Directive:
		return errors.New("en DTD er ikke tilladt")
	case xml.ProcInst:
		if t.Target != "xml" || p.root != nil {
			return errors.New("en processing instruction er ikke tilladt")
		}
	}
	return err
}

// normalised turns tabs and line ends in attributes into spaces, as XML demands and encoding/xml omits.
// Only the raw tag tells them from character references, which stay.
func normalised(tag xml.StartElement, raw []byte) xml.StartElement {
	if !slices.ContainsFunc(tag.Attr, func(a xml.Attr) bool { return strings.ContainsAny(a.Value, "\t\n") }) {
		return tag
	}
	spaced := strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ", "\t", " ").Replace(string(raw))
	token, _ := xml.NewDecoder(strings.NewReader(spaced)).RawToken()
	if again, is := token.(xml.StartElement); is {
		return again
	}
	return tag
}

func (p *parser) start(tag xml.StartElement) error {
	p.elements++
	p.depth++
	switch {
	case p.open == nil && p.root != nil:
		return errors.New("dokumentet har mere end ét rodelement")
	case p.elements > p.maxElements:
		return fmt.Errorf("dokumentet har mere end %d elementer", p.maxElements)
	case p.depth > maxDepth:
		return fmt.Errorf("dokumentet er mere end %d niveauer dybt", maxDepth)
	case len(tag.Attr) > maxAttributes:
		return fmt.Errorf("%s har mere end %d attributter", tag.Name.Local, maxAttributes)
	}
	e := &Element{Name: tag.Name.Local, prefix: tag.Name.Space, parent: p.open}
	if err := e.readAttributes(tag.Attr); err != nil {
		return err
	}
	if p.inScope += len(e.declared); p.inScope > maxInScope {
		return fmt.Errorf("mere end %d namespaces er erklæret på én gang", maxInScope)
	}
	if err := e.resolve(); err != nil {
		return err
	}
	if p.open == nil {
		p.root = e
	} else {
		p.open.content = append(p.open.content, node{element: e})
	}
	p.open = e
	return nil
}

func (e *Element) readAttributes(attrs []xml.Attr) error {
	for _, a := range attrs {
		b := binding{space: a.Value}
		if a.Name.Space == "xmlns" {
			b.prefix = a.Name.Local
		} else if a.Name != (xml.Name{Local: "xmlns"}) {
			e.attrs = append(e.attrs, attribute{binding{prefix: a.Name.Space}, a.Name.Local, a.Value})
			continue
		}
		twice := slices.ContainsFunc(e.declared, func(earlier binding) bool { return earlier.prefix == b.prefix })
		reserved := b.prefix == "xmlns" || (b.prefix == "xml") != (b.space == xmlNamespace)
		if twice || reserved || len(b.space) > maxNamespace || b.prefix != "" && b.space == "" {
			return fmt.Errorf("%s erklærer præfikset %q forkert", e.Name, b.prefix)
		}
		e.declared = append(e.declared, b)
	}
	return nil
}

func (e *Element) resolve() (err error) {
	if e.Space, err = e.spaceOf(e.prefix, e.Name); err != nil {
		return err
	}
	for i, a := range e.attrs {
		space, err := e.spaceOf(a.prefix, a.name)
		if err != nil {
			return err
		}
		if a.prefix != "" {
			e.attrs[i].space = space
		}
	}
	slices.SortFunc(e.attrs, compareAttributes)
	for i := 1; i < len(e.attrs); i++ {
		if compareAttributes(e.attrs[i-1], e.attrs[i]) == 0 {
			return fmt.Errorf("%s har attributten %s to gange", e.Name, e.attrs[i].name)
		}
	}
	return nil
}

func (e *Element) spaceOf(prefix, name string) (string, error) {
	space := e.lookUp(prefix)
	if strings.Contains(name, ":") || prefix != "" && space == "" {
		return "", fmt.Errorf("præfikset %q på %s er ikke erklæret", prefix, name)
	}
	return space, nil
}

func compareAttributes(a, b attribute) int {
	return cmp.Or(strings.Compare(a.space, b.space), strings.Compare(a.name, b.name))
}
