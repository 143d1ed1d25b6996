package harness

import (
	"cmp"
	"strconv"
	"testing"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/xsd"
)

// The sandbox's recipients.
const (
	Registered = "0101701234"
	Exempt     = "0101700001"
	Rejected   = "0101700002"
)

// Values are parameters by the names of their elements.
type Values map[string]string

// Letter describes a ForsendelseI. With only an ID it goes to a registered recipient who has an address.
type Letter struct {
	ID     string
	Type   int
	To     string // a CPR or CVR number; "-" for none
	Name   string // on the address; "-" for no address
	Format string
	Data   []byte // by default one page that shows the ID
	Values Values // those of TransaktionsParametreI too
	Bilag  []*xsd.Node
	// Edit changes the finished element.
	Edit func(*xsd.Node)
}

// Node returns the ForsendelseI element.
func (l Letter) Node() *xsd.Node {
	modtager := xsd.Element("ForsendelseModtager")
	if l.To != "-" {
		modtager.Add(forsendelse.Identity(cmp.Or(l.To, Registered)).Node())
	}
	if l.Name != "-" {
		modtager.Add((&forsendelse.Address{Name: cmp.Or(l.Name, "Søren Ærø"), Street: "Åboulevarden", Number: "12", Postcode: "8000", City: "Aarhus C"}).Node("ModtagerAdresse"))
	}
	if l.Data == nil {
		l.Data = pdf.Sample("Brev " + l.ID)
	}
	transaktion := xsd.Element("TransaktionsParametreI")
	for _, name := range []string{"TransaktionsDatoTid", "MasseForsendelseIdentifikator", "KvitteringsTypeKode", "KvitteringsEmail"} {
		transaktion.Add(xsd.Value(name, l.Values[name]))
	}
	root := xsd.Element("ForsendelseI", xsd.Value("AfsendelseIdentifikator", l.ID), typeNode(l.Type), modtager,
		xsd.Value("FilformatNavn", cmp.Or(l.Format, "PDF")), &xsd.Node{Name: "MeddelelseIndholdData", Data: l.Data},
		xsd.Group(transaktion.Name, transaktion.Children...), xsd.Group("BilagSamling", l.Bilag...)).Add(l.Values.nodes()...)
	if l.Edit != nil {
		l.Edit(root)
	}
	return root
}

// XML returns the letter in version 1.0.0.
func (l Letter) XML(t testing.TB) []byte {
	t.Helper()
	return XML(t, l.Node())
}

// XML writes any element in version 1.0.0.
func XML(t testing.TB, node *xsd.Node) []byte {
	t.Helper()
	return Must(xsd.Write(node, xsd.V1))(t)
}

func typeNode(id int) *xsd.Node {
	if id == 0 {
		return nil
	}
	return xsd.Value("ForsendelseTypeIdentifikator", strconv.Itoa(id))
}

func (v Values) nodes() []*xsd.Node {
	parameters := forsendelse.Parameters{}
	for name, text := range v {
		parameters[forsendelse.Parameter(name)] = forsendelse.Value{Text: text}
	}
	return parameters.Nodes()
}

// Bilag returns an attachment with content.
func Bilag(name, format string, index int, data []byte) *xsd.Node {
	return xsd.Element("Bilag", xsd.Value("BilagNavn", name), xsd.Value("FilformatNavn", format),
		xsd.Value("BilagSorteringsIndeksIdentifikator", strconv.Itoa(index)), &xsd.Node{Name: "VedhaeftningIndholdData", Data: data})
}

// URLBilag returns a PDF attachment that is to be fetched, or passed on as a link.
func URLBilag(url string, attach bool) *xsd.Node {
	return xsd.Element("Bilag", xsd.Value("BilagNavn", "Vejledning"), xsd.Value("FilformatNavn", "PDF"), xsd.Value("BilagSorteringsIndeksIdentifikator", "1"),
		xsd.Value("VedhaeftningIndholdURLreference", url), xsd.Value("VedhaeftSomIndholdDataIndikator", strconv.FormatBool(attach)))
}

// Masse returns the MasseForsendelse that opens one.
func Masse(t testing.TB, id string, typ int, values Values, bilag ...*xsd.Node) []byte {
	t.Helper()
	return XML(t, xsd.Element("MasseForsendelse", xsd.Value("MasseForsendelseIdentifikator", id), typeNode(typ), xsd.Group("BilagSamling", bilag...)).Add(values.nodes()...))
}

// ClosedMasse returns the MasseForsendelse that closes one.
func ClosedMasse(t testing.TB, id string, typ int) []byte {
	t.Helper()
	return XML(t, xsd.Element("MasseForsendelse", xsd.Value("MasseForsendelseIdentifikator", id), typeNode(typ), xsd.Value("MasseForsendelseStatusKode", "Lukket")))
}

// List returns a ForsendelseISamling.
func List(t testing.TB, letters ...Letter) []byte {
	t.Helper()
	list := xsd.Element("ForsendelseISamling")
	for _, l := range letters {
		list.Add(l.Node())
	}
	return XML(t, list)
}
