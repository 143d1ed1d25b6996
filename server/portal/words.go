package portal

import (
	"cmp"
	"fmt"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/log"
)

// tag is a short state. Tone is a class of the style sheet, and only repeats what the text says.
type tag struct{ Text, Tone string }

type statusWords struct {
	status log.Status
	tone   string
	words
}

// statuses are in the order of a letter's way.
var statuses = []statusWords{
	{log.Afsendt, "wait", words{"Afsendt", "Submitted"}},
	{log.Modtaget, "wait", words{"Modtaget", "Received"}},
	{log.Klar, "wait", words{"Klar", "Ready"}},
	{log.AfleveretDigital, "wait", words{"Afleveret til Digital Post", "Handed to Digital Post"}},
	{log.AfleveretPrint, "wait", words{"Til print", "In print"}},
	{log.ModtagetDigital, "good", words{"Leveret digitalt", "Delivered digitally"}},
	{log.ModtagetPostDanmark, "good", words{"Sendt med posten", "Posted"}},
	{log.Opdatering, "good", words{"Nyt fra posten", "News from the post"}},
	{log.Fejlet, "bad", words{"Fejlet", "Failed"}},
	{log.Tilbagekaldt, "quiet", words{"Tilbagekaldt", "Recalled"}},
}

func (l language) status(status log.Status, returned bool) tag {
	if returned {
		return tag{l.t("Kommet retur", "Returned"), "warn"}
	}
	for _, s := range statuses {
		if s.status == status {
			return tag{l.say(s.words), s.tone}
		}
	}
	return tag{string(status), "quiet"}
}

func (l language) kanal(kanal any) string { return cmp.Or(l.value(fmt.Sprint(kanal)), "–") }

var valueWords = map[string]words{
	"true": {"Ja", "Yes"}, "false": {"Nej", "No"},
	string(forsendelse.Paper): {"Fysisk post", "Paper"},
	"Simplex":                 {"Ensidet", "One side"}, "Duplex": {"Tosidet", "Both sides"},
	"SH": {"Sort/hvid", "Black and white"}, "Farve": {"Farve", "Colour"},
	"Rekommanderet": {"Rekommanderet", "Registered"}, "Forkyndelse": {"Forkyndelse", "Service of process"},
	"Rekommanderet med modtagerbevis": {"Rekommanderet med modtagerbevis", "Registered, signed for"},
	"standard":                        {"Standardpostkasse", "Default mailbox"},
	"angivet":                         {"Angivet postkasse", "Given mailbox"}, "ikkeMuligt": {"Ikke muligt", "Not possible"},
}

// value names one of the values that a parameter can have.
func (l language) value(text string) string { return cmp.Or(l.say(valueWords[text]), text) }

func (l language) parameter(d forsendelse.Description) string { return l.t(d.Danish, d.English) }

var groupWords = map[string]words{
	"DokumentParametre": {"Dokumentet", "The document"}, "KanalUafhaengigeParametreI": {"Afsender og påtryk", "Sender and stamps"},
	"PrintParametre": {"Print", "Print"}, "DigitalPostParametre": {"Digital Post", "Digital Post"}, "PostParametre": {"Post", "Post"},
}

var sourceWords = map[forsendelse.Source]words{
	forsendelse.FromLetter: {"Brevet", "The letter"}, forsendelse.FromMasse: {"Masseforsendelsen", "The bulk mailing"},
	forsendelse.FromType: {"Forsendelsestypen", "The letter type"}, forsendelse.FromSystem: {"Afsendersystemet", "The sending system"},
	forsendelse.FromGateway: {"Beregnet", "Worked out"},
}

var roleWords = map[account.Role]words{
	reader: {"Læser", "Reader"}, sender: {"Afsender", "Sender"}, administrator: {"Administrator", "Administrator"}, operator: {"Operatør", "Operator"},
}

func (l language) role(role account.Role) string { return l.say(roleWords[role]) }

