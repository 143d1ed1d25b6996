package portal

import (
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
)

// input adds a field that shows a text. When the form is bound it shows what was typed, and passes that to set.
func (f *form) input(name string, label words, shown string, set func(x *field)) *field {
	x := f.add("input", name, label)
	x.Type, x.Value = "text", shown
	if f.bound {
		x.Value = strings.TrimSpace(f.values.Get(x.Name))
		set(x)
	}
	return x
}

func (f *form) text(name string, label words, value *string) *field {
	return f.input(name, label, *value, func(x *field) { *value = x.Value })
}

// secret returns what was typed, spaces and all, and never shows it.
func (f *form) secret(name string, label words, autocomplete string) (*field, string) {
	x := f.add("input", name, label)
	x.Type, x.Autocomplete = "password", autocomplete
	return x, f.values.Get(x.Name)
}

// lines binds a list that is written with one item on each line.
func (f *form) lines(name string, label words, items *[]string) *field {
	x := f.input(name, label, strings.Join(*items, "\n"), func(x *field) {
		*items = nil
		for line := range strings.Lines(x.Value) {
			if line = strings.TrimSpace(line); line != "" {
				*items = append(*items, line)
			}
		}
	})
	x.Kind = "area"
	return x
}

func (f *form) check(name string, label words, value *bool) *field {
	x := f.input(name, label, "", func(x *field) { *value = x.Value != "" })
	x.Kind, x.Checked = "check", *value
	return x
}

// choose binds one of some options. A stored value that is not among them is offered too, so that saving keeps it.
func choose[T ~string](f *form, kind, name string, label words, value *T, options []option) *field {
	offered := func(text string) bool {
		return slices.ContainsFunc(options, func(o option) bool { return o.Value == text })
	}
	if options = slices.Clone(options); *value != "" && !offered(string(*value)) {
		options = append(options, option{Value: string(*value), Label: string(*value)})
	}
	x := f.input(name, label, string(*value), func(x *field) {
		if offered(x.Value) {
			*value = T(x.Value)
		} else {
			f.refuse(x, "vælg en af mulighederne", "choose one of the options")
		}
	})
	for i := range options {
		options[i].Chosen = options[i].Value == x.Value
	}
	x.Kind, x.Options = kind, options
	return x
}

// The ways to show a choice.
const (
	menu   = "select"
	radios = "radios"
)

// several binds any number of some options.
func (f *form) several(name string, label words, values *[]string, options []option) *field {
	x := f.add("checks", name, label)
	if f.bound {
		*values = slices.Clone(f.values[x.Name])
	}
	for _, o := range options {
		o.Chosen = slices.Contains(*values, o.Value)
		x.Options = append(x.Options, o)
	}
	return x
}

// options offers a parameter's values, after an empty choice if that has a label.
func (l language) options(empty string, values []string) (options []option) {
	if empty != "" {
		options = append(options, option{Label: empty})
	}
	for _, value := range values {
		options = append(options, option{Value: value, Label: l.value(value)})
	}
	return options
}

// whole binds a whole number. Zero is shown as nothing.
func whole[T int | int64](f *form, name string, label words, value *T) *field {
	shown := ""
	if *value != 0 {
		shown = strconv.FormatInt(int64(*value), 10)
	}
	return f.input(name, label, shown, func(x *field) {
		n, err := strconv.ParseInt(x.Value, 10, 64)
		if *value = T(n); err != nil && x.Value != "" {
			*value = 0
			f.refuse(x, "skal være et helt tal", "must be a whole number")
		}
	}).width("short")
}

// twoDecimals takes a comma or a point. A third decimal could be a separator of thousands, so it is refused.
var twoDecimals = regexp.MustCompile(`^(\d{1,12})(?:[.,](\d{1,2}))?$`)

func hundredths(text string) (int64, bool) {
	parts := twoDecimals.FindStringSubmatch(text)
	if parts == nil {
		return 0, text == ""
	}
	n, err := strconv.ParseInt(parts[1]+(parts[2] + "00")[:2], 10, 64)
	return n, err == nil
}

// money binds øre that are written as kroner.
func (f *form) money(name string, label words, oere *int64) *field {
	shown := f.decimal(*oere)
	if f.blank {
		shown = ""
	}
	return f.input(name, words{label.da + " (kr.)", label.en + " (kr.)"}, shown, func(x *field) {
		var ok bool
		if *oere, ok = hundredths(x.Value); !ok {
			f.refuse(x, "skal være et beløb som 12,50", "must be an amount such as 12.50")
		}
	}).width("short")
}

// moment binds a day, or a time if that is what is stored.
func (f *form) moment(name string, label words, t *danish.Time) *field {
	kind, shown := "date", ""
	if !t.IsZero() {
		if shown = danish.Day(t.At); !t.At.Equal(danish.Midnight(t.At)) {
			kind, shown = "datetime-local", t.At.In(danish.Zone).Format(time.DateOnly+"T"+time.TimeOnly)
		}
	}
	x := f.input(name, label, shown, func(x *field) {
		if x.Value != shown && t.UnmarshalText([]byte(x.Value)) != nil {
			f.refuse(x, "skal være en dato som 2026-01-31", "must be a date such as 2026-01-31")
		}
	})
	x.Type = kind
	return x.width("date")
}

// upload is a file from a browser.
type upload struct {
	Name string
	Data []byte
}

// files adds a field for files, and returns those that were chosen.
func (f *form) files(name string, label words, accept string) (*field, []upload) {
	x := f.add("input", name, label)
	x.Type, x.Accept = "file", accept
	if f.request.MultipartForm == nil {
		return x, nil
	}
	var uploads []upload
	for _, header := range f.request.MultipartForm.File[x.Name] {
		file, err := header.Open()
		var content []byte
		if err == nil {
			content, err = io.ReadAll(file)
			_ = file.Close()
		}
		if err != nil || len(content) == 0 {
			f.refuse(x, "filen er tom", "the file is empty")
			continue
		}
		uploads = append(uploads, upload{clean(header.Filename), content})
	}
	return x, uploads
}
