// Package forsendelse is the letter: the rules it must meet, its forsendelsestype, price and states.
//
// The rules are pure functions. Store is the only part that touches the database, and Store.Update is
// the only way to change a letter once it has been accepted.
package forsendelse

import (
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// Kanal is a way of delivery, spelt as on the wire.
type Kanal string

// The channels.
const (
	Digital Kanal = "Digital Post"
	Paper   Kanal = "Fysisk Post"
)

// Letter is one forsendelse, without its documents.
type Letter struct {
	ID          uuid.UUID // ForsendelseIdentifikator; also how a print provider knows the letter
	CVR         string    // the authority's
	System      int64
	Afsendelse  string // the sender's id
	Masse       *uuid.UUID
	Type        int64
	Digest      []byte // of the XML, whatever its spelling
	Received    time.Time
	Transaktion time.Time
	Content
	Progress
}

// Content is what the letter said, with what its masseforsendelse and type added. It is fixed at acceptance.
type Content struct {
	Version  xsd.Version `json:"version"`
	MasseID  string      `json:"masse,omitempty"`
	Modtager Identity    `json:"modtager,omitempty"`
	Adresse  *Address    `json:"adresse,omitempty"`
	Format   string      `json:"format"`
	// Large says that its own documents are so big that few such letters should be in memory at once.
	Large bool `json:"large,omitempty"`

	KvitteringsType  string `json:"kvittering,omitempty"`
	KvitteringsEmail string `json:"email,omitempty"`

	Inherited
	Terms Terms `json:"terms"`
	Unit  *Unit `json:"unit,omitempty"`
	// Anonymous says that retention has removed the personal fields.
	Anonymous bool `json:"anonymous,omitempty"`
}

// Inherited is the part of a letter that a masseforsendelse can also have.
type Inherited struct {
	Parameters     Parameters `json:"parameters"`
	Afsender       *Address   `json:"afsender,omitempty"`
	AfsenderSource Source     `json:"afsenderSource,omitempty"`
	FormatObjekt   string     `json:"formatObjekt,omitempty"` // XML
	Bilag          []Bilag    `json:"bilag,omitempty"`
}

// Terms are copied from the type's version, so that no later edit of the type can reach the letter.
type Terms struct {
	TypeVersion  int           `json:"version"`
	Kanaler      []Kanal       `json:"kanaler"`
	Skabelonsaet string        `json:"skabelonsaet,omitempty"`
	CoolingOff   time.Duration `json:"coolingOff,omitempty"`
	Test         bool          `json:"test,omitempty"`
	Estimate     bool          `json:"estimate,omitempty"`
	Kuverter     []string      `json:"kuverter,omitempty"` // those that the type allows; none means all
	// Breaches of the type's parameter rules. The interface reports them in the log, not in the reply.
	Breaches []*fejl.Fejl `json:"breaches,omitempty"`
}

// Progress is how far the letter has come.
type Progress struct {
	Status     log.Status `json:"status"`
	Haendelser int        `json:"haendelser"` // how many its log has
	Logged     []log.Kode `json:"logged,omitempty"`
	Fejl       *fejl.Fejl `json:"fejl,omitempty"`

	// Kanal is empty until the letter has been prepared.
	Kanal     Kanal     `json:"kanal,omitempty"`
	Quote     Quote     `json:"quote,omitzero"`
	NotBefore time.Time `json:"notBefore,omitzero"`
	// Exempt says that Digital Post turned the recipient down after a look-up had said otherwise.
	Exempt bool `json:"exempt,omitempty"`

	Delivery  Delivery    `json:"delivery,omitzero"`
	MeMo      *uuid.UUID  `json:"memo,omitempty"` // messageUUID
	Recall    RecallState `json:"recall,omitempty"`
	Attention Attention   `json:"attention,omitzero"`
	// Contradicted says that a receipt has been at odds with the status, which is reported once.
	Contradicted bool `json:"contradicted,omitempty"`
}

// Ended reports whether the letter has failed or been recalled.
func (p Progress) Ended() bool { return p.Status == log.Fejlet || p.Status == log.Tilbagekaldt }

// Arrived reports whether the letter has reached Digital Post or the carrier.
func (p Progress) Arrived() bool {
	return p.Status == log.ModtagetDigital || p.Status == log.ModtagetPostDanmark || p.Status == log.Opdatering
}

// Identity is a CPR number or a CVR number.
type Identity string

// noCPR is what senders write when they have no number.
const noCPR Identity = "0000000000"

// Known reports whether there is a number to look up and send to.
func (i Identity) Known() bool { return i != "" && i != noCPR }

// IsCPR tells a person from a company.
func (i Identity) IsCPR() bool { return len(i) == len(noCPR) }

// ParseIdentity reads a CPR or CVR number, as people type them.
func ParseIdentity(text string) (Identity, bool) {
	if cpr, err := xsd.Check("CPRnummerIdentifikator", text); err == nil {
		return Identity(cpr), true
	}
	cvr, err := xsd.Check("CVRnummerIdentifikator", text)
	return Identity(cvr), err == nil && allDigits(cvr)
}

// IdentityOf reads an AfsendelseModtager element.
func IdentityOf(modtager *xsd.Node) Identity {
	return Identity(modtager.Get("CPRnummerIdentifikator") + modtager.Get("CVRnummerIdentifikator"))
}

// Node returns the AfsendelseModtager element, or nil.
func (i Identity) Node() *xsd.Node {
	name := "CVRnummerIdentifikator"
	if i.IsCPR() {
		name = "CPRnummerIdentifikator"
	}
	return xsd.Group("AfsendelseModtager", xsd.Value(name, string(i)))
}

func allDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
