package forsendelse

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/xsd"
)

// Address is a postal address: structured when it has a street, else in lines. One with only a country
// says that the document itself shows the address.
type Address struct {
	Name     string   `json:"name,omitempty" yaml:"name"`
	Co       string   `json:"co,omitempty" yaml:"co"`
	Street   string   `json:"street,omitempty" yaml:"street"`
	Number   string   `json:"number,omitempty" yaml:"number"`
	Floor    string   `json:"floor,omitempty" yaml:"floor"`
	Suite    string   `json:"suite,omitempty" yaml:"suite"`
	Place    string   `json:"place,omitempty" yaml:"place"`
	Postcode string   `json:"postcode,omitempty" yaml:"postcode"`
	City     string   `json:"city,omitempty" yaml:"city"`
	Postbox  string   `json:"postbox,omitempty" yaml:"postbox"`
	Lines    []string `json:"lines,omitempty" yaml:"lines"`
	Country  string   `json:"country,omitempty" yaml:"country"` // ISO 3166 alpha-2; empty is DK
}

const (
	denmark         = "DK"
	countryElement  = "CountryIdentificationCode"
	postcodeElement = "PostCodeIdentifier"
)

var lineElements = []string{
	"PostalAddressFirstLineText", "PostalAddressSecondLineText", "PostalAddressThirdLineText",
	"PostalAddressFourthLineText", "PostalAddressFifthLineText", "PostalAddressSixthLineText",
}

type addressField struct {
	element, key string
	value        *string
}

func (a *Address) fields() []addressField {
	return []addressField{
		{"PersonName", "name", &a.Name}, {"CoNavn", "co", &a.Co}, {"StreetName", "street", &a.Street},
		{"StreetBuildingIdentifier", "number", &a.Number}, {"FloorIdentifier", "floor", &a.Floor},
		{"SuiteIdentifier", "suite", &a.Suite}, {"MailDeliverySublocationIdentifier", "place", &a.Place},
		{postcodeElement, "postcode", &a.Postcode}, {"DistrictSubdivisionIdentifier", "city", &a.City},
		{"PostOfficeBoxIdentifier", "postbox", &a.Postbox},
	}
}

// Complete reports whether the address can be printed.
func (a *Address) Complete() bool {
	return a != nil && strings.TrimSpace(a.Name) != "" && strings.TrimSpace(a.Street+strings.Join(a.Lines, "")) != ""
}

// Abroad reports whether the address is outside Denmark. Greenland and the Faroe Islands are, to a carrier.
func (a *Address) Abroad() bool { return a != nil && cmp.Or(a.Country, denmark) != denmark }

// readAddress returns nil for an absent or empty element.
func readAddress(node *xsd.Node) (*Address, Faults) {
	if len(node.All()) == 0 {
		return nil, nil
	}
	a := &Address{Country: denmark}
	for _, f := range a.fields() {
		*f.value = node.Get(f.element)
	}
	for _, name := range lineElements {
		if line := node.Get(name); strings.TrimSpace(line) != "" {
			a.Lines = append(a.Lines, line)
		}
	}
	if country := node.Find(countryElement); country != nil {
		var known bool
		if a.Country, known = countryCode(country.Text); !known {
			return a, Faults{fejl.BadCountry.With("%s i %s er %s", countryElement, node.Name, xsd.Quote(country.Text)).At(countryElement)}
		}
	}
	if a.Country == "FO" && len(a.Postcode) == 3 {
		a.Postcode = "0" + a.Postcode // the schema has room for four digits only
	}
	if fourDigits(a.Postcode) || a.Postcode == "" && a.Street == "" {
		return a, nil
	}
	if a.Abroad() {
		return a, Faults{fejl.Schema.With("%s i %s har værdien %s; forventede fire cifre. Skriv et udenlandsk postnummer i en adresselinje",
			postcodeElement, node.Name, xsd.Quote(a.Postcode)).At(postcodeElement)}
	}
	return a, Faults{badPostcode(node.Name, a.Postcode)}
}

func badPostcode(parent, code string) *fejl.Fejl {
	return fejl.BadPostcode.With("%s i %s er %s", postcodeElement, parent, xsd.Quote(code)).At(postcodeElement)
}

func fourDigits(text string) bool { return len(text) == 4 && allDigits(text) }

// dissolved are the countries that package language still knows, as each has several successors.
var dissolved = []string{"AN", "CS", "NT", "SU", "YU"}

// countryCode turns an ISO 3166 code of any of the three kinds into alpha-2.
func countryCode(text string) (string, bool) {
	region, err := language.ParseRegion(text)
	if err != nil || !region.IsCountry() || region.Canonicalize() != region || region.ISO3() == "ZZZ" || slices.Contains(dissolved, region.String()) {
		return text, false
	}
	return region.String(), true
}

// readRecipient also applies the rules that hold for a recipient's address only.
func readRecipient(node *xsd.Node, postcodes Postcodes) (*Address, Faults) {
	a, faults := readAddress(node)
	switch {
	case a == nil || faults.has(fejl.BadCountry):
	case a.Street != "" && !slices.Contains([]string{denmark, "GL", "FO"}, a.Country):
		faults = Faults{fejl.ForeignStructured.With("%s er %s. Brug adresselinjer til udlandet", countryElement, a.Country).At(countryElement)}
	case faults == nil && a.Name != "" && !a.Abroad() && !postcodes.has(a.Postcode):
		faults.add(badPostcode(node.Name, a.Postcode))
	}
	return a, faults
}

