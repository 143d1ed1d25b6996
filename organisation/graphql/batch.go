package graphql

import (
	"slices"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

// batch is the objects of one authority that were read together. When one of them is asked for a relation, it is
// read for them all, so the number of statements follows the query's shape and not the size of its answer.
type batch struct {
	*request
	cvr     string
	members []*object
	// targets and sources are by relation, and then by the UUID of the target.
	targets map[string]map[uuid.UUID]*object
	sources map[string]map[uuid.UUID][]*object
}

// object is what the register says of something now.
type object struct {
	*batch
	id uuid.UUID
	organisation.Content
}

func (o *object) UUID() id { return id(o.id) }
func (o *object) BrugervendtNoegle() *string {
	return optional(o.Value(organisation.BrugervendtNoegle))
}

// search and load must be called with turn held.
func (r *request) search(cvr string, q organisation.Query) ([]uuid.UUID, error) {
	// Without attributes an object does not exist yet, or any longer, and load would drop it from the page.
	if q.View = r.view; len(q.Attributes) == 0 {
		q.Attributes = []organisation.AttributeMatch{{}}
	}
	scope := organisation.Scope{cvr}
	if !q.Type.Shared {
		scope = r.scope(cvr)
	}
	ids, err := r.store.Search(r.ctx, scope, q)
	return ids, r.settle(len(ids), err)
}

// load returns, in the order of ids, those objects that exist now.
func (r *request) load(t *organisation.Type, ids []uuid.UUID, authorities ...string) ([]*object, error) {
	found, err := r.store.List(r.ctx, r.scope(authorities...), t, ids, r.view)
	if err := r.settle(len(found), err); err != nil {
		return nil, err
	}
	var objects []*object
	batches := map[string]*batch{}
	for _, f := range found {
		latest := f.Latest()
		if !latest.Livscyklus.Live() || len(latest.Egenskaber) == 0 {
			continue
		}
		b := batches[f.CVR]
		if b == nil {
			b = &batch{request: r, cvr: f.CVR, targets: map[string]map[uuid.UUID]*object{}, sources: map[string]map[uuid.UUID][]*object{}}
			batches[f.CVR] = b
		}
		o := &object{batch: b, id: f.ID, Content: latest.Content}
		b.members, objects = append(b.members, o), append(objects, o)
	}
	return objects, nil
}

func (r *request) find(cvr string, q organisation.Query) ([]*object, error) {
	ids, err := r.search(cvr, q)
	if err != nil {
		return nil, err
	}
	return r.load(q.Type, ids, cvr)
}

func byID(objects []*object) map[uuid.UUID]*object {
	index := make(map[uuid.UUID]*object, len(objects))
	for _, o := range objects {
		index[o.id] = o
	}
	return index
}

// follow returns what the batch's objects point to with a relation. It stays within their own authority.
func (b *batch) follow(relation string, t *organisation.Type) (map[uuid.UUID]*object, error) {
	b.turn.Lock()
	defer b.turn.Unlock()
	if b.targets[relation] == nil {
		var ids []uuid.UUID
		for _, o := range b.members {
			ids = append(ids, o.Targets(relation)...)
		}
		objects, err := b.load(t, ids, b.cvr)
		if err != nil {
			return nil, err
		}
		b.targets[relation] = byID(objects)
	}
	return b.targets[relation], nil
}

// one returns the first of a relation's targets that exists, or nil.
func (o *object) one(relation string, t *organisation.Type) (*object, error) {
	targets, err := o.follow(relation, t)
	for _, target := range o.Targets(relation) {
		if targets[target] != nil {
			return targets[target], nil
		}
	}
	return nil, err
}

// referrers returns the active objects of a type that point to o with a relation.
func (o *object) referrers(t *organisation.Type, relation string) ([]*object, error) {
	o.turn.Lock()
	defer o.turn.Unlock()
	if o.sources[relation] == nil {
		match := organisation.RelationMatch{Name: relation}
		for _, member := range o.members {
			match.Targets = append(match.Targets, organisation.RefTo(member.id))
		}
		found, err := o.find(o.cvr, organisation.Query{
			Type: t, Relations: []organisation.RelationMatch{match}, States: []organisation.StateMatch{{Status: organisation.Aktiv}},
		})
		if err != nil {
			return nil, err
		}
		sources := map[uuid.UUID][]*object{}
		for _, source := range found {
			for _, target := range source.Targets(relation) {
				sources[target] = append(sources[target], source)
			}
		}
		o.sources[relation] = sources
	}
	return o.sources[relation][o.id], nil
}

// resolver is the Go type behind one of the schema's object types.
type resolver interface{ ~struct{ *object } }

// as gives an object its type in the schema, and keeps nil as null.
func as[T resolver](o *object, err error) (*T, error) {
	if o == nil {
		return nil, err
	}
	return &T{o}, nil
}

// roles is the argument that narrows a list to some classes.
type roles struct{ Rolle *[]id }

func (r roles) admit(class *id) bool {
	return r.Rolle == nil || len(*r.Rolle) == 0 || class != nil && slices.Contains(*r.Rolle, *class)
}
