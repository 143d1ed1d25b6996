package mtls

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/kanal"
)

// Reply is a server's answer. Its body can quote the letter, and so never goes in an error.
type Reply struct {
	Status int
	Body   []byte // nil if it could not be read to its end

	name       string
	retryAfter string
	broken     error
}

// OK reports whether the status is one of success.
func (r *Reply) OK() bool { return r.Status/100 == 2 }

// Refused reports whether the status blames the letter itself, so that sending it again cannot help.
func (r *Reply) Refused() bool {
	switch r.Status {
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType, http.StatusUnprocessableEntity:
		return true
	}
	return false
}

// Unexpected returns a plain error, which after Deliver means that the outcome is unknown.
func (r *Reply) Unexpected() error {
	switch {
	case !r.OK():
		return errors.New(strings.TrimSpace(fmt.Sprintf("%s: HTTP %d %s", r.name, r.Status, http.StatusText(r.Status))))
	case r.broken != nil:
		return fmt.Errorf("%s: the reply broke off: %w", r.name, Mask(r.broken))
	}
	return fmt.Errorf("%s: HTTP %d with a reply that is not understood", r.name, r.Status)
}

// NotSent returns the error for a reply that is known to mean that nothing was done.
func (r *Reply) NotSent() *kanal.NotSent {
	const longest = 24 * time.Hour
	var pause time.Duration
	if seconds, err := strconv.ParseUint(r.retryAfter, 10, 32); err == nil {
		pause = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(r.retryAfter); err == nil {
		pause = time.Until(at)
	}
	return &kanal.NotSent{Cause: r.Unexpected(), RetryAfter: min(max(pause, 0), longest)}
}

// Err returns the error for a reply that the caller cannot use. It is a *kanal.NotSent when the server
// turned the call away at the door. A bare 503 is not that: a proxy gives it also when it has lost the answer.
func (r *Reply) Err() error {
	switch {
	case r.Status == http.StatusUnauthorized, r.Status == http.StatusForbidden, r.Status == http.StatusTooManyRequests,
		r.Status == http.StatusServiceUnavailable && r.retryAfter != "":
		return r.NotSent()
	}
	return r.Unexpected()
}

// JSON decodes a successful reply.
func (r *Reply) JSON(into any) error {
	if !r.OK() || json.Unmarshal(bytes.TrimPrefix(r.Body, []byte("\ufeff")), into) != nil {
		return r.Err()
	}
	return nil
}

// private matches what an error can have quoted from a server, and anything shaped like a CPR number.
var private = regexp.MustCompile(`(?s)".*"|\d{6}-?\d{4,}`)

type masked struct{ cause error }

func (m masked) Error() string { return private.ReplaceAllString(m.cause.Error(), "…") }
func (m masked) Unwrap() error { return m.cause }

// Mask makes an error from the network fit for a log.
func Mask(err error) error { return masked{err} }
