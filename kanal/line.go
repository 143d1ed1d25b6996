package kanal

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/batch"
	"github.com/fjernprint/fjernprint/internal/metrics"
	"github.com/fjernprint/fjernprint/internal/myndighed"
)

// Limits on what an operator can set for a provider.
const (
	MaxConcurrency = 16
	MaxCallTime    = 5 * time.Minute
)

const (
	defaultPatience = 24 * time.Hour
	// questionTime bounds a look-up or a probe, for which letters on paper may be waiting too.
	questionTime  = 15 * time.Second
	shortestPause = time.Second
	longestPause  = 5 * time.Minute
)

// line is an open provider, with this process's cap on calls to it and its memory of failures.
type line struct {
	Provider
	kind     string
	cvr      string // empty for the sandbox
	settings *myndighed.Provider
	slots    chan struct{}
	timeout  time.Duration
	patience time.Duration
	lookups  *batch.Group[forsendelse.Identity, bool]

	probing     sync.Mutex
	mu          sync.Mutex
	pause       time.Duration // 0 while the provider works
	pausedUntil time.Time
}

func newLine(kind string, provider Provider, concurrency int, timeout time.Duration) *line {
	l := &line{Provider: provider, kind: kind, slots: make(chan struct{}, concurrency), timeout: timeout}
	if register, ok := provider.(Register); ok {
		l.lookups = &batch.Group[forsendelse.Identity, bool]{
			Size: register.LookupSize(), Lanes: concurrency, Timeout: timeout,
			Run: func(ctx context.Context, recipients []forsendelse.Identity) (registered []bool, err error) {
				ctx, cancel := context.WithTimeout(ctx, min(timeout, questionTime))
				defer cancel()
				err = l.call(ctx, func(ctx context.Context) (err error) {
					registered, err = register.Registered(ctx, recipients)
					return err
				})
				return registered, err
			},
		}
	}
	return l
}

func (l *line) close() {
	if closer, ok := l.Provider.(io.Closer); ok {
		_ = closer.Close()
	}
}

func (l *line) carrier(letter *forsendelse.Letter) forsendelse.Carrier {
	carrier := l.Carrier(letter)
	_, follows := l.Provider.(Follower)
	_, recalls := l.Provider.(Recaller)
	carrier.Provider, carrier.Followed, carrier.Recalls = l.kind, follows, carrier.Recalls && recalls
	carrier.Patience = cmp.Or(l.patience, carrier.Patience, defaultPatience)
	return carrier
}

// hold takes one of the slots for calls.
func (l *line) hold(ctx context.Context) (release func(), err error) {
	select {
	case l.slots <- struct{}{}:
		return func() { <-l.slots }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// call runs one call within the cap and the time limit.
func (l *line) call(ctx context.Context, do func(context.Context) error) error {
	release, err := l.hold(ctx)
	if err != nil {
		return err
	}
	defer release()
	ctx, cancel := context.WithTimeout(ctx, l.timeout)
	defer cancel()
	return l.counted("ask", do(ctx))
}

// counted adds an error, if it is one, to the metrics.
func (l *line) counted(operation string, err error) error {
	if err != nil {
		metrics.ProviderErrors.WithLabelValues(l.cvr, l.kind, operation).Inc()
	}
	return err
}

var errPaused = errors.New("the provider is being left alone after a failure")

// admit keeps letters away from a provider that has just failed, until a pause is over and a probe has
// passed. Without that, an outage would leave every waiting letter with an unknown outcome.
func (l *line) admit(ctx context.Context) *NotSent {
	l.mu.Lock()
	failing, wait := l.pause > 0, time.Until(l.pausedUntil)
	l.mu.Unlock()
	switch {
	case !failing:
		return nil
	case wait > 0 || !l.probing.TryLock(): // if the provider hangs, only one worker should hang with it
		return &NotSent{Cause: errPaused, RetryAfter: wait}
	}
	defer l.probing.Unlock()
	if err := l.probe(ctx); err != nil {
		return &NotSent{Cause: err, RetryAfter: l.failed(0)}
	}
	return nil
}

func (l *line) probe(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, min(l.timeout, questionTime))
	defer cancel()
	return l.counted("probe", l.Probe(ctx))
}

// failed starts or lengthens the pause, and returns it.
func (l *line) failed(asked time.Duration) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	// Calls that were under way together count as one failure.
	if time.Now().After(l.pausedUntil) {
		l.pause = min(max(2*l.pause, shortestPause), longestPause)
	}
	wait := max(l.pause, min(asked, time.Hour), time.Until(l.pausedUntil))
	l.pausedUntil = time.Now().Add(wait)
	return wait
}

func (l *line) worked() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Now().After(l.pausedUntil) {
		l.pause = 0
	}
}

// troubled notes a failed call, unless it was the caller that gave up.
func (l *line) troubled(ctx context.Context, err error) {
	if ctx.Err() != nil {
		return
	}
	var asked time.Duration
	if notSent, ok := errors.AsType[*NotSent](err); ok {
		asked = notSent.RetryAfter
	}
	l.failed(asked)
}
