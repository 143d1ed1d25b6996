package kanal

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/xsd"
)

// Kontrol is what a letter would come to if it were sent now.
type Kontrol struct {
	Kanal     forsendelse.Kanal `json:"kanal"` // empty when none can take it
	Sider     int               `json:"sider"`
	Ark       int               `json:"ark"`
	PrisOere  int64             `json:"prisOere"`
	Fejl      []Finding         `json:"fejl"`
	Advarsler []Finding         `json:"advarsler"`

	Kuvert     string `json:"kuvert,omitempty"`
	Modtagelse string `json:"modtagelsesDato,omitempty"`
	// Places is where the window and the stamps are on the first page.
	Places forsendelse.Skabelon `json:"-"`

	letter *forsendelse.Letter
	files  []forsendelse.Document
}

// Finding is a fault, with the code that a real send would give, or a warning.
type Finding struct {
	Kode    int    `json:"kode"`
	Tekst   string `json:"tekst"`
	Element string `json:"element,omitempty"`
	Side    int    `json:"side,omitempty"` // within the document that Element names
}

// The codes of warnings, which the interface itself does not have.
const (
	WarnNotA4       = 9001
	WarnFont        = 9002
	WarnUnderStamp  = 9003
	WarnEmptyWindow = 9004
	WarnUnit        = 9005
)

// maxPageWarnings keeps a long document of the wrong size from drowning the other findings.
const maxPageWarnings = 10

// Check plans a letter by the rules of a real send, and stores nothing. It takes what forsendelse.Admit
// returned, so the draft may be nil.
func (d *Dispatcher) Check(ctx context.Context, draft *forsendelse.Draft, faults forsendelse.Faults) (*Kontrol, error) {
	k := &Kontrol{Fejl: []Finding{}, Advarsler: []Finding{}}
	k.AddFaults(faults)
	if draft == nil {
		return k, nil
	}
	if draft.UnitWarning != "" {
		element := forsendelse.Enhed
		if draft.Parameters.Get(element) == "" {
			element = forsendelse.Bruger
		}
		k.Advarsler = append(k.Advarsler, Finding{Kode: WarnUnit, Tekst: draft.UnitWarning, Element: string(element)})
	}
	files, err := d.Letters.DraftFiles(ctx, draft)
	if err != nil {
		return nil, err
	}
	plan, err := d.plan(ctx, &draft.Letter, files, true)
	if err != nil {
		return nil, err
	}
	k.AddFaults(plan.Faults)
	k.letter, k.files = &draft.Letter, plan.files
	k.Kanal, k.Sider, k.Ark, k.PrisOere = plan.Kanal, plan.Quote.Pages, plan.Quote.Sheets, plan.Quote.Price
	k.Kuvert, k.Modtagelse = plan.Quote.Kuvert, plan.Quote.Modtagelse
	if k.Kanal == "" {
		for _, file := range k.files {
			k.Sider += file.Pages
		}
	}
	if k.Places, err = d.Letters.SkabelonFor(ctx, k.letter, k.Kuvert); err != nil {
		return nil, err
	}
	return k, d.warn(ctx, k)
}

// AddFaults adds those that the report does not have.
func (k *Kontrol) AddFaults(faults forsendelse.Faults) {
	for _, fault := range faults {
		if finding := (Finding{Kode: int(fault.Kode), Tekst: fault.Tekst, Element: fault.Element}); !slices.Contains(k.Fejl, finding) {
			k.Fejl = append(k.Fejl, finding)
		}
	}
}

