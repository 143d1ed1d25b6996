package portal

import (
	"strings"
	"sync"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/kanal"
)

// explained is a letter's fault or warning for a person. The interface words its details in Danish only,
// so in English they follow as Danish.
type explained struct {
	Kode         int
	Text, Danish string
}

func (l language) fault(f *fejl.Fejl) explained {
	text := mask(plainWords().Replace(f.Tekst))
	english, known := faultsInEnglish[f.Kode]
	switch {
	case l == da:
		return explained{int(f.Kode), text, ""}
	case !known:
		return explained{int(f.Kode), "The letter was refused", text}
	case f.Tekst == f.Kode.New().Tekst:
		return explained{int(f.Kode), english, ""}
	}
	return explained{int(f.Kode), english, text}
}

func asFault(f kanal.Finding) *fejl.Fejl {
	return &fejl.Fejl{Kode: fejl.Kode(f.Kode), Tekst: f.Tekst, Element: f.Element}
}

// plainWords puts the labels of the forms in place of the names of XML elements.
var plainWords = sync.OnceValue(func() *strings.Replacer {
	pairs := []string{"ModtagerAdresse", "modtagerens adresse", "PostCodeIdentifier", "postnummeret", "ForsendelseAfsender", "afsenderens adresse"}
	for _, d := range forsendelse.Descriptions() {
		pairs = append(pairs, string(d.Name), "»"+d.Danish+"«")
	}
	return strings.NewReplacer(pairs...)
})

var faultsInEnglish = map[fejl.Kode]string{
	fejl.Unexpected:           "An unexpected error occurred",
	fejl.ProcessingFailed:     "An unexpected error stopped the work",
	fejl.ForeignType:          "The letter type belongs to another sending system",
	fejl.NoAgreement:          "The authority's agreement is not in force",
	fejl.Schema:               "A value does not have the required form",
	fejl.UnknownType:          "The letter type does not exist",
	fejl.NoValidVersion:       "The letter type has no version in force",
	fejl.TypeLocked:           "The sending system is locked to another letter type",
	fejl.BadDocument:          "The main document cannot be used",
	fejl.BadBilag:             "An attachment cannot be used",
	fejl.Invalid:              "A value is not valid",
	fejl.NoSideKvantitet:      "The number of pages is missing",
	fejl.Repeated:             "A letter with this id has already been received",
	fejl.ParameterRequired:    "A required value is missing",
	fejl.ParameterLocked:      "The letter type locks this value to another",
	fejl.ParameterNotListed:   "The letter type does not allow this value",
	fejl.KanalNotAllowed:      "The letter type does not allow this channel",
	fejl.NoIdentity:           "Digital Post needs the recipient's CPR or CVR number",
	fejl.NoTitle:              "Digital Post needs a title",
	fejl.NoAddress:            "Paper needs the recipient's address",
	fejl.NoEnvelope:           "No envelope can hold the letter",
	fejl.NoColour:             "Paper needs a choice of colour or black and white",
	fejl.NoSides:              "Paper needs a choice of one or two sides",
	fejl.NoPostKategori:       "Paper needs a class of post",
	fejl.NotRegistered:        "The recipient is not registered for Digital Post",
	fejl.BadCountry:           "The country code is not valid",
	fejl.BadPostcode:          "A Danish address needs a valid Danish post code",
	fejl.BadMateriale:         "The authority does not have this content type",
	fejl.ForeignStructured:    "An address abroad must be given in lines",
	fejl.ProductionFailed:     "The letter could not be produced",
	fejl.TooHeavy:             "The letter weighs more than 2000 g",
	fejl.StampNeedsAddress:    "Stamping the recipient needs a name and an address",
	fejl.StampNeedsUser:       "Stamping the date needs a user",
	fejl.TooFarAhead:          "The day of sending is more than 5 days ahead",
	fejl.TestTypeInMasse:      "A bulk mailing cannot use a letter type in test",
	fejl.TestTypeOnMasse:      "A bulk mailing cannot use a letter type in test",
	fejl.NoTestMateriale:      "A test for Digital Post needs a content type",
	fejl.NoKanal:              "None of the letter type's channels can be used",
	fejl.UnknownPlan:          "The letter type has no such production plan in force",
	fejl.TooHeavyForBulk:      "The letter is too heavy for Bulk",
	fejl.NotBulk:              "The conditions for Bulk are not met",
	fejl.FetchFailed:          "An attachment could not be fetched",
	fejl.BadURL:               "An attachment's address is not valid",
	fejl.FetchedUnreadable:    "A fetched attachment could not be read",
	fejl.DigitalPostFailed:    "Sending to Digital Post failed",
	fejl.PricingFailed:        "The price could not be worked out",
	fejl.TooHeavyForKategori:  "The letter is too heavy for its class of post",
	fejl.ParameterUnavailable: "The sending system's profile does not have this parameter",
	fejl.ValueUnavailable:     "The sending system's profile does not have this value",
	kanal.WarnNotA4:           "A page is not A4, and is scaled in print",
	kanal.WarnFont:            "A font is not embedded, and may be replaced",
	kanal.WarnUnderStamp:      "Page 1 has content where a stamp goes",
	kanal.WarnEmptyWindow:     "The envelope's window is empty: put the address in the document, or have it stamped",
	kanal.WarnUnit:            "The unit is not in the organisation's register",
}
