package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/user"
	"text/tabwriter"
	"time"

	"github.com/alecthomas/kong"
	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/log"
)

type attentionCommand struct {
	List    listAttention `cmd:"" default:"withargs" help:"List the letters that need a person."`
	Resend  decide        `cmd:"" help:"Hand letters over again. Ask the provider first: they may arrive twice."`
	Arrived decide        `cmd:"" aliases:"posted" help:"Settle letters as delivered to Digital Post, or as posted."`
	Failed  decide        `cmd:"" help:"Settle letters as not delivered."`
	Dismiss decide        `cmd:"" help:"Take letters that have been seen to off the list."`
}

type listAttention struct {
	storageFlags
	Limit int `default:"200" help:"The most letters to show for each myndighed."`
}

func (c *listAttention) Run(ctx context.Context) error {
	return c.withAuthorities(ctx, func(g *gateway, cvrs []string) error {
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		_, _ = fmt.Fprintln(table, "FORSENDELSE\tMYNDIGHED\tSYSTEM\tAFSENDELSE\tSINCE\tREASON\tSTATUS\tDECISIONS")
		for _, cvr := range cvrs {
			letters, err := g.letters.NeedingAttention(ctx, cvr, max(c.Limit, 1))
			if err != nil {
				return err
			}
			for _, l := range letters {
				_, _ = fmt.Fprintf(table, "%s\t%s\t%d\t%q\t%s\t%s\t%s\t%s\n", l.ID, l.CVR, l.System, l.Afsendelse,
					l.Attention.From.In(danish.Zone).Format(time.DateTime), l.Attention.Reason, l.Status, l.Decisions())
			}
		}
		return table.Flush()
	})
}

type decide struct {
	storageFlags
	IDs []uuid.UUID `arg:"" name:"id" help:"ForsendelseIdentifikator."`
}

func (c *decide) Run(ctx context.Context, parsed *kong.Context) error {
	decision, by := forsendelse.Decision(parsed.Selected().Name), "operatøren"
	if account, err := user.Current(); err == nil {
		by += " " + account.Username
	}
	return c.withAuthorities(ctx, func(g *gateway, cvrs []string) error {
		var errs []error
		for _, id := range c.IDs {
			if err := decideOne(ctx, g, cvrs, id, decision, by); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", id, err))
			}
		}
		return errors.Join(errs...)
	})
}

func decideOne(ctx context.Context, g *gateway, cvrs []string, id uuid.UUID, decision forsendelse.Decision, by string) error {
	for _, cvr := range cvrs {
		l, err := g.letters.Get(ctx, log.Scope{CVR: cvr}, id)
		if fejl.From(err) != nil {
			continue
		} else if err != nil {
			return err
		}
		if err := g.letters.Decide(ctx, cvr, id, decision, by); err != nil {
			return fmt.Errorf("%w: it is %s, and the decisions are %v", err, l.Status, l.Decisions())
		}
		fmt.Printf("%s: %s\n", id, decision)
		return nil
	}
	return errors.New("there is no such letter")
}
