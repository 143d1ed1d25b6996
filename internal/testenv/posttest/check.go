package posttest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"sync"
	"testing"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/kanal"
)

// Validator returns a check against a published schema that, unlike testenv.Validate, a handler may call.
func Validator(t testing.TB, schema string) func(document []byte) error {
	t.Helper()
	xmllint, path := testenv.Program(t, "xmllint"), testenv.Shared(t, schema)
	return func(document []byte) error {
		cmd := exec.CommandContext(context.WithoutCancel(t.Context()), xmllint, "--nonet", "--huge", "--noout", "--schema", path, "-")
		cmd.Stdin = bytes.NewReader(document)
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%w: %.2000s", err, output)
		}
		return nil
	}
}

var cprShaped = regexp.MustCompile(`\d{6}-?\d{4}`)

// Outcome says what the dispatcher makes of Send's results: "not sent", "unknown", an error code, or the
// last event. It fails the test if the error's text has a CPR number.
func Outcome(t testing.TB, news []forsendelse.Kvittering, err error) string {
	t.Helper()
	if err == nil {
		if len(news) == 0 {
			return string(forsendelse.Accepted)
		}
		return string(news[len(news)-1].Event)
	}
	if cprShaped.MatchString(err.Error()) {
		t.Errorf("an error gives a CPR number away: %v", err)
	}
	if _, ok := errors.AsType[*kanal.NotSent](err); ok {
		return "not sent"
	}
	if fault := fejl.From(err); fault != nil {
		return fmt.Sprint(int(fault.Kode))
	}
	return "unknown"
}

// Inbox keeps the receipts that a provider passes on.
type Inbox struct {
	mu   sync.Mutex
	kept []forsendelse.Kvittering
}

// Put is a kanal.Inbox.
func (in *Inbox) Put(_ context.Context, k forsendelse.Kvittering) error {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.kept = append(in.kept, k)
	return nil
}

// All returns the receipts so far.
func (in *Inbox) All() []forsendelse.Kvittering {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clone(in.kept)
}

// ErrDatabase is the error of Broken.
var ErrDatabase = errors.New("the database is down")

// Broken is a kanal.Inbox that stores nothing.
func Broken(context.Context, forsendelse.Kvittering) error { return ErrDatabase }

// Receive runs a receiver until done returns true, and checks that it then stops as asked.
func Receive(t testing.TB, receiver kanal.Receiver, inbox kanal.Inbox, done func() bool) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error, 1)
	go func() { ended <- receiver.Receive(ctx, inbox) }()
	testenv.Eventually(t, "the receipts", func() bool { return len(ended) > 0 || done() })
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Fatalf("Receive ended with %v", err)
	}
}
