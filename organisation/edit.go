package organisation

import (
	"maps"
	"slices"
)

// Edit is the input of a Ret. What it leaves out stays as it is.
//
// Each entry overwrites its own period, and no more, with these additions:
//   - An entry with the value and the start of a stored one takes its place, so an earlier end shortens it
//     and an empty period removes it.
//   - A relation that names its present target and an end, ends then.
//   - A relation without a target clears its period.
//   - The entries of a Set relation replace all of that name, in every period.
type Edit struct {
	Content
	Note string
	// Keep names attributes that keep their stored value where an Egenskab does not mention them. It is
	// for authors who may not see them, and so cannot send them back.
	Keep []string
}

// Apply returns what an edit makes of an object's whole content, and whether that differs from before.
// It is the rule that Writer.Ret follows, for those who must know the outcome before they write.
func (t *Type) Apply(before Content, e Edit) (after Content, changed bool, err error) {
	old, err := t.flatten(before)
	if err != nil {
		return Content{}, false, err
	}
	facts, err := t.edit(old, e)
	return contentOf(facts), err == nil && !sameFacts(old, facts), err
}

// build returns the facts of a new object.
func (t *Type) build(c Content) ([]fact, error) {
	facts, err := t.edit(nil, Edit{Content: c})
	if err != nil {
		return nil, err
	}
	return facts, t.checkRequired(facts, true)
}

func (t *Type) edit(old []fact, e Edit) ([]fact, error) {
	if n := len(e.Egenskaber) + len(e.Gyldigheder) + len(e.Relations); n > maxFacts {
		return nil, BadInput.Errorf("en registrering kan højst angive %d egenskaber, tilstande og relationer", maxFacts)
	}
	given, err := t.flatten(e.Content)
	if err != nil {
		return nil, err
	}
	given = keep(old, given, e.Keep)
	if err := t.checkRequired(given, false); err != nil {
		return nil, err
	}
	if err := checkConsistent(given); err != nil {
		return nil, err
	}
	facts := slices.Clone(old)
	for _, g := range given {
		facts = t.withdraw(facts, g)
	}
	for _, g := range given {
		facts = overwrite(facts, g)
	}
	return coalesce(facts), nil
}

// keep fills the named attributes in from the stored facts, which may split a period, and drops empty values.
func keep(old, given []fact, names []string) (filled []fact) {
	for _, g := range given {
		if g.field != egenskab {
			filled = append(filled, g)
			continue
		}
		rest := []fact{g.withValues(nil, nil)}
		for _, f := range old {
			if len(names) > 0 && f.field == egenskab && f.overlaps(g.Period) {
				filled = append(filled, g.withValues(f.value, names).during(f.intersect(g.Period)))
				rest = clearPeriod(rest, f)
			}
		}
		filled = append(filled, rest...)
	}
	return filled
}

func (f fact) withValues(stored map[string]string, names []string) fact {
	values := map[string]string{}
	for _, name := range names {
		values[name] = stored[name]
	}
	maps.Copy(values, f.value)
	maps.DeleteFunc(values, func(_, value string) bool { return value == "" })
	f.value = values
	return f
}

func checkConsistent(given []fact) error {
	for i, g := range given {
		for _, f := range given[:i] {
			if f.sameSlot(g) && f.overlaps(g.Period) && !f.agrees(g) {
				return BadVirkning.Errorf("%s har to forskellige værdier på samme tid", g.field)
			}
		}
	}
	return nil
}

// withdraw takes away what g replaces beyond its own period. Clients end something by sending it back
// with an end, which overwriting alone would leave without effect.
func (t *Type) withdraw(facts []fact, g fact) []fact {
	declared, _ := t.relation(g.field)
	kept := facts[:0]
	for _, f := range facts {
		restated := f.sameSlot(g) && f.agrees(g)
		if declared.Kind == Set && f.field == g.field || restated && f.From.Equal(g.From) {
			continue
		}
		if restated && f.isRelation() && f.From.Before(g.To) && f.Contains(g.To) {
			f.To = g.To
		}
		kept = append(kept, f)
	}
	return kept
}

func overwrite(facts []fact, g fact) []fact {
	if g.empty() {
		return facts
	}
	facts = clearPeriod(facts, g)
	if g.isRelation() && g.target == "" {
		return facts
	}
	return append(facts, g)
}

// clearPeriod takes g's period out of the facts in its slot.
func clearPeriod(facts []fact, g fact) []fact {
	var remainders []fact
	facts = slices.DeleteFunc(facts, func(f fact) bool {
		if !f.sameSlot(g) || !f.overlaps(g.Period) {
			return false
		}
		for _, p := range f.without(g.Period) {
			remainders = append(remainders, f.during(p))
		}
		return true
	})
	return append(facts, remainders...)
}

// coalesce sorts facts and joins the neighbours that differ in nothing but their period, so that one
// history has one form.
func coalesce(facts []fact) (joined []fact) {
	for _, f := range slices.SortedFunc(slices.Values(facts), compareFacts) {
		if n := len(joined) - 1; n >= 0 && joined[n].To.Equal(f.From) && joined[n].during(f.Period).equal(f) {
			joined[n].To = f.To
		} else {
			joined = append(joined, f)
		}
	}
	return joined
}

func sameFacts(a, b []fact) bool { return slices.EqualFunc(coalesce(a), coalesce(b), fact.equal) }

// difference returns the stored rows that end and the facts that begin when old becomes next, which is sorted.
func difference(old, next []fact) (ended []int64, begun []fact) {
	stays := make([]bool, len(next))
	for _, f := range old {
		if i, found := slices.BinarySearchFunc(next, f, compareFacts); found && next[i].equal(f) {
			stays[i] = true
		} else {
			ended = append(ended, f.row)
		}
	}
	for i, f := range next {
		if !stays[i] {
			begun = append(begun, f)
		}
	}
	return ended, begun
}
