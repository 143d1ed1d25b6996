package portal

import (
	"slices"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/organisation"
)

func TestEveryRegisterNameHasWords(t *testing.T) {
	for _, declared := range organisation.Types() {
		names, naming := []string{declared.Name}, 0
		for _, a := range declared.Attributes {
			if names = append(names, a.Name); slices.Contains(nameAttributes, a.Name) {
				naming++
			}
		}
		for _, r := range declared.Relations {
			names = append(names, r.Name)
		}
		for _, name := range names {
			if registerWords[name].en == "" {
				t.Errorf("%s of %s has no words", name, declared.Name)
			}
		}
		if naming != 1 {
			t.Errorf("%s has %d attributes that name it", declared.Name, naming)
		}
	}
}

func TestTraceJoinsWhatGoesOnAndPartsWhatComesBack(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2025, 1, n, 0, 0, 0, 0, time.UTC) }
	a, b := detail{Value: "a"}, detail{Value: "b"}
	byDay := map[int][]detail{1: {b}, 2: {a}, 3: {a, b, b}, 4: {b}, 5: nil, 6: {a}, 9: {b}}
	got := trace(organisation.Period{From: day(2), To: day(8)}, []time.Time{day(9), day(6), {}, day(3), day(3), day(1), day(5), day(4)},
		func(at time.Time) []detail { return byDay[at.Day()] })
	want := []entry{
		{a, organisation.Period{From: day(2), To: day(4)}}, {b, organisation.Period{From: day(3), To: day(5)}}, {a, organisation.Period{From: day(6), To: day(8)}},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMaskInTheRegister(t *testing.T) {
	for text, want := range map[string]string{"+4533349400": "+4533349400", "+3102801234": "+310280-••••", "5790000000012": "5790000000012"} {
		if got := maskRegister(text); got != want {
			t.Errorf("maskRegister(%q) = %q, want %q", text, got, want)
		}
	}
	const id = "25f5b15c-39dc-4a33-8991-e3102801234f"
	if got := [2]string{maskRef(id), maskRef("urn:oio:cpr-nr:3102801234")}; got != [2]string{id, "urn:oio:cpr-nr:310280-••••"} {
		t.Errorf("got %q", got)
	}
}
