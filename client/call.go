package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptrace"
	"strconv"
	"sync/atomic"
	"time"
)

const (
	// attemptTime covers the slowest upload that the gateway allows, and its longest poll.
	attemptTime  = 3 * time.Minute
	firstBackoff = 200 * time.Millisecond
	maxBackoff   = 10 * time.Second
	maxReply     = 256 << 20
)

// caller makes requests and repeats them. Every request that it is given must be safe to repeat.
type caller struct {
	base string
	// roundTripper is used without an http.Client: a redirect must not take a letter elsewhere, and
	// that client's errors quote the URL, which can hold a CPR number.
	roundTripper http.RoundTripper
	authorize    func(*http.Request) error
	retryFor     time.Duration
}

type request struct {
	method, path string
	body         []byte // XML
	accept       string
}

type reply struct {
	status int
	header http.Header
	body   []byte
}

// do returns the last reply, if any came, also when that was a refusal.
func (c *caller) do(ctx context.Context, r request) (reply, error) {
	giveUp, uncertain := time.Now().Add(c.retryFor), false
	for backoff := firstBackoff; ; backoff = min(2*backoff, maxBackoff) {
		answer, failure := c.attempt(ctx, r)
		if failure == nil {
			return answer, nil
		}
		uncertain = uncertain || failure.Uncertain
		failure.Uncertain = uncertain
		pause := failure.RetryAfter + backoff/2 + rand.N(backoff/2) //nolint:gosec // it only spreads the callers
		if !failure.temporary || time.Now().Add(pause).After(giveUp) {
			return answer, failure
		}
		if err := sleep(ctx, pause); err != nil {
			if !errors.Is(failure.cause, err) {
				failure.cause = errors.Join(failure.cause, err)
			}
			return answer, failure
		}
	}
}

func (c *caller) attempt(ctx context.Context, r request) (reply, *Error) {
	ctx, cancel := context.WithTimeout(ctx, attemptTime)
	defer cancel()
	var connected atomic.Bool
	traced := httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	out, err := http.NewRequestWithContext(ctx, r.method, c.base+r.path, bytes.NewReader(r.body))
	if err != nil {
		return reply{}, &Error{cause: errors.Unwrap(err)}
	}
	if r.body != nil {
		out.Header.Set("Content-Type", "application/xml; charset=utf-8")
	}
	if r.accept != "" {
		out.Header.Set("Accept", r.accept)
	}
	if c.authorize != nil {
		if err := c.authorize(out); err != nil {
			return reply{}, &Error{cause: err, temporary: errors.Is(err, ErrTemporary)}
		}
	}
	response, err := c.roundTripper.RoundTrip(out.WithContext(traced))
	if err != nil {
		return reply{}, noReply(err, connected.Load())
	}
	defer response.Body.Close()
	answer := reply{status: response.StatusCode, header: response.Header}
	answer.body, err = io.ReadAll(io.LimitReader(response.Body, maxReply+1))
	switch {
	case err != nil:
		return reply{}, noReply(err, true)
	case len(answer.body) > maxReply:
		return reply{}, unreadable(fmt.Errorf("it is larger than %d MiB", maxReply>>20))
	case answer.status != http.StatusOK:
		return answer, answer.refusal()
	}
	return answer, nil
}

func (r reply) refusal() *Error {
	e := &Error{
		HTTPStatus: r.status, RetryAfter: r.retryAfter(), sameContent: r.header.Get("Fjernprint-Same-Content") == "true",
		Uncertain: r.status >= http.StatusInternalServerError,
	}
	switch r.status {
	case http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		e.temporary = true
	}
	if retur, err := r.xml("StandardRetur"); err == nil {
		e.Kode, e.Tekst = int(integer(retur, "StatusKode")), retur.Get("FejlbeskedTekst")
	}
	return e
}

func (r reply) retryAfter() time.Duration {
	text := r.header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	at, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	if now, err := r.date(); err == nil {
		return max(at.Sub(now), 0)
	}
	return max(time.Until(at), 0)
}

func (r reply) date() (time.Time, error) { return http.ParseTime(r.header.Get("Date")) }

func sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(pause):
		return nil
	}
}
