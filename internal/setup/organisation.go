package setup

import (
	"cmp"
	"context"

	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/os2sync"
)

// organisationEntry is an authority's part of the organisation register, and who may use it.
type organisationEntry struct {
	organisation.Setup `yaml:",inline"`
	Grants             []kombit.Grant `yaml:"grants"`
	OS2sync            *os2sync.Setup `yaml:"os2sync"`
}

func (a *applier) organisation(ctx context.Context, path string, m authorityEntry) {
	entry := *m.Organisation
	entry.Name = cmp.Or(entry.Name, m.Name)
	a.ok(path, entry.Apply(ctx, a.tx, m.CVR))
	a.ok(path+".grants", kombit.SaveGrants(ctx, a.tx, m.CVR, entry.Grants, a.read))
	if entry.OS2sync != nil {
		a.ok(path+".os2sync", entry.OS2sync.Apply(ctx, a.tx, a.vault, m.CVR, os2sync.Files{Bytes: a.read, Secret: a.readSecret}))
	}
}
