package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/fjernprint/fjernprint/client"
)

// waiting is the flags of a command that can stay until the outcome is known.
type waiting struct {
	Wait    bool          `help:"Wait for the outcome. On paper that can take days."`
	Timeout time.Duration `placeholder:"TIME" help:"Stop waiting after this long, such as 90s or 2h, with exit code 8."`
}

// errWaitOver tells the end of --timeout from the end of a single request.
var errWaitOver = errors.New("the time to wait is over")

func (w waiting) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if w.Timeout <= 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, w.Timeout, errWaitOver)
}

func waitOver(ctx context.Context) bool { return errors.Is(context.Cause(ctx), errWaitOver) }

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(length):
		return nil
	}
}

// await returns the last log that it read, and no error when the time is up.
func (w waiting) await(ctx context.Context, gateway *client.Client, ref client.Ref) (*client.Log, error) {
	limited, cancel := w.limit(ctx)
	defer cancel()
	l, err := gateway.Wait(limited, ref)
	if err != nil && waitOver(limited) {
		return gateway.Log(ctx, ref)
	}
	return l, err
}

// outcome returns the exit code for a letter's status.
func (w waiting) outcome(status client.Status) error {
	switch {
	case status.Settled() && !status.Arrived():
		return exitFailed
	case w.Wait && !status.Settled():
		return exitPending
	}
	return nil
}

// Send is the command that sends one letter.
type Send struct {
	letterFlags
	waiting
	masking
	common
}

// Run sends the letter.
func (c *Send) Run(ctx context.Context) error {
	return c.call(func(gateway *client.Client, p *printer) error {
		if c.Wait && c.PasswordFile != "" {
			return usage("--wait reads the letter's log, which a password gives no access to")
		}
		l, err := c.letter()
		if err != nil {
			return err
		}
		receipt, err := gateway.Send(ctx, l)
		if call, ok := errors.AsType[*client.Error](err); ok && call.Uncertain {
			return advised{err, fmt.Sprintf("The letter may have been accepted. Run the command again with --id %q, and it goes only once.", l.ID)}
		} else if err != nil {
			return err
		}
		if receipt.Repeat {
			p.line("Letter %s had been accepted before, and is not sent again.", l.ID)
		} else {
			p.line("Letter %s is accepted as %s.", l.ID, receipt.ForsendelseID)
		}
		if !c.Wait {
			return p.object(receipt)
		}
		logged, err := c.await(ctx, gateway, client.Ref{ID: l.ID})
		if err != nil {
			return advised{err, fmt.Sprintf("The letter is accepted; do not send it again. Follow it with: fjernprint status %q", l.ID)}
		}
		c.mask(&logged.Modtager)
		p.log(logged)
		if err := p.object(struct {
			*client.Log
			Repeat bool `json:"gentaget"`
		}{logged, receipt.Repeat}); err != nil {
			return err
		}
		return c.outcome(logged.Status)
	})
}

// Check is the command that tries a letter without sending it.
type Check struct {
	letterFlags
	Preview string `placeholder:"FILE" help:"Write the PDF that would be printed."`
	common
}

// Run checks the letter.
func (c *Check) Run(ctx context.Context) error {
	return c.call(func(gateway *client.Client, p *printer) error {
		l, err := c.letter()
		if err != nil {
			return err
		}
		if sameFile(c.Preview, c.File) {
			return usage("--preview would overwrite the letter")
		}
		report, err := gateway.Check(ctx, l)
		if err != nil {
			return err
		}
		if len(report.Fejl) > 0 {
			p.line("The letter cannot be sent.")
		} else {
			if err := c.writePreview(ctx, gateway, l); err != nil {
				return err
			}
			p.line("The letter can be sent.")
			p.field("Channel", report.Kanal)
			p.field("Pages", report.Sider)
			if report.Kanal == client.Paper {
				p.field("Sheets", report.Ark)
			}
			p.field("Envelope", report.Kuvert)
			p.field("Expected", report.Modtagelse)
			p.field("Price", kroner(report.PrisOere))
		}
		p.findings("Error", report.Fejl)
		p.findings("Warning", report.Advarsler)
		if err := p.object(report); err != nil || len(report.Fejl) == 0 {
			return err
		}
		return exitRefused
	})
}

func (c *Check) writePreview(ctx context.Context, gateway *client.Client, l client.Letter) error {
	if c.Preview == "" {
		return nil
	}
	printed, err := gateway.Preview(ctx, l)
	if err != nil {
		return err
	}
	return os.WriteFile(c.Preview, printed, 0o600)
}

func sameFile(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	return os.SameFile(first, second)
}
