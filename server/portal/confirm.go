package portal

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/log"
)

// report is what a draft came to when it was checked.
type report struct {
	Faults, Warnings []*fejl.Fejl
	Price            int64

	// These describe the letter that is shown: for a list, its first on paper if it has any.
	Kanal              forsendelse.Kanal
	Pages, Sheets      int
	Kuvert, Modtagelse string
	Title              string
	Window             *pdf.Box
	Preview            []byte
	PreviewPages       int

	Problems []rowProblem
	Ignored  []string
	// Unasked counts the rows whose channel is not known, as Digital Post could not be asked in time.
	Digital, Paper, Unasked int
	First                   []checkedRow
}

// Sendable reports whether nothing stands in the way.
func (r *report) Sendable() bool { return len(r.Faults)+len(r.Problems) == 0 }

func faultsOf(findings []kanal.Finding) (faults []*fejl.Fejl) {
	for _, f := range findings {
		faults = append(faults, asFault(f))
	}
	return faults
}

// refusedReport makes a report of an error that is the draft's fault.
func refusedReport(err error) (*report, error) {
	if fault, refused := errors.AsType[*fejl.Fejl](err); refused {
		return &report{Faults: []*fejl.Fejl{fault}}, nil
	}
	return nil, err
}

func (s *sending) checkLetter() (*report, error) {
	node, err := s.single()
	if err != nil {
		return refusedReport(err)
	}
	letter, faults, err := s.Masser.Admit(s.ctx, s.origin, node)
	if err != nil {
		return nil, err
	}
	k, err := s.Dispatcher.Check(s.ctx, letter, faults)
	if err != nil {
		return nil, err
	}
	r := &report{Faults: faultsOf(k.Fejl), Price: k.PrisOere}
	return r, s.illustrate(r, k)
}

// illustrate adds the letter as it would be printed, unless it has faults.
func (s *sending) illustrate(r *report, k *kanal.Kontrol) (err error) {
	r.Kanal, r.Pages, r.Sheets, r.Kuvert, r.Modtagelse = k.Kanal, k.Sider, k.Ark, k.Kuvert, k.Modtagelse
	r.Warnings, r.Title = faultsOf(k.Advarsler), s.version.Parameters[forsendelse.Titel].Default
	if title := s.Parameters.Get(forsendelse.Titel); title != "" {
		r.Title = title
	}
	if len(k.Fejl) > 0 {
		return nil
	}
	if k.Kanal == forsendelse.Paper {
		r.Window = &k.Places.Modtager
	}
	r.Preview, err = s.Dispatcher.Preview(s.ctx, k)
	if fault, refused := errors.AsType[*fejl.Fejl](err); refused {
		r.Faults = append(r.Faults, fault)
		return nil
	} else if err != nil {
		return err
	}
	r.PreviewPages, err = s.Dispatcher.PDF.Count(s.ctx, r.Preview)
	return err
}

func (v *visit) draftPart() error {
	return v.withDraft(func(s *sending) error {
		if s.Report == nil || s.Report.Preview == nil {
			return errNotFound
		}
		return v.servePart(s.Report.Preview)
	})
}

func (v *visit) confirm() error { return v.withDraft((*sending).confirm) }

func (s *sending) confirm() error {
	r := s.Report
	switch {
	case r == nil:
		return s.redirect(s.path())
	case s.posted() && r.Sendable():
		return s.send()
	}
	identity, _ := forsendelse.ParseIdentity(s.Number)
	d := data{
		"Back": s.path(), "R": r, "D": s.draft, "Type": s.typ, "Revision": s.held.revision, "Begun": s.held.confirmed, "Sheet": nil,
		"Number": mask(formatIdentity(identity)), "Address": label(s.Adresse), "Expected": s.writtenDay(r.Modtagelse), "Problems": s.rowProblems(r),
		"CoolingOff": int(s.version.CoolingOff.Minutes()),
	}
	if r.Preview != nil {
		d["Sheet"] = s.sheet(s.path()+"/document", r.PreviewPages, r.Window)
	}
	title := s.t("Kontrollér og send", "Check and send")
	if !r.Sendable() {
		title = s.t("Intet er sendt: der er fejl", "Nothing was sent: there are faults")
	}
	return s.render("confirm", title, d)
}

// send is safe to run twice, also at once: the draft is frozen first, and its id makes the second run a repeat.
func (s *sending) send() error {
	frozen := false
	var err error
	if s.given("revision") == strconv.Itoa(s.held.revision) {
		if frozen, err = s.freeze(s.held); err != nil {
			return err
		}
	}
	if !frozen {
		return s.done(s.path()+"/check", "Kladden er ændret i et andet vindue. Kontrollér den igen.", "The draft was changed in another window. Check it again.")
	}
	// A second click cancels the first request.
	s.ctx = context.WithoutCancel(s.ctx)
	submit, letters := s.submitLetter, 1
	if s.IsList {
		submit, letters = s.submitList, len(s.Rows)
	}
	path, subject, err := submit()
	if fault := fejl.From(err); fault != nil {
		// The set-up has changed since the check.
		s.Report.Faults = append(s.Report.Faults, fault)
		return errors.Join(s.thaw(s.held), s.revise(s.held, s.draft), s.redirect(s.path()+"/check"))
	} else if err != nil {
		return err
	}
	if err := pgx.BeginFunc(s.ctx, s.Pool, func(tx pgx.Tx) error {
		if first, err := s.finish(tx, s.held, path); err != nil || !first {
			return err
		}
		return s.record(tx, audit.Sent, subject, fmt.Sprintf("%d × forsendelsestype %d", letters, s.Type))
	}); err != nil {
		return err
	}
	if s.IsList {
		return s.done(path, "Brevene er modtaget og på vej.", "The letters have been received and are on their way.")
	}
	return s.done(path, "Brevet er modtaget og på vej.", "The letter has been received and is on its way.")
}

func isRepeat(err error) bool {
	repeat, ok := errors.AsType[*forsendelse.Repeat](err)
	return ok && repeat.Same
}

// submitLetter returns the letter's page, and its name in the audit trail.
func (s *sending) submitLetter() (path, subject string, err error) {
	node, err := s.single()
	if err != nil {
		return "", "", err
	}
	l, err := s.Masser.Submit(s.ctx, s.origin, node)
	if isRepeat(err) {
		l, err = s.Letters.GetOwn(s.ctx, log.Scope{CVR: s.cvr(), System: s.typ.System}, s.held.id)
	}
	if err != nil {
		return "", "", err
	}
	return s.letterPath(l.ID), l.ID.String(), nil
}
