package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"slices"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fetch"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/internal/vault"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/digitalpost"
	"github.com/fjernprint/fjernprint/kanal/ipp"
	"github.com/fjernprint/fjernprint/kanal/printhus"
	"github.com/fjernprint/fjernprint/kanal/sandbox"
	"github.com/fjernprint/fjernprint/kanal/sf1601"
	"github.com/fjernprint/fjernprint/masse"
	"github.com/fjernprint/fjernprint/migrations"
	"github.com/fjernprint/fjernprint/organisation/directory"
	"github.com/fjernprint/fjernprint/organisation/os2sync"
)

var kinds = kanal.Kinds{sf1601.Kind(), digitalpost.Kind(), printhus.Kind(), ipp.Kind()}

var commandLogger = slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))

// storageFlags say where an installation is. Every operator's command has them.
type storageFlags struct {
	Data        string `default:"data" placeholder:"DIR" help:"Folder for the key file, the sandbox and the private PostgreSQL (default: ${default})."`
	DatabaseURL string `placeholder:"URL" help:"PostgreSQL 15 or later. Without it a private one runs under the data folder."`
	KeyFile     string `placeholder:"FILE" help:"The encryption keys (default: keys in the data folder)."`
}

func (f storageFlags) keyFile() string { return cmp.Or(f.KeyFile, filepath.Join(f.Data, "keys")) }

// mustExist keeps a command that only looks from making an empty installation in the wrong folder.
func (f storageFlags) mustExist() error {
	if _, err := os.Stat(f.keyFile()); err != nil {
		return fmt.Errorf("no installation here (%w): give --data or --key-file as for serve", err)
	}
	return nil
}

// gateway is the parts that the commands share, wired together.
type gateway struct {
	logger      *slog.Logger
	url         string // of the database
	pool        *pgxpool.Pool
	vault       *vault.Vault
	queue       *queue.Queue
	myndigheder *myndighed.Store
	letters     *forsendelse.Store
	masser      *masse.Store
	dispatcher  *kanal.Dispatcher
	os2sync     *os2sync.Service

	closers []func()
}

type gatewayOptions struct {
	logger *slog.Logger
	demo   bool
	// internal is the addresses on the operator's own network that may be called for a sender.
	internal []netip.Prefix
}

// open starts the database if need be, migrates it, and wires the parts. The caller must close the gateway.
func (f storageFlags) open(ctx context.Context, options gatewayOptions) (_ *gateway, err error) {
	g := &gateway{logger: cmp.Or(options.logger, commandLogger)}
	defer func() {
		if err != nil {
			g.close()
		}
	}()
	if err := g.connect(ctx, f); err != nil {
		return nil, err
	}
	if err := migrations.Apply(ctx, g.pool); err != nil {
		return nil, err
	}
	if g.vault, err = vault.Load(ctx, g.pool, f.keyFile()); err != nil {
		return nil, err
	}
	if g.queue, err = queue.New(g.pool); err != nil {
		return nil, err
	}
	g.myndigheder = myndighed.NewStore(g.pool, g.vault)
	g.letters = forsendelse.NewStore(g.pool, g.vault, g.queue)
	g.letters.Directory = directory.New(g.pool, g.myndigheder)
	g.os2sync = os2sync.New(g.pool, g.vault, g.queue, g.logger)
	g.masser = masse.NewStore(g.pool, g.vault, g.queue, g.letters, g.myndigheder)
	g.dispatcher = kanal.NewDispatcher(kanal.Options{
		Letters: g.letters, Myndigheder: g.myndigheder, PDF: pdf.NewEngine(), Fetch: fetch.New(options.internal), Kinds: kinds,
		Sandbox: sandbox.New(filepath.Join(f.Data, "sandbox")), Demo: options.demo, Logger: g.logger,
	})
	g.closers = append(g.closers, g.dispatcher.PDF.Close, g.dispatcher.Close)
	return g, nil
}

// connect opens the database as it is.
func (g *gateway) connect(ctx context.Context, f storageFlags) (err error) {
	if g.url = f.DatabaseURL; g.url == "" {
		cluster, err := postgres.Start(ctx, filepath.Join(f.Data, "postgres"), g.logger)
		if err != nil {
			return err
		}
		g.closers = append(g.closers, cluster.Close)
		g.url = cluster.URL("postgres")
	}
	if g.pool, err = postgres.Connect(ctx, g.url); err != nil {
		return err
	}
	g.closers = append(g.closers, g.pool.Close)
	return nil
}

func (g *gateway) close() {
	for _, closer := range slices.Backward(g.closers) {
		closer()
	}
}
