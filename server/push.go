package server

import (
	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/forsendelse"
)

// pushKvittering takes a receipt that a provider pushes with its own certificate.
func (a *api) pushKvittering(c echo.Context) error {
	kanal, known := map[string]forsendelse.Kanal{"digital": forsendelse.Digital, "paper": forsendelse.Paper}[c.Param("kanal")]
	cvr, valid := forsendelse.ParseIdentity(c.Param("cvr"))
	if !known || !valid || cvr.IsCPR() {
		return echo.ErrNotFound
	}
	certificate, err := a.Certificate(c.Request())
	if err != nil {
		return err
	}
	push, err := a.Dispatcher.Pushed(c.Request().Context(), string(cvr), kanal, certificate.Subject.SerialNumber)
	if err != nil {
		return err
	}
	body, release, err := a.readBody(c)
	defer release()
	if err == nil {
		push(c.Response(), c.Request(), body)
	}
	return err
}
