package client

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"regexp"
	"time"
)

// What errors.Is finds in the errors of this package.
var (
	// ErrTemporary means that the same call may succeed later. Every other error is permanent.
	ErrTemporary = errors.New("temporary failure")
	// ErrInvalid means that an argument could not be sent. No request was made.
	ErrInvalid = errors.New("invalid argument")
	// ErrDenied means that the credentials or the authority's agreement were refused.
	ErrDenied = errors.New("access denied")
	// ErrNotFound means that the caller has no such letter or masseforsendelse.
	ErrNotFound = errors.New("not found")
	// ErrIDInUse means that the id has been used for something with other content.
	ErrIDInUse = errors.New("the id is in use")
	// ErrClosed means that the masseforsendelse is closed, recalled or was never opened.
	ErrClosed = errors.New("the masseforsendelse is not open")
)

var sentinels = map[int]error{
	1010: ErrDenied, 1012: ErrDenied, 1700: ErrDenied, 1701: ErrDenied, 1702: ErrDenied, 1703: ErrDenied, 1704: ErrDenied,
	1205: ErrNotFound, 1210: ErrNotFound, 1212: ErrIDInUse, 1214: ErrIDInUse, 1245: ErrClosed,
}

// Error is a call that failed, after any retries.
type Error struct {
	// HTTPStatus is 0 when no reply came.
	HTTPStatus int
	// Kode is the interface's error code. It is 0 when the gateway did not give the reply itself.
	Kode int
	// Tekst is the gateway's explanation, in Danish. It can quote the letter; Error masks those parts.
	Tekst string
	// RetryAfter is how long the gateway asked the caller to wait.
	RetryAfter time.Duration
	// Uncertain says that an attempt may have taken effect. Repeat the call with the same id, never a new one.
	Uncertain bool

	cause       error
	temporary   bool
	sameContent bool
}

// personal finds the caller's values in a text, and anything else shaped like a CPR number.
var personal = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\d{6}-?\d{4}`)

func (e *Error) Error() string {
	switch {
	case e.Kode != 0:
		return fmt.Sprintf("fjernprint: %d %s", e.Kode, personal.ReplaceAllString(e.Tekst, "***"))
	case e.cause != nil:
		return "fjernprint: " + e.cause.Error()
	}
	return fmt.Sprintf("fjernprint: HTTP %d %s", e.HTTPStatus, http.StatusText(e.HTTPStatus))
}

// Unwrap returns the error of the network or the context, if there was one.
func (e *Error) Unwrap() error { return e.cause }

// Is matches the package's Err variables.
func (e *Error) Is(target error) bool {
	switch {
	case e.temporary:
		return target == ErrTemporary
	case e.Kode == 0 && (e.HTTPStatus == http.StatusUnauthorized || e.HTTPStatus == http.StatusForbidden):
		return target == ErrDenied
	}
	return target != nil && target == sentinels[e.Kode]
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// repeated reports whether the gateway already has the very thing that was sent.
func repeated(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.HTTPStatus == http.StatusConflict && e.sameContent
}

// noReply is a failure below HTTP. One in which either side refuses the other's TLS does not pass by itself.
func noReply(cause error, connected bool) *Error {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](cause)
	_, notTLS := errors.AsType[tls.RecordHeaderError](cause)
	op, _ := errors.AsType[*net.OpError](cause)
	refused := untrusted || notTLS || op != nil && op.Op == "remote error"
	return &Error{cause: cause, temporary: !refused, Uncertain: connected && !refused}
}

// unreadable is a success whose body is not what the gateway would send.
func unreadable(cause error) *Error {
	return &Error{HTTPStatus: http.StatusOK, Uncertain: true, cause: fmt.Errorf("unreadable reply: %w", cause)}
}
