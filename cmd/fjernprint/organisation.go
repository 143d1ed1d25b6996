package main

import (
	"context"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/server"
)

type organisationFlags struct{}

// organisationTasks adds the register's routes to api, which is nil in a process that only works jobs.
func (*serveCommand) organisationTasks(context.Context, *gateway, *echo.Echo, server.Options) ([]task, error) {
	return nil, nil
}
