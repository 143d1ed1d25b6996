package organisation

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// The naive model cuts time into cells, writes a value in each, and copies the object for every registration.
// Cell 0 has no beginning, and the last has no end.
const cells = 9

func edge(cell int) time.Time {
	if cell == 0 || cell == cells {
		return time.Time{}
	}
	return time.Date(2020, 1, cell, 0, 0, 0, 0, time.UTC)
}

// span is the cells from from up to to. As a filter, an empty one is the moment at which from begins.
type span struct{ from, to int }

func (s span) period() Period { return Period{edge(s.from), edge(s.to)} }
func (s span) seen() span     { return span{s.from, max(s.to, s.from+1)} }

type cell struct{ value, aktoer string }

type statement struct {
	field, key string
	cell
	span
}

func (s statement) slot() string { return s.field + "|" + s.key }

type timeline [cells]cell

// runs returns the longest stretches of equal cells.
func (l timeline) runs() (found []span) {
	for from := 0; from < cells; {
		to := from
		for to < cells && l[to] == l[from] {
			to++
		}
		if l[from].value != "" {
			found = append(found, span{from, to})
		}
		from = to
	}
	return found
}

type picture map[string]timeline

func (p picture) paint(slot string, s span, c cell) {
	line := p[slot]
	for i := s.from; i < s.to; i++ {
		line[i] = c
	}
	if p[slot] = line; line == (timeline{}) {
		delete(p, slot)
	}
}

func (p picture) edited(given []statement) (picture, Code) {
	for i, a := range given {
		for _, b := range given[:i] {
			if a.slot() == b.slot() && max(a.from, b.from) < min(a.to, b.to) && a.value != b.value {
				return nil, BadVirkning
			}
		}
	}
	next := picture{}
	maps.Copy(next, p)
	for _, g := range given {
		if g.field == TilknyttedeFunktioner {
			maps.DeleteFunc(next, func(slot string, _ timeline) bool { return strings.HasPrefix(slot, g.field) })
		}
		line := next[g.slot()]
		for _, run := range line.runs() {
			switch {
			case line[run.from].value != g.value:
			case run.from == g.from:
				next.paint(g.slot(), run, cell{})
			case g.field != egenskab && g.field != gyldighed && run.from < g.to && g.to < run.to:
				next.paint(g.slot(), span{g.to, run.to}, cell{})
			}
		}
	}
	for _, g := range given {
		if g.value == "" {
			g.cell = cell{}
		}
		next.paint(g.slot(), g.span, g.cell)
	}
	return next, OK
}

func (p picture) describe(filter span) (lines []string) {
	for slot, line := range p {
		for _, run := range line.runs() {
			if max(run.from, filter.seen().from) < min(run.to, filter.seen().to) {
				lines = append(lines, fmt.Sprint(slot, line[run.from], run.period()))
			}
		}
	}
	slices.Sort(lines)
	return lines
}

// holds reports whether a criterion is met in one cell.
func (p picture) holds(criterion statement, at int) bool {
	for slot, line := range p {
		switch value := line[at].value; {
		case value == "":
		case criterion.value == string(Aktiv):
			return p[gyldighed+"|"][at].value != string(Inaktiv)
		case strings.HasPrefix(slot, criterion.field) && value == criterion.value:
			return true
		}
	}
	return false
}

type modelRegistration struct {
	at         time.Time
	livscyklus Livscyklus
	picture
}

type modelObject []modelRegistration

func (o modelObject) inView(filter *Period) (found modelObject) {
	for _, r := range o {
		switch {
		case filter == nil || filter.empty() && !r.at.After(filter.From):
			found = modelObject{r}
		case filter.Contains(r.at):
			found = append(found, r)
		}
	}
	return found
}

func (o modelObject) matches(q Query, filter span, criteria []statement) bool {
	for _, r := range o.inView(q.Registrering) {
		for at := filter.seen().from; at < filter.seen().to && (r.livscyklus == q.Livscyklus || q.Livscyklus == "" && r.livscyklus.Live()); at++ {
			if !slices.ContainsFunc(criteria, func(c statement) bool { return !r.holds(c, at) }) {
				return true
			}
		}
	}
	return false
}

func asContent(given []statement) (c Content) {
	for _, g := range given {
		v := Virkning{Period: g.period(), Aktoer: Ref(g.aktoer), AktoerType: "Bruger"}
		switch g.field {
		case egenskab:
			c.Egenskaber = append(c.Egenskaber, Egenskab{v, map[string]string{EnhedNavn: g.value}})
		case gyldighed:
			c.Gyldigheder = append(c.Gyldigheder, Gyldighed{v, Status(g.value)})
		default:
			c.Relations = append(c.Relations, Relation{v, g.field, Ref(g.value), Class{Ref: "rolle"}, Class{Ref: "type"}, g.key})
		}
	}
	return c
}

func describe(c Content) (lines []string) {
	add := func(slot, value string, v Virkning) {
		lines = append(lines, fmt.Sprint(slot, cell{value, string(v.Aktoer)}, v.Period))
	}
	for _, e := range c.Egenskaber {
		add(egenskab+"|", e.Values[EnhedNavn], e.Virkning)
	}
	for _, g := range c.Gyldigheder {
		add(gyldighed+"|", string(g.Status), g.Virkning)
	}
	for _, r := range c.Relations {
		key := cmp.Or(r.Indeks, string(r.Target))
		if r.Name == Overordnet {
			key = ""
		}
		add(r.Name+"|"+key, string(r.Target), r.Virkning)
	}
	slices.Sort(lines)
	return lines
}
