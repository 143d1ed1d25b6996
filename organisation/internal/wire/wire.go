// Package wire maps the register's SOAP bodies to and from Go values, for both ends of a call.
//
// A client fills in a [Request], sends its [Request.XML] to [Request.Path] with [Request.Action], and reads
// the answer with [Request.ReadReply]. A service uses [ReadRequest] and [Request.ReplyXML]. The shapes come
// from the types' declarations. Reading refuses unknown and doubled elements, but does not insist on their order.
package wire

import (
	"strings"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

// Operation is the last part of an action.
type Operation string

// The operations of each type's service, of the system service and of the administration service.
const (
	Opret    Operation = "opret"
	Importer Operation = "importer"
	Ret      Operation = "ret"
	Passiver Operation = "passiver"
	Slet     Operation = "slet"
	Laes     Operation = "laes"
	List     Operation = "list"
	Soeg     Operation = "soeg"

	Fremsoeg   Operation = "fremsoegobjekthierarki"
	Import     Operation = "import"
	Anonymiser Operation = "anonymiser"

	FysiskSlet Operation = "fysiskslet"
)

// The services that have no type of their own.
const (
	SystemService         = "organisationsystem"
	AdministrationService = "organisationadministration"
)

// Version is that of the services.
const Version = "6"

// operations gives what Input and Output follow in each one's elements, and its service unless that is a type's.
var operations = map[Operation]struct{ stem, service string }{
	Opret: {stem: "Opret"}, Importer: {stem: "Import"}, Ret: {stem: "Ret"}, Passiver: {stem: "Passiver"}, Slet: {stem: "Slet"},
	Laes: {stem: "Laes"}, List: {stem: "List"}, Soeg: {stem: "Soeg"},
	Fremsoeg: {"FremsoegObjekthierarki", SystemService}, Import: {"ImporterOrganisationSystem", SystemService},
	Anonymiser: {"Anonymiser", SystemService}, FysiskSlet: {"FysiskSlet", AdministrationService},
}

// Reads reports whether the operation leaves the register as it is.
func (o Operation) Reads() bool { return o == Laes || o == List || o == Soeg || o == Fremsoeg }

// Request is the input of any operation. Each field says which operations use it.
type Request struct {
	Operation Operation
	// Type is nil for the system and administration services.
	Type *organisation.Type
	// IDs has the object of Ret, Passiver, Slet and Laes; those of List; the person of Anonymiser, unless
	// CPR is given; and the organisation and the root unit of FysiskSlet.
	IDs []uuid.UUID
	CPR string
	// Content is for Opret and Ret, and Note for those, Passiver and Slet.
	Content organisation.Content
	Note    string
	// Objects has the object of Importer, or the organisation and then the units of Import.
	Objects []organisation.Object
	// View is for Laes and List.
	View organisation.View
	// Query is for Soeg and Fremsoeg. SOAP has no words for its IDs, Owned, After, Before, Descending
	// and Literal, nor for several Targets in one match.
	Query organisation.Query
	// NoResults says that MaksimalAntalKvantitet is 0, which to a Query would mean no limit.
	NoResults bool
	// Criteria has the attributes that Fremsoeg asks for, by type.
	Criteria map[*organisation.Type]organisation.AttributeMatch
}

// Reply is the output of any operation.
type Reply struct {
	Code organisation.Code
	Text string
	// IDs is from Opret and Soeg.
	IDs []uuid.UUID
	// Objects is from Laes, List and Fremsoeg. The wire does not carry their CVR.
	Objects []organisation.Object
	// Results is from an Import that was tried, whose Code is OK whatever became of each object.
	Results []Result
}

// Result is what became of one object in an Import.
type Result struct {
	Type *organisation.Type
	ID   uuid.UUID
	Code organisation.Code
	Text string
}

// Err returns a status other than OK as an *organisation.Error.
func (r Reply) Err() error {
	if r.Code == organisation.OK {
		return nil
	}
	return &organisation.Error{Code: r.Code, Text: r.Text}
}

// Service returns the name of the request's service, as in its path.
func (r Request) Service() string {
	if r.Type == nil {
		return operations[r.Operation].service
	}
	return serviceOf(r.Type)
}

// Path returns where the request is sent.
func (r Request) Path() string { return "/organisation/" + r.Service() + "/" + Version + "/" }

// Action returns the request's action. That of the system service has one s more than its path.
func (r Request) Action() string {
	return "http://kombit.dk/sts/organisation/" + strings.Replace(r.Service(), SystemService, "organisationssystem", 1) + "/" + string(r.Operation)
}

// IsService reports whether a name is that of one of the twelve services.
func IsService(name string) bool {
	return name == SystemService || name == AdministrationService || typeOf(name) != nil
}

func serviceOf(t *organisation.Type) string { return strings.ToLower(t.Name) }

func typeOf(service string) *organisation.Type {
	for _, t := range organisation.Types() {
		if strings.EqualFold(t.Name, service) {
			return t
		}
	}
	return nil
}

// Hierarchy lists the types that Fremsoeg returns, in their order, with the element that holds each.
var Hierarchy = []struct {
	Type    *organisation.Type
	element string
}{
	{organisation.Organisation, "Organisationer"}, {organisation.OrganisationEnhed, "OrganisationEnheder"},
	{organisation.OrganisationFunktion, "OrganisationFunktioner"}, {organisation.Bruger, "Brugere"},
	{organisation.Interessefaellesskab, "Interessefaellesskaber"}, {organisation.ItSystem, "ItSystemer"},
}

// space is a namespace, named by the prefix that we write it with. A service's prefix is its name.
type space string

const (
	sd      space = "sd"
	sts     space = "sts"
	faelles space = "faelles"

	serviceRoot = "http://stoettesystemerne.dk/organisation/"
)

func spaceOf(t *organisation.Type) space { return space(serviceOf(t)) }

func (s space) uri() string {
	switch s {
	case sd:
		return "urn:oio:sagdok:3.0.0"
	case sts:
		return "urn:oio:sts:" + Version
	case faelles:
		return serviceRoot + Version + "/"
	}
	return serviceRoot + string(s) + "/" + Version + "/"
}

// attributeSpace follows the schema: a stateful type's attributes are OIO's, the others' are KOMBIT's
// additions, and a person's name has a shorter type of its own.
func attributeSpace(t *organisation.Type, name string) space {
	switch {
	case t.Stateful || name == organisation.BrugervendtNoegle:
		return sd
	case t == organisation.Person && name == organisation.NavnTekst:
		return spaceOf(t)
	}
	return sts
}
