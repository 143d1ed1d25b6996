// Package klasse names the classes of Fælleskommunalt Klassifikationssystem that the register's clients use.
package klasse

// The types of keyed relations, and the role of a unit's task.
const (
	UnitAddress     = "9b33c0a0-a566-4ec0-8200-325cb1e5bb9a"
	UserAddress     = "71a08d28-3af7-4bb4-9964-bc2b76b93d64"
	FunctionAddress = "1a8374f6-0ee8-4201-b27c-0e84d57db0ba"
	Task            = "9870b51e-3bc0-4f98-8827-eba991dd89a9"
	Ansvarlig       = "2a5f38d8-7092-4b3f-85cc-7e272c3c4bb0"
)

// The roles of a user's and a function's addresses.
const (
	UserEmail    = "5d13e891-162a-456b-abf2-fd9b864df96d"
	UserPhone    = "5ef6be2d-59f4-4652-a680-585929924ba9"
	UserLandline = "47c05422-5379-4c27-9ddf-e02b52b3d961"
	UserLocation = "ad04ac80-e24a-45a5-9dd9-8537a916ac74"
	UserRacfID   = "519a2d12-d099-434a-a3a2-a7397db7c741"
	UserFMKID    = "85760831-0671-4127-93f7-0eee227c5ff9"
	FunctionURL  = "560cb83d-386d-43c0-aaa2-986a915b087c"
)

// The roles of a unit's addresses.
const (
	UnitPost             = "80b610c6-314b-485a-a014-a9a1d7070bc4"
	UnitPostReturn       = "3629ce92-594b-4380-9527-81d6e53edc11"
	UnitContact          = "639a3ed9-86b0-4968-825b-434666cf6220"
	UnitContactOpenHours = "f37e5877-1549-4b5d-a53b-819491f0b933"
	UnitEmail            = "2b670843-ce42-411a-8fb5-311dfdd5caf0"
	UnitEmailRemarks     = "d4939781-f2c4-401c-8c2f-0d08221127b9"
	UnitPhone            = "8dcfa714-5ed3-4000-b551-2ba520e7d8ad"
	UnitPhoneOpenHours   = "f6fd6117-c718-4254-a6f5-92538ad5a2f4"
	UnitLandline         = "02826f64-5613-468e-ace5-3f089cb3ed20"
	UnitLocation         = "ec387d90-263c-4cce-8de2-63b407a0daac"
	UnitEAN              = "9ccaafe4-c4b2-4d25-942a-2ec5730d4ed8"
	UnitURL              = "a99c073d-482e-47d3-9275-13c79f453c3a"
	UnitLOSShortName     = "47a33082-4687-4a68-b82f-5bf6f9d8ee13"
	UnitLOSID            = "ee78e99a-6220-48ea-81fe-e4db239ee10a"
	UnitDtrID            = "81912344-ef86-4cff-a522-a0001607d2ce"
	UnitFOA              = "0dac99a2-c419-4113-bb1d-757e00669bf2"
	UnitPNR              = "7c6e2a82-ec39-4ec4-a2b7-fdfe667e1d2b"
	UnitSOR              = "b44138cf-72df-45d1-8821-83db39b62093"
)

// The types of units, functions and users.
const (
	Afdeling = "16bf18c3-ed6f-44b0-b7a1-35f94984e519"
	Team     = "2d9710bf-e9cc-465f-8ec7-46d5f2a64412"

	Position     = "02e61900-33e0-407f-a2a7-22f70221f003"
	Employment   = "57553824-5ed0-4a64-b8aa-7e801df264f6"
	Manager      = "46c73630-f7ad-4000-9624-c06131cde671"
	PayoutUnit   = "faf29ba2-da6d-49c4-8a2f-0739172f4227"
	ContactPlace = "7368482a-177e-4e04-8574-f558e6f1ef45"

	InternalUser = "fe5bec29-0709-4b45-b935-2748ff554c7a"
	ExternalUser = "9de1426d-2ffb-4d3b-95aa-2afdec22c133"
	Robot        = "fb24bae4-beb1-4970-9a94-cf7ce215f63c"
)

// A public client picks addresses by the first four labels. The rest follow the service description's wording.
var labels = map[string]string{
	UserEmail: "Email_bruger", UserPhone: "Mobiltelefon_bruger", UserLocation: "Lokation_bruger", UnitPost: "Postadresse",

	UserLandline: "Fastnettelefon_bruger", UserRacfID: "RacfID", UserFMKID: "FMK-ID", FunctionURL: "URL-adresse",
	UnitPostReturn: "Post retur", UnitContact: "Henvendelsessted", UnitContactOpenHours: "Åbningstid for henvendelse",
	UnitEmail: "E-mail", UnitEmailRemarks: "Email-bemærkning", UnitPhone: "Mobiltelefon", UnitPhoneOpenHours: "Åbningstid for telefon",
	UnitLandline: "Fastnettelefon", UnitLocation: "Lokation", UnitEAN: "EAN-adresse", UnitURL: "URL-adresse",
	UnitLOSShortName: "LOS-adresse", UnitLOSID: "LOS-ID", UnitDtrID: "DTR-ID", UnitFOA: "FOA", UnitPNR: "P-nummer", UnitSOR: "SOR",
	UnitAddress: "Adresse", UserAddress: "Adresse", FunctionAddress: "Adresse", Task: "Klasse", Ansvarlig: "Ansvarlig",
	Afdeling: "Afdeling", Team: "Team",
	Position: "Enhedsrolle (Arbejder i)", Employment: "ansat i", Manager: "Lederrolle",
	PayoutUnit: "Udbetalende Enhed", ContactPlace: "HenvendelsesSted",
	InternalUser: "Intern bruger", ExternalUser: "Ekstern bruger", Robot: "Non-Person Entity bruger",
}

// Label returns the title of a class, given as a UUID in lower case, or "" if it is not known.
func Label(class string) string { return labels[class] }
