package portal

import (
	"context"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/setup"
	"github.com/fjernprint/fjernprint/internal/webhook"
)

// editor is a form that changes set-up. Its stores are its own, so what they return is fresh and may be changed.
type editor struct {
	*form
	db          postgres.DB
	myndigheder *myndighed.Store
	catalogue   *forsendelse.Catalogue
	webhooks    *webhook.Store
	accounts    *account.Store

	// save stores what the fields are bound to, by the rules of `fjernprint apply`.
	save func() error
	// saved replies after a commit. By default it goes back.
	saved func() error
	// subject names what is edited in the audit trail. It may be set as late as in save.
	subject  string
	snapshot func() audit.Snapshot
	before   audit.Snapshot
}

// watch has the audit trail show how a value changes from now on. A new one has every field shown.
func (e *editor) watch(isNew bool, value any, secret ...string) {
	e.snapshot = func() audit.Snapshot { return audit.Take(value, secret...) }
	if !isNew {
		e.before = e.snapshot()
	}
}

// edit serves a form that declare builds from what is stored. When it is posted, the reading, the change and
// its entry in the audit trail are one transaction under the set-up's lock.
func (v *visit) edit(declare func(*editor) error) error {
	e := &editor{form: v.newForm()}
	e.Back = v.Base() + "/setup"
	e.saved = func() error { return v.done(e.Back, "Ændringerne er gemt.", "The changes have been saved.") }
	if err := v.apply(e, declare); err != nil {
		return err
	}
	if !e.accepted() {
		return v.showForm(e.form)
	}
	v.Myndigheder.Forget()
	v.Letters.Forget()
	return e.saved()
}

func (v *visit) apply(e *editor, declare func(*editor) error) error {
	if !e.submitted() {
		v.connect(e, v.Pool)
		return declare(e)
	}
	tx, err := v.Pool.Begin(v.ctx)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback(context.WithoutCancel(v.ctx)) }()
	if err := setup.Lock(v.ctx, tx); err != nil {
		return err
	}
	v.connect(e, tx)
	if err := declare(e); err != nil {
		return err
	}
	// Saving is tried even after a field was refused, so that every fault shows at once.
	if err := e.report(e.save()); err != nil || !e.accepted() {
		return err
	}
	if changes := e.before.Diff(e.snapshot()); changes != "" {
		if err := v.record(tx, audit.Changed, e.subject, changes); err != nil {
			return err
		}
	}
	return tx.Commit(v.ctx)
}

func (v *visit) connect(e *editor, db postgres.DB) {
	e.db, e.myndigheder, e.catalogue = db, myndighed.NewStore(db, v.Vault), forsendelse.NewCatalogue(db)
	e.webhooks, e.accounts = webhook.NewStore(db, v.Vault), account.NewStore(db, v.Vault)
}

// newNumber binds the id of a new row in afsendersystem or forsendelsestype, and offers the next free one.
// Ids are shared by all authorities. Saving under one that is taken would replace what has it.
func (e *editor) newNumber(ctx context.Context, table string, id *int64) error {
	if err := e.db.QueryRow(ctx, `SELECT coalesce(max(id), 0) + 1 FROM `+table+` WHERE id < 1e15`).Scan(id); err != nil {
		return err
	}
	x := e.hint(whole(e.form, "id", words{"Nummer", "Number"}, id),
		"Bruges i kald til grænsefladen og kan ikke ændres senere.", "Used in calls to the interface, and cannot be changed later.")
	var taken bool
	err := e.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM `+table+` WHERE id = $1)`, *id).Scan(&taken)
	if taken {
		e.refuse(x, "er allerede i brug", "is already in use")
	}
	return err
}
