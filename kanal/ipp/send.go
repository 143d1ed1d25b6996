package ipp

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/OpenPrinting/goipp"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/kanal"
)

const (
	pdfType = "application/pdf"
	// A printer without a queue is busy while it prints. That is no outage, so Send waits this long for it.
	busyTime = 20 * time.Second
)

// offer returns what the printer can do, unless it can print no letter at all.
func (p *provider) offer(ctx context.Context) (goipp.Attributes, error) {
	reply, err := p.call(ctx, p.request(goipp.OpGetPrinterAttributes, requested("printer-is-accepting-jobs", "document-format-supported",
		"media-supported", "sides-supported", "print-color-mode-supported", "color-supported")), nil)
	if err != nil {
		return nil, err
	}
	switch offer := reply.Printer; {
	case !has(offer, "document-format-supported", pdfType):
		return nil, errors.New("the printer does not take PDF; put a print server such as CUPS in front of it")
	case texts(offer, "media-supported") != nil && !has(offer, "media-supported", p.media):
		return nil, fmt.Errorf("the printer has no media named %s", p.media)
	case has(offer, "printer-is-accepting-jobs", "false"):
		return nil, errors.New("the printer is not accepting jobs")
	default:
		return offer, nil
	}
}

// choices returns the job's settings. A letter is never printed otherwise than it was ordered and priced.
func (p *provider) choices(l *forsendelse.Letter, offer goipp.Attributes) (goipp.Attributes, *fejl.Fejl) {
	var job goipp.Attributes
	choose := func(name, value string) bool {
		offered := has(offer, name+"-supported", value)
		if offered {
			job.Add(attribute(name, goipp.TagKeyword, value))
		}
		return offered
	}
	choose("media", p.media)
	if !l.Duplex() {
		choose("sides", "one-sided")
	} else if !choose("sides", "two-sided-long-edge") {
		return nil, fejl.ProductionFailed.With("printeren kan ikke printe på begge sider").At(string(forsendelse.Sides))
	}
	// An older printer says only whether it has colour.
	onlySaysColour := texts(offer, "print-color-mode-supported") == nil && has(offer, "color-supported", "true")
	if !l.Colour() {
		choose("print-color-mode", "monochrome")
	} else if !choose("print-color-mode", "color") && !onlySaysColour {
		return nil, fejl.ProductionFailed.With("printeren kan ikke printe i farver").At(string(forsendelse.Farve))
	}
	return job, nil
}

func (p *provider) Send(ctx context.Context, post *kanal.Post) ([]forsendelse.Kvittering, error) {
	if fault := p.Check(post); fault != nil {
		return nil, fault
	}
	if len(post.Files) != 1 || len(post.Files[0].Data) == 0 {
		return nil, fejl.ProductionFailed.With("brevet er ikke samlet i én PDF")
	}
	offer, err := p.offer(ctx)
	if err != nil {
		return nil, &kanal.NotSent{Cause: err}
	}
	if post.Delivery.Doubt {
		waiting, err := p.search(ctx, post.Letter, "not-completed")
		if err != nil {
			return nil, &kanal.NotSent{Cause: err}
		} else if waiting != nil && !waiting.incoming() {
			return waiting.news(post.Letter), nil
		}
	}
	m := p.request(goipp.OpPrintJob, attribute("job-name", goipp.TagName, jobName(post.Letter)),
		yes("ipp-attribute-fidelity"), attribute("document-format", goipp.TagMimeType, pdfType))
	var fault *fejl.Fejl
	if m.Job, fault = p.choices(post.Letter, offer); fault != nil {
		return nil, fault
	}
	reply, err := p.submit(ctx, m, post.Files[0].Data)
	if err != nil {
		return nil, judge(err)
	}
	return []forsendelse.Kvittering{job{reply.Job}.receipt(post.Letter, forsendelse.Printing, "")}, nil
}

func (p *provider) submit(ctx context.Context, m *goipp.Message, document []byte) (*goipp.Message, error) {
	wait := busyTime
	if deadline, set := ctx.Deadline(); set {
		wait = min(wait, time.Until(deadline)/2) // the last attempt must have time to finish
	}
	for until, pause := time.Now().Add(wait), 100*time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		reply, err := p.call(ctx, m, document)
		if !errors.Is(err, ippError(goipp.StatusErrorBusy)) || time.Until(until) < pause {
			return reply, err
		}
		select {
		case <-ctx.Done():
			return nil, err
		case <-time.After(pause):
		}
	}
}

// judge tells a refusal of this letter from one of any letter, and both from an answer that leaves doubt.
func judge(err error) error {
	if _, is := errors.AsType[unreached](err); is {
		return &kanal.NotSent{Cause: err}
	}
	if code, is := errors.AsType[httpError](err); is {
		switch {
		case code == http.StatusRequestEntityTooLarge:
			return fejl.ProductionFailed.With("brevet er for stort til printeren")
		case code >= 300 && code < 500 || code == http.StatusServiceUnavailable:
			return &kanal.NotSent{Cause: err}
		}
	}
	code, is := errors.AsType[ippError](err)
	if !is {
		return err
	}
	switch status := goipp.Status(code); status {
	case goipp.StatusErrorRequestEntity, goipp.StatusErrorDocumentFormatNotSupported, goipp.StatusErrorDocumentFormatError,
		goipp.StatusErrorAttributesOrValues, goipp.StatusErrorConflicting, goipp.StatusErrorDocumentPassword, goipp.StatusErrorDocumentPermission,
		goipp.StatusErrorDocumentSecurity, goipp.StatusErrorDocumentUnprintable, goipp.StatusErrorJobCanceled:
		return fejl.ProductionFailed.With("printeren afviste brevet (%s)", status)
	case goipp.StatusErrorBusy, goipp.StatusErrorNotAcceptingJobs, goipp.StatusErrorServiceUnavailable, goipp.StatusErrorTemporary,
		goipp.StatusErrorOperationNotSupported, goipp.StatusErrorVersionNotSupported, goipp.StatusErrorPrinterIsDeactivated, goipp.StatusErrorTooManyJobs:
		return &kanal.NotSent{Cause: err}
	default:
		if status >= goipp.StatusErrorBadRequest && status < goipp.StatusErrorInternal {
			return &kanal.NotSent{Cause: err}
		}
		return err
	}
}
