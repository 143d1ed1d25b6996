package graphql

import (
	"slices"

	"github.com/fjernprint/fjernprint/organisation"
)

// membership is a function, with one of its users and one of its units.
type membership struct {
	*object
	user, unit organisation.Relation
}

func (u user) HarMedlemskab(args roles) ([]membership, error) {
	return u.memberships(organisation.TilknyttedeBrugere, args)
}

func (u unit) Medlemskaber(args roles) ([]membership, error) {
	return u.memberships(organisation.TilknyttedeEnheder, args)
}

// memberships returns those that have o on one side. A function without users gives none, and one without units
// gives memberships of nothing.
func (o *object) memberships(side string, args roles) (found []membership, err error) {
	functions, err := o.referrers(organisation.OrganisationFunktion, side)
	if err != nil {
		return nil, err
	}
	self := organisation.RefTo(o.id)
	for _, f := range functions {
		if !args.admit(idOf(f.class(organisation.Funktionstype))) {
			continue
		}
		related := func(name string) []organisation.Relation {
			return slices.DeleteFunc(f.Related(name), func(r organisation.Relation) bool { return name == side && r.Target != self })
		}
		units := related(organisation.TilknyttedeEnheder)
		if len(units) == 0 {
			units = []organisation.Relation{{}}
		}
		users := related(organisation.TilknyttedeBrugere)
		if err := o.settle(len(users)*len(units), nil); err != nil {
			return nil, err
		}
		for _, user := range users {
			for _, unit := range units {
				found = append(found, membership{f, user, unit})
			}
		}
	}
	return found, nil
}

func (m membership) MedlemskabRolleTitel() *string {
	return optional(m.Value(organisation.FunktionNavn))
}
func (m membership) FunktionsTypeUUID() *id      { return idOf(m.class(organisation.Funktionstype)) }
func (m membership) FunktionsTypeTitel() *string { return m.title(m.class(organisation.Funktionstype)) }
func (m membership) Start() *dateTime            { return timeOf(m.period().From) }
func (m membership) Slut() *dateTime             { return timeOf(m.period().To) }

// period is when the function is active and has both the user and the unit.
func (m membership) period() organisation.Period {
	p := m.statePeriod()
	for _, q := range []organisation.Period{m.user.Period, m.unit.Period} {
		if q.From.After(p.From) {
			p.From = q.From
		}
		if p.To.IsZero() || !q.To.IsZero() && q.To.Before(p.To) {
			p.To = q.To
		}
	}
	return p
}

func (m membership) Bruger() (*user, error) { return as[user](m.target(m.user, organisation.Bruger)) }

func (m membership) MedlemAf() (*unit, error) {
	return as[unit](m.target(m.unit, organisation.OrganisationEnhed))
}

func (m membership) target(r organisation.Relation, t *organisation.Type) (*object, error) {
	target, is := r.Target.UUID()
	if !is {
		return nil, nil
	}
	targets, err := m.follow(r.Name, t)
	return targets[target], err
}
