package portal

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// The names of the buttons that change a list. They show the form again, and save nothing.
const (
	addRow    = "_add"
	removeRow = "_remove"
)

const maxRows = 200

// rows binds a list, with the fields that declare adds for each item. An empty row is offered when the list
// has none or the user asks for it, and one that is left empty is dropped.
func rows[T any](f *form, name string, label words, items *[]T, declare func(item *T)) {
	path := f.path(name)
	if f.bound {
		*items = make([]T, f.compact(path))
	}
	one := func(i int, item *T) {
		numbered := words{fmt.Sprint(label.da, " ", i+1), fmt.Sprint(label.en, " ", i+1)}
		f.group(row, strings.TrimPrefix(fmt.Sprint(name, ".", i), "."), numbered, func() {
			declare(item)
			if !f.ReadOnly && !f.blank {
				f.button(removeRow, f.prefix, path+".0", words{"Fjern " + strings.ToLower(numbered.da), "Remove " + strings.ToLower(numbered.en)})
			}
		}).Type = "item"
	}
	for i := range *items {
		one(i, &(*items)[i])
	}
	if f.ReadOnly {
		return
	}
	if len(*items) == 0 || f.values.Get(addRow) == path {
		bound, blank := f.bound, f.blank
		f.bound, f.blank = false, true
		one(len(*items), new(T))
		f.bound, f.blank = bound, blank
	}
	if !f.blank {
		f.button(addRow, path, fmt.Sprint(path, ".", len(*items)), words{"Tilføj " + strings.ToLower(label.da), "Add " + strings.ToLower(label.en)})
	}
}

// button adds one that shows the form again, scrolled to a row.
func (f *form) button(name, value, row string, label words) {
	x := f.add("button", "", label)
	x.Name, x.Value, x.Anchor = name, value, row
}

// compact renumbers a list's posted rows without the empty and the removed, and returns how many are left.
func (f *form) compact(path string) int {
	posted := map[int]url.Values{}
	filled := map[int]bool{}
	for key, values := range f.values {
		rest, within := strings.CutPrefix(key, path+".")
		number, name, _ := strings.Cut(rest, ".")
		i, err := strconv.Atoi(number)
		if !within || err != nil {
			continue
		}
		if posted[i] == nil {
			posted[i] = url.Values{}
		}
		posted[i][name] = values
		if strings.TrimSpace(strings.Join(values, "")) != "" && f.values.Get(removeRow) != path+"."+number {
			filled[i] = true
		}
		delete(f.values, key)
	}
	kept := slices.Sorted(maps.Keys(filled))
	kept = kept[:min(len(kept), maxRows)]
	for i, old := range kept {
		for name, values := range posted[old] {
			f.values[fmt.Sprint(path, ".", i, ".", name)] = values
		}
		// A button of a list within the row still has the row's old number.
		for _, button := range []string{addRow, removeRow} {
			if rest, within := strings.CutPrefix(f.values.Get(button), fmt.Sprint(path, ".", old, ".")); within {
				f.values.Set(button, fmt.Sprint(path, ".", i, ".", rest))
			}
		}
	}
	return len(kept)
}
