package mapping

import (
	"slices"

	"github.com/google/uuid"

	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

// unitClasses are those of the functions that a unit's registration makes.
var unitClasses = []org.Ref{klasse.Manager, klasse.PayoutUnit, klasse.ContactPlace}

// functionNames are OS2sync's, spelling included.
var functionNames = map[org.Ref]string{klasse.Manager: "Leder", klasse.PayoutUnit: "PayoutUnitFunction", klasse.ContactPlace: "Henvendelssted"}

// functionsOf returns the functions of a class that point to a unit now: the active ones, and the others.
func (s *Session) functionsOf(unit uuid.UUID, class org.Ref) (active, inactive []*object) {
	s.loadFunctions(org.TilknyttedeEnheder, unitClasses, unit)
	for _, f := range s.load(org.OrganisationFunktion, s.linked[link{org.TilknyttedeEnheder, unit}]...) {
		switch {
		case !f.isA(class) || !f.has(org.TilknyttedeEnheder, org.RefTo(unit)):
		case f.active():
			active = append(active, f)
		default:
			inactive = append(inactive, f)
		}
	}
	return active, inactive
}

// functionID returns the UUID that a unit's function of a class has, or will have.
func (p *plan) functionID(unit uuid.UUID, class org.Ref) uuid.UUID {
	if found := slices.Concat(p.functionsOf(unit, class)); len(found) > 0 {
		return found[0].id
	}
	return p.own(org.OrganisationFunktion, unit, string(class), nil)
}

// unitFunction makes a unit's function of a class exist and have a state.
func (p *plan) unitFunction(id, unit uuid.UUID, class org.Ref, status org.Status) *draft {
	f := p.draft(org.OrganisationFunktion, id)
	if !f.stored.live() {
		f.function(class, functionNames[class])
	}
	f.state(status)
	f.setSome(org.TilknyttedeEnheder, func(org.Ref) bool { return false }, org.RefTo(unit))
	return f
}

// manager leaves the unit with one manager function, or none.
func (p *plan) manager(unit, user uuid.UUID) {
	surplus, _ := p.functionsOf(unit, klasse.Manager)
	// A function made elsewhere may manage several units, and the others must keep their manager.
	shared := func(f *object) bool { return len(f.Related(org.TilknyttedeEnheder)) > 1 }
	if user != uuid.Nil {
		i := slices.IndexFunc(surplus, func(f *object) bool { return f.has(org.TilknyttedeBrugere, org.RefTo(user)) })
		if i < 0 {
			i = slices.IndexFunc(surplus, func(f *object) bool { return !shared(f) })
		}
		var id uuid.UUID
		if i < 0 {
			id = p.own(org.OrganisationFunktion, unit, klasse.Manager, (*object).active)
		} else {
			id, surplus = surplus[i].id, slices.Delete(slices.Clone(surplus), i, i+1)
		}
		p.unitFunction(id, unit, klasse.Manager, org.Aktiv).set(org.TilknyttedeBrugere, org.RefTo(user))
	}
	for _, f := range surplus {
		if d := p.draft(org.OrganisationFunktion, f.id); shared(f) {
			d.setSome(org.TilknyttedeEnheder, func(target org.Ref) bool { return target == org.RefTo(unit) })
		} else {
			d.deactivate()
		}
	}
}

// contactPlace keeps the unit's own contact-place function active for as long as it has tasks. It goes on pointing
// to the unit after that, as other units may list it.
func (p *plan) contactPlace(unit uuid.UUID, tasks []org.Ref) {
	surplus, _ := p.functionsOf(unit, klasse.ContactPlace)
	if len(tasks) > 0 {
		p.unitFunction(p.functionID(unit, klasse.ContactPlace), unit, klasse.ContactPlace, org.Aktiv).set(org.TilknyttedeOpgaver, tasks...)
		surplus = surplus[min(1, len(surplus)):]
	}
	for _, f := range surplus {
		p.unitFunction(f.id, unit, klasse.ContactPlace, org.Inaktiv).set(org.TilknyttedeOpgaver)
	}
}

// sharedFunctions links a unit to the functions of its payout unit and its contact places. A contact place that has
// no tasks yet gets an inactive function, so that the order in which units arrive does not matter.
func (p *plan) sharedFunctions(unit *draft, u *registration.Unit) {
	var wanted []uuid.UUID
	if payout := u.PayoutUnitUUID.UUID(); payout != uuid.Nil {
		wanted = append(wanted, p.unitFunction(p.functionID(payout, klasse.PayoutUnit), payout, klasse.PayoutUnit, org.Aktiv).id)
	}
	for _, place := range u.ContactPlaces {
		id := p.functionID(place.UUID(), klasse.ContactPlace)
		if wanted = append(wanted, id); !p.get(org.OrganisationFunktion, id).live() && p.drafted(org.OrganisationFunktion, id) == nil {
			p.unitFunction(id, place.UUID(), klasse.ContactPlace, org.Inaktiv)
		}
	}
	unit.setSome(org.TilknyttedeFunktioner, func(target org.Ref) bool {
		id, _ := target.UUID()
		f := p.get(org.OrganisationFunktion, id)
		return f != nil && (f.isA(klasse.PayoutUnit) || f.isA(klasse.ContactPlace))
	}, refs(wanted...)...)
}

func (s *Session) readFunctions(unit *object, u *registration.Unit) {
	u.ContactForTasks, u.ContactPlaces = []registration.Text{}, []registration.Text{}
	if managers, _ := s.functionsOf(unit.id, klasse.Manager); len(managers) > 0 {
		u.ManagerUUID = text(managers[0].target(org.TilknyttedeBrugere))
	}
	if places, _ := s.functionsOf(unit.id, klasse.ContactPlace); len(places) > 0 {
		u.ContactForTasks = targets(places[0].Related(org.TilknyttedeOpgaver))
	}
	for _, f := range s.load(org.OrganisationFunktion, unit.Targets(org.TilknyttedeFunktioner)...) {
		switch target := text(f.target(org.TilknyttedeEnheder)); {
		case target == "":
		case f.isA(klasse.PayoutUnit):
			u.PayoutUnitUUID = target
		case f.isA(klasse.ContactPlace):
			u.ContactPlaces = append(u.ContactPlaces, target)
		}
	}
	slices.Sort(u.ContactPlaces)
}
