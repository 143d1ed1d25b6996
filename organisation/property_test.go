package organisation

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

var (
	seed   = flag.Uint64("seed", 1, "of the first random history")
	rounds = flag.Uint64("rounds", 12, "how many random histories to compare with the model")
)

func TestRandomEditsAndReadsAgreeWithANaiveModel(t *testing.T) {
	t.Parallel()
	pool := testenv.Connect(t, testenv.Database(t))
	for n := range *rounds {
		t.Run(fmt.Sprint("seed=", *seed+n), func(t *testing.T) {
			h := &history{T: t, Rand: rand.New(rand.NewPCG(*seed+n, 0)), tx: begin(t, pool), model: map[uuid.UUID]modelObject{}}
			for range 80 {
				id := uuid.UUID{byte(1 + h.IntN(4))}
				h.write(id)
				h.read(id)
				h.search()
			}
		})
	}
}

type history struct {
	*testing.T
	*rand.Rand
	tx    pgx.Tx
	model map[uuid.UUID]modelObject
	times []*Period
}

func pick[T any](h *history, choices ...T) T { return choices[h.IntN(len(choices))] }

func (h *history) span() span {
	from := h.IntN(cells)
	return span{from, pick(h, cells, max(1, from+h.IntN(cells-from+1)))}
}

func (h *history) statement() statement {
	s := statement{field: pick(h, egenskab, gyldighed, Overordnet, Adresser, TilknyttedeFunktioner), span: h.span()}
	s.cell = cell{pick(h, "a", "b", "c"), pick(h, "x", "x", "x", "y")}
	switch s.field {
	case gyldighed:
		s.value = string(pick(h, Aktiv, Inaktiv))
	case Adresser:
		s.key = pick(h, "1", "2")
	case TilknyttedeFunktioner:
		s.key = s.value
	}
	if s.field != egenskab && s.field != gyldighed && h.IntN(10) == 0 {
		if s.value = ""; s.field == TilknyttedeFunktioner {
			s.key = ""
		}
	}
	return s
}

func (h *history) statements(most int) (some []statement) {
	for range h.IntN(most + 1) {
		some = append(some, h.statement())
	}
	return some
}

func (h *history) write(id uuid.UUID) {
	var last modelRegistration
	if o := h.model[id]; o != nil {
		last = o[len(o)-1]
	}
	w, ctx, given := NewWriter(h.tx, korsbaek, "test"), h.Context(), h.statements(3)
	next, want := last, OK
	refuse := func(when bool, code Code) {
		if when && want == OK {
			want = code
		}
	}
	var err error
	switch roll := h.IntN(60); {
	case roll < 3 || !last.livscyklus.Live() && roll < 40:
		given = append(given, statement{field: egenskab, cell: cell{"a", "x"}, span: span{1, 3}})
		err = w.Importer(ctx, OrganisationEnhed, id, Registration{Livscyklus: Opstaaet, Content: asContent(given)})
		next.livscyklus = Importeret
		next.picture, want = picture{}.edited(given)
		refuse(last.livscyklus != "" && last.livscyklus != Passiveret, WrongLivscyklus)
	case roll < 56:
		_, err = w.Ret(ctx, OrganisationEnhed, id, Edit{Content: asContent(given)})
		refuse(last.livscyklus == "", NotFound)
		refuse(!last.livscyklus.Live(), WrongLivscyklus)
		if want == OK {
			next.picture, want = last.edited(given)
		}
	case roll < 59:
		err, next.livscyklus = w.Passiver(ctx, OrganisationEnhed, id, ""), Passiveret
		refuse(last.livscyklus == "", NotFound)
		refuse(!last.livscyklus.Live(), WrongLivscyklus)
	default:
		err, next.livscyklus = w.Slet(ctx, OrganisationEnhed, id, ""), Slettet
		refuse(last.livscyklus == "", NotFound)
		refuse(last.livscyklus == Slettet, WrongLivscyklus)
	}
	if CodeOf(err) != want {
		h.Fatalf("writing %v over %v gave %v, want status %d", given, last, err, want)
	}
	if want != OK || next.livscyklus == last.livscyklus && maps.Equal(next.picture, last.picture) {
		return
	}
	next.at = testenv.Must(NewStore(h.tx).Get(ctx, own, OrganisationEnhed, id, View{}))(h).Latest().Time
	if !next.at.After(last.at) {
		h.Fatalf("writing %v over %v made no registration", given, last)
	}
	h.model[id], h.times = append(h.model[id], next), append(h.times, At(next.at), At(next.at.Add(-tick)))
}

// view returns a view, whose registration filter falls on or just before the time of a registration.
func (h *history) view() (View, span) {
	filter := pick(h, h.span(), span{0, cells})
	v := View{Virkning: new(filter.period())}
	if len(h.times) > 0 {
		ends := []int{h.IntN(len(h.times)), h.IntN(len(h.times))}
		between := Period{h.times[ends[0]].From, h.times[ends[1]].From}
		if between.backwards() {
			between = Period{between.To, between.From}
		}
		v.Registrering = pick(h, nil, Always(), h.times[ends[0]], &between)
	}
	return v, filter
}

func (h *history) read(id uuid.UUID) {
	view, filter := h.view()
	var got, want []string
	for _, o := range testenv.Must(NewStore(h.tx).List(h.Context(), own, OrganisationEnhed, []uuid.UUID{id}, view))(h) {
		for _, r := range o.Registrations {
			got = append(got, fmt.Sprintln(r.Time, r.Livscyklus, describe(r.Content)))
		}
	}
	for _, r := range h.model[id].inView(view.Registrering) {
		want = append(want, fmt.Sprintln(r.at, r.livscyklus, r.describe(filter)))
	}
	if !slices.Equal(got, want) {
		h.Fatalf("virkning %v, registrering %v:\ngot  %v\nwant %v", filter, view.Registrering, got, want)
	}
}

func (h *history) search() {
	view, filter := h.view()
	q := Query{Type: OrganisationEnhed, View: view, Livscyklus: pick(h, "", "", "", Passiveret, Slettet)}
	criteria := append(h.statements(1), h.statement())
	for i := range criteria {
		c := &criteria[i]
		if c.value == "" {
			c.value = "a"
		}
		switch c.field {
		case egenskab:
			q.Attributes = append(q.Attributes, AttributeMatch{Values: map[string]string{EnhedNavn: pick(h, "", "*") + c.value + pick(h, "", "*")}})
		case gyldighed:
			q.States = append(q.States, StateMatch{Status: Status(c.value)})
		default:
			q.Relations = append(q.Relations, RelationMatch{Name: c.field, Targets: []Ref{Ref(c.value)}})
		}
	}
	var want []uuid.UUID
	for id, o := range h.model {
		if o.matches(q, filter, criteria) {
			want = append(want, id)
		}
	}
	slices.SortFunc(want, func(a, b uuid.UUID) int { return int(a[0]) - int(b[0]) })
	if got := testenv.Must(NewStore(h.tx).Search(h.Context(), own, q))(h); !slices.Equal(got, want) {
		h.Fatalf("searching %v in %v, %v found %v, want %v", criteria, filter, view.Registrering, got, want)
	}
}
