package portal

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
)

func TestLog(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	olga := firstOperator(t, g)
	for _, step := range []func(*testing.T, *Gateway, *user){statement, search, decisions, erased} {
		step(t, g, olga)
	}
}

func statement(t *testing.T, g *Gateway, olga *user) {
	olga.get(korsbaek + "/setup/types/1").submit(fields{"brevspecifikation": "B1"}).has("saved")
	system := g.System(1)
	for _, l := range []Letter{
		{ID: "digital", Values: Values{"EnhedTekst": formula, "KonteringsGruppeTekst": "0042"}},
		{ID: "papir", To: Exempt, Name: "Retur", Values: Values{"EnhedTekst": "Børn; unge", "TitelTekst": "Årsopgørelse 100%"}},
		{ID: "tilbagefald", To: Rejected},
		{ID: "gammel"},
	} {
		system.Send(l)
		system.Final(l.ID)
	}
	olga.get(korsbaek).await("Årsopgørelse 100% to Retur")
	g.System(3).Send(Letter{ID: "en anden myndigheds"})
	// Half past midnight on the first of July in Copenhagen is still June in UTC.
	query[bool](t, g, `WITH moved AS (UPDATE haendelse SET tid = '2025-06-30 22:30Z' WHERE forsendelse = (SELECT id FROM forsendelse WHERE afsendelse = 'gammel')) SELECT true`)
	olga.get(korsbaek + "/statement?month=2025-06").has("no amounts")
	olga.get(korsbaek + "/statement?month=2025-07").has("Total 0.25 kr.")

	owed := query[int64](t, g, `SELECT sum(beloeb) FROM haendelse WHERE myndighed = '11111111' AND kode <> 41 AND tid > '2026-01-01'`)
	if estimates := query[int](t, g, `SELECT count(*) FROM haendelse WHERE kode = 41`); estimates == 0 || owed == 0 {
		t.Fatalf("there are %d estimates, and %d øre are owed", estimates, owed)
	}
	total := fmt.Sprintf("%d.%02d kr.", owed/100, owed%100)
	olga.get(korsbaek).has("Cost " + total)
	file := olga.get(korsbaek + "/statement").has("Total " + total).follow("Download for Excel").body
	content, marked := bytes.CutPrefix(file, []byte("\ufeff"))
	reader := csv.NewReader(bytes.NewReader(content))
	reader.Comma = ';'
	var sum int64
	for _, row := range Must(reader.ReadAll())(t)[1:] {
		sum += Must(strconv.ParseInt(strings.Replace(row[11], ",", "", 1), 10, 64))(t)
	}
	if sum != owed || !marked || !bytes.Contains(file, []byte(";'=1+1;'0042;1;0;0,25;0,00;0,00;0,25;0,00;\r\n")) || !bytes.Contains(file, []byte(`;"Børn; unge";`)) {
		t.Errorf("the file sums to %d of %d:\n%s", sum, owed, file)
	}
}

func search(t *testing.T, g *Gateway, olga *user) {
	form := olga.get(korsbaek + "/log")
	paper := query[string](t, g, `SELECT id::text FROM forsendelse WHERE afsendelse = 'papir'`)
	for _, criteria := range []fields{{"q": "010170-0001"}, {"q": "papir"}, {"q": paper}, {"q": "ÅRSOP"}, {"q": "%"}, {"q": "retur"}, {"q": "børn"}, {"status": "returned"}} {
		found := form.submit(criteria)
		if rows := bytes.Count(found.body, []byte(`scope="row"`)); rows != 1 || !bytes.Contains(found.body, []byte(paper)) || strings.Contains(found.url.String(), "010170") {
			t.Errorf("%v found %d letters at %s", criteria, rows, found.url)
		}
	}
	form.submit(fields{"kanal": "Digital Post"}).has("digital").lacks(paper)
	form.submit(fields{"status": string(log.Opdatering)}).lacks(paper)
	form.submit(fields{"until": "2025-01-01"}).has("No letters match")
	form.submit(fields{"from": "i går"}).has("From: must be a date")

	// These share one time, which paging must cope with.
	var letters []Letter
	for i := range 60 {
		letters = append(letters, Letter{ID: fmt.Sprint("side-", i)})
	}
	system := g.System(2)
	system.Must(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 21, nil))
	system.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", List(t, append(letters, Letter{ID: "ukendt type", Type: 999})...))
	first := olga.get(korsbaek+"/masse").follow("m").await("of 60").has("Refused: 1", "The letter type does not exist").follow("See the letters")
	both := first.text + first.follow("Show older").lacks("Show older").text
	for _, l := range letters {
		if n := strings.Count(both, l.ID+" "); n != 1 {
			t.Errorf("%s is listed %d times", l.ID, n)
		}
	}
}

func decisions(t *testing.T, g *Gateway, olga *user) {
	// The sandbox keeps this one in print. It is then made to look as if its hand-over had no answer.
	system := g.System(1)
	id := system.Send(Letter{ID: "ukendt", Type: 2, Name: "Tilbagekald 9"})
	olga.get(korsbaek + "/log/" + id).await("In print")
	unknown := func() {
		query[bool](t, g, `UPDATE forsendelse SET attention_from = now(), progress = jsonb_set(progress, '{delivery,handover}', '"unknown"') ||
			jsonb_build_object('attention', jsonb_build_object('reason', 'outcome-unknown', 'from', now())) WHERE id = $1 RETURNING true`, id)
	}
	unknown()
	form := olga.get(korsbaek).has("Outcome unknown", "Returned", "Mark as dealt with").follow("Send again").has("the recipient gets it twice")
	form.submit(nil).has("Your decision has been saved", "Sendes igen efter beslutning af Olga Operatør")
	Eventually(t, "the second hand-over", func() bool {
		return query[bool](t, g, `SELECT progress->'delivery'->>'handover' = 'done' FROM forsendelse WHERE id = $1`, id)
	})
	unknown()
	form.submit(nil).has("has changed in the meantime").follow("Mark as not delivered").submit(nil).has("The letter was not delivered")

	list := olga.get(korsbaek + "/attention").has("Mark the 2 failed and returned")
	list.submit(nil).has("Marked as dealt with: 2", "Nothing needs attention")
}

// erased has retention remove the documents and the personal fields.
func erased(t *testing.T, g *Gateway, olga *user) {
	olga.get(korsbaek + "/setup/myndighed").submit(fields{"retention.documentDays": "1", "retention.personalDays": "1"}).has("saved")
	id := query[string](t, g, `UPDATE forsendelse SET received = now() - interval '9 days', changed = now() - interval '9 days' WHERE afsendelse = 'papir' RETURNING id::text`)
	g.Stop()
	g.Start()
	olga.get(korsbaek + "/log/" + id).await("Deleted after the retention period").has("Timeline").follow("View the letter").has("The documents have been deleted")
	olga.get(korsbaek + "/log/" + id + "/document/1").is(http.StatusNotFound)
	olga.get(korsbaek + "/log").submit(fields{"q": id}).has("Returned")
	olga.get(korsbaek + "/statement").has("Børn; unge")
}
