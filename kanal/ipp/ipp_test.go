package ipp

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/OpenPrinting/goipp"
	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/rule"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/kanal"
)

type settings = map[string]string

func config(given settings) kanal.Config {
	c := kanal.Config{CVR: "11111111", Kanal: forsendelse.Paper, Settings: map[string][]byte{}, Logger: slog.New(slog.DiscardHandler)}
	for _, f := range Kind().AllFields() {
		c.Settings[f.Name] = []byte(f.Default)
	}
	for name, value := range given {
		c.Settings[name] = []byte(value)
	}
	return c
}

func start(t *testing.T, given settings) *provider {
	t.Helper()
	return Must(open(config(given)))(t).(*provider)
}

func letter(sides, farve string) *kanal.Post {
	l := &forsendelse.Letter{ID: uuid.New()}
	l.Parameters = forsendelse.Parameters{forsendelse.Sides: {Text: sides}, forsendelse.Farve: {Text: farve}}
	l.Kanal, l.Delivery = forsendelse.Paper, forsendelse.Delivery{Handover: forsendelse.Begun, At: time.Now(), Carrier: forsendelse.Carrier{Patience: patience}}
	data := append([]byte("%PDF-1.7\n"+l.ID.String()), bytes.Repeat([]byte("brev"), 100_000)...)
	return &kanal.Post{Letter: l, Files: []forsendelse.Document{{Bilag: forsendelse.Bilag{Format: "PDF"}, Data: data, Size: len(data), Stored: true}}}
}

func plain() *kanal.Post { return letter("Simplex", "SH") }

const sent, notSent, refused, unknown = "sent", "not sent", "refused", "unknown"

func outcome(err error) string {
	_, is := errors.AsType[*kanal.NotSent](err)
	switch {
	case is:
		return notSent
	case fejl.From(err) != nil:
		return refused
	case err != nil:
		return unknown
	}
	return sent
}

// scripted is a printer for the answers that ippeveprinter cannot be made to give.
func scripted(offer goipp.Attributes, rest func(http.ResponseWriter)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var m goipp.Message
		body, _ := io.ReadAll(r.Body)
		if m.DecodeBytes(body) != nil || goipp.Op(m.Code) != goipp.OpGetPrinterAttributes {
			rest(w)
			return
		}
		reply := goipp.NewResponse(m.Version, goipp.StatusOk, m.RequestID)
		reply.Printer = offer
		_ = reply.Encode(w)
	}
}

var takesPDF = attribute("document-format-supported", goipp.TagMimeType, pdfType)

func serve(t *testing.T, printer http.Handler) *provider {
	server := httptest.NewServer(printer)
	t.Cleanup(server.Close)
	return start(t, settings{"url": strings.Replace(server.URL, "http", "ipp", 1)})
}

func status(s goipp.Status) func(http.ResponseWriter) {
	return func(w http.ResponseWriter) { _ = goipp.NewResponse(goipp.DefaultVersion, s, 1).Encode(w) }
}

func TestAnswersToAJob(t *testing.T) {
	code := func(n int) func(http.ResponseWriter) { return func(w http.ResponseWriter) { w.WriteHeader(n) } }
	for want, answers := range map[string][]func(http.ResponseWriter){
		sent:    {status(goipp.StatusOkIgnoredOrSubstituted)},
		notSent: {code(401), code(429), code(503), status(goipp.StatusErrorNotAuthorized), status(goipp.StatusErrorNotAcceptingJobs)},
		refused: {code(413), status(goipp.StatusErrorDocumentFormatError), status(goipp.StatusErrorAttributesOrValues)},
		unknown: {code(200), code(500), code(504), status(goipp.StatusErrorInternal), status(goipp.StatusErrorDevice)},
	} {
		for i, answer := range answers {
			if _, err := serve(t, scripted(goipp.Attributes{takesPDF}, answer)).Send(t.Context(), plain()); outcome(err) != want {
				t.Errorf("answer %d: got %v, want %s", i, err, want)
			}
		}
	}
}

