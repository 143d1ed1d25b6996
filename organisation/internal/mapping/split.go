package mapping

import (
	"slices"

	org "github.com/fjernprint/fjernprint/organisation"
)

const (
	// maxEntries is the most attribute sets, states and relations that the register takes in one write.
	maxEntries = 5000
	// maxPeriods leaves room in that write for the object's other changes.
	maxPeriods = maxEntries - 100
)

// split returns writes that the register can take, and that together make this one. Ret replaces a relation without
// an Indeks as a whole, so its entries stay together.
func (w Step) split() []Step {
	relations, room := w.Content.Relations, maxEntries-len(w.Content.Egenskaber)-len(w.Content.Gyldigheder)
	if len(relations) <= room {
		return []Step{w}
	}
	var groups [][]org.Relation
	position := map[[2]string]int{}
	for _, r := range relations {
		i, known := position[[2]string{r.Name, r.Indeks}]
		if !known {
			i, groups = len(groups), append(groups, nil)
			position[[2]string{r.Name, r.Indeks}] = i
		}
		groups[i] = append(groups[i], r)
	}
	w.Content.Relations = nil
	steps := []Step{w}
	for _, group := range groups {
		if len(group) > room {
			steps, room = append(steps, Step{Operation: Ret, Type: w.Type, ID: w.ID}), maxEntries
		}
		content := &steps[len(steps)-1].Content
		content.Relations, room = append(content.Relations, group...), room-len(group)
	}
	return steps
}

// withoutOldest drops the periods that ended first, until one write can hold the relation. Otherwise a long list
// that has changed often could never change again. The object's earlier registrations still have them.
func withoutOldest(relations []org.Relation) []org.Relation {
	if len(relations) <= maxPeriods {
		return relations
	}
	ended := slices.DeleteFunc(slices.Clone(relations), func(r org.Relation) bool { return r.To.IsZero() })
	slices.SortStableFunc(ended, func(a, b org.Relation) int { return a.To.Compare(b.To) })
	open := slices.DeleteFunc(slices.Clone(relations), func(r org.Relation) bool { return !r.To.IsZero() })
	return append(ended[min(len(relations)-maxPeriods, len(ended)):], open...)
}
