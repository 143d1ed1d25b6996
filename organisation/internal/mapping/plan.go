package mapping

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
	org "github.com/fjernprint/fjernprint/organisation"
)

// plan is what one registration needs written.
type plan struct {
	*Session
	// begin is the virkning of what is new.
	begin  org.Virkning
	drafts []*draft
}

func (s *Session) newPlan(timestamp time.Time) *plan {
	from := danish.Midnight(timestamp)
	if timestamp.IsZero() || from.After(s.now) {
		from = danish.Midnight(s.now)
	}
	return &plan{Session: s, begin: org.Virkning{Period: org.Period{From: from}, Aktoer: org.RefTo(s.organisationID()), AktoerType: org.Organisation.Name}}
}

func (p *plan) drafted(t *org.Type, id uuid.UUID) *draft {
	if i := slices.IndexFunc(p.drafts, func(d *draft) bool { return d.t == t && d.id == id }); i >= 0 {
		return p.drafts[i]
	}
	return nil
}

// draft begins the change of an object, which is imported unless it is live.
func (p *plan) draft(t *org.Type, id uuid.UUID) *draft {
	d := newDraft(t, id, p.get(t, id), p.begin, p.now)
	p.drafts = append(p.drafts, d)
	return d
}

// apply writes the drafts, and reports whether any had a change. The one that was begun first is written last, so
// that a user or a unit never points to an address that is yet to come.
func (p *plan) apply() (changed bool, err error) {
	var writes []Step
	for _, d := range slices.Concat(p.drafts[min(1, len(p.drafts)):], p.drafts[:min(1, len(p.drafts))]) {
		if w, changed := d.write(); changed {
			writes = append(writes, w.split()...)
		}
	}
	return p.write(writes...)
}

func (s *Session) write(writes ...Step) (changed bool, err error) {
	by := org.RefTo(s.organisationID())
	if s.err != nil || len(writes) == 0 {
		return false, s.err
	}
	for _, w := range writes {
		delete(s.objects, key{w.Type, w.ID})
	}
	return true, s.register.Write(s.ctx, by, writes)
}

// Passiver passivates a user or a unit, and reports whether it was live.
func (s *Session) Passiver(t *org.Type, id uuid.UUID) (changed bool, err error) {
	if !s.get(t, id).live() {
		return false, s.err
	}
	return s.write(Step{Operation: Passiver, Type: t, ID: id})
}

// derive returns the UUID of something that belongs to an object. It is shaped as version 4, which the
// register's clients expect. Stored objects are found by it, so it must never change.
func derive(owner uuid.UUID, what string, generation int) uuid.UUID {
	return uuid.NewHash(sha256.New(), owner, fmt.Appendf(nil, "%s\x00%d", what, generation), 4)
}

// own returns the UUID for something that belongs to an object, passing over those that are deleted or taken.
func (p *plan) own(t *org.Type, owner uuid.UUID, what string, taken func(*object) bool) uuid.UUID {
	for generation := 0; ; generation++ {
		id := derive(owner, what, generation)
		if o := p.get(t, id); o == nil || o.livscyklus != org.Slettet && (taken == nil || !taken(o)) {
			return id
		}
	}
}
