package main

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/os2sync"
	"github.com/fjernprint/fjernprint/organisation/soap"
	"github.com/fjernprint/fjernprint/server"
)

type organisationFlags struct {
	Organisation              bool `help:"Serve the organisation register. The demo always does."`
	OrganisationTest          bool `help:"Mark the register as one for test data, which FysiskSlet may erase. The demo's is."`
	OrganisationOpenCatalogue bool `help:"Let an authority's systems maintain its Organisation, Myndighed and Virksomhed over SOAP."`
	tokenFlags
}

// organisationTasks adds the register's routes to api, which is nil in a process that only works jobs.
func (c *serveCommand) organisationTasks(_ context.Context, g *gateway, api *echo.Echo, options server.Options) ([]task, error) {
	if !c.Organisation && !c.Demo || api == nil {
		return nil, nil
	}
	verifier, signer, err := c.mountTokens(g, api, options)
	if err != nil {
		return nil, err
	}
	soap.Mount(api, soap.Options{
		Pool: g.pool, Verifier: verifier, Signer: signer, Logger: g.logger,
		Test: c.OrganisationTest || c.Demo, OpenCatalogue: c.OrganisationOpenCatalogue,
		Erase: []func(context.Context, pgx.Tx, organisation.Erased) error{os2sync.Erase},
	})
	sweep := func(ctx context.Context) error {
		soap.Sweep(ctx, g.pool, g.logger)
		return nil
	}
	return []task{sweep}, nil
}
