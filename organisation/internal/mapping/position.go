package mapping

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

// undated is the note on the user relation of a position that was given without a StartDate, so that it reads back without one.
const undated = "Startdato er ikke oplyst"

var positionClasses = []org.Ref{klasse.Position}

// position is an active function, as one of its users holds it.
type position struct {
	registration.Position
	function *object
	// user is the latest relation to that user.
	user org.Relation
}

func positionPart(p registration.Position) string {
	return fmt.Sprintf("position\x00%s\x00%s\x00%s\x00%s", p.OrgUnitUUID, p.Name, p.StartDate, p.StopDate)
}

// held returns a user's positions, those of the past and the future included.
func (s *Session) held(user uuid.UUID) (found []position) {
	s.loadFunctions(org.TilknyttedeBrugere, positionClasses, user)
	for _, f := range s.load(org.OrganisationFunktion, s.linked[link{org.TilknyttedeBrugere, user}]...) {
		p := position{function: f, user: latest(f.all.Related(org.TilknyttedeBrugere), org.RefTo(user))}
		if !f.active() || p.user.Target == "" || s.over(p.user) && s.heldByOthers(p) {
			continue
		}
		unit, _ := latest(f.all.Related(org.TilknyttedeEnheder), "").Target.UUID()
		p.Name, p.OrgUnitUUID = registration.Text(f.Value(org.FunktionNavn)), text(cmp.Or(f.target(org.TilknyttedeEnheder), unit))
		if !p.user.From.IsZero() && p.user.Note != undated {
			p.StartDate = registration.Text(danish.Day(p.user.From))
		}
		if !p.user.To.IsZero() {
			p.StopDate = registration.Text(danish.Day(p.user.To))
		}
		found = append(found, p)
	}
	slices.SortFunc(found, func(a, b position) int {
		return cmp.Or(cmp.Compare(a.StartDate, b.StartDate), cmp.Compare(a.Name, b.Name), cmp.Compare(a.OrgUnitUUID, b.OrgUnitUUID))
	})
	return found
}

// latest returns the relation that begins last, among those to a target if one is given.
func latest(relations []org.Relation, target org.Ref) (found org.Relation) {
	for _, r := range relations {
		if (target == "" || r.Target == target) && !r.From.Before(found.From) {
			found = r
		}
	}
	return found
}

func (s *Session) over(r org.Relation) bool { return !r.To.IsZero() && !r.To.After(s.now) }

// heldByOthers is true only of functions made elsewhere, as ours have one user.
func (s *Session) heldByOthers(p position) bool {
	return slices.ContainsFunc(p.function.all.Related(org.TilknyttedeBrugere), func(r org.Relation) bool { return r.Target != p.user.Target && !s.over(r) })
}

// positions keeps the functions that match a wanted position, ends the others and begins the missing ones.
func (p *plan) positions(user uuid.UUID, wanted []registration.Position) {
	held, wanted := p.held(user), slices.Clone(wanted)
	// Exact matches go first, lest a position without a StartDate take the function of one with.
	for _, matches := range []func(position, registration.Position) bool{
		func(h position, w registration.Position) bool { return h.Position == w }, p.differsOnlyInNote,
	} {
		wanted = slices.DeleteFunc(wanted, func(w registration.Position) bool {
			i := slices.IndexFunc(held, func(h position) bool { return matches(h, w) })
			if i >= 0 {
				p.keepPosition(held[i], w)
				held = slices.Delete(held, i, i+1)
			}
			return i >= 0
		})
	}
	for _, h := range held {
		p.endPosition(h)
	}
	for _, w := range wanted {
		p.beginPosition(user, w)
	}
}

func (p *plan) differsOnlyInNote(h position, w registration.Position) bool {
	sameStart := h.user.From.Equal(w.StartDate.Time()) || w.StartDate == "" && !h.user.From.After(p.now)
	return sameStart && h.Name == w.Name && h.OrgUnitUUID == w.OrgUnitUUID && h.StopDate == w.StopDate
}

func noteFor(w registration.Position) string {
	if w.StartDate == "" {
		return undated
	}
	return ""
}

func (p *plan) keepPosition(h position, w registration.Position) {
	if h.Position != w {
		users := h.function.all.Related(org.TilknyttedeBrugere)
		users[slices.Index(users, h.user)].Note = noteFor(w)
		p.draft(org.OrganisationFunktion, h.function.id).add(users...)
	}
}

func (p *plan) endPosition(h position) {
	f := p.draft(org.OrganisationFunktion, h.function.id)
	if p.heldByOthers(h) {
		f.setSome(org.TilknyttedeBrugere, func(user org.Ref) bool { return user == h.user.Target })
		return
	}
	f.deactivate()
}

func (d *draft) deactivate() {
	d.state(org.Inaktiv)
	d.set(org.TilknyttedeBrugere)
	d.set(org.TilknyttedeEnheder)
}

// beginPosition takes up the function that the same position had before, if it had one.
func (p *plan) beginPosition(user uuid.UUID, w registration.Position) {
	f := p.draft(org.OrganisationFunktion, p.own(org.OrganisationFunktion, user, positionPart(w), (*object).active))
	period := org.Period{From: cmp.Or(w.StartDate.Time(), f.begin.From), To: w.StopDate.Time()}
	if !period.To.IsZero() && !period.To.After(period.From) {
		return // it covers no time
	}
	if period.From.Before(f.begin.From) {
		f.begin.From = period.From
	}
	f.function(klasse.Position, string(w.Name))
	f.state(org.Aktiv)
	for _, r := range []org.Relation{f.relation(org.TilknyttedeBrugere, org.RefTo(user)), f.relation(org.TilknyttedeEnheder, org.Ref(w.OrgUnitUUID))} {
		if r.Period = period; r.Name == org.TilknyttedeBrugere {
			r.Note = noteFor(w)
		}
		for _, past := range f.stored.all.Related(r.Name) {
			if w.StartDate == "" {
				f.add(f.ended(past))
			}
		}
		f.add(r)
	}
}

// function sets what every function has.
func (d *draft) function(class org.Ref, name string) {
	d.attributes("", map[string]string{org.FunktionNavn: name})
	d.single(org.Funktionstype, class)
	d.set(org.TilknyttedeOrganisationer, d.begin.Aktoer)
}
