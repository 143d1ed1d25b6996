package organisation

import (
	"regexp"
	"slices"
)

// Type declares one kind of object. The ten values are constants in all but name.
type Type struct {
	Name string
	// Attributes and Relations are in the order of the published schema. The search index knows an
	// attribute by its position, so a new one goes last.
	Attributes []Attribute
	Relations  []RelationType
	// Stateful types have a Gyldighed.
	Stateful bool
	// Shared objects belong to one authority and are readable by all.
	Shared bool
}

// Attribute declares one text of an Egenskab.
type Attribute struct {
	Name     string
	Required bool
	// Repeated values are joined by Separator.
	Repeated bool
	max      int
	pattern  *regexp.Regexp
}

// Separator joins the values of a repeated attribute. XML cannot carry it, so no value holds it.
const Separator = "\x1f"

// RelationType declares a relation.
type RelationType struct {
	Name string
	Kind Kind
	// broad relations point to a class or the organisation, which most objects share, so a search does not begin with them.
	broad bool
}

// Kind says how many targets a relation has, and how Ret changes them.
type Kind int

const (
	// Single has one target at a time. Ret overwrites the period it gives.
	Single Kind = iota
	// Keyed has one target at a time for each rolle, type and indeks. Ret leaves the keys it omits alone.
	Keyed
	// Set has any number of targets. A Ret that gives one replaces them all.
	Set
)

// The names of the attributes that the interfaces use by name.
const (
	BrugervendtNoegle = "BrugervendtNoegleTekst"
	AdresseTekst      = "AdresseTekst"
	BrugerNavn        = "BrugerNavn"
	CPRNummer         = "CPR-NummerTekst"
	CVRNummer         = "CVR-NummerTekst"
	EnhedNavn         = "EnhedNavn"
	FunktionNavn      = "FunktionNavn"
	ItSystemNavn      = "ItSystemNavn"
	MyndighedsKode    = "MyndighedsKode"
	NavnTekst         = "NavnTekst"
	OrganisationNavn  = "OrganisationNavn"
)

// The names of the relations that the interfaces use by name. An Organisation's relations to its Myndighed
// and its Virksomhed have the names of those types.
const (
	Adresser                  = "Adresser"
	BrugerTyper               = "BrugerTyper"
	Enhedstype                = "Enhedstype"
	Funktionstype             = "Funktionstype"
	Opgaver                   = "Opgaver"
	Overordnet                = "Overordnet"
	Tilhoerer                 = "Tilhoerer"
	TilknyttedeBrugere        = "TilknyttedeBrugere"
	TilknyttedeEnheder        = "TilknyttedeEnheder"
	TilknyttedeFunktioner     = "TilknyttedeFunktioner"
	TilknyttedeItSystemer     = "TilknyttedeItSystemer"
	TilknyttedeOpgaver        = "TilknyttedeOpgaver"
	TilknyttedeOrganisationer = "TilknyttedeOrganisationer"
	TilknyttedePersoner       = "TilknyttedePersoner"
)

var (
	noegle      = text(BrugervendtNoegle, 50)
	adresser    = RelationType{Name: Adresser, Kind: Keyed}
	tilhoerer   = RelationType{Name: Tilhoerer, broad: true}
	brugere     = set(TilknyttedeBrugere)
	enheder     = set(TilknyttedeEnheder)
	funktioner  = set(TilknyttedeFunktioner)
	opgaver     = set(TilknyttedeOpgaver)
	tilknyttede = []RelationType{
		set("TilknyttedeInteressefaellesskaber"), broadSet(TilknyttedeOrganisationer), set(TilknyttedePersoner), set(TilknyttedeItSystemer),
	}
)

