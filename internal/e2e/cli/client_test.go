package cli

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func letter(id string) client.Letter {
	return client.Letter{
		ID: id, Modtager: Registered, Document: pdf.Sample("Brev"),
		Address: &client.Address{Name: "Søren Ærø", Street: "Algade", Number: "12", Postcode: "4220", Country: "DK"},
	}
}

func is(t *testing.T, err, kind error) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Errorf("got %v, want %v", err, kind)
	}
}

// losing is a network that loses the first reply to each PUT.
type losing struct {
	http.RoundTripper
	lost bool
}

func (l *losing) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := l.RoundTripper.RoundTrip(r)
	if err == nil && r.Method == http.MethodPut {
		if l.lost = !l.lost; l.lost {
			return nil, errors.Join(errors.New("connection lost"), response.Body.Close())
		}
	}
	return response, err
}

func (d *demo) unluckyClient(t *testing.T) *client.Client {
	config := d.config(t, 1)
	config.Certificate = new(d.Certificate(1))
	config.WrapTransport = func(next http.RoundTripper) http.RoundTripper { return &losing{RoundTripper: next} }
	return Must(client.New(config))(t)
}

func (d *demo) clientLetter(t *testing.T) {
	c, ctx := d.client(t, 1), t.Context()
	l := letter("sag 1/æ?%41")
	l.Modtager, l.Parameters, l.Bilag = Exempt, client.Parameters{client.Titel: "<Afgørelse>"}, []client.Bilag{{Name: "Vejledning", Data: pdf.Sample("Bilag")}}
	receipt := Must(d.unluckyClient(t).Send(ctx, l))(t)
	logged := Must(c.Wait(ctx, client.Ref{ForsendelseID: receipt.ForsendelseID}))(t)
	if !receipt.Repeat || logged.ID != l.ID || logged.Status != client.ModtagetPostDanmark || logged.Kanal != client.Paper || logged.PrisOere != 1600 ||
		logged.Parameters[client.Titel] != "<Afgørelse>" || !reflect.DeepEqual(logged.Address, l.Address) || logged.Bilag[0] != "Vejledning" ||
		logged.Haendelser[0].Kode != 20 || time.Since(logged.Haendelser[0].Time) > Patience {
		t.Errorf("got %+v and %+v", receipt, logged)
	}
	if got := Must(c.Recall(ctx, client.Ref{ID: l.ID}))(t); got.Status != client.RecallImpossible {
		t.Errorf("got %+v", got)
	}
	_, err := c.Send(ctx, letter(l.ID))
	is(t, err, client.ErrIDInUse)
	_, err = d.client(t, 3).Log(ctx, client.Ref{ForsendelseID: receipt.ForsendelseID})
	is(t, err, client.ErrNotFound)

	for _, id := range []string{"..", "log", "id", "forsendelser"} {
		held := letter(id)
		held.Type = heldType
		receipt = Must(c.Send(ctx, held))(t)
		if got := Must(c.Recall(ctx, client.Ref{ID: id}))(t); receipt.Repeat || got.Status != client.RecallDone || got.ID != id {
			t.Errorf("got %+v and %+v", receipt, got)
		}
	}
}

func (d *demo) clientMasse(t *testing.T) {
	c, ctx := d.unluckyClient(t), t.Context()
	m := client.Masse{ID: "client", Type: heldType, Parameters: client.Parameters{client.Enhed: "Borgerservice"}}
	is(t, c.CloseMasse(ctx, m), client.ErrNotFound)
	letters := []client.Letter{letter("client-refused")}
	letters[0].Address.Postcode = "0001"
	for i := range 510 {
		letters = append(letters, letter(fmt.Sprint("client-", i)))
	}
	OK(t, c.OpenMasse(ctx, m))
	is(t, c.OpenMasse(ctx, client.Masse{ID: m.ID}), client.ErrIDInUse)
	OK(t, c.AddToMasse(ctx, m.ID, letters))
	OK(t, c.CloseMasse(ctx, m))
	is(t, c.AddToMasse(ctx, m.ID, letters[:1]), client.ErrClosed)
	if got := Must(c.RecallMasse(ctx, m.ID))(t); *got != (client.MasseRecall{Done: 510}) {
		t.Errorf("got %+v", got)
	}

	counts := map[client.Status]int{}
	Must(c.SearchMasse(ctx, m.ID, time.Time{}, func(item client.MasseItem) error {
		if counts[item.Status]++; item.Fejl != nil && (item.Fejl.Kode != 1235 || item.ID != "client-refused") {
			t.Errorf("got %+v: %+v", item, item.Fejl)
		}
		return nil
	}))(t)
	refs := []client.Ref{{ID: "missing"}}
	Must(c.Search(ctx, client.Criteria{Masse: m.ID, Enhed: "Borgerservice", Modtager: Registered}, func(s client.Summary) error {
		refs = append(refs, client.Ref{ID: s.ID}, client.Ref{ForsendelseID: s.ForsendelseID})
		return nil
	}))(t)
	if found := Must(c.Find(ctx, refs))(t); counts[client.Tilbagekaldt] != 510 || counts[client.Fejlet] != 1 || len(found) != 2*510 {
		t.Errorf("the log has %v, and %d of %d were found", counts, len(found), len(refs))
	}
}

