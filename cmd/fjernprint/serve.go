package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/pprof"
	"net/netip"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/labstack/echo/v4"
	"golang.org/x/sync/errgroup"

	"github.com/fjernprint/fjernprint/internal/mail"
	"github.com/fjernprint/fjernprint/internal/metrics"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/webhook"
	"github.com/fjernprint/fjernprint/jobs"
	"github.com/fjernprint/fjernprint/server"
)

type serveCommand struct {
	storageFlags
	certificateFlags
	portalFlags
	organisationFlags
	os2syncFlags
	Demo bool   `help:"Run with made-up authorities, certificates and prices, and deliver to files."`
	Tour bool   `help:"With --demo: send a digital and a paper letter, and print what happens to them."`
	Role string `enum:"all,api,worker" default:"all" help:"What this process does: ${enum}."`

	Listen      string `default:"127.0.0.1:8443" placeholder:"ADDRESS" help:"Where the APIs are served (default: ${default})."`
	AdminListen string `default:"127.0.0.1:8080" placeholder:"ADDRESS" help:"Where the portal and the metrics are served (default: ${default})."`

	Proxies         []network `placeholder:"NETWORK" help:"Proxies whose X-Forwarded-For and certificate header are believed."`
	ProxyCertHeader string    `placeholder:"NAME" help:"The header in which those proxies pass on the client's certificate."`
	PlainHTTP       bool      `name:"plain-http" help:"Serve the APIs without TLS, behind a proxy that ends it."`
	AllowInternal   []network `placeholder:"NETWORK" help:"Internal addresses that URL bilag and webhooks may reach."`

	SMTPURL  string `name:"smtp-url" placeholder:"URL" help:"The server for e-mail receipts: smtp://user:password@host:587, smtps:// or smtp+plain://."`
	SMTPFrom string `name:"smtp-from" placeholder:"ADDRESS" help:"The sender of e-mail receipts."`
	SMTPCA   string `name:"smtp-ca" placeholder:"FILE" help:"The CA of that server, if the system does not know it."`

	MetricsToken string     `placeholder:"TEXT" help:"A bearer token that /metrics then demands."`
	Profiling    bool       `help:"Serve Go's profiles under /debug/pprof/ on the admin listener, without credentials."`
	LogFormat    string     `enum:"text,json" default:"text" help:"One of ${enum}."`
	LogLevel     slog.Level `default:"info" help:"One of debug, info, warn, error."`
}

// network is an IP address or a network, as a flag.
type network struct{ prefix netip.Prefix }

func (n *network) UnmarshalText(text []byte) (err error) {
	n.prefix, err = myndighed.ParseNetwork(string(text))
	return err
}

func prefixes(networks []network) (all []netip.Prefix) {
	for _, n := range networks {
		all = append(all, n.prefix)
	}
	return all
}

func (c *serveCommand) Validate() error {
	switch {
	case c.Tour && (!c.Demo || c.Role != "all" || c.PlainHTTP):
		return errors.New("--tour needs --demo, with TLS and both roles")
	case (c.PlainHTTP || c.ProxyCertHeader != "") && len(c.Proxies) == 0:
		return errors.New("--plain-http and --proxy-cert-header need --proxies")
	case c.OS2syncListen != "" && !c.Organisation && !c.Demo:
		return errors.New("--os2sync-listen needs --organisation")
	case !c.Demo && !c.PlainHTTP && c.Role != "worker" && c.TLSCert == "":
		return errors.New("give the server's certificate with --tls-cert, or try --demo")
	}
	return nil
}

