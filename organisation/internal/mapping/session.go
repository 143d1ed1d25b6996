package mapping

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	org "github.com/fjernprint/fjernprint/organisation"
)

// Session works on one register for a short while, and remembers what it has read, so that many registrations can
// share their reads. Give it each user and unit once. A failed read ends it: every later call returns that error.
type Session struct {
	ctx          context.Context
	register     Register
	now          time.Time
	organisation uuid.UUID

	objects map[key]*object // nil for one that does not exist
	// linked has the functions that point to a user or a unit.
	linked map[link][]uuid.UUID
	err    error
}

type key struct {
	t  *org.Type
	id uuid.UUID
}

// link is one of a function's relations, with its target.
type link struct {
	relation string
	target   uuid.UUID
}

// NewSession begins a session that lasts no longer than ctx, and in which it is always now.
func NewSession(ctx context.Context, register Register, now time.Time) *Session {
	return &Session{ctx: ctx, register: register, now: now, objects: map[key]*object{}, linked: map[link][]uuid.UUID{}}
}

// object is a stored object, whatever its lifecycle.
type object struct {
	id         uuid.UUID
	livscyklus org.Livscyklus
	// all is its history, and the embedded content is what holds now.
	all org.Content
	org.Content
}

func (o *object) live() bool   { return o != nil && o.livscyklus.Live() }
func (o *object) active() bool { return o.live() && o.Status() == org.Aktiv }

// target returns what a relation points to now, or uuid.Nil.
func (o *object) target(relation string) uuid.UUID { return last(o.Targets(relation)) }

func (o *object) isA(class org.Ref) bool { return o.has(org.Funktionstype, class) }

func (o *object) has(relation string, target org.Ref) bool {
	return slices.ContainsFunc(o.Related(relation), func(r org.Relation) bool { return r.Target == target })
}

func last[T any](items []T) (item T) {
	if len(items) > 0 {
		item = items[len(items)-1]
	}
	return item
}

func holding[T interface{ Contains(time.Time) bool }](entries []T, at time.Time) []T {
	return slices.DeleteFunc(slices.Clone(entries), func(e T) bool { return !e.Contains(at) })
}

// load reads, in one call, those of the objects that have not been read. It returns the live ones.
func (s *Session) load(t *org.Type, ids ...uuid.UUID) (live []*object) {
	ids = distinct(slices.Clone(ids))
	unread := slices.DeleteFunc(slices.Clone(ids), func(id uuid.UUID) bool {
		_, read := s.objects[key{t, id}]
		return read
	})
	if len(unread) > 0 && s.err == nil {
		var found []org.Object
		found, s.err = s.register.List(s.ctx, t, unread)
		for _, id := range unread {
			s.objects[key{t, id}] = nil
		}
		for _, o := range found {
			r := o.Latest()
			s.objects[key{t, o.ID}] = &object{o.ID, r.Livscyklus, r.Content, org.Content{
				Egenskaber: holding(r.Egenskaber, s.now), Gyldigheder: holding(r.Gyldigheder, s.now), Relations: holding(r.Relations, s.now),
			}}
		}
	}
	for _, id := range ids {
		if o := s.objects[key{t, id}]; o.live() {
			live = append(live, o)
		}
	}
	return live
}

// get returns an object, or nil.
func (s *Session) get(t *org.Type, id uuid.UUID) *object {
	s.load(t, id)
	return s.objects[key{t, id}]
}

func (s *Session) search(q org.Query) (ids []uuid.UUID) {
	if s.err == nil {
		ids, s.err = s.register.Search(s.ctx, q)
	}
	return ids
}

// loadFunctions reads the functions of some classes that have ever pointed to some users or units.
// A session must always give the same classes with a relation.
func (s *Session) loadFunctions(relation string, classes []org.Ref, targets ...uuid.UUID) {
	var unread []org.Ref
	for _, id := range distinct(slices.Clone(targets)) {
		if _, read := s.linked[link{relation, id}]; !read {
			unread, s.linked[link{relation, id}] = append(unread, org.RefTo(id)), nil
		}
	}
	if len(unread) == 0 {
		return
	}
	found := s.search(org.Query{Type: org.OrganisationFunktion, Relations: []org.RelationMatch{
		{Within: org.Within{Period: org.Always()}, Name: relation, Targets: unread}, {Name: org.Funktionstype, Targets: classes},
	}})
	for _, f := range s.load(org.OrganisationFunktion, found...) {
		for _, id := range distinct(f.all.Targets(relation)) {
			if slices.Contains(unread, org.RefTo(id)) {
				s.linked[link{relation, id}] = append(s.linked[link{relation, id}], f.id)
			}
		}
	}
}

// Active returns the UUIDs of a type's active objects.
func (s *Session) Active(t *org.Type) ([]uuid.UUID, error) {
	ids := s.search(org.Query{Type: t, States: []org.StateMatch{{Status: org.Aktiv}}})
	return append([]uuid.UUID{}, ids...), s.err
}

// RootAmong returns one of the units that is the Organisation's root or has no parent, or else uuid.Nil. Both count,
// as a unit that is posted without its parent by mistake takes the real root's place in the Organisation.
func (s *Session) RootAmong(units []uuid.UUID) (uuid.UUID, error) {
	if top := s.get(org.Organisation, s.organisationID()); top != nil && slices.Contains(units, top.target(org.Overordnet)) {
		return top.target(org.Overordnet), s.err
	}
	for _, unit := range s.load(org.OrganisationEnhed, units...) {
		if len(unit.Related(org.Overordnet)) == 0 {
			return unit.id, s.err
		}
	}
	return uuid.Nil, s.err
}

func (s *Session) organisationID() uuid.UUID {
	if s.organisation == uuid.Nil && s.err == nil {
		s.organisation, s.err = s.register.Organisation(s.ctx)
	}
	return s.organisation
}

// Err returns the error that ended the session, if a read has failed. A refused write does not end it.
func (s *Session) Err() error { return s.err }
