package kanal

import (
	"context"
	"crypto/x509"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
)

func (d *Dispatcher) inbox(cvr string) Inbox {
	return func(ctx context.Context, k forsendelse.Kvittering) error {
		matched, err := d.Letters.Receive(ctx, cvr, k)
		if err == nil && (!matched || k.Event == forsendelse.Unrecognised) {
			d.Logger.Warn("a receipt was kept but not used", "myndighed", cvr, "event", k.Event, "matched", matched)
		}
		return err
	}
}

// Receive fetches receipts from every provider that has some, until ctx ends. It follows changes to the set-up.
func (d *Dispatcher) Receive(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	stops := map[*line]context.CancelFunc{}
	for ctx.Err() == nil {
		if lines, err := d.allLines(ctx); err == nil {
			for l, stop := range stops {
				if !lines[l] {
					stop()
					delete(stops, l)
				}
			}
			for l := range lines {
				if receiver, receives := l.Provider.(Receiver); receives && stops[l] == nil {
					own, stop := context.WithCancel(ctx)
					stops[l] = stop
					running.Go(func() { d.keepReceiving(own, l, receiver) })
				}
			}
		}
		sleep(ctx, myndighed.Freshness)
	}
}

func (d *Dispatcher) allLines(ctx context.Context) (map[*line]bool, error) {
	authorities, err := d.Myndigheder.Myndigheder(ctx)
	lines := map[*line]bool{}
	for _, m := range authorities {
		for _, kanal := range Kanaler() {
			// One authority's broken set-up must not stop the others' receipts. Its letters report it.
			if l, _ := d.configured(ctx, m.CVR, kanal); l != nil {
				lines[l] = true
			}
		}
	}
	return lines, err
}

func (d *Dispatcher) keepReceiving(ctx context.Context, l *line, receiver Receiver) {
	for pause := shortestPause; ; pause = min(2*pause, time.Minute) {
		began := time.Now()
		err := receiver.Receive(ctx, d.inbox(l.cvr))
		if err == nil || ctx.Err() != nil {
			return
		}
		if time.Since(began) > time.Minute {
			pause = shortestPause
		}
		d.Logger.Warn("receipts could not be fetched", "myndighed", l.cvr, "provider", l.kind, "error", l.counted("receive", err))
		sleep(ctx, pause)
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// Pushed returns the handler for a receipt that is pushed with a verified certificate. A refusal is error 1701.
func (d *Dispatcher) Pushed(ctx context.Context, cvr string, kanal forsendelse.Kanal, serial string) (func(http.ResponseWriter, *http.Request, []byte), error) {
	l, err := d.configured(ctx, cvr, kanal)
	if err != nil {
		return nil, err
	}
	if l != nil {
		if listener, listens := l.Provider.(Listener); listens && listener.Pusher() != "" && strings.EqualFold(listener.Pusher(), serial) {
			return func(w http.ResponseWriter, r *http.Request, body []byte) { listener.Push(w, r, body, d.inbox(cvr)) }, nil
		}
	}
	return nil, fejl.NoAccess.With("certifikatet må ikke aflevere kvitteringer her")
}

// Installed is a provider that an authority has set up.
type Installed struct {
	Kind         string
	Certificates []*x509.Certificate
	// Probe checks it without sending a letter.
	Probe func(context.Context) error
}

// Installed returns an authority's provider for a channel, or nil when it has none.
func (d *Dispatcher) Installed(ctx context.Context, cvr string, kanal forsendelse.Kanal) (*Installed, error) {
	l, err := d.configured(ctx, cvr, kanal)
	if l == nil {
		return nil, err
	}
	installed := &Installed{Kind: l.kind, Probe: func(ctx context.Context) error { return l.call(ctx, l.Probe) }}
	if certified, ok := l.Provider.(Certified); ok {
		installed.Certificates = certified.Certificates()
	}
	return installed, nil
}
