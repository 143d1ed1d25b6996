package ipp

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/OpenPrinting/goipp"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
)

// The values of job-state that are final.
const (
	canceled  = 7
	aborted   = 8
	completed = 9
)

const (
	// slowestPoll is below the minute for which printers commonly remember a finished job.
	slowestPoll = 30 * time.Second
	tooLate     = "Brevet er allerede printet"
)

var jobAttributes = requested("job-id", "job-name", "job-state", "job-state-reasons", "time-at-completed", "job-printer-up-time")

// jobName says nothing of the recipient, as it shows on the printer's panel.
func jobName(l *forsendelse.Letter) string { return l.ID.String() }

type job struct{ attributes goipp.Attributes }

func (j job) id() int32               { return number(j.attributes, "job-id") }
func (j job) state() int32            { return number(j.attributes, "job-state") }
func (j job) over() bool              { return j.state() >= canceled }
func (j job) says(reason string) bool { return has(j.attributes, "job-state-reasons", reason) }
func (j job) incoming() bool          { return j.says("job-incoming") || j.says("job-data-insufficient") }
func (j job) reasons() string         { return strings.Join(texts(j.attributes, "job-state-reasons"), ", ") }

// endedWithin goes by the printer's own clock, which counts whole seconds.
func (j job) endedWithin(d time.Duration) bool {
	ended, now := number(j.attributes, "time-at-completed"), number(j.attributes, "job-printer-up-time")
	return ended > 0 && now >= ended && time.Duration(now-ended-1)*time.Second <= d
}

func (j job) receipt(l *forsendelse.Letter, event forsendelse.Event, text string) forsendelse.Kvittering {
	k := forsendelse.Kvittering{Kanal: forsendelse.Paper, Forsendelse: l.ID, Event: event, Text: text}
	if j.id() > 0 {
		k.Reference = fmt.Sprint(j.id())
	}
	if j.over() {
		k.Raw = fmt.Appendf(nil, "job-id=%d job-state=%d job-state-reasons=%s", j.id(), j.state(), j.reasons())
	}
	return k
}

func (j job) news(l *forsendelse.Letter) []forsendelse.Kvittering {
	one := func(event forsendelse.Event, text string) []forsendelse.Kvittering {
		return []forsendelse.Kvittering{j.receipt(l, event, text)}
	}
	switch {
	case !j.over():
		return one(forsendelse.Printing, "")
	case j.state() == canceled && l.RecallPending():
		return one(forsendelse.Recalled, "Udskriften er annulleret; kassér de ark, der nåede at blive printet")
	case j.state() == canceled:
		return one(forsendelse.Failed, "udskriften blev annulleret på printeren")
	case j.state() != completed || j.says("job-completed-with-errors"):
		return one(forsendelse.Failed, "printeren gennemførte ikke udskriften ("+j.reasons()+")")
	case l.RecallPending():
		return append(one(forsendelse.Printed, ""), job{}.receipt(l, forsendelse.NotRecalled, tooLate))
	}
	return one(forsendelse.Printed, "")
}

// find returns the letter's job, or nil if the printer does not know it.
func (p *provider) find(ctx context.Context, l *forsendelse.Letter) (*job, error) {
	if id, err := strconv.ParseInt(l.Delivery.Reference, 10, 32); err == nil && l.Delivery.Handover == forsendelse.Done {
		return p.get(ctx, l, int32(id))
	}
	// In this order, a job that ends between the two questions is not missed.
	j, err := p.search(ctx, l, "not-completed")
	if j == nil && err == nil {
		j, err = p.search(ctx, l, "completed")
	}
	return j, err
}

func (p *provider) get(ctx context.Context, l *forsendelse.Letter, id int32) (*job, error) {
	reply, err := p.call(ctx, p.request(goipp.OpGetJobAttributes, integer("job-id", id), jobAttributes), nil)
	switch {
	case errors.Is(err, ippError(goipp.StatusErrorNotFound)) || errors.Is(err, ippError(goipp.StatusErrorGone)):
		return nil, nil
	case err != nil:
		return nil, err
	case !has(reply.Job, "job-name", jobName(l)):
		return nil, nil // a printer that has been restarted uses its numbers again
	}
	return &job{reply.Job}, nil
}

// search returns the newest job with the letter's name, or nil.
func (p *provider) search(ctx context.Context, l *forsendelse.Letter, which string) (newest *job, err error) {
	reply, err := p.call(ctx, p.request(goipp.OpGetJobs, attribute("which-jobs", goipp.TagKeyword, which), yes("my-jobs"), jobAttributes), nil)
	if err != nil {
		return nil, err
	}
	for _, group := range reply.Groups {
		j := job{group.Attrs}
		// After a resend, the finished job that is already known says nothing of the new attempt.
		earlier := j.over() && fmt.Sprint(j.id()) == l.Delivery.Reference
		if group.Tag == goipp.TagJobGroup && has(j.attributes, "job-name", jobName(l)) && !earlier && (newest == nil || j.id() > newest.id()) {
			newest = &j
		}
	}
	return newest, nil
}

func (p *provider) Follow(ctx context.Context, l *forsendelse.Letter) ([]forsendelse.Kvittering, time.Duration, error) {
	began := time.Now()
	j, err := p.find(ctx, l)
	if err != nil {
		return nil, 0, err
	}
	age, known := began.Sub(l.Delivery.At), l.Delivery.Handover == forsendelse.Done
	again := max(p.poll, min(age/10, slowestPoll))
	switch {
	case j == nil && known:
		p.logger.WarnContext(ctx, "the printer has forgotten a job, so an operator must settle the letter", "forsendelse", l.ID)
		return nil, 0, nil
	case !known && (j == nil || j.incoming() || j.state() == aborted):
		// An upload that was cut off is no hand-over. The letter stays open, so that an operator can resend it.
		if age > l.Delivery.Patience {
			again = 0
		}
		return nil, again, nil
	case j.state() == canceled && !l.RecallPending() && j.endedWithin(time.Since(began)):
		return nil, p.poll, nil // it may be by a recall that is newer than our copy of the letter
	case j.over():
		again = 0
	}
	return j.news(l), again, nil
}

// Recall cancels the job. If the printer needs time to stop, Follow brings the outcome.
func (p *provider) Recall(ctx context.Context, l *forsendelse.Letter) ([]forsendelse.Kvittering, error) {
	if l.Arrived() || l.Attention.Reason == forsendelse.AwaitsPosting {
		return []forsendelse.Kvittering{job{}.receipt(l, forsendelse.NotRecalled, tooLate)}, nil
	}
	j, err := p.find(ctx, l)
	if err == nil && j != nil && !j.over() && !j.says("processing-to-stop-point") {
		_, refusal := p.call(ctx, p.request(goipp.OpCancelJob, integer("job-id", j.id())), nil)
		if refusal != nil && !errors.Is(refusal, ippError(goipp.StatusErrorNotPossible)) {
			return nil, refusal
		}
		j, err = p.get(ctx, l, j.id())
		if refusal != nil && j != nil && !j.over() && !j.says("processing-to-stop-point") {
			return []forsendelse.Kvittering{j.receipt(l, forsendelse.NotRecalled, "Printeren kan ikke standse udskriften")}, nil
		}
	}
	switch {
	case err != nil:
		return nil, err
	case j == nil:
		return nil, fejl.ProductionFailed.With("printeren kender ikke længere udskriften")
	case !j.over():
		return nil, nil
	}
	return j.news(l), nil
}
