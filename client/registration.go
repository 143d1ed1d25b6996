package client

import "time"

// User is OS2sync's UserRegistration. It needs UUID, UserID, Person.Name and a position.
type User struct {
	UUID string `json:"Uuid"`
	// ShortKey is made up for a new user if it is empty, and otherwise kept.
	ShortKey    string `json:",omitzero"`
	UserID      string `json:"UserId"`
	PhoneNumber string `json:",omitzero"`
	Landline    string `json:",omitzero"`
	Email       string `json:",omitzero"`
	RacfID      string `json:",omitzero"`
	Location    string `json:",omitzero"`
	FMKID       string `json:",omitzero"`
	IsRobot     bool
	Positions   []Position
	Person      Person
	// Timestamp gives the day from which an update holds. The default is today. A read sets it to the time of reading.
	Timestamp time.Time `json:",omitzero"`
	// Status is set by a read, and ignored by an update.
	Status UserStatus `json:",omitzero"`
}

// UserStatus says whether a user has been deleted.
type UserStatus int

// The states of a user that has been read.
const (
	UserActive UserStatus = iota + 1
	UserInactive
)

// Position is a title in a unit. The dates are optional, and written as 2026-01-31. StopDate is the first day without it.
type Position struct {
	Name        string
	OrgUnitUUID string `json:"OrgUnitUuid"`
	StartDate   string `json:",omitzero"`
	StopDate    string `json:",omitzero"`
}

// Person is who a user is. Only Name is needed.
type Person struct {
	Name string
	CPR  string `json:"Cpr,omitzero"`
	UUID string `json:"Uuid,omitzero"`
}

// OrgUnitType is Department, which is the default, or Team.
type OrgUnitType string

// The types of unit.
const (
	Department OrgUnitType = "DEPARTMENT"
	Team       OrgUnitType = "TEAM"
)

// OrgUnit is OS2sync's OrgUnitRegistration. It needs UUID and Name, and all but the root need a parent.
// ShortKey and Timestamp are as in User.
type OrgUnit struct {
	UUID              string `json:"Uuid"`
	ShortKey          string `json:",omitzero"`
	Name              string
	ParentOrgUnitUUID string      `json:"ParentOrgUnitUuid,omitzero"`
	PayoutUnitUUID    string      `json:"PayoutUnitUuid,omitzero"`
	ManagerUUID       string      `json:"ManagerUuid,omitzero"`
	Timestamp         time.Time   `json:",omitzero"`
	Type              OrgUnitType `json:",omitzero"`

	Post             string `json:",omitzero"`
	PostSecondary    string `json:",omitzero"`
	PostReturn       string `json:",omitzero"`
	Location         string `json:",omitzero"`
	Contact          string `json:",omitzero"`
	ContactOpenHours string `json:",omitzero"`
	PhoneNumber      string `json:",omitzero"`
	PhoneOpenHours   string `json:",omitzero"`
	Landline         string `json:",omitzero"`
	Email            string `json:",omitzero"`
	EmailRemarks     string `json:",omitzero"`
	URL              string `json:"Url,omitzero"`
	EAN              string `json:"Ean,omitzero"`
	LOSShortName     string `json:",omitzero"`
	LOSID            string `json:"LOSId,omitzero"`
	DtrID            string `json:"DtrId,omitzero"`
	FOA              string `json:",omitzero"`
	PNR              string `json:",omitzero"`
	SOR              string `json:",omitzero"`

	// Tasks and ContactForTasks are KLE subjects, and ContactPlaces are units.
	Tasks           []string
	ItSystems       []string
	ContactForTasks []string
	ContactPlaces   []string
}
