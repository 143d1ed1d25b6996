package mapping

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

// addressRelations returns, for each field, the relations that hold its address now. Fields that share a role take
// the relations in the order of Indeks. Any beyond a field's first are surplus.
func addressRelations(o *object, fields []registration.Address) [][]org.Relation {
	relations := o.Related(org.Adresser)
	slices.SortFunc(relations, func(a, b org.Relation) int { return cmp.Compare(a.Indeks, b.Indeks) })
	byField := make([][]org.Relation, len(fields))
	for _, r := range relations {
		field := -1
		for i, f := range fields {
			if f.Rolle == r.Rolle.Ref && (field < 0 || len(byField[field]) > 0) {
				field = i
			}
		}
		if field >= 0 {
			byField[field] = append(byField[field], r)
		}
	}
	return byField
}

// addressIDs returns the addresses that planning the fields will read.
func addressIDs(owner uuid.UUID, o *object, fields []registration.Address) (ids []uuid.UUID) {
	if !o.live() {
		o = &object{}
	}
	for i, relations := range addressRelations(o, fields) {
		if len(relations) == 0 && *fields[i].Text != "" {
			ids = append(ids, derive(owner, fields[i].Field, 0))
		}
	}
	return append(ids, o.Targets(org.Adresser)...)
}

func (s *Session) address(r org.Relation) *object {
	id, _ := r.Target.UUID()
	return s.get(org.Adresse, id)
}

func (s *Session) readAddresses(o *object, fields []registration.Address) {
	s.load(org.Adresse, o.Targets(org.Adresser)...)
	for i, relations := range addressRelations(o, fields) {
		if len(relations) > 0 && s.address(relations[0]).live() {
			*fields[i].Text = registration.Text(s.address(relations[0]).Value(org.AdresseTekst))
		}
	}
}

// addresses gives an object one Adresse for each field that is set.
func (p *plan) addresses(owner *draft, class org.Ref, fields []registration.Address) {
	for i, relations := range addressRelations(&owner.stored, fields) {
		field := fields[i]
		if text := string(*field.Text); text != "" {
			if len(relations) > 0 && p.reuseAddress(owner, relations[0], text) {
				relations = relations[1:]
			} else {
				relations = p.newAddress(owner, class, field, relations)
			}
		}
		for _, r := range relations {
			owner.add(owner.ended(r))
		}
	}
}

// reuseAddress reports whether a relation's Adresse has the text, or could be given it. One that others use cannot.
func (p *plan) reuseAddress(owner *draft, r org.Relation, text string) bool {
	address := p.address(r)
	switch {
	case !address.live():
		return false
	case address.Value(org.AdresseTekst) == text:
		return true
	case p.usedByOthers(owner, r):
		return false
	}
	p.draft(org.Adresse, address.id).attributes("", map[string]string{org.AdresseTekst: text})
	return true
}

func (p *plan) usedByOthers(owner *draft, r org.Relation) bool {
	if slices.ContainsFunc(owner.stored.Related(org.Adresser), func(other org.Relation) bool { return other.Target == r.Target && other != r }) {
		return true
	}
	users := p.search(org.Query{Type: owner.t, Relations: []org.RelationMatch{{Name: org.Adresser, Targets: []org.Ref{r.Target}}}})
	return slices.ContainsFunc(users, func(id uuid.UUID) bool { return id != owner.id })
}

// newAddress links a field's own Adresse, and returns those of its relations that must end.
func (p *plan) newAddress(owner *draft, class org.Ref, field registration.Address, relations []org.Relation) (surplus []org.Relation) {
	id := p.own(org.Adresse, owner.id, field.Field, func(o *object) bool { return o.live() && owner.stored.has(org.Adresser, org.RefTo(o.id)) })
	p.draft(org.Adresse, id).attributes("", map[string]string{org.AdresseTekst: string(*field.Text)})
	r := owner.relation(org.Adresser, org.RefTo(id))
	if len(relations) > 0 { // it takes the place of the first
		r.Rolle, r.Type, r.Indeks = relations[0].Rolle, relations[0].Type, relations[0].Indeks
		owner.add(r)
		return relations[1:]
	}
	r.Rolle.Ref, r.Type.Ref, r.Indeks = field.Rolle, class, field.Rank+id.String()[len(field.Rank):]
	// The primary address may have come from elsewhere, with any Indeks, and must stay first.
	for _, other := range owner.stored.Related(org.Adresser) {
		if other.Rolle.Ref == field.Rolle && other.Indeks >= r.Indeks {
			r.Indeks = other.Indeks + field.Rank
		}
	}
	owner.add(r)
	return nil
}
