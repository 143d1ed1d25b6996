package xsd

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

// published stores the schemas as the server hands them out, and returns the entry point.
func published(t *testing.T, version Version) string {
	dir := t.TempDir()
	for _, entry := range testenv.Must(fs.ReadDir(schemaFiles, "schemas"))(t) {
		testenv.OK(t, os.WriteFile(filepath.Join(dir, entry.Name()), testenv.Must(File(version, entry.Name()))(t), 0o600))
	}
	return filepath.Join(dir, "fjernprint.xsd")
}

func TestWhatIsWrittenIsValidAndReadsBack(t *testing.T) {
	node := testenv.Must(letter(withObject(t, `<sag xmlns=""><sd:akt/></sag>`), strict))(t)
	descendant(node, "TitelTekst").Text = " <\"Æ\" & ']]>\r\n\t🙂"
	want := node.Digest()
	slices.Reverse(node.Children)
	slices.Reverse(descendant(node, "ModtagerAdresse").Children)
	slices.Reverse(descendant(node, "AfsenderAdresse").Children)
	for _, version := range Versions() {
		text := testenv.Must(Write(node, version))(t)
		testenv.Validate(t, published(t, version), text)
		if back, err := letter(string(text), Options{Version: version}); err != nil || !bytes.Equal(back.Digest(), want) {
			t.Errorf("%v:\n%s", err, text)
		}
	}
	testenv.Validate(t, testenv.Shared(t, "schemas/fjernprint/all.xsd"), testenv.Must(Write(testenv.Must(letter(everything(t), strict))(t), V1))(t))
}

func TestWriteRefusesWhatTheSchemaHasNoPlaceFor(t *testing.T) {
	for _, node := range []*Node{Element("Ukendt"), Element("PrintParametre", Value("KanalKode", "Digital Post"))} {
		if text, err := Write(node, V1); err == nil {
			t.Errorf("wrote %s", text)
		}
	}
}

func TestAnyTextCanBeWritten(t *testing.T) {
	node := Element("StandardRetur", Value("StatusKode", "1013"), Value("FejlbeskedTekst", "a\x00b\xff"), Group("Tom", nil))
	text := testenv.Must(WriteEmbedded(node, V1, "r"))(t)
	back, _, err := Read(text, strict, "StandardRetur")
	if !bytes.HasPrefix(text, []byte("<r:StandardRetur ")) || back.Get("FejlbeskedTekst") != "a\ufffdb\ufffd" {
		t.Errorf("%v:\n%s", err, text)
	}
}

func TestTheLogShowsEveryKanalUafhaengigParameterAndThenTheDate(t *testing.T) {
	names := func(element string) (names []string) {
		for _, p := range elements()[element].strict.places {
			names = append(names, p.element.name)
		}
		return names
	}
	if got, want := names("KanalUafhaengigeParametreO"), append(names("KanalUafhaengigeParametreI"), "ModtagelsesDato"); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCheckAndValuesFollowTheSchema(t *testing.T) {
	if got := testenv.Must(Check("CVRnummerIdentifikator", "dk 11 11 11 11"))(t); got != "11111111" {
		t.Errorf("got %q", got)
	}
	for element, text := range map[string]string{"FarveSHKode": "Grå", "TitelTekst": "a\x00", "PrintParametre": "", "Ukendt": ""} {
		if _, err := Check(element, text); err == nil || !strings.Contains(err.Error(), element) {
			t.Errorf("%s %q: got %v", element, text, err)
		}
	}
	for element, want := range map[string]string{"FarveSHKode": "SH Farve", "HasteBrevIndikator": "true false", "TitelTekst": ""} {
		if got := strings.Join(Values(element), " "); got != want {
			t.Errorf("%s: got %q", element, got)
		}
	}
}
