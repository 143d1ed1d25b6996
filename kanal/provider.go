// Package kanal chooses a letter's channel and takes it there. Each way of delivery is a sub-package
// that offers a Kind; Dispatcher does everything that they have in common.
package kanal

import (
	"context"
	"crypto/x509"
	"net/http"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
)

// Post is a letter as a provider gets it. Its ids (ID on paper, MeMo in Digital Post) are stored before
// the first attempt, and are the same in every later one.
type Post struct {
	*forsendelse.Letter
	Myndighed *myndighed.Myndighed
	// Files are the main document and then the bilag. On paper they are one print-ready PDF instead,
	// unless one of them is TNO. In Digital Post a bilag that is not Stored is a link to pass on.
	Files []forsendelse.Document
}

// Provider delivers by one channel for one authority. It must be safe for concurrent use, and its errors
// must hold no personal data or secrets. If it has a Close() error method, that is called when it is replaced.
type Provider interface {
	// Carrier says how the provider treats a letter. Dispatcher fills in Provider and Followed.
	Carrier(l *forsendelse.Letter) forsendelse.Carrier

	// Check says why a letter is beyond the provider's limits. It calls no one. It is used before the
	// channel is chosen, when Files are unmerged and may have only their Size, and again just before Send.
	Check(post *Post) *fejl.Fejl

	// Send hands a letter over, and returns what is known beyond that it was accepted; the receipts
	// need not name the letter. A *NotSent error is retried, and a *fejl.Fejl fails the letter. After any
	// other error the outcome counts as unknown.
	Send(ctx context.Context, post *Post) ([]forsendelse.Kvittering, error)

	// Probe checks address and credentials without sending a letter.
	Probe(ctx context.Context) error
}

// NotSent is the error of a call that certainly left the provider without the letter.
type NotSent struct {
	Cause error
	// RetryAfter is the pause that the provider asked for, if any.
	RetryAfter time.Duration
}

func (e *NotSent) Error() string { return e.Cause.Error() }
func (e *NotSent) Unwrap() error { return e.Cause }

// Register is what a provider of Digital Post must also be.
type Register interface {
	// Registered says for each recipient whether Digital Post reaches it. When in doubt it returns an error.
	Registered(ctx context.Context, recipients []forsendelse.Identity) ([]bool, error)
	// LookupSize is the most recipients that one call takes.
	LookupSize() int
}

// Inbox stores a receipt and applies it to its letter. Only after it has returned nil may a receipt be acknowledged.
type Inbox func(ctx context.Context, k forsendelse.Kvittering) error

// Receiver is a provider whose receipts must be fetched.
type Receiver interface {
	// Receive passes receipts on until ctx ends or something breaks; it is then called again after a pause.
	// Several processes run it at once. It returns nil at once when the settings leave nothing to fetch.
	Receive(ctx context.Context, inbox Inbox) error
}

// Listener is a provider that can push its receipts.
type Listener interface {
	// Pusher returns the subject serial number of the client certificate that may push, or "" for no one.
	Pusher() string
	// Push answers a request whose certificate has been checked, and whose body has been read.
	Push(w http.ResponseWriter, r *http.Request, body []byte, inbox Inbox)
}

// Follower is a provider that must be asked about each letter. It is also asked after an unknown outcome.
type Follower interface {
	// Follow returns what is known, which may repeat earlier answers, and when to ask again. Zero is never.
	Follow(ctx context.Context, l *forsendelse.Letter) (news []forsendelse.Kvittering, again time.Duration, err error)
}

// Recaller is a provider that can be asked to give a letter back.
type Recaller interface {
	// Recall must be safe to repeat. It returns the outcome, or nothing when a receipt will bring it.
	// An error is retried for a while, unless it is a *fejl.Fejl.
	Recall(ctx context.Context, l *forsendelse.Letter) ([]forsendelse.Kvittering, error)
}

// Certified is a provider that identifies itself with certificates, which expire.
type Certified interface {
	Certificates() []*x509.Certificate
}
