package kanal

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
)

// Deliver hands a letter to its provider, at most once unless that is known to be safe.
func (d *Dispatcher) Deliver(ctx context.Context, ref queue.Letter, waited time.Duration) error {
	l, err := d.load(ctx, ref)
	if err != nil || !l.Waiting() {
		return err
	}
	if hold := time.Until(l.NotBefore); hold > 0 {
		return &queue.Later{After: hold}
	}
	if l.NotBefore.After(l.Received) {
		waited = min(waited, time.Since(l.NotBefore))
	}
	err = d.attempt(ctx, l)
	notSent, isNotSent := errors.AsType[*NotSent](err)
	fault := fejl.From(err)
	switch {
	case isNotSent && waited < retryWindow:
		return later(waited, err)
	case isNotSent:
		fault = l.Kanal.Failure().With("leverandøren har ikke kunnet nås i %.0f timer: %v", retryWindow.Hours(), notSent.Cause)
	case fault == nil:
		return err
	}
	return d.change(ctx, l, func(c *forsendelse.Change) {
		if c.Kanal == l.Kanal && c.Waiting() {
			c.GiveUp(fault)
		}
	})
}

// attempt makes one try. A *NotSent error asks for another, and a *fejl.Fejl says that none will help.
func (d *Dispatcher) attempt(ctx context.Context, l *forsendelse.Letter) error {
	provider, err := d.lineFor(ctx, l.CVR, l.Kanal, l.Terms.Test)
	if err != nil {
		return err
	}
	carrier := provider.carrier(l)
	if !l.MayAttempt(carrier) {
		return d.change(ctx, l, func(c *forsendelse.Change) { c.Unanswered("processen stoppede under afleveringen") })
	}
	restored, err := d.Letters.RestoredAt(ctx)
	if err != nil {
		return err
	}
	if l.Delivery.Handover == forsendelse.NotBegun && !carrier.RefusesRepeats && l.Earliest(l.Received).Before(restored) {
		return d.change(ctx, l, func(c *forsendelse.Change) { c.Restored(carrier) })
	}
	leave, err := d.roomFor(ctx, l)
	if err != nil {
		return err
	}
	defer leave()
	// The slot is taken before the hand-over is marked as begun, so that a crash leaves few letters in doubt.
	release, err := provider.hold(ctx)
	if err != nil {
		return err
	}
	defer release()
	if paused := provider.admit(ctx); paused != nil {
		return paused
	}
	post, err := d.post(ctx, l)
	if err != nil {
		return err
	}
	if fault := provider.Check(post); fault != nil {
		return fault
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	// From here on the outcome must be stored, even if the process has been asked to stop.
	ctx = context.WithoutCancel(ctx)
	if post.Letter, err = d.begin(ctx, l, carrier); post.Letter == nil {
		return err
	}
	return d.send(ctx, provider, post)
}

// begin returns the letter once its hand-over is stored as begun, or nil when it must not be sent.
func (d *Dispatcher) begin(ctx context.Context, l *forsendelse.Letter, carrier forsendelse.Carrier) (*forsendelse.Letter, error) {
	var at time.Time
	begun, err := d.Letters.Update(ctx, l.CVR, l.ID, func(c *forsendelse.Change) {
		if c.Begin(l.Kanal, carrier, uuid.New()) {
			at = c.Delivery.At
		}
	})
	if at.IsZero() {
		return nil, err
	}
	if err != nil {
		// The commit may have gone through, and only this process knows that nothing was sent.
		return nil, errors.Join(err, d.insist(ctx, l, func(c *forsendelse.Change) {
			if c.Delivery.At.Equal(at) {
				c.NeverSent()
			}
		}))
	}
	return begun, nil
}

func (d *Dispatcher) send(ctx context.Context, provider *line, post *Post) error {
	callCtx, cancel := context.WithTimeout(ctx, provider.timeout)
	news, err := provider.Send(callCtx, post)
	cancel()
	err = provider.counted("send", err)

	_, notSent := errors.AsType[*NotSent](err)
	refused := !notSent && fejl.From(err) != nil
	if err == nil || refused {
		provider.worked()
	} else {
		provider.troubled(ctx, err)
		d.Logger.Warn("hand-over failed", "forsendelse", post.ID, "provider", provider.kind, "outcomeUnknown", !notSent, "error", err)
	}
	stored := d.insist(ctx, post.Letter, func(c *forsendelse.Change) {
		switch {
		case c.Kanal != post.Kanal: // a receipt that overtook the reply has moved the letter to paper
		case notSent || refused:
			c.NeverSent()
		case err != nil:
			c.Unanswered(err.Error())
		default:
			receive(c, post.Kanal, append([]forsendelse.Kvittering{{Event: forsendelse.Accepted}}, news...))
		}
	})
	switch {
	case stored != nil:
		return stored
	case notSent || refused:
		return err
	case err != nil && post.Delivery.RefusesRepeats:
		return &NotSent{Cause: err}
	}
	return nil
}

func receive(c *forsendelse.Change, kanal forsendelse.Kanal, news []forsendelse.Kvittering) {
	for _, k := range news {
		k.Kanal = kanal
		c.Receive(k)
	}
}

// insist waits out a short database outage. What it has to store is known to this process alone.
func (d *Dispatcher) insist(ctx context.Context, l *forsendelse.Letter, apply func(*forsendelse.Change)) error {
	const patience = time.Minute
	for began := time.Now(); ; time.Sleep(250 * time.Millisecond) {
		if err := d.change(ctx, l, apply); err == nil || !postgres.Unavailable(err) || time.Since(began) > patience {
			return err
		}
	}
}
