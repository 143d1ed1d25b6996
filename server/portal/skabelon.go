package portal

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/xsd"
)

func (v *visit) editSkabelonsaet() error {
	return v.edit(func(e *editor) error {
		sets, err := e.catalogue.Skabelonsaet(v.ctx, v.cvr())
		if err != nil {
			return err
		}
		named := func(name string) int {
			return slices.IndexFunc(sets, func(s *forsendelse.Skabelonsaet) bool { return s.Name == name })
		}
		set, isNew := &forsendelse.Skabelonsaet{}, v.query("name") == ""
		e.Title = v.t("Nyt skabelonsæt", "New template set")
		if !isNew {
			i := named(v.query("name"))
			if i < 0 {
				return errNotFound
			}
			set, e.Title = sets[i], v.t("Skabelonsæt: %s", "Template set: %s", sets[i].Name)
		}
		e.Intro = v.t("Hvor påtrykkene sidder på side 1, i millimeter fra øverste venstre hjørne. Modtagerens felt er kuvertens rude.",
			"Where the stamps go on page 1, in millimetres from the top left corner. The recipient's box is the envelope's window.")
		e.watch(isNew, set)
		e.save = func() error {
			e.subject = "skabelonsæt " + set.Name
			return e.catalogue.SaveSkabelonsaet(v.ctx, v.cvr(), set)
		}
		if isNew {
			if x := e.text("name", nameLabel, &set.Name); named(set.Name) >= 0 {
				e.refuse(x, "er allerede i brug", "is already in use")
			}
		}
		e.placeFields(set)
		return nil
	})
}

func (f *form) placeFields(set *forsendelse.Skabelonsaet) {
	edited := map[string]forsendelse.Skabelon{}
	for _, kuvert := range xsd.Values(string(forsendelse.Kuvert)) {
		places := set.For(kuvert)
		f.group(section, "kuverter."+kuvert, words{"Kuvert " + kuvert, "Envelope " + kuvert}, func() {
			f.boxFields("modtager", words{"Modtager", "Recipient"}, &places.Modtager)
			f.boxFields("afsender", words{"Afsender", "Sender"}, &places.Afsender)
			f.boxFields("dato", words{"Dato og bruger", "Date and user"}, &places.Dato)
		})
		edited[kuvert] = places
	}
	set.Kuverter = edited
}

func (f *form) boxFields(name string, label words, box *pdf.Box) {
	millimetres := func(name string, label words, value *float64) {
		shown := strings.Replace(strconv.FormatFloat(*value, 'f', -1, 64), ".", f.t(",", "."), 1)
		f.input(name, label, shown, func(x *field) {
			if n, ok := hundredths(cmp.Or(x.Value, "?")); ok {
				*value = float64(n) / 100
			} else if x.Value != shown {
				f.refuse(x, "skal være et tal som 22,5", "must be a number such as 22.5")
			}
		}).width("short")
	}
	f.group(row, name, label, func() {
		millimetres("left", words{"Fra venstre", "From the left"}, &box.Left)
		millimetres("top", words{"Fra toppen", "From the top"}, &box.Top)
		millimetres("width", words{"Bredde", "Width"}, &box.Width)
		millimetres("height", words{"Højde", "Height"}, &box.Height)
	}).Type = "item"
}