func TestUnfitPrinter(t *testing.T) {
	for want, offer := range map[string]goipp.Attributes{
		"does not take PDF": {attribute("document-format-supported", goipp.TagMimeType, "image/pwg-raster")},
		"no media":          {takesPDF, attribute("media-supported", goipp.TagKeyword, "na_letter_8.5x11in")},
		"not accepting":     {takesPDF, goipp.MakeAttribute("printer-is-accepting-jobs", goipp.TagBoolean, goipp.Boolean(false))},
	} {
		p := serve(t, scripted(offer, func(http.ResponseWriter) { t.Error("a job was sent") }))
		if err := p.Probe(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if _, err := p.Send(t.Context(), plain()); outcome(err) != notSent {
			t.Errorf("%s: Send gave %v", want, err)
		}
	}
}

func TestTLSAndLogin(t *testing.T) {
	ca := Must(oces.Issue(oces.AuthorityTemplate("Rådhuset"), nil))(t)
	named := Must(oces.Issue(oces.LoopbackTemplate(), ca))(t)
	template := oces.LoopbackTemplate()
	template.IPAddresses = nil
	misnamed := Must(oces.Issue(template, ca))(t)
	for name, c := range map[string]struct {
		shown    *oces.Issued
		trusted  []byte
		password string
		works    bool
	}{
		"by its issuer":           {named, ca.PEM(), "hemmelig", true},
		"pinned":                  {misnamed, misnamed.Certificate.Raw, "hemmelig", true},
		"issued for another host": {misnamed, ca.PEM(), "hemmelig", false},
		"another is pinned":       {named, misnamed.PEM(), "hemmelig", false},
		"unknown":                 {named, nil, "hemmelig", false},
		"wrong password":          {named, ca.PEM(), "forkert", false},
	} {
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if user, password, _ := r.BasicAuth(); user != "fjernprint" || password != "hemmelig" {
				w.WriteHeader(http.StatusUnauthorized)
				return
			}
			scripted(goipp.Attributes{takesPDF}, status(goipp.StatusOk))(w, r)
		}))
		server.TLS, server.Config.ErrorLog = &tls.Config{Certificates: []tls.Certificate{c.shown.TLS()}}, log.New(io.Discard, "", 0)
		server.StartTLS()
		p := start(t, settings{"url": strings.Replace(server.URL, "https", "ipps", 1), "certificate": string(c.trusted), "password": c.password})
		if _, err := p.Send(t.Context(), plain()); c.works && err != nil || !c.works && (outcome(err) != notSent || strings.Contains(err.Error(), c.password)) {
			t.Errorf("%s: %v", name, err)
		}
		server.Close()
	}
}

func TestSettings(t *testing.T) {
	for _, c := range []struct {
		given settings
		fault string
	}{
		{settings{"url": "http://printer.example"}, "url"},
		{settings{"url": "ipps://a:b@printer.example"}, "url"},
		{settings{"url": "ipp://printer.example:0"}, "url"},
		{settings{"url": "ipp://printer.example", "password": "hemmelig"}, "password"},
		{settings{"url": "ipps://printer.example", "certificate": "nej"}, "certificate"},
		{settings{"url": "ipps://printer.example", "poll": "0s"}, "poll"},
	} {
		_, err := open(config(c.given))
		if ps, _ := errors.AsType[rule.Problems](err); len(ps) != 1 || ps[0].Path != c.fault {
			t.Errorf("%v: got %v", c.given, err)
		}
	}
	if got := start(t, settings{"url": "ipps://printer.example/ipp/print"}).endpoint; got != "https://printer.example:631/ipp/print" {
		t.Errorf("the endpoint is %s", got)
	}
}

func TestTNOIsRefused(t *testing.T) {
	p, post := start(t, settings{"url": "ipp://printer.example"}), plain()
	if fault := p.Check(post); fault != nil {
		t.Error(fault)
	}
	post.Files[0].Format = "TNO"
	if fault := p.Check(post); fault == nil || fault.Kode != 1207 {
		t.Errorf("got %v", fault)
	}
}
