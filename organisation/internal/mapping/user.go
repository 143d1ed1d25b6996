package mapping

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

const (
	personPart = "person"
	// removedPerson is the name that OS2sync leaves on a Person whose user has been given another.
	removedPerson = "RemovedObject"
)

// ExpectUsers reads, in a few calls, most of what updating or deleting the users will need.
func (s *Session) ExpectUsers(users []*registration.User) error {
	var ids, addresses, persons, functions []uuid.UUID
	for _, u := range users {
		ids = append(ids, u.UUID.UUID())
	}
	s.load(org.Bruger, ids...)
	s.loadFunctions(org.TilknyttedeBrugere, positionClasses, ids...)
	for i, u := range users {
		stored := s.get(org.Bruger, ids[i])
		addresses = append(addresses, addressIDs(ids[i], stored, u.Addresses())...)
		if persons = append(persons, u.Person.UUID.UUID()); stored.active() {
			persons = append(persons, stored.Targets(org.TilknyttedePersoner)...)
			continue
		}
		if u.Person.UUID == "" {
			persons = append(persons, derive(ids[i], personPart, 0))
		}
		for _, position := range u.Positions {
			functions = append(functions, derive(ids[i], positionPart(position), 0))
		}
	}
	s.load(org.Adresse, addresses...)
	s.load(org.Person, persons...)
	s.load(org.OrganisationFunktion, functions...)
	return s.err
}

// UpdateUser makes the register hold a checked user, and reports whether that took a write.
func (s *Session) UpdateUser(u *registration.User) (changed bool, err error) {
	if err := s.refuseDeleted(org.Bruger, u.UUID.UUID()); err != nil {
		return false, err
	}
	if err := s.refuseDeleted(org.Person, u.Person.UUID.UUID()); err != nil {
		return false, err
	}
	p := s.newPlan(u.Timestamp.Time())
	user := p.draft(org.Bruger, u.UUID.UUID())
	user.attributes(string(u.ShortKey), map[string]string{org.BrugerNavn: string(u.UserID)})
	user.state(org.Aktiv)
	user.single(org.Tilhoerer, p.begin.Aktoer)
	var types []org.Ref
	if u.IsRobot {
		types = append(types, klasse.Robot)
	}
	user.setSome(org.BrugerTyper, func(class org.Ref) bool { return class == klasse.Robot }, types...)
	p.addresses(user, klasse.UserAddress, u.Addresses())
	p.person(user, u.Person)
	p.positions(user.id, u.Positions)
	return p.apply()
}

// refuseDeleted spares a remote register the first half of a plan whose last write it would refuse.
func (s *Session) refuseDeleted(t *org.Type, id uuid.UUID) error {
	if o := s.get(t, id); o != nil && o.livscyklus == org.Slettet {
		return org.WrongLivscyklus.Errorf("%s %s er slettet for altid i registret", t.Name, id)
	}
	return s.err
}

func (p *plan) person(user *draft, given registration.Person) {
	id, present := given.UUID.UUID(), p.load(org.Person, user.stored.Targets(org.TilknyttedePersoner)...)
	if id == uuid.Nil && len(present) > 0 {
		id = last(present).id
	} else if id == uuid.Nil {
		id = p.own(org.Person, user.id, personPart, nil)
	}
	p.draft(org.Person, id).attributes("", map[string]string{org.NavnTekst: string(given.Name), org.CPRNummer: string(given.CPR)})
	user.set(org.TilknyttedePersoner, org.RefTo(id))
	for _, old := range present {
		if old.id != id && !p.hasOtherUser(old.id, user.id) {
			p.draft(org.Person, old.id).attributes("", map[string]string{org.NavnTekst: removedPerson, org.CPRNummer: ""})
		}
	}
}

// ReplacedPersons returns the Persons that updating the users takes them away from, and so may clear.
func (s *Session) ReplacedPersons(users []*registration.User) (replaced []uuid.UUID) {
	for _, u := range users {
		if stored := s.get(org.Bruger, u.UUID.UUID()); u.Person.UUID != "" && stored.live() {
			replaced = append(replaced, slices.DeleteFunc(stored.Targets(org.TilknyttedePersoner), func(id uuid.UUID) bool { return id == u.Person.UUID.UUID() })...)
		}
	}
	return replaced
}

func (s *Session) hasOtherUser(person, user uuid.UUID) bool {
	users := s.search(org.Query{Type: org.Bruger, Relations: []org.RelationMatch{{Name: org.TilknyttedePersoner, Targets: refs(person)}}})
	return slices.ContainsFunc(users, func(id uuid.UUID) bool { return id != user })
}

// DeleteUser ends a user's positions and makes it inactive. Its addresses and its Person stay.
func (s *Session) DeleteUser(id uuid.UUID, timestamp time.Time) (changed bool, err error) {
	p := s.newPlan(timestamp)
	if s.get(org.Bruger, id).live() {
		user := p.draft(org.Bruger, id)
		user.state(org.Inaktiv)
		user.single(org.Tilhoerer, "")
		user.set(org.TilknyttedePersoner)
	}
	// An update that failed half-way, or a passivation, leaves positions without a live user.
	p.positions(id, nil)
	return p.apply()
}

// User reads a user back. It returns nil for one that is unknown, passivated or deleted for good.
func (s *Session) User(id uuid.UUID) (*registration.UserReply, error) {
	o := s.get(org.Bruger, id)
	if !o.live() {
		return nil, s.err
	}
	u := &registration.UserReply{Status: registration.Inactive, User: registration.User{
		UUID: text(id), ShortKey: registration.Text(o.Value(org.BrugervendtNoegle)), UserID: registration.Text(o.Value(org.BrugerNavn)),
		IsRobot: registration.Flag(o.has(org.BrugerTyper, klasse.Robot)), Positions: []registration.Position{},
		Timestamp: registration.Text(danish.Stamp(s.now)),
	}}
	if o.active() {
		u.Status = registration.Active
	}
	s.readAddresses(o, u.Addresses())
	if person := last(s.load(org.Person, o.Targets(org.TilknyttedePersoner)...)); person != nil {
		u.Person = registration.Person{
			UUID: text(person.id), Name: registration.Text(person.Value(org.NavnTekst)), CPR: registration.Text(person.Value(org.CPRNummer)),
		}
	}
	for _, held := range s.held(id) {
		u.Positions = append(u.Positions, held.Position)
	}
	return u, s.err
}

func text(id uuid.UUID) registration.Text {
	if id == uuid.Nil {
		return ""
	}
	return registration.Text(id.String())
}
