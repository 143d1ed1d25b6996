package portal

import (
	"cmp"
	"slices"

	"github.com/google/uuid"
	"golang.org/x/text/collate"
	locale "golang.org/x/text/language"

	"github.com/fjernprint/fjernprint/organisation"
)

type unit struct {
	id       uuid.UUID
	name     string
	parent   *unit
	children []*unit
	// detached says that the unit names a parent which is not in the tree.
	detached bool
}

// unitTree has every unit of one day exactly once, whatever the units say of their parents.
type unitTree struct {
	units map[uuid.UUID]*unit
	roots []*unit
}

func (r *registerVisit) tree() (*unitTree, error) {
	units, err := r.active(organisation.Query{Type: organisation.OrganisationEnhed})
	return newUnitTree(units), err
}

// sortByName sorts as a Danish reader expects: without regard to case, with æ, ø and å last, and 2 before 10.
func sortByName[T any](items []T, name func(T) string) {
	order := collate.New(locale.Danish, collate.Numeric)
	slices.SortStableFunc(items, func(a, b T) int { return order.CompareString(name(a), name(b)) })
}

func newUnitTree(objects []organisation.Object) *unitTree {
	t := &unitTree{units: make(map[uuid.UUID]*unit, len(objects))}
	for _, o := range objects {
		t.units[o.ID] = &unit{id: o.ID, name: cmp.Or(nameOf(o.Latest().Content), o.ID.String())}
	}
	sortByName(objects, func(o organisation.Object) string { return t.units[o.ID].name })
	var detached []*unit
	for _, o := range objects {
		u, parents := t.units[o.ID], o.Latest().Related(organisation.Overordnet)
		if len(parents) == 0 {
			t.roots = append(t.roots, u)
			continue
		}
		// The register takes a parent that has not been imported yet, and units that are each other's.
		id, _ := parents[0].Target.UUID()
		if parent := t.units[id]; parent != nil && !slices.Contains(parent.lineage(), u) {
			u.parent, parent.children = parent, append(parent.children, u)
		} else {
			u.detached, detached = true, append(detached, u)
		}
	}
	t.roots = append(t.roots, detached...)
	return t
}

// lineage returns the units from the top of the tree down to u. Nil has none.
func (u *unit) lineage() (line []*unit) {
	for ; u != nil; u = u.parent {
		line = append(line, u)
	}
	slices.Reverse(line)
	return line
}

// top returns the units that are open when none is chosen.
func (t *unitTree) top() []*unit {
	return slices.DeleteFunc(slices.Clone(t.roots), func(u *unit) bool { return u.detached })
}

// branch is a unit as the tree shows it. Only an open one has its Children, so a page stays small in a large tree.
type branch struct {
	link
	Below    int
	Detached bool
	Children []branch
}

func (r *registerVisit) unitLink(u *unit) link {
	return link{Path: r.objectPath(organisation.OrganisationEnhed, u.id), Label: u.name}
}

func (r *registerVisit) branches(units, open []*unit, current uuid.UUID) (shown []branch) {
	for _, u := range units {
		b := branch{link: r.unitLink(u), Below: len(u.children), Detached: u.detached}
		if b.Current = u.id == current; slices.Contains(open, u) {
			b.Children = r.branches(u.children, open, current)
		}
		shown = append(shown, b)
	}
	return shown
}