// Node returns the address as the named element. It is nil unless the address is complete, as the schema demands.
func (a *Address) Node(name string) *xsd.Node {
	if !a.Complete() {
		return nil
	}
	node := xsd.Element(name)
	for _, f := range a.fields() {
		if f.element != postcodeElement {
			node.Add(xsd.Value(f.element, *f.value))
		}
	}
	for i, line := range a.Lines {
		node.Add(xsd.Value(lineElements[i], line))
	}
	return node.Add(xsd.Value(postcodeElement, a.Postcode),
		&xsd.Node{Name: countryElement, Text: cmp.Or(a.Country, denmark), Scheme: "iso3166-alpha2"})
}

// Label returns the address as it is written on an envelope.
func (a *Address) Label() []string {
	lines := []string{a.Name}
	if a.Street == "" {
		if len(a.Lines) > 0 && strings.EqualFold(strings.TrimSpace(a.Lines[0]), strings.TrimSpace(a.Name)) {
			lines = nil
		}
		lines = append(lines, a.Lines...)
		if a.Postcode != "" && !slices.ContainsFunc(a.Lines, a.showsPostcode) {
			lines = append(lines, a.printedPostcode())
		}
	} else {
		lines = append(lines, prefixed("c/o ", a.Co), a.streetLine(), a.Place, prefixed("Postboks ", a.Postbox), a.printedPostcode()+" "+a.City)
	}
	if region, err := language.ParseRegion(a.Country); err == nil && a.Abroad() {
		// The country stands once, last, and in English, which the carriers at both ends read.
		english, danish := display.English.Regions().Name(region), display.Danish.Regions().Name(region)
		lines = append(lines[:1], slices.DeleteFunc(lines[1:], func(line string) bool {
			return strings.EqualFold(strings.TrimSpace(line), english) || strings.EqualFold(strings.TrimSpace(line), danish)
		})...)
		lines = append(lines, strings.ToUpper(english))
	}
	for i, line := range lines {
		lines[i] = strings.Join(strings.Fields(line), " ")
	}
	return slices.DeleteFunc(lines, func(line string) bool { return line == "" })
}

// lineNumber finds the numbers in an address line, with the word that makes one a post box.
var lineNumber = regexp.MustCompile(`(?i)(bo(?:ks|x)\W*)?((?:FO-)?\d+)`)

// showsPostcode reports whether a line has the post code, and not just its digits in another number.
func (a *Address) showsPostcode(line string) bool {
	code := a.printedPostcode()
	return slices.ContainsFunc(lineNumber.FindAllStringSubmatch(line, -1), func(m []string) bool { return m[1] == "" && m[2] == code })
}

func (a *Address) printedPostcode() string {
	if a.Country == "FO" && a.Postcode != "" {
		return "FO-" + strings.TrimPrefix(a.Postcode, "0")
	}
	return a.Postcode
}

func (a *Address) streetLine() string {
	line := a.Street + " " + a.Number
	if a.Floor != "" {
		return line + ", " + strings.ToLower(a.Floor) + ". " + a.Suite
	}
	return line + prefixed(", ", a.Suite)
}

func prefixed(prefix, text string) string {
	if text == "" || strings.HasPrefix(strings.ToLower(text), strings.TrimSpace(prefix)) {
		return text
	}
	return prefix + text
}

// Check puts an address that was typed into canonical form, and returns what is wrong with it.
func (a *Address) Check() (ps rule.Problems) {
	for _, f := range a.fields() {
		if *f.value != "" {
			checkValue(&ps, f.key, f.element, f.value)
		}
	}
	for i := range a.Lines[:min(len(a.Lines), len(lineElements))] {
		checkValue(&ps, rule.Path("lines", i), lineElements[i], &a.Lines[i])
	}
	var known bool
	a.Country, known = countryCode(cmp.Or(a.Country, denmark))
	ps.Require(known, "country", "must be an ISO 3166 country code")
	ps.Require(a.Name != "", "name", "is required")
	ps.Require(len(a.Lines) <= len(lineElements), "lines", "has at most %d lines", len(lineElements))
	if len(a.Lines) == 0 {
		ps.Require(a.Street != "" && a.Number != "" && a.Postcode != "", "street", "give street, number and postcode, or lines")
	} else {
		ps.Require(a.Co+a.Street+a.Number+a.Floor+a.Suite+a.Place+a.City+a.Postbox == "", "lines", "go with name, postcode and country only")
	}
	return ps
}

// checkValue replaces a value by its canonical form for an element.
func checkValue(ps *rule.Problems, path, element string, value *string) {
	if canonical, err := xsd.Check(element, *value); err != nil {
		ps.Add(path, "%v", err)
	} else {
		*value = canonical
	}
}

// Postcodes is the operator's list of Danish post codes, sorted. Without one, any code that could be Danish passes.
type Postcodes []string

func (p Postcodes) has(code string) bool {
	if len(p) > 0 {
		_, found := slices.BinarySearch(p, code)
		return found
	}
	// Below 0800 only the scanning centre's code is in use.
	return fourDigits(code) && (code >= "0800" && code <= "9990" || code == "0555")
}
