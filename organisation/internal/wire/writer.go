package wire

import (
	"bytes"
	"encoding/xml"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/organisation"
)

// writer writes elements in the order it is given them.
type writer struct {
	bytes.Buffer
	used []space
}

// document returns a root element, which declares the namespaces that fill uses.
func document(s space, name string, fill func(*writer)) []byte {
	w := &writer{used: []space{s}}
	fill(w)
	root := []byte("<" + string(s) + ":" + name)
	for _, used := range w.used {
		root = append(root, " xmlns:"+string(used)+`="`+used.uri()+`"`...)
	}
	return slices.Concat(root, []byte(">"), w.Bytes(), []byte("</"+string(s)+":"+name+">"))
}

func (w *writer) element(s space, name string, fill func()) {
	if !slices.Contains(w.used, s) {
		w.used = append(w.used, s)
	}
	w.WriteString("<" + string(s) + ":" + name + ">")
	fill()
	w.WriteString("</" + string(s) + ":" + name + ">")
}

// text leaves an empty value out.
func (w *writer) text(s space, name, value string) {
	if value != "" {
		w.element(s, name, func() { _ = xml.EscapeText(w, []byte(value)) })
	}
}

func (w *writer) ids(ids ...uuid.UUID) {
	for _, id := range ids {
		w.text(sd, "UUIDIdentifikator", id.String())
	}
}

func (w *writer) ref(name string, ref organisation.Ref) { w.class(name, organisation.Class{Ref: ref}) }

func (w *writer) class(name string, c organisation.Class) {
	if c.Ref == "" {
		return
	}
	w.element(sd, name, func() {
		if id, ok := c.Ref.UUID(); ok {
			w.ids(id)
		} else {
			w.text(sd, "URNIdentifikator", string(c.Ref))
		}
		w.text(sd, "Label", c.Label)
	})
}

// stamp keeps every digit, so that a time which is sent back is the same time.
func stamp(t time.Time) string {
	t = t.In(danish.Zone)
	if _, offset := t.Zone(); offset%60 != 0 || t.Year() > 9999 { // before 1894 the offset has seconds, which XML cannot write
		t = t.UTC()
	}
	return t.Format(time.RFC3339Nano)
}

func (w *writer) bound(name string, t time.Time) {
	w.element(sd, name, func() {
		if t.IsZero() {
			w.text(sd, "GraenseIndikator", "true")
		} else {
			w.text(sd, "TidsstempelDatoTid", stamp(t))
		}
	})
}

// period writes both ends, open or not, since clients read TilTidspunkt without looking for it first.
func (w *writer) period(from, to string, p *organisation.Period) {
	if p != nil {
		w.bound(from, p.From)
		w.bound(to, p.To)
	}
}

func (w *writer) within(name string, v organisation.Within) {
	if v == (organisation.Within{}) {
		return
	}
	w.element(sd, name, func() {
		w.period("FraTidspunkt", "TilTidspunkt", v.Period)
		w.ref("AktoerRef", v.Aktoer)
		w.text(sd, "AktoerTypeKode", v.AktoerType)
		w.text(sd, "NoteTekst", v.Note)
	})
}
