package main

import (
	"context"

	"github.com/labstack/echo/v4"
)

type portalFlags struct{}

type portalCommands struct{}

func (*serveCommand) mountPortal(context.Context, *gateway, *echo.Echo, listeners) error { return nil }
