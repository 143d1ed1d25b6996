// Package danish knows Denmark's clock and working days.
package danish

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // the binary must not depend on the machine's zone files

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/dk"
)

// Zone is the zone of "today" and of any time that is given without one.
var Zone = func() *time.Location {
	zone, err := time.LoadLocation("Europe/Copenhagen")
	if err != nil {
		panic(err)
	}
	return zone
}()

// Midnight returns the start of the Danish day that t is in.
func Midnight(t time.Time) time.Time {
	year, month, day := t.In(Zone).Date()
	return time.Date(year, month, day, 0, 0, 0, 0, Zone)
}

// Day returns the Danish date of t, as in 2026-01-31.
func Day(t time.Time) string { return t.In(Zone).Format(time.DateOnly) }

// Stamp returns t as an XML dateTime with the Danish offset.
func Stamp(t time.Time) string { return t.In(Zone).Format("2006-01-02T15:04:05.000Z07:00") }

var months = strings.Fields("januar februar marts april maj juni juli august september oktober november december")

// LongDate writes t as a letter does: 31. januar 2026.
func LongDate(t time.Time) string {
	return fmt.Sprintf("%d. %s %d", t.Day(), months[t.Month()-1], t.Year())
}

var workdays = func() *cal.BusinessCalendar {
	c := cal.NewBusinessCalendar()
	c.AddHoliday(dk.Holidays...)
	// Not public holidays, but no post goes out.
	for _, day := range []int{24, 31} {
		c.AddHoliday(&cal.Holiday{Month: time.December, Day: day, Func: cal.CalcDayOfMonth})
	}
	return c
}()

// AddWorkdays returns the day that is n working days after t's day.
func AddWorkdays(t time.Time, n int) time.Time {
	return workdays.WorkdaysFrom(Midnight(t), n)
}

// Time is a moment in set-up. It is written as a date, or as a date and time; without a zone it is Danish.
type Time struct{ At time.Time }

// IsZero reports whether the moment was left out.
func (t Time) IsZero() bool { return t.At.IsZero() }

// MarshalText writes the shortest form that UnmarshalText reads back.
func (t Time) MarshalText() ([]byte, error) {
	switch {
	case t.IsZero():
		return nil, nil
	case t.At.Equal(Midnight(t.At)):
		return []byte(Day(t.At)), nil
	}
	return []byte(t.At.In(Zone).Format(time.RFC3339)), nil
}

// UnmarshalText reads 2026-01-31, 2026-01-31T12:00, or that with seconds and perhaps a zone.
func (t *Time) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*t = Time{}
		return nil
	}
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05", time.RFC3339} {
		if at, err := time.ParseInLocation(layout, strings.Replace(string(text), " ", "T", 1), Zone); err == nil {
			t.At = at.Truncate(time.Second)
			return nil
		}
	}
	return fmt.Errorf("%q is not a date such as 2026-01-31 or a time such as 2026-01-31T12:00", text)
}

// Within reports whether t is in [from, until). A bound that was left out is open.
func Within(t time.Time, from, until Time) bool {
	return !t.Before(from.At) && (until.IsZero() || t.Before(until.At))
}
