package mapping

import (
	"slices"

	"github.com/google/uuid"

	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

// hierarchyPage is how many units or users are in memory as objects at a time.
const hierarchyPage = 200

// Hierarchy is the active units, and the active users who have a position that is not over.
type Hierarchy struct {
	OUs   []hierarchyUnit
	Users []hierarchyUser
}

type hierarchyUnit struct {
	UUID     uuid.UUID `json:"Uuid"`
	Name     string
	ParentOU registration.Text
}

type hierarchyUser struct {
	UUID      uuid.UUID         `json:"Uuid"`
	UserID    registration.Text `json:"UserId"`
	Name      registration.Text
	Email     registration.Text
	Telephone registration.Text
	Status    registration.Status
	Positions []hierarchyPosition
}

type hierarchyPosition struct {
	Unit registration.Text `json:"Uuid"`
	Name registration.Text
}

// Hierarchy reads the whole authority.
func (s *Session) Hierarchy(withUsers bool) (*Hierarchy, error) {
	h := &Hierarchy{OUs: []hierarchyUnit{}, Users: []hierarchyUser{}}
	units, _ := s.Active(org.OrganisationEnhed)
	for page := range slices.Chunk(units, hierarchyPage) {
		for _, o := range s.load(org.OrganisationEnhed, page...) {
			h.OUs = append(h.OUs, hierarchyUnit{o.id, o.Value(org.EnhedNavn), text(o.target(org.Overordnet))})
		}
		clear(s.objects)
	}
	if !withUsers {
		return h, s.err
	}
	users, _ := s.Active(org.Bruger)
	for page := range slices.Chunk(users, hierarchyPage) {
		h.Users = append(h.Users, s.hierarchyUsers(page)...)
		clear(s.objects)
	}
	return h, s.err
}

func (s *Session) hierarchyUsers(ids []uuid.UUID) (users []hierarchyUser) {
	expected := make([]*registration.User, len(ids))
	for i, id := range ids {
		expected[i] = &registration.User{UUID: text(id)}
	}
	if s.ExpectUsers(expected) != nil {
		return nil
	}
	for _, id := range ids {
		var positions []hierarchyPosition
		for _, p := range s.held(id) {
			if !s.over(p.user) {
				positions = append(positions, hierarchyPosition{p.OrgUnitUUID, p.Name})
			}
		}
		if u, _ := s.User(id); u != nil && positions != nil {
			users = append(users, hierarchyUser{id, u.UserID, u.Person.Name, u.Email, u.PhoneNumber, u.Status, positions})
		}
	}
	return users
}
