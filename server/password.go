package server

import (
	"crypto/sha256"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"
	"golang.org/x/time/rate"

	"github.com/fjernprint/fjernprint/internal/cache"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/password"
)

const (
	// passwordMemory spares a busy system the cost of hashing on every request.
	passwordMemory = 10 * time.Minute
	guessBurst     = 10
	guessInterval  = 5 * time.Second
)

type passwords struct {
	proven  cache.Map[[sha256.Size]byte, bool]
	guesses limiters[int64]
}

func (a *api) byPassword(c echo.Context) (*myndighed.System, error) {
	system, err := a.namedSystem(c)
	if err != nil {
		return nil, err
	}
	// The address comes first, so that a stranger can neither guess nor lock the system out.
	wrong := fejl.NoAccess.With("brugernavn, password eller IP-adresse passer ikke")
	user, given, _ := c.Request().BasicAuth()
	if user != strconv.FormatInt(system.ID, 10) || system.PasswordHash == "" || !system.AllowsAddress(a.clientAddress(c.Request())) {
		return nil, wrong
	}
	guesses := a.passwords.guesses.get(system.ID, rate.Every(guessInterval), guessBurst)
	locked := throttled{fejl.NoAccess.With("for mange forsøg med forkert password")}
	// A remembered password must wait too, or guessing could go on at full speed.
	if guesses.Tokens() < 1 {
		return nil, locked
	}
	_, err = a.passwords.proven.Get(c.Request().Context(), sha256.Sum256([]byte(system.PasswordHash+given)), func() (bool, error) {
		if !guesses.Allow() {
			return false, locked
		}
		if !password.Matches(system.PasswordHash, given) {
			return false, wrong
		}
		return true, nil
	})
	return system, err
}
