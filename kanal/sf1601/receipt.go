package sf1601

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/xml"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/internal/memo"
	"github.com/fjernprint/fjernprint/log"
)

const postStatusType = "d2bed63c-4853-4008-b6e0-a74c15b15fbf"

var reporters = map[word]forsendelse.Kanal{
	"96514e13-afdd-44d6-95a8-adc2ca19b127": forsendelse.Digital,
	"afd21f3d-11c7-4f51-b2a6-f31d6480a9fb": forsendelse.Paper, // Strålfors
	"ae5b9a93-c923-40d7-a41a-1eec18374e27": forsendelse.Paper, // Edora
	"6b12182a-4268-4130-bd3e-159f8862c0a1": forsendelse.Paper, // KMD Charlie Tango
}

var kanalKoder = map[word]forsendelse.Kanal{"digital post": forsendelse.Digital, "fysisk post": forsendelse.Paper}

type handling struct {
	id, status word
	kanal      forsendelse.Kanal // empty for either
	event      forsendelse.Event
}

// SF1601 uses the two digital statuses the other way round from our own log.
var handlinger = []handling{
	{"eb866ca2-b871-4387-b501-12cde577bd58", "modtaget digital post", forsendelse.Digital, forsendelse.Accepted},
	{"f7161a89-5068-4023-bc80-d7f4daad2a2e", "afleveret digital post", forsendelse.Digital, forsendelse.Delivered},
	{"e225a75c-4b63-46c4-9423-77f5c8762445", "fejlet", "", forsendelse.Failed},
	{"db5a6025-caa3-45c3-8e02-4e6fa8142ade", "afsendt", forsendelse.Paper, forsendelse.Accepted},
	{"dd98e71c-41ac-4305-a47b-8f86b00e639b", "modtaget fjernprint", forsendelse.Paper, forsendelse.Accepted},
	{"e2b30d57-504a-4e2e-ae2d-a1394a9cb0b8", "klar", forsendelse.Paper, forsendelse.Accepted},
	{"e3c0a021-2070-40d4-b7b7-754aeba762e9", "afleveret til print og kuvertering", forsendelse.Paper, forsendelse.Printing},
	{"e94a0a8b-60a0-42ad-8b83-52c9e15d0fb3", "modtaget post danmark", forsendelse.Paper, forsendelse.Posted},
	{"f03904aa-df6e-417f-bd74-6a01a61adbcf", "tilbagekaldt", forsendelse.Paper, forsendelse.Recalled},
	// Whatever the carrier's news is, it has had the letter.
	{"f4e6eb11-0261-4198-8b5d-be92a9b1a35d", "opdatering fra post danmark", forsendelse.Paper, forsendelse.Posted},
}

var carrierNews = map[log.Kode]forsendelse.Event{
	log.Tracked: forsendelse.Tracked, log.SignedFor: forsendelse.SignedFor,
	log.AddressChanged: forsendelse.AddressChanged, log.Returned: forsendelse.Returned,
}

// envelope is a Haendelsesbesked. Names are matched without namespaces, which its own schemas disagree on.
type envelope struct {
	XMLName  xml.Name
	Inner    *envelope `xml:"Haendelsesbesked"` // when this is the ModtagBeskedInput around it
	Type     word      `xml:"Beskedkuvert>Filtreringsdata>Beskedtype>UUIDIdentifikator"`
	Reporter word      `xml:"Beskedkuvert>Filtreringsdata>BeskedAnsvarligAktoer>UUIDIdentifikator"`
	Handling word      `xml:"Beskedkuvert>Filtreringsdata>ObjektRegistrering>ObjektHandling>UUIDIdentifikator"`
	Payload  string    `xml:"Beskeddata>Base64"`
}

