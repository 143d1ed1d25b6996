package printhus

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"
	"golang.org/x/text/encoding/charmap"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/log"
)

// meaning is an event of the status file, which is given by its name or by its hændelse's number or name.
// The outcome of a recall also says how far the letter had come.
type meaning struct {
	name   string
	kode   log.Kode
	events []forsendelse.Event
}

var meanings = []meaning{
	{"accepted", log.Step, []forsendelse.Event{forsendelse.Accepted}},
	{"printing", log.Printing, []forsendelse.Event{forsendelse.Printing}},
	{"posted", log.Posted, []forsendelse.Event{forsendelse.Posted}},
	{"address-changed", log.AddressChanged, []forsendelse.Event{forsendelse.AddressChanged}},
	{"tracked", log.Tracked, []forsendelse.Event{forsendelse.Tracked}},
	{"signed-for", log.SignedFor, []forsendelse.Event{forsendelse.SignedFor}},
	{"returned", log.Returned, []forsendelse.Event{forsendelse.Returned}},
	{"failed", log.Failed, []forsendelse.Event{forsendelse.Failed}},
	{"recalled-in-print", log.RecalledInPrint, []forsendelse.Event{forsendelse.Recalled}},
	{"recalled-in-post", log.RecalledInPost, []forsendelse.Event{forsendelse.Posted, forsendelse.Recalled}},
	{"not-recalled-in-print", log.NotRecalledInPrint, []forsendelse.Event{forsendelse.Printing, forsendelse.NotRecalled}},
	{"not-recalled-in-post", log.NotRecalledInPost, []forsendelse.Event{forsendelse.Posted, forsendelse.NotRecalled}},
	{"not-recalled-billed", log.NotRecalledAndBilled, []forsendelse.Event{forsendelse.Posted, forsendelse.NotRecalledAndBilled}},
}

var eventsByWord = func() map[string][]forsendelse.Event {
	words := map[string][]forsendelse.Event{}
	for _, m := range meanings {
		words[fold(m.name)] = m.events
		if m.kode != log.Step {
			words[fmt.Sprint(m.kode)], words[fold(m.kode.Name())] = m.events, m.events
		}
	}
	return words
}()

var (
	// wholeNumber allows for a spreadsheet's "04" and "4,00".
	wholeNumber = regexp.MustCompile(`^0*(\d+)([.,]0{1,2})?$`)
	// rounded is what a spreadsheet makes of a long tracking number.
	rounded = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)
)

// statusFile is what a file said. Its faults name lines and quote nothing, so they can be logged.
type statusFile struct {
	receipts []forsendelse.Kvittering
	faults   []string
	ended    bool // with a line break
}

const maxFaults = 10

func (s *statusFile) reason() string { return strings.Join(s.faults, "; ") }

func parseStatus(data []byte, legacy *charmap.Charmap) (s statusFile) {
	switch {
	case len(data) > maxStatusBytes:
		return statusFile{faults: []string{"filen er større end 16 MiB"}}
	case bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return statusFile{faults: []string{"filen er et regneark eller et arkiv; gem den som CSV"}}
	}
	text := decode(data, legacy)
	s.ended = strings.HasSuffix(text, "\n")
	table, found := findTable(text)
	if !found {
		s.faults = []string{"filen har ingen overskrift med kolonnerne id og event, hver én gang"}
		return s
	}
	for row := range table.rows {
		if fault := s.add(row); fault != "" && len(s.faults) < maxFaults {
			s.faults = append(s.faults, fmt.Sprintf("linje %d: %s", row.line, fault))
		}
	}
	return s
}

func (s *statusFile) add(r row) (fault string) {
	id, err := uuid.Parse(r.id)
	events := eventsByWord[fold(r.event)]
	if !strings.ContainsFunc(r.event, unicode.IsLetter) { // folding would make 11 of "1.1"
		events = eventsByWord[wholeNumber.ReplaceAllString(r.event, "$1")]
	}
	switch {
	case r.overflows:
		return "der er flere felter end overskrifter"
	case err != nil || id == uuid.Nil:
		return "id er ikke et brevs UUID"
	case events == nil:
		return "event er ukendt"
	case slices.Contains(events, forsendelse.Tracked) && r.text == "":
		return "T/T-nummeret mangler i text"
	case slices.Contains(events, forsendelse.Tracked) && rounded.MatchString(r.text):
		return "T/T-nummeret er afrundet af et regneark; formatér kolonnen som tekst"
	}
	for _, event := range events {
		s.receipts = append(s.receipts, forsendelse.Kvittering{Kanal: forsendelse.Paper, Forsendelse: id, Event: event})
	}
	last := &s.receipts[len(s.receipts)-1]
	last.Text, last.Raw = fejl.Clean(r.text), []byte(r.raw)
	return ""
}
