package recipients

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/xsd"
)

// column is what a heading means. Parameters and most parts of an address go by the name of their element.
type column string

const (
	noColumn      column = ""
	colCPR        column = "CPRnummerIdentifikator"
	colCVR        column = "CVRnummerIdentifikator"
	colEither     column = "AfsendelseModtager"
	colID         column = "AfsendelseIdentifikator"
	colDocument   column = "Fil"
	colName       column = "PersonName"
	colFirstName  column = "Fornavn"
	colMiddleName column = "Mellemnavn"
	colLastName   column = "Efternavn"
	colCo         column = "CoNavn"
	colStreet     column = "StreetName"
	colNumber     column = "StreetBuildingIdentifier"
	colLetter     column = "Bogstav"
	colFloor      column = "FloorIdentifier"
	colSuite      column = "SuiteIdentifier"
	colPlace      column = "MailDeliverySublocationIdentifier"
	colPostbox    column = "PostOfficeBoxIdentifier"
	colPostcode   column = "PostCodeIdentifier"
	colCity       column = "DistrictSubdivisionIdentifier"
	colCountry    column = "CountryIdentificationCode"
)

// lineColumn is one of the six free lines of an address, counted from 1.
func lineColumn(n int) column { return column(fmt.Sprint("Adresselinje", n)) }

// parameters are those that a row may set.
var parameters = map[forsendelse.Parameter]string{
	forsendelse.Titel:        "titel title emne subject overskrift",
	forsendelse.Enhed:        "enhed unit afdeling department",
	forsendelse.Bruger:       "bruger user",
	forsendelse.Kontering:    "konteringsgruppe kontering accountinggroup",
	forsendelse.ForcedKanal:  "kanal channel",
	forsendelse.PostKategori: "postkategori classofpost",
}

// headings maps folded headings to their meaning.
var headings = func() map[string]column {
	names := map[column]string{
		colCPR:        "cpr cprnr cprnummer cprnumber cprno personnummer personnr",
		colCVR:        "cvr cvrnr cvrnummer cvrnumber cvrno",
		colEither:     "cprcvr cvrcpr cprcvrnr cprcvrnummer cprcvrnumber cprnrcvrnr cprellercvr cprorcvr cxr",
		colID:         "id afsendelsesid afsendelseid brevid letterid",
		colDocument:   "filnavn file filename pdf",
		colName:       "navn name fuldenavn fuldtnavn fullname modtager modtagernavn recipient recipientname",
		colFirstName:  "fornavne firstname givenname",
		colMiddleName: "middlename",
		colLastName:   "lastname surname familyname",
		colCo:         "co careof",
		colStreet:     "vej vejnavn gade gadenavn street",
		colNumber:     "husnr husnummer housenumber houseno streetnumber",
		colLetter:     "husbogstav",
		colFloor:      "etage sal floor",
		colSuite:      "doer dor side sidedoer door suite",
		colPlace:      "stednavn lokalitet supplerendebynavn place",
		colPostbox:    "postboks postbox pobox",
		colPostcode:   "postnr postnummer postcode postalcode zip zipcode postnrby postnrogby postnummerogby postcodeandcity",
		colCity:       "by bynavn postdistrikt city town",
		colCountry:    "land landekode country countrycode",
	}
	for n := 1; n <= maxLines; n++ {
		names[lineColumn(n)] = fmt.Sprintf("adresse%[1]d address%[1]d addressline%[1]d", n)
	}
	names[lineColumn(1)] += " adresse address streetaddress postadresse vejognr vejoghusnr"
	for name, words := range parameters {
		names[column(name)] = words
	}
	all := map[string]column{}
	for col, words := range names {
		for _, word := range append(strings.Fields(words), fold(string(col))) {
			all[word] = col
		}
	}
	return all
}()

var danishLetters = strings.NewReplacer("æ", "ae", "ø", "oe", "å", "aa")

// fold takes away case, spaces and punctuation.
func fold(text string) string {
	return danishLetters.Replace(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFC.String(text)))
}

// header is the row that names the columns.
type header struct {
	nr      int
	cells   []string
	columns []column // of each cell
	index   map[column]int
	ignored []string
	clash   error
}

const (
	headerWithin = 50 // rows that are not empty
	maxHeading   = 200
)

// findHeader returns the early row with the most known headings, or nil when none could name a recipient.
func findHeader(rows table) (best *header, err error) {
	seen := 0
	err = rows(func(rec record) bool {
		if h := asHeader(rec); h.namesRecipients() && h.beats(best) {
			best = h
		}
		seen++
		return seen < headerWithin
	})
	return best, err
}

func asHeader(rec record) *header {
	h := &header{nr: rec.nr, index: map[column]int{}}
	for i, cell := range rec.cells {
		heading := printable(cell[:min(len(cell), maxHeading)])
		col := headings[fold(heading)]
		h.cells, h.columns = append(h.cells, heading), append(h.columns, col)
		first, twice := h.index[col]
		switch {
		case col == noColumn && heading != "":
			h.ignored = append(h.ignored, heading)
		case twice:
			h.clash = sameColumn.err(xsd.Quote(h.cells[first]), xsd.Quote(heading), rec.nr)
		case col != noColumn:
			h.index[col] = i
		}
	}
	return h
}

func (h *header) beats(other *header) bool { return other == nil || len(h.index) > len(other.index) }

func (h *header) namesRecipients() bool {
	return slices.ContainsFunc([]column{colCPR, colCVR, colEither, colStreet, lineColumn(1)}, h.has)
}

func (h *header) has(col column) bool {
	_, found := h.index[col]
	return found
}

// heading returns a column's name in the file, or "".
func (h *header) heading(col column) string {
	if !h.has(col) {
		return ""
	}
	return h.cells[h.index[col]]
}

// repeatedBy finds the header of a second list that was pasted below the first.
func (h *header) repeatedBy(rec record) bool {
	return rec.fault == nil && slices.EqualFunc(h.cells, rec.cells, func(heading, cell string) bool {
		return heading == strings.Trim(cell, " \ufeff")
	})
}
