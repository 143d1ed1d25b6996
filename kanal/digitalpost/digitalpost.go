// Package digitalpost delivers through Digital Post's own sender API.
package digitalpost

import (
	"context"
	"crypto/x509"
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/internal/memo"
	"github.com/fjernprint/fjernprint/kanal/internal/mtls"
)

const (
	pull = "pull"
	push = "push"
)

// Kind describes the provider and its settings.
func Kind() kanal.Kind {
	return kanal.Kind{
		Name: "digitalpost", Title: "Digital Post", Kanaler: []forsendelse.Kanal{forsendelse.Digital}, Open: open,
		Fields: slices.Concat([]kanal.Field{
			{Name: "url", Danish: "API'ets adresse, til og med /apis/v1", English: "Address of the API, up to and including /apis/v1", Required: true},
			{Name: "apiKey", Danish: "API-nøgle fra Administrativ Adgang", English: "API key from the administration portal", Required: true, Secret: true},
		}, mtls.Fields, []kanal.Field{
			{Name: "receipts", Danish: "Kvitteringer hentes (pull) eller leveres (push)", English: "Receipts are fetched (pull) or delivered (push)", Default: pull, Choices: []string{pull, push}},
			{Name: "interval", Danish: "Tid mellem hentninger af kvitteringer", English: "Time between fetches of receipts", Default: "30s"},
			mtls.PusherField, memo.ContactPointsField,
		}),
	}
}

type provider struct {
	client        *mtls.Client
	base          string
	authorization string
	cvr           forsendelse.Identity
	contactPoints memo.ContactPoints
	pulls         bool
	interval      time.Duration
	pusher        string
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
		base: mtls.Address(config, "url", "https", &ps).String(), authorization: authorization(config.Text("apiKey"), &ps),
		client: mtls.Open(config, &ps), cvr: forsendelse.Identity(config.CVR), contactPoints: memo.ReadContactPoints(config, &ps),
		pulls: config.Text("receipts") == pull, interval: config.Duration("interval", &ps),
		pusher: mtls.Pusher(config, config.Text("receipts") == push, &ps),
	}
	if len(ps) > 0 {
		return nil, ps
	}
	return p, nil
}

// authorization takes the key as the portal shows it, in base64 with or without "Basic", or as system:key.
func authorization(key string, ps *rule.Problems) string {
	key = strings.Join(strings.Fields(strings.TrimPrefix(key, "Basic ")), "")
	if decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(key, "=")); err == nil {
		key = string(decoded)
	}
	system, secret, _ := strings.Cut(key, ":")
	ps.Require(uuid.Validate(system) == nil && secret != "", "apiKey", "must be the key as the administration portal shows it, or SYSTEM-UUID:KEY")
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(key))
}

func (p *provider) request(name, method, path string) mtls.Request {
	return mtls.Request{
		Name: "Digital Post, " + name, Method: method, URL: p.base + path,
		Header: http.Header{"Authorization": {p.authorization}, "Accept": {"application/json"}},
	}
}

func (p *provider) get(ctx context.Context, name, path string, into any) error {
	reply, err := p.client.Do(ctx, p.request(name, http.MethodGet, path))
	if err != nil {
		return err
	}
	return reply.JSON(into)
}

func (p *provider) Carrier(*forsendelse.Letter) forsendelse.Carrier {
	return forsendelse.Carrier{Patience: 24 * time.Hour}
}

func (p *provider) Check(post *kanal.Post) *fejl.Fejl { return memo.Check(post) }

// Probe looks the authority itself up, and at the waiting receipts, which it leaves alone.
func (p *provider) Probe(ctx context.Context) error {
	if _, err := p.contacts(ctx, []forsendelse.Identity{p.cvr}); err != nil || !p.pulls {
		return err
	}
	_, err := p.waiting(ctx, 0)
	return err
}

func (p *provider) Certificates() []*x509.Certificate {
	return []*x509.Certificate{p.client.Certificate()}
}

func (p *provider) Close() error {
	p.client.Close()
	return nil
}
