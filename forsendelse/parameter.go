package forsendelse

import (
	"slices"
	"strings"

	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/xsd"
)

// Parameter is the name of a parameter's element.
type Parameter string

// The parameters.
const (
	Titel           Parameter = "TitelTekst"
	DokumentUUID    Parameter = "UUIDIdentifikator"
	BrevDato        Parameter = "BrevDato"
	Enhed           Parameter = "EnhedTekst"
	Bruger          Parameter = "BrugerNavn"
	Kontering       Parameter = "KonteringsGruppeTekst"
	StampAfsender   Parameter = "PaatrykAfsenderAdresseIndikator"
	StampModtager   Parameter = "PaatrykModtagerAdresseIndikator"
	StampDato       Parameter = "PaatrykBrevdatoIndikator"
	ForcedKanal     Parameter = "KanalKode"
	Haste           Parameter = "HasteBrevIndikator"
	Sides           Parameter = "SimplexDuplexKode"
	Farve           Parameter = "FarveSHKode"
	Kuvert          Parameter = "KuvertTypeKode"
	SendAt          Parameter = "AfsendelseDatoTid"
	Materiale       Parameter = "MeddelelseIndholdstypeIdentifikator"
	SvarType        Parameter = "MeddelelseSvarTypeNavn"
	SvarPostkasse   Parameter = "MeddelelseSvarPostkasseIdentifikator"
	SvarEmne        Parameter = "MeddelelseSvarEmneIdentifikator"
	FESDDokument    Parameter = "FESDdokumentIdentifikator"
	FESDAktoer      Parameter = "FESDaktoerIdentifikator"
	FESDSag         Parameter = "FESDsagIdentifikator"
	FESDKlasse      Parameter = "FESDsagsklassifikationIdentifikator"
	Registrering    Parameter = "MedsendDokumentRegistreringIndikator"
	PostKategori    Parameter = "PostKategoriKode"
	Allokering      Parameter = "AllokeringsIdentifikator"
	Returpost       Parameter = "ReturposthaandteringHosLeverandoerIndikator"
	AdresseAendring Parameter = "InformationVedAdresseAendringIndikator"
	SideKvantitet   Parameter = "SideKvantitet"
)

// Group is a group of parameters.
type Group struct {
	Element string
	Name    string // as ForsendelsesTyperHent gives it
}

var (
	dokumentGroup = Group{"DokumentParametre", "Dokumentparametre"}
	commonGroup   = Group{"KanalUafhaengigeParametreI", "Kanaluafhængige parametre"}
	printGroup    = Group{"PrintParametre", "Print parametre"}
	digitalGroup  = Group{"DigitalPostParametre", "Digitale parametre"}
	postGroup     = Group{"PostParametre", "Postparametre"}
)

// Groups returns the groups in the order of the XML.
func Groups() []Group {
	return []Group{dokumentGroup, commonGroup, printGroup, digitalGroup, postGroup}
}

// Description says where a parameter belongs. What values it can have is in the schemas: see xsd.Values.
type Description struct {
	Name    Parameter
	Group   Group
	Danish  string
	English string

	within string            // an element between the group and the parameter
	since  myndighed.Profile // the first profile that offers it
}

const (
	v11  = myndighed.Connect11
	v15  = myndighed.Connect15
	open = myndighed.Open
	fesd = "MeddelelseFESDmetadata"
)

