package digitalpost

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/testenv"
	dp "github.com/fjernprint/fjernprint/internal/testenv/digitalposttest"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
)

type settings = map[string]string

const person = "0101701234"

func connect(t *testing.T, given ...settings) *provider {
	t.Helper()
	p := testenv.Must(open(posttest.Config(t, Kind(), forsendelse.Digital, given...)))(t).(*provider)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func start(t *testing.T) (*dp.Server, *provider) {
	t.Helper()
	t.Parallel()
	server := dp.Start(t)
	return server, connect(t, server.Settings())
}

func TestSendGivesTheSameBytesEachTime(t *testing.T) {
	server, p := start(t)
	post := posttest.Post(person, nil, posttest.File("Kort", "png", "kort"))
	for range 2 {
		news := testenv.Must(p.Send(t.Context(), post))(t)
		if len(news) != 1 || news[0].Event != forsendelse.Accepted || news[0].MeMo != *post.MeMo || uuid.Validate(news[0].Reference) != nil {
			t.Fatalf("got %+v", news)
		}
	}
	if got := server.Letters(); len(got) != 2 || got[0].Recipient != person || !bytes.Equal(got[0].Body, got[1].Body) {
		t.Errorf("the server has %+v", got)
	}
}

func TestSendOutcomes(t *testing.T) {
	server, p := start(t)
	post := posttest.Post(person, nil)
	receipt := func(status, code string) string { return string(dp.Receipt(post.MeMo.String(), status, code)) }
	for i, c := range []struct {
		fault      posttest.Fault
		want, says string
	}{
		{posttest.Answer(201, "<html>"), "accepted", ""},
		{posttest.Answer(200, "<html>"), "unknown", ""},
		{posttest.Answer(201, string(dp.Receipt(uuid.NewString(), "RECEIVED", ""))), "unknown", ""},
		{posttest.Answer(201, receipt("INVALID", "memo.invalid")), "1560", "memo.invalid"},
		{posttest.Answer(201, receipt("NOT_ALLOWED", "recipient.is.exempt")), "exempt", ""},
		{posttest.Answer(400, `{"code":"digital.post.error","fieldErrors":[{"code":"recipient.is.exempt","rejectedValue":"0101701234"}]}`), "exempt", ""},
		{posttest.Answer(400, `{"code":"ValidationException","fieldErrors":[{"code":"file.empty","message":"0101701234"}]}`), "1560", "file.empty"},
		{posttest.Answer(413, ""), "1560", "413"},
		{posttest.Answer(401, ""), "not sent", ""},
		{posttest.Answer(403, `{"message":"0101701234"}`), "not sent", ""},
		{posttest.Answer(429, ""), "not sent", ""},
		{posttest.Answer(503, "", "Retry-After", "5"), "not sent", ""},
		{posttest.Answer(503, receipt("INVALID", "unavailable")), "not sent", ""},
		{posttest.Answer(503, receipt("RECEIVED", ""), "Retry-After", "5"), "unknown", ""},
		{posttest.Answer(503, ""), "unknown", ""},
		{posttest.Answer(500, receipt("INVALID", "internal")), "unknown", ""},
		{posttest.Answer(409, ""), "unknown", ""},
		{posttest.Cut, "unknown", ""},
	} {
		server.Next(dp.Send, c.fault)
		news, err := p.Send(t.Context(), post)
		if got := posttest.Outcome(t, news, err); got != c.want || c.says != "" && !strings.Contains(fejl.From(err).Tekst, c.says) {
			t.Errorf("case %d: got %s (%v), want %s %s", i, got, err, c.want, c.says)
		}
		if server.Calls(dp.Send) != i+1 {
			t.Fatalf("case %d was sent again", i)
		}
	}
}

func TestLookUpIsBatched(t *testing.T) {
	server, p := start(t)
	recipients := []forsendelse.Identity{"0101700001", "12345678", "0101700002", "0101700004", "12340001", "0000000000", "0101700001"}
	want := []bool{false, true, false, false, false, false, false}
	for i := range p.LookupSize() - len(recipients) {
		recipients, want = append(recipients, forsendelse.Identity(fmt.Sprintf("020270%d", 1000+i))), append(want, true)
	}
	if got := testenv.Must(p.Registered(t.Context(), recipients))(t); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	if n := server.Calls(dp.LookUp); n != 3 {
		t.Errorf("%d searches, want one for persons, one for companies and one for the person not found", n)
	}
}

func TestLookUpInDoubt(t *testing.T) {
	server, p := start(t)
	contact := func(status string) string {
		return `{"cprNumber":"` + person + `","mailboxSubscription":{"publicRegistrationStatus":"` + status + `"}}`
	}
	for i, fault := range []posttest.Fault{
		posttest.Answer(404, ""), posttest.Answer(400, person), posttest.Answer(500, ""), posttest.Answer(200, "<html>"),
		posttest.Answer(200, "{}"), posttest.Answer(200, `{"contacts":[]}`), posttest.Answer(200, `{"totalElements":1,"contacts":[]}`),
		posttest.Answer(200, `{"totalElements":1,"contacts":[{"cprNumber":"010170****"}]}`),
		posttest.Answer(200, `{"contacts":[`+contact("UNKNOWN")+`]}`), posttest.Answer(200, `{"contacts":[`+contact("")+`]}`),
		posttest.Answer(200, `{"contacts":[`+contact("EXEMPT")+`,`+contact("REGISTERED")+`]}`),
	} {
		server.Next(dp.LookUp, fault)
		if got, err := p.Registered(t.Context(), []forsendelse.Identity{person}); posttest.Outcome(t, nil, err) != "unknown" {
			t.Errorf("case %d: got %v, %v", i, got, err)
		}
	}
	server.Next(dp.LookUp, posttest.Answer(200, `{"totalElements":2,"contacts":[`+contact("EXEMPT")+`]}`))
	if got := testenv.Must(p.Registered(t.Context(), []forsendelse.Identity{person, "0202701234"}))(t); !slices.Equal(got, []bool{false, true}) {
		t.Errorf("a page that was cut short gave %v", got)
	}
}

func TestProbeAndKeys(t *testing.T) {
	server, _ := start(t)
	server.Queue(dp.Receipt(uuid.NewString(), "COMPLETED", ""))
	shown := server.Settings()["apiKey"]
	encoded := strings.TrimPrefix(shown, "Basic ")
	for _, key := range []string{shown, encoded[:50] + "\n" + encoded[50:], string(testenv.Must(base64.StdEncoding.DecodeString(encoded))(t))} {
		testenv.OK(t, connect(t, server.Settings(), settings{"apiKey": key}).Probe(t.Context()))
	}
	if err := connect(t, server.Settings(), settings{"apiKey": uuid.NewString() + ":forkert"}).Probe(t.Context()); err == nil || !strings.Contains(err.Error(), "401") {
		t.Errorf("a wrong key gave %v", err)
	}
	if server.Calls(dp.Send) != 0 || server.Waiting() != 1 {
		t.Error("a probe sent a letter or took a receipt")
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	_, err := open(posttest.Config(t, Kind(), forsendelse.Digital,
		settings{"url": "http://localhost", "apiKey": "hemmelig", "ca": "x", "interval": "0", "receipts": "push"}))
	ps, _ := errors.AsType[rule.Problems](err)
	var paths []string
	for _, p := range ps {
		paths = append(paths, p.Path)
	}
	if !slices.Equal(paths, []string{"url", "apiKey", "ca", "interval", "pusher"}) || strings.Contains(err.Error(), "hemmelig") {
		t.Errorf("got %v", err)
	}
}
