package kanal

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/fetch"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/xsd"
)

const (
	maxTNOPages = 5000
	// maxFetched bounds what one letter's URL bilag can make a job hold in memory.
	maxFetched = 64 << 20
	// fetchPatience is how long after acceptance a URL that does not answer is tried again.
	fetchPatience = 10 * time.Minute
)

// Plan is how a letter would go. Kanal is empty when no channel can take it.
type Plan struct {
	Kanal  forsendelse.Kanal
	Quote  forsendelse.Quote
	Faults forsendelse.Faults
	files  []forsendelse.Document
}

// planner works out one letter's plan. A real send and a check use the very same one.
type planner struct {
	*Dispatcher
	Plan
	letter    *forsendelse.Letter
	authority *myndighed.Myndighed
	// trial is set for a check, which stores nothing, waits for nothing and goes on after a fault.
	trial bool
}

func (d *Dispatcher) plan(ctx context.Context, l *forsendelse.Letter, files []forsendelse.Document, trial bool) (*Plan, error) {
	authority, err := d.Myndigheder.Myndighed(ctx, l.CVR)
	if err != nil {
		return nil, err
	}
	p := &planner{Dispatcher: d, letter: l, authority: authority, trial: trial, Plan: Plan{files: files, Faults: slices.Clone(l.Terms.Breaches)}}
	for _, step := range []func(context.Context) error{p.choose, p.count, p.price} {
		if len(p.Faults) > 0 && !trial {
			break
		}
		if err := p.note(step(ctx)); err != nil {
			return nil, err
		}
	}
	return &p.Plan, nil
}

// note keeps an error that is the letter's fault, and returns any other.
func (p *planner) note(err error) error {
	if _, unreachable := errors.AsType[*Unreachable](err); unreachable || fejl.From(err) == nil {
		return err
	}
	p.Faults = append(p.Faults, fejl.From(err))
	return nil
}

func (p *planner) choose(ctx context.Context) error {
	kanaler, fault := candidates(p.letter.Terms.Kanaler, p.letter.Parameters)
	if fault != nil {
		return fault
	}
	var tried []forsendelse.Faults
	for _, kanal := range kanaler {
		faults, err := p.try(ctx, kanal)
		if err != nil {
			return err
		}
		if len(faults) == 0 {
			p.Kanal = kanal
			return nil
		}
		tried = append(tried, faults)
	}
	p.Faults = append(p.Faults, noWay(tried)...)
	return nil
}

// try returns why a channel cannot take the letter, so that the next may. An error ends the choice.
func (p *planner) try(ctx context.Context, kanal forsendelse.Kanal) (forsendelse.Faults, error) {
	l := p.letter
	if faults := lacking(kanal, l, p.authority); len(faults) > 0 {
		return faults, nil
	}
	provider, err := p.lineFor(ctx, l.CVR, kanal, l.Terms.Test)
	if err != nil {
		return nil, err
	}
	if kanal == forsendelse.Digital {
		registered := false
		if !l.Exempt {
			if registered, err = provider.registered(ctx, l.Modtager); err != nil {
				return nil, err
			}
		}
		if !registered {
			return forsendelse.Faults{fejl.NotRegistered.New().At("AfsendelseModtager")}, nil
		}
	} else if faults := unprintable(l, p.files); len(faults) > 0 {
		return faults, nil
	}
	if err := p.fetchBilag(ctx, kanal); err != nil {
		return nil, err
	}
	if fault := provider.Check(&Post{Letter: l, Myndighed: p.authority, Files: p.files}); fault != nil {
		return forsendelse.Faults{fault}, nil //nolint:nilerr // it is among the faults
	}
	return nil, nil
}

func isTNO(d forsendelse.Document) bool { return d.Is("tno") }

func unprintable(l *forsendelse.Letter, files []forsendelse.Document) (faults forsendelse.Faults) {
	for _, d := range files {
		switch {
		case d.ID != "":
			faults = append(faults, d.Unusable("et bilag, der kun er angivet ved BilagIdentifikator, kan ikke printes"))
		case !d.Is("pdf") && !isTNO(d):
			faults = append(faults, d.Unusable("FilformatNavn er "+xsd.Quote(d.Format)+", men fysisk post kræver PDF eller TNO"))
		case isTNO(d) && statedPages(l) == 0:
			faults = append(faults, d.Unusable("TNO kræver en SideKvantitet fra 1 til "+strconv.Itoa(maxTNOPages)))
		}
	}
	return faults
}

func statedPages(l *forsendelse.Letter) int {
	if pages, err := strconv.Atoi(l.Parameters.Get(forsendelse.SideKvantitet)); err == nil && pages <= maxTNOPages {
		return pages
	}
	return 0
}

