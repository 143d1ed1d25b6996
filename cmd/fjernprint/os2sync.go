package main

import (
	"context"
	"errors"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/internal/metrics"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/server"
)

type os2syncFlags struct {
	OS2syncListen string `name:"os2sync-listen" env:"FJERNPRINT_OS2SYNC_LISTEN" placeholder:"ADDRESS" help:"Also serve OS2sync's API here, without TLS, as the original does on port 5000."`
}

// os2syncTasks adds OS2sync's routes to api, and serves them on their own port too if there is one.
func (c *serveCommand) os2syncTasks(g *gateway, api *echo.Echo, options server.Options, listeners listeners) []task {
	if !c.Organisation && !c.Demo || api == nil {
		return nil
	}
	g.os2sync.Mount(api)
	if listeners.os2sync == nil {
		return nil
	}
	plain := server.Bare(options)
	g.os2sync.Mount(plain)
	return []task{serveHTTP(listeners.os2sync, plain, nil, g.logger)}
}

func (g *gateway) reportOS2sync(ctx context.Context, gauge metrics.Gauge, cvr string) error {
	certificates, unopened := g.os2sync.Certificates(ctx, cvr)
	reportExpiry(gauge, cvr, "os2sync", certificates...)
	backlog, err := g.os2sync.Backlog(ctx, cvr)
	if err == nil {
		gauge(metrics.OS2syncRows, float64(backlog.Waiting), cvr, "waiting")
		gauge(metrics.OS2syncRows, float64(backlog.Failed), cvr, "failed")
		gauge(metrics.OS2syncAge, backlog.Age.Seconds(), cvr)
	}
	return errors.Join(unopened, err)
}

func checkOS2sync(ctx context.Context, f *findings, g *gateway, m myndighed.Myndighed) {
	subject := m.CVR + " " + m.Name + ", OS2sync"
	if backlog, err := g.os2sync.Backlog(ctx, m.CVR); f.ok(subject, err) && backlog.Failed > 0 {
		f.report("warn", subject, "%d users or units have failed: see the portal", backlog.Failed)
	}
	subject += "'s remote service"
	if certificates, err := g.os2sync.Certificates(ctx, m.CVR); f.ok(subject, err) && certificates != nil {
		if f.certificates(subject, certificates...); f.ok(subject, g.os2sync.Probe(ctx, m.CVR)) {
			f.report("ok", subject, "answers")
		}
	}
}
