package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/fjernprint/fjernprint/client"
)

// checksAtOnce leaves most of the gateway's PDF workers to real letters.
const checksAtOnce = 4

// dryRun is what a list would come to.
type dryRun struct {
	Letters   int          `json:"breve"`
	Checked   bool         `json:"kontrolleret"` // by the gateway; without that, the next four are 0
	Earlier   int          `json:"tidligere"`
	Digital   int          `json:"digitalPost"`
	Paper     int          `json:"fysiskPost"`
	PrisOere  int64        `json:"prisOere"`
	Fejl      []rowFinding `json:"fejl"`
	Advarsler []rowFinding `json:"advarsler"`
}

func newDryRun(p *plan) *dryRun {
	return &dryRun{Letters: len(p.rows), Fejl: append([]rowFinding{}, p.problems...), Advarsler: []rowFinding{}}
}

func (r *masseRun) check(ctx context.Context, row planned) (*client.Kontrol, error) {
	l, err := r.letter(row)
	if err != nil {
		return nil, err
	}
	l.Bilag = r.plan.masse.Bilag
	return r.gateway.Check(ctx, l)
}

func (r *masseRun) rehearse(ctx context.Context) error {
	if _, err := r.survey(ctx); err != nil {
		return err
	}
	report := newDryRun(r.plan)
	rows := slices.DeleteFunc(slices.Clone(r.rows), func(row planned) bool {
		return r.tally.earlier[row.ID] || r.tally.elsewhere[row.ID] != ""
	})
	report.Checked, report.Earlier = true, len(r.rows)-len(rows)

	results := make([]*client.Kontrol, len(rows))
	bar, done := r.bar("Checking", len(rows)), 0
	var mu sync.Mutex
	group, checking := errgroup.WithContext(ctx)
	group.SetLimit(checksAtOnce)
	for i := 0; i < len(rows) && checking.Err() == nil; i++ {
		group.Go(func() (err error) {
			results[i], err = r.check(checking, rows[i])
			mu.Lock()
			defer mu.Unlock()
			done++
			bar.set(done)
			return err
		})
	}
	err := group.Wait()
	if bar.end(); err != nil {
		return err
	} else if ctx.Err() != nil {
		return ctx.Err()
	}
	warned := map[client.Finding]bool{}
	for i, k := range results {
		report.add(rows[i].nr, k, warned)
	}
	return r.dryRun(report)
}

// add gives each warning for its first row only: a shared PDF would repeat it for all.
func (d *dryRun) add(row int, k *client.Kontrol, warned map[client.Finding]bool) {
	if slices.ContainsFunc(k.Fejl, func(f client.Finding) bool { return sameLetter(&f) }) {
		d.Earlier++
		return
	}
	for _, f := range k.Fejl {
		d.Fejl = append(d.Fejl, rowFinding{Row: row, Finding: f})
	}
	for _, f := range k.Advarsler {
		if !warned[f] {
			warned[f], d.Advarsler = true, append(d.Advarsler, rowFinding{Row: row, Finding: f})
		}
	}
	switch {
	case len(k.Fejl) > 0:
		return
	case k.Kanal == client.Digital:
		d.Digital++
	default:
		d.Paper++
	}
	d.PrisOere += k.PrisOere
}

func (p *printer) dryRun(d *dryRun) error {
	p.rowFindings("", d.Fejl)
	p.rowFindings("warning ", d.Advarsler)
	if d.Checked {
		p.line("%s: %d by Digital Post, %d on paper, %d sent before. The price is %s",
			count(d.Letters, "letter"), d.Digital, d.Paper, d.Earlier, kroner(d.PrisOere))
	} else if len(d.Fejl) == 0 {
		p.line("The list has %s. With a PDF and a gateway, each letter is checked and priced too.", count(d.Letters, "recipient"))
	}
	p.line("%s. Nothing has been sent.", count(len(d.Fejl), "fault"))
	if err := p.object(d); err != nil || len(d.Fejl) == 0 {
		return err
	}
	return exitRefused
}

func (p *printer) rowFindings(kind string, findings []rowFinding) {
	for _, f := range findings {
		where := "A list"
		if f.Row != 0 {
			where = strings.TrimSuffix(fmt.Sprintf("Row %d, %s", f.Row, f.Column), ", ")
		} else if f.ID != "" {
			where = "Letter " + f.ID
		}
		if f.Kode != 0 {
			f.Tekst = fmt.Sprint(f.Kode, " ", f.Tekst)
		}
		p.line("%s: %s%s", where, kind, f.Tekst)
	}
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