// fetchBilag gets the URL bilag that the channel cannot pass on, or that the sender wants attached.
func (p *planner) fetchBilag(ctx context.Context, kanal forsendelse.Kanal) error {
	fetched := 0
	for i := range p.files {
		d := &p.files[i]
		if d.URL == "" {
			continue
		}
		if err := fetch.CheckURL(d.URL); err != nil {
			return fejl.BadURL.With("[%s] %v", d.URL, err).At("VedhaeftningIndholdURLreference")
		}
		if !d.Stored && (d.Attach || kanal == forsendelse.Paper) {
			if err := p.fetch(ctx, d); err != nil {
				return err
			}
		}
		if fetched += d.Size; fetched > maxFetched {
			return fejl.FetchFailed.With("[%s] brevets URL-bilag fylder tilsammen over %d MiB", d.URL, maxFetched>>20).At("VedhaeftningIndholdURLreference")
		}
	}
	return nil
}

func (p *planner) fetch(ctx context.Context, d *forsendelse.Document) error {
	data, err := p.Fetch.Get(ctx, d.URL, p.authority.BilagHosts)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil && fetch.Temporary(err) && !p.trial && time.Since(p.letter.Received) < fetchPatience:
		return &Unreachable{errors.New("a URL bilag does not answer")}
	case err != nil:
		return fejl.FetchFailed.With("[%s] %v", d.URL, err).At("VedhaeftningIndholdURLreference")
	case p.trial:
		d.Data, d.Size, d.Stored = data, len(data), true
		return nil
	}
	if err := p.Letters.KeepFetched(ctx, p.letter, d.Bilag, data); err != nil {
		return err
	}
	// Another job may have stored its copy first, and that is the one that will be sent.
	stored, err := p.Letters.Files(ctx, p.letter, false)
	copy(p.files, stored)
	return err
}

// count finds the pages of each PDF. One that cannot be opened would be as useless to a recipient as to a printer.
func (p *planner) count(ctx context.Context) error {
	for i := range p.files {
		d := &p.files[i]
		if !d.Stored || d.Pages > 0 {
			continue
		}
		var err error
		if d.Is("pdf") {
			d.Pages, err = p.pages(ctx, *d)
		} else if d.Size == 0 {
			err = &pdf.Unreadable{Reason: "filen er tom"}
		}
		unreadable, isFault := errors.AsType[*pdf.Unreadable](err)
		switch {
		case isFault && d.URL != "":
			p.Faults = append(p.Faults, fejl.FetchedUnreadable.With("[%s] %s", d.URL, unreadable.Reason).At("VedhaeftningIndholdURLreference"))
		case isFault:
			p.Faults = append(p.Faults, d.Unusable(unreadable.Reason))
		case err != nil:
			return err
		}
	}
	return nil
}

type sharedBilag struct {
	masse uuid.UUID
	nr    int
}

func (p *planner) pages(ctx context.Context, d forsendelse.Document) (int, error) {
	if !d.Shared || p.trial {
		return p.PDF.Count(ctx, d.Data)
	}
	return p.shared.Get(ctx, sharedBilag{*p.letter.Masse, d.Nr}, func() (pages int, err error) {
		if d.Pages, err = p.PDF.Count(ctx, d.Data); err != nil {
			return 0, err
		}
		return d.Pages, p.Letters.KeepPages(ctx, p.letter, d)
	})
}

func (p *planner) price(ctx context.Context) error {
	if p.Kanal == "" {
		return nil
	}
	l := p.letter
	var pages []int
	for _, d := range p.files {
		pages = append(pages, d.Pages)
	}
	if p.Kanal == forsendelse.Paper && slices.ContainsFunc(p.files, isTNO) {
		pages = []int{statedPages(l)}
	}
	day := l.Earliest(time.Now())
	list, err := p.Letters.PrislisteAt(ctx, l.CVR, day)
	if err != nil {
		return err
	}
	var fault *fejl.Fejl
	if p.Quote, fault = list.Price(l, p.Kanal, pages, day); fault != nil {
		p.Faults = append(p.Faults, fault)
	}
	_, faults, err := p.stamps(ctx, l, p.Kanal, p.Quote.Kuvert, p.files)
	if p.Faults = append(p.Faults, faults...); err != nil || p.Quote.MinLetters == 0 {
		return err
	}
	return p.checkBulk(ctx)
}

// errMasseGrowing holds a Bulk letter back until its masseforsendelse is large enough, or is closed.
var errMasseGrowing = errors.New("waiting for more letters in the masseforsendelse")

func (p *planner) checkBulk(ctx context.Context) error {
	letters, growing, err := p.Letters.MasseSize(ctx, *p.letter.Masse, p.Quote.MinLetters)
	switch {
	case err != nil || letters >= p.Quote.MinLetters || growing && p.trial:
		return err
	case growing && time.Since(p.letter.Received) < retryWindow:
		return errMasseGrowing
	}
	return fejl.NotBulk.With("masseforsendelsen har %d breve, og Bulk kræver %d", letters, p.Quote.MinLetters).At(string(forsendelse.PostKategori))
}
