package pdf

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
)

// Sizes of stamped text, in points.
const (
	smallestUnwrapped = 8
	smallest          = 5
	lineSpacing       = 1.15
)

// Box is a place on an A4 page, in millimetres from its top left corner.
type Box struct {
	Left   float64 `json:"left" yaml:"left"`
	Top    float64 `json:"top" yaml:"top"`
	Width  float64 `json:"width" yaml:"width"`
	Height float64 `json:"height" yaml:"height"`
}

// OnPage reports whether the box has room for text and lies within A4.
func (b Box) OnPage() bool {
	return b.Left >= 0 && b.Top >= 0 && b.Width >= 10 && b.Height >= 3 && b.Left+b.Width <= 210 && b.Top+b.Height <= 297
}

// Stamp is text to print in a box. It is set smaller than Size, or wrapped, when it must be.
type Stamp struct {
	Box   Box
	Lines []string
	Size  float64
}

// Check says, in Danish, why the stamp cannot be printed.
func (s Stamp) Check() error {
	_, _, err := s.fit()
	return err
}

var face = sync.OnceValue(func() *sfnt.Font {
	parsed, err := sfnt.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err)
	}
	return parsed
})

// advances holds each character's width at a size of one point.
type advances map[rune]float64

func (a advances) learn(text string) error {
	const units = 2048
	var buffer sfnt.Buffer
	for _, r := range text {
		glyph, _ := face().GlyphIndex(&buffer, r)
		// The font has Hebrew, but it would come out backwards.
		if glyph == 0 || unicode.In(r, unicode.Hebrew, unicode.Co, unicode.Cc) {
			return fmt.Errorf("tegnet %q (%U) kan ikke trykkes", r, r)
		}
		advance, _ := face().GlyphAdvance(&buffer, glyph, fixed.I(units), font.HintingNone)
		a[r] = float64(advance.Round()) / units
	}
	return nil
}

// wrap breaks a line at spaces, or inside a word that is too long by itself.
func (a advances) wrap(line string, room float64) []string {
	width, lastSpace := 0.0, 0
	for i, r := range line {
		if r == ' ' {
			lastSpace = i
		}
		if width += a[r]; width > room && i > 0 {
			if lastSpace > 0 {
				i = lastSpace
			}
			return append([]string{line[:i]}, a.wrap(strings.TrimSpace(line[i:]), room)...)
		}
	}
	return []string{line}
}

func (s Stamp) fit() (lines []string, size float64, err error) {
	widths := advances{}
	var given []string
	for _, line := range s.Lines {
		visible := strings.Map(func(r rune) rune {
			if unicode.Is(unicode.Cf, r) {
				return -1
			}
			return r
		}, norm.NFC.String(line))
		if line = strings.Join(strings.Fields(visible), " "); line != "" {
			given = append(given, line)
		}
		if err := widths.learn(line); err != nil {
			return nil, 0, err
		}
	}
	for _, mayWrap := range []bool{false, true} {
		for size = s.Size; size >= smallest; size -= 0.5 {
			lines = nil
			for _, line := range given {
				lines = append(lines, widths.wrap(line, s.Box.Width*pointsPerMM/size)...)
			}
			unwrapped := len(lines) == len(given) && size >= min(s.Size, smallestUnwrapped)
			if (mayWrap || unwrapped) && float64(len(lines))*size*lineSpacing <= s.Box.Height*pointsPerMM {
				return lines, size, nil
			}
		}
	}
	return nil, 0, fmt.Errorf("teksten kan ikke være i et felt på %g × %g mm", s.Box.Width, s.Box.Height)
}

// stampPage returns an A4 page with only the stamps on it.
func stampPage(stamps []Stamp) (*source, error) {
	const ascent = 0.9
	doc := fpdf.New("P", "pt", "A4", "")
	doc.AddUTF8FontFromBytes("LiberationSans", "", liberationsansregular.TTF)
	doc.AddPage()
	for _, s := range stamps {
		lines, size, err := s.fit()
		if err != nil {
			return nil, err
		}
		doc.SetFont("LiberationSans", "", size)
		for i, line := range lines {
			doc.Text(s.Box.Left*pointsPerMM, s.Box.Top*pointsPerMM+size*(ascent+float64(i)*lineSpacing), line)
		}
	}
	var file bytes.Buffer
	if err := doc.Output(&file); err != nil {
		return nil, err
	}
	return parse(file.Bytes())
}
