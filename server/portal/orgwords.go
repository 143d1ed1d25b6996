package portal

import (
	"cmp"
	"regexp"

	"github.com/fjernprint/fjernprint/organisation"
)

const stateName = "Gyldighed"

// registerWords has the register's types, attributes, relations, states and roles of address, by the names that it uses.
var registerWords = map[string]words{
	"Organisation": {"Organisation", "Organisation"}, "Myndighed": {"Myndighed", "Authority"}, "Virksomhed": {"Virksomhed", "Company"},
	"OrganisationEnhed": {"Enhed", "Unit"}, "OrganisationFunktion": {"Funktion", "Function"}, "Bruger": {"Bruger", "User"},
	"Person": {"Person", "Person"}, "Adresse": {"Adresse", "Address"}, "ItSystem": {"It-system", "IT system"},
	"Interessefaellesskab": {"Interessefællesskab", "Community of interest"},

	"BrugervendtNoegleTekst": {"Nøgle", "Key"}, "AdresseTekst": {"Adresse", "Address"}, "BrugerNavn": {"Brugernavn", "User name"},
	"EnhedNavn": nameLabel, "FunktionNavn": nameLabel, "ItSystemNavn": nameLabel, "NavnTekst": nameLabel, "OrganisationNavn": nameLabel,
	"InteressefaellesskabNavn": nameLabel, "CPR-NummerTekst": {"CPR-nummer", "CPR number"}, "CVR-NummerTekst": {"CVR-nummer", "CVR number"},
	"SE-NummerTekst": {"SE-nummer", "SE number"}, "P-NummerTekst": {"P-nummer", "P number"}, "MyndighedsKode": {"Myndighedskode", "Authority code"},
	"BrugerTypeTekst": {"Type", "Type"}, "ItSystemTypeTekst": {"Type", "Type"}, "InteressefaellesskabTypeTekst": {"Type", "Type"},
	"KonfigurationReference": {"Konfiguration", "Configuration"},

	"Adresser": {"Adresse", "Address"}, "Ansatte": {"Ansat", "Employee"}, "Branche": {"Branche", "Industry"}, "Opgaver": {"Opgave", "Task"},
	"Overordnet": {"Overordnet", "Parent"}, "Tilhoerer": {"Tilhører", "Belongs to"}, "Produktionsenhed": {"Produktionsenhed", "Production unit"},
	"Skatteenhed": {"Skatteenhed", "Tax unit"}, "BrugerTyper": {"Brugertype", "Type of user"}, "Enhedstype": {"Enhedstype", "Type of unit"},
	"Funktionstype": {"Funktionstype", "Type of function"}, "Organisationstype": {"Organisationstype", "Type of organisation"},
	"Myndighedstype": {"Myndighedstype", "Type of authority"}, "Virksomhedstype": {"Virksomhedstype", "Type of company"},
	"SystemTyper": {"Systemtype", "Type of system"}, "Interessefaellesskabstype": {"Fællesskabstype", "Type of community"},
	"TilknyttedeBrugere": {"Bruger", "User"}, "TilknyttedeEnheder": {"Enhed", "Unit"}, "TilknyttedeFunktioner": {"Funktion", "Function"},
	"TilknyttedeItSystemer": {"It-system", "IT system"}, "TilknyttedeOpgaver": {"Opgave", "Task"}, "TilknyttedePersoner": {"Person", "Person"},
	"TilknyttedeOrganisationer":         {"Organisation", "Organisation"},
	"TilknyttedeInteressefaellesskaber": {"Interessefællesskab", "Community of interest"},

	stateName: {"Tilstand", "State"}, "Aktiv": {"Aktiv", "Active"}, "Inaktiv": {"Inaktiv", "Inactive"},
	"Opstaaet": {"Oprettet", "Created"}, "Importeret": {"Importeret", "Imported"}, "Passiveret": {"Passiveret", "Passivated"}, "Slettet": {"Slettet", "Deleted"},

	"Email_bruger": {"E-mail", "E-mail"}, "Mobiltelefon_bruger": {"Telefon", "Telephone"}, "Mobiltelefon": {"Telefon", "Telephone"},
	"Fastnettelefon_bruger": {"Fastnettelefon", "Landline"}, "Fastnettelefon": {"Fastnettelefon", "Landline"},
	"Lokation_bruger": {"Lokation", "Location"}, "Lokation": {"Lokation", "Location"}, "Postadresse": {"Postadresse", "Postal address"},
	"Post retur": {"Returadresse", "Return address"}, "EAN-adresse": {"EAN-nummer", "EAN number"}, "URL-adresse": {"Webadresse", "Web address"},
	"Henvendelsessted": {"Henvendelsessted", "Place of contact"}, "Åbningstid for henvendelse": {"Åbningstid", "Opening hours"},
	"Åbningstid for telefon": {"Telefontid", "Telephone hours"}, "Email-bemærkning": {"Bemærkning til e-mail", "Remark on e-mail"},
	"LOS-adresse": {"LOS-kortnavn", "LOS short name"}, "P-nummer": {"P-nummer", "P number"},
}

