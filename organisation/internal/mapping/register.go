// Package mapping turns OS2sync's registrations into the register's objects, and back.
//
// It compares a registration with what the register holds, and plans the writes that differ. So it keeps no state,
// an unchanged registration writes nothing, and a plan that was cut off is finished by planning again. The objects
// that it makes have UUIDs derived from what they belong to, so a second attempt finds the first one's.
package mapping

import (
	"context"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	org "github.com/fjernprint/fjernprint/organisation"
)

// Register is one authority's part of a register: our own, or one reached over SOAP. A refusal is an *org.Error.
type Register interface {
	// Organisation returns the UUID of the authority's Organisation.
	Organisation(ctx context.Context) (uuid.UUID, error)
	// List returns the history of those of the objects that exist.
	List(ctx context.Context, t *org.Type, ids []uuid.UUID) ([]org.Object, error)
	Search(ctx context.Context, q org.Query) ([]uuid.UUID, error)
	// Write makes the writes in order. An error may leave the first ones made.
	Write(ctx context.Context, by org.Ref, writes []Step) error
}

// Operation is a way of writing.
type Operation int

// The operations that OS2sync uses.
const (
	Importer Operation = iota
	Ret
	Passiver
)

// Step is one write of a plan.
type Step struct {
	Operation Operation
	Type      *org.Type
	ID        uuid.UUID
	Content   org.Content
}

var history = org.View{Virkning: org.Always()}

type local struct {
	db    Conn
	store *org.Store
	cvr   string
}

// Conn is a pool or a transaction.
type Conn interface {
	postgres.DB
	Begin(ctx context.Context) (pgx.Tx, error)
}

// Local returns an authority's part of our own register.
func Local(db Conn, cvr string) Register { return local{db, org.NewStore(db), cvr} }

func (l local) Organisation(ctx context.Context) (uuid.UUID, error) {
	found, err := l.Search(ctx, org.Query{Type: org.Organisation, Owned: true, Limit: 1})
	if err != nil {
		return uuid.Nil, err
	}
	if len(found) == 0 {
		return uuid.Nil, org.Unavailable.Errorf("myndigheden har ingen Organisation; opret den med fjernprint apply")
	}
	return found[0], nil
}

func (l local) List(ctx context.Context, t *org.Type, ids []uuid.UUID) ([]org.Object, error) {
	return l.store.List(ctx, org.Scope{l.cvr}, t, ids, history)
}

func (l local) Search(ctx context.Context, q org.Query) ([]uuid.UUID, error) {
	return l.store.Search(ctx, org.Scope{l.cvr}, q)
}

// Write makes all of the writes or none.
func (l local) Write(ctx context.Context, by org.Ref, writes []Step) error {
	return pgx.BeginFunc(ctx, l.db, func(tx pgx.Tx) (err error) {
		writer := org.NewWriter(tx, l.cvr, by)
		for _, w := range writes {
			switch w.Operation {
			case Importer:
				err = writer.Importer(ctx, w.Type, w.ID, org.Registration{Livscyklus: org.Importeret, Content: w.Content})
			case Ret:
				_, err = writer.Ret(ctx, w.Type, w.ID, org.Edit{Content: w.Content})
			case Passiver:
				err = writer.Passiver(ctx, w.Type, w.ID, "")
			}
			if err != nil {
				return w.failed(err)
			}
		}
		return nil
	})
}

func (w Step) failed(err error) error { return fmt.Errorf("%s %s: %w", w.Type.Name, w.ID, err) }
