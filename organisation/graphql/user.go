package graphql

import (
	"strings"

	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
)

type user struct{ *object }

func (u user) Brugernavn() string       { return u.Value(organisation.BrugerNavn) }
func (u user) BrugerTypeUUID() *id      { return idOf(u.class(organisation.BrugerTyper)) }
func (u user) BrugerTypeTitel() *string { return u.title(u.class(organisation.BrugerTyper)) }

func (u user) Person() (*person, error) {
	return as[person](u.one(organisation.TilknyttedePersoner, organisation.Person))
}

type person struct{ *object }

func (p person) Navn() *string {
	if !p.rights.At(p.cvr).SeNavn {
		p.warn(unauthorized, "navn kræver dataafgrænsningen SeNavn")
		return nil
	}
	return optional(p.Value(organisation.NavnTekst))
}

func (p person) Cpr() *cpr {
	if !p.rights.At(p.cvr).SeCPR {
		p.warn(unauthorized, "cpr kræver dataafgrænsningen SeCPR-nummer")
		return nil
	}
	return optional(cpr(p.Value(organisation.CPRNummer)))
}

// What follows is common to users and units.

type state struct {
	Status                     string
	FraTidspunkt, TilTidspunkt *dateTime
}

func (o *object) Tilstand() state {
	p := o.statePeriod()
	return state{strings.ToUpper(string(o.Status())), timeOf(p.From), timeOf(p.To)}
}

// statePeriod is all time for an object that is active because nothing else is said.
func (o *object) statePeriod() organisation.Period {
	if len(o.Gyldigheder) == 0 {
		return organisation.Period{}
	}
	return o.Gyldigheder[0].Period
}

// class returns the first target of a relation to a class, or "".
func (o *object) class(relation string) organisation.Ref {
	if related := o.Related(relation); len(related) > 0 {
		return related[0].Target
	}
	return ""
}

func (o *object) title(class organisation.Ref) *string {
	title := klasse.Label(string(class))
	if title == "" && class != "" {
		o.warn(notFound, "titlen på klassen %s kendes ikke", class)
	}
	return optional(title)
}

type relationKey struct {
	Type, Rolle id
	Indeks      string
}

// keyOf returns nil for a relation whose classes are not UUIDs, or that has none.
func keyOf(r organisation.Relation) *relationKey {
	kind, role := idOf(r.Type.Ref), idOf(r.Rolle.Ref)
	if kind == nil || role == nil {
		return nil
	}
	return &relationKey{*kind, *role, r.Indeks}
}

type address struct {
	*object
	relation organisation.Relation
}

func (o *object) Adresser(args roles) (addresses []address, err error) {
	targets, err := o.follow(organisation.Adresser, organisation.Adresse)
	if err != nil {
		return nil, err
	}
	for _, r := range o.Related(organisation.Adresser) {
		if !args.admit(idOf(r.Rolle.Ref)) {
			continue
		}
		// A reference may come before its target, which must not cost the caller the whole object.
		if target, is := r.Target.UUID(); is && targets[target] != nil {
			addresses = append(addresses, address{targets[target], r})
		} else {
			o.warn(notFound, "adressen %s er udeladt, da den ikke findes", r.Target)
		}
	}
	return addresses, nil
}

func (a address) AdresseTekst() string         { return a.Value(organisation.AdresseTekst) }
func (a address) Klassifikation() *relationKey { return keyOf(a.relation) }

func (a address) AdresseRolleTitel() *string {
	if label := a.relation.Rolle.Label; label != "" {
		return &label
	}
	return a.title(a.relation.Rolle.Ref)
}
