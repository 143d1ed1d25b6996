package soap

import (
	"context"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/wire"
)

// call is one verified and well-formed request.
type call struct {
	*service
	wire.Request
	message kombit.Message
	rights  kombit.Rights
}

// run returns a reply without its status. A refusal stores nothing.
func (c *call) run(ctx context.Context) (reply wire.Reply, err error) {
	if err := c.authorise(); err != nil {
		return reply, err
	}
	if c.Operation.Reads() {
		if err := c.claim(ctx, c.Pool); err != nil {
			return reply, err
		}
		return c.read(ctx)
	}
	err = pgx.BeginFunc(ctx, c.Pool, func(tx pgx.Tx) error {
		if err := c.claim(ctx, tx); err != nil {
			return err
		}
		reply, err = c.write(ctx, tx)
		return err
	})
	if err != nil {
		return wire.Reply{}, err
	}
	return reply, nil
}

func (c *call) authorise() error {
	refuse := organisation.NotAuthorised.Errorf
	switch r := c.rights; {
	case c.Operation == wire.FysiskSlet && !c.Test:
		return organisation.NotImplemented.Errorf("FysiskSlet findes kun i testmiljøer")
	case r.Conflict:
		return refuse("token har både rollen %s og %s", kombit.Rediger, kombit.RedigerOrganisation)
	case c.Operation.Reads() && len(c.scope()) == 0:
		return refuse("læsning kræver rollen %s eller %s", kombit.Udstil, kombit.RedigerOrganisation)
	case !c.Operation.Reads() && !r.Write:
		return refuse("skrivning kræver rollen %s eller %s", kombit.Rediger, kombit.RedigerOrganisation)
	case c.Operation == wire.Fremsoeg && slices.ContainsFunc(c.scope(), func(cvr string) bool { return r.At(cvr).Restricted }):
		return refuse("FremsoegObjekthierarki kræver et token uden dataafgrænsninger")
	case c.Operation == wire.Anonymiser && !r.Anonymiser:
		return refuse("operationen kræver dataafgrænsningen %s", kombit.Anonymiser)
	case c.Operation == wire.FysiskSlet && !r.FysiskSlet:
		return refuse("operationen kræver dataafgrænsningen %s", kombit.FysiskSlet)
	}
	return nil
}

// scope returns the authorities whose data the token may read, its own first.
func (c *call) scope() organisation.Scope {
	all := append([]string{c.rights.CVR}, slices.Sorted(maps.Keys(c.rights.Others))...)
	return slices.DeleteFunc(all, func(cvr string) bool { return !c.rights.At(cvr).Read })
}

// hidden returns the attributes of an authority's objects that the token may not see.
func (c *call) hidden(cvr string) (attributes []string) {
	if c.Type != organisation.Person {
		return nil
	}
	if !c.rights.At(cvr).SeNavn {
		attributes = append(attributes, organisation.NavnTekst)
	}
	if !c.rights.At(cvr).SeCPR {
		attributes = append(attributes, organisation.CPRNummer)
	}
	return attributes
}
