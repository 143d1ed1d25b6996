package forsendelse

import (
	"cmp"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/log"
)

// Event is what a provider says of a letter.
type Event string

// The events. They may come early, twice or in any order.
const (
	// Unrecognised is a receipt that could not be understood. It is kept, and changes nothing.
	Unrecognised Event = ""
	// Accepted says only that the provider has the letter.
	Accepted Event = "accepted"
	// Failed says that it will not be delivered.
	Failed Event = "failed"

	Delivered Event = "delivered" // to the recipient's Digital Post
	Exempt    Event = "exempt"    // the recipient cannot get Digital Post after all

	Printing       Event = "printing"
	Printed        Event = "printed" // and waiting for a person to post it
	Posted         Event = "posted"
	Tracked        Event = "tracked"
	SignedFor      Event = "signed-for"
	AddressChanged Event = "address-changed"
	Returned       Event = "returned"

	Recalled             Event = "recalled"
	NotRecalled          Event = "not-recalled"
	NotRecalledAndBilled Event = "not-recalled-billed"
)

// Kvittering is a provider's receipt. It names its letter by MeMo when the channel is Digital Post, and
// else by Forsendelse. Neither is set when the receipt names nothing of ours.
type Kvittering struct {
	Kanal       Kanal
	MeMo        uuid.UUID
	Forsendelse uuid.UUID
	Event       Event
	// Text is the provider's reason, or a tracking number. It goes in the letter's log.
	Text string
	// Reference is the provider's own name for the letter.
	Reference string
	// Raw is the receipt as it came. It is stored, encrypted, in the same transaction.
	Raw []byte
}

var laterNews = map[Event]log.Kode{Tracked: log.Tracked, SignedFor: log.SignedFor, AddressChanged: log.AddressChanged, Returned: log.Returned}

// Receive applies a receipt. A later step implies the ones before it, and nothing moves backward.
func (c *Change) Receive(k Kvittering) {
	if k.Raw != nil {
		c.kvitteringer = append(c.kvitteringer, k)
	}
	switch {
	case k.Event == Unrecognised:
		return
	case k.Kanal != c.Kanal || c.Ended() || c.Delivery.Handover == NotBegun:
		c.receiveLate(k)
		return
	}
	c.Delivery.Reference = cmp.Or(fejl.Clean(k.Reference), c.Delivery.Reference)
	if k.Event == Exempt && c.Kanal == Digital && !c.Arrived() {
		c.fallBack(k.Text)
		return
	}
	c.handed()
	switch k.Event {
	case Failed, Exempt:
		c.receiveFailure(k)
	case Recalled:
		c.recalled(k.Text)
	case NotRecalled, NotRecalledAndBilled:
		c.notRecalled(k)
	case Delivered, Posted:
		c.arrive(k.Text)
	case Printing, Printed:
		c.printing(k.Event == Printed)
	case Tracked, SignedFor, AddressChanged, Returned:
		c.receiveNews(laterNews[k.Event], k.Text)
	case Accepted, Unrecognised:
	}
}

func (c *Change) printing(printed bool) {
	if c.Kanal != Paper || c.Arrived() {
		return
	}
	c.once(log.AfleveretPrint, log.Printing, "")
	if printed && c.Attention.Reason != AwaitsPosting {
		c.note("Printet")
		c.Attention = Attention{AwaitsPosting, c.Now}
	}
}

func (c *Change) arrive(note string) {
	if c.Arrived() {
		return
	}
	if c.Kanal == Digital {
		c.once(log.ModtagetDigital, log.Delivered, note)
	} else {
		c.printing(false)
		c.once(log.ModtagetPostDanmark, log.Posted, note)
	}
	c.Delivery.Again, c.Attention = false, Attention{}
	if c.Recall == recallPending {
		c.awaitRecall()
	}
}

func (c *Change) receiveNews(kode log.Kode, text string) {
	if c.Kanal != Paper || c.has(kode) {
		return
	}
	// A print house can know the tracking number before it has posted the letter.
	if kode == log.Tracked && !c.Arrived() {
		c.printing(false)
		c.once(c.Status, kode, text)
		return
	}
	c.arrive("")
	c.once(log.Opdatering, kode, text)
	if kode == log.Returned {
		c.Attention = Attention{WasReturned, c.Now}
	}
}

func (c *Change) receiveFailure(k Kvittering) {
	if c.Arrived() {
		c.contradict(k)
		return
	}
	// After a second attempt, the failure can be the provider's refusal of the repeat.
	if c.Delivery.Doubt && !c.Delivery.RefusesRepeats {
		c.contradict(k)
		return
	}
	c.fail(c.Kanal.Failure().With("%s", cmp.Or(k.Text, "leverandøren gav ingen grund")))
}

// Failure returns the code for a letter that the channel's provider cannot deliver.
func (k Kanal) Failure() fejl.Kode {
	if k == Digital {
		return fejl.DigitalPostFailed
	}
	return fejl.ProductionFailed
}

// fallBack has the letter prepared again, with Digital Post ruled out.
func (c *Change) fallBack(reason string) {
	c.note("Digital Post afviste modtageren: " + cmp.Or(reason, "fritaget"))
	c.refund()
	c.Exempt, c.Kanal, c.Quote, c.Delivery, c.Attention = true, "", Quote{}, Delivery{}, Attention{}
	if c.Recall == recallPending {
		c.recallEarly()
		return
	}
	c.Recall = ""
	c.prepare()
}

// receiveLate handles a receipt for a hand-over that is closed. One that says the letter got there after
// all is news that a person must see.
func (c *Change) receiveLate(k Kvittering) {
	if k.Event == Delivered && !c.has(log.Delivered) && !c.has(log.RecalledDigital) || k.Event == Posted && !c.has(log.Posted) {
		c.contradict(k)
	}
}

func (c *Change) contradict(k Kvittering) {
	if !c.Contradicted {
		c.Contradicted = true
		c.note("En kvittering strider mod brevets status: " + string(k.Event) + " " + k.Text)
		c.Attention = Attention{Contradiction, c.Now}
	}
}

// The values of KvitteringsTypeKode that ask for e-mail.
const (
	mailAll      = "Alle"
	mailFailures = "Kun fejl"
)
