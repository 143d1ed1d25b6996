package connect

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/internal/testenv/smtptest"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// published downloads the server's schemas, and returns the entry point.
func published(t *testing.T, g *Gateway) string {
	dir, c := t.TempDir(), g.Caller(1)
	c.Base = g.API + "/xsd/1.0.0"
	for _, path := range Must(filepath.Glob(Root("xsd", "schemas", "*.xsd")))(t) {
		name := filepath.Base(path)
		OK(t, os.WriteFile(filepath.Join(dir, name), c.Must(http.MethodGet, name, nil).Body, 0o600))
	}
	return filepath.Join(dir, "fjernprint.xsd")
}

// firstType begins each scenario.
func firstType(c *Caller) (id int) {
	c.T.Helper()
	Must(fmt.Sscan(c.Must(http.MethodGet, "forsendelsestyper", nil).XML.Get("ForsendelsesTypeO", "ForsendelseTypeIdentifikator"), &id))(c.T)
	return id
}

func TestTheFourScenarios(t *testing.T) {
	t.Parallel()
	relay := smtptest.Start(t, "smtp")
	g := extended(t, "--smtp-url", relay.URL, "--smtp-from", "post@example.dk", "--smtp-ca", Write(t, "smtp.pem", relay.CA))
	schema := published(t, g)
	// Here xmllint, too, checks every reply.
	as := func(t *testing.T, system, certificate int) *Caller {
		c := g.Caller(system, g.Certificate(certificate)).In(t)
		c.Witness = func(reply *xsd.Node) { Validate(t, schema, XML(t, reply)) }
		return c
	}
	subtests(t, map[string]func(*testing.T){
		"fire and forget": func(t *testing.T) { fireAndForget(t, as(t, 1, 1), relay, schema) },
		"printer application": func(t *testing.T) {
			c := as(t, 60, 1)
			ours := c.Send(Letter{ID: "p", Type: firstType(c), Values: Values{"SideKvantitet": "1", "BrugerNavn": "bl", "AfsendelseDatoTid": inDays(1)}})
			found := c.Must(http.MethodPost, "log", searchBody(t, Values{"BrugerNavn": "bl"})).XML.Get("TransaktionsLogForsendelseSoegeResultat", "ForsendelseIdentifikator")
			if id := c.Must(http.MethodGet, "forsendelse/log/id/"+found, nil).XML.Get("AfsendelseIdentifikator"); found != ours || c.Recall(id) != recalled {
				t.Errorf("found %s for %s, or it was not recalled", found, ours)
			}
		},
		"case system": func(t *testing.T) {
			c, since := as(t, 2, 2), time.Now()
			c.Send(Letter{ID: "sag", Type: firstType(c), To: Exempt})
			Eventually(t, "the final status", func() bool {
				began := time.Now()
				found := c.Must(http.MethodPost, "log", searchBody(t, Values{changed: danish.Stamp(since)})).XML.Find("TransaktionsLogForsendelseSoegeResultat")
				since = began
				return found.Get("TransaktionsStatusKode") == string(log.ModtagetPostDanmark) && found.Get("KanalKode") == "Fysisk Post" && found.Get("PersonName") == "Søren Ærø"
			})
		},
		"masseforsendelse": func(t *testing.T) {
			c := as(t, 4, 4)
			c.Must(http.MethodPut, "masseforsendelse/m", Masse(t, "m", firstType(c), nil))
			c.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", List(t, Letter{ID: "m1"}, Letter{ID: "m2", To: Exempt}))
			c.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", List(t, Letter{ID: "m3", Values: Values{"KuvertTypeKode": "MA"}}))
			c.Must(http.MethodPut, "masseforsendelse/m", ClosedMasse(t, "m", 41))
			awaitMasseLog(c, "m1 Modtaget Digital Post", "m2 Modtaget Post Danmark", "m3 1951")
			c.Log("m2").Had(t, 20, 21, 1, 2, 4)
			c.Do(http.MethodGet, "forsendelse/log/m3", nil).Refused(t, 404, 1205)
		},
		"types":     func(t *testing.T) { checkTypes(t, as(t, 50, 1)) },
		"kanalvalg": func(t *testing.T) { checkKanalvalg(t, as(t, 1, 1), as(t, 50, 1)) },
	})
}

