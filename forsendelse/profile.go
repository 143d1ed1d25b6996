package forsendelse

import (
	"slices"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/xsd"
)

// elementsSince gives the first profile that offers an element.
var elementsSince = func() map[string]myndighed.Profile {
	since := map[string]myndighed.Profile{
		"MasseForsendelseIdentifikator": v15, "KvitteringsTypeKode": v15, "KvitteringsEmail": v15,
		"ForsendelseAfsender": v15, fesd: v15, "VedhaeftningIndholdURLreference": v15,
		// Table 13 has this one later, but the schema demands it beside a URL.
		"VedhaeftSomIndholdDataIndikator": v15,
		"MeddelelsesFormatObjekt":         open, "BilagIdentifikator": open,
	}
	for _, d := range descriptions {
		since[string(d.Name)] = d.since
	}
	return since
}()

var valuesSince = map[Parameter]map[string]myndighed.Profile{
	Kuvert:       {"MA": open},
	SvarType:     {"angivet": v15},
	PostKategori: {bulk: open, "Rekommanderet": open, "Rekommanderet med modtagerbevis": open, "Forkyndelse": open},
}

func lacks(profile, since myndighed.Profile) bool {
	order := []myndighed.Profile{v11, v15, open}
	return slices.Index(order, profile) < slices.Index(order, since)
}

// beyondProfile returns a fault for each element or value that the profile does not offer.
func beyondProfile(node *xsd.Node, profile myndighed.Profile) (faults Faults) {
	switch {
	case profile == open:
	case lacks(profile, elementsSince[node.Name]):
		faults.add(fejl.ParameterUnavailable.With("%s findes ikke i %s", node.Name, profile).At(node.Name))
	case lacks(profile, valuesSince[Parameter(node.Name)][node.Text]):
		faults.add(fejl.ValueUnavailable.With("%s kan ikke være %s i %s", node.Name, node.Text, profile).At(node.Name))
	default:
		for _, child := range node.Children {
			faults.add(beyondProfile(child, profile)...)
		}
	}
	return faults
}
