package setup

import (
	"cmp"
	"context"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/organisation"
)

// organisationEntry is an authority's part of the organisation register, and who may use it.
type organisationEntry struct {
	organisation.Setup `yaml:",inline"`
	Grants             []kombit.Grant `yaml:"grants"`
}

func (a *applier) organisation(ctx context.Context, path string, m authorityEntry) {
	entry := *m.Organisation
	entry.Name = cmp.Or(entry.Name, m.Name)
	a.ok(path, entry.Apply(ctx, a.tx, m.CVR))
	a.ok(path+".grants", kombit.SaveGrants(ctx, a.tx, m.CVR, entry.Grants, a.read))
}
