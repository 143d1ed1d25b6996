package log

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

// Afvisning is an item of a list that was refused, and so never became a letter.
type Afvisning struct {
	ID         uuid.UUID // orders it among the letters
	Position   int
	Afsendelse string // empty when the item had none that could be read
	Fejl       *fejl.Fejl
}

// Refuse stores the refusals of one list, known by its digest. A list that is sent again adds no repeats.
func Refuse(ctx context.Context, tx pgx.Tx, masse uuid.UUID, liste []byte, afvisninger []Afvisning) error {
	var batch pgx.Batch
	for _, a := range afvisninger {
		batch.Queue(`INSERT INTO afvisning VALUES ($1, $2, $3, $4, $5, $6, $7, log_stamp()) ON CONFLICT DO NOTHING`,
			a.ID, masse, liste, a.Position, a.Afsendelse, int(a.Fejl.Kode), a.Fejl.Tekst)
	}
	return tx.SendBatch(ctx, &batch).Close()
}

// MasseResult is the outcome so far of one item of a masseforsendelse.
type MasseResult struct {
	ID         *uuid.UUID // nil for a refused item
	Afsendelse string
	Status     Status
	Fejl       *fejl.Fejl
}

// SearchMasse returns the items of a masseforsendelse that the caller has found to be its own, in the
// order they came, and the time to give as changedSince next.
func SearchMasse(ctx context.Context, db postgres.DB, masse uuid.UUID, changedSince time.Time, page Page) (results []MasseResult, began time.Time, err error) {
	if began, changedSince, err = begin(ctx, db, changedSince); err != nil {
		return nil, began, err
	}
	where := &postgres.Where{}
	where.And("masse = ?", masse)
	where.If(!changedSince.IsZero(), "changed >= ?", changedSince)
	sql := `SELECT forsendelse, afsendelse, status, fejl FROM (
		(SELECT id, id AS forsendelse, afsendelse, status, progress->'fejl' AS fejl FROM forsendelse WHERE ` + where.String() + ` ORDER BY id)
		UNION ALL
		(SELECT id, NULL, afsendelse, 'Fejlet', jsonb_build_object('kode', kode, 'tekst', tekst) FROM afvisning WHERE ` + where.String() + ` ORDER BY id)
	) items ORDER BY id` + page.clause(where)
	results, err = postgres.All(ctx, db, pgx.RowToStructByPos[MasseResult], sql, planned(where.Args)...)
	return results, began, err
}
