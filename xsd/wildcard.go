package xsd

import (
	"bytes"
	"slices"
)

// wildcard keeps the one element inside node as it was written.
func (r *reader) wildcard(node *Node) error {
	inherited, depth := slices.Clone(r.bindings), len(r.open)
	tok, err := r.nextTag(node.Name)
	if err != nil {
		return err
	}
	if tok.kind == endTag {
		return r.invalid(tok, "%s er tomt; forventede ét element", node.Name)
	}
	nameEnd := tok.offset + len("<") + len(r.open[depth].written)
	own := slices.Clone(r.bindings[len(inherited):])
	usesDefault := tok.name.prefix == ""
	for len(r.open) > depth {
		inner, err := r.next()
		if err != nil {
			return err
		}
		usesDefault = usesDefault || inner.kind == startTag && inner.name.prefix == ""
	}
	if r.elements-r.itemStart > maxElements {
		return r.invalid(tok, "forsendelsen har mere end %d elementer", maxElements)
	}
	fragment := r.src[tok.offset:r.pos]

	// The fragment leaves its document, so it takes along the declarations that it relies on.
	text := slices.Clone(r.src[tok.offset:nameEnd])
	for _, b := range slices.Backward(inherited) {
		used := b.prefix == "" && usesDefault || b.prefix != "" && bytes.Contains(fragment, []byte(b.prefix+":"))
		if used && !slices.ContainsFunc(own, func(o binding) bool { return o.prefix == b.prefix }) {
			text = appendDeclaration(text, b)
			own = append(own, b)
		}
	}
	node.Text = string(unixNewlines(append(text, r.src[nameEnd:r.pos]...)))

	if tok, err = r.nextTag(node.Name); err == nil && tok.kind == startTag {
		return r.invalid(tok, "%s indeholder også %s; forventede kun ét element", node.Name, tok.name.local)
	}
	return err
}
