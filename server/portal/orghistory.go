package portal

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

var wholeHistory = organisation.View{Virkning: organisation.Always()}

// detail is one thing that the register says of an object. Path leads to the object that Value names, if it is here.
type detail struct {
	Label, Value, Path string
	// Reference marks a value that is only a UUID or a URN.
	Reference bool
	// Address marks a value that is an address. A link on it looks as if it would call or write.
	Address bool
}

// entry is a detail, for as long as it was true without a break.
type entry struct {
	detail
	organisation.Period
}

// snapshot returns the part of a history that holds at one moment.
func snapshot(c organisation.Content, at time.Time) organisation.Content {
	return organisation.Content{Egenskaber: holding(c.Egenskaber, at), Gyldigheder: holding(c.Gyldigheder, at), Relations: holding(c.Relations, at)}
}

func holding[T interface{ Contains(time.Time) bool }](all []T, at time.Time) (found []T) {
	for _, one := range all {
		if one.Contains(at) {
			found = append(found, one)
		}
	}
	return found
}

// exists reports whether a snapshot is of something that is in the world.
func exists(c organisation.Content) bool {
	return len(c.Egenskaber)+len(c.Gyldigheder)+len(c.Relations) > 0 && c.Status() == organisation.Aktiv
}

// changes returns the moments at which anything in a history begins or ends.
func changes(c organisation.Content) (moments []time.Time) {
	for _, e := range c.Egenskaber {
		moments = append(moments, e.From, e.To)
	}
	for _, g := range c.Gyldigheder {
		moments = append(moments, g.From, g.To)
	}
	for _, r := range c.Relations {
		moments = append(moments, r.From, r.To)
	}
	return moments
}

// trace returns how long each detail lasts within a period, given the moments at which they can change.
func trace(within organisation.Period, moments []time.Time, detailsAt func(time.Time) []detail) (entries []entry) {
	moments = slices.DeleteFunc(append(slices.Clone(moments), within.From), func(at time.Time) bool { return !within.Contains(at) })
	slices.SortFunc(moments, time.Time.Compare)
	open := map[detail]int{}
	for _, at := range slices.CompactFunc(moments, time.Time.Equal) {
		still := map[detail]int{}
		for _, d := range detailsAt(at) {
			if i, goesOn := open[d]; goesOn {
				still[d] = i
			} else if _, twice := still[d]; !twice {
				still[d], entries = len(entries), append(entries, entry{d, organisation.Period{From: at, To: within.To}})
			}
		}
		for d, i := range open {
			if _, goesOn := still[d]; !goesOn {
				entries[i].To = at
			}
		}
		open = still
	}
	return entries
}

// history returns all that is said of an object: its attributes, its state and its relations, in that order.
func (r *registerVisit) history(o organisation.Object) ([]entry, error) {
	c := o.Latest().Content
	var entries []entry
	attributes := organisation.Content{Egenskaber: c.Egenskaber}
	for _, a := range o.Type.Attributes {
		entries = append(entries, trace(organisation.Period{}, changes(attributes), func(at time.Time) []detail {
			if value := snapshot(attributes, at).Value(a.Name); value != "" {
				return []detail{{Label: r.registerWord(a.Name), Value: maskRegister(strings.ReplaceAll(value, organisation.Separator, ", "))}}
			}
			return nil
		})...)
	}
	for _, g := range c.Gyldigheder {
		entries = append(entries, entry{detail{Label: r.registerWord(stateName), Value: r.registerWord(string(g.Status))}, g.Period})
	}
	for _, declared := range o.Type.Relations {
		var targets map[uuid.UUID]organisation.Object
		if t := targetType(o.Type, declared.Name); t != nil {
			var err error
			if targets, err = r.objects(t, c.Targets(declared.Name), wholeHistory); err != nil {
				return nil, err
			}
		}
		first := len(entries)
		for _, relation := range c.Related(declared.Name) {
			entries = append(entries, r.relationHistory(relation, targets)...)
		}
		sortByName(entries[first:], func(e entry) string { return e.Label })
	}
	return entries, nil
}

// relationHistory follows the target's name too, as a new address or surname is often an edit of the target alone.
func (r *registerVisit) relationHistory(relation organisation.Relation, targets map[uuid.UUID]organisation.Object) []entry {
	label := r.registerWord(relation.Name)
	if relation.Name == organisation.Adresser {
		label = cmp.Or(r.registerWord(relation.Rolle.Label), label)
	}
	if class := organisation.ClassLabel(relation.Target); class != "" {
		return []entry{{detail{Label: label, Value: class}, relation.Period}}
	}
	id, isUUID := relation.Target.UUID()
	target, known := targets[id]
	if !isUUID || !known {
		return []entry{{detail{Label: label, Value: maskRef(relation.Target), Reference: true}, relation.Period}}
	}
	return trace(relation.Period, changes(target.Latest().Content), func(at time.Time) []detail {
		to := r.objectLink(target, at)
		return []detail{{Label: label, Value: to.Label, Path: to.Path, Address: target.Type == organisation.Adresse}}
	})
}

// positions returns a user's functions through time. It is the function that points to the user and to the unit.
func (r *registerVisit) positions(user uuid.UUID) (entries []entry, err error) {
	functions, err := r.Register.Find(r.ctx, organisation.Scope{r.cvr()},
		organisation.Query{Type: organisation.OrganisationFunktion, View: wholeHistory, Relations: pointingTo(organisation.TilknyttedeBrugere, user)})
	if err != nil {
		return nil, err
	}
	var ids []uuid.UUID
	for _, function := range functions {
		ids = append(ids, function.Latest().Targets(organisation.TilknyttedeEnheder)...)
	}
	units, err := r.objects(organisation.OrganisationEnhed, ids, wholeHistory)
	var renamings []time.Time
	for _, unit := range units {
		renamings = append(renamings, changes(organisation.Content{Egenskaber: unit.Latest().Egenskaber})...)
	}
	for _, function := range functions {
		c := function.Latest().Content
		entries = append(entries, trace(organisation.Period{}, append(changes(c), renamings...), func(at time.Time) []detail {
			return r.positionsAt(snapshot(c, at), at, user, units)
		})...)
	}
	return entries, err
}

func (r *registerVisit) positionsAt(function organisation.Content, at time.Time, user uuid.UUID, units map[uuid.UUID]organisation.Object) (details []detail) {
	if !exists(function) || !slices.Contains(function.Targets(organisation.TilknyttedeBrugere), user) {
		return nil
	}
	label, title := r.t("Stilling", "Position"), cmp.Or(nameOf(function), r.t("Uden titel", "No title"))
	for _, id := range function.Targets(organisation.TilknyttedeEnheder) {
		if unit, known := units[id]; known {
			to := r.objectLink(unit, at)
			details = append(details, detail{Label: label, Value: title + ", " + to.Label, Path: to.Path})
		}
	}
	if details == nil {
		return []detail{{Label: label, Value: title}}
	}
	return details
}
