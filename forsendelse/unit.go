package forsendelse

import (
	"context"

	"github.com/google/uuid"
)

// Unit is the part of the authority that sent a letter, as the register had it then.
type Unit struct {
	ID   uuid.UUID `json:"id"`
	Name string    `json:"name"`
	EAN  string    `json:"ean,omitempty"`
}

func (u *Unit) id() *uuid.UUID {
	if u == nil {
		return nil
	}
	return &u.ID
}

// Sender is what the organisation register knows of who sent a letter.
type Sender struct {
	Unit *Unit // nil when there is none, or more than one
	// Address is the unit's return or postal address, or its nearest parent's. It must pass Address.Check.
	Address *Address
	// Warning says, in Danish, why a unit or its address could not be found.
	Warning string
}

// Directory is the letter path's only view of the organisation register.
type Directory interface {
	// Sender finds the unit by EnhedTekst, or else by BrugerNavn. For an authority that has not turned
	// this on, it returns nothing. It is asked for every letter, and its answer is not changed.
	Sender(ctx context.Context, cvr, enhed, bruger string) (Sender, error)
}

func (c *Catalogue) addSender(ctx context.Context, d *Draft) error {
	enhed, bruger := d.Parameters.Get(Enhed), d.Parameters.Get(Bruger)
	if c.Directory == nil || enhed+bruger == "" {
		return nil
	}
	sender, err := c.Directory.Sender(ctx, d.CVR, enhed, bruger)
	d.Unit, d.UnitWarning = sender.Unit, sender.Warning
	if d.Afsender == nil && sender.Address.Complete() {
		d.Afsender, d.AfsenderSource = sender.Address, FromOrganisation
	}
	return err
}
