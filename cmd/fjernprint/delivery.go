package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/fjernprint/fjernprint/internal/queue"
)

type deliveryCommand struct {
	Pause  switchDelivery `cmd:"" help:"Hold letters at Klar, where they can be recalled. They are still accepted."`
	Resume switchDelivery `cmd:"" help:"Let them go again."`
}

type switchDelivery struct {
	storageFlags
	Myndighed string   `placeholder:"CVR" help:"Only this authority's."`
	Kanal     []string `enum:"digital,paper" default:"digital,paper" help:"Only this channel: ${enum}."`
}

func (c *switchDelivery) Run(ctx context.Context, parsed *kong.Context) error {
	paused := parsed.Selected().Name == "pause"
	return c.withAuthorities(ctx, func(g *gateway, cvrs []string) error {
		if c.Myndighed != "" {
			if !slices.Contains(cvrs, c.Myndighed) {
				return fmt.Errorf("no myndighed has the CVR number %q", c.Myndighed)
			}
			cvrs = []string{c.Myndighed}
		}
		for _, cvr := range cvrs {
			for _, lane := range c.Kanal {
				if err := g.queue.SetPaused(ctx, queue.Lane(lane).Of(cvr), paused); err != nil {
					return err
				}
				fmt.Printf("%s %s: %sd\n", cvr, lane, parsed.Selected().Name)
			}
		}
		return nil
	})
}
