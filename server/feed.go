package server

import (
	"net/http"
	"strconv"
	"time"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

const (
	defaultWait = 20 * time.Second
	longestWait = 60 * time.Second
	feedPoll    = 250 * time.Millisecond
)

// feed answers as soon as there are events after the cursor, or without any when the wait is over.
func (a *api) feed(c *call) error {
	var after log.Cursor
	if err := after.UnmarshalText([]byte(c.QueryParam("efter"))); err != nil {
		return fejl.Invalid.With("efter er %s; forventede en cursor fra et tidligere svar", xsd.Quote(c.QueryParam("efter")))
	}
	var wait time.Duration
	if given := c.QueryParam("vent"); given != "" {
		seconds, err := strconv.ParseUint(given, 10, 16)
		if wait = time.Duration(seconds) * time.Second; err != nil || wait > longestWait {
			return fejl.Invalid.With("vent er %s; forventede 0 til %.0f sekunder", xsd.Quote(given), longestWait.Seconds())
		}
	} else if after != (log.Cursor{}) {
		wait = defaultWait
	}
	for deadline := time.Now().Add(wait); ; {
		page, err := log.Feed(c.ctx(), a.Pool, c.visible(), after)
		if err != nil {
			return err
		}
		if len(page.Events) > 0 || time.Now().After(deadline) {
			return c.JSON(http.StatusOK, page)
		}
		after = page.Next
		select {
		case <-time.After(feedPoll):
		case <-a.Stopping:
			deadline = time.Time{}
		case <-c.ctx().Done():
			return c.JSON(http.StatusOK, page)
		}
	}
}
