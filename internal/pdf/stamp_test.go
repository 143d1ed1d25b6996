package pdf

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func TestStampsAreTextInsideTheirBox(t *testing.T) {
	lines := []string{"Nguyễn Thị Hường Łukasz Şahin Ğ", "Γιώργος Иванова (\\) Ю", "A\u030aboulevarden 3", strings.Repeat("Wolfeschlegelstein ", 7)}
	out := composed(t, Layout{Stamps: []Stamp{{Box: window, Size: 10, Lines: lines}}}, Sample(""))
	want := strings.Join(strings.Fields(strings.Replace(strings.Join(lines, " "), "A\u030a", "Å", 1)), " ")
	if got := PageTexts(t, out)[0]; got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
	words := regexp.MustCompile(`xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)"`).FindAllStringSubmatch(Run(t, out, "pdftotext", "-bbox", "-", "-"), -1)
	for _, word := range words {
		mm := func(i int) float64 { return Must(strconv.ParseFloat(word[i], 64))(t) / pointsPerMM }
		if mm(1) < window.Left-0.2 || mm(2) < window.Top-0.2 || mm(3) > window.Left+window.Width+0.2 || mm(4) > window.Top+window.Height+0.2 {
			t.Errorf("a word lies outside the window: %s", word[0])
		}
	}
	if fonts := Run(t, out, "pdffonts", "-"); len(words) == 0 || !regexp.MustCompile(`(?i)liberation.* yes `).MatchString(fonts) {
		t.Errorf("no words, or the font is not embedded:\n%s", fonts)
	}
}

func TestUnprintableStampsAreErrors(t *testing.T) {
	for text, want := range map[string]string{"王伟": "U+738B", "שלום": "U+05E9", "Bo 🙂": "U+1F642", strings.Repeat("ord ", 900): "85 × 30 mm"} {
		if err := (Stamp{Box: window, Size: 10, Lines: []string{text}}).Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %s", text, err, want)
		}
	}
}
