package forsendelse

import (
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/log"
)

// Handover says whether a provider has the letter.
type Handover string

// The states of a hand-over. Begun is stored before the call, so a letter found in it after a crash may have arrived.
const (
	NotBegun Handover = ""
	Begun    Handover = "begun"
	Unknown  Handover = "unknown"
	Done     Handover = "done"
)

// Delivery is the hand-over by the letter's present channel.
type Delivery struct {
	Handover Handover  `json:"handover,omitempty"`
	At       time.Time `json:"at,omitzero"` // of the latest attempt
	Carrier
	// Reference is the provider's own name for the letter, when it gives one.
	Reference string `json:"reference,omitempty"`
	// Doubt says that an attempt before the latest may have arrived.
	Doubt bool `json:"doubt,omitempty"`
	// Again says that an operator has ordered another attempt in spite of that.
	Again bool `json:"again,omitempty"`
}

// Carrier is what the state machine must know of a provider.
type Carrier struct {
	Provider string `json:"provider,omitempty"`
	// RefusesRepeats says that sending the same ids again can do no harm.
	RefusesRepeats bool `json:"refusesRepeats,omitempty"`
	// Recalls says that the provider can be asked to give this letter back.
	Recalls bool `json:"recalls,omitempty"`
	// Followed says that the provider must be asked about this letter, as it sends no receipts by itself.
	Followed bool `json:"followed,omitempty"`
	// Patience is how long the final receipt may take before an operator is told.
	Patience time.Duration `json:"patience,omitempty"`
}

// Waiting reports whether the letter is prepared and no provider is known to have it, or must get it again.
func (p Progress) Waiting() bool {
	return p.Kanal != "" && !p.Ended() && !p.Arrived() && (p.Delivery.Handover != Done || p.Delivery.Again)
}

// MayAttempt reports whether sending to a provider now cannot deliver the letter twice against anyone's will.
func (p Progress) MayAttempt(to Carrier) bool {
	d := p.Delivery
	return p.Waiting() && (d.Handover == NotBegun || d.Again || d.RefusesRepeats && d.Provider == to.Provider)
}

// Begin reports whether the caller may now send the letter by a channel. It must first commit the change.
// The id is used for the MeMo unless the letter has one from an earlier attempt.
func (c *Change) Begin(kanal Kanal, to Carrier, memo uuid.UUID) bool {
	if kanal != c.Kanal {
		return false
	}
	if !c.MayAttempt(to) {
		c.Unanswered("processen stoppede under afleveringen")
		return false
	}
	if c.MeMo == nil && kanal == Digital {
		c.MeMo = &memo
	}
	c.Delivery = Delivery{Handover: Begun, At: c.Now, Carrier: to, Reference: c.Delivery.Reference, Doubt: c.Delivery.Handover != NotBegun}
	c.Attention = Attention{OutcomeUnknown, c.Now.Add(to.Patience)}
	return true
}

// Restored puts a letter in doubt that a backup has as not yet sent: it may have gone after the backup was made.
func (c *Change) Restored(to Carrier) {
	if c.Waiting() && c.Delivery.Handover == NotBegun {
		c.Delivery = Delivery{Handover: Unknown, At: c.Now, Carrier: to}
		c.note("Databasen er genskabt fra en sikkerhedskopi, og brevet kan være sendt siden")
		c.Attention = Attention{OutcomeUnknown, c.Now}
	}
}

// NeverSent records that the attempt certainly did not reach the provider.
func (c *Change) NeverSent() {
	switch {
	case !c.Waiting() || c.Delivery.Handover == NotBegun:
	case c.Delivery.Doubt:
		c.Delivery.Handover, c.Delivery.Again = Unknown, true
	default:
		c.Delivery, c.Attention = Delivery{}, Attention{}
		if c.Recall == recallPending {
			c.recallEarly()
		}
	}
}

// Unanswered records that the attempt may or may not have reached the provider.
func (c *Change) Unanswered(cause string) {
	if !c.Waiting() || c.Delivery.Handover != Begun {
		return
	}
	c.Delivery.Handover = Unknown
	if !c.Delivery.RefusesRepeats {
		c.note("Udfaldet af afleveringen er ukendt: " + cause)
		c.follow()
	}
}

// handed records that the provider has the letter, which any receipt from it proves.
func (c *Change) handed() {
	if c.Delivery.Handover == Done {
		return
	}
	c.Delivery.Handover, c.Delivery.Again = Done, false
	c.Attention = Attention{NoReceipt, c.Delivery.At.Add(c.Delivery.Patience)}
	if c.Kanal == Digital && c.Status == log.Klar {
		c.move(log.AfleveretDigital, log.Step, nil, "")
	}
	c.follow()
	if c.Recall == recallPending {
		if c.Delivery.Recalls {
			c.askBack()
		} else {
			c.Recall = recallRefused
			c.once(c.Status, log.NotRecalledEarly, "")
		}
	}
}

func (c *Change) follow() {
	if c.Delivery.Followed {
		c.enqueue(queue.Follow{Letter: c.ref()}, queue.FollowLane, time.Time{})
	}
}
