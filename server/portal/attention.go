package portal

import (
	"errors"
	"slices"
	"strconv"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/log"
)

const attentionListed = 200

// concern is a letter that needs attention, with what the user can do about it.
type concern struct {
	*forsendelse.Letter
	Path, Title, Advice string
	// Recipient tells apart the letters of a masseforsendelse, which share their title.
	Recipient string
	Reason    tag
	Actions   []link
	Dismiss   bool
}

func (v *visit) concern(l *forsendelse.Letter) concern {
	texts, tone := reasonWords[l.Attention.Reason], "warn"
	if l.Attention.Reason == forsendelse.HasFailed {
		tone = "bad"
	}
	c := concern{Letter: l, Path: v.letterPath(l.ID), Title: v.letterTitle(l), Reason: tag{v.say(texts[0]), tone}, Advice: v.say(texts[1])}
	c.Recipient = mask(formatIdentity(l.Modtager))
	if lines := label(l.Adresse); lines != nil {
		c.Recipient = mask(lines[0])
	}
	for _, decision := range l.Decisions() {
		switch {
		case !v.Is(administrator):
		case decision == forsendelse.Dismiss:
			c.Dismiss = true
		default:
			c.Actions = append(c.Actions, link{Path: c.Path + "/decide/" + string(decision), Label: v.say(decisionWords[decision][0])})
		}
	}
	return c
}

func (v *visit) needingAttention(limit int) (data, error) {
	letters, err := v.Letters.NeedingAttention(v.ctx, v.cvr(), limit)
	if err != nil {
		return nil, err
	}
	var concerns []concern
	for _, l := range letters {
		concerns = append(concerns, v.concern(l))
	}
	total, err := log.CountAttention(v.ctx, v.Pool, v.cvr())
	if err != nil {
		return nil, err
	}
	alerts, err := v.alerts()
	return data{"Concerns": concerns, "Total": total, "Alerts": alerts, "Here": v.c.Request().URL.Path}, err
}

func (v *visit) attention() error {
	d, err := v.needingAttention(attentionListed)
	if err != nil {
		return err
	}
	// Only the harmless can go all at once.
	concerns, _ := d["Concerns"].([]concern)
	d["Back"], d["Harmless"] = v.Base(), slices.DeleteFunc(slices.Clone(concerns), func(c concern) bool {
		return !c.Dismiss || c.Attention.Reason != forsendelse.HasFailed && c.Attention.Reason != forsendelse.WasReturned
	})
	return v.render("attention", v.t("Kræver opmærksomhed", "Needs attention"), d)
}

// decider is how a letter's log names the user.
func (v *visit) decider() string { return v.User.Name }

// dismiss takes letters off the list. It changes nothing else about them, so it asks for no confirmation.
func (v *visit) dismiss() error {
	ids, dismissed := v.c.Request().PostForm["id"], 0
	for _, text := range ids[:min(len(ids), attentionListed)] {
		id := parseID(text)
		err := v.Letters.Decide(v.ctx, v.cvr(), id, forsendelse.Dismiss, v.decider())
		if errors.Is(err, forsendelse.ErrNotOpen) {
			continue
		} else if err != nil {
			return err
		}
		if err := v.record(v.Pool, audit.Decided, id.String(), string(forsendelse.Dismiss)); err != nil {
			return err
		}
		dismissed++
	}
	return v.done(localPath(v.given("next")), "Markeret som håndteret: %d.", "Marked as dealt with: %d.", dismissed)
}

func (v *visit) decide() error {
	l, err := v.namedLetter()
	if err != nil {
		return err
	}
	decision := forsendelse.Decision(v.c.Param("decision"))
	texts, known := decisionWords[decision]
	if !known {
		return errNotFound
	}
	refused := !slices.Contains(l.Decisions(), decision)
	if !v.posted() && !refused {
		f := v.confirmation(l, v.say(texts[0]), v.say(texts[1]))
		f.add("hidden", "seen", words{}).Value = strconv.Itoa(l.Haendelser)
		f.Danger = decision != forsendelse.SettleArrived
		return v.showForm(f)
	}
	// A letter that was sent again can come back to the same state, where a resubmitted form would send it a third time.
	if !refused {
		if _, err := v.Letters.Update(v.ctx, l.CVR, l.ID, func(c *forsendelse.Change) {
			refused = strconv.Itoa(c.Haendelser) != v.given("seen") || c.Decide(decision, v.decider()) != nil
		}); err != nil {
			return err
		}
	}
	if refused {
		return v.done(v.letterPath(l.ID), "Brevet har ændret sig i mellemtiden. Se forløbet nedenfor.", "The letter has changed in the meantime. See its timeline below.")
	}
	if err := v.record(v.Pool, audit.Decided, l.ID.String(), string(decision)); err != nil {
		return err
	}
	return v.done(v.letterPath(l.ID), "Din beslutning er gemt.", "Your decision has been saved.")
}
