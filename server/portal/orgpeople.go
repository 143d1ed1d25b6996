package portal

import (
	"cmp"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

// related is what one relation of some objects points to on the chosen day.
type related struct {
	relation string
	objects  map[uuid.UUID]organisation.Object
}

func (r *registerVisit) targets(from []organisation.Object, relation string, t *organisation.Type) (related, error) {
	var ids []uuid.UUID
	for _, o := range from {
		ids = append(ids, o.Latest().Targets(relation)...)
	}
	objects, err := r.objects(t, ids, organisation.View{Virkning: organisation.At(r.at)})
	maps.DeleteFunc(objects, func(_ uuid.UUID, o organisation.Object) bool {
		return !o.Latest().Livscyklus.Live() || !exists(o.Latest().Content)
	})
	return related{relation, objects}, err
}

func (r related) of(o organisation.Object) (targets []organisation.Object) {
	for _, id := range o.Latest().Targets(r.relation) {
		if target, known := r.objects[id]; known {
			targets = append(targets, target)
		}
	}
	return targets
}

// nameFor returns the name of the first object that o points to, or "".
func (r related) nameFor(o organisation.Object) string {
	if targets := r.of(o); len(targets) > 0 {
		return nameOf(targets[0].Latest().Content)
	}
	return ""
}

// member is a user who has one or more functions in a unit.
type member struct {
	link
	UserName  string
	Functions []link
}

// members reads a unit's people in four statements, however many they are.
func (r *registerVisit) members(unit uuid.UUID) ([]*member, error) {
	functions, err := r.active(organisation.Query{Type: organisation.OrganisationFunktion, Relations: pointingTo(organisation.TilknyttedeEnheder, unit)})
	if err != nil {
		return nil, err
	}
	users, err := r.targets(functions, organisation.TilknyttedeBrugere, organisation.Bruger)
	if err != nil {
		return nil, err
	}
	persons, err := r.targets(slices.Collect(maps.Values(users.objects)), organisation.TilknyttedePersoner, organisation.Person)
	if err != nil {
		return nil, err
	}
	var members []*member
	byUser := map[uuid.UUID]*member{}
	for _, function := range functions {
		for _, user := range users.of(function) {
			m := byUser[user.ID]
			if m == nil {
				m = &member{link: r.objectLink(user, r.at)}
				m.Label, m.UserName = cmp.Or(persons.nameFor(user), m.Label), m.Label
				byUser[user.ID], members = m, append(members, m)
			}
			m.Functions = append(m.Functions, r.objectLink(function, r.at))
		}
	}
	sortByName(members, func(m *member) string { return m.Label })
	return members, nil
}
