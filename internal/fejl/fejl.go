// Package fejl is the interface's catalogue of error codes.
package fejl

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Kode is an error code of the interface.
type Kode int

// The codes. A name says what the code means; its Danish text is in texts.
const (
	Unexpected           Kode = 1002
	ProcessingFailed     Kode = 1006
	UnknownSystem        Kode = 1010
	ForeignType          Kode = 1011
	NoAgreement          Kode = 1012
	Schema               Kode = 1013
	UnknownType          Kode = 1100
	NoValidVersion       Kode = 1112
	TypeLocked           Kode = 1113
	NoType               Kode = 1114
	Unavailable          Kode = 1200
	NotFound             Kode = 1205
	BadDocument          Kode = 1207
	BadBilag             Kode = 1208
	Invalid              Kode = 1209
	UnknownMasse         Kode = 1210
	NoSideKvantitet      Kode = 1211
	Repeated             Kode = 1212
	RepeatedMasse        Kode = 1214
	ParameterRequired    Kode = 1215
	ParameterLocked      Kode = 1216
	ParameterNotListed   Kode = 1217
	KanalNotAllowed      Kode = 1219
	NoIdentity           Kode = 1222
	NoTitle              Kode = 1223
	NoAddress            Kode = 1224
	NoEnvelope           Kode = 1225
	NoColour             Kode = 1226
	NoSides              Kode = 1227
	NoPostKategori       Kode = 1228
	NotRegistered        Kode = 1231
	BadCountry           Kode = 1234
	BadPostcode          Kode = 1235
	BadMateriale         Kode = 1236
	ForeignStructured    Kode = 1237
	ProductionFailed     Kode = 1238
	TooHeavy             Kode = 1239
	StampNeedsAddress    Kode = 1241
	StampNeedsUser       Kode = 1242
	TooFarAhead          Kode = 1243
	TooLarge             Kode = 1244
	MasseClosed          Kode = 1245
	TestTypeInMasse      Kode = 1247
	TestTypeOnMasse      Kode = 1248
	NoTestMateriale      Kode = 1251
	NoKanal              Kode = 1252
	NoEmail              Kode = 1260
	UnknownPlan          Kode = 1280
	TooHeavyForBulk      Kode = 1290
	NotBulk              Kode = 1291
	FetchFailed          Kode = 1500
	BadURL               Kode = 1501
	FetchedUnreadable    Kode = 1502
	DigitalPostFailed    Kode = 1560
	PricingFailed        Kode = 1600
	TooHeavyForKategori  Kode = 1612
	NoCertificate        Kode = 1700
	NoAccess             Kode = 1701
	Revoked              Kode = 1702
	BadCertificate       Kode = 1703
	NotOCES              Kode = 1704
	ParameterUnavailable Kode = 1950
	ValueUnavailable     Kode = 1951
)

