package server

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

func (a *api) search(c *call) error {
	node, err := c.read("TransaktionsLogForsendelserI", "TransaktionslogForsendelserI")
	if err != nil {
		return err
	}
	results, began, err := log.Search(c.ctx(), a.Pool, c.visible(), criteria(node.Children[0], c.Received))
	if err != nil {
		return err
	}
	samling := xsd.Element("TransaktionsLogForsendelseSoegeResultatSamling")
	for _, r := range results {
		samling.Add(xsd.Element("TransaktionsLogForsendelseSoegeResultat",
			xsd.Value("AfsendelseIdentifikator", r.Afsendelse),
			xsd.Value("ForsendelseIdentifikator", r.ID.String()),
			xsd.Value("KanalKode", r.Kanal),
			forsendelse.Identity(r.Modtager).Node(),
			xsd.Value("PersonName", r.Navn),
			xsd.Value("TransaktionsDatoTid", danish.Stamp(r.Transaktion)),
			xsd.Value("BrugerNavn", r.Bruger),
			xsd.Value("EnhedTekst", r.Enhed),
			xsd.Value("AfsenderSystemIdentifikator", strconv.FormatInt(r.System, 10)),
			xsd.Value("TransaktionsStatusKode", string(r.Status)),
			xsd.Value("ForsendelseTypeIdentifikator", strconv.FormatInt(r.Type, 10))))
	}
	return c.replySearch(samling, began)
}

// replySearch dates the reply when the search began, by the database's clock, so that it is safe to poll from.
func (c *call) replySearch(results *xsd.Node, began time.Time) error {
	c.Response().Header().Set("Date", began.UTC().Format(http.TimeFormat))
	return c.reply(results)
}

func criteria(node *xsd.Node, now time.Time) (c log.Criteria) {
	switch node.Name {
	case "AfsendelseIdentifikatorSamling":
		c.Afsendelser = []string{}
		for _, id := range node.Children {
			c.Afsendelser = append(c.Afsendelser, id.Text)
		}
		return c
	case "ForsendelseIdentifikatorSamling":
		c.Forsendelser = []uuid.UUID{}
		for _, id := range node.Children {
			if parsed, err := uuid.Parse(strings.TrimSpace(id.Text)); err == nil {
				c.Forsendelser = append(c.Forsendelser, parsed)
			}
		}
		return c
	}
	c = log.Criteria{
		Masse: node.Get(masseElement), Enhed: node.Get("EnhedTekst"), Bruger: node.Get("BrugerNavn"),
		Status:   log.Status(node.Get("TransaktionsStatusKode")),
		Modtager: string(forsendelse.IdentityOf(node.Find("AfsendelseModtager"))),
		From:     moment(node, "TransaktionsFilterStartDatoTid"), Until: moment(node, untilElement),
		ChangedSince: moment(node, "ForsendelseAendretDatoTid"), Page: page(node),
	}
	if system := strings.TrimSpace(node.Get("AfsenderSystemIdentifikator")); system != "" {
		if c.System, _ = strconv.ParseInt(system, 10, 64); c.System == 0 {
			c.System = -1 // no system has it
		}
	}
	return c.Today(now)
}

// moment reads a bound of a search. Those beyond any letter are pulled in to what the database can hold.
func moment(node *xsd.Node, name string) time.Time {
	// The year 1 is a fair way to say "from the beginning", but as an end it could never find anything.
	if text := node.Get(name); text == "" || name == untilElement && xsd.Unset(text) {
		return time.Time{}
	}
	at := xsd.Time(node.Get(name), danish.Zone)
	earliest, latest := time.Date(1800, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)
	switch {
	case at.Before(earliest):
		return earliest
	case at.After(latest):
		return latest
	}
	// When summer time ends, an hour without a zone has two meanings. The one that misses nothing is used.
	other := at.Add(-time.Hour)
	if name == untilElement {
		other = at.Add(time.Hour)
	}
	zoneless := !xsd.Time(node.Get(name), time.UTC).Equal(at)
	if zoneless && other.In(danish.Zone).Hour() == at.In(danish.Zone).Hour() {
		return other
	}
	return at
}

const untilElement = "TransaktionsFilterSlutDatoTid"

// page reads the paging. A number too large to hold is read as the largest.
func page(node *xsd.Node) (p log.Page) {
	p.Start, _ = strconv.ParseInt(node.Get("StartIdentifikator"), 10, 64)
	p.Limit, _ = strconv.ParseInt(node.Get("BegraensningKvantitet"), 10, 64)
	p.Start = min(p.Start, 1<<40)
	return p
}
