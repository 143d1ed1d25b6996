package forsendelse

import (
	"errors"
	"slices"
	"time"
)

// Reason is why a person should look at a letter.
type Reason string

// The reasons.
const (
	OutcomeUnknown   Reason = "outcome-unknown"   // it may or may not have reached the provider
	NoReceipt        Reason = "no-receipt"        // the provider has it, and has not said what became of it
	AwaitsPosting    Reason = "awaits-posting"    // printed in-house
	RecallUnanswered Reason = "recall-unanswered" // the provider has not answered a recall
	Contradiction    Reason = "contradiction"     // a receipt is at odds with the status
	HasFailed        Reason = "failed"
	WasReturned      Reason = "returned"
)

// Attention raises a letter to the operator from a time on, unless a receipt comes first.
type Attention struct {
	Reason Reason    `json:"reason"`
	From   time.Time `json:"from"`
}

// Decision is an operator's answer to a letter that needs attention.
type Decision string

// The decisions.
const (
	// Resend hands the letter over again with the same ids, at the risk that it arrives twice.
	Resend Decision = "resend"
	// SettleArrived says that it reached Digital Post or was posted.
	SettleArrived Decision = "arrived"
	// SettleFailed says that it did not and will not.
	SettleFailed Decision = "failed"
	// Dismiss says that the matter has been seen to.
	Dismiss Decision = "dismiss"
)

// ErrNotOpen says that the letter's state does not allow a decision.
var ErrNotOpen = errors.New("the letter is not open to that decision")

// Decisions returns what an operator can decide about the letter now.
func (p Progress) Decisions() []Decision {
	switch {
	case p.Ended() || p.Arrived():
		if p.Attention.Reason != "" {
			return []Decision{Dismiss}
		}
	case p.Delivery.Handover == NotBegun || p.Delivery.Handover == Begun:
		// A job is at work on it.
	case p.Recall == recallPending || p.Delivery.Again:
		return []Decision{SettleArrived, SettleFailed}
	default:
		return []Decision{SettleArrived, SettleFailed, Resend}
	}
	return nil
}

// Decide carries out a decision and logs who made it.
func (c *Change) Decide(decision Decision, by string) error {
	if !slices.Contains(c.Decisions(), decision) {
		return ErrNotOpen
	}
	switch decision {
	case Resend:
		c.note("Sendes igen efter beslutning af " + by)
		c.Delivery.Again, c.Attention = true, Attention{}
		c.deliver(time.Time{})
	case SettleArrived:
		c.handed()
		c.arrive("Afgjort af " + by)
	case SettleFailed:
		if c.Delivery.Handover != Done {
			c.refund()
		}
		c.fail(c.Kanal.Failure().With("afgjort som ikke leveret af %s", by))
		c.Attention = Attention{}
	case Dismiss:
		c.Attention = Attention{}
		c.RecallBroke("Opgivet af " + by)
	}
	return nil
}
