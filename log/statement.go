package log

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

// owed selects the hændelser whose amounts add up to what is owed. An estimate is not among them.
const owed = `h.beloeb IS NOT NULL AND h.kode <> 41`

// StatementLine is a month's amounts, in øre, for one afsendersystem, enhed and KonteringsGruppe.
type StatementLine struct {
	System    int64
	Enhed     string
	Kontering string
	// EAN is the sending unit's. Where the register found that unit, Enhed is its name. Both are as the letter had them.
	EAN string
	// Digital and Paper count the letters with an amount in the month, by the channel they last had.
	Digital, Paper int64
	// Total is Prices, Refunds and Fees together. Test is the part of it that comes from types in test.
	Prices, Refunds, Fees, Total, Test int64
}

// Statement returns an authority's lines for the Danish month that a time is in. An amount belongs to the
// month of its hændelse, so a month that has ended never changes. Units, unless nil, are the only sending units.
func Statement(ctx context.Context, db postgres.DB, cvr string, month time.Time, units []uuid.UUID) ([]StatementLine, error) {
	year, number, _ := month.In(danish.Zone).Date()
	from := time.Date(year, number, 1, 0, 0, 0, 0, danish.Zone)
	return postgres.All(ctx, db, pgx.RowToStructByPos[StatementLine], `
		WITH letter AS (
			SELECT forsendelse, afsendersystem, sum(beloeb) AS total,
				sum(beloeb) FILTER (WHERE kode = 1 AND beloeb > 0) AS prices,
				sum(beloeb) FILTER (WHERE kode = 1 AND beloeb < 0) AS refunds,
				sum(beloeb) FILTER (WHERE kode <> 1) AS fees
			FROM haendelse h WHERE myndighed = $1 AND tid >= $2 AND tid < $3 AND `+owed+` GROUP BY 1, 2)
		SELECT l.afsendersystem, coalesce(f.content->'unit'->>'name', f.enhed, ''), coalesce(f.content->'parameters'->'KonteringsGruppeTekst'->>'v', ''),
			coalesce(f.content->'unit'->>'ean', ''),
			count(*) FILTER (WHERE f.kanal = 'Digital Post'), count(*) FILTER (WHERE f.kanal = 'Fysisk Post'),
			coalesce(sum(prices), 0)::bigint, coalesce(sum(refunds), 0)::bigint, coalesce(sum(fees), 0)::bigint, sum(total)::bigint,
			coalesce(sum(total) FILTER (WHERE f.content->'terms'->>'test' = 'true'), 0)::bigint
		FROM letter l LEFT JOIN forsendelse f ON f.id = l.forsendelse WHERE $4::uuid[] IS NULL OR f.unit = ANY($4) GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4`,
		planned([]any{cvr, from, from.AddDate(0, 1, 0), units})...)
}
