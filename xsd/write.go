package xsd

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
)

// Write returns a document in UTF-8. Each element gets the namespace and the place among its siblings
// that the schemas give it. A name that the schemas do not allow there is an error.
func Write(root *Node, version Version) ([]byte, error) {
	w := writer{version: version, out: []byte(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")}
	err := w.document(root)
	return w.out, err
}

// WriteEmbedded returns an element for use inside another document. Its own namespace gets prefix.
func WriteEmbedded(root *Node, version Version, prefix string) ([]byte, error) {
	w := writer{version: version, rootPrefix: prefix}
	err := w.document(root)
	return w.out, err
}

type writer struct {
	version    Version
	rootSpace  string
	rootPrefix string
	out        []byte
}

func (w *writer) document(root *Node) error {
	e := elements()[root.Name]
	if e == nil {
		return fmt.Errorf("xsd: no element is named %s", root.Name)
	}
	w.rootSpace = e.space
	return w.node(root, e, w.namespaces(root, nil), 0)
}

func (w *writer) prefix(e *element) string {
	if e.space == w.rootSpace {
		return w.rootPrefix
	}
	return e.prefix
}

func (w *writer) namespaces(n *Node, found []binding) []binding {
	if e := elements()[n.Name]; e != nil {
		if b := (binding{w.prefix(e), e.spaceIn(w.version)}); !slices.Contains(found, b) {
			found = append(found, b)
		}
	}
	for _, child := range n.Children {
		found = w.namespaces(child, found)
	}
	return found
}

func (w *writer) node(n *Node, e *element, declare []binding, depth int) error {
	tag := strings.TrimPrefix(w.prefix(e)+":"+e.name, ":")
	indent := strings.Repeat("  ", depth)
	w.out = append(w.out, indent+"<"+tag...)
	for _, b := range declare {
		w.out = appendDeclaration(w.out, b)
	}
	if n.Scheme != "" {
		w.out = append(appendEscaped(append(w.out, ` scheme="`...), n.Scheme), '"')
	}
	w.out = append(w.out, '>')
	switch {
	case e.wildcard:
		w.out = append(w.out, n.Text...)
	case e.simple != nil:
		w.out = base64.StdEncoding.AppendEncode(appendEscaped(w.out, n.Text), n.Data)
	case len(n.Children) > 0:
		w.out = append(w.out, '\n')
		ranks := e.strict.ranks(n.Children)
		ordered := slices.SortedStableFunc(slices.Values(n.Children), func(a, b *Node) int { return ranks[a.Name] - ranks[b.Name] })
		for _, child := range ordered {
			if _, allowed := ranks[child.Name]; !allowed {
				return fmt.Errorf("xsd: %s cannot hold %s", e.name, child.Name)
			}
			if err := w.node(child, elements()[child.Name], nil, depth+1); err != nil {
				return err
			}
		}
		w.out = append(w.out, indent...)
	}
	w.out = append(w.out, "</"+tag+">\n"...)
	return nil
}

func appendDeclaration(out []byte, b binding) []byte {
	out = append(out, strings.TrimSuffix(" xmlns:"+b.prefix, ":")+`="`...)
	return append(appendEscaped(out, b.space), '"')
}

func appendEscaped(out []byte, text string) []byte {
	for _, r := range text {
		switch {
		case r == '<':
			out = append(out, "&lt;"...)
		case r == '>':
			out = append(out, "&gt;"...)
		case r == '&':
			out = append(out, "&amp;"...)
		case r == '"':
			out = append(out, "&quot;"...)
		case r == '\r':
			out = append(out, "&#13;"...)
		case !legalChar(r):
			out = append(out, "\ufffd"...)
		default:
			out = append(out, string(r)...)
		}
	}
	return out
}