// The ten types.
var (
	Organisation = &Type{
		Name: "Organisation", Stateful: true, Shared: true,
		Attributes: []Attribute{noegle, required(text(OrganisationNavn, 200))},
		Relations: slices.Concat([]RelationType{
			adresser, set("Ansatte"), class("Branche"), class("Organisationstype"), single("Myndighed"), class("Myndighedstype"), opgaver,
			single(Overordnet), single("Produktionsenhed"), single("Skatteenhed"), tilhoerer, brugere, enheder, funktioner,
		}, tilknyttede, []RelationType{single("Virksomhed"), class("Virksomhedstype")}),
	}
	Myndighed = &Type{
		Name: "Myndighed", Shared: true,
		Attributes: []Attribute{noegle, digits(CVRNummer, "8"), text(NavnTekst, 200), required(digits(MyndighedsKode, "3,4"))},
	}
	Virksomhed = &Type{
		Name: "Virksomhed", Shared: true,
		Attributes: []Attribute{
			noegle, required(digits(CVRNummer, "8")), digits("SE-NummerTekst", "8"), digits("P-NummerTekst", "10"), text(NavnTekst, 200),
		},
	}
	OrganisationEnhed = &Type{
		Name: "OrganisationEnhed", Stateful: true,
		Attributes: []Attribute{noegle, required(text(EnhedNavn, 200))},
		Relations: append([]RelationType{
			adresser, set("Ansatte"), class("Branche"), class(Enhedstype), {Name: Opgaver, Kind: Keyed}, single(Overordnet),
			single("Produktionsenhed"), single("Skatteenhed"), tilhoerer, brugere, enheder, funktioner,
		}, tilknyttede...),
	}
	OrganisationFunktion = &Type{
		Name: "OrganisationFunktion", Stateful: true,
		Attributes: []Attribute{noegle, text(FunktionNavn, 200)},
		Relations:  append([]RelationType{adresser, class(Funktionstype), opgaver, brugere, enheder}, tilknyttede...),
	}
	Bruger = &Type{
		Name: "Bruger", Stateful: true,
		Attributes: []Attribute{noegle, required(text(BrugerNavn, 200)), text("BrugerTypeTekst", 50)},
		Relations:  append([]RelationType{adresser, broadSet(BrugerTyper), opgaver, tilhoerer, enheder, funktioner}, tilknyttede...),
	}
	Person = &Type{
		Name:       "Person",
		Attributes: []Attribute{noegle, digits(CPRNummer, "10"), required(text(NavnTekst, 100))},
	}
	Adresse = &Type{
		Name:       "Adresse",
		Attributes: []Attribute{noegle, required(text(AdresseTekst, 200))},
	}
	ItSystem = &Type{
		Name: "ItSystem", Stateful: true,
		Attributes: []Attribute{
			noegle, text(ItSystemNavn, 200), text("ItSystemTypeTekst", 50), {Name: "KonfigurationReference", Repeated: true, max: 1024},
		},
		Relations: append([]RelationType{
			adresser, opgaver, broadSet("SystemTyper"), broadSet(Tilhoerer), brugere, enheder, funktioner,
		}, tilknyttede...),
	}
	Interessefaellesskab = &Type{
		Name: "Interessefaellesskab", Stateful: true,
		Attributes: []Attribute{noegle, text("InteressefaellesskabNavn", 200), text("InteressefaellesskabTypeTekst", 50)},
		Relations: append([]RelationType{
			adresser, class("Branche"), class("Interessefaellesskabstype"), opgaver, single(Overordnet), tilhoerer, brugere, enheder, funktioner,
		}, tilknyttede...),
	}
)

// Types returns the ten types.
func Types() []*Type {
	return []*Type{
		Organisation, Myndighed, Virksomhed, OrganisationEnhed, OrganisationFunktion, Bruger, Person, Adresse, ItSystem, Interessefaellesskab,
	}
}

func text(name string, length int) Attribute { return Attribute{Name: name, max: length} }
func single(name string) RelationType        { return RelationType{Name: name} }
func class(name string) RelationType         { return RelationType{Name: name, broad: true} }
func set(name string) RelationType           { return RelationType{Name: name, Kind: Set} }
func broadSet(name string) RelationType      { return RelationType{Name: name, Kind: Set, broad: true} }

func digits(name, count string) Attribute {
	return Attribute{Name: name, max: 10, pattern: regexp.MustCompile(`^[0-9]{` + count + `}$`)}
}

func required(a Attribute) Attribute {
	a.Required = true
	return a
}

// attribute returns the position of an attribute, or -1.
func (t *Type) attribute(name string) int {
	return slices.IndexFunc(t.Attributes, func(a Attribute) bool { return a.Name == name })
}

func (t *Type) relation(name string) (RelationType, bool) {
	for _, r := range t.Relations {
		if r.Name == name {
			return r, true
		}
	}
	return RelationType{}, false
}
