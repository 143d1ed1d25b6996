package organisation

import (
	"cmp"
	"strings"

	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"
)

// Query is a search. An object is found when, in one registration in view, all criteria hold at one
// moment of the view's virkning. A criterion with a period of its own need only hold somewhere in that.
type Query struct {
	Type *Type
	View
	// Source applies to every criterion that does not give its own.
	Source
	// Livscyklus is that of the registration. Without one, Opstaaet and Importeret are found.
	Livscyklus Livscyklus
	// By is who made the registration.
	By Ref

	Attributes []AttributeMatch
	States     []StateMatch
	Relations  []RelationMatch
	// IDs, unless nil, are the only objects to consider.
	IDs []uuid.UUID
	// Owned keeps a search for a shared type within the scope as well.
	Owned bool

	// Results are ordered by UUID. After and Before are exclusive bounds on it, unless uuid.Nil.
	After, Before uuid.UUID
	Descending    bool
	// A Limit of 0 is none.
	Offset, Limit int
}

// Source asks who answers for an entry. An empty field asks nothing, and Note may have wildcards.
type Source struct {
	Aktoer     Ref
	AktoerType string
	Note       string
}

// Within narrows one criterion. Its zero value leaves it to the query.
type Within struct {
	Period *Period
	Source
}

// AttributeMatch asks for attributes, by name. Case is ignored, and * stands for any text unless Literal is set.
// A repeated attribute must have a value for each of the patterns given.
type AttributeMatch struct {
	Within
	Values  map[string]string
	Literal bool
}

// StateMatch asks for a state. An object is Aktiv whenever something is said of it and it is not Inaktiv.
type StateMatch struct {
	Within
	Status Status
}

// RelationMatch asks for a relation. An empty field asks nothing.
type RelationMatch struct {
	Within
	Name string
	// Targets matches any one of its references. Nil matches every target; an empty list, none.
	Targets     []Ref
	Rolle, Type Ref
	Indeks      string
}

func (q Query) check() error {
	err := cmp.Or(q.View.check(), q.Source.check(), checkText("BrugerRef", string(q.By), maxRef))
	if q.Livscyklus != "" {
		err = cmp.Or(err, q.Livscyklus.check())
	}
	if q.Offset < 0 || q.Limit < 0 {
		err = cmp.Or(err, BadInput.Errorf("FoersteResultatReference og MaksimalAntalKvantitet må ikke være negative"))
	}
	criteria := len(q.Attributes) + len(q.States) + len(q.Relations)
	for _, m := range q.Attributes {
		err = cmp.Or(err, m.check())
		for name, pattern := range m.Values {
			err = cmp.Or(err, q.Type.checkAttribute(name, ""))
			patterns := []string{pattern}
			if i := q.Type.attribute(name); i >= 0 && q.Type.Attributes[i].Repeated {
				patterns = strings.Split(pattern, Separator)
			}
			for _, one := range patterns {
				err = cmp.Or(err, checkText(name, one, maxNote))
			}
			criteria += len(patterns) - 1
		}
	}
	for _, m := range q.States {
		err = cmp.Or(err, m.check(), q.Type.checkStatus(m.Status))
	}
	for _, m := range q.Relations {
		if _, ok := q.Type.relation(m.Name); !ok {
			return BadInput.Errorf("%s har ingen relation %.50s", q.Type.Name, m.Name)
		}
		err = cmp.Or(err, m.check())
		for _, ref := range append([]Ref{m.Rolle, m.Type, Ref(m.Indeks)}, m.Targets...) {
			err = cmp.Or(err, checkText(m.Name, string(ref), maxRef))
		}
	}
	if criteria > maxCriteria {
		return BadInput.Errorf("en søgning kan højst have %d kriterier", maxCriteria)
	}
	return err
}

const maxCriteria = 50

func (w Within) check() error { return cmp.Or(View{Virkning: w.Period}.check(), w.Source.check()) }

func (s Source) check() error {
	if s.AktoerType != "" && !isAktoerType(s.AktoerType) {
		return BadInput.Errorf("AktoerTypeKode %.50q findes ikke", s.AktoerType)
	}
	return cmp.Or(checkText("AktoerRef", string(s.Aktoer), maxRef), checkText("NoteTekst", s.Note, maxNote))
}

// fold makes texts equal that differ only in case, or in whether å is one character or two.
func fold(text string) string { return strings.ToLower(norm.NFC.String(text)) }

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`, `*`, `%`)

func canonical(refs []Ref) []string {
	texts := make([]string, len(refs))
	for i, ref := range refs {
		texts[i] = string(ref.canonical())
	}
	return texts
}
