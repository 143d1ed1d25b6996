package log

import (
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// EraseNotes adds the statement that blanks the free text in letters' logs, which can name a person. What
// happened, when, and at what price stays as it was.
func EraseNotes(statements *pgx.Batch, letters []uuid.UUID) {
	statements.Queue(`UPDATE haendelse SET note = '' WHERE forsendelse = ANY($1) AND note <> ''`, letters)
}

// EraseRefusals does the same for the refused items of a masseforsendelse.
func EraseRefusals(statements *pgx.Batch, masse uuid.UUID) {
	statements.Queue(`UPDATE afvisning SET tekst = '' WHERE masse = $1`, masse)
}
