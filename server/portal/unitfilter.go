package portal

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

// unitParameter narrows the log or the statement to a unit and everything under it.
const unitParameter = "unit"

// unitFilter is the choice of a sending unit.
type unitFilter struct {
	// options is empty where the authority has no units to choose from.
	options []option
	// within is nil when no unit is chosen.
	within []uuid.UUID
	name   string
}

// unitFilter offers the units in the order of the tree, closed ones too, since their letters remain.
func (v *visit) unitFilter(chosen string) (f unitFilter, err error) {
	var units []organisation.UnitOutline
	if v.Register != nil {
		if units, err = v.Register.Outline(v.ctx, v.cvr()); err != nil {
			return f, err
		}
	}
	sortByName(units, func(u organisation.UnitOutline) string { return u.Name })
	children, known := map[organisation.Ref][]organisation.UnitOutline{}, map[organisation.Ref]bool{}
	for _, u := range units {
		children[u.Parent], known[organisation.RefTo(u.ID)] = append(children[u.Parent], u), true
	}
	listed := map[uuid.UUID]bool{}
	var list func(u organisation.UnitOutline, depth int)
	list = func(u organisation.UnitOutline, depth int) {
		if listed[u.ID] {
			return
		}
		name := cmp.Or(mask(u.Name), u.ID.String())
		if listed[u.ID] = true; u.Closed {
			name = v.t("%s (nedlagt)", "%s (closed)", name)
		}
		if u.ID == parseID(chosen) {
			f.name, f.within = name, descendants(u.ID, children)
		}
		f.options = append(f.options, option{Value: u.ID.String(), Label: strings.Repeat("\u00a0\u00a0", min(depth, 10)) + name, Chosen: u.ID == parseID(chosen)})
		for _, child := range children[organisation.RefTo(u.ID)] {
			list(child, depth+1)
		}
	}
	// The second round finds units that are each other's parents.
	tops := slices.DeleteFunc(slices.Clone(units), func(u organisation.UnitOutline) bool { return known[u.Parent] })
	for _, u := range append(tops, units...) {
		list(u, 0)
	}
	if chosen != "" && f.within == nil {
		return f, errNotFound
	}
	if len(f.options) > 0 {
		f.options = slices.Insert(f.options, 0, option{Label: v.t("Alle", "All")})
	}
	return f, nil
}

// descendants returns a unit and all under it.
func descendants(top uuid.UUID, children map[organisation.Ref][]organisation.UnitOutline) []uuid.UUID {
	all := []uuid.UUID{top}
	for i := 0; i < len(all); i++ {
		for _, child := range children[organisation.RefTo(all[i])] {
			if child.ID != top {
				all = append(all, child.ID)
			}
		}
	}
	return all
}
