package server

import (
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/xsd"
)

func (a *api) types(c *call) error {
	types, err := a.Letters.Types(c.ctx(), c.System.ID)
	if err != nil {
		return err
	}
	samling := xsd.Element("ForsendelsesTypeOSamling")
	for _, t := range types {
		samling.Add(t.Node(c.Received))
	}
	return c.reply(samling)
}

var kanalValg = map[forsendelse.Kanal]string{forsendelse.Digital: "Digital post", forsendelse.Paper: "Fysisk post", "": "Kan ikke sendes"}

func (a *api) chooseKanal(c *call) error {
	to, ok := forsendelse.ParseIdentity(c.param("cxr"))
	if !ok {
		return fejl.Invalid.With("%s er hverken et CPR- eller et CVR-nummer", xsd.Quote(c.param("cxr")))
	}
	materiale := c.param("indholdstype")
	if materiale != "" {
		var err error
		if materiale, err = xsd.Check(string(forsendelse.Materiale), materiale); err != nil {
			return fejl.Invalid.With("%v", err)
		}
	}
	kanal, err := a.Dispatcher.Choose(c.ctx(), c.Origin, c.param("forsendelsestype"), to, materiale)
	if err != nil {
		return err
	}
	return c.reply(xsd.Element("KanalValgResultat", xsd.Value("KanalValgKode", kanalValg[kanal])))
}

func schemaFile(c echo.Context) error {
	version := xsd.Version(c.Param("version"))
	file, err := xsd.File(version, c.Param("file"))
	if err != nil || !slices.Contains(xsd.Versions(), version) {
		return echo.ErrNotFound
	}
	return c.Blob(http.StatusOK, echo.MIMEApplicationXMLCharsetUTF8, file)
}
