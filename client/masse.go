package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/fjernprint/fjernprint/xsd"
)

const (
	masseElement = "MasseForsendelseIdentifikator"
	maxRequest   = 10 << 20
)

// Masse is a masseforsendelse. Its letters get what they do not have themselves, and all its Bilag.
type Masse struct {
	// ID is up to 38 characters that the afsendersystem has not used for another masseforsendelse.
	ID           string
	Type         int64 // the default is the system's
	Parameters   Parameters
	FormatObjekt string
	Afsender     *Address
	Bilag        []Bilag
}

// OpenMasse opens a masseforsendelse. To open the same one again is no error and changes nothing,
// so one that has been closed stays closed. Other content under the same id gives ErrIDInUse.
func (c *Client) OpenMasse(ctx context.Context, m Masse) error {
	shared, err := sharedNodes(m.Parameters, m.FormatObjekt, m.Afsender, m.Bilag)
	if err == nil {
		err = c.putMasse(ctx, m, shared...)
	}
	if repeated(err) {
		return nil
	}
	return err
}

// CloseMasse closes a masseforsendelse, of which it needs the ID and, under the profile connect-1.5,
// the Type. To close it again is no error.
func (c *Client) CloseMasse(ctx context.Context, m Masse) error {
	err := c.putMasse(ctx, m, xsd.Value("MasseForsendelseStatusKode", "Lukket"))
	if errors.Is(err, ErrNotFound) {
		// "Closed" and "never opened" have one code, but only the first has a log.
		_, _, err = c.searchMassePage(ctx, m.ID, numberNode("BegraensningKvantitet", 1))
	}
	return err
}

func (c *Client) putMasse(ctx context.Context, m Masse, content ...*xsd.Node) error {
	path, err := pathTo("masseforsendelse/", m.ID)
	if err != nil {
		return err
	}
	root := xsd.Element("MasseForsendelse", xsd.Value(masseElement, m.ID), numberNode("ForsendelseTypeIdentifikator", m.Type))
	body, err := xsd.Write(root.Add(content...), version)
	if err == nil {
		_, err = c.doEmpty(ctx, request{method: http.MethodPut, path: path, body: body})
	}
	return err
}

// AddToMasse adds letters, in as many lists as the limit of 10 MiB demands. The gateway checks them
// later: SearchMasse shows which it refused.
//
// After a failure, call it again with the same letters in the same order. That makes the same lists,
// which the gateway knows again. In another list a letter is not sent twice either, but logs a refusal.
func (c *Client) AddToMasse(ctx context.Context, id string, letters []Letter) error {
	path, err := pathTo("enkeltforsendelse/forsendelser/", id)
	if err != nil {
		return err
	}
	lists, err := split(letters)
	if err != nil {
		return err
	}
	for i, list := range lists {
		body, err := xsd.Write(list, version)
		if err == nil {
			_, err = c.doEmpty(ctx, request{method: http.MethodPut, path: path, body: body})
		}
		if failure, ok := errors.AsType[*Error](err); ok && i > 0 {
			failure.Uncertain = true
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// split measures each letter as a list of its own. Together they are smaller, as they share the root.
func split(letters []Letter) (lists []*xsd.Node, err error) {
	const root = "ForsendelseISamling"
	room := 0
	for i, l := range letters {
		node, err := l.node()
		if err != nil {
			return nil, fmt.Errorf("letter %d: %w", i+1, err)
		}
		alone, err := xsd.Write(xsd.Element(root, node), version)
		switch {
		case err != nil:
			return nil, err
		case len(alone) > maxRequest:
			return nil, invalid("letter %d is larger than 10 MiB as XML", i+1)
		case len(alone) > room:
			lists, room = append(lists, xsd.Element(root)), maxRequest
		}
		lists[len(lists)-1].Add(node)
		room -= len(alone)
	}
	return lists, nil
}

// MasseRecall counts the letters of a masseforsendelse after a recall.
type MasseRecall struct {
	Done       int `json:"tilbagekaldt"`
	Awaited    int `json:"afventer"` // a provider has been asked
	Impossible int `json:"ikkeMuligt"`
}

// RecallMasse closes a masseforsendelse and recalls every letter that still can be. Ask again for new counts.
func (c *Client) RecallMasse(ctx context.Context, id string) (*MasseRecall, error) {
	path, err := pathTo("masseforsendelse/", id)
	if err != nil {
		return nil, err
	}
	return getJSON[MasseRecall](ctx, &c.caller, request{method: http.MethodDelete, path: path})
}

// MasseItem is the outcome so far of one item of a masseforsendelse.
type MasseItem struct {
	ID string `json:"afsendelseId"`
	// ForsendelseID is empty for an item that was refused, and so never became a letter.
	ForsendelseID string   `json:"forsendelseId,omitempty"`
	Status        Status   `json:"status"`
	Fejl          *Finding `json:"fejl,omitempty"`
}

// SearchMasse is Search for the items of a masseforsendelse, the refused ones too. A zero changedSince gives all.
func (c *Client) SearchMasse(ctx context.Context, id string, changedSince time.Time, visit func(MasseItem) error) (next time.Time, err error) {
	page := func(start int64) ([]MasseItem, time.Time, error) {
		return c.searchMassePage(ctx, id, pagingNodes(start, changedSince)...)
	}
	return allPages(changedSince, page, MasseItem.key, visit)
}

func (m MasseItem) key() string {
	if m.ForsendelseID != "" || m.Fejl == nil {
		return m.ForsendelseID
	}
	return m.ID + "\x00" + m.Fejl.Tekst
}

func (c *Client) searchMassePage(ctx context.Context, id string, paging ...*xsd.Node) ([]MasseItem, time.Time, error) {
	if _, err := pathTo("", id); err != nil {
		return nil, time.Time{}, err
	}
	criteria := xsd.Element("TransaktionsLogMasseforsendelseSoegeKriterie", xsd.Value(masseElement, id)).Add(paging...)
	nodes, began, err := c.search(ctx, "masseforsendelse/log", criteria, "TransaktionsLogMasseforsendelse")
	var items []MasseItem
	for _, node := range nodes {
		item := MasseItem{ID: node.Get("AfsendelseIdentifikator"), ForsendelseID: node.Get("ForsendelseIdentifikator")}
		item.Status, item.Fejl = readStatus(node)
		items = append(items, item)
	}
	return items, began, err
}
