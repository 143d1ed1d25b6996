package kanal

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/semaphore"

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

// largeAtOnce is how many large letters of one authority can be at one step.
const largeAtOnce = 2

// roomFor waits until a letter may be read into memory. Each channel has its own room, so a stalled one holds up no other.
func (d *Dispatcher) roomFor(ctx context.Context, l *forsendelse.Letter) (release func(), err error) {
	if !l.Large {
		return func() {}, nil
	}
	room, _ := d.rooms.LoadOrStore(lineKey{l.CVR, l.Kanal}, semaphore.NewWeighted(largeAtOnce))
	slots, _ := room.(*semaphore.Weighted)
	return func() { slots.Release(1) }, slots.Acquire(ctx, 1)
}

// Prepare takes a letter to Klar, or fails it. waited is how long the job has been at it.
func (d *Dispatcher) Prepare(ctx context.Context, ref queue.Letter, waited time.Duration) error {
	l, err := d.load(ctx, ref)
	if err != nil || !l.Unprepared() {
		return err
	}
	release, err := d.roomFor(ctx, l)
	if err != nil {
		return err
	}
	defer release()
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
