package forsendelse

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// Accept commits a letter with its first hændelser and its job. An id that has been used gives a *Repeat.
func (s *Store) Accept(ctx context.Context, d *Draft) (err error) {
	var repeat *Repeat
	// A large letter commits alone, so that small ones do not wait for it.
	if !d.Large {
		repeat, err = s.accepts.Do(ctx, d)
	} else {
		var repeats []*Repeat
		if repeats, err = s.acceptAll(ctx, []*Draft{d}); err == nil {
			repeat = repeats[0]
		}
	}
	if repeat != nil {
		return repeat
	}
	return err
}

func (s *Store) acceptAll(ctx context.Context, drafts []*Draft) (repeats []*Repeat, err error) {
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) (err error) {
		repeats, err = s.Insert(ctx, tx, drafts)
		return err
	})
	return repeats, err
}

// Insert accepts letters within a transaction. For each it returns nil, or why it is a repeat.
func (s *Store) Insert(ctx context.Context, tx pgx.Tx, drafts []*Draft) ([]*Repeat, error) {
	changes := make([]*Change, len(drafts))
	for i, d := range drafts {
		changes[i] = &Change{Letter: d.Letter, Now: d.Received}
		changes[i].accept()
		if d.Recalled {
			changes[i].RequestRecall()
		}
	}
	inserted, err := insertLetters(ctx, tx, changes)
	if err != nil {
		return nil, err
	}
	repeats := make([]*Repeat, len(drafts))
	var statements pgx.Batch
	var accepted []*Change
	var files []ownedDocument
	for i, d := range drafts {
		if inserted[d.ID] {
			accepted = append(accepted, changes[i])
			files = append(files, owned(d.ID, d.Own)...)
			continue
		}
		statements.Queue(digestQuery, d.System, d.Afsendelse).QueryRow(func(row pgx.Row) error {
			var digest []byte
			err := row.Scan(&digest)
			repeats[i] = repeat(d.Afsendelse, bytes.Equal(digest, d.Digest))
			return err
		})
	}
	if err := s.insertDocuments(ctx, tx, files); err != nil {
		return nil, err
	}
	return repeats, s.record(ctx, tx, &statements, accepted)
}

const digestQuery = `SELECT digest FROM forsendelse WHERE afsendersystem = $1 AND afsendelse = $2`

func repeat(afsendelse string, same bool) *Repeat {
	content := "med et andet indhold"
	if same {
		content = "med samme indhold"
	}
	return &Repeat{Fejl: fejl.Repeated.With("%s, %s", xsd.Quote(afsendelse), content).At("AfsendelseIdentifikator"), Same: same}
}

// Refusal returns the error for a letter that breaks a rule. If that very letter was accepted before the
// rule applied, a sender that is retrying must hear so instead: it might otherwise send it under a new id.
func (s *Store) Refusal(ctx context.Context, db postgres.DB, system int64, letter *xsd.Node, fault error) error {
	used, err := s.Used(ctx, db, system, letter)
	switch {
	case err != nil:
		return err
	case used != nil && used.Same:
		return used
	}
	return fault
}

// Used returns what a letter's id makes it a repeat of, or nil when the id is free.
func (s *Store) Used(ctx context.Context, db postgres.DB, system int64, letter *xsd.Node) (*Repeat, error) {
	afsendelse := letter.Get("AfsendelseIdentifikator")
	digests, err := postgres.All(ctx, db, pgx.RowTo[[]byte], digestQuery, system, afsendelse)
	if len(digests) == 0 {
		return nil, err
	}
	return repeat(afsendelse, bytes.Equal(digests[0], letter.Digest())), nil
}

func insertLetters(ctx context.Context, tx pgx.Tx, changes []*Change) (map[uuid.UUID]bool, error) {
	// Writers that take their ids in one order cannot deadlock.
	ordered := slices.SortedStableFunc(slices.Values(changes), func(a, b *Change) int {
		return cmp.Or(cmp.Compare(a.System, b.System), cmp.Compare(a.Afsendelse, b.Afsendelse))
	})
	var columns columns
	for _, c := range ordered {
		var modtager, navn string
		if c.Modtager.Known() {
			modtager = string(c.Modtager)
		}
		if c.Adresse != nil {
			navn = c.Adresse.Name
		}
		columns.add(c.ID, c.CVR, c.System, c.Afsendelse, c.Masse, c.Type, c.Digest, c.Received, c.Transaktion, &c.Content, &c.Progress,
			string(c.Status), orNull(modtager), orNull(navn), orNull(c.Used().Get(Enhed)), orNull(c.Parameters.Get(Bruger)), c.Unit.id())
	}
	inserted := map[uuid.UUID]bool{}
	if len(changes) == 0 {
		return inserted, nil
	}
	ids, err := postgres.All(ctx, tx, pgx.RowTo[uuid.UUID], `INSERT INTO forsendelse (`+letterColumns+`, status, modtager, navn, enhed, bruger, unit, changed)
		SELECT *, (SELECT log_stamp()) FROM unnest($1::uuid[], $2::text[], $3::bigint[], $4::text[], $5::uuid[], $6::bigint[], $7::bytea[],
			$8::timestamptz[], $9::timestamptz[], $10::jsonb[], $11::jsonb[], $12::text[], $13::text[], $14::text[], $15::text[], $16::text[], $17::uuid[])
		ON CONFLICT ON CONSTRAINT afsendelse_once DO NOTHING RETURNING id`, columns.args()...)
	for _, id := range ids {
		inserted[id] = true
	}
	return inserted, err
}

// columns turns rows into one array for each column, for unnest.
type columns [][]any

func (c *columns) add(row ...any) {
	if *c == nil {
		*c = make(columns, len(row))
	}
	for i, value := range row {
		(*c)[i] = append((*c)[i], value)
	}
}

func (c *columns) args() (args []any) {
	for _, column := range *c {
		args = append(args, column)
	}
	return args
}

func orNull(text string) any {
	if text == "" {
		return nil
	}
	return text
}

// record sends the statements, with the changes' hændelser, receipts and jobs.
func (s *Store) record(ctx context.Context, tx pgx.Tx, statements *pgx.Batch, changes []*Change) error {
	var all Change
	for _, c := range changes {
		all.haendelser, all.jobs = append(all.haendelser, c.haendelser...), append(all.jobs, c.jobs...)
		for _, k := range c.kvitteringer {
			sql, args := s.keepKvittering(c.CVR, &c.ID, k)
			statements.Queue(sql, args...)
		}
	}
	log.Append(statements, all.haendelser)
	if statements.Len() > 0 {
		if err := tx.SendBatch(ctx, statements).Close(); err != nil {
			return err
		}
	}
	return s.queue.Insert(ctx, tx, all.jobs...)
}
