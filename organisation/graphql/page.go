package graphql

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

// listing is the arguments that the two lists share.
type listing struct {
	Cvr           cvr
	Status        string
	First, Last   *int32
	After, Before *cursor
}

var statuses = map[string]organisation.Status{"AKTIV": organisation.Aktiv, "INAKTIV": organisation.Inaktiv}

// query checks the arguments, and returns the search that filters are added to.
func (l listing) query(r *request, t *organisation.Type) (q organisation.Query, err error) {
	switch {
	case l.First != nil && l.Last != nil:
		err = invalid("first og last kan ikke bruges sammen")
	case l.After != nil && l.Before != nil:
		err = invalid("after og before kan ikke bruges sammen")
	case l.size() < 0:
		err = invalid("first og last må ikke være negative")
	case !r.rights.At(string(l.Cvr)).Read:
		err = missing(organisation.Organisation, l.Cvr)
	}
	return organisation.Query{Type: t, States: []organisation.StateMatch{{Status: statuses[l.Status]}}}, err
}

func (l listing) size() int {
	if given := cmp.Or(l.First, l.Last); given != nil {
		return min(int(*given), maxPage)
	}
	return maxPage
}

func (l listing) backwards() bool { return l.Last != nil || l.First == nil && l.Before != nil }

type connection[T resolver] struct {
	Edges    *[]*edge[T]
	PageInfo pageInfo
}

type edge[T resolver] struct {
	Cursor *cursor
	Node   *T
}

type pageInfo struct {
	StartCursor, EndCursor       *cursor
	HasNextPage, HasPreviousPage bool
}

// page reads one page of a list that has top first, unless that is uuid.Nil, and then the rest by UUID.
func page[T resolver](r *request, l listing, q organisation.Query, top uuid.UUID) (*connection[T], error) {
	ids, err := l.window(r, q, top)
	if err != nil {
		return nil, err
	}
	more := len(ids) > l.size()
	if ids = ids[:min(len(ids), l.size())]; l.backwards() {
		slices.Reverse(ids)
	}
	objects, err := r.load(q.Type, ids, string(l.Cvr))
	if err != nil {
		return nil, err
	}
	edges := make([]*edge[T], len(objects))
	for i, o := range objects {
		edges[i] = &edge[T]{Cursor: new(cursor(o.id)), Node: &T{o}}
	}
	// The cursor's own element is on the far side of it.
	info := pageInfo{HasNextPage: l.Before != nil || more && !l.backwards(), HasPreviousPage: l.After != nil || more && l.backwards()}
	if len(edges) > 0 {
		info.StartCursor, info.EndCursor = edges[0].Cursor, edges[len(edges)-1].Cursor
	}
	return &connection[T]{Edges: &edges, PageInfo: info}, nil
}

// window returns the UUIDs within the cursor in the direction of reading: more than a page, if there are more.
func (l listing) window(r *request, q organisation.Query, top uuid.UUID) ([]uuid.UUID, error) {
	if l.After != nil && uuid.UUID(*l.After) != top {
		q.After = uuid.UUID(*l.After)
	}
	if l.Before != nil {
		if q.Before = uuid.UUID(*l.Before); q.Before == top {
			return nil, nil
		}
	}
	// One more tells whether there is a next page, and another makes up for top.
	q.Descending, q.Limit = l.backwards(), l.size()+2
	ids, err := r.search(string(l.Cvr), q)
	if top == uuid.Nil || err != nil {
		return ids, err
	}
	ids = slices.DeleteFunc(ids, func(found uuid.UUID) bool { return found == top })
	switch {
	case l.After != nil:
		return ids, nil
	case q.Descending:
		return append(ids, top), nil
	}
	return slices.Insert(ids, 0, top), nil
}
