// Package log is the transaktionslog: every letter's hændelser, and the searches over them.
package log

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
)

// Status is a letter's status, spelt as on the wire.
type Status string

// The statuses.
const (
	Afsendt             Status = "Afsendt"
	Modtaget            Status = "Modtaget Strålfors Connect"
	Klar                Status = "Klar"
	AfleveretDigital    Status = "Afleveret Digital Post"
	AfleveretPrint      Status = "Afleveret til Print og kuvertering"
	ModtagetPostDanmark Status = "Modtaget Post Danmark"
	ModtagetDigital     Status = "Modtaget Digital Post"
	Fejlet              Status = "Fejlet"
	Tilbagekaldt        Status = "Tilbagekaldt"
	Opdatering          Status = "Opdatering fra Post Danmark"
)

// Kode is the number of a hændelse.
type Kode int16

// The hændelser. Step is one that the interface gives no number, such as becoming Klar.
const (
	Step                 Kode = 0
	Priced               Kode = 1
	Printing             Kode = 2
	Posted               Kode = 4
	AddressChanged       Kode = 5
	Tracked              Kode = 7
	SignedFor            Kode = 8
	RecalledInPrint      Kode = 9
	RecalledInPost       Kode = 10
	Returned             Kode = 11
	Sent                 Kode = 20
	Received             Kode = 21
	Failed               Kode = 22
	Delivered            Kode = 23
	NotPriced            Kode = 24
	RecalledEarly        Kode = 31
	NotRecalledEarly     Kode = 32
	NotRecalledInPrint   Kode = 33
	NotRecalledInPost    Kode = 34
	RecallBegun          Kode = 35
	RecallImpossible     Kode = 36
	RecalledDigital      Kode = 37
	NotRecalledDigital   Kode = 38
	RecallFailed         Kode = 39
	NotRecalledAndBilled Kode = 40
	Estimated            Kode = 41
)

var names = map[Kode]string{
	Priced: "Pris beregnet", Printing: "Afleveret til print og kuvertering", Posted: "Modtaget Post Danmark",
	AddressChanged: "Information om adresseændring modtaget", Tracked: "T/T nummer modtaget", SignedFor: "Modtagerbevis modtaget",
	RecalledInPrint: "Tilbagekald i produktion med succes", RecalledInPost: "Tilbagekald i postalbefordring med succes",
	Returned: "Returpost", Sent: "Afsendt fra afsendersystem", Received: "Modtaget i Strålfors Connect", Failed: "Fejlet",
	Delivered: "Modtaget Digital Post", NotPriced: "Pris ikke beregnet",
	RecalledEarly: "Tilbagekaldt i modtagelsesfase med succes", NotRecalledEarly: "Tilbagekaldt i modtagelsesfase uden succes",
	NotRecalledInPrint: "Tilbagekald i produktion uden succes", NotRecalledInPost: "Tilbagekald i postalbefordring uden succes",
	RecallBegun: "Tilbagekald igangsat", RecallImpossible: "Tilbagekald ikke muligt",
	RecalledDigital: "Tilbagekaldt fra digital post med succes", NotRecalledDigital: "Tilbagekaldt fra digital post uden succes",
	RecallFailed: "Tilbagekald fejlet", NotRecalledAndBilled: "Tilbagekald i postalbefordring uden succes, med beregning",
	Estimated: "Pris overslag",
}

// Koder returns the numbered hændelser, in order.
func Koder() []Kode { return slices.Sorted(maps.Keys(names)) }

// Name returns the hændelse's name in the interface.
func (k Kode) Name() string { return names[k] }

// Haendelse is one entry in a letter's log. It is never changed.
type Haendelse struct {
	Forsendelse uuid.UUID
	Nr          int // from 1, within the letter
	CVR         string
	System      int64
	Kode        Kode
	Status      Status // the letter's status after it
	Tid         time.Time
	Beloeb      *int64 // øre
	Note        string
}

// Append queues the statement that stores hændelser.
func Append(batch *pgx.Batch, haendelser []Haendelse) {
	if len(haendelser) == 0 {
		return
	}
	var columns [9][]any
	for _, h := range haendelser {
		for i, value := range []any{h.Forsendelse, h.Nr, h.CVR, h.System, int16(h.Kode), string(h.Status), h.Tid, h.Beloeb, h.Note} {
			columns[i] = append(columns[i], value)
		}
	}
	batch.Queue(`INSERT INTO haendelse SELECT *, (SELECT log_stamp()) FROM
		unnest($1::uuid[], $2::int[], $3::text[], $4::bigint[], $5::smallint[], $6::text[], $7::timestamptz[], $8::bigint[], $9::text[])`,
		columns[0], columns[1], columns[2], columns[3], columns[4], columns[5], columns[6], columns[7], columns[8])
}

const haendelseColumns = `forsendelse, nr, myndighed, afsendersystem, kode, status, tid, beloeb, note`

// Haendelser returns a letter's log, oldest first, up to and including number last.
func Haendelser(ctx context.Context, db postgres.DB, cvr string, forsendelse uuid.UUID, last int) ([]Haendelse, error) {
	return postgres.All(ctx, db, pgx.RowToStructByPos[Haendelse],
		`SELECT `+haendelseColumns+` FROM haendelse WHERE forsendelse = $1 AND myndighed || '' = $2 AND nr <= $3 ORDER BY nr`, forsendelse, cvr, last)
}
