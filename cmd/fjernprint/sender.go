package main

import "github.com/fjernprint/fjernprint/internal/cli"

type senderCommands struct {
	Send   cli.Send   `cmd:"" group:"Send" help:"Send a letter."`
	Check  cli.Check  `cmd:"" group:"Send" help:"Show a letter's channel, price and faults, without sending it."`
	Status cli.Status `cmd:"" group:"Send" help:"Show a letter's status and hændelser."`
	Recall cli.Recall `cmd:"" group:"Send" help:"Ask for a letter back."`
	Log    cli.Log    `cmd:"" group:"Send" help:"List letters, and follow their changes."`
	Masse  cli.Masse  `cmd:"" group:"Send" help:"Send to a list of recipients, follow it and recall it."`
}
