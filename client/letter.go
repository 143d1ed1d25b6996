package client

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/xsd"
)

// Letter is a ForsendelseI. It needs an ID, a Document, and a Modtager, an Address or both.
type Letter struct {
	// ID is the AfsendelseIdentifikator: up to 38 characters that the afsendersystem has not used before.
	ID string
	// Type is the forsendelsestype. The default is the masseforsendelse's, or else the system's.
	Type int64
	// Modtager is a CPR or CVR number.
	Modtager string
	Address  *Address
	Afsender *Address

	Document []byte
	Format   string // FilformatNavn; the default is PDF
	Bilag    []Bilag

	Parameters Parameters
	// FormatObjekt is one XML element that is passed on unchanged as MeddelelsesFormatObjekt.
	FormatObjekt string

	// Masse is an open masseforsendelse that the letter joins. AddToMasse does not need it.
	Masse string
	// Time is the TransaktionsDatoTid. The default is the time of receipt. A repeat must have the same.
	Time time.Time
	// KvitteringsType is "Alle" or "Kun fejl" for receipts to KvitteringsEmail.
	KvitteringsType, KvitteringsEmail string
}

// Address has a Name and either Street, Number and Postcode, or Lines. An address outside Denmark,
// Greenland and the Faroe Islands needs Lines. One with only a Country says that the document shows it.
type Address struct {
	Name     string   `json:"navn,omitempty"`
	Co       string   `json:"co,omitempty"`
	Street   string   `json:"vej,omitempty"`
	Number   string   `json:"husnummer,omitempty"`
	Floor    string   `json:"etage,omitempty"`
	Suite    string   `json:"doer,omitempty"`
	Place    string   `json:"sted,omitempty"`
	Postcode string   `json:"postnummer,omitempty"`
	City     string   `json:"by,omitempty"`
	Postbox  string   `json:"postboks,omitempty"`
	Lines    []string `json:"linjer,omitempty"` // at most six, of 34 characters
	Country  string   `json:"land,omitempty"`   // ISO 3166; the default is DK
}

// Bilag is an attachment, with one of Data, URL and ID.
type Bilag struct {
	Name   string
	Format string // the default is PDF
	// Index orders a letter's bilag and those of its masseforsendelse. The default is the position, from 1.
	Index int
	Data  []byte
	// URL is fetched by the gateway, or passed on as a link if Link is set.
	URL  string
	Link bool
	// ID is a BilagIdentifikator, which names an attachment that is stored already.
	ID string
}

// XML returns the request that Send would make.
func (l Letter) XML() ([]byte, error) {
	node, err := l.node()
	if err != nil {
		return nil, err
	}
	return xsd.Write(node, version)
}

func (l Letter) node() (*xsd.Node, error) {
	if _, err := pathTo("", l.ID); err != nil {
		return nil, err
	}
	modtager, err := modtagerNode(l.Modtager)
	if err != nil {
		return nil, err
	}
	address, err := l.Address.node("ModtagerAdresse")
	if err != nil {
		return nil, err
	}
	shared, err := sharedNodes(l.Parameters, l.FormatObjekt, l.Afsender, l.Bilag)
	return xsd.Element("ForsendelseI",
		xsd.Value("AfsendelseIdentifikator", l.ID),
		numberNode("ForsendelseTypeIdentifikator", l.Type),
		xsd.Group("ForsendelseModtager", modtager, address),
		xsd.Value("FilformatNavn", cmp.Or(l.Format, "PDF")),
		&xsd.Node{Name: "MeddelelseIndholdData", Data: l.Document},
		xsd.Group("TransaktionsParametreI", timeNode("TransaktionsDatoTid", l.Time), xsd.Value(masseElement, l.Masse),
			xsd.Value("KvitteringsTypeKode", l.KvitteringsType), xsd.Value("KvitteringsEmail", l.KvitteringsEmail)),
	).Add(shared...), err
}

