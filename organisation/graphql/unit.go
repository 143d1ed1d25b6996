package graphql

import (
	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
)

type authority struct{ *object }

func (a authority) Organisationsnavn() string { return a.Value(organisation.OrganisationNavn) }
func (a authority) BrugervendtNoegle() string { return a.Value(organisation.BrugervendtNoegle) }

func (a authority) Myndighed() (*myndighed, error) {
	return as[myndighed](a.one(organisation.Myndighed.Name, organisation.Myndighed))
}

func (a authority) Virksomhed() (*virksomhed, error) {
	return as[virksomhed](a.one(organisation.Virksomhed.Name, organisation.Virksomhed))
}

func (a authority) OrganisationEnhed() (*unit, error) {
	if !a.rights.At(a.cvr).Read {
		return nil, missing(organisation.OrganisationEnhed, "under CVR "+a.cvr)
	}
	return as[unit](a.one(organisation.Overordnet, organisation.OrganisationEnhed))
}

type myndighed struct{ *object }

func (m myndighed) Myndighedskode() string { return m.Value(organisation.MyndighedsKode) }

type virksomhed struct{ *object }

func (v virksomhed) CvrNummerTekst() cvr { return cvr(v.Value(organisation.CVRNummer)) }

type unit struct{ *object }

func (u unit) Enhedsnavn() string { return u.Value(organisation.EnhedNavn) }

func (u unit) OverordnetEnhed() (*unit, error) {
	return as[unit](u.one(organisation.Overordnet, organisation.OrganisationEnhed))
}

func (u unit) Tilhoerer() (*authority, error) {
	return as[authority](u.one(organisation.Tilhoerer, organisation.Organisation))
}

func (u unit) UnderliggendeEnheder() ([]unit, error) {
	children, err := u.referrers(organisation.OrganisationEnhed, organisation.Overordnet)
	units := make([]unit, len(children))
	for i, child := range children {
		units[i] = unit{child}
	}
	return units, u.settle(len(units), err)
}

type itSystem struct {
	UUID id
	user *object
}

func (u unit) ItSystemer() (systems []itSystem) {
	for _, target := range u.Targets(organisation.TilknyttedeItSystemer) {
		systems = append(systems, itSystem{id(target), u.object})
	}
	return systems
}

func (s itSystem) ItSystemNavn() (*string, error) {
	systems, err := s.user.follow(organisation.TilknyttedeItSystemer, organisation.ItSystem)
	if found := systems[[16]byte(s.UUID)]; found != nil {
		return optional(found.Value(organisation.ItSystemNavn)), nil
	}
	return nil, err
}

type task struct {
	UUID             id
	OpgaveRolleTitel *string
	Klassifikation   *relationKey
	request          *request
}

func (u unit) Opgaver() []*task { return u.tasks(organisation.Opgaver) }

func (o *object) tasks(relation string) (tasks []*task) {
	for _, r := range o.Related(relation) {
		if target := idOf(r.Target); target != nil {
			tasks = append(tasks, &task{*target, optional(r.Rolle.Label), keyOf(r), o.request})
		} else {
			o.warn(validationError, "opgaven %s er udeladt, da den ikke er et UUID", r.Target)
		}
	}
	return tasks
}

func (t *task) KleEmneNummer() *kle   { return optional(t.subject().number) }
func (t *task) KleEmneTitel() *string { return optional(t.subject().title) }

func (t *task) subject() subject {
	s, known := t.request.subjects[t.UUID]
	if !known {
		t.request.warn(notFound, "KLE-emnet %s er ikke i installationens liste", t.UUID.ref())
	}
	return s
}

type contactPlace struct {
	UUID                          id
	Navn                          string
	HenvendelsesOrganisationEnhed unit
	Opgave                        *task
}

func (u unit) Henvendelsessteder() (places []contactPlace, err error) {
	functions, err := u.follow(organisation.TilknyttedeFunktioner, organisation.OrganisationFunktion)
	if err != nil {
		return nil, err
	}
	for _, target := range u.Targets(organisation.TilknyttedeFunktioner) {
		f := functions[target]
		if f == nil || f.Status() != organisation.Aktiv || f.class(organisation.Funktionstype) != klasse.ContactPlace {
			continue
		}
		at, err := f.one(organisation.TilknyttedeEnheder, organisation.OrganisationEnhed)
		if err != nil {
			return nil, err
		} else if at == nil {
			u.warn(notFound, "henvendelsesstedet %s er udeladt, da dets enhed ikke findes", f.id)
			continue
		}
		tasks := f.tasks(organisation.TilknyttedeOpgaver)
		if len(tasks) == 0 {
			tasks = []*task{nil}
		}
		for _, t := range tasks {
			places = append(places, contactPlace{f.UUID(), f.Value(organisation.FunktionNavn), unit{at}, t})
		}
	}
	return places, nil
}
