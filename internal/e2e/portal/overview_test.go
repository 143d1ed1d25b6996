package portal

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

// TestOverview sends a month of letters. Its screenshot is the one in the README.
func TestOverview(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	olga, system := firstOperator(t, g), g.System(1)
	titles := []string{"Afgørelse om boligstøtte", "Indkaldelse til samtale", "Ejendomsskattebillet", "Plads i daginstitution"}
	var digital, paper, lastWeek int
	today := danish.Midnight(time.Now())
	for day := 1; day < 29; day++ {
		for i := range 2 + day*3%4 {
			l := Letter{ID: fmt.Sprintf("sag-%d-%d", day, i), Values: Values{"TransaktionsDatoTid": danish.Stamp(today.AddDate(0, 0, -day)), "TitelTekst": titles[i%4]}}
			switch {
			case day == 9 && i == 0:
				l.To, l.Type = Rejected, 3
			case i == 3:
				l.To, paper = Exempt, paper+1
			default:
				digital++
			}
			if day < 7 {
				lastWeek++
			}
			system.Must(http.MethodPut, "enkeltforsendelse/"+l.ID, l.XML(t))
		}
	}
	Eventually(t, "every letter to have an outcome", func() bool {
		return query[int](t, g, `SELECT count(*) FROM forsendelse WHERE status IN ('Modtaget Digital Post', 'Modtaget Post Danmark', 'Fejlet')`) == digital+paper+1
	})
	owed := query[int](t, g, `WITH moved AS (UPDATE haendelse h SET tid = f.transaktion FROM forsendelse f WHERE f.id = h.forsendelse RETURNING beloeb) SELECT sum(beloeb) FROM moved`)

	month := olga.get(korsbaek).has(fmt.Sprintf("Letters %d ", digital+paper+1), fmt.Sprintf("Digital share %.0f%%", 100*float64(digital)/float64(digital+paper)),
		"Failed letters 1 ", fmt.Sprintf("Cost %d.%02d kr.", owed/100, owed%100), today.AddDate(0, 0, -1).Format("2 January 2006")+" 5 4 1 0 16.70 kr.")
	if danish.Midnight(time.Now()).Equal(today) {
		month.follow("7 days").has(fmt.Sprintf("Letters %d ", lastWeek), "Failed letters 0 ")
	}
	if *screenshots != "" {
		b := newBrowser(t, g.Admin).open("/").fill("email", "olga@example.dk", "password", secret).press("#submit")
		b.follow("Korsbæk").inspect("overview-month").unfold().inspectAsIs("overview-figures")
	}
}
