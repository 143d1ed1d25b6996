package printhus

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/kanal"
)

const (
	ticketName    = "ticket.json"
	formatVersion = 1
)

// ticket tells the print house what to do. It leaves out the CPR number, the title and the names of the
// bilag, which production does not need.
type ticket struct {
	Version   int        `json:"version"`
	ID        uuid.UUID  `json:"id"`
	CVR       string     `json:"cvr"`
	Authority string     `json:"authority"`
	Type      int64      `json:"type"`
	Batch     *uuid.UUID `json:"batch,omitempty"`
	Received  time.Time  `json:"received"`
	// Repeat says that an operator has sent the letter again.
	Repeat bool         `json:"repeat"`
	Files  []ticketFile `json:"files"`

	Pages    int    `json:"pages"`
	Sheets   int    `json:"sheets"`
	Grams    int    `json:"grams"`
	Duplex   bool   `json:"duplex"`
	Colour   bool   `json:"colour"`
	Envelope string `json:"envelope"`
	Class    string `json:"class"`

	Urgent              bool   `json:"urgent"`
	HandleReturns       bool   `json:"handleReturns"`
	ReportAddressChange bool   `json:"reportAddressChange"`
	ProductionPlan      string `json:"productionPlan,omitempty"`
	Unit                string `json:"unit,omitempty"`
	AccountingGroup     string `json:"accountingGroup,omitempty"`

	Recipient *ticketAddress `json:"recipient,omitempty"`
	Sender    *ticketAddress `json:"sender,omitempty"`
}

type ticketFile struct {
	Name   string `json:"name"`
	Format string `json:"format"`
	Bytes  int    `json:"bytes"`
	SHA256 string `json:"sha256"`
}

type ticketAddress struct {
	Lines    []string `json:"lines,omitempty"`
	Postcode string   `json:"postcode,omitempty"`
	Country  string   `json:"country"`
}

// entry is a file to be written.
type entry struct {
	name string
	data []byte
}

// job returns a letter's files in the order of printing, and then its ticket.
func job(post *kanal.Post) ([]entry, error) {
	p := post.Parameters
	t := ticket{
		Version: formatVersion, ID: post.ID, CVR: post.CVR, Authority: post.Myndighed.Name, Type: post.Type, Batch: post.Masse,
		Received: post.Received.UTC().Truncate(time.Second), Repeat: post.Delivery.Doubt,
		Pages: post.Quote.Pages, Sheets: post.Quote.Sheets, Grams: post.Quote.Gram, Duplex: post.Duplex(), Colour: post.Colour(),
		Envelope: cmp.Or(post.Quote.Kuvert, p.Get(forsendelse.Kuvert)), Class: p.Get(forsendelse.PostKategori),
		Urgent: p.Is(forsendelse.Haste), HandleReturns: p.Is(forsendelse.Returpost), ReportAddressChange: p.Is(forsendelse.AdresseAendring),
		ProductionPlan: p.Get(forsendelse.Allokering), Unit: p.Get(forsendelse.Enhed), AccountingGroup: p.Get(forsendelse.Kontering),
		Recipient: addressOf(post.Adresse), Sender: addressOf(post.Afsender),
	}
	var entries []entry
	for i, d := range post.Files {
		if len(d.Data) == 0 {
			return nil, d.Unusable("der er intet indhold at printe")
		}
		format := "pdf"
		if d.Is("tno") {
			format = "tno"
		}
		name, sum := fmt.Sprintf("%03d.%s", i+1, format), sha256.Sum256(d.Data)
		t.Files = append(t.Files, ticketFile{name, format, len(d.Data), hex.EncodeToString(sum[:])})
		entries = append(entries, entry{name, d.Data})
	}
	data, err := json.MarshalIndent(t, "", "  ")
	return append(entries, entry{ticketName, append(data, '\n')}), err
}

func addressOf(a *forsendelse.Address) *ticketAddress {
	if a == nil {
		return nil
	}
	address := &ticketAddress{Postcode: a.Postcode, Country: cmp.Or(a.Country, "DK")}
	if a.Complete() {
		address.Lines = a.Label()
	}
	return address
}
