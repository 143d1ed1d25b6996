package directory

import (
	"strings"
	"testing"
)

func TestAddressesAsTheyAreTyped(t *testing.T) {
	for text, want := range map[string]string{
		"Hjulmagervej 29, 4260 Korsbæk":                        "Hjulmagervej 29|4260 Korsbæk",
		"Hjulmagervej 29 4260 Korsbæk":                         "Hjulmagervej 29|4260 Korsbæk",
		"Hjulmagervej 29\r\nDK-4260 Korsbæk\r\nDanmark":        "Hjulmagervej 29|4260 Korsbæk",
		"Rådhuset, Algade 1B, 2. th, 8000 Aarhus C":            "Rådhuset|Algade 1B, 2. th|8000 Aarhus C",
		"Postboks 2900, 0900 København C":                      "Postboks 2900|0900 København C",
		"Rådhuset, Korsbæk":                                    "Rådhuset|Korsbæk",
		"Center for Børn Unge og Voksne i Korsbæk, 4260 Kbæk.": "Center for Børn Unge og Voksne i|Korsbæk|4260 Kbæk",
	} {
		a := postalAddress("Borgerservice", text)
		if a == nil {
			t.Errorf("%q is not used", text)
		} else if got := strings.Join(a.Label(), "|"); got != "Borgerservice|"+want {
			t.Errorf("%q is printed as %s", text, got)
		}
	}
	for _, text := range []string{"a, b, c, d, e, f, g", strings.Repeat("x", 35), ","} {
		if a := postalAddress("Borgerservice", text); a != nil {
			t.Errorf("%q, which cannot be printed whole, became %q", text, a.Label())
		}
	}
}

func FuzzPostalAddress(f *testing.F) {
	f.Add(strings.Repeat("Enhed ", 33), "Algade 1, st. tv, 4260 Korsbæk")
	f.Fuzz(func(t *testing.T, name, text string) {
		if a := postalAddress(name, text); a != nil && (!a.Complete() || len(a.Check()) > 0) {
			t.Fatalf("%+v cannot go on a letter", a)
		}
	})
}
