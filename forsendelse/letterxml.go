package forsendelse

import (
	"maps"
	"strconv"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// Used returns the parameters that the letter went with: its own, and what was worked out for it.
func (l *Letter) Used() Parameters {
	used := maps.Clone(l.Parameters)
	if l.Unit != nil {
		used.fill(Enhed, Value{fejl.Clean(l.Unit.Name), FromOrganisation})
	}
	if l.Kanal == "" {
		return used
	}
	computed := map[Parameter]string{ForcedKanal: string(l.Kanal), Kuvert: l.Quote.Kuvert}
	if l.Quote.Pages > 0 {
		computed[SideKvantitet] = strconv.Itoa(l.Quote.Pages)
	}
	for name, text := range computed {
		if text != "" && used.Get(name) != text {
			used[name] = Value{text, FromGateway}
		}
	}
	return used
}

// Node returns the ForsendelseO element.
func (l *Letter) Node(haendelser []log.Haendelse) *xsd.Node {
	root := xsd.Element("ForsendelseO",
		xsd.Value("AfsendelseIdentifikator", l.Afsendelse),
		xsd.Value("ForsendelseIdentifikator", l.ID.String()),
		number("ForsendelseTypeIdentifikator", l.Type),
		xsd.Element("ForsendelseModtager", l.Modtager.Node(), l.Adresse.Node("ModtagerAdresse")),
		xsd.Element("TransaktionsParametreO",
			xsd.Value("TransaktionsDatoTid", danish.Stamp(l.Transaktion)),
			xsd.Value("MasseForsendelseIdentifikator", l.MasseID),
			xsd.Value("KvitteringsTypeKode", l.KvitteringsType),
			xsd.Value("KvitteringsEmail", l.KvitteringsEmail),
			StatusNode(l.Status, l.Fejl)),
	).Add(l.Used().Nodes()...)
	root.Find(dokumentGroup.Element).Add(xsd.Value("MeddelelsesFormatObjekt", l.FormatObjekt))

	common := ensure(root, commonGroup.Element)
	common.Name = "KanalUafhaengigeParametreO"
	common.Add(xsd.Group("ForsendelseAfsender", l.Afsender.Node("AfsenderAdresse")))
	if !l.Ended() {
		common.Add(xsd.Value("ModtagelsesDato", l.Quote.Modtagelse))
	}

	var bilag []*xsd.Node
	for _, b := range l.Bilag {
		bilag = append(bilag, b.node())
	}
	samling := xsd.Element("ForsendelseHaendelseSamling")
	for _, h := range haendelser {
		if h.Kode != log.Step {
			samling.Add(haendelseNode(h))
		}
	}
	return root.Add(xsd.Group("BilagSamling", bilag...), samling)
}

func haendelseNode(h log.Haendelse) *xsd.Node {
	node := xsd.Element("ForsendelseHaendelse",
		number("ForsendelseHaendelseTypeKode", int(h.Kode)),
		xsd.Value("ForsendelseHaendelseDatoTid", danish.Stamp(h.Tid)))
	if h.Beloeb != nil {
		node.Add(number("ForsendelseHaendelseBeloeb", *h.Beloeb))
	}
	return node
}

// StatusNode returns the TransaktionsStatus element.
func StatusNode(status log.Status, fault *fejl.Fejl) *xsd.Node {
	node := xsd.Element("TransaktionsStatus", xsd.Value("TransaktionsStatusKode", string(status)))
	if status == log.Fejlet && fault != nil {
		node.Add(number("TransaktionsFejlKode", int(fault.Kode)), xsd.Value("TransaktionsFejlTekst", fault.Tekst))
	}
	return node
}