var haendelserInEnglish = map[log.Kode]string{
	log.Priced: "Priced", log.Printing: "Handed over for printing", log.Posted: "Received by the carrier",
	log.AddressChanged: "Change of address reported", log.Tracked: "Tracking number received", log.SignedFor: "Signed for",
	log.RecalledInPrint: "Recalled from print", log.RecalledInPost: "Recalled from the post", log.Returned: "Returned",
	log.Sent: "Sent by the sending system", log.Received: "Received by the gateway", log.Failed: "Failed",
	log.Delivered: "Delivered to Digital Post", log.NotPriced: "Could not be priced", log.RecalledEarly: "Recalled before hand-over",
	log.NotRecalledEarly: "Not recalled before hand-over", log.NotRecalledInPrint: "Not recalled from print",
	log.NotRecalledInPost: "Not recalled from the post", log.RecallBegun: "Recall begun", log.RecallImpossible: "Recall not possible",
	log.RecalledDigital: "Recalled from Digital Post", log.NotRecalledDigital: "Not recalled from Digital Post",
	log.RecallFailed: "Recall failed", log.NotRecalledAndBilled: "Not recalled from the post, and charged", log.Estimated: "Price estimate",
}

func (l language) haendelse(kode log.Kode) string {
	if kode == log.Received {
		return l.t("Modtaget i Fjernprint", haendelserInEnglish[kode])
	}
	return l.t(kode.Name(), haendelserInEnglish[kode])
}

// reasonWords say why a letter needs attention, and what to do about it.
var reasonWords = map[forsendelse.Reason][2]words{
	forsendelse.OutcomeUnknown: {{"Udfaldet er ukendt", "Outcome unknown"},
		{"Brevet kan være nået frem. Spørg leverandøren, før du vælger.", "The letter may have arrived. Ask the provider before you choose."}},
	forsendelse.NoReceipt: {{"Kvitteringen mangler", "No receipt"},
		{"Leverandøren har brevet, men har ikke meldt tilbage. Spørg leverandøren.", "The provider has the letter but has not reported back. Ask the provider."}},
	forsendelse.AwaitsPosting: {{"Printet, men ikke sendt", "Printed but not posted"},
		{"Læg brevet i posten, og markér det som nået frem.", "Post the letter, then mark it as arrived."}},
	forsendelse.RecallUnanswered: {{"Tilbagekald uden svar", "Recall not answered"},
		{"Spørg leverandøren, om brevet blev standset.", "Ask the provider whether the letter was stopped."}},
	forsendelse.Contradiction: {{"Modstridende kvittering", "Conflicting receipt"},
		{"En kvittering strider mod brevets status. Se forløbet.", "A receipt is at odds with the letter's status. See its timeline."}},
	forsendelse.HasFailed: {{"Fejlet", "Failed"},
		{"Brevet er ikke leveret. Ret årsagen, og send et nyt.", "The letter was not delivered. Mend the cause and send a new one."}},
	forsendelse.WasReturned: {{"Kommet retur", "Returned"},
		{"Find modtagerens adresse, og send et nyt brev.", "Find the recipient's address and send a new letter."}},
}

// decisionWords name a decision, and say what follows from it.
var decisionWords = map[forsendelse.Decision][2]words{
	forsendelse.Resend: {{"Send igen", "Send again"},
		{"Brevet afleveres til leverandøren en gang til. Hvis det første nåede frem, får modtageren det to gange.",
			"The letter is handed to the provider once more. If the first one arrived, the recipient gets it twice."}},
	forsendelse.SettleArrived: {{"Markér som nået frem", "Mark as arrived"},
		{"Brevet regnes som leveret i Digital Post eller sendt med posten. Det kan ikke fortrydes.",
			"The letter counts as delivered to Digital Post or as posted. This cannot be undone."}},
	forsendelse.SettleFailed: {{"Markér som ikke leveret", "Mark as not delivered"},
		{"Brevet regnes som fejlet og sendes ikke igen. Det kan ikke fortrydes.", "The letter counts as failed and is not sent again. This cannot be undone."}},
	forsendelse.Dismiss: {{"Markér som håndteret", "Mark as dealt with"},
		{"Brevet fjernes fra listen og bliver i loggen.", "The letter leaves the list and stays in the log."}},
}
