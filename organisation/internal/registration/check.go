package registration

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
)

// The lengths are the register's.
const (
	maxKey    = 50
	maxPerson = 100
	maxText   = 200
	// A unit can be given every KLE subject, of which there are about 2,500.
	maxList      = 4000
	maxPositions = 500
)

// Invalid is input that can never be accepted. It names the field, and never quotes personal data.
type Invalid string

func (e Invalid) Error() string { return string(e) }

func invalid(format string, args ...any) error { return Invalid(fmt.Sprintf(format, args...)) }

// ParseUUID reads a field's UUID, in any case.
func ParseUUID(field, text string) (uuid.UUID, error) {
	id, err := uuid.Parse(strings.TrimSpace(text))
	if err != nil || id == uuid.Nil {
		return uuid.Nil, invalid("%s is not a UUID", field)
	}
	return id, nil
}

// UUID returns the UUID in a checked field, or uuid.Nil if it is empty.
func (t Text) UUID() uuid.UUID {
	id, _ := uuid.Parse(string(t))
	return id
}

// Time returns the moment in a checked field, or the zero time if it is empty. A date is its Danish midnight.
func (t Text) Time() time.Time {
	var parsed danish.Time
	_ = parsed.UnmarshalText([]byte(t))
	return parsed.At
}

func (t Text) blank() bool { return strings.TrimSpace(string(t)) == "" }

// checker puts fields in their canonical form, and keeps the first fault.
type checker struct{ err error }

func (c *checker) require(ok bool, format string, args ...any) {
	if !ok && c.err == nil {
		c.err = invalid(format, args...)
	}
}

func (c *checker) text(field string, t *Text, length int) {
	if t.blank() {
		*t = ""
	}
	c.require(utf8.RuneCountInString(string(*t)) <= length, "%s is longer than %d characters", field, length)
	c.require(!strings.ContainsFunc(string(*t), beyondXML), "%s has a control character", field)
}

func beyondXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff
}

// uuid takes the nil UUID as none, which is how .NET writes a Guid that was never set.
func (c *checker) uuid(field string, t *Text) {
	id, err := uuid.Parse(strings.TrimSpace(string(*t)))
	c.require(err == nil || t.blank(), "%s is not a UUID", field)
	if *t = ""; err == nil && id != uuid.Nil {
		*t = Text(id.String())
	}
}

// uuids drops nulls and repeats, and never leaves nil: a known client cannot read null for a list.
func (c *checker) uuids(field string, list *[]Text) {
	c.require(len(*list) <= maxList, "%s has more than %d items", field, maxList)
	kept := []Text{}
	for i, id := range (*list)[:min(len(*list), maxList)] {
		if c.uuid(fmt.Sprintf("%s[%d]", field, i), &id); id != "" && !slices.Contains(kept, id) {
			kept = append(kept, id)
		}
	}
	*list = kept
}

// moment takes the year 1 as none, which is how .NET writes a DateTime that was never set.
func (c *checker) moment(field string, t *Text) time.Time {
	var parsed danish.Time
	err := parsed.UnmarshalText([]byte(strings.TrimSpace(string(*t))))
	if *t = ""; err == nil && parsed.At.Year() <= 1 {
		return time.Time{}
	}
	// The Danish year, as the queue hands the same moment back in another zone.
	year := parsed.At.In(danish.Zone).Year()
	c.require(err == nil && year >= 1900 && year <= 9999, "%s is not a date from 1900 on, written as yyyy-MM-dd", field)
	return parsed.At
}

func (c *checker) date(field string, t *Text) {
	if at := c.moment(field, t); !at.IsZero() {
		*t = Text(danish.Day(at))
	}
}

func (c *checker) timestamp(t *Text, now time.Time) {
	at := c.moment("Timestamp", t)
	c.require(at.Before(danish.Midnight(now).AddDate(0, 0, 1)), "Timestamp is later than today")
	if at.IsZero() {
		at = now
	}
	*t = Text(danish.Stamp(at))
}

func (c *checker) addresses(addresses []Address) {
	for _, a := range addresses {
		c.text(a.Field, a.Text, maxText)
	}
}
