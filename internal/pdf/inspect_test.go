package pdf

import (
	"bytes"
	"errors"
	"fmt"
	"image/png"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func TestInspectAgreesWithPopplerOnTheSamples(t *testing.T) {
	pageSize := regexp.MustCompile(`(?m)^Page +(\d+) size:.*$`)
	for _, path := range Must(filepath.Glob(Shared(t, "samples/pdf") + "/*.pdf"))(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			file := Read(t, path)
			report, err := engine.Inspect(t.Context(), file, nil)
			if _, refused := engine.Count(t.Context(), file); refused != nil {
				wantUnreadable(t, err, refused.Error())
				return
			}
			OK(t, err)
			var notA4 []int
			sizes := pageSize.FindAllString(Run(t, file, "pdfinfo", "-l", "9999", "-"), -1)
			for i, line := range sizes {
				if !strings.Contains(line, "(A4)") {
					notA4 = append(notA4, i+1)
				}
			}
			if report.Pages != len(sizes) || !slices.Equal(report.NotA4, notA4) {
				t.Errorf("got %+v, want %d pages of which %v are not A4", report, len(sizes), notA4)
			}
			// pdffonts also lists fonts that are never used, so it can only confirm.
			listed := Run(t, file, "pdffonts", "-")
			for _, use := range report.Unembedded {
				if !regexp.MustCompile(regexp.QuoteMeta(use.Name) + ` .* no +(yes|no) +(yes|no) `).MatchString(listed) {
					t.Errorf("%v is not among the fonts that are not embedded:\n%s", use, listed)
				}
			}
		})
	}
}

func TestOnlyFontsThatPrintTextAreReported(t *testing.T) {
	const resources = "/Resources<</XObject<</X 5 0 R>>/Font<<" +
		"/H<</Subtype/Type1/BaseFont/Helvetica>>/A#20B<</Subtype/TrueType/BaseFont/ABCDEF+Arial#20Black>>" +
		"/E<</Subtype/TrueType/BaseFont/Inside/FontDescriptor<</FontFile2 5 0 R>>>>/T<</Subtype/Type3>>" +
		"/C<</Subtype/Type0/DescendantFonts[<</BaseFont/Calibri/FontDescriptor<<>>>>]>>>>>>"
	for content, want := range map[string]string{
		"BT /H 9 Tf (a) Tj (b) Tj ET":                   "[{Helvetica 1}]",
		"BT/A#20B 9 Tf[<41>]TJ/C 9 Tf(a)' ET":           "[{Arial Black 1} {Calibri 1}]",
		"/H 9 Tf /X Do":                                 "[{Helvetica 1}]",
		"/H 9 Tf q /E 9 Tf Q (a) Tj":                    "[{Helvetica 1}]",
		"BT /H 9 Tf ET BT /E 9 Tf (a) Tj /T 9 Tf (a)Tj": "[]",
		"BT /H 9 Tf 3 Tr (a) Tj ET":                     "[]",
		`/E 9 Tf (() \) /H 9 Tf) Tj % /H 9 Tf (a) Tj`:   "[]",
		"BI /W 1 /H 1 ID ( EI /H 9 Tf (a) Tj":           "[{Helvetica 1}]",
		"Q Tf Do Tj (":                                  "[]",
	} {
		file := onePage("", "/Contents 4 0 R"+resources, object{"", []byte(content)}, object{"/Subtype/Form", []byte("(a) Tj /X Do")})
		if got := Must(engine.Inspect(t.Context(), file, nil))(t).Unembedded; fmt.Sprint(got) != want {
			t.Errorf("%s: got %v, want %s", content, got, want)
		}
	}
}

func TestInspectNamesThePage(t *testing.T) {
	var files []string
	for _, file := range [][]byte{
		onePage("", "/MediaBox[0 0 842 595]"), onePage("", "/MediaBox[0 0 612 792]"), Sample("a", "b"),
		onePage("", "/MediaBox[0 0 700 900]/CropBox[9 9 604 851]"), onePage("", "/UserUnit 2"),
	} {
		files = append(files, Write(t, "part.pdf", file))
	}
	joined := Run(t, nil, "qpdf", slices.Concat([]string{"--warning-exit-0", "--empty", "--pages"}, files, []string{"--", "-"})...)
	if got := Must(engine.Inspect(t.Context(), []byte(joined), nil))(t); fmt.Sprint(got) != "{6 [2 6] [{Helvetica 3}] [] }" {
		t.Errorf("got %+v", got)
	}
}

func TestInkIsFoundWhereItIsPrinted(t *testing.T) {
	bottomRight := Box{Left: 150, Top: 250, Width: 70, Height: 60}
	for name, c := range map[string]struct {
		page, content string
		want          []bool
	}{
		"blank":              {"", " ", []bool{false, false}},
		"text in the window": {"", "BT /Helv 8 Tf 100 680 Td (.) Tj ET", []bool{true, false}},
		"a hairline":         {"", "0.1 w 0 680 m 595 680 l S", []bool{true, false}},
		"yellow":             {"", "1 1 0 rg 500 50 9 9 re f", []bool{false, true}},
		"white":              {"", "1 g 0 0 595 842 re f", []bool{false, false}},
		"just above":         {"", "0 715.5 595 99 re f", []bool{false, false}},
		"A5, enlarged":       {"/MediaBox[0 0 420 595]", "70 480 9 9 re f", []bool{true, false}},
		"upside down":        {"/Rotate 180", "90 750 9 9 re f", []bool{false, true}},
		"for the screen":     {"/Annots[<</Subtype/Link/Border[0 0 3]/Rect[90 670 120 690]>>]", " ", []bool{false, false}},
	} {
		file := onePage("", "/Contents 4 0 R/Resources<<"+helvetica+">>"+c.page, object{"", []byte(c.content)})
		if got := Must(engine.Inspect(t.Context(), file, []Box{window, bottomRight}))(t).Inked; !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestRenderDrawsTheChosenPageOnA4(t *testing.T) {
	square := onePage("", "/MediaBox[0 0 420 595]/Contents 4 0 R", object{"", []byte("1 0 0 rg 0 297.5 210 297.5 re f")})
	file := composed(t, Layout{}, Sample(""), square)
	for page, want := range map[int]float64{1: 0, 2: 0.25 * 2 / 3} {
		picture := Must(png.Decode(bytes.NewReader(Must(engine.Render(t.Context(), file, page, 36))(t))))(t)
		size := picture.Bounds().Size()
		if share := ink(picture) / float64(size.X*size.Y); size.X != 298 || size.Y != 421 || share < want-0.005 || share > want+0.005 {
			t.Errorf("page %d: %v with %.3f of ink, want %.3f", page, size, share, want)
		}
		if r, g, b, _ := picture.At(9, 9).RGBA(); page == 2 && (r != 0xffff || g+b != 0) {
			t.Errorf("the top left corner is %v, not red", picture.At(9, 9))
		}
	}
	for _, page := range []int{0, 3} {
		if _, err := engine.Render(t.Context(), file, page, 36); !errors.Is(err, ErrNoPage) {
			t.Errorf("page %d: got %v", page, err)
		}
	}
	if _, err := engine.Render(t.Context(), file, 1, maxDPI+1); err == nil {
		t.Error("any resolution is accepted")
	}
	_, err := engine.Render(t.Context(), []byte("tekst"), 1, 36)
	wantUnreadable(t, err, "ikke en PDF")
}
