package server

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

const (
	maxBody = 10 << 20
	// Bodies above smallBody share bodyBudget. Each takes about four times its size until it is stored.
	smallBody  = 256 << 10
	bodyBudget = 8 * maxBody
	// bodyPatience is how long a large request waits for its share.
	bodyPatience = 30 * time.Second
	// bodyTime is how long a client may take to send its body.
	bodyTime = 2 * time.Minute
)

// compressions are refused by name. Other values of Content-Encoding pass, as some clients put their charset there.
var compressions = []string{"gzip", "x-gzip", "deflate", "compress", "br", "zstd"}

// call is a request from an afsendersystem that has proved who it is.
type call struct {
	echo.Context
	forsendelse.Origin
	byPassword bool
	body       []byte
}

func (c *call) ctx() context.Context { return c.Request().Context() }

// param returns a part of the path, decoded. Echo matches on the raw path when that has unusual escapes.
func (c *call) param(name string) string {
	value := c.Param(name)
	if decoded, err := url.PathUnescape(value); err == nil && c.Request().URL.RawPath != "" {
		return decoded
	}
	return value
}

// senderID returns a sender's id from the path, or "", which matches nothing, when it cannot be one.
func (c *call) senderID(name string) string {
	id, _ := xsd.Check("AfsendelseIdentifikator", c.param(name))
	return id
}

// own is the letters that the caller sent, and visible those that it may see.
func (c *call) own() log.Scope { return log.Scope{CVR: c.System.CVR, System: c.System.ID} }

func (c *call) visible() log.Scope {
	if c.System.OwnLettersOnly {
		return c.own()
	}
	return log.Scope{CVR: c.System.CVR}
}

// read validates the body. Without a version in the path, the body's is the call's from here on.
func (c *call) read(roots ...string) (*xsd.Node, error) {
	node, version, err := xsd.Read(c.body, xsd.Options{Version: c.Version, Mend: c.System.Profile == myndighed.Open}, roots...)
	if fault, ok := errors.AsType[*xsd.Error](err); ok {
		return nil, fejl.Schema.With("%v", fault).At(fault.Element)
	}
	c.Version = version
	return node, err
}

// readNamed is read for a resource whose id is in both the path and the body.
func (c *call) readNamed(root, element, param string) (*xsd.Node, error) {
	node, err := c.read(root)
	if err == nil && node.Get(element) != c.param(param) {
		return nil, fejl.Invalid.With("%s er %s, men adressen har %s", element, xsd.Quote(node.Get(element)), xsd.Quote(c.param(param))).At(element)
	}
	return node, err
}

func (c *call) reply(node *xsd.Node) error {
	return replyXML(c, http.StatusOK, node, cmp.Or(c.Version, xsd.V1))
}

func replyXML(c echo.Context, status int, node *xsd.Node, version xsd.Version) error {
	document, err := xsd.Write(node, version)
	if err != nil {
		return err
	}
	return c.Blob(status, "application/xml; charset=utf-8", document)
}

// readBody reads a request within the limits on size, time and memory. release gives the memory back.
func (a *api) readBody(c echo.Context) (body []byte, release func(), err error) {
	r, release := c.Request(), func() {}
	if r.ContentLength > maxBody {
		return nil, release, fejl.TooLarge.With("den fylder %d byte", r.ContentLength)
	}
	if r.ContentLength == 0 {
		return nil, release, nil
	}
	if packing := r.Header.Get(echo.HeaderContentEncoding); slices.Contains(compressions, strings.ToLower(packing)) {
		return nil, release, fejl.Invalid.With("Content-Encoding er %s; send forespørgslen uden komprimering", packing)
	}
	var buffer bytes.Buffer
	fill := func(size int64) error {
		control := http.NewResponseController(c.Response())
		_ = control.SetReadDeadline(time.Now().Add(bodyTime))
		buffer.Grow(int(size) - buffer.Len() + bytes.MinRead)
		if _, err := buffer.ReadFrom(io.LimitReader(r.Body, size+1-int64(buffer.Len()))); err != nil {
			return fejl.Invalid.With("forespørgslen blev afbrudt eller kom for langsomt")
		}
		return control.SetReadDeadline(time.Time{})
	}
	size := r.ContentLength
	if size < 0 {
		// Most bodies of unknown length are small, and need not wait for the budget.
		if err := fill(smallBody); err != nil || buffer.Len() <= smallBody {
			return buffer.Bytes(), release, err
		}
		size = maxBody
	}
	if size > smallBody {
		ctx, cancel := context.WithTimeout(r.Context(), bodyPatience)
		defer cancel()
		if a.bodies.Acquire(ctx, size) != nil {
			return nil, release, fejl.Unavailable.With("der er for mange store forespørgsler på én gang")
		}
		release = func() { a.bodies.Release(size) }
	}
	if err = fill(size); err == nil && buffer.Len() > maxBody {
		err = fejl.TooLarge.New()
	}
	return buffer.Bytes(), release, err
}

// drain reads what is left of a refused request. Many clients cannot take a reply while they are still sending.
func drain(c echo.Context) {
	const most, patience = 10 * maxBody, 5 * time.Second
	r := c.Request()
	if r.ContentLength == 0 || r.Header.Get("Expect") != "" || r.ContentLength > most {
		return
	}
	if err := http.NewResponseController(c.Response()).SetReadDeadline(time.Now().Add(patience)); err == nil || errors.Is(err, http.ErrNotSupported) {
		_, _ = io.CopyN(io.Discard, r.Body, most)
	}
}
