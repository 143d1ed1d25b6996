package connect

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/danish"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

const (
	from    = "TransaktionsFilterStartDatoTid"
	until   = "TransaktionsFilterSlutDatoTid"
	changed = "ForsendelseAendretDatoTid"
)

func TestSearchCriteria(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	one, two, three := g.System(1), g.System(2), g.System(3)
	ours := []string{
		one.Send(Letter{ID: "a", Values: Values{"EnhedTekst": "Skat", "BrugerNavn": "bl"}}),
		one.Send(Letter{ID: "b", To: Rejected, Values: Values{"EnhedTekst": "Skat%", "BrugerNavn": "km"}}),
		two.Send(Letter{ID: "c", To: "12345678"}),
		three.Send(Letter{ID: "d"}),
	}
	one.Final("b")
	for id, at := range map[string]string{
		"yesterday": inDays(-1), "spring-before": "2026-03-29T01:59:59", "spring-after": "2026-03-29T03:00:00",
		"autumn-first": "2026-10-25T00:30:00Z", "autumn-second": "2026-10-25T01:30:00Z", "autumn-last": "2026-10-25T23:30:00",
	} {
		one.Send(Letter{ID: id, Values: Values{"TransaktionsDatoTid": at}})
	}
	for _, c := range []struct {
		caller *Caller
		values Values
		want   []string
	}{
		{one, nil, []string{"a", "b", "c"}},
		{two, nil, []string{"c"}},
		{two, Values{"AfsenderSystemIdentifikator": "1"}, nil},
		{three, nil, []string{"d"}},
		{one, Values{"EnhedTekst": "Skat"}, []string{"a"}},
		{one, Values{"EnhedTekst": "Skat%"}, []string{"b"}},
		{one, Values{"BrugerNavn": "km"}, []string{"b"}},
		{one, Values{"AfsenderSystemIdentifikator": "2"}, []string{"c"}},
		{one, Values{"AfsenderSystemIdentifikator": "3"}, nil},
		{one, Values{"AfsenderSystemIdentifikator": "to"}, nil},
		{one, Values{"TransaktionsStatusKode": "Fejlet"}, []string{"b"}},
		{one, Values{"StartIdentifikator": "1", "BegraensningKvantitet": "1"}, []string{"b"}},
		{one, Values{"StartIdentifikator": "99999999999999999999999"}, nil},
		{one, Values{changed: "0001-01-01T00:00:00"}, []string{"a", "b", "c"}},
		{one, Values{until: "0001-01-01T00:00:00"}, []string{"a", "b", "c"}},
		{one, Values{changed: inDays(1)}, nil},
		{one, Values{from: inDays(-2), until: inDays(-1)}, []string{"yesterday"}},
		{one, Values{from: "2026-03-29T00:59:59Z", until: "2026-03-29T00:59:59Z"}, []string{"spring-before"}},
		{one, Values{from: "2026-03-29T01:00:00Z", until: "2026-03-29T23:59:59"}, []string{"spring-after"}},
		{one, Values{from: "2026-10-25T02:30:00+01:00", until: "2026-10-25T02:30:00+01:00"}, []string{"autumn-second"}},
	} {
		if got := search(c.caller, c.values); !slices.Equal(got, c.want) {
			t.Errorf("%s %v: got %q, want %q", c.caller.Base, c.values, got, c.want)
		}
	}
	if got := search(one, Values{from: "2026-10-25T02:30:00", until: "2026-10-25T02:30:00"}); len(got) != 2 {
		t.Errorf("the hour that comes twice has %q", got)
	}
	if got := search(one, nil, forsendelse.Identity("12345678").Node()); !slices.Equal(got, []string{"c"}) {
		t.Errorf("by recipient: %q", got)
	}

	byIDs := func(c *Caller, element string, values ...string) []string {
		list := xsd.Element(element + "Samling")
		for _, value := range values {
			list.Add(xsd.Value(element, value))
		}
		return ids(c.Must(http.MethodPost, "log", XML(t, xsd.Element("TransaktionslogForsendelserI", list))))
	}
	for want, got := range map[string][]string{
		"[a c yesterday]": byIDs(one, "AfsendelseIdentifikator", "yesterday", "d", "c", "a", "ukendt"),
		"[a b c]":         byIDs(one, "ForsendelseIdentifikator", append(ours, "ukendt")...),
		"[c]":             byIDs(two, "ForsendelseIdentifikator", ours...),
		"[]":              byIDs(one, "AfsendelseIdentifikator"),
	} {
		if fmt.Sprint(got) != want {
			t.Errorf("by ids: got %q, want %s", got, want)
		}
	}
}

