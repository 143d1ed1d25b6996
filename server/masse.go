package server

import (
	"net/http"
	"regexp"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

const masseElement = "MasseForsendelseIdentifikator"

func (a *api) putMasse(c *call) error {
	node, err := c.readNamed("MasseForsendelse", masseElement, "masseforsendelsesid")
	if err != nil {
		return err
	}
	if node.Get("MasseForsendelseStatusKode") == "Lukket" {
		err = a.Masser.Close(c.ctx(), c.System.ID, node.Get(masseElement))
	} else {
		err = a.Masser.Open(c.ctx(), c.Origin, node)
	}
	if err != nil {
		return err
	}
	return c.NoContent(http.StatusOK)
}

func (a *api) putList(c *call) error {
	if err := a.Masser.AddList(c.ctx(), c.Origin, c.senderID("masseforsendelsesid"), c.body); err != nil {
		return err
	}
	return c.NoContent(http.StatusOK)
}

func (a *api) recallMasse(c *call) error {
	counts, err := a.Masser.Recall(c.ctx(), c.System, c.senderID("masseforsendelsesid"))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, counts)
}

// quoted finds the senders' values in an error text, and anything else shaped like a CPR number.
var quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\d{6}-?\d{4}`)

func (a *api) searchMasse(c *call) error {
	criteria, err := c.read("TransaktionsLogMasseforsendelseSoegeKriterie")
	if err != nil {
		return err
	}
	m, err := a.Masser.Find(c.ctx(), c.System.ID, criteria.Get(masseElement))
	if err != nil {
		return err
	}
	results, began, err := log.SearchMasse(c.ctx(), a.Pool, m.ID, moment(criteria, "ForsendelseAendretDatoTid"), page(criteria))
	if err != nil {
		return err
	}
	samling := xsd.Element("TransaktionsLogMasseforsendelseSamling")
	for _, r := range results {
		// A password gives no access to personal data, which an error text can quote.
		if c.byPassword && r.Fejl != nil {
			r.Fejl = &fejl.Fejl{Kode: r.Fejl.Kode, Tekst: quoted.ReplaceAllString(r.Fejl.Tekst, "***")}
		}
		item := xsd.Element("TransaktionsLogMasseforsendelse", xsd.Value("AfsendelseIdentifikator", r.Afsendelse), forsendelse.StatusNode(r.Status, r.Fejl))
		if r.ID != nil {
			item.Add(xsd.Value("ForsendelseIdentifikator", r.ID.String()))
		}
		samling.Add(item)
	}
	return c.replySearch(samling, began)
}
