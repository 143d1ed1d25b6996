// Package portal is the administration portal: pages rendered on the server, in Danish and English.
//
// A page is a handler in the file for its subject, a template of the same name, and a line in routes.go.
// Texts are given in both languages where they are used, so neither can have a gap.
package portal

import (
	"context"
	"crypto/x509"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/vault"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/masse"
	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/os2sync"
)

// Options are the parts that the pages use.
type Options struct {
	Pool        *pgxpool.Pool
	Vault       *vault.Vault
	Myndigheder *myndighed.Store
	Letters     *forsendelse.Store
	Masser      *masse.Store
	Dispatcher  *kanal.Dispatcher
	// Register is nil where the organisation register is off, and its pages are then absent.
	Register *organisation.Store
	OS2sync  *os2sync.Service
	// URL is where browsers reach the portal, without a path. Links and SAML use it, and https makes the cookies Secure.
	URL *url.URL
	// Certificates returns the gateway's own, whose end an operator is warned of.
	Certificates func() []*x509.Certificate
	Logger       *slog.Logger
}

type portal struct {
	Options
	accounts  *account.Store
	templates templates
	origins   *http.CrossOriginProtection
}

// Mount adds the portal to a listener's routes. Until ctx ends it also deletes what has expired.
func Mount(ctx context.Context, e *echo.Echo, options Options) error {
	p := &portal{Options: options, accounts: account.NewStore(options.Pool, options.Vault), origins: http.NewCrossOriginProtection()}
	err := p.origins.AddTrustedOrigin(options.URL.String())
	if err != nil {
		return err
	}
	if p.templates, err = parseTemplates(); err != nil {
		return err
	}
	for _, r := range routes {
		if p.offers(strings.TrimPrefix(r.path, within)) {
			e.Match(r.methods, r.path, p.serve(r))
		}
	}
	e.GET("/assets/:file", asset)
	e.RouteNotFound("/*", p.serve(route{handle: func(*visit) error { return errNotFound }, access: crossSite}))
	go p.sweep(ctx)
	return nil
}

// offers reports whether the installation has a page, given its path within an authority.
func (p *portal) offers(path string) bool {
	return p.Register != nil || !strings.HasPrefix(path, "/organisation")
}

// Link returns the address at which a token from account.Store.NewLink is used.
func Link(base *url.URL, token string) string { return base.JoinPath("welcome", token).String() }

const sweepInterval = 5 * time.Minute

func (p *portal) sweep(ctx context.Context) {
	for {
		for _, sweep := range []func(context.Context) error{p.accounts.Sweep, p.sweepHeld} {
			if err := sweep(ctx); err != nil && ctx.Err() == nil {
				p.Logger.Warn("expired sessions and uploads could not be deleted", "error", err)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(sweepInterval):
		}
	}
}
