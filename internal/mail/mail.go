// Package mail sends e-mail, by SMTP or into a folder. Its errors hold no address or password.
package mail

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	netmail "net/mail"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"

	gomail "github.com/wneessen/go-mail"

	"github.com/fjernprint/fjernprint/internal/atomicfile"
)

// Message is a plain text to one recipient, with at most one attachment.
type Message struct {
	// ID is the same in every attempt, so that a mailbox can drop a repeat. It may have letters, digits and ._-
	ID             string
	To             string
	Subject        string
	Text           string
	AttachmentName string
	Attachment     []byte
}

// Sender is safe for concurrent use.
type Sender interface {
	Send(ctx context.Context, m Message) error
}

type permanentError struct{ reason string }

func (e *permanentError) Error() string { return e.reason }

// Permanent reports whether the message itself is at fault, so that sending it again is of no use.
// A relay that is down, or refuses the gateway's login or address, can be put right.
func Permanent(err error) bool {
	_, is := errors.AsType[*permanentError](err)
	return is
}

const (
	maxAddress = 254
	maxLine    = 200
)

var validID = regexp.MustCompile(`^[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)*$`)

func compose(from *netmail.Address, m Message) (*gomail.Msg, error) {
	if !validID.MatchString(m.ID) || len(m.ID) > maxLine {
		return nil, &permanentError{"the message's id cannot be used as a name"}
	}
	to, err := netmail.ParseAddress(m.To)
	// A local part that needs quotes is where relays disagree on how many recipients there are.
	if err != nil || len(to.Address) > maxAddress || strings.ContainsFunc(to.Address, needsQuotes) || strings.Count(to.Address, "@") != 1 {
		return nil, &permanentError{"the recipient is not one e-mail address"}
	}
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(from)
	msg.ToMailAddress(&netmail.Address{Address: to.Address})
	msg.Subject(oneLine(m.Subject))
	msg.SetMessageIDWithValue(m.ID + from.Address[strings.LastIndex(from.Address, "@"):])
	msg.SetGenHeader("Auto-Submitted", "auto-generated") // keeps out-of-office replies away
	msg.SetBodyString(gomail.TypeTextPlain, strings.ToValidUTF8(m.Text, "\ufffd"))
	if len(m.Attachment) > 0 {
		if err := msg.AttachReader(cmp.Or(oneLine(m.AttachmentName), "bilag"), bytes.NewReader(m.Attachment)); err != nil {
			return nil, fmt.Errorf("attach the file: %w", err)
		}
	}
	return msg, nil
}

func needsQuotes(r rune) bool {
	return unicode.IsSpace(r) || unicode.IsControl(r) || strings.ContainsRune(`"(),:;<>[\]`, r)
}

// oneLine makes a text fit for a header.
func oneLine(text string) string {
	words := strings.FieldsFunc(strings.ToValidUTF8(text, "\ufffd"), func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	// A reader would decode "=?" as the start of an encoded word, which can hold line breaks.
	return fmt.Sprintf("%.*s", maxLine, strings.ReplaceAll(strings.Join(words, " "), "=?", "= ?"))
}

type folder string

// NewFolder returns a sender that writes each message as ID.eml. A repeat leaves the first file alone.
func NewFolder(dir string) Sender { return folder(dir) }

func (f folder) Send(_ context.Context, m Message) error {
	msg, err := compose(&netmail.Address{Name: "Fjernprint", Address: "fjernprint@sandbox.invalid"}, m)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if _, err := msg.WriteTo(&file); err != nil {
		return fmt.Errorf("write the message: %w", err)
	}
	if err := atomicfile.Create(filepath.Join(string(f), m.ID+".eml"), file.Bytes()); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}
