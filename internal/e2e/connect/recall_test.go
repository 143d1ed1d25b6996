package connect

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
)

const (
	awaited    = "Afventer tilbagekald"
	recalled   = "Tilbagekaldt"
	impossible = "Tilbagekald ikke muligt"
	refused    = "Tilbagekald lykkedes ikke"
	broken     = "Tilbagekald fejlet"
)

func (w *witness) recalls(t *testing.T) {
	for i, r := range []struct {
		system        int
		letter        Letter
		from          log.Status
		first, second string
		tail          []int
		owed          int
	}{
		{1, Letter{Values: Values{"AfsendelseDatoTid": inDays(5)}}, log.Klar, recalled, recalled, []int{1, 1, 31}, 0},
		{50, Letter{Type: 56}, log.Klar, recalled, recalled, []int{1, 1, 31}, 0},
		{1, Letter{}, log.ModtagetDigital, impossible, impossible, []int{23, 36}, 25},
		{1, Letter{Type: 2, Name: "-"}, log.Fejlet, impossible, impossible, []int{22, 36}, 0},
		{1, Letter{Type: 2, Name: "Tilbagekald 9"}, log.AfleveretPrint, awaited, recalled, []int{2, 35, 9}, 2070},
		{1, Letter{Type: 2, Name: "Tilbagekald 33"}, log.AfleveretPrint, awaited, refused, []int{2, 35, 33}, 1570},
		{1, Letter{Type: 2, Name: "Tilbagekald 10"}, log.ModtagetPostDanmark, awaited, recalled, []int{4, 35, 10}, 4070},
		{1, Letter{Type: 2, Name: "Tilbagekald 34"}, log.ModtagetPostDanmark, awaited, refused, []int{4, 35, 34}, 1570},
		{1, Letter{Type: 2, Name: "Tilbagekald 40"}, log.ModtagetPostDanmark, awaited, refused, []int{4, 35, 40}, 4070},
		{1, Letter{To: "3112999037"}, log.ModtagetDigital, awaited, recalled, []int{23, 35, 37}, 25},
		{1, Letter{To: "3112999038"}, log.ModtagetDigital, awaited, refused, []int{23, 35, 38}, 25},
		{1, Letter{To: "3112999039"}, log.ModtagetDigital, awaited, broken, []int{23, 35, 39}, 25},
	} {
		c, id := w.as(t, r.system), fmt.Sprint("recall-", i)
		r.letter.ID = id
		ours := c.Send(r.letter)
		c.Await(id, r.from)
		first := c.Must(http.MethodDelete, "enkeltforsendelse/id/"+ours, nil).XML.Get("TilbagekaldStatus", "TilbagekaldStatusKode")
		c.Until(id, func(l Logged) bool { return l.Haendelser[len(l.Haendelser)-1] != 35 })
		second, l := c.Recall(id), c.Log(id)
		if first != r.first || second != r.second || !slices.Equal(l.Haendelser[len(l.Haendelser)-len(r.tail):], r.tail) || l.Owed != r.owed {
			t.Errorf("%s: %q, then %q, with %v and %d øre; want %+v", id, first, second, l.Haendelser, l.Owed, r)
		}
	}
}

func (w *witness) slowRecall(t *testing.T) {
	c, db := w.as(t, 1), Connect(t, w.DatabaseURL)
	id := c.Send(Letter{ID: "slow", To: "3112999032"})
	Eventually(t, "the hand-over to begin", func() (begun bool) {
		OK(t, db.QueryRow(t.Context(), `SELECT progress ? 'delivery' FROM forsendelse WHERE id = $1`, id).Scan(&begun))
		return begun
	})
	if answer := c.Recall("slow"); answer != awaited {
		t.Errorf("during the hand-over: %s", answer)
	}
	c.Await("slow", log.ModtagetDigital).Had(t, 20, 21, 1, 35, 32, 23)
}

func TestNoLetterIsBothRecalledAndDelivered(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	c := g.System(1)
	const letters = 120
	answers := make([]string, letters)
	var senders sync.WaitGroup
	for lane := range 6 {
		senders.Go(func() {
			for i := lane; i < letters; i += 6 {
				id := fmt.Sprint("race-", i)
				c.Send(Letter{ID: id})
				// The recalls are aimed at every step of the way, from before the first job to after the last.
				switch i / 6 % 4 {
				case 1:
					time.Sleep(time.Duration(i) * time.Millisecond / 2)
				case 2:
					c.Until(id, func(l Logged) bool { return l.Status != log.Modtaget })
				case 3:
					c.Until(id, func(l Logged) bool { return l.Status != log.Modtaget && l.Status != log.Klar })
				}
				answers[i] = c.Recall(id)
			}
		})
	}
	senders.Wait()
	finals := make([]Logged, letters)
	for i := range finals {
		finals[i] = c.Final(fmt.Sprint("race-", i))
	}
	g.Stop()
	for i, l := range finals {
		_, err := os.Stat(g.Dir + "/sandbox/digital/" + l.ID + ".xml")
		if delivered := err == nil; delivered == (answers[i] == recalled) || delivered != (l.Status == log.ModtagetDigital) || delivered != (l.Owed > 0) {
			t.Errorf("letter %d: answered %q, delivered %v, status %s %v", i, answers[i], delivered, l.Status, l.Haendelser)
		}
	}
	if !slices.Contains(answers, recalled) || !slices.Contains(answers, impossible) {
		t.Errorf("the race was one-sided: %q", answers)
	}
}
