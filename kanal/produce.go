package kanal

import (
	"context"
	"errors"
	"slices"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/pdf"
)

// stamps returns what must be printed on a letter's first page, and why any of it cannot be.
func (d *Dispatcher) stamps(ctx context.Context, l *forsendelse.Letter, kanal forsendelse.Kanal, kuvert string, files []forsendelse.Document) ([]forsendelse.Stamp, forsendelse.Faults, error) {
	places, err := d.Letters.SkabelonFor(ctx, l, kuvert)
	if err != nil {
		return nil, nil, err
	}
	stamps, faults := l.Stamps(places)
	switch {
	case len(stamps) == 0:
	case kanal == forsendelse.Digital && !files[0].Is("pdf"):
		// The stamps are there for the envelope, and Digital Post has none.
		return nil, nil, nil
	case kanal == forsendelse.Paper && slices.ContainsFunc(files, isTNO):
		faults = append(faults, files[slices.IndexFunc(files, isTNO)].Unusable("et brev med TNO kan ikke få påtryk"))
	}
	return stamps, faults, nil
}

// produce returns the files as the channel takes them: see Post. A refusal is a *fejl.Fejl.
func (d *Dispatcher) produce(ctx context.Context, l *forsendelse.Letter, kanal forsendelse.Kanal, kuvert string, files []forsendelse.Document) ([]forsendelse.Document, error) {
	stamps, faults, err := d.stamps(ctx, l, kanal, kuvert, files)
	if err = errors.Join(err, faults.Err()); err != nil {
		return nil, err
	}
	merged := 1
	if kanal == forsendelse.Paper {
		merged = len(files)
	}
	if kanal == forsendelse.Digital && len(stamps) == 0 || kanal == forsendelse.Paper && slices.ContainsFunc(files, isTNO) {
		return files, nil
	}
	layout := pdf.Layout{Duplex: kanal == forsendelse.Paper && l.Duplex()}
	for _, stamp := range stamps {
		layout.Stamps = append(layout.Stamps, stamp.Stamp)
	}
	var parts [][]byte
	for _, file := range files[:merged] {
		parts = append(parts, file.Data)
	}
	main := files[0]
	main.Data, err = d.PDF.Compose(ctx, parts, layout)
	if unreadable, ok := errors.AsType[*pdf.Unreadable](err); ok {
		return nil, fejl.ProductionFailed.With("%s", unreadable.Reason)
	}
	main.Size = len(main.Data)
	return append([]forsendelse.Document{main}, files[merged:]...), err
}

var errDocumentsGone = errors.New("the letter's documents are no longer stored")

// post loads and produces a prepared letter.
func (d *Dispatcher) post(ctx context.Context, l *forsendelse.Letter) (*Post, error) {
	authority, err := d.Myndigheder.Myndighed(ctx, l.CVR)
	if err != nil {
		return nil, err
	}
	files, err := d.Letters.Files(ctx, l, true)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(files, func(f forsendelse.Document) bool { return !f.Stored && (f.URL == "" && f.ID == "" || f.Attach) }) {
		return nil, errDocumentsGone
	}
	files, err = d.produce(ctx, l, l.Kanal, l.Quote.Kuvert, files)
	return &Post{Letter: l, Myndighed: authority, Files: files}, err
}
