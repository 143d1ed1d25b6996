package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/fjernprint/fjernprint/internal/atomicfile"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

type backupCommand struct {
	storageFlags
	File string `arg:"" help:"The file to write, in pg_dump's custom format."`
}

func (c *backupCommand) Run(ctx context.Context) error {
	if err := c.mustExist(); err != nil {
		return err
	}
	// A backup before an upgrade must not be what migrates the database.
	g := &gateway{logger: commandLogger}
	defer g.close()
	if err := g.connect(ctx, c.storageFlags); err != nil {
		return err
	}
	unfinished, err := os.CreateTemp(filepath.Dir(c.File), ".backup-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(unfinished.Name()) }()
	// Most of the bytes are encrypted, and do not compress beyond undoing the dump's hex.
	err = g.runTool(ctx, "pg_dump", "--format=custom", "--compress=1", "--no-owner", "--file", unfinished.Name())
	if err = errors.Join(err, unfinished.Close()); err != nil {
		return err
	}
	if err := errors.Join(os.Rename(unfinished.Name(), c.File), atomicfile.SyncDir(filepath.Dir(c.File))); err != nil {
		return err
	}
	fmt.Printf("Wrote %s. It cannot be read without %s: keep a copy of that somewhere else.\n", c.File, c.keyFile())
	return nil
}

type restoreCommand struct {
	storageFlags
	File             string `arg:"" optional:"" help:"A backup, to load into an empty database. Leave it out when the database was restored by other means."`
	NothingSentSince bool   `help:"No gateway has run since the backup was made, so its waiting letters can simply go."`
}

func (c *restoreCommand) Run(ctx context.Context) error {
	if !exists(c.keyFile()) {
		return fmt.Errorf("put the installation's key file at %s first, or give --key-file", c.keyFile())
	}
	if c.File != "" {
		if err := c.load(ctx); err != nil {
			return err
		}
	}
	return c.with(ctx, func(g *gateway) error {
		if c.NothingSentSince {
			fmt.Println("Restored.")
			return nil
		}
		fmt.Println("Restored. Letters that the backup has as waiting may have gone since, so `fjernprint attention` will ask about each.")
		return g.letters.MarkRestored(ctx)
	})
}

func (c *restoreCommand) load(ctx context.Context) error {
	g := &gateway{logger: commandLogger}
	defer g.close()
	if err := g.connect(ctx, c.storageFlags); err != nil {
		return err
	}
	var used bool
	if err := g.pool.QueryRow(ctx, `SELECT to_regclass('migration') IS NOT NULL`).Scan(&used); err != nil {
		return err
	}
	if used {
		return errors.New("the database is not empty: restore into a new one, or a new --data folder")
	}
	return g.runTool(ctx, "pg_restore", "--single-transaction", "--no-owner", "--no-privileges", "--", c.File)
}

// poolSetting matches what pgx takes in a connection string and PostgreSQL's own programs refuse.
var poolSetting = regexp.MustCompile(`\bpool_\w+=[^&\s]*&?`)

func (g *gateway) runTool(ctx context.Context, name string, args ...string) error {
	program, err := postgres.Tool(ctx, name, g.logger)
	if err != nil {
		return err
	}
	// A password on the command line would show in the list of processes.
	target := regexp.MustCompile(`\bpassword\s*=\s*('(\\.|[^'])*'|[^&\s]*&?)`).ReplaceAllString(poolSetting.ReplaceAllString(g.url, ""), "")
	if parsed, err := url.Parse(target); err == nil && parsed.User != nil {
		parsed.User = url.User(parsed.User.Username())
		target = parsed.String()
	}
	cmd := exec.CommandContext(ctx, program, append([]string{"--no-password", "--dbname", strings.TrimRight(target, "?&")}, args...)...)
	cmd.Env = append(os.Environ(), "PGPASSWORD="+g.pool.Config().ConnConfig.Password)
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", name, err, output)
	}
	return nil
}
