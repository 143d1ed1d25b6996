package portal

import (
	"cmp"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

// maxRegisterSearch is the length of the longest name.
const maxRegisterSearch = 200

// hit is an object that a search found. Detail tells it from others of the same name.
type hit struct {
	link
	Kind, Detail string
}

// search finds units and users by any part of a name, and an object of any type and state by its UUID. It never looks at CPR numbers.
func (r *registerVisit) search(text string) (found []hit, more bool, err error) {
	if id := parseID(text); id != uuid.Nil {
		found, err = r.withID(id)
		return found, false, err
	}
	for _, search := range []func(string) ([]hit, error){r.unitsNamed, r.usersNamed} {
		hits, err := search(text)
		if err != nil {
			return nil, false, err
		}
		sortByName(hits, func(h hit) string { return h.Label })
		found, more = append(found, hits[:min(len(hits), pageSize)]...), more || len(hits) > pageSize
	}
	return found, more, nil
}

func (r *registerVisit) withID(id uuid.UUID) (found []hit, err error) {
	for _, t := range organisation.Types() {
		objects, err := r.objects(t, []uuid.UUID{id}, wholeHistory)
		if err != nil {
			return nil, err
		}
		for _, o := range objects {
			found = append(found, hit{link: r.objectLink(o, r.at), Kind: r.registerWord(t.Name)})
		}
	}
	return found, nil
}

func containing(attribute, text string) []organisation.AttributeMatch {
	return []organisation.AttributeMatch{{Values: map[string]string{attribute: "*" + text + "*"}}}
}

func (r *registerVisit) unitsNamed(text string) (found []hit, err error) {
	units, err := r.active(organisation.Query{Type: organisation.OrganisationEnhed, Attributes: containing(organisation.EnhedNavn, text), Limit: pageSize + 1})
	if err != nil {
		return nil, err
	}
	parents, err := r.targets(units, organisation.Overordnet, organisation.OrganisationEnhed)
	for _, u := range units {
		h := hit{link: r.objectLink(u, r.at), Kind: r.registerWord(u.Type.Name)}
		if parent := parents.nameFor(u); parent != "" {
			h.Detail = "Under " + parent
		}
		found = append(found, h)
	}
	return found, err
}

func (r *registerVisit) usersNamed(text string) (found []hit, err error) {
	// A person stays after leaving, so a limit here could hide those who are still users.
	people, err := r.Register.Search(r.ctx, organisation.Scope{r.cvr()},
		organisation.Query{Type: organisation.Person, View: organisation.View{Virkning: organisation.At(r.at)}, Attributes: containing(organisation.NavnTekst, text)})
	if err != nil {
		return nil, err
	}
	byName, err := r.active(organisation.Query{Type: organisation.Bruger, Relations: pointingTo(organisation.TilknyttedePersoner, people...), Limit: pageSize + 1})
	if err != nil {
		return nil, err
	}
	byUserName, err := r.active(organisation.Query{Type: organisation.Bruger, Attributes: containing(organisation.BrugerNavn, text), Limit: pageSize + 1})
	if err != nil {
		return nil, err
	}
	distinct := map[uuid.UUID]organisation.Object{}
	for _, u := range append(byName, byUserName...) {
		distinct[u.ID] = u
	}
	users := slices.SortedFunc(maps.Values(distinct), func(a, b organisation.Object) int { return cmp.Compare(a.ID.String(), b.ID.String()) })
	persons, err := r.targets(users, organisation.TilknyttedePersoner, organisation.Person)
	for _, u := range users {
		h := hit{link: r.objectLink(u, r.at), Kind: r.registerWord(u.Type.Name)}
		h.Label, h.Detail = cmp.Or(persons.nameFor(u), h.Label), h.Label
		found = append(found, h)
	}
	return found, err
}
