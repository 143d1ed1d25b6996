package organisation

import (
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// tick is the smallest difference in time that PostgreSQL keeps.
const tick = time.Microsecond

// Period is the half-open interval [From, To). A zero time is an open end, so the zero Period is all time.
// As a filter, a Period whose ends are equal is that one moment.
type Period struct{ From, To time.Time }

// At returns the filter for one moment.
func At(t time.Time) *Period { return &Period{From: t, To: t} }

// Always returns the filter for all time.
func Always() *Period { return &Period{} }

// Contains reports whether t is in the period.
func (p Period) Contains(t time.Time) bool {
	return !t.Before(p.From) && (p.To.IsZero() || t.Before(p.To))
}

func (p Period) empty() bool     { return !p.To.IsZero() && !p.From.Before(p.To) }
func (p Period) backwards() bool { return !p.To.IsZero() && p.To.Before(p.From) }

// exact returns the period as it is stored, in a form that == can compare.
func (p Period) exact() Period { return Period{exact(p.From), exact(p.To)} }

func exact(t time.Time) time.Time { return t.Truncate(tick).UTC() }

func (p Period) intersect(q Period) Period {
	if q.From.After(p.From) {
		p.From = q.From
	}
	if p.To.IsZero() || !q.To.IsZero() && q.To.Before(p.To) {
		p.To = q.To
	}
	return p
}

func (p Period) overlaps(q Period) bool { return !p.intersect(q).empty() }

// without returns what is left of p when q is taken out.
func (p Period) without(q Period) (rest []Period) {
	if !p.overlaps(q) {
		return []Period{p}
	}
	if p.From.Before(q.From) {
		rest = append(rest, Period{p.From, q.From})
	}
	if after := (Period{q.To, p.To}); !q.To.IsZero() && !after.empty() {
		rest = append(rest, after)
	}
	return rest
}

// window returns the period that a filter covers. No filter is the moment now.
func window(filter *Period, now time.Time) Period {
	if filter == nil {
		filter = At(now)
	}
	p := filter.exact()
	if p.empty() {
		p.To = p.From.Add(tick)
	}
	return p
}

type timeRange = pgtype.Range[time.Time]

func (p Period) sql() timeRange {
	r := timeRange{Lower: p.From, Upper: p.To, LowerType: pgtype.Inclusive, UpperType: pgtype.Exclusive, Valid: true}
	if p.From.IsZero() {
		r.LowerType = pgtype.Unbounded
	}
	if p.To.IsZero() {
		r.UpperType = pgtype.Unbounded
	}
	return r
}
