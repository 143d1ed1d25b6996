package server

import (
	"log/slog"
	"net/http"
	"strconv"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// idHeader gives the new letter's ForsendelseIdentifikator, as the reply to a PUT has no body.
const idHeader = "Fjernprint-Forsendelse"

func (a *api) putLetter(c *call) error {
	node, err := c.readNamed("ForsendelseI", "AfsendelseIdentifikator", "afsendelsesid")
	if err != nil {
		return err
	}
	l, err := a.Masser.Submit(c.ctx(), c.Origin, node)
	if err != nil {
		return err
	}
	annotate(c, slog.String("forsendelse", l.ID.String()))
	c.Response().Header().Set(idHeader, l.ID.String())
	return c.NoContent(http.StatusOK)
}

// named returns the letter in the path. A sender's id means the caller's own; ours reaches as far as scope.
func (a *api) named(c *call, scope log.Scope) (l *forsendelse.Letter, err error) {
	element, given := "ForsendelseIdentifikator", c.param("forsendelsesid")
	if given == "" {
		element, given = "AfsendelseIdentifikator", c.param("afsendelsesid")
		l, err = a.Letters.GetOwn(c.ctx(), c.own(), c.senderID("afsendelsesid"))
	} else {
		id, _ := uuid.Parse(given)
		l, err = a.Letters.Get(c.ctx(), scope, id)
	}
	if fejl.From(err) != nil {
		return nil, fejl.NotFound.With("%s %s", element, xsd.Quote(given)).At(element)
	}
	return l, err
}

func (a *api) letterLog(c *call) error {
	l, err := a.named(c, c.visible())
	if err != nil {
		return err
	}
	haendelser, err := a.Letters.Log(c.ctx(), l)
	if err != nil {
		return err
	}
	return c.reply(l.Node(haendelser))
}

func (a *api) recall(c *call) error {
	l, err := a.named(c, c.own())
	if err != nil {
		return err
	}
	answer, err := a.Letters.Recall(c.ctx(), l.CVR, l.ID)
	if err != nil {
		return err
	}
	status := xsd.Element("TilbagekaldStatus", xsd.Value("TilbagekaldStatusKode", string(answer)))
	if answer == forsendelse.RecallFailed {
		status.Add(xsd.Value("TilbagekaldFejlKode", strconv.Itoa(int(l.Kanal.Failure()))),
			xsd.Value("TilbagekaldFejlTekst", "Leverandøren kunne ikke spørges. Et nyt tilbagekald prøver igen."))
	}
	return c.reply(xsd.Element("ForsendelseStatus", xsd.Value("AfsendelseIdentifikator", l.Afsendelse), status))
}
