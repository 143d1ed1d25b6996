package client

import (
	"context"
	"net/http"
	"time"

	"github.com/fjernprint/fjernprint/xsd"
)

// Kanal is a way of delivery.
type Kanal string

// The channels.
const (
	Digital Kanal = "Digital Post"
	Paper   Kanal = "Fysisk Post"
)

// Status is a letter's status, spelt as on the wire.
type Status string

// The statuses.
const (
	Afsendt             Status = "Afsendt"
	Modtaget            Status = "Modtaget Strålfors Connect"
	Klar                Status = "Klar"
	AfleveretDigital    Status = "Afleveret Digital Post"
	AfleveretPrint      Status = "Afleveret til Print og kuvertering"
	ModtagetDigital     Status = "Modtaget Digital Post"
	ModtagetPostDanmark Status = "Modtaget Post Danmark"
	Opdatering          Status = "Opdatering fra Post Danmark"
	Fejlet              Status = "Fejlet"
	Tilbagekaldt        Status = "Tilbagekaldt"
)

// Arrived reports whether the letter has reached Digital Post or the carrier. Paper can still be returned.
func (s Status) Arrived() bool {
	return s == ModtagetDigital || s == ModtagetPostDanmark || s == Opdatering
}

// Settled reports whether the letter has arrived, failed or been recalled.
func (s Status) Settled() bool { return s.Arrived() || s == Fejlet || s == Tilbagekaldt }

// Log is what the gateway knows of one letter.
type Log struct {
	ID            string    `json:"afsendelseId"`
	ForsendelseID string    `json:"forsendelseId"`
	Masse         string    `json:"masseforsendelseId,omitempty"`
	Type          int64     `json:"forsendelsestype"`
	Time          time.Time `json:"tid"`
	Status        Status    `json:"status"`
	Fejl          *Finding  `json:"fejl,omitempty"`
	Kanal         Kanal     `json:"kanal,omitempty"`
	Modtager      string    `json:"modtager,omitempty"`
	Address       *Address  `json:"adresse,omitempty"`
	Afsender      *Address  `json:"afsender,omitempty"`
	// PrisOere is what is owed so far: the sum of the hændelser's amounts, without estimates.
	PrisOere int64 `json:"prisOere"`
	// Modtagelse is the day on which the letter is expected to arrive, such as 2026-01-31.
	Modtagelse string `json:"modtagelsesDato,omitempty"`
	// Parameters are those that the letter went with, also the type's.
	Parameters Parameters  `json:"parametre"`
	Bilag      []string    `json:"bilag,omitempty"` // their names
	Haendelser []Haendelse `json:"haendelser"`
}

// Haendelse is one entry in a letter's log.
type Haendelse struct {
	Kode       int       `json:"kode"`
	Time       time.Time `json:"tid"`
	BeloebOere int64     `json:"beloebOere,omitempty"`
}

const estimate = 41

// Log returns a letter's log.
func (c *Client) Log(ctx context.Context, ref Ref) (*Log, error) {
	path, err := ref.path("enkeltforsendelse/log/")
	if err != nil {
		return nil, err
	}
	node, err := c.getXML(ctx, request{method: http.MethodGet, path: path}, "ForsendelseO")
	if err != nil {
		return nil, err
	}
	transaktion, common := node.Find("TransaktionsParametreO"), node.Find("KanalUafhaengigeParametreO")
	l := &Log{
		ID: node.Get("AfsendelseIdentifikator"), ForsendelseID: node.Get("ForsendelseIdentifikator"),
		Masse: transaktion.Get(masseElement), Type: integer(node, "ForsendelseTypeIdentifikator"),
		Time: moment(transaktion, "TransaktionsDatoTid"), Kanal: Kanal(common.Get("KanalKode")),
		Modtager:   readModtager(node.Find("ForsendelseModtager")),
		Address:    readAddress(node.Find("ForsendelseModtager", "ModtagerAdresse")),
		Afsender:   readAddress(common.Find("ForsendelseAfsender", "AfsenderAdresse")),
		Modtagelse: common.Get("ModtagelsesDato"), Parameters: Parameters{}.collect(node),
	}
	l.Status, l.Fejl = readStatus(transaktion)
	for _, b := range named(node.Find("BilagSamling"), "Bilag") {
		l.Bilag = append(l.Bilag, b.Get("BilagNavn"))
	}
	const prefix = "ForsendelseHaendelse"
	for _, item := range named(node.Find(prefix+"Samling"), prefix) {
		h := Haendelse{int(integer(item, prefix+"TypeKode")), moment(item, prefix+"DatoTid"), integer(item, prefix+"Beloeb")}
		l.Haendelser = append(l.Haendelser, h)
		if h.Kode != estimate {
			l.PrisOere += h.BeloebOere
		}
	}
	return l, nil
}

// Wait reads a letter's log until its status is Settled, which for paper can take days. A failed letter
// is no error. With an error, it returns the last log that it read, if any. For many letters, use Follow.
func (c *Client) Wait(ctx context.Context, ref Ref) (*Log, error) {
	var last *Log
	for pause := 100 * time.Millisecond; ; pause = min(pause*5/4, 30*time.Second) {
		l, err := c.Log(ctx, ref)
		if err != nil {
			return last, err
		}
		if last = l; l.Status.Settled() {
			return l, nil
		}
		if err := sleep(ctx, pause); err != nil {
			return last, noReply(err, false)
		}
	}
}

func readStatus(parent *xsd.Node) (Status, *Finding) {
	node := parent.Find("TransaktionsStatus")
	return Status(node.Get("TransaktionsStatusKode")), readFejl(node, "Transaktions")
}

func readFejl(node *xsd.Node, prefix string) *Finding {
	if node.Find(prefix+"FejlKode") == nil {
		return nil
	}
	return &Finding{Kode: int(integer(node, prefix+"FejlKode")), Tekst: node.Get(prefix + "FejlTekst")}
}
