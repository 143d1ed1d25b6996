// Package directory answers the letter path's questions about the register: which unit sent a letter, and what lies under a unit.
package directory

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/cache"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
	"github.com/fjernprint/fjernprint/xsd"
)

const (
	// maxDepth ends the walk up a tree that an exporter has made into a ring.
	maxDepth = 50
	// maxName is the longest name that the register holds.
	maxName = 200
)

// Directory is a forsendelse.Directory on our own register.
type Directory struct {
	store       *org.Store
	myndigheder *myndighed.Store
	// senders spares a list of letters from one unit all but one look-up a second.
	senders cache.Map[[3]string, forsendelse.Sender]
}

// New returns a directory.
func New(db postgres.DB, myndigheder *myndighed.Store) *Directory {
	d := &Directory{store: org.NewStore(db), myndigheder: myndigheder}
	d.senders.TTL = myndighed.Freshness
	return d
}

// Sender finds the unit that EnhedTekst names or, when there is no EnhedTekst, the only one that the user works in.
func (d *Directory) Sender(ctx context.Context, cvr, enhed, bruger string) (forsendelse.Sender, error) {
	m, err := d.myndigheder.Myndighed(ctx, cvr)
	if enhed, bruger = strings.TrimSpace(enhed), strings.TrimSpace(bruger); err != nil || !m.UseOrganisation || enhed+bruger == "" {
		return forsendelse.Sender{}, err
	}
	if enhed != "" {
		bruger = ""
	}
	return d.senders.Get(ctx, [3]string{cvr, enhed, bruger}, func() (forsendelse.Sender, error) {
		l := &lookup{ctx: ctx, store: d.store, scope: org.Scope{cvr}}
		find := l.byText
		if enhed == "" {
			find = l.byUser
		}
		unit, warning := find(enhed + bruger)
		if unit == nil {
			return forsendelse.Sender{Warning: warning}, l.err
		}
		sender := l.describe(*unit)
		return sender, l.err
	})
}

// lookup keeps its first error, after which it finds nothing.
type lookup struct {
	ctx   context.Context
	store *org.Store
	scope org.Scope
	err   error
}

func (l *lookup) active(q org.Query) (found []org.Object) {
	if q.States = []org.StateMatch{{Status: org.Aktiv}}; l.err == nil {
		found, l.err = l.store.Find(l.ctx, l.scope, q)
	}
	return found
}

func (l *lookup) list(t *org.Type, ids []uuid.UUID) (found []org.Object) {
	if l.err == nil {
		found, l.err = l.store.List(l.ctx, l.scope, t, ids, org.View{})
	}
	return slices.DeleteFunc(found, func(o org.Object) bool { return !o.Latest().Livscyklus.Live() })
}

// named returns up to two active objects, which is enough to know that a name is ambiguous.
func (l *lookup) named(t *org.Type, attribute, name string) []org.Object {
	if utf8.RuneCountInString(name) > maxName || strings.ContainsFunc(name, func(r rune) bool { return r < ' ' }) {
		return nil
	}
	return l.active(org.Query{Type: t, Attributes: []org.AttributeMatch{{Values: map[string]string{attribute: name}, Literal: true}}, Limit: 2})
}

func (l *lookup) byText(text string) (*org.Object, string) {
	var found []org.Object
	if id, err := uuid.Parse(text); err == nil {
		found = l.active(org.Query{Type: org.OrganisationEnhed, IDs: []uuid.UUID{id}})
	}
	for _, attribute := range []string{org.BrugervendtNoegle, org.EnhedNavn} {
		if len(found) == 0 {
			found = l.named(org.OrganisationEnhed, attribute, text)
		}
	}
	switch len(found) {
	case 0:
		return nil, fmt.Sprintf("EnhedTekst %s er ikke en aktiv enhed i organisationen", xsd.Quote(text))
	case 1:
		return &found[0], ""
	}
	return nil, fmt.Sprintf("EnhedTekst %s passer på flere enheder; brug enhedens UUID eller korte nøgle", xsd.Quote(text))
}

func (l *lookup) byUser(name string) (*org.Object, string) {
	user := l.named(org.Bruger, org.BrugerNavn, name)
	switch len(user) {
	case 0:
		return nil, fmt.Sprintf("BrugerNavn %s er ikke en aktiv bruger i organisationen", xsd.Quote(name))
	case 2:
		return nil, fmt.Sprintf("BrugerNavn %s passer på flere brugere; angiv EnhedTekst", xsd.Quote(name))
	}
	ids := []uuid.UUID{}
	for _, position := range l.active(org.Query{Type: org.OrganisationFunktion, Relations: []org.RelationMatch{
		{Name: org.TilknyttedeBrugere, Targets: []org.Ref{org.RefTo(user[0].ID)}},
		{Name: org.Funktionstype, Targets: []org.Ref{klasse.Position, klasse.Employment}},
	}}) {
		ids = append(ids, position.Latest().Targets(org.TilknyttedeEnheder)...)
	}
	switch units := l.active(org.Query{Type: org.OrganisationEnhed, IDs: ids}); len(units) {
	case 0:
		return nil, fmt.Sprintf("BrugerNavn %s har ingen stilling i en aktiv enhed", xsd.Quote(name))
	case 1:
		return &units[0], ""
	}
	return nil, fmt.Sprintf("BrugerNavn %s har stillinger i flere enheder; angiv EnhedTekst", xsd.Quote(name))
}

// describe takes the address and the EAN number from the nearest unit that has each, beginning with the unit itself.
func (l *lookup) describe(unit org.Object) forsendelse.Sender {
	s := forsendelse.Sender{Unit: &forsendelse.Unit{ID: unit.ID, Name: unit.Latest().Value(org.EnhedNavn)}}
	var address string
	for level, depth := []org.Object{unit}, 0; len(level) > 0 && depth < maxDepth && (address == "" || s.Unit.EAN == ""); depth++ {
		texts := l.addresses(level[0].Latest().Content)
		address, s.Unit.EAN = cmp.Or(address, texts[klasse.UnitPostReturn], texts[klasse.UnitPost]), cmp.Or(s.Unit.EAN, texts[klasse.UnitEAN])
		level = l.list(org.OrganisationEnhed, level[0].Latest().Targets(org.Overordnet))
	}
	if address != "" {
		if s.Address = postalAddress(s.Unit.Name, address); s.Address == nil {
			s.Warning = fmt.Sprintf("Adressen %s på enheden %s kan ikke stå på et brev", xsd.Quote(address), xsd.Quote(s.Unit.Name))
		}
	}
	return s
}

// addresses returns a unit's texts by role. Of several in one role, that with the lowest Indeks is the primary.
func (l *lookup) addresses(unit org.Content) map[org.Ref]string {
	byID := map[org.Ref]string{}
	for _, o := range l.list(org.Adresse, unit.Targets(org.Adresser)) {
		byID[org.RefTo(o.ID)] = strings.TrimSpace(o.Latest().Value(org.AdresseTekst))
	}
	relations, byRole := unit.Related(org.Adresser), map[org.Ref]string{}
	slices.SortFunc(relations, func(a, b org.Relation) int { return cmp.Compare(a.Indeks, b.Indeks) })
	for _, r := range relations {
		byRole[r.Rolle.Ref] = cmp.Or(byRole[r.Rolle.Ref], byID[r.Target])
	}
	return byRole
}
