package organisation

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
)

// The fields that are not relations.
const (
	egenskab  = "Egenskab"
	gyldighed = "Gyldighed"
)

// fact is an Egenskab, a Gyldighed or a Relation in the one form that is edited and stored.
type fact struct {
	Virkning
	field string
	// key tells apart the relations of one field that may hold at the same time.
	key    string
	target Ref
	value  map[string]string
	// row is the fact's id, once it is stored.
	row int64
}

func (f fact) isRelation() bool { return f.field != egenskab && f.field != gyldighed }

// sameSlot reports whether two facts compete for the same moments.
func (f fact) sameSlot(g fact) bool { return f.field == g.field && f.key == g.key }

// agrees reports whether two facts of a slot say the same about the world.
func (f fact) agrees(g fact) bool {
	return f.target == g.target && (f.isRelation() || maps.Equal(f.value, g.value))
}

func (f fact) equal(g fact) bool {
	return f.sameSlot(g) && f.Virkning == g.Virkning && f.target == g.target && maps.Equal(f.value, g.value)
}

func (f fact) during(p Period) fact {
	f.Period = p
	return f
}

func compareFacts(f, g fact) int {
	return cmp.Or(strings.Compare(f.field, g.field), strings.Compare(f.key, g.key), f.From.Compare(g.From))
}

// flatten checks content against its type, and returns it as facts in the order given.
func (t *Type) flatten(c Content) ([]fact, error) {
	var facts []fact
	for _, e := range c.Egenskaber {
		facts = append(facts, fact{Virkning: e.Virkning, field: egenskab, value: e.Values})
	}
	for _, g := range c.Gyldigheder {
		facts = append(facts, fact{Virkning: g.Virkning, field: gyldighed, value: map[string]string{"Status": string(g.Status)}})
	}
	for _, r := range c.Relations {
		f, err := t.relationFact(r)
		if err != nil {
			return nil, err
		}
		facts = append(facts, f)
	}
	for i := range facts {
		f := &facts[i]
		f.Period, f.Aktoer = f.exact(), f.Aktoer.canonical()
		if err := t.check(*f); err != nil {
			return nil, err
		}
	}
	return facts, nil
}

func (t *Type) relationFact(r Relation) (fact, error) {
	f := fact{Virkning: r.Virkning, field: r.Name, target: r.Target.canonical()}
	declared, ok := t.relation(r.Name)
	switch {
	case !ok:
		return f, BadInput.Errorf("%s har ingen relation %.50s", t.Name, r.Name)
	case declared.Kind == Set:
		f.key = string(f.target)
	case declared.Kind == Keyed:
		rolle, art := string(r.Rolle.Ref.canonical()), string(r.Type.Ref.canonical())
		if rolle == "" || art == "" || r.Indeks == "" {
			return f, BadInput.Errorf("%s skal have Rolle, Type og Indeks", r.Name)
		}
		f.key = rolle + Separator + art + Separator + r.Indeks
		f.value = map[string]string{"Rolle": rolle, "Type": art, "Indeks": r.Indeks}
		// A label that the register supplies is not stored, so that sending it back is no change.
		if r.Rolle.Label != "" && klasse.Label(rolle) == "" {
			f.value["RolleLabel"] = r.Rolle.Label
		}
		if r.Type.Label != "" && klasse.Label(art) == "" {
			f.value["TypeLabel"] = r.Type.Label
		}
	}
	return f, nil
}

// contentOf is the reverse of flatten. It sorts facts.
func contentOf(facts []fact) (c Content) {
	slices.SortFunc(facts, compareFacts)
	for _, f := range facts {
		switch f.field {
		case egenskab:
			c.Egenskaber = append(c.Egenskaber, Egenskab{f.Virkning, f.value})
		case gyldighed:
			c.Gyldigheder = append(c.Gyldigheder, Gyldighed{f.Virkning, Status(f.value["Status"])})
		default:
			c.Relations = append(c.Relations, Relation{
				Virkning: f.Virkning, Name: f.field, Target: f.target, Rolle: f.class("Rolle"), Type: f.class("Type"), Indeks: f.value["Indeks"],
			})
		}
	}
	return c
}

func (f fact) class(name string) Class {
	ref := f.value[name]
	if ref == "" {
		return Class{}
	}
	return Class{Ref(ref), cmp.Or(klasse.Label(ref), f.value[name+"Label"])}
}

// terms returns an Egenskab's values as searches see them, by position. They are folded here, as the
// database's idea of case depends on the locale it was made with.
func (t *Type) terms(f fact) []*string {
	if f.field != egenskab {
		return nil
	}
	terms := make([]*string, len(t.Attributes))
	for i, a := range t.Attributes {
		if value := f.value[a.Name]; value != "" {
			terms[i] = new(fold(value))
		}
	}
	return terms
}
