package soap

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/wire"
)

// hierarchy returns organisations and their units, and objects of the other types that a criterion asks
// for. Each type is paged by itself: clients read on until a page has no units, and organisations that
// filled the first page would stop them early.
func (c *call) hierarchy(ctx context.Context, store *organisation.Store) (objects []organisation.Object, err error) {
	if c.Query.Limit < 0 || c.Query.Limit > maxObjects {
		return nil, organisation.Precondition.Errorf("Antallet af forekomster der kan returneres skal være mellem 0 og %d", maxObjects)
	}
	owners, err := c.owners(ctx, store)
	if err != nil {
		return nil, err
	}
	for _, h := range wire.Hierarchy {
		_, asked := c.Criteria[h.Type]
		if !asked && h.Type != organisation.Organisation && h.Type != organisation.OrganisationEnhed {
			continue
		}
		q := c.queryFor(h.Type)
		q.Offset, q.Limit = c.Query.Offset, cmp.Or(c.Query.Limit, maxObjects)
		if owners != nil && h.Type != organisation.Organisation {
			q.Relations = []organisation.RelationMatch{belongsTo(h.Type, owners...)}
		}
		// Criteria on units alone would otherwise bring every organisation in the catalogue along.
		q.Owned = owners == nil && len(c.Criteria) > 0
		found, err := store.Find(ctx, c.scope(), q)
		if err != nil {
			return nil, err
		}
		objects = append(objects, found...)
	}
	return objects, nil
}

// queryFor returns the request's search, unpaged, for one type.
func (c *call) queryFor(t *organisation.Type) organisation.Query {
	q := c.Query
	q.Type, q.Offset, q.Limit = t, 0, 0
	if m, asked := c.Criteria[t]; asked {
		q.Attributes = []organisation.AttributeMatch{m}
	}
	return q
}

// owners returns the organisations that the request asks for, or nil if it asks for all.
func (c *call) owners(ctx context.Context, store *organisation.Store) ([]uuid.UUID, error) {
	q := c.queryFor(organisation.Organisation)
	if q.Attributes == nil {
		return nil, nil
	}
	// Deleted units, or those that someone changed last week, are sought under the organisation as it is now.
	q.Registrering, q.Livscyklus, q.By, q.Source = nil, "", "", organisation.Source{}
	ids, err := store.Search(ctx, c.scope(), q)
	if err == nil && len(ids) == 0 {
		err = organisation.NotFound.Errorf("ingen Organisation opfylder OrganisationSoegEgenskab")
	}
	return ids, err
}

func belongsTo(t *organisation.Type, owners ...uuid.UUID) organisation.RelationMatch {
	m := organisation.RelationMatch{Name: organisation.Tilhoerer}
	if t == organisation.OrganisationFunktion {
		m.Name = organisation.TilknyttedeOrganisationer
	}
	for _, id := range owners {
		m.Targets = append(m.Targets, organisation.RefTo(id))
	}
	return m
}
