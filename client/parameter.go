package client

import (
	"strings"

	"github.com/fjernprint/fjernprint/xsd"
)

// Parameters holds values by the names of their elements, such as TitelTekst or FarveSHKode.
// Client.Types lists the names. An empty value is left out.
type Parameters map[string]string

// The names of the parameters that most letters set.
const (
	Titel         = "TitelTekst"
	Enhed         = "EnhedTekst"
	Bruger        = "BrugerNavn"
	Kontering     = "KonteringsGruppeTekst"
	StampModtager = "PaatrykModtagerAdresseIndikator"
)

const (
	dokumentGroup = "DokumentParametre"
	commonGroup   = "KanalUafhaengigeParametreI"
	digitalGroup  = "DigitalPostParametre"
	registrering  = "MedsendDokumentRegistreringIndikator"
)

// parents gives the elements that lead to each parameter.
var parents = func() map[string][]string {
	groups := map[string]string{
		dokumentGroup: "TitelTekst UUIDIdentifikator BrevDato",
		commonGroup: `EnhedTekst BrugerNavn KonteringsGruppeTekst PaatrykAfsenderAdresseIndikator
			PaatrykModtagerAdresseIndikator PaatrykBrevdatoIndikator KanalKode HasteBrevIndikator`,
		"PrintParametre": "SimplexDuplexKode FarveSHKode KuvertTypeKode",
		digitalGroup: `AfsendelseDatoTid MeddelelseIndholdstypeIdentifikator MeddelelseSvarTypeNavn
			MeddelelseSvarPostkasseIdentifikator MeddelelseSvarEmneIdentifikator ` + registrering,
		digitalGroup + " MeddelelseFESDmetadata": `FESDdokumentIdentifikator FESDaktoerIdentifikator
			FESDsagIdentifikator FESDsagsklassifikationIdentifikator`,
		"PostParametre": `PostKategoriKode AllokeringsIdentifikator ReturposthaandteringHosLeverandoerIndikator
			InformationVedAdresseAendringIndikator SideKvantitet`,
	}
	all := map[string][]string{}
	for path, names := range groups {
		for name := range strings.FieldsSeq(names) {
			all[name] = strings.Fields(path)
		}
	}
	return all
}()

// tree returns a nameless element with the groups in it. xsd.Write puts them in order.
func (p Parameters) tree() (*xsd.Node, error) {
	root := xsd.Element("", xsd.Element(dokumentGroup))
	for name, value := range p {
		if parents[name] == nil {
			return nil, invalid("no parameter is named %s", xsd.Quote(name))
		}
		if value != "" {
			ensure(root, parents[name]...).Add(xsd.Value(name, value))
		}
	}
	// The schema demands this one whenever its group is there.
	if p[registrering] == "" {
		root.Find(digitalGroup).Add(xsd.Value(registrering, "false"))
	}
	return root, nil
}

// ensure returns the element at the end of a path, and adds what is missing on the way.
func ensure(node *xsd.Node, path ...string) *xsd.Node {
	for _, name := range path {
		if node.Find(name) == nil {
			node.Add(xsd.Element(name))
		}
		node = node.Find(name)
	}
	return node
}

func (p Parameters) collect(node *xsd.Node) Parameters {
	for _, child := range node.All() {
		if parents[child.Name] != nil {
			p[child.Name] = child.Text
		} else if child.Name != "MeddelelsesFormatObjekt" {
			p.collect(child)
		}
	}
	return p
}
