package main

import (
	"context"
	"fmt"
	"time"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/vault"
)

type keysCommand struct {
	Add    addKey     `cmd:"" help:"Add an unused key to the key file, to be copied to every machine before it is rotated to."`
	Rotate rotateKeys `cmd:"" help:"Move all encrypted data to another key. The gateway may serve meanwhile."`
}

type addKey struct{ storageFlags }

func (c *addKey) Run(ctx context.Context) error {
	return c.with(ctx, func(g *gateway) error {
		id, err := g.vault.AddKey()
		if err == nil {
			fmt.Printf("Added key %s. Copy %s to every machine and to your backup, then run: fjernprint keys rotate %[1]s\n", id, c.keyFile())
		}
		return err
	})
}

type rotateKeys struct {
	storageFlags
	ID string `arg:"" optional:"" help:"The key's id. Without one a new key is added, which suits a single machine."`
}

func (c *rotateKeys) Run(ctx context.Context) error {
	return c.with(ctx, func(g *gateway) (err error) {
		if c.ID == "" {
			if c.ID, err = g.vault.AddKey(); err != nil {
				return err
			}
		}
		moved, err := g.vault.Rotate(ctx, g.pool, c.ID)
		if err != nil {
			return fmt.Errorf("%w; nothing is lost, and `keys rotate %s` goes on from here", err, c.ID)
		}
		fmt.Printf("Moved %d values to key %s. Back up %s now. Older keys are needed only for older backups.\n", moved, c.ID, c.keyFile())
		return nil
	})
}

// followKeys keeps up with a rotation. A process that lacks the new key could not read its letters, so it stops.
func (g *gateway) followKeys(ctx context.Context) error {
	const tolerated = 5 // the file may be in the middle of being copied
	for failures, ticker := 0, time.Tick(vault.RefreshInterval); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker:
		}
		if err := g.vault.Refresh(ctx, g.pool); err == nil || ctx.Err() != nil || postgres.Unavailable(err) {
			failures = 0
		} else if failures++; failures > tolerated {
			return err
		}
	}
}
