package graphql

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/organisation"
)

var (
	cvrPattern  = regexp.MustCompile(`^[0-9]{8}$`)
	cprPattern  = regexp.MustCompile(`^[0-9]{10}$`)
	klePattern  = regexp.MustCompile(`^[0-9]{2}(\.[0-9]{2}){0,2}$`)
	kleWildcard = regexp.MustCompile(`^([0-9]{2}\.){0,2}([0-9]{2}|[0-9]{0,2}\*)$`)
)

type id uuid.UUID

func (id) ImplementsGraphQLType(name string) bool { return name == "UUID" }
func (i id) MarshalText() ([]byte, error)         { return uuid.UUID(i).MarshalText() }
func (i id) ref() organisation.Ref                { return organisation.RefTo(uuid.UUID(i)) }

func (i *id) UnmarshalGraphQL(input any) error {
	text, _ := input.(string)
	parsed := idOf(organisation.Ref(text))
	if parsed == nil {
		return fmt.Errorf("%.60q er ikke et UUID", fmt.Sprint(input))
	}
	*i = *parsed
	return nil
}

// idOf returns nil for a URN.
func idOf(ref organisation.Ref) *id {
	if parsed, is := ref.UUID(); is {
		return new(id(parsed))
	}
	return nil
}

type cvr string

func (cvr) ImplementsGraphQLType(name string) bool { return name == "CVR" }

func (c *cvr) UnmarshalGraphQL(input any) error {
	// Eight digits have one reading, also without quotes.
	if number, is := input.(float64); is {
		input = strconv.FormatFloat(number, 'f', -1, 64)
	}
	if *c = cvr(fmt.Sprint(input)); !cvrPattern.MatchString(string(*c)) {
		return fmt.Errorf("%.60q er ikke et CVR-nummer på otte cifre", *c)
	}
	return nil
}

type cpr string

func (cpr) ImplementsGraphQLType(name string) bool { return name == "CPR" }

func (c *cpr) UnmarshalGraphQL(input any) error {
	text, _ := input.(string)
	if len(text) == 11 && text[6] == '-' {
		text = text[:6] + text[7:]
	}
	if *c = cpr(text); !cprPattern.MatchString(text) {
		return invalid("et CPR-nummer skal være en tekst med ti cifre")
	}
	return nil
}

type kle string

func (kle) ImplementsGraphQLType(name string) bool { return name == "KLE" }

func (k *kle) UnmarshalGraphQL(input any) error {
	text, _ := input.(string)
	if *k = kle(text); !kleWildcard.MatchString(text) {
		return fmt.Errorf(`%.60q er ikke et KLE-nummer som "00.01.02" eller "00.01*"`, fmt.Sprint(input))
	}
	return nil
}

// cursor is the UUID of an element, so a page stays in place when those before it come and go.
type cursor uuid.UUID

func (cursor) ImplementsGraphQLType(name string) bool { return name == "Cursor" }

func (c cursor) MarshalJSON() ([]byte, error) { return json.Marshal([]byte(uuid.UUID(c).String())) }

func (c *cursor) UnmarshalGraphQL(input any) error {
	text, _ := input.(string)
	decoded, err := base64.StdEncoding.DecodeString(text)
	parsed := idOf(organisation.Ref(decoded))
	if err != nil || parsed == nil {
		return fmt.Errorf("%.60q er ikke en cursor fra en tidligere side", fmt.Sprint(input))
	}
	*c = cursor(*parsed)
	return nil
}

type dateTime string

func (dateTime) ImplementsGraphQLType(name string) bool { return name == "DateTime" }

// UnmarshalGraphQL is demanded of every scalar, though no argument has this type.
func (*dateTime) UnmarshalGraphQL(any) error { return invalid("DateTime kan ikke bruges som input") }

// timeOf returns nil for an open end.
func timeOf(t time.Time) *dateTime {
	if t.IsZero() {
		return nil
	}
	// Denmark's offset was not whole minutes before 1894, and 31 December 9999 can be next year there.
	local := t.In(danish.Zone)
	if local.Year() < 1900 || local.Year() > 9999 {
		local = t.UTC()
	}
	return new(dateTime(local.Format(time.RFC3339Nano)))
}

// optional turns an empty text into null.
func optional[T ~string](text T) *T {
	if text == "" {
		return nil
	}
	return &text
}
