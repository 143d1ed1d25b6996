package mapping

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

// ExpectUnits reads, in a few calls, most of what updating or deleting the units will need.
func (s *Session) ExpectUnits(units []*registration.Unit) error {
	var ids, related, addresses, functions []uuid.UUID
	for _, u := range units {
		ids, related = append(ids, u.UUID.UUID()), append(related, u.UUID.UUID(), u.PayoutUnitUUID.UUID())
		for _, place := range u.ContactPlaces {
			related = append(related, place.UUID())
		}
	}
	for _, stored := range s.load(org.OrganisationEnhed, ids...) {
		functions = append(functions, stored.Targets(org.TilknyttedeFunktioner)...)
	}
	for i, u := range units {
		addresses = append(addresses, addressIDs(ids[i], s.get(org.OrganisationEnhed, ids[i]), u.Addresses())...)
	}
	s.load(org.Adresse, addresses...)
	s.loadFunctions(org.TilknyttedeEnheder, unitClasses, related...)
	s.load(org.OrganisationFunktion, functions...)
	return s.err
}

// UpdateUnit makes the register hold a checked unit, and reports whether that took a write. Units share some
// functions, so an authority's must be written one at a time.
func (s *Session) UpdateUnit(u *registration.Unit) (changed bool, err error) {
	if err := s.refuseDeleted(org.OrganisationEnhed, u.UUID.UUID()); err != nil {
		return false, err
	}
	p := s.newPlan(u.Timestamp.Time())
	unit := p.draft(org.OrganisationEnhed, u.UUID.UUID())
	unit.attributes(string(u.ShortKey), map[string]string{org.EnhedNavn: string(u.Name)})
	unit.state(org.Aktiv)
	unit.single(org.Tilhoerer, p.begin.Aktoer)
	unit.single(org.Overordnet, org.Ref(u.ParentOrgUnitUUID))
	if u.Type == registration.Team {
		unit.single(org.Enhedstype, klasse.Team)
	} else {
		unit.single(org.Enhedstype, klasse.Afdeling)
	}
	unit.set(org.TilknyttedeItSystemer, listRefs(u.ItSystems)...)
	unit.tasks(listRefs(u.Tasks))
	p.addresses(unit, klasse.UnitAddress, u.Addresses())
	p.manager(unit.id, u.ManagerUUID.UUID())
	p.contactPlace(unit.id, listRefs(u.ContactForTasks))
	p.sharedFunctions(unit, u)
	if changed, err = p.apply(); err != nil || u.ParentOrgUnitUUID != "" {
		return changed, err
	}
	rooted, err := s.makeRoot(unit, u.Timestamp.Time())
	return changed || rooted, err
}

// makeRoot gives the Organisation a unit that has just become a top unit, or any top unit if it lacks one. Two
// unchanged top units thus do not take turns.
func (s *Session) makeRoot(unit *draft, timestamp time.Time) (changed bool, err error) {
	top := s.get(org.Organisation, s.organisationID())
	if !top.live() {
		return false, s.err
	}
	isTop := func(o *object) bool { return o.active() && len(o.Related(org.Overordnet)) == 0 }
	if isTop(&unit.stored) && isTop(s.get(org.OrganisationEnhed, top.target(org.Overordnet))) {
		return false, s.err
	}
	p := s.newPlan(timestamp)
	p.draft(org.Organisation, top.id).single(org.Overordnet, org.RefTo(unit.id))
	// Not every service agreement lets a system edit the Organisation, and the unit is whole without it.
	if changed, err = p.apply(); org.CodeOf(err) == org.NotAuthorised {
		return false, nil
	}
	return changed, err
}

// tasks sets the tasks that the unit is responsible for, and leaves those in other roles alone.
func (d *draft) tasks(wanted []org.Ref) {
	next := 1
	for _, r := range d.stored.all.Related(org.Opgaver) {
		next = max(next, indeks(r)+1)
	}
	for _, r := range responsibilities(&d.stored) {
		if i := slices.Index(wanted, r.Target); i >= 0 {
			wanted = slices.Delete(wanted, i, i+1)
		} else {
			d.add(d.ended(r))
		}
	}
	for i, task := range wanted {
		r := d.relation(org.Opgaver, task)
		r.Rolle.Ref, r.Type.Ref, r.Indeks = klasse.Ansvarlig, klasse.Task, strconv.Itoa(next+i)
		d.add(r)
	}
}

func responsibilities(unit *object) []org.Relation {
	tasks := slices.DeleteFunc(unit.Related(org.Opgaver), func(r org.Relation) bool { return r.Rolle.Ref != klasse.Ansvarlig })
	slices.SortStableFunc(tasks, func(a, b org.Relation) int { return cmp.Compare(indeks(a), indeks(b)) })
	return tasks
}

func indeks(r org.Relation) int {
	n, _ := strconv.ParseInt(r.Indeks, 10, 32)
	return int(n)
}

// DeleteUnit makes a unit inactive and takes it out of the tree. Its addresses, children, positions and manager stay.
func (s *Session) DeleteUnit(id uuid.UUID, timestamp time.Time) (changed bool, err error) {
	if !s.get(org.OrganisationEnhed, id).live() {
		return false, s.err
	}
	p := s.newPlan(timestamp)
	unit := p.draft(org.OrganisationEnhed, id)
	unit.state(org.Inaktiv)
	unit.single(org.Tilhoerer, "")
	unit.single(org.Overordnet, "")
	unit.set(org.TilknyttedeFunktioner)
	unit.set(org.TilknyttedeItSystemer)
	unit.tasks(nil)
	p.contactPlace(id, nil)
	return p.apply()
}

// Unit reads a unit back. It returns nil for one that is unknown, passivated or deleted for good.
func (s *Session) Unit(id uuid.UUID) (*registration.Unit, error) {
	o := s.get(org.OrganisationEnhed, id)
	if !o.live() {
		return nil, s.err
	}
	u := &registration.Unit{
		UUID: text(id), ShortKey: registration.Text(o.Value(org.BrugervendtNoegle)), Name: registration.Text(o.Value(org.EnhedNavn)),
		ParentOrgUnitUUID: text(o.target(org.Overordnet)), Type: registration.Department, Timestamp: registration.Text(danish.Stamp(s.now)),
		Tasks: targets(responsibilities(o)), ItSystems: targets(o.Related(org.TilknyttedeItSystemer)),
	}
	if o.has(org.Enhedstype, klasse.Team) {
		u.Type = registration.Team
	}
	s.readAddresses(o, u.Addresses())
	s.readFunctions(o, u)
	return u, s.err
}

func listRefs(list []registration.Text) (all []org.Ref) {
	for _, id := range list {
		all = append(all, org.Ref(id))
	}
	return all
}

func targets(relations []org.Relation) []registration.Text {
	list := []registration.Text{}
	for _, r := range relations {
		if id, is := r.Target.UUID(); is {
			list = append(list, text(id))
		}
	}
	return list
}