// sharedNodes returns the elements that a letter and a masseforsendelse have in common.
func sharedNodes(parameters Parameters, formatObjekt string, afsender *Address, bilag []Bilag) ([]*xsd.Node, error) {
	root, err := parameters.tree()
	if err != nil {
		return nil, err
	}
	root.Find(dokumentGroup).Add(xsd.Value("MeddelelsesFormatObjekt", formatObjekt))
	address, err := afsender.node("AfsenderAdresse")
	if address != nil {
		ensure(root, commonGroup, "ForsendelseAfsender").Add(address)
	}
	for i, b := range bilag {
		ensure(root, "BilagSamling").Add(b.node(i + 1))
	}
	return root.Children, err
}

func (b Bilag) node(position int) *xsd.Node {
	node := xsd.Element("Bilag",
		&xsd.Node{Name: "BilagNavn", Text: b.Name},
		xsd.Value("FilformatNavn", cmp.Or(b.Format, "PDF")),
		xsd.Value("BilagSorteringsIndeksIdentifikator", strconv.Itoa(cmp.Or(b.Index, position))),
		xsd.Value("BilagIdentifikator", b.ID))
	if b.Data != nil {
		node.Add(&xsd.Node{Name: "VedhaeftningIndholdData", Data: b.Data})
	}
	if b.URL != "" {
		node.Add(xsd.Value("VedhaeftningIndholdURLreference", b.URL), xsd.Value("VedhaeftSomIndholdDataIndikator", strconv.FormatBool(!b.Link)))
	}
	return node
}

// modtagerNode returns nil for no number.
func modtagerNode(number string) (*xsd.Node, error) {
	if number == "" {
		return nil, nil
	}
	for _, name := range []string{"CPRnummerIdentifikator", "CVRnummerIdentifikator"} {
		if canonical, err := xsd.Check(name, number); err == nil && strings.Trim(canonical, "0123456789") == "" {
			return xsd.Element("AfsendelseModtager", xsd.Value(name, canonical)), nil
		}
	}
	return nil, invalid("Modtager is neither a CPR nor a CVR number")
}

func readModtager(parent *xsd.Node) string {
	modtager := parent.Find("AfsendelseModtager")
	return modtager.Get("CPRnummerIdentifikator") + modtager.Get("CVRnummerIdentifikator")
}

var lineElements = []string{
	"PostalAddressFirstLineText", "PostalAddressSecondLineText", "PostalAddressThirdLineText",
	"PostalAddressFourthLineText", "PostalAddressFifthLineText", "PostalAddressSixthLineText",
}

func (a *Address) fields() map[string]*string {
	return map[string]*string{
		"PersonName": &a.Name, "CoNavn": &a.Co, "StreetName": &a.Street, "StreetBuildingIdentifier": &a.Number,
		"FloorIdentifier": &a.Floor, "SuiteIdentifier": &a.Suite, "MailDeliverySublocationIdentifier": &a.Place,
		"PostCodeIdentifier": &a.Postcode, "DistrictSubdivisionIdentifier": &a.City, "PostOfficeBoxIdentifier": &a.Postbox,
	}
}

// node leaves the checking to the gateway, which knows the system's profile and the post codes.
func (a *Address) node(name string) (*xsd.Node, error) {
	if a == nil {
		return nil, nil
	}
	if len(a.Lines) > len(lineElements) {
		return nil, invalid("an address has at most %d lines", len(lineElements))
	}
	node := xsd.Element(name)
	for element, value := range a.fields() {
		node.Add(xsd.Value(element, *value))
	}
	for i, line := range a.Lines {
		node.Add(&xsd.Node{Name: lineElements[i], Text: line})
	}
	country := &xsd.Node{Name: "CountryIdentificationCode", Text: cmp.Or(a.Country, "DK"), Scheme: "iso3166-alpha2"}
	if _, err := strconv.Atoi(country.Text); err == nil {
		country.Scheme = "un-numeric3"
	} else if len(country.Text) == 3 {
		country.Scheme = "iso3166-alpha3"
	}
	return node.Add(country), nil
}

func readAddress(node *xsd.Node) *Address {
	if node == nil {
		return nil
	}
	a := &Address{Country: node.Get("CountryIdentificationCode")}
	for element, value := range a.fields() {
		*value = node.Get(element)
	}
	for _, element := range lineElements {
		if line := node.Find(element); line != nil {
			a.Lines = append(a.Lines, line.Text)
		}
	}
	return a
}
