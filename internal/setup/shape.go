package setup

import (
	"encoding"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/fjernprint/fjernprint/internal/rule"
)

// maxNodes bounds the work that aliases can multiply.
const maxNodes = 1_000_000

type entry struct{ key, value *yaml.Node }

func resolve(node *yaml.Node) *yaml.Node {
	if node.Alias != nil {
		return node.Alias
	}
	return node
}

// entries returns a mapping's keys and values.
func entries(node *yaml.Node) (found []entry) {
	for i := 0; node.Kind == yaml.MappingNode && i+1 < len(node.Content); i += 2 {
		found = append(found, entry{node.Content[i], node.Content[i+1]})
	}
	return found
}

// shape compares YAML with the Go type that it will be decoded into. The decoder alone would name Go
// types in its errors, cut 12.5 øre down to 12, and read 0100 as octal.
type shape struct {
	problems rule.Problems
	nodes    int
	within   []*yaml.Node
}

func checkShape(root *yaml.Node, target any) rule.Problems {
	s := &shape{}
	s.check(root, reflect.TypeOf(target), "")
	for i := range s.problems {
		s.problems[i].Path = strings.TrimPrefix(s.problems[i].Path, ".")
	}
	return s.problems
}

var wholeNumber = regexp.MustCompile(`^(0|-?[1-9]\d*)$`)

func (s *shape) check(node *yaml.Node, t reflect.Type, path string) {
	if node = resolve(node); node.Tag == "!!null" {
		return
	}
	if s.nodes++; s.nodes >= maxNodes || slices.Contains(s.within, node) {
		s.problems.Require(s.nodes > maxNodes, path, "the aliases make the file too large")
		return
	}
	s.within = append(s.within, node)
	defer func() { s.within = s.within[:len(s.within)-1] }()
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	_, isText := reflect.New(t).Interface().(encoding.TextUnmarshaler)
	switch {
	case t.Kind() == reflect.Slice:
		s.problems.Require(node.Kind == yaml.SequenceNode, path, "must be a list")
		for i := 0; node.Kind == yaml.SequenceNode && i < len(node.Content); i++ {
			s.check(node.Content[i], t.Elem(), rule.Path(path, i))
		}
	case t.Kind() == reflect.Map || t.Kind() == reflect.Struct && !isText:
		s.checkMapping(node, t, path)
	case node.Kind != yaml.ScalarNode:
		s.problems.Add(path, "must be a single value")
	default:
		s.checkScalar(node, t, path)
	}
}

func (s *shape) checkMapping(node *yaml.Node, t reflect.Type, path string) {
	s.problems.Require(node.Kind == yaml.MappingNode, path, "must have keys and values")
	s.merge(node, path)
	for _, e := range entries(node) {
		at := rule.Path(path, e.key.Value)
		switch {
		case t.Kind() == reflect.Map:
			s.check(e.key, t.Key(), at)
			s.check(e.value, t.Elem(), at)
		default:
			known := fields(t)
			if field := known[e.key.Value]; field != nil {
				s.check(e.value, field, at)
			} else {
				s.problems.Add(at, "is not a key here; the keys are %s", strings.Join(slices.Sorted(maps.Keys(known)), ", "))
			}
		}
	}
}

// merge replaces << by the entries that it brings in. The decoder would let them win over a map's own keys.
func (s *shape) merge(node *yaml.Node, path string) {
	at := slices.IndexFunc(entries(node), func(e entry) bool { return e.key.Tag == "!!merge" })
	if at < 0 {
		return
	}
	sources := []*yaml.Node{resolve(node.Content[2*at+1])}
	if sources[0].Kind == yaml.SequenceNode {
		sources = sources[0].Content
	}
	node.Content = slices.Delete(node.Content, 2*at, 2*at+2)
	for _, source := range sources {
		source = resolve(source)
		s.problems.Require(source.Kind == yaml.MappingNode, rule.Path(path, "<<"), "must have keys and values")
		s.merge(source, path)
		for _, e := range entries(source) {
			if !slices.ContainsFunc(entries(node), func(own entry) bool { return own.key.Value == e.key.Value }) {
				node.Content = append(node.Content, e.key, e.value)
			}
		}
	}
}

func fields(t reflect.Type) map[string]reflect.Type {
	known := map[string]reflect.Type{}
	for field := range t.Fields() {
		switch name := field.Tag.Get("yaml"); name {
		case ",inline":
			maps.Copy(known, fields(field.Type))
		case "-", "":
		default:
			known[name] = field.Type
		}
	}
	return known
}

func (s *shape) checkScalar(node *yaml.Node, t reflect.Type, path string) {
	target := reflect.New(t)
	if text, isText := target.Interface().(encoding.TextUnmarshaler); isText {
		err := text.UnmarshalText([]byte(node.Value))
		s.problems.Require(err == nil, path, "%v", err)
		return
	}
	switch {
	case t == reflect.TypeFor[time.Duration]():
		_, err := time.ParseDuration(node.Value)
		s.problems.Require(err == nil, path, "%q is not a length of time such as 90s, 15m or 2h", node.Value)
		node.Tag = "!!str"
	case target.Elem().CanInt():
		_, err := strconv.ParseInt(node.Value, 10, t.Bits())
		s.problems.Require(err == nil && wholeNumber.MatchString(node.Value), path, "%q is not a whole number", node.Value)
		node.Tag, node.Style = "!!int", 0 // quotes around a number have one reading
	case t.Kind() == reflect.Bool:
		s.problems.Require(node.Decode(target.Interface()) == nil, path, "%q is neither true nor false", node.Value)
	case t.Kind() == reflect.Float64:
		s.problems.Require(node.Decode(target.Interface()) == nil, path, "%q is not a number", node.Value)
	default:
		s.problems.Require(!strings.ContainsRune(node.Value, 0), path, "holds a NUL character")
	}
}
