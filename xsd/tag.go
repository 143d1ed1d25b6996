package xsd

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

func (s *scanner) openingTag() (token, error) {
	tok := token{kind: startTag, offset: s.pos}
	if s.elements++; s.elements > s.limit {
		return tok, s.errorAt(s.pos, "dokumentet har mere end %d elementer", s.limit)
	}
	if len(s.open) == maxDepth {
		return tok, s.errorAt(s.pos, "elementer er indlejret i mere end %d niveauer", maxDepth)
	}
	s.pos++
	written, err := s.readName()
	if err != nil {
		return tok, err
	}
	s.open = append(s.open, openTag{written: written, bindings: len(s.bindings)})
	if tok.attrs, err = s.attributes(written); err != nil {
		return tok, err
	}
	tok.name = splitName(written)
	if err := s.resolve(&tok.name); err != nil {
		return tok, err
	}
	for i := range tok.attrs {
		attr := &tok.attrs[i]
		if attr.prefix != "" {
			if err := s.resolve(&attr.name); err != nil {
				return tok, err
			}
		}
		if slices.ContainsFunc(tok.attrs[:i], func(a attribute) bool { return a.space == attr.space && a.local == attr.local }) {
			return tok, s.errorAt(tok.offset, "attributten %s er gentaget på %s", attr.local, written)
		}
	}
	return tok, nil
}

// attributes reads to the end of a start tag. Namespace declarations go into scope and are not returned.
func (s *scanner) attributes(element []byte) ([]attribute, error) {
	var attrs []attribute
	outer := len(s.bindings)
	for count := 0; ; count++ {
		spaced := s.skipSpace()
		switch {
		case s.at(">"):
			s.pos++
			return attrs, nil
		case s.at("/>"):
			s.pos += 2
			s.selfClosed = true
			return attrs, nil
		case !spaced:
			return nil, s.errorAt(s.pos, "startmærket for %s er ugyldigt; forventede > eller en attribut", element)
		case count == maxAttributes:
			return nil, s.errorAt(s.pos, "%s har mere end %d attributter", element, maxAttributes)
		}
		attr, err := s.attribute()
		if err != nil {
			return nil, err
		}
		declared := binding{space: attr.value}
		switch {
		case attr.prefix == "xmlns":
			declared.prefix = attr.local
		case attr.prefix != "" || attr.local != "xmlns":
			attrs = append(attrs, attr)
			continue
		}
		repeated := slices.ContainsFunc(s.bindings[outer:], func(b binding) bool { return b.prefix == declared.prefix })
		if repeated || declared.prefix != "" && declared.space == "" {
			return nil, s.errorAt(s.pos, "navnerumserklæringen %q på %s er tom eller gentaget", attr.local, element)
		}
		if s.bindings = append(s.bindings, declared); len(s.bindings) > maxBindings {
			return nil, s.errorAt(s.pos, "mere end %d navnerum er erklæret på én gang", maxBindings)
		}
	}
}

func (s *scanner) attribute() (attribute, error) {
	written, err := s.readName()
	if err != nil {
		return attribute{}, err
	}
	s.skipSpace()
	assigned := s.at("=")
	if assigned {
		s.pos++
		s.skipSpace()
	}
	if !assigned || !s.at(`"`) && !s.at(`'`) {
		return attribute{}, s.errorAt(s.pos, "attributten %s mangler en værdi i anførselstegn", written)
	}
	offset := s.pos
	raw, err := s.until(1, string(s.src[s.pos]))
	if err != nil {
		return attribute{}, err
	}
	if bytes.IndexByte(raw, '<') >= 0 {
		return attribute{}, s.errorAt(offset, "attributten %s indeholder <", written)
	}
	if bytes.ContainsAny(raw, "\t\r\n") {
		raw = []byte(strings.NewReplacer("\t", " ", "\n", " ").Replace(string(unixNewlines(raw))))
	}
	value, err := s.unescape(raw, offset)
	return attribute{name: splitName(written), value: string(value)}, err
}

func (s *scanner) readName() ([]byte, error) {
	start, partStart := s.pos, s.pos
	for s.pos < len(s.src) {
		r, size := utf8.DecodeRune(s.src[s.pos:])
		if r == ':' && partStart == start && s.pos > start {
			partStart = s.pos + 1
		} else if !nameChar(r, s.pos == partStart) {
			break
		}
		s.pos += size
	}
	if s.pos == partStart || s.pos-start > maxNameBytes {
		return nil, s.errorAt(start, "forventede et gyldigt XML-navn på højst %d tegn", maxNameBytes)
	}
	return s.src[start:s.pos], nil
}

func nameChar(r rune, first bool) bool {
	if r == '_' || unicode.IsLetter(r) && (r < utf8.RuneSelf || r >= 0xc0) {
		return true
	}
	return !first && (r == '-' || r == '.' || r == '·' || unicode.IsDigit(r) || r >= 0x300 && unicode.IsMark(r))
}

func splitName(written []byte) name {
	if prefix, local, found := strings.Cut(string(written), ":"); found {
		return name{prefix: prefix, local: local}
	}
	return name{local: string(written)}
}

func (s *scanner) resolve(n *name) error {
	for _, b := range slices.Backward(s.bindings) {
		if b.prefix == n.prefix {
			n.space = b.space
			return nil
		}
	}
	switch n.prefix {
	case "":
	case "xml":
		n.space = "http://www.w3.org/XML/1998/namespace"
	default:
		return s.errorAt(s.pos, "præfikset %s i %s:%s er ikke erklæret", n.prefix, n.prefix, n.local)
	}
	return nil
}

func unixNewlines(text []byte) []byte {
	if bytes.IndexByte(text, '\r') < 0 {
		return text
	}
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
}

var entities = map[string]rune{"lt": '<', "gt": '>', "amp": '&', "quot": '"', "apos": '\''}

func (s *scanner) unescape(raw []byte, offset int) ([]byte, error) {
	if bytes.IndexByte(raw, '&') < 0 {
		return raw, nil
	}
	text := make([]byte, 0, len(raw))
	for {
		plain, rest, found := bytes.Cut(raw, []byte("&"))
		text = append(text, plain...)
		if !found {
			return text, nil
		}
		reference, after, closed := bytes.Cut(rest, []byte(";"))
		r := dereference(string(reference))
		if !closed || !legalChar(r) {
			return nil, s.errorAt(offset, "ugyldig brug af & i %s; skriv &amp; for selve tegnet", s.open[len(s.open)-1].written)
		}
		text, raw = utf8.AppendRune(text, r), after
	}
}

// dereference returns the character that a reference stands for, or 0.
func dereference(reference string) rune {
	digits, numeric := strings.CutPrefix(reference, "#")
	if !numeric {
		return entities[reference]
	}
	base := 10
	if hex, found := strings.CutPrefix(digits, "x"); found {
		digits, base = hex, 16
	}
	code, err := strconv.ParseUint(digits, base, 21)
	if err != nil {
		return 0
	}
	return rune(code)
}
