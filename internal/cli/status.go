package cli

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/client"
)

// byEitherID tries an id as the sender's and then, if it has that form, as the gateway's.
func byEitherID[T any](ctx context.Context, id string, call func(context.Context, client.Ref) (T, error)) (T, client.Ref, error) {
	ref := client.Ref{ID: id}
	result, err := call(ctx, ref)
	if errors.Is(err, client.ErrNotFound) && uuid.Validate(id) == nil {
		ref = client.Ref{ForsendelseID: id}
		result, err = call(ctx, ref)
	}
	return result, ref, err
}

// Status is the command that shows one letter's log.
type Status struct {
	ID string `arg:"" name:"id" help:"Your id for the letter, or the gateway's."`
	waiting
	masking
	common
}

// Run prints the log.
func (c *Status) Run(ctx context.Context) error {
	return c.call(func(gateway *client.Client, p *printer) error {
		l, ref, err := byEitherID(ctx, c.ID, gateway.Log)
		if err == nil && c.Wait && !l.Status.Settled() {
			l, err = c.await(ctx, gateway, ref)
		}
		if err != nil {
			return err
		}
		c.mask(&l.Modtager)
		p.log(l)
		if err := p.object(l); err != nil || !c.Wait {
			return err
		}
		return c.outcome(l.Status)
	})
}

// Recall is the command that asks for one letter back.
type Recall struct {
	ID string `arg:"" name:"id" help:"Your id for the letter, or the gateway's."`
	waiting
	common
}

// Run recalls the letter.
func (c *Recall) Run(ctx context.Context) error {
	return c.call(func(gateway *client.Client, p *printer) error {
		answer, ref, err := byEitherID(ctx, c.ID, gateway.Recall)
		limited, cancel := c.limit(ctx)
		defer cancel()
		for err == nil && c.Wait && answer.Status == client.RecallAwaited && pause(limited, time.Second) == nil {
			answer, err = gateway.Recall(ctx, ref)
		}
		if err != nil {
			return err
		}
		p.line("Letter %s: %s", answer.ID, answer.Status)
		if answer.Fejl != nil {
			p.findings("Error", []client.Finding{*answer.Fejl})
		}
		if err := p.object(answer); err != nil {
			return err
		}
		switch answer.Status {
		case client.RecallDone:
			return nil
		case client.RecallAwaited:
			return exitPending
		case client.RecallFailed:
			return exitTemporary
		}
		return exitFailed
	})
}
