package soap

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/wire"
)

const (
	// maxListed and maxEntries bound the reply that is held in memory to be signed.
	maxListed  = 2000
	maxEntries = 100_000
	// maxObjects is the service description's limit on a page of the hierarchy, and on an Import.
	maxObjects = 500
)

func (c *call) read(ctx context.Context) (reply wire.Reply, err error) {
	store := organisation.NewStore(c.Pool).AtMost(maxEntries)
	switch c.Operation {
	case wire.Soeg:
		reply.IDs, err = c.search(ctx, store)
	case wire.Fremsoeg:
		reply.Objects, err = c.hierarchy(ctx, store)
	default:
		reply.Objects, err = c.list(ctx, store)
	}
	if c.NoResults {
		return wire.Reply{}, err
	}
	for _, o := range reply.Objects {
		for _, name := range c.hidden(o.CVR) {
			for _, r := range o.Registrations {
				for _, e := range r.Egenskaber {
					delete(e.Values, name)
				}
			}
		}
	}
	return reply, err
}

// list returns the objects that it finds, also along with the refusal for one that it does not.
func (c *call) list(ctx context.Context, store *organisation.Store) ([]organisation.Object, error) {
	if len(c.IDs) > maxListed {
		return nil, organisation.BadInput.Errorf("List kan højst have %d UUIDIdentifikator", maxListed)
	}
	objects, err := store.List(ctx, c.scope(), c.Type, c.IDs, c.View)
	if err != nil {
		return nil, err
	}
	missing := without(c.IDs, objects)
	if len(missing) > 0 && c.Operation == wire.List && c.View.Registrering != nil {
		// An object that exists, but was not registered in the period, is only left out.
		existing, err := store.List(ctx, c.scope(), c.Type, missing, organisation.View{})
		if err != nil {
			return nil, err
		}
		missing = without(missing, existing)
	}
	if len(missing) > 0 {
		return objects, organisation.NotFound.Errorf("%s %s", c.Type.Name, missing[0])
	}
	return objects, nil
}

func without(ids []uuid.UUID, objects []organisation.Object) []uuid.UUID {
	found := map[uuid.UUID]bool{}
	for _, o := range objects {
		found[o.ID] = true
	}
	return slices.DeleteFunc(slices.Clone(ids), func(id uuid.UUID) bool { return found[id] })
}

// search leaves out the authorities where a criterion is hidden, since a hit would give its value away.
func (c *call) search(ctx context.Context, store *organisation.Store) ([]uuid.UUID, error) {
	scope := slices.DeleteFunc(c.scope(), func(cvr string) bool {
		return slices.ContainsFunc(c.Query.Attributes, func(m organisation.AttributeMatch) bool {
			return slices.ContainsFunc(c.hidden(cvr), func(name string) bool { return m.Values[name] != "" })
		})
	})
	if len(scope) == 0 {
		return nil, organisation.NotAuthorised.Errorf("søgning på navn og CPR-nummer kræver dataafgrænsningerne SeNavn og SeCPR-nummer")
	}
	return store.Search(ctx, scope, c.Query)
}
