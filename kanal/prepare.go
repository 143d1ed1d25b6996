package kanal

import (
	"context"
	"errors"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/log"
)

// retryWindow is how long a letter waits for a provider that is down. It covers a weekend.
const retryWindow = 72 * time.Hour

func (d *Dispatcher) load(ctx context.Context, ref queue.Letter) (*forsendelse.Letter, error) {
	return d.Letters.Get(ctx, log.Scope{CVR: ref.CVR}, ref.ID)
}

func (d *Dispatcher) change(ctx context.Context, l *forsendelse.Letter, apply func(*forsendelse.Change)) error {
	_, err := d.Letters.Update(ctx, l.CVR, l.ID, apply)
	return err
}

// Prepare takes a letter to Klar, or fails it. waited is how long the job has been at it.
func (d *Dispatcher) Prepare(ctx context.Context, ref queue.Letter, waited time.Duration) error {
	l, err := d.load(ctx, ref)
	if err != nil || !l.Unprepared() {
		return err
	}
	files, err := d.Letters.Files(ctx, l, false)
	if err != nil {
		return err
	}
	plan, err := d.plan(ctx, l, files, false)
	unreachable, isUnreachable := errors.AsType[*Unreachable](err)
	switch {
	case errors.Is(err, errMasseGrowing):
		return queue.Backoff(waited, nil)
	case isUnreachable && waited < retryWindow:
		return later(waited, err)
	case isUnreachable:
		plan = &Plan{Faults: forsendelse.Faults{fejl.DigitalPostFailed.With("tilmeldingen kunne ikke slås op: %v", unreachable.Cause)}}
	case err != nil:
		return err
	}
	return d.change(ctx, l, func(c *forsendelse.Change) {
		if c.Exempt != l.Exempt {
			return // this plan is from before a fallback, which has its own job
		}
		if len(plan.Faults) > 0 {
			c.Unfit(plan.Faults[0])
		} else {
			c.Ready(plan.Kanal, plan.Quote)
		}
	})
}

// later backs off, at least as long as the provider asked.
func later(waited time.Duration, cause error) *queue.Later {
	wait := queue.Backoff(waited, cause)
	if notSent, ok := errors.AsType[*NotSent](cause); ok {
		wait.After = max(wait.After, min(notSent.RetryAfter, time.Hour))
	}
	if errors.Is(cause, errPaused) {
		wait.Cause = nil // the failure behind the pause has been reported
	}
	return wait
}
