package portal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/recipients"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/log"
)

const (
	// lookupTime is how long Digital Post may take over a whole list.
	lookupTime  = time.Minute
	lookupLanes = 200
	rowsShown   = 5
)

// rowProblem has a Fault of the letter, or the words of the list's reader.
type rowProblem struct {
	recipients.Problem
	Fault *fejl.Fejl
}

type checkedRow struct {
	Nr              int
	Number, Address string
	Kanal           forsendelse.Kanal
}

// listCheck finds what each row would come to. A full check opens the documents, so only one is made for each
// kind of row: those that agree in all that bears on channel and price.
type listCheck struct {
	*sending
	report *report
	pages  []int
	kinds  map[string]*kanal.Kontrol
	shown  *kanal.Kontrol
}

type listed struct {
	recipients.Row
	letter *forsendelse.Draft
	// reached is the channel that the recipient's number leads to, and unasked says that this is not known.
	reached forsendelse.Kanal
	unasked bool
}

func (s *sending) checkList(list *recipients.List, pages []int) (*report, error) {
	node, err := s.masseNode()
	if err != nil {
		return refusedReport(err)
	}
	if s.origin.Masse, _, err = s.Letters.AdmitMasse(s.ctx, node, s.origin); err != nil {
		return refusedReport(err)
	}
	// It is not stored, so the check gives each letter the bilag as its own.
	s.origin.Masse.Bilag, s.Rows = nil, nil
	c := &listCheck{sending: s, report: &report{Ignored: list.Ignored}, pages: pages, kinds: map[string]*kanal.Kontrol{}}
	for _, p := range list.Problems {
		c.report.Problems = append(c.report.Problems, rowProblem{Problem: p})
	}
	var admitted []*listed
	for _, row := range list.Rows {
		l := &listed{Row: s.completeRow(row)}
		s.Rows = append(s.Rows, l.Row)
		faults, err := c.admit(l)
		if err != nil {
			return nil, err
		}
		if c.refuse(l.Nr, faults); len(faults) == 0 {
			admitted = append(admitted, l)
		}
	}
	if err := errors.Join(c.findSent(list.Rows), c.lookUp(admitted)); err != nil {
		return nil, err
	}
	for _, l := range admitted {
		if err := c.plan(l); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(c.report.Problems, func(a, b rowProblem) int { return cmp.Compare(a.Row, b.Row) })
	if c.shown == nil || !c.report.Sendable() {
		return c.report, nil
	}
	return c.report, s.illustrate(c.report, c.shown)
}

func (c *listCheck) refuse(row int, faults []*fejl.Fejl) {
	for _, fault := range faults {
		// The faults that it sums up follow it.
		if fault.Kode != fejl.NoKanal {
			c.report.Problems = append(c.report.Problems, rowProblem{recipients.Problem{Row: row}, fault})
		}
	}
}

func (c *listCheck) draftOf(row recipients.Row, document []byte, bilag []upload) (*forsendelse.Draft, forsendelse.Faults, error) {
	node, err := c.validated(c.letterNode(row, document, bilag))
	if err != nil {
		return nil, forsendelse.Faults{fejl.From(err)}, nil
	}
	return c.Letters.Admit(c.ctx, node, c.origin)
}

// admit applies the rules that need no document.
func (c *listCheck) admit(l *listed) (faults forsendelse.Faults, err error) {
	if l.letter, faults, err = c.draftOf(l.Row, []byte("%PDF"), nil); err != nil || l.letter == nil {
		return faults, err
	}
	places, err := c.Letters.SkabelonFor(c.ctx, &l.letter.Letter, l.letter.Parameters.Get(forsendelse.Kuvert))
	_, unprintable := l.letter.Stamps(places)
	return slices.Concat(faults, l.letter.Terms.Breaches, unprintable), err
}

// findSent refuses the rows whose own id has been used.
func (c *listCheck) findSent(rows []recipients.Row) error {
	numbers := map[string]int{}
	var ids []string
	for _, row := range rows {
		if row.ID != "" {
			numbers[row.ID], ids = row.Nr, append(ids, row.ID)
		}
	}
	for chunk := range slices.Chunk(ids, log.PageSize) {
		sent, err := log.Newest(c.ctx, c.Pool, log.Scope{CVR: c.cvr(), System: c.typ.System}, log.Filter{Criteria: log.Criteria{Afsendelser: chunk}})
		if err != nil {
			return err
		}
		for _, letter := range sent {
			c.report.Problems = append(c.report.Problems, rowProblem{Problem: recipients.Problem{Row: numbers[letter.Afsendelse],
				Danish: "Et brev med dette id er allerede sendt", English: "A letter with this id has already been sent"}})
		}
	}
	return nil
}

// lookUp asks about many recipients at once, which lets the provider share calls between them.
func (c *listCheck) lookUp(all []*listed) error {
	ctx, cancel := context.WithTimeout(c.ctx, lookupTime)
	defer cancel()
	var group errgroup.Group
	group.SetLimit(lookupLanes)
	for _, l := range all {
		if !l.Modtager.Known() || l.letter.Parameters.Get(forsendelse.ForcedKanal) == string(forsendelse.Paper) {
			continue
		}
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				l.reached, err = c.Dispatcher.Choose(ctx, c.origin, strconv.FormatInt(c.Type, 10), l.Modtager, l.letter.Parameters.Get(forsendelse.Materiale))
			}
			if _, unreachable := errors.AsType[*kanal.Unreachable](err); unreachable || err != nil && ctx.Err() != nil {
				l.unasked = true
				return c.ctx.Err()
			}
			return err
		})
	}
	return group.Wait()
}

