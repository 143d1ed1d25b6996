// Package xsd holds the interface's XML schemas, and reads and writes XML against them.
//
// A document is checked in the same pass that parses it, by automata compiled from the embedded
// schemas. Every element's local name is unique across those schemas, so callers use local names only.
package xsd

import (
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"io"
)

// Node is one element. Its methods accept a nil receiver, which stands for an absent element.
type Node struct {
	Name string
	// Text is a simple value in canonical form, or the XML of the element that fills a wildcard.
	Text string
	// Data is the decoded value of a base64 element.
	Data     []byte
	Scheme   string // the only attribute in the schemas
	Children []*Node
}

// Element returns a node with those of the children that are not nil.
func Element(name string, children ...*Node) *Node {
	return (&Node{Name: name}).Add(children...)
}

// Group is like Element, but returns nil when no child is present.
func Group(name string, children ...*Node) *Node {
	if n := Element(name, children...); len(n.Children) > 0 {
		return n
	}
	return nil
}

// Value returns a simple element, or nil when text is empty.
func Value(name, text string) *Node {
	if text == "" {
		return nil
	}
	return &Node{Name: name, Text: text}
}

// Add appends those of the children that are not nil, and returns n.
func (n *Node) Add(children ...*Node) *Node {
	for _, child := range children {
		if child != nil && n != nil {
			n.Children = append(n.Children, child)
		}
	}
	return n
}

// Find follows a path of child names and returns the first element at its end, or nil.
func (n *Node) Find(path ...string) *Node {
	if len(path) == 0 {
		return n
	}
	for _, child := range n.All() {
		if child.Name == path[0] {
			return child.Find(path[1:]...)
		}
	}
	return nil
}

// Get returns the text at the end of a path, or "".
func (n *Node) Get(path ...string) string {
	if found := n.Find(path...); found != nil {
		return found.Text
	}
	return ""
}

// All returns the children.
func (n *Node) All() []*Node {
	if n == nil {
		return nil
	}
	return n.Children
}

// Digest identifies the content: every spelling of the same document has the same digest.
func (n *Node) Digest() []byte {
	h := sha256.New()
	n.digest(h)
	return h.Sum(nil)
}

func (n *Node) digest(h hash.Hash) {
	var sizes []byte
	for _, size := range []int{len(n.Name), len(n.Text), len(n.Scheme), len(n.Data), len(n.Children)} {
		sizes = binary.AppendVarint(sizes, int64(size))
	}
	h.Write(sizes)
	_, _ = io.WriteString(h, n.Name+n.Text+n.Scheme)
	h.Write(n.Data)
	for _, child := range n.Children {
		child.digest(h)
	}
}
