package pdf

import (
	"bytes"
	"compress/zlib"
	"errors"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

var (
	engine = NewEngine()
	window = Box{Left: 20, Top: 45, Width: 85, Height: 30}
)

func TestMain(m *testing.M) {
	m.Run()
	engine.Close()
}

func composed(t *testing.T, layout Layout, files ...[]byte) []byte {
	t.Helper()
	file := Must(engine.Compose(t.Context(), files, layout))(t)
	Run(t, nil, "qpdf", "--check", "--warning-exit-0", Write(t, "out.pdf", file))
	return file
}

func wantUnreadable(t *testing.T, err error, reason string) {
	t.Helper()
	if u, ok := errors.AsType[*Unreadable](err); !ok || !strings.Contains(u.Reason, reason) {
		t.Fatalf("got %v, want unreadable: %s", err, reason)
	}
}

// firstPage renders with poppler, which shares no code with the product. pdftocairo prints, and so leaves
// out what is only for the screen, such as the frames of links. Thin lines keep their true weight: left to
// itself, poppler widens them to a pixel in some files and not in others.
func firstPage(t *testing.T, file []byte) image.Image {
	t.Helper()
	printed := Run(t, file, "pdftocairo", "-pdf", "-l", "1", "-", "-")
	return Must(png.Decode(strings.NewReader(Run(t, []byte(printed), "pdftoppm", "-png", "-r", "40", "-thinlinemode", "shape", "-singlefile", "-"))))(t)
}

func ink(picture image.Image) (total float64) {
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			r, g, b, _ := picture.At(x, y).RGBA()
			total += 1 - float64(r+g+b)/(3*0xffff)
		}
	}
	return total
}

// onePage builds a file by hand. Extra objects are numbered from 4, and object 3 is the page.
func onePage(catalog, page string, extra ...object) []byte {
	out := &output{}
	out.add("<</Type/Catalog/Pages 2 0 R" + catalog + ">>")
	out.add("<</Type/Pages/Count 1/Kids[3 0 R]/MediaBox[0 0 595 842]>>")
	out.add("<</Type/Page/Parent 2 0 R" + page + ">>")
	for _, o := range extra {
		if o.stream != nil {
			out.addStream(o.text, o.stream)
		} else {
			out.add(o.text)
		}
	}
	return out.finish(1)
}

const helvetica = "/Font<</Helv<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>"

func TestSamplesAreCountedMergedAndStamped(t *testing.T) {
	dir := Shared(t, "samples/pdf")
	for _, row := range strings.Split(strings.TrimSpace(string(Read(t, dir+"/pages.tsv"))), "\n")[1:] {
		fields := strings.Split(row, "\t")
		t.Run(fields[0], func(t *testing.T) {
			t.Parallel()
			file := Read(t, filepath.Join(dir, fields[0]))
			pages, err := engine.Count(t.Context(), file)
			if reason, bad := map[string]string{"needs-password": "adgangskode", "damaged": "beskadiget"}[fields[1]]; bad {
				wantUnreadable(t, err, reason)
				return
			}
			if err != nil || strconv.Itoa(pages) != fields[1] {
				t.Fatalf("counted %d (%v), want %s", pages, err, fields[1])
			}
			out := composed(t, Layout{Stamps: []Stamp{{Box: window, Size: 10, Lines: []string{"Søren Ærø"}}}}, file, Sample("Bilag"))
			texts := PageTexts(t, out)
			if len(texts) != pages+1 || texts[pages] != "Bilag" || !strings.Contains(Run(t, out, "pdftotext", "-raw", "-l", "1", "-", "-"), "Søren Ærø") {
				t.Errorf("%d pages, or the stamp or the bilag is missing: %.200q", len(texts), texts)
			}
			if sizes := Run(t, out, "pdfinfo", "-l", "9999", "-"); strings.Count(sizes, "595.276 x 841.89") != pages+1 {
				t.Errorf("not all A4:\n%s", sizes)
			}
			if strings.Contains(fields[2], "A4") {
				before, after := ink(firstPage(t, file)), ink(firstPage(t, composed(t, Layout{}, file)))
				if after < before*0.95 || after > before*1.05 {
					t.Errorf("the first page had %.0f of ink and now has %.0f", before, after)
				}
			}
		})
	}
}

func TestDuplexStartsEachFileOnANewSheet(t *testing.T) {
	files := [][]byte{Sample("a"), Sample("b1", "b2"), Sample("c")}
	for duplex, want := range map[bool][]string{false: {"a", "b1", "b2", "c"}, true: {"a", "", "b1", "b2", "c"}} {
		if got := PageTexts(t, composed(t, Layout{Duplex: duplex}, files...)); !slices.Equal(got, want) {
			t.Errorf("duplex %v: got %q, want %q", duplex, got, want)
		}
	}
}

