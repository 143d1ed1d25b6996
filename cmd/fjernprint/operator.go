package main

import "context"

type operatorCommands struct {
	Delivery deliveryCommand `cmd:"" group:"Operate" help:"Pause or resume the hand-over to providers."`
	Keys     keysCommand     `cmd:"" group:"Operate" help:"Rotate the encryption key."`
	Backup   backupCommand   `cmd:"" group:"Operate" help:"Write the database to a file. The gateway may serve meanwhile."`
	Restore  restoreCommand  `cmd:"" group:"Operate" help:"Load a backup, and guard against sending its letters twice."`
}

// with runs a command on an installation that must exist.
func (f storageFlags) with(ctx context.Context, do func(*gateway) error) error {
	if err := f.mustExist(); err != nil {
		return err
	}
	g, err := f.open(ctx, gatewayOptions{})
	if err != nil {
		return err
	}
	defer g.close()
	return do(g)
}

func (f storageFlags) withAuthorities(ctx context.Context, do func(g *gateway, cvrs []string) error) error {
	return f.with(ctx, func(g *gateway) error {
		authorities, err := g.myndigheder.Myndigheder(ctx)
		if err != nil {
			return err
		}
		var cvrs []string
		for _, m := range authorities {
			cvrs = append(cvrs, m.CVR)
		}
		return do(g, cvrs)
	})
}
