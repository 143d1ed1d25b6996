package danish

import (
	"testing"
	"time"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func at(t *testing.T, text string) Time {
	t.Helper()
	var moment Time
	OK(t, moment.UnmarshalText([]byte(text)))
	return moment
}

func TestAddWorkdays(t *testing.T) {
	for name, c := range map[string]struct {
		from string
		n    int
		want string
	}{
		"none":                   {"2026-01-14T15:00", 0, "2026-01-14"},
		"a weekend":              {"2026-01-16", 1, "2026-01-19"},
		"from a Saturday":        {"2026-01-17", 1, "2026-01-19"},
		"Thursday only in UTC":   {"2026-01-15T23:30:00Z", 1, "2026-01-19"},
		"påske":                  {"2026-04-01", 1, "2026-04-07"},
		"store bededag":          {"2023-05-04", 1, "2023-05-08"},
		"bededag abolished":      {"2024-04-25", 1, "2024-04-26"},
		"Kristi himmelfartsdag":  {"2026-05-13", 1, "2026-05-15"},
		"pinse":                  {"2026-05-22", 1, "2026-05-26"},
		"grundlovsdag":           {"2026-06-04", 1, "2026-06-08"},
		"jul":                    {"2025-12-23", 1, "2025-12-29"},
		"nytår":                  {"2025-12-30", 1, "2026-01-02"},
		"a holiday on a weekend": {"2027-12-23", 1, "2027-12-27"},
		"into summer time":       {"2026-03-27", 2, "2026-03-31"},
		"out of summer time":     {"2026-10-23", 5, "2026-10-30"},
	} {
		if got := AddWorkdays(at(t, c.from).At, c.n); !got.Equal(at(t, c.want).At) {
			t.Errorf("%s: got %s, want the start of %s", name, got, c.want)
		}
	}
}

func TestTheDayIsDanishWhateverZoneATimeIsIn(t *testing.T) {
	for utc, want := range map[string][3]string{
		"2025-12-31T23:30:00Z": {"2026-01-01T00:30:00.000+01:00", "2026-01-01T00:00:00.000+01:00", "1. januar 2026"},
		"2026-03-29T01:00:00Z": {"2026-03-29T03:00:00.000+02:00", "2026-03-29T00:00:00.000+01:00", "29. marts 2026"},
		"2026-10-25T00:30:00Z": {"2026-10-25T02:30:00.000+02:00", "2026-10-25T00:00:00.000+02:00", "25. oktober 2026"},
		"2026-10-25T01:30:00Z": {"2026-10-25T02:30:00.000+01:00", "2026-10-25T00:00:00.000+02:00", "25. oktober 2026"},
	} {
		moment := at(t, utc).At.UTC()
		if got := [3]string{Stamp(moment), Stamp(Midnight(moment)), LongDate(moment.In(Zone))}; got != want || Day(moment) != want[0][:10] {
			t.Errorf("%s: got %q on %s", utc, got, Day(moment))
		}
	}
}

func TestTimesInSetUpReadBack(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "2026-07-01": "2026-07-01", "2026-06-30T22:00:00Z": "2026-07-01",
		"2026-07-01 12:00": "2026-07-01T12:00:00+02:00", "2026-01-01T12:00:30": "2026-01-01T12:00:30+01:00",
	} {
		if got := string(Must(at(t, text).MarshalText())(t)); got != want || !at(t, got).At.Equal(at(t, text).At) {
			t.Errorf("%q is written %q, want %q", text, got, want)
		}
	}
	for _, text := range []string{"01-07-2026", "2026-02-30", "i morgen"} {
		if new(Time).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func TestWithinIncludesOnlyItsStart(t *testing.T) {
	from, until := at(t, "2026-01-01"), at(t, "2026-02-01")
	if !Within(from.At, from, until) || Within(from.At.Add(-time.Second), from, until) || Within(until.At, from, until) ||
		!Within(until.At, from, Time{}) || !Within(from.At, Time{}, until) {
		t.Error("a bound is on the wrong side")
	}
}
