package soap

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/wire"
)

func (c *call) write(ctx context.Context, tx pgx.Tx) (reply wire.Reply, err error) {
	w, store := organisation.NewWriter(tx, c.rights.CVR, organisation.Ref(c.rights.Subject)), organisation.NewStore(tx)
	if c.Type != nil && c.Type.Shared && !c.OpenCatalogue {
		if err := c.guardCatalogue(ctx, store); err != nil {
			return reply, err
		}
	}
	switch c.Operation {
	case wire.Opret:
		reply.IDs = make([]uuid.UUID, 1)
		reply.IDs[0], err = w.Opret(ctx, c.Type, c.Content, c.Note)
	case wire.Importer:
		if err = checkRegistrations(c.Objects[0]); err == nil {
			err = w.Importer(ctx, c.Type, c.Objects[0].ID, c.Objects[0].Registrations...)
		}
	case wire.Ret:
		_, err = w.Ret(ctx, c.Type, c.IDs[0], organisation.Edit{Content: c.Content, Note: c.Note, Keep: c.hidden(c.rights.CVR)})
	case wire.Passiver:
		err = w.Passiver(ctx, c.Type, c.IDs[0], c.Note)
	case wire.Slet:
		err = w.Slet(ctx, c.Type, c.IDs[0], c.Note)
	case wire.Import:
		reply.Results, err = c.importAll(ctx, w, store)
	default:
		err = c.erase(ctx, tx, w)
	}
	return reply, err
}

func operatorsOwn(t *organisation.Type) error {
	return organisation.NotAuthorised.Errorf("%s oprettes og vedligeholdes af driften", t.Name)
}

// guardCatalogue lets through only a Ret that changes no more than the root unit, which OS2sync sets.
func (c *call) guardCatalogue(ctx context.Context, store *organisation.Store) error {
	if c.Operation != wire.Ret {
		return operatorsOwn(c.Type)
	}
	stored, err := store.Get(ctx, nil, c.Type, c.IDs[0], organisation.View{Virkning: organisation.Always()})
	if err != nil || stored.CVR != c.rights.CVR { // the writer does not find another's
		return err
	}
	rest := c.Content
	rest.Relations = slices.DeleteFunc(slices.Clone(rest.Relations), func(r organisation.Relation) bool { return r.Name == organisation.Overordnet })
	_, changed, err := c.Type.Apply(stored.Latest().Content, organisation.Edit{Content: rest})
	if changed {
		return operatorsOwn(c.Type)
	}
	return err
}

// checkRegistrations insists on what the engine would fill in for a caller inside the program.
func checkRegistrations(o organisation.Object) error {
	for _, r := range o.Registrations {
		if r.Time.IsZero() || r.Livscyklus == "" || r.By == "" {
			return organisation.BadInput.Errorf("Registrering skal have Tidspunkt, LivscyklusKode og BrugerRef")
		}
	}
	return nil
}

// importAll goes on after an object that is refused.
func (c *call) importAll(ctx context.Context, w *organisation.Writer, store *organisation.Store) (results []wire.Result, err error) {
	if units := len(c.Objects) - 1; units > maxObjects {
		return nil, organisation.Precondition.Errorf("Antallet af forekomster der kan indlæses er %d", maxObjects)
	}
	for _, o := range c.Objects {
		if err = checkRegistrations(o); err == nil {
			err = c.mayImport(ctx, store, o)
		}
		if err == nil {
			err = w.Replace(ctx, o.Type, o.ID, o.Registrations...)
		}
		if organisation.CodeOf(err) == 0 {
			return nil, err
		}
		result := wire.Result{Type: o.Type, ID: o.ID}
		result.Code, result.Text = status(err)
		results = append(results, result)
	}
	return results, nil
}

func (c *call) mayImport(ctx context.Context, store *organisation.Store, o organisation.Object) error {
	own := organisation.Scope{c.rights.CVR}
	if o.Type.Shared {
		if c.OpenCatalogue {
			return nil
		}
		// One that the operator made is left for the engine to refuse, with the status that clients expect.
		made, err := store.Search(ctx, own, organisation.Query{Type: o.Type, IDs: []uuid.UUID{o.ID}, Owned: true, Livscyklus: organisation.Opstaaet})
		if err == nil && len(made) == 0 {
			return operatorsOwn(o.Type)
		}
		return err
	}
	var parents []uuid.UUID
	for _, r := range o.Registrations {
		parents = append(parents, r.Targets(organisation.Overordnet)...)
	}
	found, err := store.List(ctx, own, o.Type, parents, organisation.View{})
	if missing := without(parents, found); err == nil && len(missing) > 0 {
		return organisation.Precondition.Errorf("Forretningsobjekt har ikke-valid reference i et oven liggende forretningsobjekt: %s", missing[0])
	}
	return err
}

func (c *call) erase(ctx context.Context, tx pgx.Tx, w *organisation.Writer) (err error) {
	ids := c.IDs
	if c.CPR != "" {
		if ids, err = w.PersonsWithCPR(ctx, c.CPR); err != nil {
			return err
		}
	}
	var erased organisation.Erased
	if c.Operation == wire.Anonymiser {
		erased, err = w.Anonymiser(ctx, ids...)
	} else {
		erased, err = w.FysiskSlet(ctx, ids[0], ids[1])
	}
	for _, follow := range c.Erase {
		if err == nil {
			err = follow(ctx, tx, erased)
		}
	}
	return err
}
