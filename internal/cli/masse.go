package cli

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/fjernprint/fjernprint/client"
)

// Masse is the commands for a masseforsendelse.
type Masse struct {
	Send   masseSend   `cmd:"" help:"Send a letter to each row of a list. Run it again after an interruption: nothing goes twice."`
	Status masseStatus `cmd:"" help:"Count a masseforsendelse's letters by status, and list those that failed."`
	Recall masseRecall `cmd:"" help:"Recall every letter of a masseforsendelse that still can be."`
}

type masseSend struct {
	List     string `arg:"" help:"The recipients, as CSV or xlsx."`
	Document string `arg:"" optional:"" help:"The PDF for every row that names none in a column File."`
	DryRun   bool   `help:"Check the list and, if there is a gateway, each letter and its price. Send nothing."`
	ID       string `group:"Letter" name:"id" placeholder:"TEXT" help:"Your id for the masseforsendelse. The default comes from the content, so give a new one to send the same again."`
	content
	waiting
	common
}

func (c *masseSend) Run(ctx context.Context) error {
	return c.print(func(p *printer) error {
		folder, err := os.OpenRoot(filepath.Dir(c.List))
		if err != nil {
			return usage("%v", err)
		}
		defer folder.Close()
		plan, err := c.plan(folder)
		if err != nil {
			return err
		}
		if len(plan.ignored) > 0 {
			p.note("These columns are not used: %q", plan.ignored)
		}
		if len(plan.problems) > 0 || c.DryRun && (!c.given() || plan.rows[0].size == 0) {
			return p.dryRun(newDryRun(plan))
		}
		gateway, err := c.Connect()
		if err != nil {
			return err
		}
		defer gateway.Close()
		run := &masseRun{plan: plan, gateway: gateway, printer: p, waiting: c.waiting, canFind: c.PasswordFile == ""}
		if c.DryRun {
			return run.rehearse(ctx)
		}
		return run.send(ctx)
	})
}

type masseStatus struct {
	ID string `arg:"" name:"id" help:"The masseforsendelse."`
	waiting
	common
}

func (c *masseStatus) Run(ctx context.Context) error {
	return c.call(func(gateway *client.Client, p *printer) error {
		t := newTally(c.ID)
		if err := t.refresh(ctx, gateway); err != nil {
			return err
		}
		if c.Wait {
			limited, cancel := c.limit(ctx)
			defer cancel()
			if err := t.awaitSettled(limited, gateway, p); err != nil && !waitOver(limited) {
				return err
			}
		}
		report := t.report(nil)
		if err := p.masse(report); err != nil || !c.Wait {
			return err
		}
		return report.outcome(true)
	})
}

type masseRecall struct {
	ID string `arg:"" name:"id" help:"The masseforsendelse."`
	waiting
	common
}

func (c *masseRecall) Run(ctx context.Context) error {
	return c.call(func(gateway *client.Client, p *printer) error {
		counts, err := gateway.RecallMasse(ctx, c.ID)
		limited, cancel := c.limit(ctx)
		defer cancel()
		// Each request goes through every letter, so they are few.
		for err == nil && c.Wait && counts.Awaited > 0 && pause(limited, 5*time.Second) == nil {
			counts, err = gateway.RecallMasse(ctx, c.ID)
		}
		if err != nil {
			return err
		}
		p.line("Masseforsendelse %s: %d recalled, %d awaiting the provider, %d too late or failed.", c.ID, counts.Done, counts.Awaited, counts.Impossible)
		switch err := p.object(counts); {
		case err != nil:
			return err
		case counts.Awaited > 0:
			return exitPending
		case counts.Impossible > 0:
			return exitFailed
		}
		return nil
	})
}