func TestPollingSeesATransactionThatWasOpenDuringTheLastSearch(t *testing.T) {
	t.Parallel()
	g := Demo(t, "--role", "api")
	c, db := g.System(1), Connect(t, g.DatabaseURL)
	// The real accept is held just before its commit, after it has stamped its change.
	gate := Must(db.Begin(t.Context()))(t)
	defer func() { _ = gate.Rollback(t.Context()) }()
	Must(gate.Exec(t.Context(), `LOCK river_job`))(t)
	var sender sync.WaitGroup
	sender.Go(func() { c.Send(Letter{ID: "slow"}) })
	Eventually(t, "the accept to be held", func() (held bool) {
		OK(t, db.QueryRow(t.Context(), `SELECT EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'
			AND query_start < now() - interval '1.1 s')`).Scan(&held))
		return held
	})
	during, feed := c.Must(http.MethodPost, "log", searchBody(t, nil)), readFeed(c, "?vent=0")
	if len(ids(during)) > 0 || len(feed.Events) > 0 {
		t.Fatal("an uncommitted letter was found")
	}
	OK(t, gate.Rollback(t.Context()))
	sender.Wait()

	since := func(r Reply) Values {
		return Values{changed: danish.Stamp(Must(http.ParseTime(r.Header.Get("Date")))(t))}
	}
	after := c.Must(http.MethodPost, "log", searchBody(t, since(during)))
	if !slices.Equal(ids(after), []string{"slow"}) {
		t.Errorf("the next search found %q", ids(after))
	}
	if next := readFeed(c, "?efter="+feed.Next.String()); len(next.Events) != 2 {
		t.Errorf("the feed went on with %+v", next.Events)
	}
	Eventually(t, "polling to go quiet", func() bool {
		after = c.Must(http.MethodPost, "log", searchBody(t, since(after)))
		return len(ids(after)) == 0
	})
}

func TestPollingAndTheFeedMissNothingUnderLoad(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	c := g.System(1)
	const letters = 150
	var done atomic.Bool
	var pollers, senders sync.WaitGroup
	polled, fed := map[string]log.Status{}, map[string][]log.Event{}
	pollers.Go(func() {
		values := Values{from: inDays(-1), until: inDays(1)}
		for last := false; !last; time.Sleep(20 * time.Millisecond) {
			last = done.Load()
			began := time.Now()
			for _, item := range c.Must(http.MethodPost, "log", searchBody(t, values)).XML.All() {
				polled[item.Get("AfsendelseIdentifikator")] = log.Status(item.Get("TransaktionsStatusKode"))
			}
			values[changed] = began.Format(time.RFC3339Nano)
		}
	})
	pollers.Go(func() {
		var page log.FeedPage
		for last := false; !last || len(page.Events) > 0; {
			last = done.Load()
			page = readFeed(c, "?vent=2&efter="+page.Next.String())
			for _, e := range page.Events {
				fed[e.Afsendelse] = append(fed[e.Afsendelse], e)
			}
		}
	})
	final := map[string]log.Status{}
	for lane := range 5 {
		senders.Go(func() {
			for i := lane; i < letters; i += 5 {
				c.Send(Letter{ID: fmt.Sprint(i), Data: samePDF, To: []string{Registered, Rejected, Exempt}[i%3]})
			}
		})
	}
	senders.Wait()
	for i := range letters {
		final[fmt.Sprint(i)] = c.Final(fmt.Sprint(i)).Status
	}
	done.Store(true)
	pollers.Wait()
	if !maps.Equal(polled, final) || len(fed) != letters {
		t.Errorf("polled %v\nfinal  %v\nthe feed had %d letters", polled, final, len(fed))
	}
	for id, events := range fed {
		for i, e := range events {
			if int(e.Nr) != i+1 || i == len(events)-1 && e.Status != final[id] {
				t.Fatalf("the feed of %s has a gap, a repeat or the wrong end: %+v", id, events)
			}
		}
	}
}
