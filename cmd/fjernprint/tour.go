package main

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"strconv"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/atomicfile"
	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

type demoLetter struct {
	name   string
	cpr    forsendelse.Identity
	output string // a pattern for its file in the sandbox
}

var demoLetters = []demoLetter{{"digital", "0101701234", "digital/%s.xml"}, {"paper", "0101700001", "print/%s.pdf"}}

func (l demoLetter) xml(id string) ([]byte, error) {
	address := &forsendelse.Address{Name: "Agnes Jensen", Street: "Algade", Number: "12", Postcode: "4220", City: "Korsør"}
	parameters := forsendelse.Parameters{forsendelse.Titel: {Text: "Afgørelse"}}
	if l.name == "paper" {
		parameters[forsendelse.Bruger] = forsendelse.Value{Text: "demo"}
		parameters[forsendelse.StampModtager] = forsendelse.Value{Text: "true"}
	}
	return xsd.Write(xsd.Element("ForsendelseI",
		xsd.Value("AfsendelseIdentifikator", id),
		xsd.Element("ForsendelseModtager", l.cpr.Node(), address.Node("ModtagerAdresse")),
		xsd.Value("FilformatNavn", "PDF"),
		&xsd.Node{Name: "MeddelelseIndholdData", Data: pdf.Sample("Dette er et brev fra Fjernprints demo.")},
	).Add(parameters.Nodes()...), xsd.V1)
}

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
		if err := c.tour(ctx, api+"/fjernprint/1/enkeltforsendelse/", l); err != nil && ctx.Err() == nil {
			return fmt.Errorf("the tour: %w", err)
		}
	}
	fmt.Printf("The demo is serving. Stop it with Ctrl-C.\n  API          %s/fjernprint/1/\n  Admin        %s\n  Credentials  %s\n",
		api, localURL(adminScheme, listeners.admin), c.demoFile(""))
	return nil
}

func (c *serveCommand) tour(ctx context.Context, base string, l demoLetter) error {
	id := l.name + "-" + time.Now().Format("20060102-150405.000")
	letter, err := l.xml(id)
	if err != nil {
		return err
	}
	if _, err := c.demoCall(ctx, http.MethodPut, base+id, letter); err != nil {
		return err
	}
	for ; ; time.Sleep(100 * time.Millisecond) {
		reply, err := c.demoCall(ctx, http.MethodGet, base+"log/"+id, nil)
		if err != nil {
			return err
		}
		logged, _, err := xsd.Read(reply, xsd.Options{}, "ForsendelseO")
		if err != nil {
			return err
		}
		status := logged.Find("TransaktionsParametreO", "TransaktionsStatus")
		if progress := (forsendelse.Progress{Status: log.Status(status.Get("TransaktionsStatusKode"))}); progress.Ended() {
			fmt.Printf("Letter %s: %s %s\n\n", id, progress.Status, status.Get("TransaktionsFejlTekst"))
			return nil
		} else if progress.Arrived() {
			fmt.Printf("Letter %s: %s\n", id, progress.Status)
			printHaendelser(logged.Find("ForsendelseHaendelseSamling"))
			fmt.Printf("  File: %s\n\n", filepath.Join(c.Data, "sandbox", fmt.Sprintf(l.output, logged.Get("ForsendelseIdentifikator"))))
			return nil
		}
	}
}

func printHaendelser(samling *xsd.Node) {
	for _, h := range samling.All() {
		kode, _ := strconv.ParseInt(h.Get("ForsendelseHaendelseTypeKode"), 10, 16)
		fmt.Printf("  %s  %2d  %s", h.Get("ForsendelseHaendelseDatoTid"), kode, log.Kode(kode).Name())
		if beloeb := h.Get("ForsendelseHaendelseBeloeb"); beloeb != "" {
			fmt.Printf(": %s øre", beloeb)
		}
		fmt.Println()
	}
}

func (c *serveCommand) demoCall(ctx context.Context, method, url string, body []byte) ([]byte, error) {
	roots, err := certPool(c.demoFile("ca.pem"))
	if err != nil {
		return nil, err
	}
	pair, err := readKeyPair(c.demoFile("system-1.crt"), c.demoFile("system-1.key"), "")
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: roots, Certificates: []tls.Certificate{*pair}, MinVersion: tls.VersionTLS12}}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s", response.Status, reply)
	}
	return reply, err
}
