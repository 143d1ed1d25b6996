package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/atomicfile"
	"github.com/fjernprint/fjernprint/internal/cli"
	"github.com/fjernprint/fjernprint/internal/pdf"
)

type demoLetter struct {
	name   string
	cpr    string
	output string // a pattern for its file in the sandbox
}

var demoLetters = []demoLetter{{"digital", "0101701234", "digital/%s.xml"}, {"paper", "0101700001", "print/%s.pdf"}}

func (l demoLetter) letter(id string) client.Letter {
	parameters := client.Parameters{client.Titel: "Afgørelse"}
	if l.name == "paper" {
		parameters[client.Bruger], parameters[client.StampModtager] = "BO", "true"
	}
	return client.Letter{
		ID: id, Modtager: l.cpr, Parameters: parameters, Document: pdf.Sample("Dette er et brev fra Fjernprints demo."),
		Address: &client.Address{Name: "Agnes Jensen", Street: "Algade", Number: "12", Postcode: "4220", City: "Korsør"},
	}
}

func (l demoLetter) xml(id string) ([]byte, error) { return l.letter(id).XML() }

// localURL returns an address of a listener that the demo's certificate is valid for.
func localURL(scheme string, listener net.Listener) string {
	address, _ := listener.Addr().(*net.TCPAddr)
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	return scheme + "://" + net.JoinHostPort(host, strconv.Itoa(address.Port))
}

// showDemo says where the demo is, to people and to the commands' --demo flag, and runs the tour if asked.
func (c *serveCommand) showDemo(ctx context.Context, listeners listeners) error {
	api, adminScheme := localURL("https", listeners.api), "http"
	if c.AdminTLSCert != "" {
		adminScheme = "https"
	}
	if err := atomicfile.Replace(c.demoFile("url"), []byte(api+"\n")); err != nil {
		return err
	}
	for _, l := range demoLetters {
		if !c.Tour {
			break
		}
		if err := c.tour(ctx, l); err != nil && ctx.Err() == nil {
			return fmt.Errorf("the tour: %w", err)
		}
	}
	fmt.Printf("The demo is serving. Stop it with Ctrl-C.\n  API          %s/fjernprint/1/\n  Admin        %s\n  Credentials  %s\n",
		api, localURL(adminScheme, listeners.admin), c.demoFile(""))
	if c.Tour { // which has pushed the link off the screen
		c.printFirstLink()
	}
	return nil
}

func (c *serveCommand) tour(ctx context.Context, l demoLetter) error {
	gateway, err := cli.Connection{Demo: c.demoFile(""), RetryFor: time.Minute}.Connect()
	if err != nil {
		return err
	}
	defer gateway.Close()
	receipt, err := gateway.Send(ctx, l.letter(l.name+"-"+time.Now().Format("20060102-150405.000")))
	if err != nil {
		return err
	}
	logged, err := gateway.Wait(ctx, client.Ref{ID: receipt.ID})
	if err != nil {
		return err
	}
	cli.PrintLog(os.Stdout, *logged)
	if logged.Status.Arrived() {
		fmt.Printf("  File: %s\n", filepath.Join(c.Data, "sandbox", fmt.Sprintf(l.output, logged.ForsendelseID)))
	}
	fmt.Println()
	return nil
}
