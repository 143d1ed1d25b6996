package xsd

import (
	"bytes"
	"embed"
	"encoding/xml"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
)

// Version is a version of the interface. All versions have the same shapes, each in its own namespace.
type Version string

// The versions that are served.
const (
	V1 Version = "1.0.0"
	V3 Version = "3.0.0"
)

// Versions returns the versions that are served.
func Versions() []Version { return []Version{V1, V3} }

func (v Version) namespace() string { return "urn:oio:fjernprint:" + string(v) }

//go:embed schemas/*.xsd
var schemaFiles embed.FS

// File returns a schema file for a version. The entry point is fjernprint.xsd.
func File(version Version, name string) ([]byte, error) {
	text, err := schemaFiles.ReadFile("schemas/" + name)
	return bytes.ReplaceAll(text, []byte(V1.namespace()), []byte(version.namespace())), err
}

// element is a compiled declaration. It has either a simple type or a content model.
type element struct {
	name, space, prefix string
	typeName            string

	simple   *simpleType
	hint     string              // what a pattern asks for, in words
	mend     func(string) string // repairs a slip
	deferred bool                // when mending, a bad value is left for a rule with a better message
	scheme   *schemeAttribute
	// neverBlank marks a reference: a blank one may be a value that got lost, and guessing would send another letter.
	neverBlank bool

	wildcard        bool
	strict, lenient *model
}

type schemeAttribute struct {
	simple   *simpleType
	optional bool // when mending
}

func (e *element) spaceIn(version Version) string {
	if e.space == V1.namespace() {
		return version.namespace()
	}
	return e.space
}

// declared is a node of a schema document.
type declared struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Children []declared `xml:",any"`
}

func (d declared) attr(local string) string {
	for _, a := range d.Attrs {
		if a.Name.Local == local && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

// elements holds every declaration by local name. The schemas are embedded, so a fault in them is a
// programming error that any test run shows.
var elements = sync.OnceValue(func() map[string]*element {
	c := compiler{elements: map[string]*element{}, types: map[string]declared{}}
	bodies := map[*element]declared{}
	files, _ := fs.Glob(schemaFiles, "schemas/*.xsd")
	for _, file := range files {
		var schema declared
		text, _ := schemaFiles.ReadFile(file)
		if err := xml.Unmarshal(text, &schema); err != nil {
			panic(fmt.Sprintf("xsd: %s: %v", file, err))
		}
		space := schema.attr("targetNamespace")
		prefix := schema.Attrs[slices.IndexFunc(schema.Attrs, func(a xml.Attr) bool {
			return a.Name.Space == "xmlns" && a.Value == space
		})].Name.Local
		for _, d := range schema.Children {
			switch name := d.attr("name"); d.XMLName.Local {
			case "element":
				if c.elements[name] != nil {
					panic("xsd: two elements are named " + name)
				}
				c.elements[name] = &element{name: name, space: space, prefix: prefix}
				bodies[c.elements[name]] = d
			case "simpleType", "complexType":
				c.types[prefix+":"+name] = d
			}
		}
	}
	for e, d := range bodies {
		c.compile(e, d)
	}
	return c.elements
})

type compiler struct {
	elements map[string]*element
	types    map[string]declared
}

func (c compiler) compile(e *element, d declared) {
	e.hint, e.deferred = d.attr("hint"), d.attr("deferred") == "true"
	e.neverBlank = d.attr("neverBlank") == "true"
	if mend := d.attr("mend"); mend != "" {
		if e.mend = menders[mend]; e.mend == nil {
			panic("xsd: no mender is named " + mend)
		}
	}
	typeName := d.attr("type")
	e.typeName = localPart(typeName)
	body, named := c.types[typeName]
	switch {
	case typeName == "":
		body = d.Children[0]
	case !named:
		e.simple = builtinType(typeName)
		return
	}
	content := body.Children[0]
	switch {
	case body.XMLName.Local == "simpleType":
		e.simple = restrictedType(content)
	case content.XMLName.Local == "simpleContent":
		extension := content.Children[0]
		attr := extension.Children[0]
		e.simple = restrictedType(c.types[extension.attr("base")].Children[0])
		e.scheme = &schemeAttribute{simple: restrictedType(attr.Children[0].Children[0]), optional: attr.attr("optional") == "true"}
	case content.Children[0].XMLName.Local == "any":
		e.wildcard = true
	default:
		e.strict, e.lenient = newModel(content, c.elements, false), newModel(content, c.elements, true)
	}
}

func localPart(qualified string) string {
	return qualified[strings.IndexByte(qualified, ':')+1:]
}
