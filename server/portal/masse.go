package portal

import (
	"cmp"
	"context"
	"fmt"
	"net/url"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/masse"
)

const (
	refusalsShown = 500
	// massePrefix tells a masseforsendelse's id from a letter's in the audit trail.
	massePrefix = "masseforsendelse "
)

func (v *visit) massePath(id uuid.UUID) string { return v.Base() + "/masse/" + id.String() }

func masseTitle(m masse.Summary) string { return mask(cmp.Or(m.Titel, m.Identifikator)) }

func (l language) masseState(m masse.Summary) tag {
	switch {
	case m.Recalled:
		return tag{l.t("Tilbagekaldt", "Recalled"), "quiet"}
	case m.Closed == nil:
		return tag{l.t("Åben for flere breve", "Open for more letters"), "wait"}
	}
	return tag{l.t("Lukket for flere breve", "Closed to more letters"), "quiet"}
}

func (v *visit) masser() error {
	found, err := v.Masser.Newest(v.ctx, v.cvr(), parseID(v.query("before")), pageSize+1)
	if err != nil {
		return err
	}
	names, err := v.systemNames()
	if err != nil {
		return err
	}
	older := ""
	if len(found) > pageSize {
		found = found[:pageSize]
		older = v.With("before", found[pageSize-1].ID.String())
	}
	var list []data
	for _, m := range found {
		list = append(list, data{"M": m, "Path": v.massePath(m.ID), "Title": masseTitle(m), "State": v.masseState(m), "System": names[m.System]})
	}
	return v.render("masser", v.t("Masseforsendelser", "Bulk mailings"), data{"Masser": list, "Older": older})
}

// portion is the letters with one status. From and Share place it on a bar of 100.
type portion struct {
	tag
	Path        string
	Letters     int
	From, Share float64
}

// portions has those that have come to an end first, so that the bar fills from the left.
func (v *visit) portions(p *masse.Progress, letters string) (portions []portion, finished int, err error) {
	returned := 0
	if p.Statuses[log.Opdatering] > 0 {
		if returned, err = log.CountReturned(v.ctx, v.Pool, v.cvr(), p.ID); err != nil {
			return nil, 0, err
		}
	}
	placed := 0
	add := func(shown tag, status string, n int) {
		if each := 100 / float64(p.Letters); n > 0 {
			portions = append(portions, portion{shown, letters + "&status=" + url.QueryEscape(status), n, each * float64(placed), each * float64(n)})
			placed += n
		}
	}
	for _, ended := range []bool{true, false} {
		finished = placed
		for _, s := range statuses {
			switch progress, n := (forsendelse.Progress{Status: s.status}), p.Statuses[s.status]; {
			case ended != (progress.Ended() || progress.Arrived()):
			case s.status == log.Opdatering:
				add(v.status(s.status, false), string(s.status), n-returned)
				add(v.status(s.status, true), returnedStatus, min(returned, n))
			default:
				add(v.status(s.status, false), string(s.status), n)
			}
		}
	}
	return portions, finished, nil
}

func (v *visit) masse() error {
	p, err := v.Masser.Progress(v.ctx, v.cvr(), parseID(v.c.Param("id")))
	if err != nil {
		return err
	}
	refused, err := log.Afvisninger(v.ctx, v.Pool, v.cvr(), p.ID, refusalsShown)
	if err != nil {
		return err
	}
	system, err := v.system(v.Myndigheder, p.System)
	if err != nil {
		return err
	}
	mayRecall, err := v.mayRecall(p.Identifikator)
	if err != nil {
		return err
	}
	letters := v.Base() + "/log?masse=" + p.ID.String()
	portions, finished, err := v.portions(p, letters)
	if err != nil {
		return err
	}
	moving := p.Closed == nil || p.Unsplit > 0 || finished < p.Letters || p.Recalling > 0
	// A letter that is in the post can still be asked back from some providers.
	stoppable := moving || p.Statuses[log.ModtagetPostDanmark] > 0
	return v.render("masse", masseTitle(p.Summary), data{
		"Back": v.Base() + "/masse", "Path": v.massePath(p.ID), "P": p, "System": system, "State": v.masseState(p.Summary), "Letters": letters,
		"Portions": portions, "Finished": finished, "Refusals": refused, "Live": moving, "Recall": mayRecall && stoppable && (!p.Recalled || moving),
	})
}

func (v *visit) recallMasse() error {
	p, err := v.Masser.Progress(v.ctx, v.cvr(), parseID(v.c.Param("id")))
	if err != nil {
		return err
	}
	if may, err := v.mayRecall(p.Identifikator); err != nil || !may {
		return cmp.Or(err, error(errForbidden))
	}
	if !v.posted() {
		f := v.newForm()
		f.Submit, f.Back, f.Danger = v.t("Tilbagekald alle breve", "Recall all letters"), v.massePath(p.ID), true
		f.Title = f.Submit + "?"
		f.Intro = v.t("Masseforsendelsen lukkes, og hvert brev, der stadig kan, tilbagekaldes. Breve hos en leverandør kan koste et gebyr.",
			"The bulk mailing is closed, and every letter that still can be is recalled. Letters that a provider has may cost a fee.")
		f.note(words{"Masseforsendelse", "Bulk mailing"}, masseTitle(p.Summary))
		f.note(words{"Breve", "Letters"}, v.count(p.Letters))
		return v.showForm(f)
	}
	system, err := v.system(v.Myndigheder, p.System)
	if err != nil {
		return err
	}
	// Closing the browser must not leave half of the letters to go.
	v.ctx = context.WithoutCancel(v.ctx)
	counts, err := v.Masser.Recall(v.ctx, system, p.Identifikator)
	if err != nil {
		return err
	}
	if err := v.record(v.Pool, audit.Recalled, massePrefix+p.ID.String(), fmt.Sprintf("%d / %d", counts.Done+counts.Awaited, counts.Done+counts.Awaited+counts.Impossible)); err != nil {
		return err
	}
	return v.done(v.massePath(p.ID), "Tilbagekaldt: %s. Venter på leverandøren: %s. Kunne ikke tilbagekaldes: %s.",
		"Recalled: %s. Waiting for the provider: %s. Could not be recalled: %s.", v.count(counts.Done), v.count(counts.Awaited), v.count(counts.Impossible))
}