func TestPermissionFlagsDoNotStopPrinting(t *testing.T) {
	plain := Write(t, "plain.pdf", Sample("en", "to"))
	for _, how := range []string{"40 --print=n", "128 --print=none --use-aes=n", "128 --print=none --extract=n --use-aes=y", "256 --print=none --modify=none"} {
		args := slices.Concat([]string{"--allow-weak-crypto", "--encrypt", "", "owner"}, strings.Fields(how), []string{"--", plain, "-"})
		locked := []byte(Run(t, nil, "qpdf", args...))
		if got := PageTexts(t, composed(t, Layout{}, locked)); !slices.Equal(got, []string{"en", "to"}) {
			t.Errorf("%s: got %q", how, got)
		}
		if _, err := parse(locked); err != nil {
			t.Errorf("%s: needs pdfium: %v", how, err)
		}
		repaired := Must(engine.do(t.Context(), request{Operation: compose, Files: [][]byte{locked}, RepairFirst: true}))(t)
		if got := PageTexts(t, repaired.File); !slices.Equal(got, []string{"en", "to"}) {
			t.Errorf("%s, by pdfium: got %q", how, got)
		}
	}
}

func TestFaultsThatViewersOverlook(t *testing.T) {
	good := Sample("en", "to")
	for name, file := range map[string][]byte{
		"text before the header": append([]byte("HTTP/1.1 200 OK\r\n\r\n"), good...),
		"padding after the end":  append(slices.Clone(good), make([]byte, 3000)...),
		"wrong startxref":        regexp.MustCompile(`startxref\n\d+`).ReplaceAll(good, []byte("startxref\n7")),
		"no xref table":          regexp.MustCompile(`(?s)xref\n0 .*trailer`).ReplaceAll(good, []byte("trailer")),
		"wrong stream length":    regexp.MustCompile(`/Length \d\d`).ReplaceAll(good, []byte("/Length 11")),
		"too long a stream":      regexp.MustCompile(`/Length \d\d`).ReplaceAll(good, []byte("/Length 99")),
		"no page count":          bytes.Replace(good, []byte("/Count 2"), []byte("        "), 1),
	} {
		t.Run(name, func(t *testing.T) {
			if pages, err := engine.Count(t.Context(), file); pages != 2 {
				t.Fatalf("counted %d: %v", pages, err)
			}
			if got := PageTexts(t, composed(t, Layout{}, file)); !slices.Equal(got, []string{"en", "to"}) {
				t.Errorf("got %q", got)
			}
		})
	}
}

func TestRuinedFilesAreRefused(t *testing.T) {
	good := Sample("en")
	for name, c := range map[string]struct {
		file   []byte
		reason string
	}{
		"empty":           {nil, "ikke en PDF"},
		"text":            {[]byte("Kære borger"), "ikke en PDF"},
		"cut short":       {good[:len(good)/4], "beskadiget"},
		"content missing": {onePage("", "/Contents 9 0 R"), "beskadiget"},
		"tree in a loop":  {bytes.Replace(onePage("", ""), []byte("Kids[3"), []byte("Kids[2"), 1), "beskadiget"},
		"too many pages":  {Sample(make([]string, maxPages+1)...), "over 5000 sider"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := engine.Count(t.Context(), c.file)
			wantUnreadable(t, err, c.reason)
		})
	}
}

func TestALimitEndsTheWorkerAndNotTheProgram(t *testing.T) {
	var packed bytes.Buffer
	packer := Must(zlib.NewWriterLevel(&packed, zlib.BestSpeed))(t)
	Must(packer.Write(make([]byte, 48<<20)))(t)
	OK(t, packer.Close())
	bomb := onePage("", "/Contents 4 0 R", object{"/Filter/FlateDecode", packed.Bytes()})

	for name, limit := range map[string]func(*Engine){
		"memory": func(e *Engine) { e.memoryLimit = 48 << 20 },
		"time":   func(e *Engine) { e.timeLimit = time.Nanosecond },
	} {
		t.Run(name, func(t *testing.T) {
			e := NewEngine()
			defer e.Close()
			limit(e)
			_, err := e.Compose(t.Context(), [][]byte{bomb}, Layout{})
			wantUnreadable(t, err, "tid og hukommelse")
			e.timeLimit = defaultTimeLimit
			if pages, err := e.Count(t.Context(), Sample("en")); pages != 1 {
				t.Errorf("the next file: %d pages, %v", pages, err)
			}
		})
	}
}

func TestAWorkerKilledFromOutsideDoesNotCondemnTheFile(t *testing.T) {
	w := Must(startWorker())(t)
	OK(t, w.cmd.Process.Signal(os.Kill))
	if _, err := w.call(t.Context(), request{Files: [][]byte{Sample("en")}}, time.Minute); err == nil || errors.Is(err, errWorkerDied) {
		t.Fatalf("got %v, want an error that is retried", err)
	}
}

