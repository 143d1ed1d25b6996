package portal

import (
	"context"
	"net/url"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/log"
)

const (
	// searchTime ends a search for text among too many letters.
	searchTime     = 20 * time.Second
	returnedStatus = "returned"
	// textParameter stands in a URL for the text of a search, which may be a CPR number or a name and so is held.
	textParameter = "search"
)

type heldSearch struct{ Text string }

type searchForm struct {
	text, status, kanal, system, masse, unit string
	from, until                              danish.Time
}

// search is posted, and then shown at an address that holds nothing personal.
func (v *visit) search() error {
	f, s := v.newForm(), &searchForm{}
	if err := v.bindSearch(f); err != nil {
		return err
	}
	units, err := v.unitFilter(f.values.Get(unitParameter))
	if err != nil {
		return err
	}
	names, err := v.searchFields(f, s, units)
	if err != nil {
		return err
	}
	if f.accepted() {
		return v.keepSearch(f, s)
	}
	var found []log.Entry
	if len(f.Problems) == 0 {
		ctx, cancel := context.WithTimeout(v.ctx, searchTime)
		defer cancel()
		if found, err = v.find(ctx, s, units.within); err != nil && ctx.Err() != nil {
			f.refuse(f.fieldAt("q"), "søgningen tog for lang tid, så vælg en kortere periode", "the search took too long, so choose a shorter period")
		} else if err != nil {
			return err
		}
	}
	older := ""
	if len(found) > pageSize {
		found = found[:pageSize]
		older = v.With("before", found[pageSize-1].ID.String())
	}
	return v.show(f, "search", data{"Letters": found, "Systems": names, "Older": older, "Filtered": *s != searchForm{}, "Masse": s.masse})
}

// bindSearch fills a form that has not been posted from the address, and its field q from what is held.
func (v *visit) bindSearch(f *form) error {
	if v.posted() {
		return nil
	}
	f.values, f.bound = v.queries(), true
	var held heldSearch
	if id := v.query(textParameter); id != "" {
		if _, err := v.fetch(id, &held); err != nil {
			return err
		}
	}
	f.values.Set("q", held.Text)
	return nil
}

func (v *visit) searchFields(f *form, s *searchForm, units unitFilter) (names map[int64]string, err error) {
	systems, err := v.Myndigheder.Systems(v.ctx, v.cvr())
	all := option{Label: v.t("Alle", "All")}
	byStatus, byKanal, bySystem := []option{all}, []option{all}, []option{all}
	for _, status := range statuses[1:] {
		byStatus = append(byStatus, option{Value: string(status.status), Label: v.say(status.words)})
	}
	byStatus = append(byStatus, option{Value: returnedStatus, Label: v.status("", true).Text})
	for _, channel := range kanal.Kanaler() {
		byKanal = append(byKanal, option{Value: string(channel), Label: v.kanal(channel)})
	}
	names = map[int64]string{}
	for _, system := range systems {
		names[system.ID] = system.Name
		bySystem = append(bySystem, option{Value: strconv.FormatInt(system.ID, 10), Label: system.Name})
	}
	f.Title, f.Submit = v.t("Breve", "Letters"), v.t("Søg", "Search")
	f.hint(f.text("q", words{"Søg", "Search"}, &s.text), "Et CPR- eller CVR-nummer, et id, eller en del af navn, titel, enhed eller bruger.",
		"A CPR or CVR number, an id, or part of a name, title, unit or user.").Autocomplete = "off"
	f.group(row, "", words{}, func() {
		choose(f, menu, "status", words{"Status", "Status"}, &s.status, byStatus).width("date")
		choose(f, menu, "kanal", words{"Kanal", "Channel"}, &s.kanal, byKanal).width("date")
		choose(f, menu, "system", words{"Afsendersystem", "Sending system"}, &s.system, bySystem).width("date")
		if units.options != nil {
			choose(f, menu, unitParameter, words{"Enhed med underenheder", "Unit and those under it"}, &s.unit, units.options).width("medium")
		}
		f.moment("from", words{"Fra", "From"}, &s.from)
		f.moment("until", words{"Til og med", "To"}, &s.until)
	})
	if id := parseID(f.values.Get("masse")); id != uuid.Nil {
		s.masse = id.String()
		f.add("hidden", "masse", words{}).Value = s.masse
	}
	return names, err
}

func (v *visit) keepSearch(f *form, s *searchForm) error {
	query := url.Values{}
	for _, x := range f.all {
		if x.Value != "" && x.Name != "q" {
			query.Set(x.Name, x.Value)
		}
	}
	if s.text != "" {
		id, err := v.hold(heldSearch{s.text})
		if err != nil {
			return err
		}
		query.Set(textParameter, id)
	}
	if identity, ok := forsendelse.ParseIdentity(s.text); ok && identity.IsCPR() {
		if err := v.record(v.Pool, audit.Searched, "", "CPR"); err != nil {
			return err
		}
	}
	return v.redirect((&url.URL{Path: v.Base() + "/log", RawQuery: query.Encode()}).String())
}

// find tries the readings of the text that an index serves before the one that reads every letter.
func (v *visit) find(ctx context.Context, s *searchForm, units []uuid.UUID) ([]log.Entry, error) {
	base := log.Filter{Kanal: s.kanal, Units: units, InMasse: parseID(s.masse), Before: parseID(v.query("before")), Returned: s.status == returnedStatus}
	base.System, _ = strconv.ParseInt(s.system, 10, 64)
	base.From, base.Limit = s.from.At, pageSize+1
	if !s.until.IsZero() {
		base.Until = danish.Midnight(s.until.At).AddDate(0, 0, 1).Add(-time.Microsecond)
	}
	if !base.Returned {
		base.Status = log.Status(s.status)
	}
	readings := []func(*log.Filter){func(f *log.Filter) { f.Text = s.text }}
	exact := []func(*log.Filter){func(f *log.Filter) { f.Afsendelser = []string{s.text} }, func(f *log.Filter) { f.Masse = s.text }}
	if identity, ok := forsendelse.ParseIdentity(s.text); ok {
		readings = append([]func(*log.Filter){func(f *log.Filter) { f.Modtager = string(identity) }}, exact...)
	} else if id := parseID(s.text); id != uuid.Nil {
		readings = append([]func(*log.Filter){func(f *log.Filter) { f.Forsendelser = []uuid.UUID{id} }}, exact...)
	} else if s.text != "" {
		readings = append(exact, readings...)
	}
	for _, read := range readings {
		filter := base
		read(&filter)
		if found, err := log.Newest(ctx, v.Pool, v.scope(), filter); err != nil || len(found) > 0 {
			return found, err
		}
	}
	return nil, nil
}
