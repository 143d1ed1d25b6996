package server

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
)

const mimePDF = "application/pdf"

// kontrol answers 200 whatever is wrong with the letter: finding that out is what was asked for.
func (a *api) kontrol(c *call) error {
	draft, faults, err := a.admitForKontrol(c)
	if err != nil {
		return err
	}
	report, err := a.Dispatcher.Check(c.ctx(), draft, faults)
	if err != nil {
		return err
	}
	if !strings.Contains(c.Request().Header.Get(echo.HeaderAccept), mimePDF) {
		return c.JSON(http.StatusOK, report)
	}
	printed, err := a.Dispatcher.Preview(c.ctx(), report)
	if fault := fejl.From(err); fault != nil {
		report.AddFaults(forsendelse.Faults{fault})
		return c.JSON(http.StatusUnprocessableEntity, report)
	} else if err != nil {
		return err
	}
	return c.Blob(http.StatusOK, mimePDF, printed)
}

func (a *api) admitForKontrol(c *call) (*forsendelse.Draft, forsendelse.Faults, error) {
	node, err := c.read("ForsendelseI")
	if fault := fejl.From(err); fault != nil {
		return nil, forsendelse.Faults{fault}, nil //nolint:nilerr // it is among the faults
	}
	draft, faults, err := a.Masser.Admit(c.ctx(), c.Origin, node)
	if err != nil {
		return nil, nil, err
	}
	used, err := a.Letters.Used(c.ctx(), a.Pool, c.System.ID, node)
	if used != nil {
		faults = append(faults, used.Fejl)
	}
	return draft, faults, err
}
