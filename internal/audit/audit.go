// Package audit is the trail of who changed what, and who opened which letter. Entries are never edited.
package audit

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
)

// Action is what someone did.
type Action string

// The actions.
const (
	SignedIn      Action = "signed-in"
	SignInRefused Action = "sign-in-refused"
	SignedOut     Action = "signed-out"
	PasswordSet   Action = "password-set"
	LinkIssued    Action = "link-issued"
	Changed       Action = "changed"
	Sent          Action = "sent"
	Recalled      Action = "recalled"
	Decided       Action = "decided"
	Opened        Action = "opened"
	ReadDocument  Action = "read-document"
	RevealedCPR   Action = "revealed-cpr"
	Searched      Action = "searched"
	Exported      Action = "exported"
)

// Entry is one action. It must hold no secret and nothing about a letter's recipient.
type Entry struct {
	ID      int64
	At      time.Time
	CVR     string // empty for what concerns no one authority
	Actor   string
	Address string
	Action  Action
	Subject string // a letter's id, or the name of a piece of set-up
	Detail  string
}

// glance is how long further looks at the same thing count as one, so that a page which updates itself does not flood the trail.
const glance = 5 * time.Minute

// Record adds an entry. Given the transaction of a change, it commits with that.
func Record(ctx context.Context, db postgres.DB, e Entry) error {
	_, err := db.Exec(ctx, `INSERT INTO audit (myndighed, actor, address, action, subject, detail) SELECT $1, $2, $3, $4, $5, $6
		WHERE NOT ($7 AND EXISTS (SELECT FROM audit WHERE myndighed = $1 AND subject = $5 AND actor = $2 AND address = $3 AND action = $4 AND at > now() - $8::interval))`,
		e.CVR, e.Actor, e.Address, string(e.Action), e.Subject, e.Detail, e.Action == Opened || e.Action == ReadDocument, glance)
	return err
}

// Filter selects among one authority's entries. Its other fields select nothing out when empty.
type Filter struct {
	CVR     string
	Action  Action
	Subject string
	Before  int64 // an entry's id
}

// Newest returns matching entries, newest first.
func Newest(ctx context.Context, db postgres.DB, f Filter, limit int) ([]Entry, error) {
	where := &postgres.Where{}
	where.And("myndighed = ?", f.CVR)
	where.If(f.Action != "", "action = ?", string(f.Action))
	where.If(f.Subject != "", "subject = ?", f.Subject)
	where.If(f.Before != 0, "id < ?", f.Before)
	sql := `SELECT id, at, myndighed, actor, address, action, subject, detail FROM audit WHERE ` + where.String() + ` ORDER BY id DESC LIMIT ` + where.Param(limit)
	return postgres.All(ctx, db, pgx.RowToStructByPos[Entry], sql, where.Args...)
}
