package wire

import (
	"slices"
	"strings"
	"testing"

	"github.com/beevik/etree"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	org "github.com/fjernprint/fjernprint/organisation"
)

// members returns the elements of a published type, with * after those that repeat.
func members(schema *etree.Document, complexType string) (names []string) {
	for _, e := range schema.FindElements("//complexType[@name='" + complexType + "']//element") {
		_, name, found := strings.Cut(e.SelectAttrValue("ref", ""), ":")
		if !found {
			name = e.SelectAttrValue("name", "")
		}
		if name != "Virkning" && name != "LokalUdvidelse" {
			names = append(names, starred(name, e.SelectAttrValue("maxOccurs", "1") != "1"))
		}
	}
	return names
}

func starred(name string, repeats bool) string {
	if repeats {
		return name + "*"
	}
	return name
}

// Validating what we write cannot show that a declaration lacks something.
func TestTheDeclarationsHaveAllThatTheSchemasHave(t *testing.T) {
	for _, kind := range org.Types() {
		schema := etree.NewDocument()
		OK(t, schema.ReadFromFile(Shared(t, "schemas/sf1500/xsd/6.0.STS-0/"+kind.Name+".xsd")))
		declared := map[string][]string{"EgenskabType": nil, "TilstandListeType": nil, "RelationListeType": nil}
		for _, a := range kind.Attributes {
			declared["EgenskabType"] = append(declared["EgenskabType"], starred(a.Name, a.Repeated))
		}
		if kind.Stateful {
			declared["TilstandListeType"] = []string{"Gyldighed*"}
		}
		for _, r := range kind.Relations {
			declared["RelationListeType"] = append(declared["RelationListeType"], starred(r.Name, r.Kind != org.Single))
		}
		for complexType, got := range declared {
			if want := members(schema, complexType); !slices.Equal(got, want) {
				t.Errorf("%s, %s: got %v, want %v", kind.Name, complexType, got, want)
			}
		}
	}
}
