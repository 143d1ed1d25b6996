package log

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

// PageSize is the most rows that one search returns.
const PageSize = 500

// Scope is the letters that a caller may see: an authority's, or only one system's when System is set.
type Scope struct {
	CVR    string
	System int64
}

// Restrict adds the scope to a condition on a table with myndighed and afsendersystem.
func (s Scope) Restrict(where *postgres.Where) {
	where.And("myndighed = ?", s.CVR)
	where.If(s.System != 0, "afsendersystem = ?", s.System)
}

// Page picks a part of a result. A Limit of 0, or above PageSize, means PageSize.
type Page struct{ Start, Limit int64 }

func (p Page) clause(where *postgres.Where) string {
	if p.Limit <= 0 || p.Limit > PageSize {
		p.Limit = PageSize
	}
	return " OFFSET " + where.Param(p.Start) + " LIMIT " + where.Param(p.Limit)
}

// Criteria select letters. Empty fields select nothing out.
type Criteria struct {
	Afsendelser  []string // senders' ids
	Forsendelser []uuid.UUID
	Masse        string
	Enhed        string
	Bruger       string
	System       int64
	Status       Status
	Modtager     string
	From, Until  time.Time // on TransaktionsDatoTid, both included
	ChangedSince time.Time
	Page
}

// Today fills in a missing start or end of the period from the Danish day that now is in.
func (c Criteria) Today(now time.Time) Criteria {
	midnight := danish.Midnight(now)
	if c.From.IsZero() {
		c.From = midnight
	}
	if c.Until.IsZero() {
		c.Until = midnight.AddDate(0, 0, 1).Add(-time.Microsecond)
	}
	return c
}

func (c Criteria) where(scope Scope) *postgres.Where {
	where := &postgres.Where{}
	scope.Restrict(where)
	// Naming the systems lets the index on (afsendersystem, afsendelse) serve.
	where.If(c.Afsendelser != nil, "afsendelse = ANY(?) AND afsendersystem = ANY(ARRAY(SELECT id FROM afsendersystem WHERE myndighed = $1))", c.Afsendelser)
	where.If(c.Forsendelser != nil, "id = ANY(?)", c.Forsendelser)
	where.If(c.Masse != "", "masse = ANY(ARRAY(SELECT id FROM masseforsendelse WHERE myndighed = $1 AND identifikator = ?))", c.Masse)
	where.If(c.Enhed != "", "enhed = ?", c.Enhed)
	where.If(c.Bruger != "", "bruger = ?", c.Bruger)
	where.If(c.System != 0, "afsendersystem = ?", c.System)
	where.If(c.Status != "", "status = ?", string(c.Status))
	where.If(c.Modtager != "", "modtager = ?", c.Modtager)
	where.If(!c.From.IsZero(), "transaktion >= ?", c.From)
	where.If(!c.Until.IsZero(), "transaktion <= ?", c.Until)
	where.If(!c.ChangedSince.IsZero(), "changed >= ?", c.ChangedSince)
	return where
}

// Result is one letter that a search found.
type Result struct {
	ID          uuid.UUID
	Afsendelse  string
	System      int64
	Type        int64
	Transaktion time.Time
	Status      Status
	Kanal       string
	Modtager    string
	Navn        string
	Enhed       string
	Bruger      string
}

const resultColumns = `id, afsendelse, afsendersystem, forsendelsestype, transaktion, status,
	coalesce(kanal, ''), coalesce(modtager, ''), coalesce(navn, ''), coalesce(enhed, ''), coalesce(bruger, '')`

// Search returns matching letters, oldest first, and the time to give as ChangedSince next.
func Search(ctx context.Context, db postgres.DB, scope Scope, c Criteria) (results []Result, began time.Time, err error) {
	if began, c.ChangedSince, err = begin(ctx, db, c.ChangedSince); err != nil {
		return nil, began, err
	}
	where := c.where(scope)
	sql := `SELECT ` + resultColumns + ` FROM forsendelse WHERE ` + where.String() + ` ORDER BY id` + c.clause(where)
	results, err = postgres.All(ctx, db, pgx.RowToStructByPos[Result], sql, planned(where.Args)...)
	return results, began, err
}

// planned makes PostgreSQL plan for these very values. A plan cached for a quiet day ruins a busy one.
func planned(args []any) []any { return append([]any{pgx.QueryExecModeCacheDescribe}, args...) }
