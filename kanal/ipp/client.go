package ipp

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"slices"
	"sync/atomic"

	"github.com/OpenPrinting/goipp"
)

// maxReply has room for a print server's whole history of jobs.
const maxReply = 8 << 20

type client struct {
	http           *http.Client
	uri, endpoint  string // the printer's name for itself, and the same as an HTTP address
	user, password string
}

// The errors of a call. They leave out the printer's own words, which can quote other people's jobs.
type (
	// unreached says that the printer got none of the request.
	unreached struct{ error }
	httpError int
	ippError  goipp.Status
)

func (e unreached) Unwrap() error { return e.error }
func (e httpError) Error() string { return fmt.Sprintf("the printer answered HTTP %d", int(e)) }
func (e ippError) Error() string  { return "the printer answered " + goipp.Status(e).String() }

func (c *client) request(op goipp.Op, attributes ...goipp.Attribute) *goipp.Message {
	// Every printer speaks 1.1, and nothing here needs more.
	m := goipp.NewRequest(goipp.MakeVersion(1, 1), op, 1)
	m.Operation = goipp.Attributes{
		attribute("attributes-charset", goipp.TagCharset, "utf-8"),
		attribute("attributes-natural-language", goipp.TagLanguage, "en"),
		attribute("printer-uri", goipp.TagURI, c.uri),
	}
	user := attribute("requesting-user-name", goipp.TagName, c.user)
	// A job's id must follow the printer's address.
	if len(attributes) > 0 && attributes[0].Name == "job-id" {
		m.Operation, attributes = append(m.Operation, attributes[0]), attributes[1:]
	}
	m.Operation = append(append(m.Operation, user), attributes...)
	return m
}

func (c *client) call(ctx context.Context, m *goipp.Message, document []byte) (*goipp.Message, error) {
	head, err := m.EncodeBytes()
	if err != nil {
		return nil, unreached{err}
	}
	var connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.endpoint, io.MultiReader(bytes.NewReader(head), bytes.NewReader(document)))
	if err != nil {
		return nil, unreached{err}
	}
	request.ContentLength = int64(len(head) + len(document))
	request.Header.Set("Content-Type", goipp.ContentType)
	if c.password != "" {
		request.SetBasicAuth(c.user, c.password)
	}
	response, err := c.http.Do(request)
	switch {
	case err != nil && !connected.Load():
		return nil, unreached{err}
	case err != nil:
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, httpError(response.StatusCode)
	}
	var reply goipp.Message
	if reply.DecodeEx(bufio.NewReader(io.LimitReader(response.Body, maxReply)), goipp.DecoderOptions{EnableWorkarounds: true}) != nil {
		return nil, errors.New("the printer's answer is not IPP, or was cut off")
	}
	const lastSuccess = 0x00ff
	if reply.Code > lastSuccess {
		return nil, ippError(reply.Code)
	}
	return &reply, nil
}

func attribute(name string, tag goipp.Tag, values ...string) goipp.Attribute {
	a := goipp.Attribute{Name: name}
	for _, value := range values {
		a.Values.Add(tag, goipp.String(value))
	}
	return a
}

func integer(name string, value int32) goipp.Attribute {
	return goipp.MakeAttribute(name, goipp.TagInteger, goipp.Integer(value))
}

func yes(name string) goipp.Attribute {
	return goipp.MakeAttribute(name, goipp.TagBoolean, goipp.Boolean(true))
}

func requested(names ...string) goipp.Attribute {
	return attribute("requested-attributes", goipp.TagKeyword, names...)
}

// texts returns an attribute's values, of whatever type. It is nil for one that is absent or has no value.
func texts(attributes goipp.Attributes, name string) (values []string) {
	for _, a := range attributes {
		if a.Name != name {
			continue
		}
		for _, v := range a.Values {
			switch value := v.V.(type) {
			case goipp.Void:
			case goipp.TextWithLang:
				values = append(values, value.Text)
			default:
				values = append(values, value.String())
			}
		}
	}
	return values
}

func has(attributes goipp.Attributes, name, value string) bool {
	return slices.Contains(texts(attributes, name), value)
}

// number returns 0 for an attribute that is absent.
func number(attributes goipp.Attributes, name string) int32 {
	for _, a := range attributes {
		if a.Name == name && len(a.Values) > 0 {
			value, _ := a.Values[0].V.(goipp.Integer)
			return int32(value)
		}
	}
	return 0
}
