// Fjernprint is a gateway that delivers Danish authorities' letters by Digital Post or on paper.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/fjernprint/fjernprint/internal/cli"
)

// version is set by the Makefile.
var version = "dev"

type commands struct {
	Serve     serveCommand     `cmd:"" group:"Operate" help:"Run the gateway."`
	Apply     applyCommand     `cmd:"" group:"Operate" help:"Load myndigheder, afsendersystemer, types, prices and providers from a YAML file."`
	Doctor    doctorCommand    `cmd:"" group:"Operate" help:"Check the database, the certificates and each provider, without sending a letter."`
	Attention attentionCommand `cmd:"" group:"Operate" help:"List the letters that need a person, and decide on them."`
	operatorCommands
	portalCommands
	senderCommands

	Version kong.VersionFlag `env:"-" help:"Print the version."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the program at once.
	context.AfterFunc(ctx, stop)
	parser := kong.Must(&commands{},
		kong.Name("fjernprint"),
		kong.Description("A gateway for Danish authorities' letters: Digital Post or paper, priced and logged."),
		kong.DefaultEnvars("FJERNPRINT"),
		kong.Vars{"version": version},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)))
	parsed, err := parser.Parse(os.Args[1:])
	if err != nil {
		os.Exit(cli.Misused(err, slices.Contains(os.Args, "--json")))
	}
	err = parsed.Run()
	if exit, printed := errors.AsType[cli.Exit](err); printed {
		os.Exit(int(exit))
	}
	parsed.FatalIfErrorf(err)
}