func (d *demo) clientSupport(t *testing.T) {
	c, ctx := d.client(t, 1), t.Context()
	paper := Must(c.Types(ctx))(t)[1]
	if s := paper.Settings["FarveSHKode"]; paper.ID != 2 || paper.Name != "Papirbrev" || !slices.Equal(paper.Kanaler, []client.Kanal{client.Paper}) ||
		paper.From.IsZero() || !s.Locked || s.Default != "SH" {
		t.Errorf("got %+v", paper)
	}
	got := []client.Kanal{Must(c.ChooseKanal(ctx, Registered, 1, 7))(t), Must(c.ChooseKanal(ctx, Exempt, 1, 0))(t), Must(c.ChooseKanal(ctx, Exempt, 3, 0))(t)}
	if !slices.Equal(got, []client.Kanal{client.Digital, client.Paper, ""}) {
		t.Errorf("got %q", got)
	}
	broken := letter("broken")
	broken.Document = []byte("no PDF")
	_, err := c.Preview(ctx, broken)
	if e, ok := errors.AsType[*client.Error](err); !ok || e.Kode != 1207 {
		t.Errorf("got %v", err)
	}
}

func (d *demo) clientSecurity(t *testing.T) {
	ctx, password, saml := t.Context(), d.config(t, 1), d.config(t, 1)
	password.Password = string(Read(t, d.DemoFile("system-1.password")))
	token := d.issuer.Token(t, "system", time.Now())
	saml.Assertion = func(context.Context) ([]byte, error) { return base64.StdEncoding.DecodeString(token) }
	receipt := Must(Must(client.New(password))(t).Send(ctx, letter("by-password")))(t)
	if logged := Must(Must(client.New(saml))(t).Log(ctx, client.Ref{ID: receipt.ID}))(t); logged.ForsendelseID != receipt.ForsendelseID {
		t.Errorf("got %+v and %+v", receipt, logged)
	}
	_, err := Must(client.New(password))(t).Log(ctx, client.Ref{ID: receipt.ID})
	is(t, err, client.ErrDenied)

	// The profile connect-1.5 mends nothing, so this holds the client to the published schema.
	strict, m := d.client(t, 4), client.Masse{ID: "strict", Type: 41}
	Must(strict.Send(ctx, letter("by-password")))(t)
	OK(t, errors.Join(strict.OpenMasse(ctx, m), strict.CloseMasse(ctx, m)))
	if found := Must(strict.Find(ctx, []client.Ref{{ID: "by-password"}}))(t); len(found) != 1 || found[0].System != 4 {
		t.Errorf("got %+v", found)
	}
}

func (d *demo) clientChanges(t *testing.T) {
	c, ctx := d.client(t, 2), t.Context()
	var last client.Summary
	criteria := client.Criteria{}
	poll := func() {
		criteria.ChangedSince = Must(c.Search(ctx, criteria, func(s client.Summary) error { last = s; return nil }))(t)
	}
	poll()
	old := letter("old")
	old.Time = time.Now().AddDate(0, -1, 0)
	Must(c.Send(ctx, old))(t)
	Eventually(t, "polling to show the delivery", func() bool { poll(); return last.Status == client.ModtagetDigital })

	var steps []string
	for e, err := range c.Follow(ctx, "") {
		OK(t, err)
		select {
		case hooked := <-d.webhooks:
			if hooked.Cursor != e.Cursor || hooked.Status != e.Status {
				t.Errorf("the webhook has %+v, and the feed %+v", hooked, e)
			}
		case <-time.After(Patience):
			t.Fatal("no webhook came")
		}
		if steps = append(steps, fmt.Sprint(e.Kode)); e.Status.Settled() {
			break
		}
	}
	if got := strings.Join(steps, " "); !strings.HasPrefix(got, "20 21 ") || !strings.HasSuffix(got, " 23") {
		t.Errorf("the feed has %s", got)
	}
}
