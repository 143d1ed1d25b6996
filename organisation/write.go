package organisation

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
)

// Writer changes one authority's objects inside a transaction, which its caller commits. Each call locks
// its object until then, so callers that write several should keep to one order. Another authority's
// object is NotFound, shared or not.
type Writer struct {
	tx  pgx.Tx
	cvr string
	by  Ref
}

// NewWriter returns a writer whose registrations have by as their BrugerRef.
func NewWriter(tx pgx.Tx, cvr string, by Ref) *Writer {
	if runes := []rune(by); len(runes) > maxRef { // a certificate's subject can be longer than the schema allows
		by = Ref(runes[:maxRef])
	}
	return &Writer{tx: tx, cvr: cvr, by: by.canonical()}
}

// Opret makes an object of which this register is the master, and returns its new UUID.
func (w *Writer) Opret(ctx context.Context, t *Type, c Content, note string) (uuid.UUID, error) {
	id := uuid.New()
	return id, w.opret(ctx, t, id, c, note)
}

func (w *Writer) opret(ctx context.Context, t *Type, id uuid.UUID, c Content, note string) error {
	facts, err := t.build(c)
	if err = cmp.Or(err, checkText("NoteTekst", note, maxNote)); err != nil {
		return err
	}
	h, err := w.claim(ctx, t, id)
	if err != nil {
		return err
	}
	if h.livscyklus != "" {
		return wrongLivscyklus("opret")
	}
	return w.register(ctx, h, Registration{Livscyklus: Opstaaet, Note: note}, facts)
}

// Importer stores a copy of an object that is mastered elsewhere. Each registration is the object's whole
// content at its time; a zero Time is now and an empty By is the writer's. The first must be Opstaaet or
// Importeret, and becomes Importeret.
//
// The object must be new or Passiveret. A passivated one keeps its log, and carries nothing forward.
func (w *Writer) Importer(ctx context.Context, t *Type, id uuid.UUID, registrations ...Registration) error {
	return w.importer(ctx, t, id, registrations, func(h *head) error {
		if h.livscyklus != Passiveret {
			return wrongLivscyklus("import")
		}
		return nil
	})
}

// Replace is like Importer, but an object that began as Importeret is erased first, log and all.
// One that began as Opstaaet is refused.
func (w *Writer) Replace(ctx context.Context, t *Type, id uuid.UUID, registrations ...Registration) error {
	return w.importer(ctx, t, id, registrations, func(h *head) error {
		if h.first == Opstaaet {
			return wrongLivscyklus("import")
		}
		return w.forget(ctx, h)
	})
}

func (w *Writer) importer(ctx context.Context, t *Type, id uuid.UUID, given []Registration, existing func(*head) error) error {
	registrations, contents, err := t.prepareImport(given)
	if err != nil {
		return err
	}
	h, err := w.claim(ctx, t, id)
	if err == nil && h.livscyklus != "" {
		err = existing(h)
	}
	if err != nil {
		return err
	}
	for i, r := range registrations {
		if i > 0 {
			if err := w.load(ctx, h); err != nil {
				return err
			}
		} else if !r.Time.After(h.at) { // the log is never rewritten, so a time that it has passed becomes now
			r.Time = time.Time{}
		}
		if err := w.register(ctx, h, r, contents[i]); err != nil {
			return err
		}
	}
	return nil
}

// prepareImport checks registrations, and returns them in the order of time with the facts of each.
func (t *Type) prepareImport(given []Registration) ([]Registration, [][]fact, error) {
	if len(given) == 0 {
		return nil, nil, BadInput.Errorf("%s skal have en Registrering", t.Name)
	}
	now := time.Now()
	registrations := slices.Clone(given)
	slices.SortStableFunc(registrations, func(a, b Registration) int { return cmp.Or(a.Time, now).Compare(cmp.Or(b.Time, now)) })
	contents := make([][]fact, len(registrations))
	for i := range registrations {
		r := &registrations[i]
		err := cmp.Or(r.Livscyklus.check(), checkText("NoteTekst", r.Note, maxNote), checkText("BrugerRef", string(r.By), maxRef))
		switch {
		case err != nil:
		case !r.Time.Before(danish.Midnight(now).AddDate(0, 0, 1)):
			err = FutureRegistration.Errorf("%s", danish.Day(r.Time))
		case i == 0 && !r.Livscyklus.Live():
			err = Precondition.Errorf("Første registrering på objekt har ikke livscyklus Oprettet eller Importeret")
		case i > 0 && registrations[i-1].Livscyklus == Slettet:
			err = wrongLivscyklus("import")
		case r.Livscyklus.Live():
			r.Livscyklus = Importeret
			contents[i], err = t.build(r.Content)
		default:
			contents[i], err = t.edit(nil, Edit{Content: r.Content})
		}
		if err != nil {
			return nil, nil, err
		}
	}
	return registrations, contents, nil
}

// Ret edits a live object, and reports whether it made a registration. An edit that changes nothing and
// has no note writes nothing.
func (w *Writer) Ret(ctx context.Context, t *Type, id uuid.UUID, e Edit) (changed bool, err error) {
	h, err := w.lock(ctx, t, id)
	if err != nil {
		return false, err
	}
	if !h.livscyklus.Live() {
		return false, wrongLivscyklus("ret")
	}
	facts, err := t.edit(h.facts, e)
	if err = cmp.Or(err, checkText("NoteTekst", e.Note, maxNote)); err != nil || e.Note == "" && sameFacts(h.facts, facts) {
		return false, err
	}
	return true, w.register(ctx, h, Registration{Livscyklus: h.livscyklus, Note: e.Note}, facts)
}

// Passiver marks a live object as no longer maintained. Importer brings it back.
func (w *Writer) Passiver(ctx context.Context, t *Type, id uuid.UUID, note string) error {
	return w.retire(ctx, t, id, Registration{Livscyklus: Passiveret, Note: note}, "passiver")
}

// Slet marks an object as deleted, for good. Its data can still be read.
func (w *Writer) Slet(ctx context.Context, t *Type, id uuid.UUID, note string) error {
	return w.retire(ctx, t, id, Registration{Livscyklus: Slettet, Note: note}, "slet")
}

func (w *Writer) retire(ctx context.Context, t *Type, id uuid.UUID, r Registration, operation string) error {
	if err := checkText("NoteTekst", r.Note, maxNote); err != nil {
		return err
	}
	h, err := w.lock(ctx, t, id)
	if err != nil {
		return err
	}
	if h.livscyklus == Slettet || h.livscyklus == r.Livscyklus {
		return wrongLivscyklus(operation)
	}
	return w.register(ctx, h, r, coalesce(h.facts))
}

func wrongLivscyklus(operation string) error {
	return WrongLivscyklus.Errorf("Forretningsobjekt har livscyklus som ikke tillader %s", operation)
}
