package forsendelse

import (
	"slices"
	"time"

	"github.com/riverqueue/river"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// Change is the state machine: a locked letter, and what has happened to it since it was locked. Its
// methods do nothing when the letter's state does not allow their step, so each is safe to repeat.
type Change struct {
	Letter
	Now time.Time

	haendelser   []log.Haendelse
	jobs         []queue.Job
	kvitteringer []Kvittering
}

func (c *Change) ref() queue.Letter { return queue.Letter{CVR: c.CVR, ID: c.ID} }

func (c *Change) enqueue(args river.JobArgs, lane queue.Lane, at time.Time) {
	name := lane.Of(c.CVR)
	if c.Terms.Test && lane != queue.PrepareLane && lane != queue.FetchLane {
		name = queue.Test
	}
	c.jobs = append(c.jobs, queue.Job{Args: args, Queue: name, Batch: c.Masse != nil, At: at})
}

// move is the one place where the status changes and the log grows.
func (c *Change) move(status log.Status, kode log.Kode, beloeb *int64, note string) {
	moved := status != c.Status
	c.Status = status
	c.Haendelser++
	c.haendelser = append(c.haendelser, log.Haendelse{
		Forsendelse: c.ID, Nr: c.Haendelser, CVR: c.CVR, System: c.System,
		Kode: kode, Status: status, Tid: c.Now, Beloeb: beloeb, Note: fejl.Clean(note),
	})
	if moved && (c.KvitteringsType == mailAll && status != log.Afsendt || c.KvitteringsType == mailFailures && status == log.Fejlet) {
		c.jobs = append(c.jobs, queue.Job{Args: queue.Kvittering{Letter: c.ref(), Nr: c.Haendelser}, Queue: queue.Mail, Batch: c.Masse != nil})
	}
}

// once logs a hændelse that a letter can have only one of, with its fee.
func (c *Change) once(status log.Status, kode log.Kode, note string) {
	if c.has(kode) {
		return
	}
	c.Logged = append(slices.Clip(c.Logged), kode)
	var beloeb *int64
	if fee, charged := c.Quote.Fees[kode]; charged || kode == log.RecalledInPrint || kode == log.NotRecalledAndBilled {
		beloeb = &fee
	}
	c.move(status, kode, beloeb, note)
}

func (c *Change) has(kode log.Kode) bool { return slices.Contains(c.Logged, kode) }

func (c *Change) note(text string) { c.move(c.Status, log.Step, nil, text) }

// accept starts the log and the first job.
func (c *Change) accept() {
	c.move(log.Afsendt, log.Sent, nil, "")
	if c.Transaktion.Before(c.Now) {
		c.haendelser[0].Tid = c.Transaktion
	}
	c.move(log.Modtaget, log.Received, nil, "")
	c.prepare()
}

func (c *Change) prepare() {
	lane := queue.PrepareLane
	if c.fetches() {
		lane = queue.FetchLane
	}
	c.enqueue(queue.Prepare{Letter: c.ref()}, lane, time.Time{})
}

// Unprepared reports whether the letter still waits for its channel and price.
func (p Progress) Unprepared() bool { return p.Kanal == "" && !p.Ended() }

// Earliest returns the first moment at which the letter may be handed over.
func (l *Letter) Earliest(now time.Time) time.Time {
	earliest := now
	for _, hold := range []time.Time{l.Received.Add(l.Terms.CoolingOff), l.sendDay()} {
		if hold.After(earliest) {
			earliest = hold
		}
	}
	return earliest
}

// sendDay is the start of the day of AfsendelseDatoTid, or the zero time.
func (in Inherited) sendDay() time.Time {
	if at := in.Parameters.Get(SendAt); at != "" {
		return danish.Midnight(xsd.Time(at, danish.Zone))
	}
	return time.Time{}
}

// Ready gives the letter its channel and price, and queues its delivery.
func (c *Change) Ready(kanal Kanal, quote Quote) {
	// The choice was made before the lock was taken, and Digital Post may have been ruled out since.
	if !c.Unprepared() || kanal == Digital && c.Exempt {
		return
	}
	c.Kanal, c.Quote = kanal, quote
	if c.Terms.Estimate {
		c.move(c.Status, log.Estimated, &quote.Price, "")
	}
	c.move(c.Status, log.Priced, &quote.Price, "")
	c.move(log.Klar, log.Step, nil, string(kanal))
	if earliest := c.Earliest(c.Now); earliest.After(c.Now) {
		c.NotBefore = earliest
	}
	c.deliver(c.NotBefore)
}

func (c *Change) deliver(at time.Time) {
	lane := queue.PaperLane
	if c.Kanal == Digital {
		lane = queue.DigitalLane
	}
	c.enqueue(queue.Deliver{Letter: c.ref()}, lane, at)
}

// Unfit fails a letter that could not be prepared.
func (c *Change) Unfit(fault *fejl.Fejl) {
	if !c.Unprepared() {
		return
	}
	if slices.Contains([]fejl.Kode{fejl.PricingFailed, fejl.TooHeavy, fejl.TooHeavyForBulk, fejl.TooHeavyForKategori, fejl.NotBulk}, fault.Kode) {
		c.move(c.Status, log.NotPriced, new(int64), "")
	}
	c.fail(fault)
}

// GiveUp ends the work on a letter. It fails, unless a provider may have it: then an operator must decide.
func (c *Change) GiveUp(fault *fejl.Fejl) {
	switch {
	case c.Ended() || c.Arrived():
	case c.Delivery.Handover == NotBegun:
		c.refund()
		c.fail(fault)
	default:
		if c.Delivery.Handover == Begun {
			c.Delivery.Handover = Unknown
		}
		c.Delivery.Again = false
		c.note(fault.Tekst)
		c.Attention = Attention{OutcomeUnknown, c.Now}
	}
}

func (c *Change) fail(fault *fejl.Fejl) {
	c.Fejl = fault
	c.move(log.Fejlet, log.Failed, nil, fault.Tekst)
	c.Attention = Attention{HasFailed, c.Now}
	if c.Recall == recallPending {
		c.Recall = ""
		c.once(c.Status, log.RecallImpossible, "")
	}
}

// refund takes back the price of a letter that was not delivered by the channel it was priced for.
func (c *Change) refund() {
	if c.Kanal != "" {
		c.move(c.Status, log.Priced, new(-c.Quote.Price), "")
	}
}