func TestFilledFieldsStayVisible(t *testing.T) {
	field := "<</Type/Annot/Subtype/Widget/FT/Tx/T(navn)/V(Udfyldt)/DA(/Helv 12 Tf 0 g)/Rect[100 500 300 520]%s>>"
	drawn := func(text string) object {
		return object{"/BBox[0 0 200 20]/Resources<<" + helvetica + ">>", []byte("BT /Helv 12 Tf 2 5 Td (" + text + ") Tj ET")}
	}
	for name, c := range map[string]struct{ form, widget, shown, want string }{
		"with appearance":      {"", "/F 4/AP<</N 5 0 R>>", "Udfyldt", "Udfyldt"},
		"without a print flag": {"", "/AP<</N 5 0 R>>", "Udfyldt", "Udfyldt"},
		"without appearance":   {"", "/F 4", "", "Udfyldt"},
		"stale appearance":     {"/NeedAppearances true", "/F 4/AP<</N 5 0 R>>", "Gammel", "Udfyldt"},
		"hidden":               {"", "/F 6/AP<</N 5 0 R>>", "Udfyldt", ""},
	} {
		file := onePage("/AcroForm<</Fields[4 0 R]/DR<<"+helvetica+">>"+c.form+">>", "/Annots[4 0 R]",
			object{text: fmt.Sprintf(field, c.widget)}, drawn(c.shown))
		if got := PageTexts(t, composed(t, Layout{}, file)); got[0] != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestATextBoxWithoutAppearanceIsPrintedInItsPlace(t *testing.T) {
	box := func(contents string) []byte {
		return onePage("", "/Annots[4 0 R]", object{text: "<</Subtype/FreeText/F 4/Rect[100 500 300 540]/DA(/Helv 12 Tf)/Contents" + contents + ">>"})
	}
	out := composed(t, Layout{}, box(`(R\345dhus\rTorvet)`))
	if got := Run(t, out, "pdftotext", "-x", "100", "-y", "302", "-W", "200", "-H", "40", "-", "-"); !slices.Equal(strings.Fields(got), []string{"Rådhus", "Torvet"}) {
		t.Errorf("got %q", got)
	}
	_, err := engine.Compose(t.Context(), [][]byte{box("<FEFF738B>")}, Layout{})
	wantUnreadable(t, err, "U+738B")
}

func TestPagesThatOnlyStandInForTheContentAreNotPrinted(t *testing.T) {
	for catalog, reason := range map[string]string{
		"/NeedsRendering true/AcroForm<</XFA[]>>": "XFA", "/Collection<</View/D>>": "portefølje",
		"/AcroForm<</XFA[]>>": "", "/Collection<</View/H>>": "",
	} {
		file := onePage(catalog, "")
		if _, err := engine.Compose(t.Context(), [][]byte{Sample("en"), file}, Layout{}); reason == "" {
			OK(t, err)
		} else {
			wantUnreadable(t, err, reason)
		}
	}
}

func TestHiddenLayersStayHidden(t *testing.T) {
	file := onePage("/OCProperties<</OCGs[5 0 R]/D<</OFF[5 0 R]>>>>", "/Contents 4 0 R/Resources<<"+helvetica+"/Properties<</L 5 0 R>>>>",
		object{"", []byte("/OC /L BDC BT /Helv 12 Tf 99 99 Td (Kladde) Tj ET EMC BT /Helv 12 Tf 99 500 Td (Brev) Tj ET")},
		object{text: "<</Type/OCG/Name(Noter)>>"})
	if got := PageTexts(t, composed(t, Layout{}, Sample("en"), file)); got[1] != "Brev" {
		t.Errorf("got %q", got)
	}
}

func TestEveryPageShapeFillsTheSheetWithoutDistortion(t *testing.T) {
	for _, box := range []rect{{0, 0, 612, 792}, {0, 0, 842, 595}, {-50, 30, 370, 625}, {0, 0, 4, 4}, {0, 0, 1191, 842}} {
		for _, rotate := range []int{0, 90, 180, 270, -90, 450} {
			m := fitToA4(box, rotate)
			on := m.bounds(box)
			inside := on.x0 > -a4Tolerance && on.y0 > -a4Tolerance && on.x1 < a4Width+a4Tolerance && on.y1 < a4Height+0.01
			fills := on.width() > a4Width-a4Tolerance || on.height() > a4Height-a4Tolerance
			if skew := m[0] - m[3] + m[1] + m[2]; !inside || !fills || skew > 1e-9 || skew < -1e-9 {
				t.Errorf("%v turned %d lands on %v by %v", box, rotate, on, m)
			}
		}
	}
}
