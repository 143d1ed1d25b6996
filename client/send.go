package client

import (
	"context"
	"net/http"
)

// Receipt says that the gateway has a letter and will keep it.
type Receipt struct {
	ID string `json:"afsendelseId"`
	// ForsendelseID is the gateway's id. After a repeat it is empty if the letter's log could not be read.
	ForsendelseID string `json:"forsendelseId,omitempty"`
	// Repeat says that an earlier request had brought the very same letter.
	Repeat bool `json:"gentaget"`
}

// Send hands over a letter. To send the same letter again is no error, and it goes only once.
// Another letter with the same id gives ErrIDInUse.
func (c *Client) Send(ctx context.Context, l Letter) (*Receipt, error) {
	path, err := pathTo("enkeltforsendelse/", l.ID)
	if err != nil {
		return nil, err
	}
	body, err := l.XML()
	if err != nil {
		return nil, err
	}
	answer, err := c.doEmpty(ctx, request{method: http.MethodPut, path: path, body: body})
	if err != nil && !repeated(err) {
		return nil, err
	}
	receipt := &Receipt{ID: l.ID, ForsendelseID: answer.header.Get("Fjernprint-Forsendelse"), Repeat: err != nil}
	if receipt.ForsendelseID == "" && c.personal {
		if log, err := c.Log(ctx, Ref{ID: l.ID}); err == nil {
			receipt.ForsendelseID = log.ForsendelseID
		}
	}
	return receipt, nil
}

// Ref names a letter by one of its two ids.
type Ref struct {
	ID            string // the sender's
	ForsendelseID string // the gateway's
}

func (r Ref) path(route string) (string, error) {
	switch {
	case r.ForsendelseID == "":
		return pathTo(route, r.ID)
	case r.ID == "":
		return pathTo(route+"id/", r.ForsendelseID)
	}
	return "", invalid("give one of ID and ForsendelseID")
}

// RecallStatus is a TilbagekaldStatusKode.
type RecallStatus string

// The answers to a recall.
const (
	RecallDone       RecallStatus = "Tilbagekaldt"
	RecallAwaited    RecallStatus = "Afventer tilbagekald" // a provider has been asked
	RecallImpossible RecallStatus = "Tilbagekald ikke muligt"
	RecallRefused    RecallStatus = "Tilbagekald lykkedes ikke"
	RecallFailed     RecallStatus = "Tilbagekald fejlet" // the provider could not be asked; a new recall tries again
)

// Recall is how far the recall of a letter has come.
type Recall struct {
	ID     string       `json:"afsendelseId"`
	Status RecallStatus `json:"status"`
	Fejl   *Finding     `json:"fejl,omitempty"`
}

// Recall asks for a letter back. After RecallAwaited, ask again to hear the outcome.
func (c *Client) Recall(ctx context.Context, ref Ref) (*Recall, error) {
	path, err := ref.path("enkeltforsendelse/")
	if err != nil {
		return nil, err
	}
	node, err := c.getXML(ctx, request{method: http.MethodDelete, path: path}, "ForsendelseStatus")
	if err != nil {
		return nil, err
	}
	status := node.Find("TilbagekaldStatus")
	return &Recall{
		ID: node.Get("AfsendelseIdentifikator"), Status: RecallStatus(status.Get("TilbagekaldStatusKode")),
		Fejl: readFejl(status, "Tilbagekald"),
	}, nil
}
