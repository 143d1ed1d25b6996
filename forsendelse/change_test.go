package forsendelse

import (
	"flag"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"
	"pgregory.net/rapid"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/log"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "2000")
	_ = flag.Set("rapid.nofailfile", "true")
	m.Run()
}

var (
	monday    = time.Date(2026, 3, 30, 10, 0, 0, 0, time.UTC)
	prices    = map[Kanal]int64{Digital: 25, Paper: 1570}
	allEvents = []Event{Unrecognised, Accepted, Failed, Delivered, Exempt, Printing, Printed, Posted, Tracked, SignedFor,
		AddressChanged, Returned, Recalled, NotRecalled, NotRecalledAndBilled}
	rank = map[log.Status]int{log.Modtaget: 1, log.Klar: 2, log.AfleveretDigital: 3, log.AfleveretPrint: 3,
		log.ModtagetDigital: 4, log.ModtagetPostDanmark: 4, log.Opdatering: 5, log.Fejlet: 6, log.Tilbagekaldt: 6}
)

func accepted() *Change {
	c := &Change{Letter: Letter{Received: monday, Transaktion: monday}, Now: monday}
	c.accept()
	return c
}

func handedOver(kanal Kanal) *Change {
	c := accepted()
	c.Ready(kanal, Quote{Price: prices[kanal]})
	c.Begin(kanal, Carrier{Provider: "p", Recalls: true}, uuid.New())
	return c
}

func (c *Change) koder() (koder []log.Kode, owed int64) {
	for _, h := range c.haendelser {
		if h.Kode != log.Step {
			koder = append(koder, h.Kode)
		}
		if h.Beloeb != nil {
			owed += *h.Beloeb
		}
	}
	return koder, owed
}

// world is a letter with a provider that takes every repeat, and workers that crash and run twice.
type world struct {
	*Change
	carrier Carrier
	calls   []Kanal // in progress
	copies  map[Kanal]int
	resends int
}

func (w *world) endCall(t *rapid.T) {
	if len(w.calls) == 0 {
		t.Skip()
	}
	kanal := w.calls[0]
	w.calls = w.calls[1:]
	outcome := rapid.SampledFrom([]string{"taken", "never sent", "lost on the way", "reply lost", "killed after"}).Draw(t, "outcome")
	if outcome != "never sent" && outcome != "lost on the way" {
		w.copies[kanal]++
	}
	switch {
	case kanal != w.Kanal || outcome == "killed after":
	case outcome == "taken":
		w.Receive(Kvittering{Kanal: kanal, Event: Accepted})
	case outcome == "never sent":
		w.NeverSent()
	default:
		w.Unanswered("timeout")
	}
}

func TestNoOrderOfEventsSendsTwiceOrMovesBackward(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := &world{Change: accepted(), copies: map[Kanal]int{}, carrier: Carrier{Provider: "p", Recalls: rapid.Bool().Draw(t, "recalls")}}
		kanaler := rapid.SampledFrom([]Kanal{Digital, Paper})
		before := w.Progress
		t.Repeat(map[string]func(*rapid.T){
			"prepare": func(t *rapid.T) {
				kanal := kanaler.Draw(t, "kanal")
				w.Ready(kanal, Quote{Price: prices[kanal]})
			},
			"begin": func(*rapid.T) {
				if w.Kanal != "" && w.Begin(w.Kanal, w.carrier, uuid.New()) {
					w.calls = append(w.calls, w.Kanal)
				}
			},
			"end the call": w.endCall,
			"receipt": func(t *rapid.T) {
				if kanal := kanaler.Draw(t, "kanal"); w.copies[kanal] > 0 {
					w.Receive(Kvittering{Kanal: kanal, Event: rapid.SampledFrom(allEvents).Draw(t, "event")})
				}
			},
			"recall": func(t *rapid.T) {
				if rapid.IntRange(0, 3).Draw(t, "seldom") == 0 {
					w.RequestRecall()
				}
			},
			"resend": func(*rapid.T) {
				if w.Decide(Resend, "operator") == nil {
					w.resends++
				}
			},
			"": func(t *rapid.T) {
				w.check(t, before)
				before = w.Progress
			},
		})
	})
}

func (w *world) check(t *rapid.T, before Progress) {
	koder, owed := w.koder()
	fellBack := w.Exempt && before.Status == log.AfleveretDigital
	switch {
	case max(w.copies[Digital], w.copies[Paper]) > 1+w.resends:
		t.Fatalf("sent twice: %v", w.copies)
	case before.Ended() && w.Status != before.Status, rank[w.Status] < rank[before.Status] && !fellBack:
		t.Fatalf("went from %s to %s", before.Status, w.Status)
	case before.MeMo != nil && *w.MeMo != *before.MeMo:
		t.Fatal("the MeMo's id changed")
	case w.has(log.RecalledEarly) && (w.copies[Paper] > 0 || w.copies[Digital] > 0 && !w.Exempt):
		t.Fatalf("recalled before the hand-over, yet the provider has it: %v", koder)
	case owed != prices[w.Kanal] && !w.has(log.RecalledEarly), w.has(log.RecalledEarly) && owed != 0:
		t.Fatalf("%d is owed for %q after %v", owed, w.Kanal, koder)
	case w.Delivery.Handover != NotBegun && !w.Ended() && !w.Arrived() && !w.Delivery.Again && w.Attention.Reason == "":
		t.Fatalf("an open hand-over would never be raised: %+v", w.Progress)
	case w.Haendelser != len(w.haendelser) || w.haendelser[len(w.haendelser)-1].Status != w.Status:
		t.Fatal("the log does not end in the status")
	}
}

func TestReceiptsGiveOneResultInAnyOrderAndNumber(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		events := []Event{Accepted, Printing, Posted, Returned}
		c := handedOver(Paper)
		for _, event := range rapid.Permutation(slices.Concat(events, events)).Draw(t, "events") {
			c.Receive(Kvittering{Kanal: Paper, Event: event})
		}
		if koder, _ := c.koder(); c.Status != log.Opdatering || !slices.Equal(koder, []log.Kode{20, 21, 1, 2, 4, 11}) {
			t.Fatalf("%s %v", c.Status, koder)
		}
	})
}

func TestDeliveryAfterAFailureIsRaisedOnce(t *testing.T) {
	c := handedOver(Digital)
	for _, event := range []Event{Failed, Delivered, Delivered} {
		c.Receive(Kvittering{Kanal: Digital, Event: event})
	}
	if c.Status != log.Fejlet || c.Attention.Reason != Contradiction || c.Haendelser != 7 {
		t.Errorf("%+v", c.Progress)
	}
}

func TestGivingUpFailsOnlyALetterThatNoProviderCanHave(t *testing.T) {
	unsent, doubtful := handedOver(Digital), handedOver(Digital)
	unsent.NeverSent()
	for _, c := range []*Change{unsent, doubtful} {
		c.GiveUp(fejl.ProcessingFailed.New())
	}
	if _, owed := unsent.koder(); unsent.Status != log.Fejlet || owed != 0 {
		t.Errorf("unsent: %s, %d øre", unsent.Status, owed)
	}
	if doubtful.Status != log.Klar || !slices.Contains(doubtful.Decisions(), Resend) || doubtful.Attention.From != monday {
		t.Errorf("doubtful: %+v", doubtful.Progress)
	}
}
