package forsendelse

import (
	"strconv"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/xsd"
)

func number[N int | int64](name string, n N) *xsd.Node {
	return xsd.Value(name, strconv.FormatInt(int64(n), 10))
}

func indicator(name string, on bool) *xsd.Node { return xsd.Value(name, strconv.FormatBool(on)) }

// Node returns the ForsendelsesTypeO element with the version in force, or nil when none is.
func (t *Type) Node(now time.Time) *xsd.Node {
	v, nr := t.VersionAt(now)
	if v == nil {
		return nil
	}
	var roles []*xsd.Node
	for _, role := range t.Roles {
		roles = append(roles, xsd.Element("RolleO", xsd.Value("RolleNavn", role)))
	}
	version := v.node().Add(number("ForsendelseTypeVersionsIdentifikator", nr))
	until := v.Until.At
	if nr < len(t.Versions) && (until.IsZero() || t.Versions[nr].From.At.Before(until)) {
		until = t.Versions[nr].From.At
	}
	if !until.IsZero() {
		version.Add(xsd.Value("ForsendelseTypeVersionGyldigTilDatoTid", danish.Stamp(until)))
	}
	return xsd.Element("ForsendelsesTypeO",
		number("ForsendelseTypeIdentifikator", t.ID),
		xsd.Value("ForsendelseTypeNavn", t.Name),
		&xsd.Node{Name: "ForsendelseTypeBeskrivelseTekst", Text: t.Description},
		indicator("ForsendelseTypeTestIndikator", t.Test),
		xsd.Value("BrevSpecifikationIdentifikator", t.Brevspecifikation),
		xsd.Group("RolleOSamling", roles...),
		version)
}

func (v *TypeVersion) node() *xsd.Node {
	priorities := xsd.Element("ForsendelseKanalPrioritetSamling")
	for i, kanal := range v.Kanaler {
		priorities.Add(xsd.Element("ForsendelseKanalPrioritet", xsd.Value("KanalKode", string(kanal)), number("KanalPrioritetIdentifikator", i+1)))
	}
	groups := xsd.Element("ForsendelseTypeGruppeParameterOSamling")
	for _, group := range Groups() {
		members := xsd.Element("ForsendelseTypeParameterOSamling", xsd.Value("ForsendelseTypeParameterGruppeKode", group.Name))
		for _, d := range descriptions {
			if d.Group == group {
				members.Add(v.Parameters[d.Name].node(d.Name))
			}
		}
		groups.Add(members)
	}
	return xsd.Element("ForsendelseTypeVersionO",
		xsd.Value("ForsendelseTypeVersionGyldigFraDatoTid", danish.Stamp(v.From.At)),
		xsd.Value("SkabelonSaetNavn", v.skabelonName()), priorities, groups)
}

func (s Setting) node(name Parameter) *xsd.Node {
	const prefix = "ForsendelseTypeParameter"
	var values []*xsd.Node
	for _, value := range s.Values {
		values = append(values, xsd.Element(prefix+"Vaerdiliste",
			&xsd.Node{Name: prefix + "VaerdilisteVaerdiNavn", Text: value},
			indicator(prefix+"VaerdilisteVaerdiVisesIndikator", true),
			indicator(prefix+"VaerdilisteVaerdiDefaultIndikator", value == s.Default),
			&xsd.Node{Name: prefix + "VaerdilisteVaerdiVaerdiTekst", Text: value}))
	}
	return xsd.Element(prefix+"O",
		xsd.Value(prefix+"Navn", string(name)),
		xsd.Value(prefix+"VaerdiTekst", s.Default),
		indicator(prefix+"VisesIndikator", !s.Hidden),
		indicator(prefix+"KraevetIndikator", s.Required),
		indicator(prefix+"LaastIndikator", s.Locked),
		xsd.Group(prefix+"VaerdilisteSamling", values...))
}