// descriptions is the one table of parameters. Enrichment, the XML, the profiles and the portal all read it.
var descriptions = []Description{
	{Titel, dokumentGroup, "Titel", "Title", "", v11},
	{DokumentUUID, dokumentGroup, "Dokumentets id", "Document id", "", v15},
	{BrevDato, dokumentGroup, "Brevdato", "Date of the letter", "", v11},
	{Enhed, commonGroup, "Enhed", "Unit", "", v11},
	{Bruger, commonGroup, "Bruger", "User", "", v11},
	{Kontering, commonGroup, "Konteringsgruppe", "Accounting group", "", v11},
	{StampAfsender, commonGroup, "Påtryk afsender", "Stamp the sender", "", v15},
	{StampModtager, commonGroup, "Påtryk modtager", "Stamp the recipient", "", v15},
	{StampDato, commonGroup, "Påtryk dato og bruger", "Stamp date and user", "", v15},
	{ForcedKanal, commonGroup, "Tvungen kanal", "Forced channel", "", v11},
	{Haste, commonGroup, "Hastebrev", "Urgent", "", open},
	{Sides, printGroup, "En- eller tosidet", "One or two sides", "", v11},
	{Farve, printGroup, "Farve eller sort/hvid", "Colour or black and white", "", v11},
	{Kuvert, printGroup, "Kuvert", "Envelope", "", v11},
	{SendAt, digitalGroup, "Afsendelsesdag", "Day of sending", "", v11},
	{Materiale, digitalGroup, "Materiale", "Content type", "", v11},
	{SvarType, digitalGroup, "Mulighed for svar", "Replies", "", v11},
	{SvarPostkasse, digitalGroup, "Svarpostkasse", "Mailbox for replies", "", v15},
	{SvarEmne, digitalGroup, "Svaremne", "Subject for replies", "", v15},
	{FESDDokument, digitalGroup, "FESD-dokument", "FESD document", fesd, v15},
	{FESDAktoer, digitalGroup, "FESD-aktør", "FESD actor", fesd, v15},
	{FESDSag, digitalGroup, "FESD-sag", "FESD case", fesd, v15},
	{FESDKlasse, digitalGroup, "FESD-sagsklassifikation", "FESD case class", fesd, v15},
	{Registrering, digitalGroup, "Medsend ESDH-oplysninger", "Send case data along", "", v11},
	{PostKategori, postGroup, "Postkategori", "Class of post", "", v11},
	{Allokering, postGroup, "Produktionsplan", "Production plan", "", open},
	{Returpost, postGroup, "Returpost hos leverandøren", "Supplier handles returns", "", open},
	{AdresseAendring, postGroup, "Oplys om adresseændring", "Report a change of address", "", open},
	{SideKvantitet, postGroup, "Antal sider", "Pages", "", v15},
}

// Descriptions returns every parameter, in the order of the XML.
func Descriptions() []Description { return slices.Clone(descriptions) }

// Source says where a value came from.
type Source string

// The sources. Of the first three, the first that has a value wins.
const (
	FromLetter       Source = "forsendelse"
	FromMasse        Source = "masseforsendelse"
	FromType         Source = "forsendelsestype"
	FromSystem       Source = "afsendersystem"
	FromOrganisation Source = "organisation"
	FromGateway      Source = "beregnet"
)

// Value is a parameter's value in the schema's canonical form.
type Value struct {
	Text   string `json:"v"`
	Source Source `json:"s"`
}

// Parameters holds the parameters that have a value.
type Parameters map[Parameter]Value

// Get returns a value, or "".
func (p Parameters) Get(name Parameter) string { return p[name].Text }

// Is reports whether an indicator is on.
func (p Parameters) Is(name Parameter) bool { return p.Get(name) == "true" }

// fill gives a parameter a value unless it has one. A blank is no value.
func (p Parameters) fill(name Parameter, value Value) {
	if _, has := p[name]; !has && strings.TrimSpace(value.Text) != "" {
		p[name] = value
	}
}

func readParameters(root *xsd.Node, source Source) Parameters {
	p := Parameters{}
	for _, d := range descriptions {
		parent := root.Find(d.Group.Element)
		if d.within != "" {
			parent = parent.Find(d.within)
		}
		text := parent.Get(string(d.Name))
		if (d.Name == BrevDato || d.Name == SendAt) && xsd.Unset(text) {
			continue
		}
		p.fill(d.Name, Value{text, source})
	}
	return p
}

// Nodes returns the elements of the groups that have a value, and always DokumentParametre.
func (p Parameters) Nodes() []*xsd.Node {
	root := xsd.Element("", xsd.Element(dokumentGroup.Element))
	for _, d := range descriptions {
		if value := xsd.Value(string(d.Name), p.Get(d.Name)); value != nil {
			parent := ensure(root, d.Group.Element)
			if d.within != "" {
				parent = ensure(parent, d.within)
			}
			parent.Add(value)
		}
	}
	// The schema demands this one whenever its group is there.
	if digital := root.Find(digitalGroup.Element); digital != nil && p.Get(Registrering) == "" {
		digital.Add(xsd.Value(string(Registrering), "false"))
	}
	return root.Children
}

// ensure returns the child with a name, which it adds if need be.
func ensure(parent *xsd.Node, name string) *xsd.Node {
	if parent.Find(name) == nil {
		parent.Add(xsd.Element(name))
	}
	return parent.Find(name)
}
