package log

import (
	"context"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

// Filter selects letters for a person to look through. Of Criteria's Page, only Limit counts.
type Filter struct {
	Criteria
	Kanal string
	// InMasse is our own id of a masseforsendelse.
	InMasse uuid.UUID
	// Units, unless nil, are the sending units in the organisation register.
	Units []uuid.UUID
	// Returned selects letters that came back in the post. A Status leaves those out, as a person sees it as a status of its own.
	Returned bool
	// Text is part of a recipient's name, a title, an enhed or a user. No index serves it.
	Text string
	// Before is the last letter of the page before.
	Before uuid.UUID
}

// Entry is one letter that Newest found.
type Entry struct {
	Result
	Titel    string
	Returned bool
	Fejl     *fejl.Fejl
}

const (
	titel       = `content->'parameters'->'TitelTekst'->>'v'`
	wasReturned = `coalesce(progress->'logged' @> '11', false)`
)

var likeEscapes = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// Newest returns matching letters, newest first.
func Newest(ctx context.Context, db postgres.DB, scope Scope, f Filter) ([]Entry, error) {
	where := f.where(scope)
	where.If(f.Kanal != "", "kanal = ?", f.Kanal)
	where.If(f.InMasse != uuid.Nil, "masse = ?", f.InMasse)
	where.If(f.Units != nil, "unit = ANY(?)", f.Units)
	where.If(f.Returned, wasReturned)
	where.If(f.Status != "" && !f.Returned, "NOT "+wasReturned)
	// The database's own collation may be C, which knows no case beyond ASCII.
	where.If(f.Text != "", `translate(lower(concat_ws(E'\n', navn, `+titel+`, enhed, bruger)), 'ÆØÅÄÖÜÉ', 'æøåäöüé') LIKE ?`,
		"%"+likeEscapes.Replace(strings.ToLower(f.Text))+"%")
	if f.Before != uuid.Nil {
		id := where.Param(f.Before)
		at := `(SELECT transaktion FROM forsendelse WHERE myndighed = $1 AND id = ` + id + `)`
		where.And(`transaktion <= ` + at + ` AND (transaktion < ` + at + ` OR id < ` + id + `)`)
	}
	sql := `SELECT ` + resultColumns + `, coalesce(` + titel + `, ''), ` + wasReturned + `, progress->'fejl' FROM forsendelse WHERE ` +
		where.String() + ` ORDER BY transaktion DESC, id DESC` + Page{Limit: f.Limit}.clause(where)
	return postgres.All(ctx, db, pgx.RowToStructByPos[Entry], sql, planned(where.Args)...)
}

// CountReturned returns how many letters of one of an authority's masseforsendelser came back in the post. Their status is Opdatering.
func CountReturned(ctx context.Context, db postgres.DB, cvr string, masse uuid.UUID) (count int, err error) {
	err = db.QueryRow(ctx, `SELECT count(*) FROM forsendelse WHERE masse = $1 AND myndighed = $2 AND status = $3 AND `+wasReturned,
		masse, cvr, string(Opdatering)).Scan(&count)
	return count, err
}

// Afvisninger returns the first refused items of one of an authority's masseforsendelser.
func Afvisninger(ctx context.Context, db postgres.DB, cvr string, masse uuid.UUID, limit int) ([]Afvisning, error) {
	return postgres.All(ctx, db, pgx.RowToStructByPos[Afvisning], `SELECT a.id, position, afsendelse, jsonb_build_object('kode', kode, 'tekst', tekst)
		FROM afvisning a JOIN masseforsendelse m ON m.id = a.masse WHERE m.id = $1 AND m.myndighed = $2 ORDER BY a.id LIMIT $3`, masse, cvr, limit)
}