func fireAndForget(t *testing.T, c *Caller, relay *smtptest.Server, schema string) {
	const forged = "Titel\r\nBcc: fremmed@example.dk"
	relay.Refuse(451)
	c.Send(Letter{ID: "all", Type: firstType(c), Values: Values{"KvitteringsTypeKode": "Alle", "KvitteringsEmail": "sag@example.dk", "TitelTekst": forged}})
	c.Send(Letter{ID: "good", Values: Values{"KvitteringsTypeKode": "Kun fejl", "KvitteringsEmail": "sag@example.dk"}})
	c.Send(Letter{ID: "bad", To: Rejected, Values: Values{"KvitteringsTypeKode": "Kun fejl", "KvitteringsEmail": "sag@example.dk"}})
	c.Await("all", log.ModtagetDigital)
	c.Await("good", log.ModtagetDigital)
	relay.Refuse(0)
	want := []string{"all: Afleveret Digital Post", "all: Klar", "all: Modtaget Digital Post", "all: Modtaget Strålfors Connect", "bad: Fejlet"}
	Eventually(t, "the receipts", func() bool { return len(relay.Received()) >= len(want) })
	var got []string
	for _, m := range relay.Received() {
		parsed := smtptest.Parse(t, m.Data)
		attached := parsed.Attachments["ForsendelseO.xml"]
		Validate(t, schema, attached)
		_, status, _ := strings.Cut(parsed.Subject, ": ")
		if !slices.Equal(m.To, []string{"sag@example.dk"}) || parsed.Header.Get("Bcc") != "" || !strings.Contains(parsed.Text, status) || !strings.Contains(string(attached), ">"+status+"<") {
			t.Errorf("a receipt is wrong:\n%s", m.Data)
		}
		got = append(got, strings.TrimPrefix(parsed.Subject, "Forsendelse "))
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func checkTypes(t *testing.T, c *Caller) {
	types := c.Must(http.MethodGet, "forsendelsestyper", nil).XML
	text := strings.Join(strings.Fields(string(XML(t, types.Children[0]))), "")
	for _, want := range []string{
		"<RolleNavn>Sagsbehandlere<", "<BrevSpecifikationIdentifikator>BS-1<", "VersionsIdentifikator>2<", "GyldigTilDatoTid>2999-01-01",
		"<KanalKode>FysiskPost</KanalKode><KanalPrioritetIdentifikator>2<", "GruppeKode>Printparametre<", "VaerdilisteVaerdiVaerdiTekst>SH<",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%s is missing", want)
		}
	}
	if len(types.Children) != 6 {
		t.Errorf("%d types; the one without a version in force should be left out", len(types.Children))
	}
}

func checkKanalvalg(t *testing.T, c, strict *Caller) {
	for _, typ := range []int{1, 2, 3, 4} {
		for _, to := range []string{Registered, Exempt, "12345678", "0000000000"} {
			id := fmt.Sprint("valg-", typ, "-", to[6:])
			c.Send(Letter{ID: id, Type: typ, To: to, Data: samePDF})
			answer := c.Must(http.MethodGet, fmt.Sprintf("kanal/valg/digitalpost/%s/%d", to, typ), nil).XML.Get("KanalValgKode")
			if l := c.Final(id); !strings.EqualFold(answer, l.Kanal) && (answer != "Kan ikke sendes" || l.Status != log.Fejlet) {
				t.Errorf("%s: answered %q, but the letter is %s", id, answer, l.Status)
			}
		}
	}
	c.Do(http.MethodGet, "kanal/valg/digitalpost/12/1", nil).Refused(t, 400, 1209)
	c.Do(http.MethodGet, "kanal/valg/digitalpost/12345678/x", nil).Refused(t, 403, 1100)
	strict.Do(http.MethodGet, "kanal/valg/digitalpost/12345678/55/8", nil).Refused(t, 400, 1216)
}

func TestOutsideTheDemoOnlyTestLettersReachTheSandbox(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	g.Stop()
	g.Flags = []string{"--tls-cert", g.DemoFile("server.crt"), "--tls-key", g.DemoFile("server.key"), "--trust-roots", g.DemoFile("ca.pem")}
	c := g.Start().System(1)
	c.Send(Letter{ID: "digital"})
	c.Send(Letter{ID: "paper", Type: 2})
	test := c.Send(Letter{ID: "test", Type: 4, To: Rejected, Values: Values{"KvitteringsTypeKode": "Kun fejl", "KvitteringsEmail": "sag@example.dk"}})
	c.Final("digital").Failed(t, 1560, "leverandør")
	c.Final("paper").Failed(t, 1238, "leverandør")
	c.Final("test").Failed(t, 1560, "sandkassen")
	Eventually(t, "the receipt's file", func() bool { return len(Must(filepath.Glob(g.Dir+"/sandbox/mail/"+test+"-*.eml"))(t)) == 1 })

	other := NewGateway(t)
	other.Apply(Korsbaek)
	if outcome := other.Command("serve", "--demo", "--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0"); outcome.Exit == 0 || !strings.Contains(outcome.Stderr, "real letters") {
		t.Errorf("the demo on a real database: %+v", outcome)
	}
}
