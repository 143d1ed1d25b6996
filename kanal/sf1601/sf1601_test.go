package sf1601

import (
	"encoding/base64"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
	sf "github.com/fjernprint/fjernprint/internal/testenv/sf1601test"
)

type settings = map[string]string

const person = "0101701234"

func connect(t *testing.T, channel forsendelse.Kanal, given ...settings) *provider {
	t.Helper()
	p := testenv.Must(open(posttest.Config(t, Kind(), channel, given...)))(t).(*provider)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func start(t *testing.T, channel forsendelse.Kanal) (*sf.Server, *provider) {
	t.Helper()
	t.Parallel()
	server := sf.Start(t)
	return server, connect(t, channel, server.Settings())
}

func TestDigitalLettersShareAToken(t *testing.T) {
	server, p := start(t, forsendelse.Digital)
	var senders sync.WaitGroup
	for range 4 {
		senders.Go(func() {
			post := posttest.Post(person, nil)
			news, err := p.Send(t.Context(), post)
			if err != nil || len(news) != 1 || news[0].Event != forsendelse.Accepted || uuid.Validate(news[0].Reference) != nil ||
				!slices.ContainsFunc(server.Letters(), func(l sf.Letter) bool { return l.ID == post.MeMo.String() }) {
				t.Errorf("got %+v, %v", news, err)
			}
		})
	}
	senders.Wait()
	if server.Calls(sf.Issue) != 1 || server.Calls(sf.Token) != 1 || len(server.Letters()) != 4 {
		t.Errorf("%d assertions and %d tokens for %d letters", server.Calls(sf.Issue), server.Calls(sf.Token), len(server.Letters()))
	}
	server.ForgetTokens()
	testenv.Must(p.Send(t.Context(), posttest.Post(person, nil)))(t)
	if server.Calls(sf.Token) != 2 || len(server.Letters()) != 5 {
		t.Errorf("after a 401: %d tokens and %d letters", server.Calls(sf.Token), len(server.Letters()))
	}
}

func TestATokenIsRenewedBeforeItOrItsAssertionEnds(t *testing.T) {
	server, p := start(t, forsendelse.Digital)
	for life, want := range map[time.Duration]time.Duration{8 * time.Hour: 54 * time.Minute, 20 * time.Minute: 14 * time.Minute, 4 * time.Minute: 2 * time.Minute} {
		server.SetLife(life)
		fresh := testenv.Must(p.tokens.get(t.Context(), postForespoerg))(t)
		if got := time.Until(fresh.renewAt).Round(time.Minute); got != want {
			t.Errorf("an assertion for %v is used for %v, want %v", life, got, want)
		}
		fresh.renewAt = time.Now().Add(-time.Second)
	}
}

func TestPaper(t *testing.T) {
	server, p := start(t, forsendelse.Paper)
	post := posttest.Post(person, map[forsendelse.Parameter]string{
		forsendelse.Sides: "Duplex", forsendelse.Farve: "SH", forsendelse.Kuvert: "C5", forsendelse.PostKategori: "Economique", forsendelse.BrevDato: "2026-03-01",
		forsendelse.Haste: "true", forsendelse.Returpost: "true", forsendelse.AdresseAendring: "false", forsendelse.StampModtager: "true",
	})
	post.Quote.Kuvert = "C4"
	post.Adresse = &forsendelse.Address{Name: "Maude Varnæs", Street: "Algade", Number: "1", Postcode: "4000"}
	post.Afsender = &forsendelse.Address{Name: "Korsbæk Kommune", Lines: []string{"Torvet 1"}}
	bare := posttest.Post("", nil)
	bare.Adresse = &forsendelse.Address{Country: "DK"}
	testenv.Must(p.Send(t.Context(), post))(t)
	testenv.Must(p.Send(t.Context(), bare))(t)
	for name, want := range map[string]string{
		"AfsendelseIdentifikator": post.ID.String(), "MeddelelseIndholdData": base64.StdEncoding.EncodeToString(post.Files[0].Data),
		"ModtagerAdresse/PersonName": "Maude Varnæs", "AfsenderAdresse/PersonName": "Korsbæk Kommune", "SimplexDuplexKode": "Duplex",
		"KuvertTypeKode": "C4", "PostKategoriKode": "Economique", "HasteBrevIndikator": "true", string(forsendelse.Returpost): "true",
		string(forsendelse.AdresseAendring): "", string(forsendelse.StampModtager): "",
	} {
		if got := server.Letters()[0].Text(name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	if got := server.Letters()[1]; got.ID != bare.ID.String() || got.Text("PersonName") != "" {
		t.Errorf("the letter without an address became %+v", got)
	}
}

func TestPaperLimits(t *testing.T) {
	post := posttest.Post(person, nil, forsendelse.Document{Bilag: forsendelse.Bilag{Name: "Kort", Format: "Pdf"}, Stored: true})
	p := &provider{kanal: forsendelse.Paper}
	if post.Files[1].Size = 7<<20 - post.Files[0].Size; p.Check(post) != nil {
		t.Error("exactly 7 MiB was refused")
	}
	post.Files[1].Size++
	if got := p.Check(post); got == nil || got.Kode != fejl.BadBilag || !strings.Contains(got.Tekst, "Kort") {
		t.Errorf("one byte more gave %#v", got)
	}
	post.Files[0].Format = "TNO"
	if _, err := p.Send(t.Context(), post); posttest.Outcome(t, nil, err) != "1207" {
		t.Errorf("TNO gave %v", err)
	}
}

func TestSendOutcomes(t *testing.T) {
	server, digital := start(t, forsendelse.Digital)
	paper := connect(t, forsendelse.Paper, server.Settings())
	response := func(result, advis string) string {
		return `<kombi_response><Result>` + result + `</Result><HovedoplysningerSvarREST><SvarReaktion><Advis><AdvisTekst>` + advis +
			`</AdvisTekst></Advis></SvarReaktion></HovedoplysningerSvarREST></kombi_response>`
	}
	for i, c := range []struct {
		fault          posttest.Fault
		digital, paper string
	}{
		{posttest.Answer(200, response("true", "Received")), "accepted", "accepted"},
		{posttest.Answer(200, response("true", "INVALID")), "unknown", "accepted"},
		{posttest.Answer(200, response("false", "Ugyldig "+person)), "1560", "1238"},
		{posttest.Answer(400, `<Fejl><FejlKode>recipient.is.exempt</FejlKode></Fejl>`), "exempt", "1238"},
		{posttest.Answer(400, "nej"), "1560", "1238"},
		{posttest.Answer(200, "<kombi_response/>"), "unknown", "unknown"},
		{posttest.Answer(200, "<html><Result>true</Result></html>"), "unknown", "unknown"},
		{posttest.Answer(400, response("true", "")), "unknown", "unknown"},
		{posttest.Answer(500, response("false", person)), "unknown", "unknown"},
		{posttest.Answer(503, ""), "unknown", "unknown"},
		{posttest.Answer(504, "", "Retry-After", "1"), "unknown", "unknown"},
		{posttest.Cut, "unknown", "unknown"},
		{posttest.Answer(503, "", "Retry-After", "1"), "not sent", "not sent"},
		{posttest.Answer(429, ""), "not sent", "not sent"},
		{posttest.Answer(403, ""), "not sent", "not sent"},
	} {
		for p, want := range map[*provider]string{digital: c.digital, paper: c.paper} {
			server.Next(sf.Send, c.fault)
			news, err := p.Send(t.Context(), posttest.Post(person, nil))
			if got := posttest.Outcome(t, news, err); got != want {
				t.Errorf("case %d, %s: got %s (%v), want %s", i, p.kanal, got, err, want)
			}
		}
	}
	if n := len(server.Letters()); n != 0 {
		t.Errorf("%d letters were sent again", n)
	}
}

func TestWithoutATokenNothingIsSent(t *testing.T) {
	server, p := start(t, forsendelse.Digital)
	for _, step := range []string{sf.Issue, sf.Token} {
		for _, fault := range []posttest.Fault{posttest.Answer(500, ""), posttest.Answer(400, ""), posttest.Answer(200, "{}"), posttest.Cut} {
			server.Next(step, fault)
			if _, err := p.Send(t.Context(), posttest.Post(person, nil)); posttest.Outcome(t, nil, err) != "not sent" || server.Calls(sf.Send) != 0 {
				t.Errorf("a failure at %s gave %v", step, err)
			}
		}
	}
}

func TestLookUp(t *testing.T) {
	server, p := start(t, forsendelse.Digital)
	got := testenv.Must(p.Registered(t.Context(), []forsendelse.Identity{person, "0101700001", "12345678", "0000000000"}))(t)
	if !slices.Equal(got, []bool{true, false, true, false}) {
		t.Errorf("got %v", got)
	}
	for i, fault := range []posttest.Fault{
		posttest.Answer(404, `{"result":false}`), posttest.Answer(400, person), posttest.Answer(200, "{}"), posttest.Answer(200, `{"result":null}`),
		posttest.Answer(200, `{"result":"`+person+`"}`), posttest.Answer(302, "", "Location", "%"+person),
	} {
		server.Next(sf.LookUp, fault)
		if got, err := p.Registered(t.Context(), []forsendelse.Identity{person}); posttest.Outcome(t, nil, err) != "unknown" {
			t.Errorf("case %d: got %v, %v", i, got, err)
		}
	}
}

func TestProbeDoesNotTrustACachedToken(t *testing.T) {
	server, p := start(t, forsendelse.Digital)
	testenv.OK(t, p.Probe(t.Context()))
	for _, step := range []string{sf.Issue, sf.Token, sf.LookUp} {
		server.Next(step, posttest.Answer(500, ""))
		if p.Probe(t.Context()) == nil || server.Calls(sf.Send) != 0 {
			t.Errorf("the probe missed a failure at %s, or sent a letter", step)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	_, err := open(posttest.Config(t, Kind(), forsendelse.Paper, settings{"service": "localhost", "issuer": "https://a:b@localhost", "broker": "amqp://localhost"}))
	ps, _ := errors.AsType[rule.Problems](err)
	var paths []string
	for _, p := range ps {
		paths = append(paths, p.Path)
	}
	if !slices.Equal(paths, []string{"service", "issuer", "forsendelsestype", "broker", "dueslag"}) {
		t.Errorf("got %v", err)
	}
}
