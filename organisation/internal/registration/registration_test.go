package registration

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

var now = time.Date(2026, 6, 1, 10, 0, 0, 0, time.UTC)

const (
	cleanUser = `{"Uuid":"0a000000-0000-4000-8000-000000000001","UserId":"SØ","PhoneNumber":"33340489","IsRobot":true,` +
		`"Positions":[{"Name":"Elev","OrgUnitUuid":"0b000000-0000-4000-8000-000000000001","StartDate":"2026-02-01"}],"Person":{"Name":"Søren","Cpr":"3102801234"}}`
	cleanUnit = `{"Uuid":"0b000000-0000-4000-8000-000000000001","Name":"Plan","Type":"TEAM","Tasks":["0c000000-0000-4000-8000-000000000001"]}`
)

func read[T any, P interface {
	*T
	Check(time.Time) error
}](text, charset string) (value T, err error) {
	if err = Decode([]byte(text), charset, &value); err == nil {
		err = P(&value).Check(now)
	}
	return value, err
}

func swap(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

func TestUsersAsExportersWriteThem(t *testing.T) {
	want := Must(read[User](cleanUser, ""))(t)
	for name, c := range map[string]struct{ text, charset string }{
		"byte-order mark":    {text: "\ufeff" + cleanUser, charset: "utf-8"},
		"UTF-16":             {text: Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(cleanUser))(t)},
		"declared Latin-1":   {text: Must(charmap.ISO8859_1.NewEncoder().String(cleanUser))(t), charset: "ISO-8859-1"},
		"trailing commas":    {text: swap(cleanUser, "}", ",}", "]", ",]")},
		"comments":           {text: "/* eksport */" + cleanUser + " // slut"},
		"other case":         {text: swap(cleanUser, `"Uuid"`, `"uuid"`, "UserId", "USERID", "0a0", "0A0", "0b0", "0B0")},
		"nulls, unknown key": {text: swap(cleanUser, `"UserId"`, `"Email":null,"DateTime":null,"Status":"x","Location":" ","UserId"`)},
		"loose types":        {text: swap(cleanUser, `"33340489"`, `33340489`, "true", `"True"`)},
		"hyphen in CPR":      {text: swap(cleanUser, "3102801234", "310280-1234")},
		"time in a date":     {text: swap(cleanUser, "2026-02-01", "2026-01-31T23:00:00Z")},
		".NET's defaults":    {text: swap(cleanUser, `"Cpr"`, `"Uuid":"00000000-0000-0000-0000-000000000000","Cpr"`, `"UserId"`, `"Timestamp":"0001-01-01T00:00:00","UserId"`)},
		"position twice":     {text: swap(cleanUser, `}],`, `},{"Name":"Elev","OrgUnitUuid":"0B000000-0000-4000-8000-000000000001","StartDate":"2026-02-01"}],`)},
	} {
		if got, err := read[User](c.text, c.charset); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

// The first of January 1900 is what SQL Server makes of an empty date.
func TestATimestampIsJudgedAlikeInEveryZone(t *testing.T) {
	for stamp, valid := range map[string]bool{"1900-01-01T00:00:00": true, "1899-12-31T23:00:00Z": true, "1900-01-01T00:00:00+05:00": false} {
		if _, err := read[User](swap(cleanUser, `"UserId"`, `"Timestamp":"`+stamp+`","UserId"`), ""); (err == nil) != valid {
			t.Errorf("%s: %v", stamp, err)
		}
	}
}

func TestFaultsNameTheField(t *testing.T) {
	refused := func(err error, want string) {
		t.Helper()
		if !errors.As(err, new(Invalid)) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "310280") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for want, text := range map[string]string{
		"Person.Name is null or empty":         swap(cleanUser, `{"Name":"Søren","Cpr":"3102801234"}`, "null"),
		"UserId is null or empty":              swap(cleanUser, "SØ", " "),
		"Uuid is null empty":                   swap(cleanUser, `"Uuid"`, `"Id"`),
		"Uuid is not a UUID":                   swap(cleanUser, "0a0", "0x0"),
		"Positions is null or empty":           swap(cleanUser, "Positions", "Jobs"),
		"Position Name or OrgUnitUUID is null": swap(cleanUser, `"Elev"`, "null"),
		"Positions[0].StartDate is not a date": swap(cleanUser, "2026-02-01", "01/02/2026"),
		"Positions[0].StopDate is before":      swap(cleanUser, `"StartDate"`, `"StopDate":"2026-01-01","StartDate"`),
		"Person.Cpr is not ten digits":         swap(cleanUser, `"3102801234"`, "310280123"),
		"Person.Name is longer than 100":       swap(cleanUser, "Søren", strings.Repeat("ø", 101)),
		"PhoneNumber has a control character":  swap(cleanUser, "3334", `33\u000034`),
		"Timestamp is later than today":        swap(cleanUser, `"UserId"`, `"Timestamp":"2026-06-02T00:00:00","UserId"`),
		"IsRobot must be true or false":        swap(cleanUser, "true", `"ja"`),
		"Person.Name must be a string":         swap(cleanUser, `"Søren"`, `{}`),
		"Positions must be an array":           swap(cleanUser, "[", "", "]", ""),
		"the body must be an object":           "[" + cleanUser + "]",
		"not valid JSON at line 1, column":     swap(cleanUser, `"3102801234"`, "310280-1234"),
		"the body is empty":                    " ",
		"not UTF-8":                            swap(cleanUser, "ø", "\xf8"),
		"objects and arrays":                   strings.Repeat("[", 1<<20),
	} {
		_, err := read[User](text, "utf-8")
		refused(err, want)
	}
	for want, text := range map[string]string{
		"name is null":                 swap(cleanUnit, "Plan", ""),
		"uuid is null":                 swap(cleanUnit, `"Uuid"`, `"Id"`),
		"Type is neither":              swap(cleanUnit, "TEAM", "KONTOR"),
		"Tasks[0] is not a UUID":       swap(cleanUnit, "0c0", "0c"),
		"PostSecondary is given":       swap(cleanUnit, `"Name"`, `"PostSecondary":"Torvet 1","Name"`),
		"ShortKey is longer than 50":   swap(cleanUnit, `"Name"`, `"ShortKey":"`+strings.Repeat("x", 51)+`","Name"`),
		"ParentOrgUnitUuid is the uni": swap(cleanUnit, `"Name"`, `"ParentOrgUnitUuid":"0B000000-0000-4000-8000-000000000001","Name"`),
	} {
		_, err := read[Unit](text, "")
		refused(err, want)
	}
}

// What is accepted is queued as JSON and read again by the worker, which must find it valid and the same.
func survivesTheQueue[T any, P interface {
	*T
	Check(time.Time) error
}](t *testing.T, text string) {
	first, err := read[T, P](text, "")
	if err != nil {
		if !errors.As(err, new(Invalid)) {
			t.Fatalf("%v is not an Invalid", err)
		}
		return
	}
	if again, err := read[T, P](string(Must(json.Marshal(first))(t)), ""); err != nil || !reflect.DeepEqual(first, again) {
		t.Fatalf("%+v became %+v, %v", first, again, err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{cleanUser, cleanUnit, "\ufeff" + swap(cleanUnit, "]", ",]"), swap(cleanUser, `"UserId"`, `"Timestamp":"2026-01-01T00:00:00.1234567+01:00","UserId"`)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		survivesTheQueue[User](t, text)
		survivesTheQueue[Unit](t, text)
	})
}