func (d *Dispatcher) warn(ctx context.Context, k *Kontrol) error {
	stamps, _ := k.letter.Stamps(k.Places)
	for _, file := range k.files {
		if file.Pages == 0 {
			continue
		}
		var boxes []pdf.Box
		if file.Main() {
			for _, stamp := range stamps {
				boxes = append(boxes, stamp.Box)
			}
			if k.Kanal == forsendelse.Paper && !k.letter.Parameters.Is(forsendelse.StampModtager) {
				boxes = append(boxes, k.Places.Modtager)
			}
		}
		report, err := d.PDF.Inspect(ctx, file.Data, boxes)
		if unreadable, ok := errors.AsType[*pdf.Unreadable](err); ok {
			k.AddFaults(forsendelse.Faults{fejl.ProductionFailed.With("%s", unreadable.Reason)})
			continue
		} else if err != nil {
			return err
		}
		if composed := k.Kanal == forsendelse.Paper || file.Main() && len(stamps) > 0; composed && report.Placeholder != "" {
			k.AddFaults(forsendelse.Faults{fejl.ProductionFailed.With("%s", report.Placeholder)})
		}
		k.warnOf(file, report, stamps)
	}
	return nil
}

func (k *Kontrol) warnOf(file forsendelse.Document, report pdf.Report, stamps []forsendelse.Stamp) {
	element, name := "MeddelelseIndholdData", "hoveddokumentet"
	if !file.Main() {
		element, name = "Bilag", "bilaget "+xsd.Quote(file.Name)
	}
	warn := func(kode, page int, format string, args ...any) {
		k.Advarsler = append(k.Advarsler, Finding{Kode: kode, Tekst: fejl.Clean(fmt.Sprintf(format, args...)), Element: element, Side: page})
	}
	for i, page := range report.NotA4 {
		if i == maxPageWarnings {
			warn(WarnNotA4, page, "Yderligere %d sider i %s er ikke A4", len(report.NotA4)-i, name)
			break
		}
		warn(WarnNotA4, page, "Side %d i %s er ikke A4 og skaleres ved print", page, name)
	}
	for _, font := range report.Unembedded {
		warn(WarnFont, font.Page, "Skriften %s på side %d i %s er ikke indlejret og kan blive erstattet", xsd.Quote(font.Name), font.Page, name)
	}
	for i, inked := range report.Inked {
		switch {
		case i < len(stamps) && inked:
			warn(WarnUnderStamp, 1, "Der står noget på side 1, hvor %s sætter sit påtryk", stamps[i].Indicator)
		case i >= len(stamps) && !inked:
			warn(WarnEmptyWindow, 1, "Kuvertens rude er tom: skriv adressen i dokumentet, eller sæt %s", forsendelse.StampModtager)
		}
	}
}

// Preview returns the PDF that a checked letter without faults would be printed as. A refusal is a *fejl.Fejl.
func (d *Dispatcher) Preview(ctx context.Context, k *Kontrol) ([]byte, error) {
	if len(k.Fejl) > 0 {
		return nil, &fejl.Fejl{Kode: fejl.Kode(k.Fejl[0].Kode), Tekst: k.Fejl[0].Tekst, Element: k.Fejl[0].Element}
	}
	return d.printed(ctx, k.letter, k.Kuvert, k.files)
}

// Printed is Preview for a letter that has been accepted.
func (d *Dispatcher) Printed(ctx context.Context, l *forsendelse.Letter) ([]byte, error) {
	files, err := d.Letters.Files(ctx, l, true)
	if err != nil {
		return nil, err
	}
	if !files[0].Stored {
		return nil, fejl.NotFound.With("dokumenterne er slettet")
	}
	return d.printed(ctx, l, l.Quote.Kuvert, files)
}

func (d *Dispatcher) printed(ctx context.Context, l *forsendelse.Letter, kuvert string, files []forsendelse.Document) ([]byte, error) {
	files = slices.DeleteFunc(slices.Clone(files), func(f forsendelse.Document) bool { return !f.Stored })
	for _, file := range files {
		if !file.Is("pdf") {
			return nil, file.Unusable("kun PDF kan vises, og FilformatNavn er " + xsd.Quote(file.Format))
		}
	}
	produced, err := d.produce(ctx, l, forsendelse.Paper, kuvert, files)
	if err != nil {
		return nil, err
	}
	return produced[0].Data, nil
}
