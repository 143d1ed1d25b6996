package pdf

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/png"
	"math"
)

const (
	minDPI, maxDPI = 10, 300
	inkDPI         = 100
	// paperWhite is the darkest value of a colour channel that is not ink. A scan's background is seldom 255.
	paperWhite = 0xe8
)

// ErrNoPage is returned for a page number that the file does not have.
var ErrNoPage = errors.New("the file has no such page")

// Report says how fit for print a file is. Pages are numbered from 1.
type Report struct {
	Pages      int
	NotA4      []int     // the pages that are scaled in print; A4 on its side is only turned
	Unembedded []FontUse // each font once
	Inked      []bool    // for each box, whether the first page, fitted to A4, has content there
	// Placeholder is why Compose would refuse the file although it has pages, in Danish.
	Placeholder string
}

// FontUse names a font and the first page on which text is printed in it.
type FontUse struct {
	Name string
	Page int
}

// Inspect examines a file as it would be printed. Boxes need pdfium, so without them it is much cheaper.
func (e *Engine) Inspect(ctx context.Context, file []byte, boxes []Box) (Report, error) {
	r, err := e.do(ctx, request{Operation: inspect, Files: [][]byte{file}, Boxes: boxes})
	return r.Report, err
}

// Render returns a PNG of one page as it would be printed, fitted to A4, at 10 to 300 dpi.
func (e *Engine) Render(ctx context.Context, file []byte, page, dpi int) ([]byte, error) {
	if dpi < minDPI || dpi > maxDPI {
		return nil, fmt.Errorf("%d dpi is not from %d to %d", dpi, minDPI, maxDPI)
	}
	r, err := e.do(ctx, request{Operation: render, Files: [][]byte{file}, Page: page, DPI: dpi})
	if err == nil && r.File == nil {
		err = fmt.Errorf("page %d of %d: %w", page, r.Pages, ErrNoPage)
	}
	return r.File, err
}

func (t *tools) inspect(s *source, boxes []Box) (reply, error) {
	fonts, err := s.unembedded()
	if err != nil {
		return reply{}, err
	}
	report := Report{Pages: len(s.pages), Unembedded: fonts, Placeholder: s.placeholder()}
	for i, p := range s.pages {
		box, unit := s.box(p), s.number(p.dict["UserUnit"])
		if unit <= 0 {
			unit = 1
		}
		if upright := (rect{0, 0, min(box.width(), box.height()) * unit, max(box.width(), box.height()) * unit}); !upright.isA4() {
			report.NotA4 = append(report.NotA4, i+1)
		}
	}
	if len(boxes) == 0 {
		return reply{Report: report}, nil
	}
	err = t.picture(s, 1, inkDPI, func(picture image.Image) error {
		for _, box := range boxes {
			report.Inked = append(report.Inked, inked(picture, box))
		}
		return nil
	})
	return reply{Report: report}, err
}

// inked looks only at pixels wholly inside the box, so that content which ends at its edge does not count.
func inked(picture image.Image, box Box) bool {
	perMM := float64(picture.Bounds().Dy()) / (a4Height / pointsPerMM)
	inside := image.Rectangle{
		Min: image.Pt(int(math.Ceil(box.Left*perMM)), int(math.Ceil(box.Top*perMM))),
		Max: image.Pt(int((box.Left+box.Width)*perMM), int((box.Top+box.Height)*perMM)),
	}.Intersect(picture.Bounds())
	for y := inside.Min.Y; y < inside.Max.Y; y++ {
		for x := inside.Min.X; x < inside.Max.X; x++ {
			if r, g, b, _ := picture.At(x, y).RGBA(); min(r, g, b)>>8 < paperWhite {
				return true
			}
		}
	}
	return false
}

func (t *tools) render(s *source, page, dpi int) (reply, error) {
	if page < 1 || page > len(s.pages) {
		return reply{Pages: len(s.pages)}, nil
	}
	var file bytes.Buffer
	err := t.picture(s, page, dpi, func(picture image.Image) error {
		return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&file, picture)
	})
	return reply{File: file.Bytes()}, err
}

// picture draws a page from the very file that a printer would get.
func (t *tools) picture(s *source, page, dpi int, use func(image.Image) error) error {
	single := *s
	single.pages = s.pages[page-1 : page]
	file, err := merge([]*source{&single}, Layout{})
	if err != nil {
		return err
	}
	viewer, err := t.pdfium()
	if err != nil {
		return err
	}
	return viewer.draw(file, dpi, use)
}
