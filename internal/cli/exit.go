package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/fjernprint/fjernprint/client"
)

// Exit is an exit code. As an error, it says that the reason has been printed.
type Exit int

// The exit codes, which scripts rely on.
const (
	exitUnexpected  Exit = 1
	exitUsage       Exit = 2
	exitRefused     Exit = 3
	exitDenied      Exit = 4
	exitNotFound    Exit = 5
	exitTemporary   Exit = 6
	exitFailed      Exit = 7
	exitPending     Exit = 8
	exitInterrupted Exit = 130
)

func (e Exit) Error() string { return fmt.Sprint("exit code ", int(e)) }

// failure is an error that has its own exit code.
type failure struct {
	exit Exit
	text string
}

func (f failure) Error() string { return f.text }

func usage(format string, args ...any) error { return failure{exitUsage, fmt.Sprintf(format, args...)} }

// advised adds what to do next to an error.
type advised struct {
	error
	advice string
}

func (a advised) Unwrap() error { return a.error }

func exitOf(err error) Exit {
	own, isOwn := errors.AsType[failure](err)
	call, isCall := errors.AsType[*client.Error](err)
	switch {
	case isOwn:
		return own.exit
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case errors.Is(err, client.ErrInvalid):
		return exitUsage
	case errors.Is(err, client.ErrTemporary):
		return exitTemporary
	case errors.Is(err, client.ErrDenied):
		return exitDenied
	case errors.Is(err, client.ErrNotFound):
		return exitNotFound
	case isCall && call.Kode != 0:
		return exitRefused
	}
	return exitUnexpected
}

// finish prints an error, and returns it as an Exit.
func (p *printer) finish(err error) error {
	if _, printed := errors.AsType[Exit](err); err == nil || printed {
		return err
	}
	exit := exitOf(err)
	report := struct {
		Fejl   []client.Finding `json:"fejl"`
		Advice string           `json:"raad,omitempty"`
		Exit   Exit             `json:"exit"`
	}{Fejl: []client.Finding{{Tekst: err.Error()}}, Exit: exit}
	fault, text := &report.Fejl[0], err.Error()
	if call, ok := errors.AsType[*client.Error](err); exit == exitInterrupted {
		fault.Tekst, text = "interrupted", "interrupted"
	} else if ok && call.Kode != 0 {
		fault.Kode, fault.Tekst, text = call.Kode, call.Tekst, fmt.Sprint(call.Kode, " ", call.Tekst)
	} else if ok && call.Unwrap() != nil {
		fault.Tekst, text = call.Unwrap().Error(), call.Unwrap().Error()
	}
	if a, ok := errors.AsType[advised](err); ok {
		report.Advice = a.advice
	}
	p.note("fjernprint: error: %s", text)
	if report.Advice != "" {
		p.note("%s", report.Advice)
	}
	_ = p.object(report)
	return exit
}

// Misused prints what is wrong with a command line, and returns the exit code.
func Misused(err error, asJSON bool) int {
	p := &printer{out: os.Stdout, err: os.Stderr, json: asJSON}
	_ = p.finish(usage("%v", err))
	return int(exitUsage)
}

// common is the flags that every command has.
type common struct {
	Connection
	JSON bool `name:"json" help:"Print JSON, one object on each line."`
}

// print runs a command and turns its error into output and an exit code.
func (c common) print(run func(*printer) error) error {
	p := &printer{out: os.Stdout, err: os.Stderr, json: c.JSON}
	err := run(p)
	return p.finish(cmp.Or(err, p.broken))
}

// call is print for a command that always needs the gateway.
func (c common) call(run func(*client.Client, *printer) error) error {
	return c.print(func(p *printer) error {
		gateway, err := c.Connect()
		if err != nil {
			return err
		}
		defer gateway.Close()
		return run(gateway, p)
	})
}
