package sf1601

import (
	"cmp"
	"errors"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/xsd"
)

const maxPaperBytes = 7 << 20

func checkPaper(post *kanal.Post) *fejl.Fejl {
	size := 0
	for _, d := range post.Files {
		size += d.Size
		switch {
		case !d.Is("pdf"):
			return d.Unusable("SF1601 printer kun PDF, ikke " + xsd.Quote(d.Format))
		case size > maxPaperBytes:
			return d.Unusable("brevet bliver større end de 7 MiB, som SF1601 tager til fysisk post")
		}
	}
	return nil
}

// writePaper returns the ForsendelseISamling. The PDF is merged and stamped already, so it asks for neither.
func (p *provider) writePaper(post *kanal.Post) ([]byte, error) {
	if fault := checkPaper(post); fault != nil {
		return nil, fault
	}
	if len(post.Files) != 1 || len(post.Files[0].Data) == 0 {
		return nil, errors.New("SF1601 needs one print-ready PDF")
	}
	parameters := post.Parameters
	value := func(name forsendelse.Parameter) *xsd.Node { return xsd.Value(string(name), parameters.Get(name)) }
	// A supplier may refuse a parameter that it does not offer, even when it is false.
	ifOn := func(name forsendelse.Parameter) *xsd.Node {
		if !parameters.Is(name) {
			return nil
		}
		return value(name)
	}
	common := xsd.Group("KanalUafhaengigeParametreI", value(forsendelse.Enhed), value(forsendelse.Kontering), ifOn(forsendelse.Haste),
		xsd.Group("ForsendelseAfsender", post.Afsender.Node("AfsenderAdresse")))
	if common != nil {
		common.Add(xsd.Value(string(forsendelse.Bruger), cmp.Or(parameters.Get(forsendelse.Bruger), "Fjernprint"))) // the schema demands one
	}
	return xsd.WriteEmbedded(xsd.Element("ForsendelseISamling", xsd.Element("ForsendelseI",
		xsd.Value("AfsendelseIdentifikator", post.ID.String()),
		xsd.Value("ForsendelseTypeIdentifikator", p.forsendelsestype),
		// The print house has no use for the real number, and must not be tempted to send digitally.
		xsd.Element("ForsendelseModtager", forsendelse.Identity("0000000000").Node(), post.Adresse.Node("ModtagerAdresse")),
		xsd.Value("FilformatNavn", "PDF"),
		&xsd.Node{Name: "MeddelelseIndholdData", Data: post.Files[0].Data},
		xsd.Element("DokumentParametre", value(forsendelse.Titel), value(forsendelse.BrevDato)),
		common,
		xsd.Group("PrintParametre", value(forsendelse.Sides), value(forsendelse.Farve),
			xsd.Value(string(forsendelse.Kuvert), cmp.Or(post.Quote.Kuvert, parameters.Get(forsendelse.Kuvert)))),
		xsd.Group("PostParametre", value(forsendelse.PostKategori), ifOn(forsendelse.Returpost), ifOn(forsendelse.AdresseAendring)),
	)), xsd.V1, "fjernprint")
}
