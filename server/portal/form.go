package portal

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/fjernprint/fjernprint/internal/rule"
)

// form binds a page's fields to a value, both ways: declaring a field shows the value, and when the form
// has been posted it first sets it. Fields are named by the paths of rule.Problem, so a rule that is
// broken shows at its field.
type form struct {
	language
	values  url.Values
	request *http.Request
	// bound says that the fields take their values from values.
	bound  bool
	at     *field // the group that fields are added to
	prefix string
	// blank is set within an empty row, where a zero is not a value.
	blank bool
	all   []*field

	Root     field
	Title    string
	Intro    string
	Submit   string
	Back     string
	ReadOnly bool
	Danger   bool
	Problems []formProblem
}

// field is a control, or a group of them. Kind names its template in shared-form.html.
type field struct {
	Kind                     string
	Name, Label, Hint, Value string
	Type, Width, Anchor      string
	Autocomplete, Accept     string
	Checked, Multiple, Open  bool
	Options                  []option
	Links                    []link
	Errors                   []string
	Children                 []*field

	parent *field
}

type option struct {
	Value, Label, Hint string
	Chosen             bool
}

type formProblem struct{ Field, Text string }

func (v *visit) newForm() *form {
	f := &form{language: v.language, values: v.c.Request().PostForm, request: v.c.Request(), bound: v.posted(), Submit: v.t("Gem", "Save")}
	f.at = &f.Root
	return f
}

func (f *form) path(name string) string { return strings.Trim(f.prefix+"."+name, ".") }

func (f *form) add(kind, name string, label words) *field {
	added := &field{Kind: kind, Label: f.say(label), parent: f.at}
	if name != "" {
		added.Name = f.path(name)
		f.all = append(f.all, added)
	}
	f.at.Children = append(f.at.Children, added)
	return added
}

// The kinds of group.
const (
	section = "section" // under a heading
	folded  = "folded"  // closed until it is opened or holds a fault
	row     = "row"     // side by side, where there is room
)

// group adds the fields that declare adds, with name before their own names.
func (f *form) group(kind, name string, label words, declare func()) *field {
	group, at, prefix := f.add(kind, name, label), f.at, f.prefix
	f.at, f.prefix = group, f.path(name)
	declare()
	f.at, f.prefix = at, prefix
	return group
}

// note shows a value that cannot be changed here.
func (f *form) note(label words, value string) *field {
	note := f.add("note", "", label)
	note.Value = value
	return note
}

func (f *form) hint(x *field, da, en string, args ...any) *field {
	x.Hint = f.t(da, en, args...)
	return x
}

func (x *field) width(class string) *field {
	x.Width = class
	return x
}

// refuse puts a message at a field. It goes on from the field's label, as in "Name: is required".
func (f *form) refuse(x *field, da, en string, args ...any) {
	text := f.t(da, en, args...)
	x.Errors = append(x.Errors, capitalise(text))
	label := x.Label
	for group := x.parent; group != nil; group = group.parent {
		group.Open = true
		if group.Kind == row && group.Label != "" {
			label = group.Label + ", " + label
		}
	}
	x.Open = true
	f.Problems = append(f.Problems, formProblem{x.Name, label + ": " + text})
}

// report shows the problems in err at their fields, and returns an error of any other kind.
func (f *form) report(err error) error {
	problems, isRule := errors.AsType[rule.Problems](err)
	if !isRule {
		return err
	}
	for _, p := range problems {
		x := f.fieldAt(f.path(p.Path))
		if x != nil && x.Value == "" && p.Format == nameRule {
			p.Format = "is required"
		}
		switch text := f.problem(p); {
		case x == nil:
			f.Problems = append(f.Problems, formProblem{"", p.Path + ": " + text})
		case len(x.Errors) == 0:
			f.refuse(x, text, text)
		}
	}
	return nil
}

// fieldAt returns the field with a path, or the nearest around it.
func (f *form) fieldAt(path string) (found *field) {
	for _, x := range f.all {
		if strings.HasPrefix(path+".", x.Name+".") && (found == nil || len(x.Name) >= len(found.Name)) {
			found = x
		}
	}
	return found
}

// submitted reports whether the user asked to save, and not for a row more or less.
func (f *form) submitted() bool {
	return f.request.Method == http.MethodPost && !f.values.Has(addRow) && !f.values.Has(removeRow)
}

func (f *form) accepted() bool { return f.submitted() && len(f.Problems) == 0 }

// HasFiles reports whether the form must be posted in parts.
func (f *form) HasFiles() bool {
	return slices.ContainsFunc(f.all, func(x *field) bool { return x.Type == "file" })
}

// show renders a page that is a form, or with another template one that has a form.
func (v *visit) show(f *form, page string, d data) error {
	status := http.StatusOK
	if len(f.Problems) > 0 {
		status = http.StatusUnprocessableEntity
	}
	d["Form"], d["Back"] = f, f.Back
	return v.respond(status, page, f.Title, d)
}

func (v *visit) showForm(f *form) error { return v.show(f, "form", data{}) }
