package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
)

// Kontrol is what a letter would come to if it were sent now.
type Kontrol struct {
	Kanal      Kanal     `json:"kanal"` // empty when none can take it
	Sider      int       `json:"sider"`
	Ark        int       `json:"ark"`
	PrisOere   int64     `json:"prisOere"`
	Kuvert     string    `json:"kuvert,omitempty"`
	Modtagelse string    `json:"modtagelsesDato,omitempty"`
	Fejl       []Finding `json:"fejl"`
	Advarsler  []Finding `json:"advarsler"`
}

// Finding is a fault or a warning. Its text is in Danish and can quote the letter.
type Finding struct {
	Kode    int    `json:"kode"`
	Tekst   string `json:"tekst"`
	Element string `json:"element,omitempty"`
	Side    int    `json:"side,omitempty"`
}

// Check applies the rules of a real send, and stores nothing. The letter's faults are in the result, not the error.
func (c *Client) Check(ctx context.Context, l Letter) (*Kontrol, error) {
	body, err := l.XML()
	if err != nil {
		return nil, err
	}
	return getJSON[Kontrol](ctx, &c.caller, request{method: http.MethodPost, path: "kontrol", body: body})
}

// Preview returns the PDF that a letter would be printed as. A letter with faults gives an *Error with the first.
func (c *Client) Preview(ctx context.Context, l Letter) ([]byte, error) {
	body, err := l.XML()
	if err != nil {
		return nil, err
	}
	answer, err := c.do(ctx, request{method: http.MethodPost, path: "kontrol", body: body, accept: "application/pdf"})
	var report Kontrol
	if failure, ok := errors.AsType[*Error](err); ok && json.Unmarshal(answer.body, &report) == nil && len(report.Fejl) > 0 {
		failure.Kode, failure.Tekst = report.Fejl[0].Kode, report.Fejl[0].Tekst
	}
	if err != nil {
		return nil, err
	}
	if !bytes.Contains(answer.body[:min(len(answer.body), 1024)], []byte("%PDF-")) {
		return nil, unreadable(errors.New("it is not a PDF"))
	}
	return answer.body, nil
}
