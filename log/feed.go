package log

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

// Cursor is a place in the feed. The zero value is its beginning.
type Cursor struct {
	micros      int64
	forsendelse uuid.UUID
	nr          int32
}

const cursorBytes = 8 + 16 + 4

// String writes a cursor so that it can stand in a URL.
func (c Cursor) String() string {
	raw, _ := binary.Append(nil, binary.BigEndian, c)
	return base64.RawURLEncoding.EncodeToString(raw)
}

// MarshalText is String.
func (c Cursor) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads what MarshalText wrote. No text is the beginning.
func (c *Cursor) UnmarshalText(text []byte) error {
	if *c = (Cursor{}); len(text) == 0 {
		return nil
	}
	raw, err := base64.RawURLEncoding.AppendDecode(nil, text)
	if err != nil || len(raw) != cursorBytes || raw[0] != 0 {
		return errors.New("not a cursor of the feed")
	}
	//nolint:gosec // they were signed when they were written
	*c = Cursor{int64(binary.BigEndian.Uint64(raw)), uuid.UUID(raw[8:24]), int32(binary.BigEndian.Uint32(raw[24:]))}
	return nil
}

// Event is a hændelse or a change of status, as the feed gives it.
type Event struct {
	Cursor      Cursor    `json:"cursor"`
	Forsendelse uuid.UUID `json:"forsendelseId"`
	Nr          int32     `json:"nr"` // from 1, within the letter
	System      int64     `json:"afsendersystem"`
	Afsendelse  string    `json:"afsendelseId,omitempty"`
	Masse       string    `json:"masseforsendelseId,omitempty"`
	Kode        Kode      `json:"kode,omitempty"` // left out for a step that has no number
	Navn        string    `json:"navn,omitempty"`
	Status      Status    `json:"status"`
	Tid         time.Time `json:"tid"`
	Beloeb      *int64    `json:"beloebOere,omitempty"`
	Fejlkode    int       `json:"fejlkode,omitempty"`
}

// FeedPage is some events, and where to go on from.
type FeedPage struct {
	Events []Event `json:"haendelser"`
	Next   Cursor  `json:"naeste"`
}

// End returns a place that every change yet to be committed comes after.
func End(ctx context.Context, db postgres.DB) (Cursor, error) {
	// The statement's time is taken before the locks are read, so a writer that is not seen stamps later.
	var horizon time.Time
	err := db.QueryRow(ctx, `SELECT least(statement_timestamp(), log_oldest_writer())`).Scan(&horizon)
	return Cursor{micros: horizon.UnixMicro()}, err
}

// Feed returns up to PageSize events after a cursor. It stops short of any change that is still being
// written, which is why it has no gaps. db must not be a transaction.
func Feed(ctx context.Context, db postgres.DB, scope Scope, after Cursor) (FeedPage, error) {
	page := FeedPage{Events: []Event{}, Next: after}
	end, err := End(ctx, db)
	if err != nil || end.micros <= after.micros {
		return page, err
	}
	where := &postgres.Where{}
	scope.Restrict(where)
	from := time.UnixMicro(after.micros)
	where.And("logged >= ? AND logged < ? AND (logged, forsendelse, nr) > (?, ?, ?)", from, time.UnixMicro(end.micros), from, after.forsendelse, after.nr)
	events, err := postgres.All(ctx, db, scanEvent, `SELECT h.logged, h.forsendelse, h.nr, h.afsendersystem, f.afsendelse, coalesce(f.content->>'masse', ''),
			h.kode, h.status, h.tid, h.beloeb, CASE WHEN h.kode = 22 THEN (f.progress->'fejl'->>'kode')::int ELSE 0 END
		FROM (SELECT * FROM haendelse WHERE `+where.String()+` ORDER BY logged, forsendelse, nr LIMIT `+where.Param(PageSize)+`) h
		JOIN forsendelse f ON f.id = h.forsendelse ORDER BY h.logged, h.forsendelse, h.nr`, planned(where.Args)...)
	if err != nil {
		return page, err
	}
	if page.Events, page.Next = events, end; len(events) == PageSize {
		page.Next = events[PageSize-1].Cursor
	}
	return page, nil
}

func scanEvent(row pgx.CollectableRow) (e Event, err error) {
	var logged time.Time
	err = row.Scan(&logged, &e.Forsendelse, &e.Nr, &e.System, &e.Afsendelse, &e.Masse, &e.Kode, &e.Status, &e.Tid, &e.Beloeb, &e.Fejlkode)
	e.Cursor, e.Navn, e.Tid = Cursor{logged.UnixMicro(), e.Forsendelse, e.Nr}, e.Kode.Name(), e.Tid.In(danish.Zone)
	return e, err
}
