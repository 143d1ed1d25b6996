package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/fejl"
)

// splitPatience is how long the gateway may go without showing another letter of the lists it has taken.
const splitPatience = time.Minute

// masseRun sends a plan. All that it knows of earlier runs comes from the gateway.
type masseRun struct {
	*plan
	*printer
	waiting
	gateway *client.Client
	canFind bool
	tally   *tally
	closed  bool // before this run could add its letters
}

func (r *masseRun) send(ctx context.Context) error {
	err := r.handOver(ctx)
	if err == nil {
		limited, cancel := r.limit(ctx)
		defer cancel()
		if err = r.awaitSplit(limited); err == nil && r.Wait {
			err = r.tally.awaitSettled(limited, r.gateway, r.printer)
		}
		if waitOver(limited) {
			err = nil
		}
	}
	if exit := exitOf(err); exit == exitTemporary || exit == exitInterrupted {
		return advised{err, fmt.Sprintf("Run the same command again to finish masseforsendelse %s. Nothing goes twice.", r.plan.masse.ID)}
	} else if err != nil {
		return err
	}
	report := r.tally.report(r.rows)
	if err := r.printer.masse(report); err != nil {
		return err
	}
	if report.Unseen > 0 && r.closed {
		r.note("The masseforsendelse was closed already. Either the gateway has yet to reach those letters, or it was recalled or closed without them.")
	}
	return report.outcome(r.Wait)
}

// survey learns what earlier runs have sent, and returns the rows that belong in this masseforsendelse.
func (r *masseRun) survey(ctx context.Context) ([]planned, error) {
	r.tally = newTally(r.plan.masse.ID)
	// A list that was edited between two runs is another masseforsendelse, with many of the same letters.
	// An id from the list says nothing of the content, so the gateway must judge those.
	var refs []client.Ref
	for _, row := range r.rows {
		if row.derived && r.canFind {
			refs = append(refs, client.Ref{ID: row.ID})
		}
	}
	found, err := r.gateway.Find(ctx, refs)
	if err != nil {
		return nil, err
	}
	if err := r.tally.refresh(ctx, r.gateway); err != nil && !errors.Is(err, client.ErrNotFound) {
		return nil, err
	}
	for id, item := range r.tally.items {
		r.tally.earlier[id] = item.ForsendelseID != ""
	}
	for _, s := range found {
		if _, here := r.tally.items[s.ID]; !here {
			r.tally.elsewhere[s.ID] = s.Status
		}
	}
	return slices.DeleteFunc(slices.Clone(r.rows), func(row planned) bool { return r.tally.elsewhere[row.ID] != "" }), nil
}

func (r *masseRun) handOver(ctx context.Context) error {
	rows, err := r.survey(ctx)
	if err != nil || len(rows) == 0 && !r.tally.exists {
		return err
	}
	if !r.tally.exists {
		if err := r.tryFirst(ctx, rows[0]); err != nil {
			return err
		}
	}
	if err := r.gateway.OpenMasse(ctx, r.plan.masse); err != nil {
		return err
	}
	r.tally.exists = true
	bar, done := r.bar("Sending", len(rows)), 0
	defer bar.end()
	for _, batch := range batches(rows) {
		if err := r.add(ctx, batch); errors.Is(err, client.ErrClosed) {
			r.closed = true
			return nil
		} else if err != nil {
			return err
		}
		done += len(batch)
		bar.set(done)
	}
	return r.gateway.CloseMasse(ctx, r.plan.masse)
}

// generalFaults lie with the document or the flags, and would be the same for every row.
var generalFaults = []fejl.Kode{fejl.BadDocument, fejl.BadBilag, fejl.ParameterLocked, fejl.ParameterNotListed, fejl.KanalNotAllowed}

// tryFirst stops a mistake before it has become 100,000 failed letters.
func (r *masseRun) tryFirst(ctx context.Context, row planned) error {
	report, err := r.check(ctx, row)
	if err != nil {
		return err
	}
	for _, f := range report.Fejl {
		if slices.Contains(generalFaults, fejl.Kode(f.Kode)) {
			return advised{&client.Error{Kode: f.Kode, Tekst: f.Tekst}, fmt.Sprintf("That was row %d. Nothing has been sent; --dry-run checks every row.", row.nr)}
		}
	}
	return nil
}

func (r *masseRun) add(ctx context.Context, batch []planned) error {
	if !slices.ContainsFunc(batch, r.tally.lacks) {
		return nil
	}
	letters := make([]client.Letter, len(batch))
	for i, row := range batch {
		var err error
		if letters[i], err = r.letter(row); err != nil {
			return err
		}
	}
	return r.gateway.AddToMasse(ctx, r.plan.masse.ID, letters)
}

// awaitSplit waits until each row has become a letter or been refused, so that the exit code can tell.
func (r *masseRun) awaitSplit(ctx context.Context) error {
	bar := r.bar("Accepting", len(r.rows))
	defer bar.end()
	missing, progressed := slices.Clone(r.rows), time.Now()
	return r.tally.poll(ctx, r.gateway, func() bool {
		before := len(missing)
		if missing = slices.DeleteFunc(missing, func(row planned) bool { return !r.tally.lacks(row) }); len(missing) < before {
			progressed = time.Now()
		}
		bar.set(len(r.rows) - len(missing))
		return len(missing) == 0 || r.Timeout == 0 && time.Since(progressed) > splitPatience
	})
}
