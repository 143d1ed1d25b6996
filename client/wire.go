package client

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/xsd"
)

// element is any XML element. Replies are not validated, so that a later gateway can add to them.
type element struct {
	XMLName  xml.Name
	Text     string    `xml:",chardata"`
	Children []element `xml:",any"`
}

func (e element) node() *xsd.Node {
	n := &xsd.Node{Name: e.XMLName.Local, Text: e.Text}
	for _, child := range e.Children {
		n.Add(child.node())
	}
	return n
}

func (r reply) xml(root string) (*xsd.Node, error) {
	var e element
	if err := xml.Unmarshal(r.body, &e); err != nil {
		return nil, unreadable(err)
	}
	if e.XMLName.Local != root {
		return nil, unreadable(fmt.Errorf("it is %s, not %s", xsd.Quote(e.XMLName.Local), root))
	}
	return e.node(), nil
}

func (c *caller) getXML(ctx context.Context, r request, root string) (*xsd.Node, error) {
	answer, err := c.do(ctx, r)
	if err != nil {
		return nil, err
	}
	return answer.xml(root)
}

func getJSON[T any](ctx context.Context, c *caller, r request) (*T, error) {
	r.accept = "application/json"
	answer, err := c.do(ctx, r)
	if err != nil {
		return nil, err
	}
	var value T
	if err := json.Unmarshal(answer.body, &value); err != nil {
		return nil, unreadable(err)
	}
	return &value, nil
}

// doEmpty makes a request whose reply has no body. A page from a proxy must not pass for an acceptance.
func (c *caller) doEmpty(ctx context.Context, r request) (reply, error) {
	answer, err := c.do(ctx, r)
	if err == nil && strings.HasPrefix(answer.header.Get("Content-Type"), "text/html") {
		return answer, unreadable(fmt.Errorf("it is a web page of %d bytes", len(answer.body)))
	}
	return answer, err
}

// pathTo appends an id to a route.
func pathTo(route, id string) (string, error) {
	if _, err := xsd.Check("AfsendelseIdentifikator", id); err != nil {
		return "", invalid("an id must be 1 to 38 characters that XML allows")
	}
	if strings.Trim(id, ".") == "" {
		return route + strings.ReplaceAll(id, ".", "%2E"), nil
	}
	return route + url.PathEscape(id), nil
}

func integer(n *xsd.Node, path ...string) int64 {
	value, _ := strconv.ParseInt(n.Get(path...), 10, 64)
	return value
}

func moment(n *xsd.Node, path ...string) time.Time {
	at, _ := time.Parse(time.RFC3339, n.Get(path...))
	return at
}

// numberNode leaves out a zero, and timeNode the zero time.
func numberNode(name string, n int64) *xsd.Node {
	if n == 0 {
		return nil
	}
	return xsd.Value(name, strconv.FormatInt(n, 10))
}

func timeNode(name string, at time.Time) *xsd.Node {
	if at.IsZero() {
		return nil
	}
	return xsd.Value(name, at.UTC().Format(time.RFC3339Nano))
}

// named returns the children that have a name.
func named(parent *xsd.Node, name string) (found []*xsd.Node) {
	for _, child := range parent.All() {
		if child.Name == name {
			found = append(found, child)
		}
	}
	return found
}
