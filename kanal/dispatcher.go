package kanal

import (
	"context"
	"errors"
	"log/slog"
	"reflect"
	"sync"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/cache"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/fetch"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/pdf"
)

// Options are the parts that a Dispatcher works with.
type Options struct {
	Letters     *forsendelse.Store
	Myndigheder *myndighed.Store
	PDF         *pdf.Engine
	Fetch       *fetch.Client
	Kinds       Kinds
	// Sandbox returns the provider that takes a channel's test letters.
	Sandbox func(forsendelse.Kanal) Provider
	// Demo also gives the sandbox the letters of channels that have no provider.
	Demo   bool
	Logger *slog.Logger
}

// Dispatcher prepares letters, hands them to providers and brings the receipts back. Its methods
// for jobs are safe to run twice, and return a *queue.Later when they must wait.
type Dispatcher struct {
	Options
	sandboxes map[forsendelse.Kanal]*line
	shared    cache.Map[sharedBilag, int]
	rooms     sync.Map

	mu    sync.Mutex
	lines map[lineKey]*line
}

type lineKey struct {
	cvr   string
	kanal forsendelse.Kanal
}

// Kanaler returns the channels.
func Kanaler() []forsendelse.Kanal {
	return []forsendelse.Kanal{forsendelse.Digital, forsendelse.Paper}
}

// SandboxName is the Provider of a letter that went to the sandbox.
const SandboxName = "sandbox"

// NewDispatcher returns a dispatcher. Providers are opened when first needed.
func NewDispatcher(options Options) *Dispatcher {
	d := &Dispatcher{Options: options, sandboxes: map[forsendelse.Kanal]*line{}, lines: map[lineKey]*line{}}
	d.shared.TTL = time.Minute
	for _, kanal := range Kanaler() {
		d.sandboxes[kanal] = newLine(SandboxName, options.Sandbox(kanal), MaxConcurrency, time.Minute)
	}
	return d
}

// Close closes the providers.
func (d *Dispatcher) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, l := range d.lines {
		l.close()
	}
	clear(d.lines)
}

// configured returns the provider that an authority has set up for a channel, or nil.
func (d *Dispatcher) configured(ctx context.Context, cvr string, kanal forsendelse.Kanal) (*line, error) {
	settings, err := d.Myndigheder.Provider(ctx, cvr, string(kanal))
	if err != nil {
		return nil, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	key := lineKey{cvr, kanal}
	if old := d.lines[key]; old != nil {
		if old.settings == settings || reflect.DeepEqual(old.settings, settings) {
			old.settings = settings
			return old, nil
		}
		delete(d.lines, key)
		// Calls that are under way get to finish.
		time.AfterFunc(2*old.timeout, old.close)
	}
	if settings == nil {
		return nil, nil
	}
	l, err := d.Kinds.open(cvr, kanal, settings, d.Logger)
	if err == nil {
		d.lines[key] = l
	}
	return l, err
}

// lineFor returns the provider that takes a letter by a channel. Having none is a *fejl.Fejl.
func (d *Dispatcher) lineFor(ctx context.Context, cvr string, kanal forsendelse.Kanal, test bool) (*line, error) {
	if test {
		return d.sandboxes[kanal], nil
	}
	l, err := d.configured(ctx, cvr, kanal)
	switch {
	case l != nil || err != nil:
		return l, err
	case d.Demo:
		return d.sandboxes[kanal], nil
	}
	return nil, kanal.Failure().With("myndigheden har ikke sat en leverandør op til %s", kanal)
}

// holder returns the provider that a letter was handed to, or nil when that is no longer set up.
func (d *Dispatcher) holder(ctx context.Context, letter *forsendelse.Letter) (*line, error) {
	if letter.Delivery.Provider == SandboxName {
		return d.sandboxes[letter.Kanal], nil
	}
	l, err := d.configured(ctx, letter.CVR, letter.Kanal)
	if err != nil || l == nil || l.kind != letter.Delivery.Provider {
		return nil, err
	}
	return l, nil
}

// Unreachable is the error for a provider that had to be asked and did not answer.
type Unreachable struct{ Cause error }

func (e *Unreachable) Error() string { return "the provider could not be asked: " + e.Cause.Error() }
func (e *Unreachable) Unwrap() error { return e.Cause }

// registered asks whether Digital Post reaches a recipient. Concurrent questions share a call.
func (l *line) registered(ctx context.Context, recipient forsendelse.Identity) (bool, error) {
	if paused := l.admit(ctx); paused != nil {
		return false, &Unreachable{paused}
	}
	registered, err := l.lookups.Do(ctx, recipient)
	_, down := errors.AsType[*NotSent](err)
	if err != nil && !down && !errors.Is(err, context.DeadlineExceeded) && l.probe(ctx) == nil {
		// The provider is up, so the trouble may be one recipient's, which must not hold up the others.
		var alone []bool
		if alone, err = l.lookups.Run(ctx, []forsendelse.Identity{recipient}); err != nil {
			return false, &Unreachable{err}
		}
		registered = alone[0]
	}
	if err != nil {
		l.troubled(ctx, err)
		return false, &Unreachable{err}
	}
	l.worked()
	return registered, nil
}

// Choose answers KanalvalgHent: the channel that a complete letter of a type would get, or "" for none.
// A refusal is a *fejl.Fejl.
func (d *Dispatcher) Choose(ctx context.Context, origin forsendelse.Origin, typeID string, to forsendelse.Identity, materiale string) (forsendelse.Kanal, error) {
	typ, err := d.Letters.TypeFor(ctx, typeID, origin)
	if err != nil {
		return "", err
	}
	m, err := d.Myndigheder.Myndighed(ctx, origin.System.CVR)
	if err != nil {
		return "", err
	}
	version, _ := typ.VersionAt(origin.Received)
	if materiale == "" {
		materiale = version.Parameters[forsendelse.Materiale].Default
	} else if breach := version.Parameters[forsendelse.Materiale].Breach(forsendelse.Materiale, materiale); breach != nil {
		return "", breach
	}
	kanaler, _ := candidates(version.Kanaler, forsendelse.Parameters{forsendelse.ForcedKanal: {Text: version.Parameters[forsendelse.ForcedKanal].Default}})
	for _, kanal := range kanaler {
		if kanal == forsendelse.Digital && (!to.Known() || !typ.Test && badMateriale(materiale, m) != nil) {
			continue
		}
		l, err := d.lineFor(ctx, m.CVR, kanal, typ.Test)
		if fejl.From(err) != nil {
			return "", nil //nolint:nilerr // the channel is not set up, so no letter could go
		}
		if err != nil || kanal == forsendelse.Paper {
			return kanal, err
		}
		if registered, err := l.registered(ctx, to); registered || err != nil {
			return kanal, err
		}
	}
	return "", nil
}
