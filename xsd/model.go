package xsd

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// model is a content model as a position automaton: a state is the place in the schema that the last
// child matched. XML Schema's determinism rule means that at most one following place fits a name.
type model struct {
	start  *place
	places []*place // in schema order
}

type place struct {
	element  *element
	optional bool
	max      int
	next     []*place
	final    bool
}

type fragment struct {
	first, last []*place
	empty       bool
}

// newModel compiles a sequence or choice. A lenient model also honours note:optional.
func newModel(content declared, elements map[string]*element, lenient bool) *model {
	m := &model{start: &place{}}
	whole := m.build(content, elements, lenient)
	m.start.next, m.start.final = whole.first, whole.empty
	for _, p := range whole.last {
		p.final = true
	}
	return m
}

func (m *model) build(d declared, elements map[string]*element, lenient bool) fragment {
	var f fragment
	optional := d.attr("minOccurs") == "0" || lenient && d.attr("optional") == "true"
	switch d.XMLName.Local {
	case "element":
		p := &place{element: elements[localPart(d.attr("ref"))], optional: optional, max: maxOccurs(d)}
		if p.element == nil {
			panic("xsd: no element is named " + d.attr("ref"))
		}
		if p.max > 1 {
			p.next = []*place{p}
		}
		m.places = append(m.places, p)
		f.first, f.last = []*place{p}, []*place{p}
	case "choice":
		for _, child := range d.Children {
			branch := m.build(child, elements, lenient)
			f = fragment{slices.Concat(f.first, branch.first), slices.Concat(f.last, branch.last), f.empty || branch.empty}
		}
	case "sequence":
		f.empty = true
		for _, child := range d.Children {
			f = f.then(m.build(child, elements, lenient))
		}
	default:
		panic("xsd: unsupported particle " + d.XMLName.Local)
	}
	f.empty = f.empty || optional
	return f
}

func (f fragment) then(g fragment) fragment {
	for _, p := range f.last {
		p.next = append(p.next, g.first...)
	}
	joined := fragment{first: f.first, last: g.last, empty: f.empty && g.empty}
	if f.empty {
		joined.first = slices.Concat(f.first, g.first)
	}
	if g.empty {
		joined.last = slices.Concat(f.last, g.last)
	}
	return joined
}

func maxOccurs(d declared) int {
	if d.attr("maxOccurs") == "unbounded" {
		return math.MaxInt
	}
	limit, _ := strconv.Atoi(d.attr("maxOccurs"))
	return max(limit, 1)
}

func (p *place) follow(local string) *place {
	for _, next := range p.next {
		if next.element.name == local {
			return next
		}
	}
	return nil
}

// mayBeBlank reports whether an element without text can only mean that it was left out.
func (p *place) mayBeBlank() bool {
	return p.optional && p.max == 1 && p.element.simple != nil && !p.element.neverBlank
}

// expected lists, in Danish, what may come after p inside parent.
func (p *place) expected(parent string) string {
	var names []string
	for _, next := range p.next {
		names = append(names, next.element.name)
	}
	if p.final {
		names = append(names, "slutningen på "+parent)
	}
	return oneOf(names)
}

func oneOf(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " eller " + words[last]
}

// ranks gives the order for writing those of the children that the model has a place for. An element
// that two branches share goes in the branch that its siblings are in.
func (m *model) ranks(children []*Node) map[string]int {
	present := map[string]bool{}
	for _, child := range children {
		present[child.Name] = true
	}
	ranks := map[string]int{}
	for i, p := range m.places {
		leadsHere := func(before *place) bool { return present[before.element.name] && slices.Contains(before.next, p) }
		if _, placed := ranks[p.element.name]; present[p.element.name] && (!placed || slices.ContainsFunc(m.places[:i], leadsHere)) {
			ranks[p.element.name] = i
		}
	}
	return ranks
}
