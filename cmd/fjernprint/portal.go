package main

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"os/user"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/server/portal"
)

type portalFlags struct {
	PortalURL string `name:"portal-url" placeholder:"URL" help:"Where browsers reach the portal, for links and SAML (default: the admin listener)."`

	// firstLink makes the first operator. It is empty when there is one.
	firstLink string
}

func (f portalFlags) portalURL(fallback string) (*url.URL, error) {
	given := strings.TrimSuffix(cmp.Or(f.PortalURL, fallback), "/")
	u, err := url.Parse(given)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || !strings.EqualFold(given, u.Scheme+"://"+u.Host) {
		return nil, errors.New("--portal-url must be like https://fjernprint.example.dk, without a path")
	}
	return u, nil
}

type portalCommands struct {
	PortalLink portalLinkCommand `cmd:"" group:"Operate" help:"Print a one-time link that makes an operator, or sets a user's password."`
}

type portalLinkCommand struct {
	storageFlags
	portalFlags
	Email string `arg:"" optional:"" help:"The user. Without one, the link makes a new operator."`
}

func (c *portalLinkCommand) Run(ctx context.Context) error {
	base, err := c.portalURL("http://127.0.0.1:8080")
	if err != nil {
		return err
	}
	return c.with(ctx, func(g *gateway) error {
		var token string
		if err := pgx.BeginFunc(ctx, g.pool, func(tx pgx.Tx) (err error) {
			token, err = c.issue(ctx, tx, account.NewStore(tx, g.vault))
			return err
		}); err != nil {
			return err
		}
		fmt.Println(portal.Link(base, token))
		return nil
	})
}

func (c *portalLinkCommand) issue(ctx context.Context, tx pgx.Tx, accounts *account.Store) (token string, err error) {
	entry := audit.Entry{Actor: "fjernprint portal-link", Action: audit.LinkIssued, Subject: string(account.Operator)}
	if by, err := user.Current(); err == nil {
		entry.Actor += " (" + by.Username + ")"
	}
	var to *account.User
	if c.Email != "" {
		switch to, err = accounts.ByEmail(ctx, c.Email); {
		case errors.Is(err, account.ErrNotFound):
			return "", fmt.Errorf("no user has the address %q: leave it out to make a new operator", c.Email)
		case err != nil:
			return "", err
		case to.Disabled:
			return "", fmt.Errorf("%s is disabled", to.Email)
		}
		entry.CVR, entry.Subject = to.CVR, to.String()
	}
	if err := audit.Record(ctx, tx, entry); err != nil {
		return "", err
	}
	return accounts.NewLink(ctx, to)
}

func (c *serveCommand) mountPortal(ctx context.Context, g *gateway, admin *echo.Echo, listeners listeners) error {
	scheme := "http"
	if c.AdminTLSCert != "" {
		scheme = "https"
	}
	base, err := c.portalURL(localURL(scheme, listeners.admin))
	if err != nil {
		return err
	}
	var register *organisation.Store
	if c.Organisation || c.Demo {
		register = organisation.NewStore(g.pool)
	}
	if err := portal.Mount(ctx, admin, portal.Options{
		Pool: g.pool, Vault: g.vault, Myndigheder: g.myndigheder, Letters: g.letters, Masser: g.masser, Dispatcher: g.dispatcher,
		Register: register, OS2sync: g.os2sync, URL: base, Certificates: c.ownCertificates, Logger: g.logger,
	}); err != nil {
		return err
	}
	accounts := account.NewStore(g.pool, g.vault)
	if has, err := accounts.HasOperator(ctx); err != nil || has {
		return err
	}
	token, err := accounts.NewLink(ctx, nil)
	if err == nil {
		c.firstLink = portal.Link(base, token)
		c.printFirstLink()
	}
	return err
}

func (f portalFlags) printFirstLink() {
	if f.firstLink != "" {
		fmt.Printf("The portal has no operator yet. This link makes one, once and within a day:\n  %s\n", f.firstLink)
	}
}

// ownCertificates reads the listeners' anew, as they are renewed while the process runs.
func (c *serveCommand) ownCertificates() (own []*x509.Certificate) {
	for _, l := range [][3]string{{c.TLSCert, c.TLSKey, c.TLSPassword}, {c.AdminTLSCert, c.AdminTLSKey, ""}} {
		if pair, err := readKeyPair(l[0], l[1], l[2]); err == nil {
			own = append(own, pair.Leaf)
		}
	}
	return own
}
