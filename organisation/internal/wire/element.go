package wire

import (
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"
	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/organisation"
)

// element is part of a document that is being read. Its methods take nil as an absent element, and keep
// the document's first fault for finish to return.
type element struct {
	source   *etree.Element
	uri      string
	children []*element
	// taken says that the element has been asked for, and simple that its text has.
	taken, simple bool
	fault         *error
}

func parse(body []byte) (*element, error) {
	document := etree.NewDocument()
	if err := document.ReadFromBytes(body); err != nil || document.Root() == nil {
		return nil, organisation.BadInput.Errorf("Beskeden er ikke gyldig XML")
	}
	return wrap(document.Root(), new(error)), nil
}

func wrap(source *etree.Element, fault *error) *element {
	e := &element{source: source, uri: source.NamespaceURI(), fault: fault}
	for _, child := range source.ChildElements() {
		e.children = append(e.children, wrap(child, fault))
	}
	return e
}

func (e *element) refuse(format string, args ...any) {
	if *e.fault != nil {
		return
	}
	path := e.source.Tag
	if parent := e.source.Parent(); parent.Tag != "" {
		path = parent.Tag + "/" + path
	}
	*e.fault = organisation.BadInput.Errorf("%.120s "+format, append([]any{path}, args...)...)
}

// finish returns the first fault, or else names the first thing that nothing asked for.
func (e *element) finish() error {
	if !e.simple && strings.TrimSpace(e.source.Text()) != "" {
		e.refuse("skal have elementer, ikke tekst")
	}
	for _, child := range e.children {
		if !child.taken {
			child.refuse("i namespace %.100q hører ikke til her", child.uri)
		}
		if *e.fault != nil || child.finish() != nil {
			break
		}
	}
	return *e.fault
}

func (e *element) all(s space, name string) (found []*element) {
	if e == nil {
		return nil
	}
	for _, child := range e.children {
		if child.source.Tag == name && child.uri == s.uri() {
			child.taken, found = true, append(found, child)
		}
	}
	return found
}

func (e *element) one(s space, name string) *element {
	found := e.all(s, name)
	if len(found) == 0 {
		return nil
	}
	if len(found) > 1 {
		found[1].refuse("må kun forekomme én gang")
	}
	return found[0]
}

func (e *element) must(s space, name string) *element {
	found := e.one(s, name)
	if e != nil && found == nil {
		e.refuse("mangler %s i namespace %s", name, s.uri())
	}
	return found
}

// blank reports whether an element says nothing, as those that code generators send for what is unset.
func (e *element) blank() bool {
	if e == nil {
		return true
	}
	for _, child := range e.children {
		if !child.blank() {
			return false
		}
	}
	return strings.TrimSpace(e.source.Text()) == ""
}

func (e *element) text() string {
	if e == nil {
		return ""
	}
	e.simple = true
	return e.source.Text()
}

// token is the text of a value in which white space means nothing.
func (e *element) token() string { return strings.TrimSpace(e.text()) }

func (e *element) uuid() uuid.UUID {
	id, ok := organisation.Ref(e.token()).UUID()
	if e != nil && !ok {
		e.refuse("er ikke et UUID: %.50q", e.token())
	}
	return id
}

func (e *element) integer() (n int, given bool) {
	if e.token() == "" {
		return 0, false
	}
	parsed, err := strconv.ParseInt(e.token(), 10, 32)
	if err != nil {
		e.refuse("er ikke et helt tal på højst ni cifre: %.50q", e.token())
	}
	return int(parsed), true
}

// ref reads a UnikId. A UUID is the same reference in either element.
func (e *element) ref() organisation.Ref {
	id, urn := e.one(sd, "UUIDIdentifikator"), e.one(sd, "URNIdentifikator").token()
	switch {
	case id.token() == "":
		return organisation.Ref(urn)
	case urn != "":
		e.refuse("kan ikke have både UUIDIdentifikator og URNIdentifikator")
	}
	return organisation.RefTo(id.uuid())
}

// time reads a dateTime, or a date as its midnight. Without a zone it is Danish.
func (e *element) time() (t time.Time, given bool) {
	text := e.token()
	if text == "" {
		return t, false
	}
	spelt := strings.Replace(text, "T24:00:00", "T00:00:00", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateOnly, "2006-01-02Z07:00"} {
		if t, err := time.ParseInLocation(layout, spelt, danish.Zone); err == nil {
			if spelt != text {
				t = t.AddDate(0, 0, 1)
			}
			return t, true
		}
	}
	e.refuse("er ikke et tidspunkt som 2026-01-31T00:00:00+01:00: %.50q", text)
	return t, false
}

// Clients whose types have no infinity write their first or last day for it, in any zone.
var (
	firstDay = time.Date(1, 1, 2, 0, 0, 0, 0, time.UTC)
	lastDay  = time.Date(9999, 12, 30, 0, 0, 0, 0, time.UTC)
)

// bound reads a Tidspunkt. An open end is the zero time.
func (e *element) bound(upper bool) (t time.Time, given bool) {
	t, given = e.one(sd, "TidsstempelDatoTid").time()
	switch open := e.one(sd, "GraenseIndikator").token(); {
	case open == "true" || open == "1":
		if given {
			e.refuse("kan ikke have både TidsstempelDatoTid og GraenseIndikator")
		}
		return time.Time{}, true
	case open != "" && (!given || open != "false" && open != "0"):
		e.refuse("har GraenseIndikator %.50q, men den kan kun være true", open)
	case given && (t.Before(firstDay) || t.After(lastDay)):
		if upper != t.After(lastDay) {
			e.refuse("ligger uden for årene 1-9999")
		}
		return time.Time{}, true
	}
	return t, given
}

// period returns nil when neither end is given.
func period(from, to *element) *organisation.Period {
	lower, hasLower := from.bound(false)
	upper, hasUpper := to.bound(true)
	if !hasLower && !hasUpper {
		return nil
	}
	return &organisation.Period{From: lower, To: upper}
}

func (e *element) period() *organisation.Period {
	return period(e.one(sd, "FraTidspunkt"), e.one(sd, "TilTidspunkt"))
}

func (e *element) livscyklus() organisation.Livscyklus {
	code := e.one(sd, "LivscyklusKode").token()
	if code == "Oprettet" { // the service description's word
		return organisation.Opstaaet
	}
	return organisation.Livscyklus(code)
}
