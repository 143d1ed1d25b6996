package forsendelse

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/xsd"
)

// Skabelonsaet says where stamps go on the first page, for each KuvertTypeKode.
type Skabelonsaet struct {
	Name     string              `json:"name" yaml:"name"`
	Kuverter map[string]Skabelon `json:"kuverter" yaml:"kuverter"`
}

// Skabelon has the places for one kind of envelope.
type Skabelon struct {
	Modtager pdf.Box `json:"modtager" yaml:"modtager"`
	Afsender pdf.Box `json:"afsender" yaml:"afsender"`
	Dato     pdf.Box `json:"dato" yaml:"dato"`
}

// StandardSkabelonsaet suits envelopes with the window on the left. The sender is one line above the recipient.
func StandardSkabelonsaet() *Skabelonsaet {
	window := func(top float64) Skabelon {
		return Skabelon{
			Afsender: pdf.Box{Left: 22, Top: top, Width: 82, Height: 7},
			Modtager: pdf.Box{Left: 22, Top: top + 8, Width: 82, Height: 30},
			Dato:     pdf.Box{Left: 135, Top: top + 8, Width: 58, Height: 15},
		}
	}
	return &Skabelonsaet{Name: "Standard", Kuverter: map[string]Skabelon{"C5": window(42), "C4": window(48)}}
}

// For returns the places for an envelope. Those that the set lacks are the built-in ones.
func (s *Skabelonsaet) For(kuvert string) Skabelon {
	kuvert = cmp.Or(kuvert, "C5")
	standard := StandardSkabelonsaet().Kuverter
	return cmp.Or(s.Kuverter[kuvert], standard[kuvert], s.Kuverter["C4"], standard["C4"])
}

// Check returns what is wrong with the set.
func (s *Skabelonsaet) Check() (ps rule.Problems) {
	ps.RequireName(s.Name, "name")
	kinds := xsd.Values(string(Kuvert))
	for _, kuvert := range slices.Sorted(maps.Keys(s.Kuverter)) {
		ps.Require(slices.Contains(kinds, kuvert), rule.Path("kuverter", kuvert), "must be one of %v", kinds)
		places := s.Kuverter[kuvert]
		for i, box := range []pdf.Box{places.Modtager, places.Afsender, places.Dato} {
			ps.Require(box.OnPage(), rule.Path("kuverter", kuvert, []string{"modtager", "afsender", "dato"}[i]),
				"must be at least 10 by 3 mm and lie within A4")
		}
	}
	return ps
}

// Stamp is text that the letter asks to have on its first page.
type Stamp struct {
	pdf.Stamp
	Indicator Parameter
}

// Stamps returns what the letter's indicators ask for, and why any of it cannot be printed.
func (l *Letter) Stamps(places Skabelon) (stamps []Stamp, faults Faults) {
	add := func(indicator Parameter, box pdf.Box, size float64, lines ...string) {
		stamp := pdf.Stamp{Box: box, Lines: lines, Size: size}
		if err := stamp.Check(); err != nil {
			faults.add(fejl.ProductionFailed.With("%s: %v", indicator, err).At(string(indicator)))
		}
		stamps = append(stamps, Stamp{stamp, indicator})
	}
	if l.Parameters.Is(StampModtager) && l.Adresse.Complete() {
		add(StampModtager, places.Modtager, 10, l.Adresse.Label()...)
	}
	if l.Parameters.Is(StampAfsender) {
		if l.Afsender.Complete() {
			add(StampAfsender, places.Afsender, 7, oneLine(l.Afsender.Label()))
		} else {
			faults.add(fejl.ParameterRequired.With("ForsendelseAfsender, når %s er sat", StampAfsender).At("ForsendelseAfsender"))
		}
	}
	if l.Parameters.Is(StampDato) {
		day := l.Transaktion.In(danish.Zone)
		if given := l.Parameters.Get(BrevDato); given != "" {
			day = writtenDay(given)
		}
		add(StampDato, places.Dato, 9, danish.LongDate(day), oneLine([]string{l.Parameters.Get(Bruger)}))
	}
	return stamps, faults
}

func oneLine(lines []string) string {
	return strings.Join(strings.Fields(strings.Join(lines, ", ")), " ")
}

// writtenDay returns the day that a date names, whatever zone it is given in.
func writtenDay(date string) time.Time {
	return xsd.Time(date[:min(len(date), len(time.DateOnly))], danish.Zone)
}
