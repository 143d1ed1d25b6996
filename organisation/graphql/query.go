package graphql

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

// root answers the five queries.
type root struct{}

func (*root) Organisation(ctx context.Context, args struct{ Cvr cvr }) (*authority, error) {
	r := requestOf(ctx)
	r.turn.Lock()
	defer r.turn.Unlock()
	o, err := r.organisationOf(string(args.Cvr))
	if o == nil && err == nil {
		err = missing(organisation.Organisation, args.Cvr)
	}
	return as[authority](o, err)
}

// organisationOf returns an authority's own Organisation, an active one for choice, or nil.
func (r *request) organisationOf(cvr string) (*object, error) {
	found, err := r.find(cvr, organisation.Query{Type: organisation.Organisation, Owned: true})
	if len(found) == 0 {
		return nil, err
	}
	return found[max(0, slices.IndexFunc(found, func(o *object) bool { return o.Status() == organisation.Aktiv }))], nil
}

type byUUID struct{ UUID []id }

func (*root) OrganisationEnhed(ctx context.Context, args byUUID) (*[]*unit, error) {
	return lookUp[unit](requestOf(ctx), organisation.OrganisationEnhed, args.UUID)
}

func (*root) Bruger(ctx context.Context, args byUUID) (*[]*user, error) {
	return lookUp[user](requestOf(ctx), organisation.Bruger, args.UUID)
}

func lookUp[T resolver](r *request, t *organisation.Type, asked []id) (*[]*T, error) {
	if len(asked) > maxPage {
		return nil, invalid("uuid må højst have %d elementer", maxPage)
	}
	ids := make([]uuid.UUID, len(asked))
	for i := range asked {
		ids[i] = uuid.UUID(asked[i])
	}
	r.turn.Lock()
	defer r.turn.Unlock()
	found, err := r.load(t, ids, append([]string{r.rights.CVR}, slices.Sorted(maps.Keys(r.rights.Others))...)...)
	if err != nil {
		return nil, err
	}
	index, results := byID(found), make([]*T, len(ids))
	for i, wanted := range ids {
		if o := index[wanted]; o != nil {
			results[i] = &T{o}
		} else {
			r.note(missing(t, wanted))
		}
	}
	return &results, nil
}

type kleFilter struct {
	Rolle     *id
	KleNummer []kle
}

func (*root) OrganisationEnhedListe(ctx context.Context, args struct {
	listing
	Opgaver    *kleFilter
	ItSystemer *[]id
},
) (*connection[unit], error) {
	r := requestOf(ctx)
	r.turn.Lock()
	defer r.turn.Unlock()
	q, err := args.query(r, organisation.OrganisationEnhed)
	if err != nil {
		return nil, err
	}
	if f := args.Opgaver; f != nil {
		match := organisation.RelationMatch{Name: organisation.Opgaver, Targets: r.subjects.matching(f.KleNummer)}
		if match.Targets != nil && len(r.subjects) == 0 {
			r.warn(notFound, "der kan ikke søges på KLE-numre, da installationen ikke har nogen liste over KLE-emner")
		}
		if f.Rolle != nil {
			match.Rolle = f.Rolle.ref()
		}
		q.Relations = append(q.Relations, match)
	}
	if args.ItSystemer != nil && len(*args.ItSystemer) > 0 {
		match := organisation.RelationMatch{Name: organisation.TilknyttedeItSystemer}
		for _, system := range *args.ItSystemer {
			match.Targets = append(match.Targets, system.ref())
		}
		q.Relations = append(q.Relations, match)
	}
	top, err := r.rootAmong(string(args.Cvr), q)
	if err != nil {
		return nil, err
	}
	return page[unit](r, args.listing, q, top)
}

// rootAmong returns the authority's root unit if the query finds it, and else uuid.Nil.
func (r *request) rootAmong(cvr string, q organisation.Query) (uuid.UUID, error) {
	o, err := r.organisationOf(cvr)
	if o == nil {
		return uuid.Nil, err
	}
	if q.IDs = o.Targets(organisation.Overordnet); q.IDs == nil {
		return uuid.Nil, nil
	}
	ids, err := r.search(cvr, q)
	if len(ids) == 0 {
		return uuid.Nil, err
	}
	return ids[0], nil
}

type userFilter struct {
	Brugernavn         *string
	BrugerTypeUUID     *id
	AdresseRolleFilter *struct {
		Rolle id
		Tekst string
	}
	PersonFilter *personFilter
}

type personFilter struct {
	Navn *string
	Cpr  *cpr
}

func (*root) BrugerListe(ctx context.Context, args struct {
	listing
	BrugerFilter *userFilter
},
) (*connection[user], error) {
	r := requestOf(ctx)
	r.turn.Lock()
	defer r.turn.Unlock()
	q, err := args.query(r, organisation.Bruger)
	if err == nil && args.BrugerFilter != nil {
		err = args.BrugerFilter.narrow(r, string(args.Cvr), &q)
	}
	if err != nil {
		return nil, err
	}
	return page[user](r, args.listing, q, uuid.Nil)
}

func (f userFilter) narrow(r *request, cvr string, q *organisation.Query) (err error) {
	if f.Brugernavn != nil {
		q.Attributes = []organisation.AttributeMatch{{Values: map[string]string{organisation.BrugerNavn: *f.Brugernavn}}}
	}
	if f.BrugerTypeUUID != nil {
		q.Relations = append(q.Relations, organisation.RelationMatch{Name: organisation.BrugerTyper, Targets: []organisation.Ref{f.BrugerTypeUUID.ref()}})
	}
	if f.PersonFilter != nil {
		if err := f.PersonFilter.narrow(r, cvr, q); err != nil {
			return err
		}
	}
	if a := f.AdresseRolleFilter; a != nil {
		match := organisation.RelationMatch{Name: organisation.Adresser, Rolle: a.Rolle.ref()}
		if strings.Trim(a.Tekst, "*") != "" {
			match.Targets, err = r.refs(cvr, organisation.Adresse, map[string]string{organisation.AdresseTekst: a.Tekst})
		}
		q.Relations = append(q.Relations, match)
	}
	return err
}

// narrow demands the right to see what is searched for, as the hits would give it away.
func (f personFilter) narrow(r *request, cvr string, q *organisation.Query) error {
	access, values := r.rights.At(cvr), map[string]string{}
	if f.Navn != nil && *f.Navn != "" {
		if values[organisation.NavnTekst] = *f.Navn; !access.SeNavn {
			return problemf(unauthorized, "søgning på navn kræver dataafgrænsningen SeNavn")
		}
	}
	if f.Cpr != nil {
		if values[organisation.CPRNummer] = string(*f.Cpr); !access.SeCPR {
			return problemf(unauthorized, "søgning på cpr kræver dataafgrænsningen SeCPR-nummer")
		}
	}
	if len(values) == 0 {
		return nil
	}
	persons, err := r.refs(cvr, organisation.Person, values)
	q.Relations = append(q.Relations, organisation.RelationMatch{Name: organisation.TilknyttedePersoner, Targets: persons})
	return err
}

// refs returns the objects with some attributes. It is never nil, which as Targets would match everything.
func (r *request) refs(cvr string, t *organisation.Type, values map[string]string) ([]organisation.Ref, error) {
	ids, err := r.search(cvr, organisation.Query{Type: t, Attributes: []organisation.AttributeMatch{{Values: values}}})
	refs := make([]organisation.Ref, len(ids))
	for i, found := range ids {
		refs[i] = organisation.RefTo(found)
	}
	return refs, err
}
