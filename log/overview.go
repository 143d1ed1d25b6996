package log

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

// Day is an authority's figures for one Danish day. Letters count on the day of their TransaktionsDatoTid,
// and Cost, as in the statement, on the day of its hændelse.
type Day struct {
	Date    time.Time
	Letters int64
	// Digital and Paper leave out letters that failed or were recalled.
	Digital, Paper int64
	Failed         int64
	Cost           int64 // øre
}

// Days returns the figures for a number of days, oldest first, ending with the day that last is in.
func Days(ctx context.Context, db postgres.DB, cvr string, last time.Time, days int) ([]Day, error) {
	until := danish.Midnight(last).AddDate(0, 0, 1)
	var starts []time.Time
	for i := -days; i <= 0; i++ {
		starts = append(starts, until.AddDate(0, 0, i))
	}
	return postgres.All(ctx, db, pgx.RowToStructByPos[Day], `
		SELECT since, letters, digital, paper, failed,
			(SELECT coalesce(sum(beloeb), 0)::bigint FROM haendelse h WHERE myndighed = $1 AND tid >= since AND tid < until AND `+owed+`)
		FROM unnest($2::timestamptz[], $3::timestamptz[]) day (since, until), LATERAL (
			SELECT count(*) AS letters,
				count(*) FILTER (WHERE kanal = 'Digital Post' AND status NOT IN ('Fejlet', 'Tilbagekaldt')) AS digital,
				count(*) FILTER (WHERE kanal = 'Fysisk Post' AND status NOT IN ('Fejlet', 'Tilbagekaldt')) AS paper,
				count(*) FILTER (WHERE status = 'Fejlet') AS failed
			FROM forsendelse WHERE myndighed = $1 AND transaktion >= since AND transaktion < until) counted
		ORDER BY since`, planned([]any{cvr, starts[:days], starts[1:]})...)
}

// CountAttention returns how many of an authority's letters a person should look at.
func CountAttention(ctx context.Context, db postgres.DB, cvr string) (count int, err error) {
	err = db.QueryRow(ctx, `SELECT count(*) FROM forsendelse WHERE myndighed = $1 AND attention_from <= now()`, cvr).Scan(&count)
	return count, err
}
