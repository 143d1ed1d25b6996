package wire

import (
	"cmp"
	"errors"
	"slices"

	"github.com/fjernprint/fjernprint/organisation"
)

func (e entry) virkning() organisation.Virkning {
	v := organisation.Virkning{Aktoer: e.Aktoer, AktoerType: e.AktoerType, Note: e.Note}
	if e.Period != nil {
		v.Period = *e.Period
	}
	return v
}

func withinOf(v organisation.Virkning) organisation.Within {
	return organisation.Within{Period: &v.Period, Source: organisation.Source{Aktoer: v.Aktoer, AktoerType: v.AktoerType, Note: v.Note}}
}

func (l lists) content() (c organisation.Content) {
	for _, e := range l.egenskaber {
		c.Egenskaber = append(c.Egenskaber, organisation.Egenskab{Virkning: e.virkning(), Values: e.values})
	}
	for _, e := range l.gyldigheder {
		c.Gyldigheder = append(c.Gyldigheder, organisation.Gyldighed{Virkning: e.virkning(), Status: e.status})
	}
	for _, e := range l.relations {
		e.relation.Virkning = e.virkning()
		c.Relations = append(c.Relations, e.relation)
	}
	// The periods of a single relation may have come in several lists.
	slices.SortStableFunc(c.Relations, func(a, b organisation.Relation) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), a.From.Compare(b.From))
	})
	return c
}

func contentLists(c organisation.Content) (l lists) {
	for _, e := range c.Egenskaber {
		l.egenskaber = append(l.egenskaber, entry{Within: withinOf(e.Virkning), values: e.Values})
	}
	for _, g := range c.Gyldigheder {
		l.gyldigheder = append(l.gyldigheder, entry{Within: withinOf(g.Virkning), status: g.Status})
	}
	for _, r := range c.Relations {
		l.relations = append(l.relations, entry{Within: withinOf(r.Virkning), relation: r})
	}
	return l
}

func (l lists) addTo(q *organisation.Query) {
	for _, e := range l.egenskaber {
		q.Attributes = append(q.Attributes, organisation.AttributeMatch{Within: e.Within, Values: e.values})
	}
	for _, e := range l.gyldigheder {
		q.States = append(q.States, organisation.StateMatch{Within: e.Within, Status: e.status})
	}
	for _, e := range l.relations {
		r := e.relation
		m := organisation.RelationMatch{Within: e.Within, Name: r.Name, Rolle: r.Rolle.Ref, Type: r.Type.Ref, Indeks: r.Indeks}
		if r.Target != "" {
			m.Targets = []organisation.Ref{r.Target}
		}
		q.Relations = append(q.Relations, m)
	}
}

func queryLists(q organisation.Query) (l lists, err error) {
	for _, m := range q.Attributes {
		l.egenskaber = append(l.egenskaber, entry{Within: m.Within, values: m.Values})
	}
	for _, m := range q.States {
		l.gyldigheder = append(l.gyldigheder, entry{Within: m.Within, status: m.Status})
	}
	for _, m := range q.Relations {
		r := organisation.Relation{Name: m.Name, Rolle: organisation.Class{Ref: m.Rolle}, Type: organisation.Class{Ref: m.Type}, Indeks: m.Indeks}
		if len(m.Targets) == 1 {
			r.Target = m.Targets[0]
		} else if m.Targets != nil {
			return l, errors.New("a relation in Soeg has one target or none")
		}
		l.relations = append(l.relations, entry{Within: m.Within, relation: r})
	}
	return l, nil
}

// object reads the form that is imported.
func (e *element) object(t *organisation.Type) organisation.Object {
	return organisation.Object{Type: t, ID: e.must(sd, "UUIDIdentifikator").uuid(), Registrations: e.registrations(t)}
}

func (w *writer) object(o organisation.Object) {
	w.element(spaceOf(o.Type), o.Type.Name, func() {
		w.ids(o.ID)
		w.registrations(o)
	})
}

const snapshot = "FiltreretOejebliksbillede"

// snapshots reads the form that is returned. The element is in the namespace of the service that returns it.
func (e *element) snapshots(service space, t *organisation.Type) (objects []organisation.Object) {
	for _, item := range e.all(service, snapshot) {
		id := item.must(spaceOf(t), "ObjektType").must(sd, "UUIDIdentifikator").uuid()
		// A caller can then rely on Latest, as with a Store.
		if registrations := item.registrations(t); len(registrations) > 0 {
			objects = append(objects, organisation.Object{Type: t, ID: id, Registrations: registrations})
		}
	}
	return objects
}

func (w *writer) snapshots(service space, t *organisation.Type, objects []organisation.Object) {
	for _, o := range objects {
		if o.Type == t {
			w.element(service, snapshot, func() {
				w.element(spaceOf(t), "ObjektType", func() { w.ids(o.ID) })
				w.registrations(o)
			})
		}
	}
}

func (e *element) registrations(t *organisation.Type) (found []organisation.Registration) {
	for _, item := range e.all(spaceOf(t), "Registrering") {
		at, _ := item.one(sd, "Tidspunkt").time()
		found = append(found, organisation.Registration{
			Time: at, Livscyklus: item.livscyklus(), By: item.one(sd, "BrugerRef").ref(), Note: item.one(sd, "NoteTekst").text(),
			Content: item.lists(t).content(),
		})
	}
	return found
}

func (w *writer) registrations(o organisation.Object) {
	for _, r := range o.Registrations {
		w.element(spaceOf(o.Type), "Registrering", func() {
			w.text(sd, "NoteTekst", r.Note)
			if !r.Time.IsZero() {
				w.text(sd, "Tidspunkt", stamp(r.Time))
			}
			w.text(sd, "LivscyklusKode", string(r.Livscyklus))
			w.ref("BrugerRef", r.By)
			w.lists(o.Type, contentLists(r.Content))
		})
	}
}
