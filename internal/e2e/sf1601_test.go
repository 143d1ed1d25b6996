package e2e

import (
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
	sf "github.com/fjernprint/fjernprint/internal/testenv/sf1601test"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

func lettersAtSF1601(server *sf.Server, kanal, forsendelse string) []sf.Letter {
	return slices.DeleteFunc(server.Letters(), func(l sf.Letter) bool {
		return l.Kanal != kanal || l.ID != forsendelse && l.Text("messageID") != forsendelse
	})
}

func TestSF1601CarriesBothChannelsWithOneQueue(t *testing.T) {
	t.Parallel()
	server, g := sf.Start(t), Demo(t)
	broker := server.StartBroker(t)
	g.SetProviders("{digital: %s, paper: %s}",
		mtlsProvider(t, "sf1601", server.Settings(), broker.Settings(), map[string]string{"haendelser": "connect"}),
		mtlsProvider(t, "sf1601", server.Settings()))
	c := g.System(1)
	taken := func(kanal, id string) sf.Letter {
		Eventually(t, "SF1601 to get the letter", func() bool { return len(lettersAtSF1601(server, kanal, id)) > 0 })
		return lettersAtSF1601(server, kanal, id)[0]
	}
	report := func(l sf.Letter, status, code string, haendelser ...int) {
		broker.Publish(sf.Receipt{Kanal: l.Kanal, ID: l.ID, Status: status, FejlKode: code, Haendelser: haendelser}.Queued())
	}

	digital, fallen := c.Send(Letter{ID: "digital"}), c.Send(Letter{ID: "turns-exempt"})
	plain, spoilt := c.Send(Letter{ID: "exempt", To: Exempt}), c.Send(Letter{ID: "spoilt", Type: 2})
	paper := taken(sf.Paper, c.Send(Letter{ID: "paper", Type: 2, Bilag: []*xsd.Node{Bilag("Kort", "pdf", 1, pdf.Sample("Kortet"))}}))
	printed := Must(base64.StdEncoding.DecodeString(paper.Text("MeddelelseIndholdData")))(t)
	if pages := PageTexts(t, printed); !slices.Equal(pages, []string{"Brev paper", "Kortet"}) || paper.Text("StreetName") != "Åboulevarden" {
		t.Errorf("the print supplier got %q for %s", pages, paper.Text("StreetName"))
	}

	broker.Publish([]byte("vrøvl"))
	report(sf.Letter{Kanal: sf.Paper, ID: uuid.NewString()}, "Modtaget Post Danmark", "")
	for _, status := range []string{"Modtaget Post Danmark", "Klar", "Afleveret til print og kuvertering", "Modtaget Post Danmark"} {
		report(paper, status, "")
	}
	report(paper, "Opdatering fra Post Danmark", "", 11)
	c.Await("paper", log.Opdatering).Had(t, 20, 21, 1, 2, 4, 11)

	broker.Disconnect()
	report(taken(sf.Digital, digital), "Afleveret Digital Post", "")
	report(taken(sf.Paper, plain), "Modtaget Post Danmark", "")
	report(taken(sf.Paper, spoilt), "Fejlet", "print.failed")
	report(taken(sf.Digital, fallen), "Fejlet", "recipient.is.exempt")
	onPaper := taken(sf.Paper, fallen)
	report(taken(sf.Digital, fallen), "Fejlet", "recipient.is.exempt") // again, and now about a channel that it has left
	report(onPaper, "Modtaget Post Danmark", "")

	c.Await("digital", log.ModtagetDigital).Had(t, 20, 21, 1, 23)
	c.Final("spoilt").Failed(t, 1238, "print.failed")
	if got, want := c.Await("turns-exempt", log.ModtagetPostDanmark), c.Await("exempt", log.ModtagetPostDanmark); got.Owed != want.Owed {
		t.Errorf("the letter that fell back costs %d, and one that went on paper at once %d", got.Owed, want.Owed)
	}
	if report := g.MustCommand("doctor"); strings.Count(report, "sf1601") < 2 {
		t.Errorf("doctor printed:\n%s", report)
	}
	g.Stop()
	if left, got := broker.Left(), len(server.Letters()); left != 0 || got != 6 {
		t.Errorf("%d receipts were left, and SF1601 got %d letters; want 0 and 6", left, got)
	}
}

func TestSF1601LosesNoneAndRepeatsNone(t *testing.T) {
	t.Parallel()
	server, g := sf.Start(t), Demo(t)
	pusher, pushed := receiptPusher(g, 2)
	drill := outageDrill{
		Gateway: g, server: server.Server, send: sf.Send, lookUp: sf.LookUp,
		setUp: func(more map[string]string) {
			g.SetProviders("{digital: %s, paper: %s}",
				mtlsProvider(t, "sf1601", server.Settings(), pushed, more), mtlsProvider(t, "sf1601", server.Settings(), pushed))
		},
		memos: func(forsendelse string) (memos []string) {
			for _, l := range lettersAtSF1601(server, sf.Digital, forsendelse) {
				memos = append(memos, l.ID)
			}
			return memos
		},
		report: func(memo string, final bool) {
			status := map[bool]string{false: "Modtaget Digital Post", true: "Afleveret Digital Post"}[final]
			pushAsBeskedfordeler(t, pusher, "digital", sf.Receipt{Kanal: sf.Digital, ID: memo, Status: status})
		},
	}
	drill.run(t)

	c := g.System(1)
	server.Next(sf.Send, posttest.After(posttest.Cut))
	id := c.Send(Letter{ID: "paper", Type: 2})
	Eventually(t, "the paper letter", func() bool { return len(lettersAtSF1601(server, sf.Paper, id)) > 0 })
	pushAsBeskedfordeler(t, pusher, "paper", sf.Receipt{Kanal: sf.Paper, ID: id, Status: "Modtaget Post Danmark"})
	c.Await("paper", log.ModtagetPostDanmark).Had(t, 20, 21, 1, 2, 4)
	if n := len(lettersAtSF1601(server, sf.Paper, id)); n != 1 {
		t.Errorf("the paper letter whose reply was lost was sent %d times", n)
	}
}

// pushAsBeskedfordeler goes around Caller.Do, which takes any XML to be in our own schemas.
func pushAsBeskedfordeler(t *testing.T, pusher *Caller, path string, receipt sf.Receipt) {
	t.Helper()
	request := Must(http.NewRequestWithContext(t.Context(), http.MethodPost, pusher.Base+"/"+path, strings.NewReader(string(receipt.Pushed()))))(t)
	response, err := pusher.Client.Do(request)
	OK(t, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		t.Fatalf("a push got %s", response.Status)
	}
}
