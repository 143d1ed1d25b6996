package wire

import (
	"slices"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/organisation"
)

// entry is an element of one of the three lists, whether it states something or is a criterion.
type entry struct {
	organisation.Within
	values map[string]string
	status organisation.Status
	// relation has no Virkning here.
	relation organisation.Relation
}

// lists are an AttributListe, a TilstandListe and a RelationListe.
type lists struct{ egenskaber, gyldigheder, relations []entry }

func (e *element) lists(t *organisation.Type) (l lists) {
	own := spaceOf(t)
	attributes, states, relations := e.one(own, "AttributListe"), e.one(own, "TilstandListe"), e.one(own, "RelationListe")
	for _, item := range attributes.all(own, "Egenskab") {
		if read := item.egenskab(t); !item.blank() {
			l.egenskaber = append(l.egenskaber, read)
		}
	}
	for _, item := range states.all(faelles, "Gyldighed") {
		read := entry{Within: item.one(sd, "Virkning").within(), status: organisation.Status(item.one(faelles, "GyldighedStatusKode").token())}
		if !item.blank() {
			l.gyldigheder = append(l.gyldigheder, read)
		}
	}
	// An extension may be there, but finish refuses anything in it that would not be stored.
	attributes.one(sd, "LokalUdvidelse")
	states.one(sd, "LokalUdvidelse")
	l.relations = relations.relations(t)
	for _, more := range relations.one(sd, "LokalUdvidelse").all(own, "RelationListe") {
		l.relations = append(l.relations, more.relations(t)...)
	}
	return l
}

func (e *element) within() organisation.Within {
	return organisation.Within{Period: e.period(), Source: organisation.Source{
		Aktoer: e.one(sd, "AktoerRef").ref(), AktoerType: e.one(sd, "AktoerTypeKode").token(), Note: e.one(sd, "NoteTekst").text(),
	}}
}

// egenskab keeps an empty element as an empty value, which is how an author clears what it cannot see.
func (e *element) egenskab(t *organisation.Type) entry {
	read := entry{Within: e.one(sd, "Virkning").within(), values: map[string]string{}}
	for _, a := range t.Attributes {
		if !a.Repeated {
			if given := e.one(attributeSpace(t, a.Name), a.Name); given != nil {
				read.values[a.Name] = given.text()
			}
			continue
		}
		var texts []string
		for _, given := range e.all(attributeSpace(t, a.Name), a.Name) {
			if given.text() != "" {
				texts = append(texts, given.text())
			}
		}
		if texts != nil {
			read.values[a.Name] = strings.Join(texts, organisation.Separator)
		}
	}
	return read
}

func (e *element) relations(t *organisation.Type) (found []entry) {
	for _, declared := range t.Relations {
		for _, item := range e.all(sd, declared.Name) {
			r := organisation.Relation{Name: declared.Name, Target: item.one(sd, "ReferenceID").ref()}
			if declared.Kind == organisation.Keyed {
				r.Rolle, r.Type, r.Indeks = item.one(sd, "Rolle").class(), item.one(sd, "Type").class(), item.one(sd, "Indeks").text()
			}
			if within := item.one(sd, "Virkning").within(); !item.blank() {
				found = append(found, entry{Within: within, relation: r})
			}
		}
	}
	return found
}

func (e *element) class() organisation.Class {
	return organisation.Class{Ref: e.ref(), Label: e.one(sd, "Label").text()}
}

func (w *writer) lists(t *organisation.Type, l lists) {
	own := spaceOf(t)
	w.element(own, "AttributListe", func() {
		for _, e := range l.egenskaber {
			w.element(own, "Egenskab", func() { w.egenskab(t, e) })
		}
	})
	w.element(own, "TilstandListe", func() {
		for _, e := range l.gyldigheder {
			w.element(faelles, "Gyldighed", func() {
				w.within("Virkning", e.Within)
				w.text(faelles, "GyldighedStatusKode", string(e.status))
			})
		}
	})
	// The schema has room for one period of a single relation. The others go in further lists in the local
	// extension, so that a history is both valid and whole.
	w.element(own, "RelationListe", func() {
		if rest := w.relations(t, l.relations, present); len(rest) > 0 {
			w.element(sd, "LokalUdvidelse", func() {
				for len(rest) > 0 {
					w.element(own, "RelationListe", func() { rest = w.relations(t, rest, earliest) })
				}
			})
		}
	})
}

func (w *writer) egenskab(t *organisation.Type, e entry) {
	w.within("Virkning", e.Within)
	for _, a := range t.Attributes {
		for value := range strings.SplitSeq(e.values[a.Name], organisation.Separator) {
			w.text(attributeSpace(t, a.Name), a.Name, value)
		}
	}
}

// present chooses the period that holds now, or else the last.
func present(periods []entry) int {
	now := time.Now()
	if i := slices.IndexFunc(periods, func(e entry) bool { return e.Period != nil && e.Period.Contains(now) }); i >= 0 {
		return i
	}
	return len(periods) - 1
}

func earliest([]entry) int { return 0 }

// relations writes what one list has room for, which is one chosen period of a single relation, and returns the rest.
func (w *writer) relations(t *organisation.Type, entries []entry, choose func([]entry) int) (rest []entry) {
	for _, declared := range t.Relations {
		var named []entry
		for _, e := range entries {
			if e.relation.Name == declared.Name {
				named = append(named, e)
			}
		}
		if declared.Kind == organisation.Single && len(named) > 1 {
			i := choose(named)
			rest, named = slices.Concat(rest, named[:i], named[i+1:]), named[i:i+1]
		}
		for _, e := range named {
			w.element(sd, declared.Name, func() {
				w.within("Virkning", e.Within)
				w.ref("ReferenceID", e.relation.Target)
				w.class("Rolle", e.relation.Rolle)
				w.class("Type", e.relation.Type)
				w.text(sd, "Indeks", e.relation.Indeks)
			})
		}
	}
	return rest
}
