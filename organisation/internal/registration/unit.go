package registration

import (
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
)

// The values of a unit's Type.
const (
	Department Text = "DEPARTMENT"
	Team       Text = "TEAM"
)

// unitTypes has the numbers too, which is how .NET writes an enumeration unless told otherwise.
var unitTypes = map[string]Text{"": Department, "0": Department, "DEPARTMENT": Department, "1": Team, "TEAM": Team}

// Unit is an OrgUnitRegistration.
type Unit struct {
	UUID              Text `json:"Uuid"`
	ShortKey          Text
	Name              Text
	ParentOrgUnitUUID Text `json:"ParentOrgUnitUuid"`
	PayoutUnitUUID    Text `json:"PayoutUnitUuid"`
	ManagerUUID       Text `json:"ManagerUuid"`
	Timestamp         Text
	PhoneNumber       Text
	Email             Text
	Type              Text
	Location          Text
	LOSShortName      Text
	LOSID             Text `json:"LOSId"`
	ContactOpenHours  Text
	DtrID             Text `json:"DtrId"`
	EmailRemarks      Text
	Contact           Text
	PostReturn        Text
	PhoneOpenHours    Text
	EAN               Text `json:"Ean"`
	URL               Text `json:"Url"`
	Landline          Text
	Post              Text
	PostSecondary     Text
	FOA               Text
	PNR               Text
	SOR               Text
	Tasks             []Text
	ItSystems         []Text
	ContactForTasks   []Text
	ContactPlaces     []Text
}

// Addresses returns the unit's address fields, set or not.
func (u *Unit) Addresses() []Address {
	return []Address{
		{"Post", klasse.UnitPost, "1", &u.Post}, {"PostSecondary", klasse.UnitPost, "2", &u.PostSecondary},
		{"PostReturn", klasse.UnitPostReturn, "", &u.PostReturn}, {"Location", klasse.UnitLocation, "", &u.Location},
		{"Contact", klasse.UnitContact, "", &u.Contact}, {"ContactOpenHours", klasse.UnitContactOpenHours, "", &u.ContactOpenHours},
		{"PhoneNumber", klasse.UnitPhone, "", &u.PhoneNumber}, {"PhoneOpenHours", klasse.UnitPhoneOpenHours, "", &u.PhoneOpenHours},
		{"Email", klasse.UnitEmail, "", &u.Email}, {"EmailRemarks", klasse.UnitEmailRemarks, "", &u.EmailRemarks},
		{"Landline", klasse.UnitLandline, "", &u.Landline}, {"Url", klasse.UnitURL, "", &u.URL}, {"Ean", klasse.UnitEAN, "", &u.EAN},
		{"LOSShortName", klasse.UnitLOSShortName, "", &u.LOSShortName}, {"LOSId", klasse.UnitLOSID, "", &u.LOSID},
		{"DtrId", klasse.UnitDtrID, "", &u.DtrID}, {"FOA", klasse.UnitFOA, "", &u.FOA}, {"PNR", klasse.UnitPNR, "", &u.PNR},
		{"SOR", klasse.UnitSOR, "", &u.SOR},
	}
}

// Check puts the unit in canonical form, and returns its first fault as an Invalid.
func (u *Unit) Check(now time.Time) error {
	var c checker
	// These two are OS2sync's words.
	c.require(!u.Name.blank(), "name is null")
	c.uuid("Uuid", &u.UUID)
	c.require(u.UUID != "", "uuid is null")

	c.text("ShortKey", &u.ShortKey, maxKey)
	c.text("Name", &u.Name, maxText)
	c.uuid("ParentOrgUnitUuid", &u.ParentOrgUnitUUID)
	c.require(u.ParentOrgUnitUUID != u.UUID, "ParentOrgUnitUuid is the unit itself")
	c.uuid("PayoutUnitUuid", &u.PayoutUnitUUID)
	c.uuid("ManagerUuid", &u.ManagerUUID)
	u.Type = unitTypes[strings.ToUpper(strings.TrimSpace(string(u.Type)))]
	c.require(u.Type != "", "Type is neither %s nor %s", Department, Team)
	c.addresses(u.Addresses())
	c.require(u.Post != "" || u.PostSecondary == "", "PostSecondary is given without Post")
	c.uuids("Tasks", &u.Tasks)
	c.uuids("ItSystems", &u.ItSystems)
	c.uuids("ContactForTasks", &u.ContactForTasks)
	c.uuids("ContactPlaces", &u.ContactPlaces)
	c.timestamp(&u.Timestamp, now)
	return c.err
}
