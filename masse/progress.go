package masse

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/log"
)

// Summary describes a masseforsendelse.
type Summary struct {
	ID            uuid.UUID
	System        int64
	Identifikator string
	Titel         string // if its letters share one
	Opened        time.Time
	Closed        *time.Time
	Recalled      bool
	Letters       int
	// Unsplit counts the lists that have not yet become letters, and Refused the items that never will.
	Unsplit, Refused int
}

const summaries = `SELECT id, afsendersystem, identifikator, coalesce(shared->'parameters'->'TitelTekst'->>'v', ''), opened, closed, recalled,
	(SELECT count(*) FROM forsendelse WHERE masse = m.id), (SELECT count(*) FROM masseliste WHERE masse = m.id AND sealed IS NOT NULL),
	(SELECT count(*) FROM afvisning WHERE masse = m.id) FROM masseforsendelse m WHERE myndighed = $1 `

// Newest returns an authority's masseforsendelser, newest first. Unless before is zero, they are older than that one.
func (s *Store) Newest(ctx context.Context, cvr string, before uuid.UUID, limit int) ([]Summary, error) {
	if before == uuid.Nil {
		before = uuid.Max
	}
	return postgres.All(ctx, s.pool, pgx.RowToStructByPos[Summary], summaries+`AND id < $2 ORDER BY id DESC LIMIT $3`, cvr, before, limit)
}

// Progress is how far a masseforsendelse has come.
type Progress struct {
	Summary
	Statuses map[log.Status]int
	// Recalling counts the letters that a provider has been asked to give back.
	Recalling int
	Owed      int64 // øre
}

// Progress returns that of one of an authority's masseforsendelser. Not having it is error 1210.
func (s *Store) Progress(ctx context.Context, cvr string, id uuid.UUID) (*Progress, error) {
	found, err := postgres.All(ctx, s.pool, pgx.RowToStructByPos[Summary], summaries+`AND id = $2`, cvr, id)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, fejl.UnknownMasse.New()
	}
	p := &Progress{Summary: found[0]}
	// Letters is counted again with the statuses, so that the two agree while lists are being split.
	return p, s.pool.QueryRow(ctx, `SELECT coalesce(jsonb_object_agg(status, letters), '{}'), coalesce(sum(letters), 0)::int, coalesce(sum(recalling), 0)::int,
			(SELECT coalesce(sum(beloeb), 0)::bigint FROM haendelse h JOIN forsendelse f ON f.id = h.forsendelse WHERE f.masse = $1 AND h.kode <> $2)
		FROM (SELECT status, count(*) AS letters, count(*) FILTER (WHERE progress->>'recall' = 'pending') AS recalling
			FROM forsendelse WHERE masse = $1 GROUP BY status) counted`, id, int16(log.Estimated)).Scan(&p.Statuses, &p.Letters, &p.Recalling, &p.Owed)
}