func (l *listed) kind() string {
	p := l.letter.Parameters
	kind := fmt.Sprintln(l.reached, l.Modtager.Known(), l.Modtager.IsCPR(), l.Adresse.Complete(), p.Get(forsendelse.Titel) != "",
		p.Get(forsendelse.ForcedKanal), p.Get(forsendelse.PostKategori), p.Get(forsendelse.StampModtager))
	if l.Adresse != nil {
		kind += fmt.Sprintln(l.Adresse.Country, l.Adresse.Street != "")
	}
	// The look-up follows the type's forced channel, and says nothing of a row that forces another.
	if p.Get(forsendelse.ForcedKanal) == string(forsendelse.Digital) && l.reached == forsendelse.Paper {
		kind += string(l.Modtager)
	}
	return kind
}

func (c *listCheck) plan(l *listed) (err error) {
	r, k := c.report, c.kinds[l.kind()]
	if k == nil && !l.unasked {
		k, err = c.checkInFull(l)
		if _, l.unasked = errors.AsType[*kanal.Unreachable](err); err != nil && !l.unasked {
			return err
		}
		c.kinds[l.kind()] = k
	}
	row := checkedRow{Nr: l.Nr, Number: formatIdentity(l.Modtager), Address: joinOrDash(label(l.Adresse))}
	switch {
	case l.unasked:
		r.Unasked++
	case len(k.Fejl) > 0:
		c.refuse(l.Nr, faultsOf(k.Fejl))
	default:
		if row.Kanal, r.Price = k.Kanal, r.Price+k.PrisOere; k.Kanal == forsendelse.Digital {
			r.Digital++
		} else {
			r.Paper++
		}
		if c.shown == nil || c.shown.Kanal == forsendelse.Digital && k.Kanal == forsendelse.Paper {
			c.shown = k
		}
	}
	if len(r.First) < rowsShown {
		r.First = append(r.First, row)
	}
	return nil
}

func (c *listCheck) checkInFull(l *listed) (*kanal.Kontrol, error) {
	letter, faults, err := c.draftOf(l.Row, c.Document.Data, c.Bilag)
	if err != nil {
		return nil, err
	}
	if letter == nil || letter.Parameters.Get(forsendelse.PostKategori) != "Bulk" {
		return c.Dispatcher.Check(c.ctx, letter, faults)
	}
	// For Bulk the dispatcher counts the stored masseforsendelse, so the letter is checked alone and priced here.
	inMasse := letter.Letter
	letter.Masse = nil
	k, err := c.Dispatcher.Check(c.ctx, letter, faults)
	if err != nil || k.Kanal != forsendelse.Paper {
		return k, err
	}
	k.Fejl = slices.DeleteFunc(k.Fejl, func(f kanal.Finding) bool { return f.Kode == int(fejl.NotBulk) })
	day := inMasse.Earliest(time.Now())
	prices, err := c.Letters.PrislisteAt(c.ctx, c.cvr(), day)
	quote, fault := prices.Price(&inMasse, k.Kanal, c.pages, day)
	if fault == nil && len(c.Rows) < quote.MinLetters {
		fault = fejl.NotBulk.With("listen har %d breve, og Bulk kræver %d", len(c.Rows), quote.MinLetters)
	}
	if k.PrisOere, k.Modtagelse = quote.Price, quote.Modtagelse; fault != nil {
		k.AddFaults(forsendelse.Faults{fault})
	}
	return k, err
}

type shownProblem struct {
	Row    int
	Column string
	explained
}

func (l language) rowProblems(r *report) (shown []shownProblem) {
	for _, p := range r.Problems {
		text := explained{Text: capitalise(mask(l.t(p.Danish, p.English)))}
		if p.Fault != nil {
			text = l.fault(p.Fault)
		}
		shown = append(shown, shownProblem{p.Row, mask(p.Column), text})
	}
	return shown
}
