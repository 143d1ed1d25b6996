package client

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/fjernprint/fjernprint/xsd"
)

// Type is a forsendelsestype, with the version that is in force.
type Type struct {
	ID                int64     `json:"id"`
	Name              string    `json:"navn"`
	Description       string    `json:"beskrivelse,omitempty"`
	Test              bool      `json:"test"`
	Brevspecifikation string    `json:"brevspecifikation,omitempty"`
	Roles             []string  `json:"roller,omitempty"`
	Version           int       `json:"version"`
	From              time.Time `json:"gyldigFra"`
	Until             time.Time `json:"gyldigTil,omitzero"`
	Skabelonsaet      string    `json:"skabelonsaet"`
	Kanaler           []Kanal   `json:"kanaler"` // in the order they are tried
	// Settings has every parameter, by the name that Parameters uses.
	Settings map[string]Setting `json:"parametre"`
}

// Setting is what a type says of one parameter.
type Setting struct {
	Default  string   `json:"standard,omitempty"`
	Values   []string `json:"vaerdier,omitempty"` // those allowed; none means any
	Required bool     `json:"kraevet,omitempty"`
	Locked   bool     `json:"laast,omitempty"`
	Hidden   bool     `json:"skjult,omitempty"`
}

// Types returns the afsendersystem's forsendelsestyper.
func (c *Client) Types(ctx context.Context) ([]Type, error) {
	samling, err := c.getXML(ctx, request{method: http.MethodGet, path: "forsendelsestyper"}, "ForsendelsesTypeOSamling")
	var types []Type
	for _, node := range named(samling, "ForsendelsesTypeO") {
		types = append(types, readType(node))
	}
	return types, err
}

func readType(node *xsd.Node) Type {
	const prefix = "ForsendelseType"
	current := node.Find(prefix + "VersionO")
	t := Type{
		ID: integer(node, prefix+"Identifikator"), Name: node.Get(prefix + "Navn"), Description: node.Get(prefix + "BeskrivelseTekst"),
		Test: node.Get(prefix+"TestIndikator") == "true", Brevspecifikation: node.Get("BrevSpecifikationIdentifikator"),
		Version: int(integer(current, prefix+"VersionsIdentifikator")), Skabelonsaet: current.Get("SkabelonSaetNavn"),
		From: moment(current, prefix+"VersionGyldigFraDatoTid"), Until: moment(current, prefix+"VersionGyldigTilDatoTid"),
		Settings: map[string]Setting{},
	}
	for _, role := range named(node.Find("RolleOSamling"), "RolleO") {
		t.Roles = append(t.Roles, role.Get("RolleNavn"))
	}
	for _, priority := range named(current.Find("ForsendelseKanalPrioritetSamling"), "ForsendelseKanalPrioritet") {
		t.Kanaler = append(t.Kanaler, Kanal(priority.Get("KanalKode")))
	}
	for _, group := range current.Find(prefix + "GruppeParameterOSamling").All() {
		for _, parameter := range named(group, prefix+"ParameterO") {
			t.Settings[parameter.Get(prefix+"ParameterNavn")] = readSetting(parameter)
		}
	}
	return t
}

func readSetting(node *xsd.Node) Setting {
	const prefix = "ForsendelseTypeParameter"
	s := Setting{
		Default: node.Get(prefix + "VaerdiTekst"), Required: node.Get(prefix+"KraevetIndikator") == "true",
		Locked: node.Get(prefix+"LaastIndikator") == "true", Hidden: node.Get(prefix+"VisesIndikator") == "false",
	}
	for _, value := range named(node.Find(prefix+"VaerdilisteSamling"), prefix+"Vaerdiliste") {
		s.Values = append(s.Values, value.Get(prefix+"VaerdilisteVaerdiVaerdiTekst"))
	}
	return s
}

// kanalValg spells the channels as this one reply does.
var kanalValg = map[string]Kanal{"Digital post": Digital, "Fysisk post": Paper, "Kan ikke sendes": ""}

// ChooseKanal returns the channel that a letter of a type would take to a CPR or CVR number, or "" if
// none would do. materiale is a MeddelelseIndholdstypeIdentifikator, or 0 for the type's.
func (c *Client) ChooseKanal(ctx context.Context, modtager string, typ, materiale int64) (Kanal, error) {
	to, err := modtagerNode(modtager)
	if err != nil || to == nil {
		return "", invalid("modtager is neither a CPR nor a CVR number")
	}
	path := fmt.Sprintf("kanal/valg/digitalpost/%s/%d", to.Children[0].Text, typ)
	if materiale != 0 {
		path += fmt.Sprint("/", materiale)
	}
	node, err := c.getXML(ctx, request{method: http.MethodGet, path: path}, "KanalValgResultat")
	if err != nil {
		return "", err
	}
	kanal, known := kanalValg[node.Get("KanalValgKode")]
	if !known {
		return "", unreadable(fmt.Errorf("KanalValgKode is %s", xsd.Quote(node.Get("KanalValgKode"))))
	}
	return kanal, nil
}
