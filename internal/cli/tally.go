package cli

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/fejl"
)

// tally follows the log of a masseforsendelse.
type tally struct {
	id       string
	exists   bool
	since    time.Time
	items    map[string]client.MasseItem // by the sender's id
	nameless map[client.Finding]bool     // refusals that have none

	earlier   map[string]bool          // the letters that it had before this run
	elsewhere map[string]client.Status // those that another masseforsendelse has
}

func newTally(id string) *tally {
	return &tally{
		id: id, items: map[string]client.MasseItem{}, nameless: map[client.Finding]bool{},
		earlier: map[string]bool{}, elsewhere: map[string]client.Status{},
	}
}

func (t *tally) refresh(ctx context.Context, gateway *client.Client) (err error) {
	t.since, err = gateway.SearchMasse(ctx, t.id, t.since, func(item client.MasseItem) error {
		switch {
		case item.ID == "" && item.Fejl != nil:
			t.nameless[*item.Fejl] = true
		case item.ForsendelseID != "" || t.items[item.ID].ForsendelseID == "": // a letter outranks a refused repeat of it
			t.items[item.ID] = item
		}
		return nil
	})
	t.exists = t.exists || err == nil
	return err
}

func (t *tally) lacks(row planned) bool {
	_, here := t.items[row.ID]
	return !here && t.elsewhere[row.ID] == ""
}

func (t *tally) poll(ctx context.Context, gateway *client.Client, done func() bool) error {
	for length := 100 * time.Millisecond; !done(); length = min(length*5/4, 5*time.Second) {
		if err := pause(ctx, length); err != nil {
			return err
		}
		if err := t.refresh(ctx, gateway); err != nil {
			return err
		}
	}
	return nil
}

func (t *tally) awaitSettled(ctx context.Context, gateway *client.Client, p *printer) error {
	bar := p.bar("Delivering", len(t.items))
	defer bar.end()
	return t.poll(ctx, gateway, func() bool {
		settled := 0
		for _, item := range t.items {
			if item.Status.Settled() {
				settled++
			}
		}
		bar.total = len(t.items)
		bar.set(settled)
		return settled == len(t.items)
	})
}

// masseReport is how a masseforsendelse stands. Letters is the sum of the four counts after it.
type masseReport struct {
	ID       string `json:"masseforsendelseId,omitempty"` // empty when there was no need for one
	Letters  int    `json:"breve"`
	Accepted int    `json:"modtaget"`
	Earlier  int    `json:"tidligere"`
	Refused  int    `json:"afvist"`
	Unseen   int    `json:"ukendt"`

	Status map[client.Status]int `json:"status"`
	Fejl   []rowFinding          `json:"fejl"`

	underway int // letters of this masseforsendelse that have not settled
}

// sameLetter reports whether an item was refused only because that very letter had been accepted before.
// The log has no field for that, so the text must tell.
func sameLetter(f *client.Finding) bool {
	return f != nil && f.Kode == int(fejl.Repeated) && strings.HasSuffix(f.Tekst, "med samme indhold")
}

// report covers the given rows, or the whole log when there are none.
func (t *tally) report(rows []planned) masseReport {
	if rows == nil {
		for _, id := range slices.Sorted(maps.Keys(t.items)) {
			rows = append(rows, planned{Letter: client.Letter{ID: id}})
		}
	}
	r := masseReport{Letters: len(rows), Status: map[client.Status]int{}, Fejl: []rowFinding{}}
	if t.exists {
		r.ID = t.id
	}
	for _, row := range rows {
		item, here := t.items[row.ID]
		switch {
		case t.lacks(row):
			r.Unseen++
			continue
		case !here:
			r.Earlier++
			r.Status[t.elsewhere[row.ID]]++
			continue
		case sameLetter(item.Fejl):
			r.Earlier++
			continue
		case item.ForsendelseID == "":
			r.Refused++
		case t.earlier[row.ID]:
			r.Earlier++
		default:
			r.Accepted++
		}
		if item.ForsendelseID != "" {
			r.Status[item.Status]++
		}
		if !item.Status.Settled() {
			r.underway++
		}
		if item.Fejl != nil {
			r.Fejl = append(r.Fejl, rowFinding{Row: row.nr, ID: row.ID, Finding: *item.Fejl})
		}
	}
	for _, f := range slices.SortedFunc(maps.Keys(t.nameless), func(a, b client.Finding) int { return strings.Compare(a.Tekst, b.Tekst) }) {
		r.Fejl = append(r.Fejl, rowFinding{Finding: f})
	}
	return r
}

func (r masseReport) outcome(waited bool) error {
	switch {
	case r.Unseen > 0 || waited && r.underway > 0:
		return exitPending
	case r.Refused > 0:
		return exitRefused
	case r.Status[client.Fejlet]+r.Status[client.Tilbagekaldt] > 0:
		return exitFailed
	}
	return nil
}

func (p *printer) masse(r masseReport) error {
	p.rowFindings("", r.Fejl)
	if r.ID != "" {
		p.line("Masseforsendelse %s", r.ID)
	}
	p.line("%s: %d accepted, %d sent before, %d refused.", count(r.Letters, "letter"), r.Accepted, r.Earlier, r.Refused)
	for _, status := range slices.Sorted(maps.Keys(r.Status)) {
		p.line("  %7d  %s", r.Status[status], status)
	}
	if r.Unseen > 0 {
		p.line("  %7d  not in the log yet; run the same command again later", r.Unseen)
	}
	return p.object(r)
}