// registerWord leaves a name that it does not know as it is: a client can give a role of address a label of its own.
func (l language) registerWord(name string) string {
	return cmp.Or(l.say(registerWords[name]), mask(name))
}

// nameAttributes are those that name an object. Each type has one of them.
var nameAttributes = []string{
	organisation.EnhedNavn, organisation.NavnTekst, organisation.BrugerNavn, organisation.FunktionNavn, organisation.AdresseTekst,
	organisation.OrganisationNavn, organisation.ItSystemNavn, "InteressefaellesskabNavn",
}

// nameOf returns the last name in a content, or else its key.
func nameOf(c organisation.Content) string {
	for _, attribute := range nameAttributes {
		if name := c.Value(attribute); name != "" {
			return maskRegister(name)
		}
	}
	return mask(c.Value(organisation.BrugervendtNoegle))
}

// danishPhone has ten digits too, but no CPR number begins with 45.
var danishPhone = regexp.MustCompile(`^\+45 ?\d{8}$`)

func maskRegister(text string) string {
	if danishPhone.MatchString(text) {
		return text
	}
	return mask(text)
}

// maskRef leaves a UUID whole, though ten digits may stand together in it.
func maskRef(ref organisation.Ref) string {
	if _, isUUID := ref.UUID(); isUUID {
		return string(ref)
	}
	return mask(ref)
}

func typeNamed(name string) *organisation.Type {
	for _, t := range organisation.Types() {
		if t.Name == name {
			return t
		}
	}
	return nil
}

var relationTargets = map[string]*organisation.Type{
	organisation.Adresser: organisation.Adresse, organisation.Tilhoerer: organisation.Organisation, "Ansatte": organisation.Person,
	"Myndighed": organisation.Myndighed, "Virksomhed": organisation.Virksomhed,
	"Produktionsenhed": organisation.Virksomhed, "Skatteenhed": organisation.Virksomhed,
	organisation.TilknyttedeBrugere: organisation.Bruger, organisation.TilknyttedeEnheder: organisation.OrganisationEnhed,
	organisation.TilknyttedeFunktioner: organisation.OrganisationFunktion, organisation.TilknyttedeItSystemer: organisation.ItSystem,
	organisation.TilknyttedeOrganisationer: organisation.Organisation, organisation.TilknyttedePersoner: organisation.Person,
	"TilknyttedeInteressefaellesskaber": organisation.Interessefaellesskab,
}

// targetType returns the type that a relation points to, and nil for one that points to a class.
func targetType(from *organisation.Type, relation string) *organisation.Type {
	if relation == organisation.Overordnet {
		return from
	}
	return relationTargets[relation]
}
