package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/xsd"
)

const followPause = time.Second

// Log is the command that lists letters or their hændelser.
type Log struct {
	Follow bool   `short:"f" help:"Go on printing changes until interrupted."`
	Events bool   `help:"Print every hændelse and change of status from the feed, instead of each letter's latest status."`
	After  string `placeholder:"CURSOR" help:"With --events: begin after the event that has this cursor."`

	Since  string `group:"Filter" placeholder:"TIME" help:"Only what has changed since a date, a time or a while ago (2026-01-31, 2026-01-31T12:00, 2h). The default is today, unless --masse, --cpr, --cvr or --after is given."`
	Masse  string `group:"Filter" placeholder:"ID" help:"Only this masseforsendelse."`
	Status string `group:"Filter" placeholder:"STATUS" help:"Only this status, such as Fejlet."`
	CPR    string `group:"Filter" name:"cpr" placeholder:"NUMBER" help:"Only letters to this person."`
	CVR    string `group:"Filter" name:"cvr" placeholder:"NUMBER" help:"Only letters to this company."`
	Enhed  string `group:"Filter" placeholder:"TEXT" env:"-" help:"Only letters from this unit."`
	Bruger string `group:"Filter" placeholder:"TEXT" env:"-" help:"Only letters from this user."`
	masking
	common
}

// Run prints the log.
func (c *Log) Run(ctx context.Context) error {
	return c.call(func(gateway *client.Client, p *printer) error {
		criteria, err := c.criteria(time.Now())
		if err != nil {
			return err
		}
		if c.Events {
			err = c.events(ctx, gateway, p, criteria)
		} else {
			err = c.letters(ctx, gateway, p, criteria)
		}
		if c.Follow && errors.Is(err, context.Canceled) {
			return nil // the usual way to stop following
		}
		return err
	})
}

func (c *Log) criteria(now time.Time) (criteria client.Criteria, err error) {
	switch {
	case c.After != "" && !c.Events:
		return criteria, usage("--after needs --events")
	case c.Events && c.CPR+c.CVR+c.Enhed+c.Bruger != "":
		return criteria, usage("--events can be filtered by --since, --masse and --status only")
	}
	criteria = client.Criteria{Masse: c.Masse, Enhed: c.Enhed, Bruger: c.Bruger}
	if c.Status != "" {
		const element = "TransaktionsStatusKode"
		status, err := xsd.Check(element, c.Status)
		if err != nil {
			return criteria, usage("--status must be one of: %s", strings.Join(xsd.Values(element), ", "))
		}
		criteria.Status = client.Status(status)
	}
	var at danish.Time
	if ago, err := time.ParseDuration(c.Since); err == nil && ago >= 0 {
		at.At = now.Add(-ago)
	} else if c.Since != "" && at.UnmarshalText([]byte(c.Since)) != nil {
		return criteria, usage("--since must be like 2026-01-31, 2026-01-31T12:00 or 2h")
	} else if c.Since+c.Masse+c.CPR+c.CVR+c.After == "" {
		at.At = danish.Midnight(now)
	}
	criteria.ChangedSince = at.At
	criteria.Modtager, err = identity(c.CPR, c.CVR)
	return criteria, err
}

func (c *Log) letters(ctx context.Context, gateway *client.Client, p *printer, criteria client.Criteria) error {
	// Searches overlap, so a letter that the last one showed is shown again only with a new status.
	var shown map[string]client.Status
	for reachable, first := true, true; ; first = false {
		found := map[string]client.Status{}
		next, err := gateway.Search(ctx, criteria, func(s client.Summary) error {
			if found[s.ForsendelseID] = s.Status; shown[s.ForsendelseID] == s.Status {
				return nil
			}
			c.mask(&s.Modtager)
			p.line("%s  %-26s  %-12s  %-34s  %s", clock(s.Time), s.ID, s.Kanal, s.Status, strings.TrimSpace(s.Modtager+" "+s.Name))
			return p.object(s)
		})
		switch {
		case err == nil && c.Follow:
			shown, criteria.ChangedSince, reachable = found, next, true
		case first || ctx.Err() != nil || !errors.Is(err, client.ErrTemporary):
			return err
		case reachable:
			p.note("The gateway does not answer; still trying. %v", err)
			reachable = false
		}
		if err := pause(ctx, followPause); err != nil {
			return err
		}
	}
}

func (c *Log) events(ctx context.Context, gateway *client.Client, p *printer, criteria client.Criteria) error {
	show := func(e client.Event) error {
		if e.Time.Before(criteria.ChangedSince) || c.Masse != "" && e.Masse != c.Masse || c.Status != "" && e.Status != criteria.Status {
			return nil
		}
		what := ""
		if e.Kode != 0 {
			what = fmt.Sprintf("%2d  %s", e.Kode, haendelse(e.Kode, e.BeloebOere))
		}
		p.line("%s  %-26s  %-34s  %s", clock(e.Time), e.ID, e.Status, what)
		return p.object(e)
	}
	cursor := c.After
	for more := true; more; {
		page, err := gateway.Feed(ctx, cursor, 0)
		if err != nil {
			return err
		}
		for _, e := range page.Events {
			if err := show(e); err != nil {
				return err
			}
		}
		cursor, more = page.Next, len(page.Events) > 0
	}
	if !c.Follow {
		return nil
	}
	for e, err := range gateway.Follow(ctx, cursor) {
		if err == nil {
			err = show(e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
