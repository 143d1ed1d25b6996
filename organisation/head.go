package organisation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// head is a locked object as of its latest registration. A new object has no lifecycle.
type head struct {
	t                 *Type
	object            int64
	at                time.Time
	first, livscyklus Livscyklus
	facts             []fact
	// now is the database's, so that registrations from several processes are on one clock.
	now time.Time
}

// claim locks an object, which it makes if there is none.
func (w *Writer) claim(ctx context.Context, t *Type, id uuid.UUID) (*head, error) {
	h := &head{t: t}
	err := w.tx.QueryRow(ctx, `INSERT INTO org_object (cvr, type, uuid, shared) VALUES ($1, $2, $3, $4)
		ON CONFLICT DO NOTHING RETURNING id, clock_timestamp()`, w.cvr, t.Name, id, t.Shared).Scan(&h.object, &h.now)
	if !errors.Is(err, pgx.ErrNoRows) {
		return h, err
	}
	if h, err = w.lock(ctx, t, id); CodeOf(err) == NotFound {
		return nil, WrongLivscyklus.Errorf("%s %s findes allerede", t.Name, id)
	}
	return h, err
}

func (w *Writer) lock(ctx context.Context, t *Type, id uuid.UUID) (*head, error) {
	h := &head{t: t}
	err := w.tx.QueryRow(ctx, `SELECT id FROM org_object WHERE cvr = $1 AND type = $2 AND uuid = $3 FOR UPDATE`, w.cvr, t.Name, id).Scan(&h.object)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, t.notFound(id)
	} else if err != nil {
		return nil, fmt.Errorf("lock %s: %w", t.Name, err)
	}
	// A statement of its own sees what the lock's last holder committed.
	return h, w.load(ctx, h)
}

func (w *Writer) load(ctx context.Context, h *head) error {
	rows, err := w.tx.Query(ctx, `
		SELECT clock_timestamp(), (SELECT livscyklus FROM org_registration WHERE object = $1 ORDER BY at LIMIT 1), r.at, r.livscyklus, `+factColumns+`
		FROM (SELECT * FROM org_registration WHERE object = $1 ORDER BY at DESC LIMIT 1) r
		LEFT JOIN org_fact f ON f.object = $1 AND upper_inf(f.registered)`, h.object)
	if err != nil {
		return fmt.Errorf("read %s: %w", h.t.Name, err)
	}
	var row factRow
	h.facts = nil
	_, err = pgx.ForEachRow(rows, append([]any{&h.now, &h.first, &h.at, &h.livscyklus}, row.targets()...), func() error {
		if f, ok := row.take(); ok {
			h.facts = append(h.facts, f)
		}
		return nil
	})
	return err
}

// register appends a registration whose content is next. Only the facts that differ are written.
func (w *Writer) register(ctx context.Context, h *head, r Registration, next []fact) error {
	at := exact(r.Time)
	if at.IsZero() || at.After(h.now) {
		at = h.now
	}
	if !at.After(h.at) {
		at = h.at.Add(tick)
	}
	var batch pgx.Batch
	batch.Queue(`INSERT INTO org_registration (object, at, livscyklus, bruger, note) VALUES ($1, $2, $3, $4, $5)`,
		h.object, at, string(r.Livscyklus), string(cmp.Or(r.By.canonical(), w.by)), r.Note)
	ended, begun := difference(h.facts, next)
	if len(ended) > 0 {
		batch.Queue(`UPDATE org_fact SET registered = tstzrange(lower(registered), $3) WHERE object = $1 AND id = ANY ($2)`, h.object, ended, at)
	}
	if len(begun) > 0 {
		batch.Queue(`
			INSERT INTO org_fact (object, registered, field, key, virkning, aktoer, aktoer_type, note, target, value, terms)
			SELECT $1, tstzrange($2, NULL), field, key, tstzrange("from", "to"), aktoer, aktoer_type, note, target, value, terms
			FROM jsonb_to_recordset($3) AS given (field text, key text, "from" timestamptz, "to" timestamptz,
				aktoer text, aktoer_type text, note text, target text, value jsonb, terms text[])`, h.object, at, h.t.records(begun))
	}
	if err := w.tx.SendBatch(ctx, &batch).Close(); err != nil {
		return fmt.Errorf("register %s: %w", h.t.Name, err)
	}
	return nil
}

// record is a fact on its way into the database. What is left out becomes NULL.
type record struct {
	Field      string            `json:"field"`
	Key        string            `json:"key"`
	From       time.Time         `json:"from,omitzero"`
	To         time.Time         `json:"to,omitzero"`
	Aktoer     Ref               `json:"aktoer"`
	AktoerType string            `json:"aktoer_type"`
	Note       string            `json:"note"`
	Target     Ref               `json:"target,omitzero"`
	Value      map[string]string `json:"value,omitzero"`
	Terms      []*string         `json:"terms,omitzero"`
}

func (t *Type) records(facts []fact) []record {
	records := make([]record, len(facts))
	for i, f := range facts {
		records[i] = record{f.field, f.key, f.From, f.To, f.Aktoer, f.AktoerType, f.Note, f.target, f.value, t.terms(f)}
	}
	return records
}

// forget erases all that is known of a locked object.
func (w *Writer) forget(ctx context.Context, h *head) error {
	_, err := w.tx.Exec(ctx, `WITH facts AS (DELETE FROM org_fact WHERE object = $1) DELETE FROM org_registration WHERE object = $1`, h.object)
	*h = head{t: h.t, object: h.object, now: h.now}
	return err
}