var texts = map[Kode]string{
	Unexpected:           "Uventet systemfejl",
	ProcessingFailed:     "Uventet systemfejl under behandlingen",
	UnknownSystem:        "Afsendersystemet findes ikke",
	ForeignType:          "Forsendelsestypen tilhører et andet afsendersystem",
	NoAgreement:          "Myndighedens tilslutningsaftale er ikke godkendt eller er udløbet",
	Schema:               "Skemafejl",
	UnknownType:          "Forsendelsestypen findes ikke",
	NoValidVersion:       "Forsendelsestypen har ingen gyldig version",
	TypeLocked:           "Afsendersystemet er låst til en anden forsendelsestype",
	NoType:               "ForsendelseTypeIdentifikator mangler, og afsendersystemet har ingen standardtype",
	Unavailable:          "Tjenesten er midlertidigt utilgængelig",
	NotFound:             "Forsendelsen findes ikke",
	BadDocument:          "Hoveddokumentet kan ikke bruges",
	BadBilag:             "Et bilag kan ikke bruges",
	Invalid:              "Meddelelsen er ugyldig",
	UnknownMasse:         "Masseforsendelsen findes ikke eller er allerede lukket",
	NoSideKvantitet:      "En printerapplikation skal angive SideKvantitet",
	Repeated:             "AfsendelseIdentifikator allerede modtaget",
	RepeatedMasse:        "MasseForsendelseIdentifikator allerede modtaget",
	ParameterRequired:    "En krævet parameter har ingen værdi",
	ParameterLocked:      "En låst parameter har fået en anden værdi end forsendelsestypens",
	ParameterNotListed:   "En parameter har en værdi uden for forsendelsestypens værdiliste",
	KanalNotAllowed:      "Forsendelsestypen tillader ikke den valgte kanal",
	NoIdentity:           "Digital Post kræver modtagerens CPR- eller CVR-nummer",
	NoTitle:              "Digital Post kræver TitelTekst",
	NoAddress:            "Fysisk post kræver ModtagerAdresse",
	NoEnvelope:           "Fysisk post kræver en brugbar KuvertTypeKode",
	NoColour:             "Fysisk post kræver FarveSHKode",
	NoSides:              "Fysisk post kræver SimplexDuplexKode",
	NoPostKategori:       "Fysisk post kræver PostKategoriKode",
	NotRegistered:        "Modtageren er ikke tilmeldt Digital Post",
	BadCountry:           "Landekoden er ugyldig",
	BadPostcode:          "En dansk adresse kræver et gyldigt dansk postnummer",
	BadMateriale:         "MeddelelseIndholdstypeIdentifikator (materiale) er ugyldig",
	ForeignStructured:    "En struktureret ModtagerAdresse skal ligge i DK, GL eller FO",
	ProductionFailed:     "Brevet kunne ikke produceres",
	TooHeavy:             "Brevet vejer over 2000 g",
	StampNeedsAddress:    "PaatrykModtagerAdresseIndikator kræver navn og adresse i ModtagerAdresse",
	StampNeedsUser:       "PaatrykBrevdatoIndikator kræver BrugerNavn",
	TooFarAhead:          "AfsendelseDatoTid ligger mere end 5 dage frem",
	TooLarge:             "Forespørgslen er større end 10 MiB",
	MasseClosed:          "Masseforsendelsen er lukket eller findes ikke",
	TestTypeInMasse:      "En forsendelse i en masseforsendelse kan ikke bruge en forsendelsestype i test",
	TestTypeOnMasse:      "En masseforsendelse kan ikke bruge en forsendelsestype i test",
	NoTestMateriale:      "En test til Digital Post kræver MeddelelseIndholdstypeIdentifikator eller et testmateriale på afsendersystemet",
	NoKanal:              "Ingen af forsendelsestypens kanaler kan bruges",
	NoEmail:              "KvitteringsTypeKode kræver KvitteringsEmail",
	UnknownPlan:          "Forsendelsestypen har ingen gyldig produktionsplan med det nummer",
	TooHeavyForBulk:      "Brevet er for tungt til Bulk",
	NotBulk:              "Betingelserne for Bulk er ikke opfyldt",
	FetchFailed:          "Et URL-bilag kunne ikke hentes",
	BadURL:               "Et URL-bilag har en ugyldig adresse",
	FetchedUnreadable:    "Siderne i et URL-bilag kunne ikke tælles",
	DigitalPostFailed:    "Afsendelsen til Digital Post mislykkedes",
	PricingFailed:        "Prisen kunne ikke beregnes",
	TooHeavyForKategori:  "Brevet er for tungt til postkategorien",
	NoCertificate:        "Der er ikke medsendt et klientcertifikat",
	NoAccess:             "Ingen adgang",
	Revoked:              "Certifikatet er spærret",
	BadCertificate:       "Certifikatet er ikke gyldigt",
	NotOCES:              "Certifikatet er ikke et OCES-certifikat til en virksomhed, et system eller en medarbejder",
	ParameterUnavailable: "Parameteren kan ikke anvendes i denne version",
	ValueUnavailable:     "Parameterværdien kan ikke anvendes i denne version",
}

// Koder returns every code, in order.
func Koder() []Kode { return slices.Sorted(maps.Keys(texts)) }

// Fejl is a fault as the sender is told of it. Its text can quote the letter, so Error leaves the
// detail out: errors end up in logs.
type Fejl struct {
	Kode    Kode   `json:"kode"`
	Tekst   string `json:"tekst"`
	Element string `json:"element,omitempty"`
}

func (f *Fejl) Error() string { return fmt.Sprintf("%d %s", f.Kode, texts[f.Kode]) }

// New returns the fault with the code's own text.
func (k Kode) New() *Fejl { return &Fejl{Kode: k, Tekst: texts[k]} }

// With returns the fault with a detail, in Danish, after the code's own text.
func (k Kode) With(format string, args ...any) *Fejl {
	return &Fejl{Kode: k, Tekst: Clean(texts[k] + ": " + fmt.Sprintf(format, args...))}
}

// At names the element at fault.
func (f *Fejl) At(element string) *Fejl {
	f.Element = element
	return f
}

// From returns the Fejl in err's chain, or nil.
func From(err error) *Fejl {
	f, _ := errors.AsType[*Fejl](err)
	return f
}

// Clean makes text from outside fit for the database and for XML: valid, on one line, and not too long.
func Clean(text string) string {
	const maxRunes = 2000
	return fmt.Sprintf("%.*s", maxRunes, strings.Map(func(r rune) rune {
		if r < ' ' {
			return ' '
		}
		return r
	}, text))
}
