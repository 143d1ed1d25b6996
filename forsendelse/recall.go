package forsendelse

import (
	"time"

	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/log"
)

// RecallState is how far a recall has come that could not be settled at once.
type RecallState string

const (
	recallPending RecallState = "pending"
	recallRefused RecallState = "refused"
	recallFailed  RecallState = "failed"
)

// recallPatience is how long a provider may take to answer a recall before an operator is told.
const recallPatience = 48 * time.Hour

// RecallAnswer is a TilbagekaldStatusKode.
type RecallAnswer string

// The answers to a recall.
const (
	RecallAwaited    RecallAnswer = "Afventer tilbagekald"
	RecallDone       RecallAnswer = "Tilbagekaldt"
	RecallImpossible RecallAnswer = "Tilbagekald ikke muligt"
	RecallRefused    RecallAnswer = "Tilbagekald lykkedes ikke"
	RecallFailed     RecallAnswer = "Tilbagekald fejlet"
)

// RecallPending reports whether a recall waits for its outcome.
func (p Progress) RecallPending() bool { return p.Recall == recallPending }

// Recallable reports whether a new recall has a chance.
func (p Progress) Recallable() bool {
	if p.Ended() || p.Status == log.Opdatering || p.Recall == recallPending || p.Recall == recallRefused {
		return false
	}
	return p.Delivery.Handover != Done || p.Delivery.Recalls
}

// RequestRecall stops the letter if no provider can have it, and else asks for it back. Asking again
// tells how that went. A technical failure is told once; the request after that tries anew.
func (c *Change) RequestRecall() RecallAnswer {
	switch {
	case c.Status == log.Tilbagekaldt:
		return RecallDone
	case c.Recall == recallPending:
		return RecallAwaited
	case c.Recall == recallRefused:
		return RecallRefused
	case c.Recall == recallFailed:
		c.Recall = ""
		return RecallFailed
	case !c.Recallable():
		c.once(c.Status, log.RecallImpossible, "")
		return RecallImpossible
	case c.Delivery.Handover == NotBegun:
		c.recallEarly()
		return RecallDone
	}
	c.Recall = recallPending
	c.move(c.Status, log.RecallBegun, nil, "")
	// During a hand-over, its outcome decides.
	if c.Delivery.Handover == Done {
		c.askBack()
	}
	return RecallAwaited
}

func (c *Change) recallEarly() {
	c.refund()
	c.Recall, c.Attention = "", Attention{}
	c.once(log.Tilbagekaldt, log.RecalledEarly, "")
}

func (c *Change) askBack() {
	c.enqueue(queue.Recall{Letter: c.ref()}, queue.FollowLane, time.Time{})
	c.awaitRecall()
}

func (c *Change) awaitRecall() {
	if c.Attention.Reason == "" {
		c.Attention = Attention{RecallUnanswered, c.Now.Add(recallPatience)}
	}
}

func (c *Change) endRecall(state RecallState) {
	c.Recall = state
	if c.Attention.Reason == RecallUnanswered {
		c.Attention = Attention{}
	}
}

func (c *Change) recalled(note string) {
	kode := log.RecalledInPrint
	switch {
	case c.Kanal == Digital:
		kode = log.RecalledDigital
	case c.Arrived():
		kode = log.RecalledInPost
	default:
		c.printing(false)
	}
	c.Recall, c.Attention = "", Attention{}
	c.once(log.Tilbagekaldt, kode, note)
}

func (c *Change) notRecalled(k Kvittering) {
	if c.Recall != recallPending {
		return
	}
	kode := log.NotRecalledInPrint
	switch {
	case c.Kanal == Digital:
		kode = log.NotRecalledDigital
	case k.Event == NotRecalledAndBilled:
		c.arrive("")
		kode = log.NotRecalledAndBilled
	case c.Arrived():
		kode = log.NotRecalledInPost
	}
	c.endRecall(recallRefused)
	c.once(c.Status, kode, k.Text)
}

// RecallBroke records that the provider could not be asked.
func (c *Change) RecallBroke(cause string) {
	if c.Recall == recallPending {
		c.endRecall(recallFailed)
		c.move(c.Status, log.RecallFailed, nil, cause)
	}
}