type postStatus struct {
	XMLName      xml.Name `xml:"PKO_PostStatus"`
	Transmission word     `xml:"TransmissionId"`
	MeMo         word     `xml:"MessageUUID"`
	Afsendelse   word     `xml:"AfsendelseIdentifikator"`
	Forsendelse  string   `xml:"ForsendelseIdentifikator"`
	Kanal        word     `xml:"KanalKode"`
	Status       word     `xml:"TransaktionsStatusKode"`
	FejlKode     string   `xml:"FejlDetaljer>FejlKode"`
	FejlTekst    string   `xml:"FejlDetaljer>FejlTekst"`
	Haendelser   []word   `xml:"ForsendelseHaendelseSamling>ForsendelseHaendelse>ForsendelseHaendelseTypeKode"`
}

// unwrap takes a receipt as it is pushed, as it is queued, or without an envelope.
func unwrap(raw []byte) (e envelope, status postStatus, ok bool) {
	if decodeXML(raw, &e) != nil {
		return e, status, false
	}
	if e.Inner != nil {
		e = *e.Inner
	}
	if e.XMLName.Local == "Haendelsesbesked" {
		var err error
		raw, err = base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(e.Payload), ""), "="))
		if err != nil || cmp.Or(e.Type, postStatusType) != postStatusType {
			return e, status, false
		}
	}
	ok = decodeXML(raw, &status) == nil
	return e, status, ok
}

// readReceipt never fails: what it cannot understand, or what contradicts itself, is Unrecognised. The
// channel is the receipt's own, as one queue can carry both.
func (p *provider) readReceipt(raw []byte) (k forsendelse.Kvittering, news []forsendelse.Event) {
	k = forsendelse.Kvittering{Kanal: p.kanal, Raw: append([]byte{}, raw...)}
	e, status, ok := unwrap(raw)
	if !ok {
		return k, nil
	}
	var h handling
	if i := slices.IndexFunc(handlinger, func(h handling) bool {
		return h.id == e.Handling || e.Handling == "" && h.status == status.Status
	}); i >= 0 {
		h = handlinger[i]
	}
	k.Kanal = cmp.Or(reporters[e.Reporter], h.kanal, kanalKoder[status.Kanal], status.kanalByID(), p.kanal)
	k.Text = memo.Reason(status.FejlKode, status.FejlTekst)
	if k.Kanal == forsendelse.Digital {
		k.MeMo, k.Reference = parseID(status.MeMo), string(status.Transmission)
	} else {
		k.Forsendelse, k.Reference = parseID(status.Afsendelse), strings.TrimSpace(status.Forsendelse)
	}
	final := h.event == forsendelse.Delivered || h.event == forsendelse.Posted
	switch {
	case cmp.Or(h.kanal, k.Kanal) != k.Kanal, final && status.Status == "fejlet":
	case h.event == forsendelse.Failed && k.Kanal == forsendelse.Digital && memo.Exempt(status.FejlKode):
		k.Event = forsendelse.Exempt
	default:
		k.Event = h.event
	}
	if p.connectKoder && k.Kanal == forsendelse.Paper && (k.Event == forsendelse.Posted || k.Event == forsendelse.Printing) {
		news = status.news()
	}
	return k, news
}

func (s postStatus) kanalByID() forsendelse.Kanal {
	switch {
	case s.MeMo != "":
		return forsendelse.Digital
	case s.Afsendelse != "":
		return forsendelse.Paper
	}
	return ""
}

func (s postStatus) news() (events []forsendelse.Event) {
	for _, text := range s.Haendelser {
		number, _ := strconv.ParseInt(string(text), 10, 16)
		if event, known := carrierNews[log.Kode(number)]; known && !slices.Contains(events, event) {
			events = append(events, event)
		}
	}
	return events
}

func parseID(text word) uuid.UUID {
	if id, err := uuid.Parse(string(text)); err == nil {
		return id
	}
	return uuid.Nil
}

// store passes a receipt on. If it fails halfway the receipt comes again, which does no harm.
func (p *provider) store(ctx context.Context, raw []byte, inbox kanal.Inbox) error {
	k, news := p.readReceipt(raw)
	if err := inbox(ctx, k); err != nil || k.Forsendelse == uuid.Nil {
		return err
	}
	for _, k.Event = range news {
		k.Raw = nil // stored with the first
		if err := inbox(ctx, k); err != nil {
			return err
		}
	}
	return nil
}
