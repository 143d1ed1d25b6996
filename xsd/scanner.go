package xsd

import (
	"bytes"
	"fmt"
	"io"
	"strings"
)

// Limits on what is read. Real letters nest 5 deep and have under 700 elements.
const (
	maxDepth        = 64
	maxElements     = 20_000    // in one document, or in one item of a list
	maxListElements = 1_000_000 // in a whole list
	maxAttributes   = 64        // on one element, namespace declarations included
	maxBindings     = 256       // namespace declarations in scope
	maxNameBytes    = 256
	maxValueBytes   = 64 << 10 // a text value; base64 content is bounded by the request alone
)

const whitespace = " \t\r\n"

// Error says where and why a document was refused, in Danish.
type Error struct {
	Line int
	Text string
	// Element is the one at fault, when the document is well formed.
	Element string
	// invalid marks a well-formed document that breaks the schema: reading can go on after it.
	invalid bool
}

func (e *Error) Error() string { return fmt.Sprintf("linje %d: %s", e.Line, e.Text) }

type tokenKind int

const (
	startTag tokenKind = iota
	endTag
	charData
)

type name struct{ prefix, space, local string }

type attribute struct {
	name
	value string
}

type token struct {
	kind   tokenKind
	name   name
	attrs  []attribute
	text   []byte // aliases the source unless it had to be unescaped
	offset int
}

type binding struct{ prefix, space string }

type openTag struct {
	written  []byte
	bindings int // how many were in scope before this tag
}

// scanner splits well-formed XML with namespaces into tokens. It exists because encoding/xml copies
// text byte by byte, which costs more than storing the letter does.
type scanner struct {
	src        []byte
	pos        int
	open       []openTag
	bindings   []binding
	selfClosed bool
	elements   int
	limit      int

	countedTo, newlines int
}

func newScanner(src []byte, mend bool, limit int) (*scanner, error) {
	text, start, err := toUTF8(src, mend)
	if err != nil {
		return nil, err
	}
	s := &scanner{src: text, pos: start, limit: limit}
	if at := firstIllegalChar(text); at >= 0 {
		return nil, s.errorAt(at, "dokumentet indeholder et kontroltegn, som XML ikke tillader")
	}
	return s, nil
}

func (s *scanner) errorAt(offset int, format string, args ...any) *Error {
	// Counting resumes where it stopped, or a list of bad letters would take quadratic time.
	if offset < s.countedTo {
		s.countedTo, s.newlines = 0, 0
	}
	for ; s.countedTo < offset; s.countedTo++ {
		if b := s.src[s.countedTo]; b == '\n' || b == '\r' && !bytes.HasPrefix(s.src[s.countedTo+1:], []byte("\n")) {
			s.newlines++
		}
	}
	return &Error{Line: s.newlines + 1, Text: fmt.Sprintf(format, args...)}
}

func (s *scanner) at(prefix string) bool {
	return bytes.HasPrefix(s.src[s.pos:], []byte(prefix))
}

func (s *scanner) skipSpace() bool {
	start := s.pos
	for s.pos < len(s.src) && strings.IndexByte(whitespace, s.src[s.pos]) >= 0 {
		s.pos++
	}
	return s.pos > start
}

// until returns what lies between an opening of the given length and its closing, and moves past it.
func (s *scanner) until(opening int, closing string) ([]byte, error) {
	inner, _, found := bytes.Cut(s.src[s.pos+opening:], []byte(closing))
	if !found {
		return nil, s.errorAt(s.pos, "dokumentet slutter, hvor der var forventet %s", closing)
	}
	s.pos += opening + len(inner) + len(closing)
	return inner, nil
}

// next returns the next token, or io.EOF after the whole of a well-formed document.
func (s *scanner) next() (token, error) {
	if s.selfClosed {
		s.selfClosed = false
		return s.pop(), nil
	}
	for {
		inside := len(s.open) > 0
		if !inside {
			s.skipSpace()
		}
		var err error
		switch {
		case s.pos == len(s.src):
			return token{}, s.endOfInput()
		case s.src[s.pos] != '<' && inside:
			return s.text()
		case s.src[s.pos] != '<':
			return token{}, s.errorAt(s.pos, "tekst uden for rodelementet; forventede et XML-element")
		case s.at("</") && inside:
			return s.closingTag()
		case s.at("<!--"):
			err = s.comment()
		case s.at("<?"):
			err = s.instruction()
		case s.at("<![CDATA[") && inside:
			offset := s.pos
			text, err := s.until(len("<![CDATA["), "]]>")
			return token{kind: charData, text: unixNewlines(text), offset: offset}, err
		case s.at("<!DOCTYPE"):
			return token{}, s.errorAt(s.pos, "DOCTYPE er ikke tilladt")
		case !inside && s.elements > 0:
			return token{}, s.errorAt(s.pos, "indhold efter rodelementet")
		default:
			return s.openingTag()
		}
		if err != nil {
			return token{}, err
		}
	}
}

func (s *scanner) endOfInput() error {
	switch {
	case len(s.open) > 0:
		return s.errorAt(s.pos, "dokumentet slutter, før elementet %s er lukket", s.open[len(s.open)-1].written)
	case s.elements == 0:
		return s.errorAt(s.pos, "dokumentet er tomt; forventede et XML-element")
	}
	return io.EOF
}

func (s *scanner) comment() error {
	if _, err := s.until(len("<!--"), "--"); err != nil {
		return err
	}
	if !s.at(">") {
		return s.errorAt(s.pos, "en kommentar må ikke indeholde --")
	}
	s.pos++
	return nil
}

func (s *scanner) instruction() error {
	s.pos += len("<?")
	target, err := s.readName()
	if err != nil {
		return err
	}
	if bytes.EqualFold(target, []byte("xml")) || !s.at("?>") && !s.skipSpace() {
		return s.errorAt(s.pos, "XML-erklæringen er ugyldig eller står ikke allerførst")
	}
	_, err = s.until(0, "?>")
	return err
}

func (s *scanner) text() (token, error) {
	offset := s.pos
	raw, _, _ := bytes.Cut(s.src[s.pos:], []byte("<"))
	s.pos += len(raw)
	if at := bytes.Index(raw, []byte("]]>")); at >= 0 {
		return token{}, s.errorAt(offset+at, "tekst må ikke indeholde ]]>")
	}
	text, err := s.unescape(unixNewlines(raw), offset)
	return token{kind: charData, text: text, offset: offset}, err
}

func (s *scanner) closingTag() (token, error) {
	s.pos += len("</")
	written, err := s.readName()
	if err != nil {
		return token{}, err
	}
	s.skipSpace()
	if want := s.open[len(s.open)-1].written; !bytes.Equal(written, want) || !s.at(">") {
		return token{}, s.errorAt(s.pos, "fandt </%s; forventede </%s>", written, want)
	}
	s.pos++
	return s.pop(), nil
}

func (s *scanner) pop() token {
	s.bindings = s.bindings[:s.open[len(s.open)-1].bindings]
	s.open = s.open[:len(s.open)-1]
	return token{kind: endTag, offset: s.pos}
}

// skipTo reads on until only depth elements are open.
func (s *scanner) skipTo(depth int) error {
	for len(s.open) > depth {
		if _, err := s.next(); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) finish() error {
	if _, err := s.next(); err != io.EOF { //nolint:errorlint // next returns io.EOF bare
		return err
	}
	return nil
}
