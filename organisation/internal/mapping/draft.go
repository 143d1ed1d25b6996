package mapping

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	org "github.com/fjernprint/fjernprint/organisation"
)

// draft collects what must change for one object to be as wanted from now on. What it is not told of is left alone.
type draft struct {
	t  *org.Type
	id uuid.UUID
	// stored is empty for an object that is to be imported.
	stored  object
	begin   org.Virkning
	now     time.Time
	changes org.Content
}

func newDraft(t *org.Type, id uuid.UUID, stored *object, begin org.Virkning, now time.Time) *draft {
	d := &draft{t: t, id: id, begin: begin, now: now}
	if !stored.live() {
		return d
	}
	d.stored = *stored
	// An old Timestamp must not rewrite what has happened since.
	after := func(p org.Period) {
		for _, at := range []time.Time{p.From, p.To} {
			if at.After(d.begin.From) && !at.After(now) {
				d.begin.From = at
			}
		}
	}
	for _, e := range stored.all.Egenskaber {
		after(e.Period)
	}
	for _, g := range stored.all.Gyldigheder {
		after(g.Period)
	}
	for _, r := range stored.all.Relations {
		after(r.Period)
	}
	return d
}

func (d *draft) changed() bool {
	return len(d.changes.Egenskaber)+len(d.changes.Gyldigheder)+len(d.changes.Relations) > 0
}

func (d *draft) write() (w Step, changed bool) {
	w = Step{Operation: Importer, Type: d.t, ID: d.id, Content: d.changes}
	if d.stored.live() {
		w.Operation = Ret
	}
	return w, d.changed()
}

// attributes sets some attributes, and clears those given as empty. Without a short key, the object keeps its own or gets one.
func (d *draft) attributes(shortKey string, given map[string]string) {
	present := last(d.stored.Egenskaber).Values
	values := map[string]string{}
	maps.Copy(values, present)
	maps.Copy(values, given)
	values[org.BrugervendtNoegle] = cmp.Or(shortKey, present[org.BrugervendtNoegle], derive(d.id, "short key", 0).String()[:8])
	maps.DeleteFunc(values, func(_, value string) bool { return value == "" })
	if !maps.Equal(values, present) {
		d.changes.Egenskaber = []org.Egenskab{{Virkning: d.begin, Values: values}}
	}
}

func (d *draft) state(status org.Status) {
	if !d.stored.live() || d.stored.Status() != status {
		d.changes.Gyldigheder = []org.Gyldighed{{Virkning: d.begin, Status: status}}
	}
}

func (d *draft) relation(name string, target org.Ref) org.Relation {
	return org.Relation{Virkning: d.begin, Name: name, Target: target}
}

func (d *draft) add(relations ...org.Relation) {
	d.changes.Relations = append(d.changes.Relations, relations...)
}

// ended returns a relation as it is when it ends now. One that has not begun becomes empty, which removes it.
func (d *draft) ended(r org.Relation) org.Relation {
	if r.To.IsZero() || r.To.After(d.begin.From) {
		r.To = d.begin.From
	}
	if r.To.Before(r.From) {
		r.To = r.From
	}
	return r
}

// single sets a relation that has one target at a time. An empty target ends it.
func (d *draft) single(name string, target org.Ref) {
	switch present := last(d.stored.Related(name)); {
	case present.Target == target:
	case target == "":
		d.add(d.ended(present))
	default:
		d.add(d.relation(name, target))
	}
}

// set makes a relation point to exactly the wanted targets.
func (d *draft) set(name string, wanted ...org.Ref) {
	d.setSome(name, func(org.Ref) bool { return true }, wanted...)
}

// setSome is like set, but ends only those of the unwanted targets that are ours.
func (d *draft) setSome(name string, ours func(org.Ref) bool, wanted ...org.Ref) {
	missing := map[org.Ref]bool{}
	for _, target := range wanted {
		missing[target] = true
	}
	for _, r := range d.stored.Related(name) {
		delete(missing, r.Target)
	}
	// Ret replaces such a relation in every period, so its past is sent along.
	relations, changed := d.stored.all.Related(name), len(missing) > 0
	for i, r := range relations {
		if missing[r.Target] || ours(r.Target) && !slices.Contains(wanted, r.Target) {
			relations[i] = d.ended(r)
			changed = changed || !relations[i].To.Equal(r.To)
		}
	}
	for _, target := range slices.Sorted(maps.Keys(missing)) {
		relations = append(relations, d.relation(name, target))
	}
	if changed {
		d.add(withoutOldest(relations)...)
	}
}

func refs(ids ...uuid.UUID) (all []org.Ref) {
	for _, id := range ids {
		if id != uuid.Nil {
			all = append(all, org.RefTo(id))
		}
	}
	return all
}
