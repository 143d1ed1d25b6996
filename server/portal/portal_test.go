package portal

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/rule"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/log"
)

func TestTemplatesParse(t *testing.T) {
	all := Must(parseTemplates())(t)
	if len(all[da]) == 0 || len(all[da]) != len(all[en]) {
		t.Errorf("%d pages in Danish and %d in English", len(all[da]), len(all[en]))
	}
}

// ruleFormats returns the formats that the source files under a folder give to rule.Problems.
func ruleFormats(t *testing.T, dir string) (formats []string) {
	position := map[string]int{"Require": 2, "Add": 1, "Refuse": 1}
	OK(t, filepath.WalkDir(Root(dir), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		for node := range ast.Preorder(Must(parser.ParseFile(token.NewFileSet(), path, nil, 0))(t)) {
			call, _ := node.(*ast.CallExpr)
			if call == nil {
				continue
			}
			method, _ := call.Fun.(*ast.SelectorExpr)
			if method == nil {
				continue
			}
			receiver, _ := method.X.(*ast.Ident)
			i := position[method.Sel.Name]
			if receiver == nil || receiver.Name != "ps" && receiver.Name != "rule" || i == 0 || i >= len(call.Args) {
				continue
			}
			if literal, ok := call.Args[i].(*ast.BasicLit); ok && literal.Value != `"%v"` {
				formats = append(formats, Must(strconv.Unquote(literal.Value))(t))
			}
		}
		return nil
	}))
	return formats
}

func TestEveryRuleHasDanish(t *testing.T) {
	verbs := regexp.MustCompile(`%[a-z]`)
	for _, dir := range []string{"forsendelse", "kanal", "internal/myndighed", "internal/webhook", "internal/account", "internal/rule"} {
		formats := ruleFormats(t, dir)
		if len(formats) == 0 {
			t.Errorf("found no rules in %s", dir)
		}
		for _, format := range formats {
			if danish, has := rulesInDanish[format]; !has {
				t.Errorf("rulesInDanish lacks %q, from %s", format, dir)
			} else if !slices.Equal(verbs.FindAllString(format, -1), verbs.FindAllString(danish, -1)) {
				t.Errorf("%q and %q take different arguments", format, danish)
			}
		}
	}
}

func TestEveryNameHasWords(t *testing.T) {
	for _, kode := range log.Koder() {
		if en.haendelse(kode) == "" {
			t.Errorf("hændelse %d has no English", kode)
		}
	}
	for _, group := range forsendelse.Groups() {
		if groupWords[group.Element].en == "" {
			t.Errorf("%s has no words", group.Element)
		}
	}
}

func TestMask(t *testing.T) {
	for text, want := range map[string]string{
		"0101701234":                       "010170-••••",
		"Sag 010170-1234, 010170 1234.":    "Sag 010170-••••, 010170-••••.",
		"0101701234 0202701234 0303701234": "010170-•••• 020270-•••• 030370-••••",
		"brev_12-0101701234.pdf":           "brev_12-010170-••••.pdf",
		"CVR 11111111, sag 01017012345":    "CVR 11111111, sag 01017012345",
	} {
		if got := mask(text); got != want {
			t.Errorf("mask(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestTextCell(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+45": "'+45", "-2": "'-2", "@SUM(A1)": "'@SUM(A1)", " \t\r=1": "'=1", "\u200b=1": "'=1", "＝1": "'＝1",
		"a,=1": "a,'=1", `a;"=1"`: `a;'"=1"`, "00123": "'00123", "5.22.07": "'5.22.07", "1E5": "'1E5", "123456789012345678": "'123456789012345678",
		"Børn og Unge": "Børn og Unge", "Teknik - vej": "Teknik - vej", "4711": "4711", "": "",
	} {
		if got := textCell(text); got != want {
			t.Errorf("textCell(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestMoney(t *testing.T) {
	for oere, want := range map[int64][2]string{0: {"0,00", "0.00"}, -25: {"−0,25", "−0.25"}, 123456789: {"1.234.567,89", "1,234,567.89"}} {
		if got := [2]string{da.kroner(oere), en.kroner(oere)}; got != [2]string{want[0] + "\u00a0kr.", want[1] + "\u00a0kr."} {
			t.Errorf("%d øre is %q", oere, got)
		}
	}
	for text, want := range map[string]int64{"12": 1200, "12,5": 1250, "0.07": 7, "": 0, "1.000": -1, "1.000,00": -1, "-1": -1, "tolv": -1} {
		if got, ok := hundredths(text); ok != (want >= 0) || ok && got != want {
			t.Errorf("hundredths(%q) = %d, %v", text, got, ok)
		}
	}
}

func TestLocalPath(t *testing.T) {
	for _, text := range []string{"", "https://example.invalid", "//example.invalid", `/\example.invalid`, "/\t/example.invalid"} {
		if got := localPath(text); got != "/" {
			t.Errorf("localPath(%q) = %q", text, got)
		}
	}
	if got := localPath("/m/11111111/log?status=Klar"); got != "/m/11111111/log?status=Klar" {
		t.Errorf("a path of our own became %q", got)
	}
}

func postedForm(values url.Values) *form {
	f := &form{language: da, values: values, bound: true, request: httptest.NewRequest(http.MethodPost, "/", nil)} //nolint:noctx // it is never sent
	f.at = &f.Root
	return f
}

func TestRowsAreRenumberedBeforeProblemsArePlaced(t *testing.T) {
	f := postedForm(url.Values{
		"porto.0.kategori": {""}, "porto.0.bands.0.maxGram": {" "},
		"porto.1.kategori": {"Bulk"}, "porto.1.workdays": {"5"},
		"porto.1.bands.0.maxGram": {"50"}, "porto.1.bands.0.price": {"11"},
		"porto.1.bands.1.maxGram": {"99"}, "porto.1.bands.1.price": {"12"},
		"porto.1.bands.2.maxGram": {"20"}, "porto.1.bands.2.price": {"13,50"},
		removeRow: {"porto.1.bands.1"},
	})
	var list forsendelse.Prisliste
	rows(f, "porto", words{"Takst", "Rate"}, &list.Porto, f.portoFields)
	want := []forsendelse.Porto{{Kategori: "Bulk", Workdays: 5, Bands: []forsendelse.Band{{MaxGram: 50, Price: 1100}, {MaxGram: 20, Price: 1350}}}}
	if !reflect.DeepEqual(list.Porto, want) || f.submitted() {
		t.Fatalf("got %+v, submitted %v", list.Porto, f.submitted())
	}
	OK(t, f.report(slices.DeleteFunc(list.Check(), func(p rule.Problem) bool { return !strings.HasPrefix(p.Path, "porto") })))
	if len(f.Problems) != 1 || f.Problems[0] != (formProblem{"porto.0.bands.1.maxGram", "Takst 1, Vægtgrænse 2, Til og med (g): skal være positivt og større end i rækken før"}) {
		t.Errorf("the problems are %q", f.Problems)
	}
}
