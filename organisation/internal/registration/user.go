package registration

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
)

// User is a UserRegistration.
type User struct {
	UUID        Text `json:"Uuid"`
	ShortKey    Text
	UserID      Text `json:"UserId"`
	PhoneNumber Text
	Landline    Text
	Email       Text
	RacfID      Text
	Location    Text
	FMKID       Text
	IsRobot     Flag
	Positions   []Position
	Person      Person
	Timestamp   Text
}

// Position is a user's title in a unit. StopDate is the first day without it.
type Position struct {
	Name        Text
	OrgUnitUUID Text `json:"OrgUnitUuid"`
	StartDate   Text
	StopDate    Text
}

// Person is who a user is.
type Person struct {
	Name Text
	CPR  Text `json:"Cpr"`
	UUID Text `json:"Uuid"`
}

// Status is a user's state, as OS2sync numbers it.
type Status int

// The states. A registration that has only been queued has the first.
const (
	Unknown Status = iota
	Active
	Inactive
)

// UserReply is a user as the API returns it.
type UserReply struct {
	User
	Status Status
}

// Address is a field that is stored as an Adresse with a role.
type Address struct {
	Field string
	Rolle organisation.Ref
	// Rank is the first character of the relation's Indeks, where two fields share a role.
	Rank string
	Text *Text
}

// Addresses returns the user's address fields, set or not.
func (u *User) Addresses() []Address {
	return []Address{
		{"PhoneNumber", klasse.UserPhone, "", &u.PhoneNumber}, {"Landline", klasse.UserLandline, "", &u.Landline},
		{"Email", klasse.UserEmail, "", &u.Email}, {"RacfID", klasse.UserRacfID, "", &u.RacfID},
		{"Location", klasse.UserLocation, "", &u.Location}, {"FMKID", klasse.UserFMKID, "", &u.FMKID},
	}
}

var cprNumber = regexp.MustCompile(`^(\d{10})?$`)

// Check puts the user in canonical form, and returns its first fault as an Invalid.
func (u *User) Check(now time.Time) error {
	var c checker
	// These come in OS2sync's order and words, which an exporter may know.
	c.require(!u.Person.Name.blank(), "Person.Name is null or empty")
	c.require(!u.UserID.blank(), "UserId is null or empty")
	c.uuid("Uuid", &u.UUID)
	c.require(u.UUID != "", "Uuid is null empty")
	c.require(len(u.Positions) > 0, "Positions is null or empty")
	c.positions(&u.Positions)

	c.text("ShortKey", &u.ShortKey, maxKey)
	c.text("UserId", &u.UserID, maxText)
	c.text("Person.Name", &u.Person.Name, maxPerson)
	c.uuid("Person.Uuid", &u.Person.UUID)
	u.Person.CPR = Text(strings.TrimSpace(strings.ReplaceAll(string(u.Person.CPR), "-", "")))
	c.require(cprNumber.MatchString(string(u.Person.CPR)), "Person.Cpr is not ten digits")
	c.addresses(u.Addresses())
	c.timestamp(&u.Timestamp, now)
	return c.err
}

func (c *checker) positions(list *[]Position) {
	c.require(len(*list) <= maxPositions, "Positions has more than %d items", maxPositions)
	var kept []Position
	for i, p := range (*list)[:min(len(*list), maxPositions)] {
		field := fmt.Sprintf("Positions[%d].", i)
		c.text(field+"Name", &p.Name, maxText)
		c.uuid(field+"OrgUnitUuid", &p.OrgUnitUUID)
		c.require(p.Name != "" && p.OrgUnitUUID != "", "Position Name or OrgUnitUUID is null")
		c.date(field+"StartDate", &p.StartDate)
		c.date(field+"StopDate", &p.StopDate)
		c.require(p.StopDate == "" || p.StopDate >= p.StartDate, "%sStopDate is before its StartDate", field)
		if !slices.Contains(kept, p) {
			kept = append(kept, p)
		}
	}
	*list = kept
}
