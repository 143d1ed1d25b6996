// Package sf1601 delivers Digital Post and paper through KOMBIT's Serviceplatformen, and takes the
// receipts from its Beskedfordeler.
package sf1601

import (
	"context"
	"crypto/x509"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/internal/memo"
	"github.com/fjernprint/fjernprint/kanal/internal/mtls"
)

// The ways in which receipts come. With shared, they come with those of the authority's other channel.
const (
	pull   = "pull"
	push   = "push"
	shared = "shared"
)

// Kind describes the provider and its settings.
func Kind() kanal.Kind {
	return kanal.Kind{
		Name: "sf1601", Title: "KOMBIT SF1601", Kanaler: []forsendelse.Kanal{forsendelse.Digital, forsendelse.Paper}, Open: open,
		Fields: slices.Concat([]kanal.Field{
			{Name: "issuer", Danish: "Adgangsstyringens adresse (token-udsteder)", English: "Address of the token issuer", Required: true},
			{Name: "service", Danish: "Serviceplatformens adresse", English: "Address of Serviceplatformen", Required: true},
		}, mtls.Fields, []kanal.Field{
			{
				Name: "receipts", Default: pull, Choices: []string{pull, push, shared},
				Danish:  "Kvitteringer hentes (pull), leveres (push) eller kommer med den anden kanals (shared)",
				English: "Receipts are fetched (pull), delivered (push) or come with the other channel's (shared)",
			},
			{Name: "broker", Danish: "Beskedfordelerens adresse (amqps://)", English: "Address of Beskedfordeler (amqps://)"},
			{Name: "dueslag", Danish: "Dueslagets UUID", English: "UUID of the queue (dueslag)"},
			mtls.PusherField,
			{
				Name: "haendelser", Default: "ignore", Choices: []string{"ignore", "connect"},
				Danish:  "Printleverandørens hændelseskoder ignoreres (ignore) eller læses som Strålfors Connects (connect)",
				English: "The print supplier's event codes are ignored (ignore) or read as Strålfors Connect's (connect)",
			},
			{Name: "forsendelsestype", Danish: "Forsendelsestype hos printleverandøren (fysisk post)", English: "The print supplier's forsendelsestype (paper)"},
			memo.ContactPointsField,
		}),
	}
}

type provider struct {
	client  *mtls.Client
	tokens  *tokens
	service string
	kanal   forsendelse.Kanal

	contactPoints    memo.ContactPoints
	forsendelsestype string

	queue        *queue // nil unless receipts are pulled
	pusher       string
	connectKoder bool
}

var _ interface {
	kanal.Register
	kanal.Receiver
	kanal.Listener
	kanal.Certified
} = (*provider)(nil)

func open(config kanal.Config) (kanal.Provider, error) {
	var ps rule.Problems
	p := &provider{
		client: mtls.Open(config, &ps), service: mtls.Address(config, "service", "https", &ps).String(), kanal: config.Kanal,
		contactPoints: memo.ReadContactPoints(config, &ps), forsendelsestype: config.Text("forsendelsestype"),
		pusher: mtls.Pusher(config, config.Text("receipts") == push, &ps), connectKoder: config.Text("haendelser") == "connect",
	}
	p.tokens = newTokens(p.client, config.CVR, mtls.Address(config, "issuer", "https", &ps).String(), p.service)
	if p.kanal == forsendelse.Paper {
		number, err := strconv.ParseUint(p.forsendelsestype, 10, 64)
		ps.Require(err == nil && number > 0, "forsendelsestype", "must be the number that the print supplier has issued")
	}
	if config.Text("receipts") == pull {
		p.queue = newQueue(mtls.Address(config, "broker", "amqps", &ps), config.Text("dueslag"))
		ps.Require(uuid.Validate(p.queue.name) == nil, "dueslag", "must be the queue's UUID when receipts are pulled")
	}
	if len(ps) > 0 {
		return nil, ps
	}
	return p, nil
}

func (p *provider) Carrier(*forsendelse.Letter) forsendelse.Carrier {
	if p.kanal == forsendelse.Paper {
		return forsendelse.Carrier{Patience: 7 * 24 * time.Hour} // long enough for Easter
	}
	return forsendelse.Carrier{Patience: 24 * time.Hour}
}

// Probe goes through the token flow anew, as a cached token says nothing of the servers.
func (p *provider) Probe(ctx context.Context) error {
	if _, err := p.tokens.exchange(ctx, kombiPostAfsend); err != nil {
		return err
	}
	if p.kanal == forsendelse.Digital {
		if _, err := p.registered(ctx, forsendelse.Identity(p.tokens.cvr)); err != nil {
			return err
		}
	}
	if p.queue == nil {
		return nil
	}
	return p.probeQueue(ctx)
}

func (p *provider) Certificates() []*x509.Certificate {
	return []*x509.Certificate{p.client.Certificate()}
}

func (p *provider) Close() error {
	p.client.Close()
	return nil
}
