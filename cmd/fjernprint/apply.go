package main

import (
	"context"
	"fmt"

	"github.com/fjernprint/fjernprint/internal/setup"
)

type applyCommand struct {
	storageFlags
	File   string `arg:"" help:"The YAML file."`
	DryRun bool   `help:"Check the file against the database, and change nothing."`
}

func (c *applyCommand) Run(ctx context.Context) error {
	file, err := setup.Read(c.File)
	if err != nil {
		return err
	}
	g, err := c.open(ctx, gatewayOptions{})
	if err != nil {
		return err
	}
	defer g.close()
	tx, err := g.pool.Begin(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback(context.WithoutCancel(ctx)) }()
	counts, err := file.Apply(ctx, tx, g.vault, kinds)
	if err != nil {
		return fmt.Errorf("nothing was changed:\n%w", err)
	}
	verb := "Checked"
	if !c.DryRun {
		if verb, err = "Applied", tx.Commit(ctx); err != nil {
			return err
		}
	}
	fmt.Printf("%s %s. Myndigheder: %d, afsendersystemer: %d, forsendelsestyper: %d, price lists: %d, providers: %d.\n",
		verb, c.File, counts.Myndigheder, counts.Systems, counts.Types, counts.Prislister, counts.Providers)
	return nil
}
