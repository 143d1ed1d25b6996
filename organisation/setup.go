package organisation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/rule"
)

// operator is the BrugerRef of what a set-up file makes.
const operator = "urn:fjernprint:apply"

// Setup is the operator's description of an authority's Organisation, Virksomhed and Myndighed.
type Setup struct {
	// UUID is the Organisation's. Left out, the stored one is kept, or a new one is made.
	UUID uuid.UUID `yaml:"uuid"`
	Name string    `yaml:"name"`
	Key  string    `yaml:"key"`
	// Myndighedskode is left out by an organisation that is not a Myndighed.
	Myndighedskode string `yaml:"myndighedskode"`
	// From is when new objects take effect; the default is today. A change always takes effect today.
	From danish.Time `yaml:"from"`
	// Units and Users are imported if the register lacks them, and otherwise left to whoever maintains them.
	Units []unitSetup `yaml:"units"`
	Users []userSetup `yaml:"users"`
}

// Apply makes or updates the authority's objects, and writes nothing when they are as described.
// Faults are a rule.Problems, after which the caller must roll back.
func (s Setup) Apply(ctx context.Context, tx pgx.Tx, cvr string) error {
	p := &planting{Setup: s, Writer: NewWriter(tx, cvr, operator), store: NewStore(tx)}
	stored, err := p.own(ctx, Organisation, s.UUID)
	switch {
	case err != nil:
		return err
	case stored != nil && s.UUID != uuid.Nil && stored.ID != s.UUID:
		return rule.Refuse("uuid", "the authority's Organisation is %s, which cannot change", stored.ID)
	case stored != nil:
		p.UUID = stored.ID
	}
	p.UUID = cmp.Or(p.UUID, uuid.New())
	p.begin = Virkning{Period: Period{From: cmp.Or(s.From.At, danish.Midnight(time.Now()))}, Aktoer: RefTo(p.UUID), AktoerType: Organisation.Name}

	links := map[string]Ref{Virksomhed.Name: p.shared(ctx, "", Virksomhed, uuid.Nil, map[string]string{CVRNummer: cvr}, nil)}
	if s.Myndighedskode != "" {
		links[Myndighed.Name] = p.shared(ctx, "myndighedskode", Myndighed, uuid.Nil, map[string]string{MyndighedsKode: s.Myndighedskode}, nil)
		p.checkUniqueKode(ctx)
	}
	if root := p.seed(ctx); root != "" && (stored == nil || len(stored.Latest().Related(Overordnet)) == 0) {
		links[Overordnet] = root
	}
	p.shared(ctx, "", Organisation, p.UUID, map[string]string{OrganisationNavn: s.Name, BrugervendtNoegle: cmp.Or(s.Key, cvr)}, links)
	if p.failure != nil {
		return p.failure
	}
	return p.problems.Err()
}

// planting is one Setup being applied.
type planting struct {
	Setup
	*Writer
	store    *Store
	begin    Virkning
	problems rule.Problems
	failure  error // of the database
}

func (p *planting) note(path string, err error) {
	if refusal, ok := errors.AsType[*Error](err); ok {
		p.problems.Add(path, "%s", refusal.Text)
	} else {
		p.failure = cmp.Or(p.failure, err)
	}
}

// own returns the authority's live object of a shared type, the preferred one if it has several, or nil.
func (p *planting) own(ctx context.Context, t *Type, preferred uuid.UUID) (*Object, error) {
	found, err := p.store.Find(ctx, Scope{p.cvr}, Query{Type: t, Owned: true})
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return &found[max(0, slices.IndexFunc(found, func(o Object) bool { return o.ID == preferred }))], nil
}

// shared makes the authority's object of a type, or edits what differs in it.
func (p *planting) shared(ctx context.Context, path string, t *Type, id uuid.UUID, values map[string]string, links map[string]Ref) Ref {
	stored, err := p.own(ctx, t, id)
	if err != nil {
		p.note(path, err)
		return ""
	}
	if stored == nil {
		id = cmp.Or(id, uuid.New())
		if err = p.opret(ctx, t, id, p.content(t, values, links), ""); CodeOf(err) == WrongLivscyklus {
			err, path = WrongLivscyklus.Errorf("%s is another authority's, or has been retired", id), "uuid"
		}
		p.note(path, err)
		return RefTo(id)
	}
	now, today := stored.Latest(), p.begin
	if len(now.Egenskaber) > 0 { // else it has yet to take effect
		today.From = danish.Midnight(time.Now())
	}
	var e Edit
	if len(now.Egenskaber) == 0 || !maps.Equal(now.Egenskaber[0].Values, values) {
		e.Egenskaber = []Egenskab{{today, values}}
	}
	for name, target := range links {
		if related := now.Related(name); len(related) == 0 || related[0].Target != target {
			e.Relations = append(e.Relations, Relation{Virkning: today, Name: name, Target: target})
		}
	}
	_, err = p.Ret(ctx, t, stored.ID, e)
	p.note(path, err)
	return RefTo(stored.ID)
}

// content returns an active object with attributes and at most one relation of each name.
func (p *planting) content(t *Type, values map[string]string, links map[string]Ref) Content {
	c := Content{Egenskaber: []Egenskab{{p.begin, values}}}
	if t.Stateful {
		c.Gyldigheder = []Gyldighed{{p.begin, Aktiv}}
	}
	for name, target := range links {
		c.Relations = append(c.Relations, Relation{Virkning: p.begin, Name: name, Target: target})
	}
	return c
}

func (p *planting) checkUniqueKode(ctx context.Context) {
	found, err := p.store.Find(ctx, nil, Query{
		Type: Myndighed, Attributes: []AttributeMatch{{Values: map[string]string{MyndighedsKode: p.Myndighedskode}, Literal: true}},
	})
	if err != nil {
		p.note("myndighedskode", fmt.Errorf("look the code up: %w", err))
	}
	for _, o := range found {
		p.problems.Require(o.CVR == p.cvr, "myndighedskode", "%s belongs to CVR %s", p.Myndighedskode, o.CVR)
	}
}
