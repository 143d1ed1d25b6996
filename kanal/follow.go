package kanal

import (
	"context"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/queue"
)

const (
	// followWindow is how long a provider is asked about a letter. The operator has been told long before.
	followWindow = 14 * 24 * time.Hour
	// recallWindow is how long a provider that is down is asked for a letter back.
	recallWindow = time.Hour
)

// Follow asks a provider what became of a letter.
func (d *Dispatcher) Follow(ctx context.Context, ref queue.Letter, waited time.Duration) error {
	l, err := d.load(ctx, ref)
	if err != nil || l.Ended() || !l.Delivery.Followed || waited > followWindow {
		return err
	}
	provider, err := d.holder(ctx, l)
	if err != nil || provider == nil {
		return err
	}
	follower, follows := provider.Provider.(Follower)
	if !follows {
		return nil
	}
	var news []forsendelse.Kvittering
	var again time.Duration
	if err := provider.call(ctx, func(ctx context.Context) (err error) {
		news, again, err = follower.Follow(ctx, l)
		return err
	}); err != nil {
		return later(waited, err)
	}
	if len(news) > 0 {
		if err := d.change(ctx, l, func(c *forsendelse.Change) { receive(c, l.Kanal, news) }); err != nil {
			return err
		}
	}
	if again > 0 {
		return &queue.Later{After: again}
	}
	return nil
}

// Recall asks a provider to give a letter back.
func (d *Dispatcher) Recall(ctx context.Context, ref queue.Letter, waited time.Duration) error {
	l, err := d.load(ctx, ref)
	if err != nil || !l.RecallPending() {
		return err
	}
	provider, err := d.holder(ctx, l)
	if err != nil {
		return err
	}
	var news []forsendelse.Kvittering
	err = l.Kanal.Failure().With("leverandøren er ikke længere sat op")
	if provider != nil {
		if recaller, recalls := provider.Provider.(Recaller); recalls {
			err = provider.call(ctx, func(ctx context.Context) (err error) {
				news, err = recaller.Recall(ctx, l)
				return err
			})
		}
	}
	fault := fejl.From(err)
	if err != nil && fault == nil && waited < recallWindow {
		return later(waited, err)
	}
	return d.change(ctx, l, func(c *forsendelse.Change) {
		switch {
		case fault != nil:
			c.RecallBroke(fault.Tekst)
		case err != nil:
			c.RecallBroke(err.Error())
		default:
			receive(c, l.Kanal, news)
		}
	})
}