func (c *serveCommand) logger() *slog.Logger {
	options := &slog.HandlerOptions{Level: c.LogLevel}
	if c.Tour && c.LogLevel == slog.LevelInfo {
		options.Level = slog.LevelWarn // its polling would drown what it prints
	}
	if c.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

func (c *serveCommand) Run(ctx context.Context) error {
	tuneCollector()
	// A port that is taken is the commonest mistake, and should not cost the start of a database.
	listeners, err := c.listen(ctx)
	defer listeners.close()
	if err != nil {
		return err
	}
	g, err := c.open(ctx, gatewayOptions{logger: c.logger(), demo: c.Demo, internal: prefixes(c.AllowInternal)})
	if err != nil {
		return err
	}
	defer g.close()
	if c.Demo {
		if err := c.setUpDemo(ctx, g); err != nil {
			return err
		}
	}
	tasks, err := c.tasks(ctx, g, listeners)
	if err != nil {
		return err
	}
	g.logger.Info("serving", "version", version, "role", c.Role, "api", listeners.apiAddress(), "admin", listeners.admin.Addr().String())
	group, ctx := errgroup.WithContext(ctx)
	for _, task := range tasks {
		group.Go(func() error { return task(ctx) })
	}
	return group.Wait()
}

// headroom is never touched, so it takes no memory. The collector counts it as live, and waits that much longer.
var headroom []byte

// tuneCollector suits Go's collector to a small heap that documents pass through: by default it would run after every
// few letters. A higher GOGC would multiply every peak as well. The limit keeps a flood of large letters from growing the heap in step.
func tuneCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		headroom = make([]byte, 96<<20)
		debug.SetMemoryLimit(400<<20 + int64(len(headroom)))
	}
}

// task runs until its context ends. An error ends the others.
type task func(context.Context) error

func (c *serveCommand) tasks(ctx context.Context, g *gateway, listeners listeners) ([]task, error) {
	trust, err := c.trust()
	if err != nil {
		return nil, err
	}
	options := server.Options{
		Pool: g.pool, Myndigheder: g.myndigheder, Letters: g.letters, Masser: g.masser, Dispatcher: g.dispatcher,
		Verifier: oces.NewVerifier(trust, g.logger), Proxies: prefixes(c.Proxies), CertificateHeader: c.ProxyCertHeader, Logger: g.logger,
		Stopping: ctx.Done(),
	}
	adminTLS, err := serverTLS(c.AdminTLSCert, c.AdminTLSKey, "", tls.NoClientCert)
	if err != nil {
		return nil, err
	}
	var api *echo.Echo
	admin := server.Bare(options)
	admin.GET("/metrics", echo.WrapHandler(metrics.Handler(c.MetricsToken, g.logger, c.state(g))))
	if c.Profiling {
		admin.GET("/debug/pprof/profile", echo.WrapHandler(http.HandlerFunc(pprof.Profile)))
		admin.GET("/debug/pprof/*", echo.WrapHandler(http.HandlerFunc(pprof.Index)))
	}
	tasks := []task{serveHTTP(listeners.admin, admin, adminTLS, g.logger), g.followKeys}
	if c.Role != "worker" {
		if err := c.mountPortal(ctx, g, admin, listeners); err != nil {
			return nil, err
		}
		// The certificate is asked for but judged later, so that a refusal is a StandardRetur and not a broken handshake.
		apiTLS, err := serverTLS(c.TLSCert, c.TLSKey, c.TLSPassword, tls.RequestClientCert)
		if err != nil {
			return nil, err
		}
		if c.PlainHTTP {
			apiTLS = nil
		}
		api = server.API(options)
		tasks = append(tasks, serveHTTP(listeners.api, api, apiTLS, g.logger))
	}
	register, err := c.organisationTasks(ctx, g, api, options)
	if err != nil {
		return nil, err
	}
	tasks = slices.Concat(tasks, register, c.os2syncTasks(g, api, options, listeners))
	if c.Role != "api" {
		work, err := c.workers(g)
		if err != nil {
			return nil, err
		}
		tasks = append(tasks, work)
	}
	if c.Demo && c.Role != "worker" {
		tasks = append(tasks, func(ctx context.Context) error { return c.showDemo(ctx, listeners) })
	}
	return tasks, nil
}

func (c *serveCommand) workers(g *gateway) (task, error) {
	options := jobs.Options{
		Pool: g.pool, Dispatcher: g.dispatcher, Masser: g.masser, Webhooks: webhook.NewStore(g.pool, g.vault), Logger: g.logger,
		OS2sync: g.os2sync, SandboxMail: mail.NewFolder(filepath.Join(c.Data, "sandbox", "mail")),
	}
	if c.SMTPURL != "" {
		roots, err := certPool(c.SMTPCA)
		if err == nil {
			options.Mail, err = mail.NewSMTP(c.SMTPURL, c.SMTPFrom, roots)
		}
		if err != nil {
			return nil, fmt.Errorf("e-mail receipts: %w", err)
		}
	}
	return func(ctx context.Context) error { return jobs.Run(ctx, options) }, nil
}
