package client

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/fjernprint/fjernprint/xsd"
)

// pageSize is the most rows that the gateway returns at once.
const pageSize = 500

// Criteria select letters. A field that is left out selects nothing out.
type Criteria struct {
	Masse, Enhed, Bruger string
	Modtager             string // a CPR or CVR number
	System               int64
	Status               Status
	// From and Until bound the TransaktionsDatoTid. Unlike in the interface, the default is not today but no bound.
	From, Until time.Time
	// ChangedSince is for polling: give the time that the last search returned, and no change is missed.
	ChangedSince time.Time
}

// Summary is a letter that a search found.
type Summary struct {
	ID            string    `json:"afsendelseId"`
	ForsendelseID string    `json:"forsendelseId"`
	System        int64     `json:"afsendersystem"`
	Type          int64     `json:"forsendelsestype"`
	Time          time.Time `json:"tid"`
	Status        Status    `json:"status"`
	Kanal         Kanal     `json:"kanal,omitempty"`
	Modtager      string    `json:"modtager,omitempty"`
	Name          string    `json:"navn,omitempty"`
	Enhed         string    `json:"enhed,omitempty"`
	Bruger        string    `json:"bruger,omitempty"`
}

// Search calls visit once for each matching letter, oldest first, through all the pages. An error from
// visit ends it. It returns the next ChangedSince, which is by the gateway's clock. Two searches may
// both show one change.
func (c *Client) Search(ctx context.Context, criteria Criteria, visit func(Summary) error) (next time.Time, err error) {
	modtager, err := modtagerNode(criteria.Modtager)
	if err != nil {
		return criteria.ChangedSince, err
	}
	page := func(start int64) ([]Summary, time.Time, error) {
		return c.searchPage(ctx, xsd.Element("TransaktionsLogForsendelseSoegeKriterie",
			xsd.Value(masseElement, criteria.Masse), xsd.Value(Enhed, criteria.Enhed), xsd.Value(Bruger, criteria.Bruger),
			timeNode("TransaktionsFilterStartDatoTid", cmp.Or(criteria.From, time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC))),
			timeNode("TransaktionsFilterSlutDatoTid", cmp.Or(criteria.Until, time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC))),
			numberNode("AfsenderSystemIdentifikator", criteria.System), xsd.Value("TransaktionsStatusKode", string(criteria.Status)), modtager,
		).Add(pagingNodes(start, criteria.ChangedSince)...))
	}
	return allPages(criteria.ChangedSince, page, func(s Summary) string { return s.ForsendelseID }, visit)
}

// Find returns those of the named letters that exist. A sender's id means the caller's own letter.
func (c *Client) Find(ctx context.Context, refs []Ref) ([]Summary, error) {
	var ids, forsendelseIDs []*xsd.Node
	for _, ref := range refs {
		if _, err := ref.path(""); err != nil {
			return nil, err
		}
		if ref.ID != "" {
			ids = append(ids, xsd.Value("AfsendelseIdentifikator", ref.ID))
		} else {
			forsendelseIDs = append(forsendelseIDs, xsd.Value("ForsendelseIdentifikator", ref.ForsendelseID))
		}
	}
	own, err := c.find(ctx, ids, pageSize-1)
	if err != nil {
		return nil, err
	}
	others, err := c.find(ctx, forsendelseIDs, pageSize-1)
	if err != nil {
		return nil, err
	}
	return append(slices.DeleteFunc(own, func(s Summary) bool { return s.System != c.system }), others...), nil
}

// find asks in smaller parts when a page is full, as a search by id has no paging and several systems can use one id.
func (c *Client) find(ctx context.Context, ids []*xsd.Node, size int) (all []Summary, err error) {
	for part := range slices.Chunk(ids, size) {
		found, _, err := c.searchPage(ctx, xsd.Element(part[0].Name+"Samling", part...))
		if len(found) >= pageSize && len(part) > 1 {
			found, err = c.find(ctx, part, len(part)/2)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

func (c *Client) searchPage(ctx context.Context, criteria *xsd.Node) ([]Summary, time.Time, error) {
	items, began, err := c.search(ctx, "log", xsd.Element("TransaktionsLogForsendelserI", criteria), "TransaktionsLogForsendelseSoegeResultat")
	var found []Summary
	for _, item := range items {
		found = append(found, Summary{
			ID: item.Get("AfsendelseIdentifikator"), ForsendelseID: item.Get("ForsendelseIdentifikator"),
			System: integer(item, "AfsenderSystemIdentifikator"), Type: integer(item, "ForsendelseTypeIdentifikator"),
			Time: moment(item, "TransaktionsDatoTid"), Status: Status(item.Get("TransaktionsStatusKode")), Kanal: Kanal(item.Get("KanalKode")),
			Modtager: readModtager(item), Name: item.Get("PersonName"), Enhed: item.Get(Enhed), Bruger: item.Get(Bruger),
		})
	}
	return found, began, err
}

func (c *Client) search(ctx context.Context, path string, criteria *xsd.Node, item string) ([]*xsd.Node, time.Time, error) {
	body, err := xsd.Write(criteria, version)
	if err != nil {
		return nil, time.Time{}, err
	}
	answer, err := c.do(ctx, request{method: http.MethodPost, path: path, body: body})
	if err != nil {
		return nil, time.Time{}, err
	}
	began, err := answer.date()
	if err != nil {
		return nil, began, unreadable(fmt.Errorf("the Date header: %w", err))
	}
	samling, err := answer.xml(item + "Samling")
	return named(samling, item), began, err
}

func pagingNodes(start int64, changedSince time.Time) []*xsd.Node {
	return []*xsd.Node{
		numberNode("BegraensningKvantitet", pageSize), numberNode("StartIdentifikator", start),
		timeNode("ForsendelseAendretDatoTid", changedSince),
	}
}

// allPages returns the time at which the first page began, or since after a failure.
//
// Paging is by position, and a letter that stops matching moves the later ones up. So each page must
// begin with a row that has been seen; if it does not, rows have slipped past and it steps back.
func allPages[T any](since time.Time, page func(start int64) ([]T, time.Time, error), key func(T) string, visit func(T) error) (time.Time, error) {
	seen := map[string]bool{}
	var first time.Time
	for start := int64(0); ; {
		rows, began, err := page(start)
		if err != nil {
			return since, err
		}
		first = cmp.Or(first, began)
		if start > 0 && (len(rows) == 0 || !seen[key(rows[0])]) {
			start = max(start-pageSize/2, 0)
			continue
		}
		for _, row := range rows {
			if k := key(row); !seen[k] {
				seen[k] = true
				if err := visit(row); err != nil {
					return since, err
				}
			}
		}
		if len(rows) < pageSize {
			return first, nil
		}
		start += pageSize - 1
	}
}
