package portal

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/xsd"
)

func (v *visit) editVersion() error {
	return v.edit(func(e *editor) error {
		t, _, err := v.letterType(e.catalogue, e.myndigheder, v.number("id"))
		if err != nil {
			return err
		}
		v.savesType(e, t, false)
		nr, isNew := int(v.number("nr")), v.c.Param("nr") == "new"
		if isNew {
			t.Versions = append(t.Versions, nextVersion(t))
			nr = len(t.Versions)
		} else if nr < 1 || nr > len(t.Versions) {
			return errNotFound
		}
		e.Title, e.Back = v.t("Version %d af %s", "Version %d of %s", nr, t.Name), v.typePath(t)
		e.Intro = v.t("Ændringer gælder kun nye breve.", "Changes apply to new letters only.")
		// Letters name their version by its number, so only the last can go, and only before it has had any.
		removable := !isNew && nr == len(t.Versions) && t.Versions[nr-1].From.At.After(time.Now())
		if err := v.versionFields(e, t, nr-1); err != nil || !removable {
			return err
		}
		var remove bool
		if e.check("remove", words{"Slet denne version, som endnu ikke er trådt i kraft", "Delete this version, which has not yet begun"}, &remove); remove {
			t.Versions = t.Versions[:nr-1]
		}
		return nil
	})
}

// nextVersion is a copy of the last, to begin tomorrow.
func nextVersion(t *forsendelse.Type) forsendelse.TypeVersion {
	if len(t.Versions) == 0 {
		return firstVersion()
	}
	next := t.Versions[len(t.Versions)-1]
	after := slices.MaxFunc([]time.Time{time.Now(), next.From.At}, time.Time.Compare)
	next.From, next.Until = danish.Time{At: danish.Midnight(after).AddDate(0, 0, 1)}, danish.Time{}
	next.Parameters = maps.Clone(next.Parameters)
	return next
}

func (v *visit) versionFields(e *editor, t *forsendelse.Type, index int) error {
	sets, err := e.catalogue.Skabelonsaet(v.ctx, v.cvr())
	if err != nil {
		return err
	}
	skabeloner := []option{{Label: forsendelse.StandardSkabelonsaet().Name}}
	for _, set := range sets {
		if set.Name != skabeloner[0].Label {
			skabeloner = append(skabeloner, option{Value: set.Name, Label: set.Name})
		}
	}
	version, path := &t.Versions[index], rule.Path("versions", index)
	e.group(section, path, words{"Levering", "Delivery"}, func() {
		e.kanalField(version)
		e.group(row, "", words{}, func() {
			e.moment("from", fromLabel, &version.From)
			e.moment("until", untilLabel, &version.Until)
		})
		e.coolingOffField(&version.CoolingOff)
		e.hint(choose(e.form, menu, "skabelonsaet", words{"Skabelonsæt", "Template set"}, &version.Skabelonsaet, skabeloner),
			"Bestemmer, hvor kuvertens rude og påtrykkene sidder.", "Decides where the envelope's window and the stamps are.")
		e.group(folded, "", words{"Afsenderens adresse", "The sender's address"}, func() {
			e.address("afsender", &version.Afsender)
			e.check("afsenderLocked", words{"Et brev må ikke have en anden afsender", "A letter may not have another sender"}, &version.AfsenderLocked)
		})
	})
	e.hint(e.group(section, path+".parameters", words{"Parametre", "Parameters"}, func() { e.parameterSettings(version) }),
		"Standardværdien bruges, når brevet ikke selv har en. En låst værdi kan ikke fraviges, og en skjult parameter vises ikke for afsendere i portalen.",
		"The default is used when a letter has no value. A locked value cannot be departed from, and a hidden parameter is not shown to senders in the portal.")
	return nil
}

func (f *form) kanalField(version *forsendelse.TypeVersion) {
	names := []string{"both", "digital", "paper"}
	ways := [][]forsendelse.Kanal{{forsendelse.Digital, forsendelse.Paper}, {forsendelse.Digital}, {forsendelse.Paper}}
	var options []option
	chosen := names[0]
	for i, way := range ways {
		options = append(options, option{Value: names[i], Label: f.kanaler(way)})
		if slices.Equal(way, version.Kanaler) {
			chosen = names[i]
		}
	}
	choose(f, radios, "kanaler", words{"Kanaler", "Channels"}, &chosen, options)
	version.Kanaler = ways[slices.Index(names, chosen)]
}

// coolingOffField takes minutes, and also what a set-up file can hold, such as 90s.
func (f *form) coolingOffField(d *time.Duration) {
	shown := d.String()
	if *d%time.Minute == 0 {
		shown = strconv.Itoa(int(d.Minutes()))
	}
	f.hint(f.input("coolingOff", words{"Fortrydelsesfrist i minutter", "Cooling-off time in minutes"}, shown, func(x *field) {
		text := x.Value
		if strings.Trim(text, "0123456789") == "" {
			text = "0" + text + "m"
		}
		var err error
		if *d, err = time.ParseDuration(text); err != nil {
			f.refuse(x, "skal være et helt antal minutter", "must be a whole number of minutes")
		}
	}).width("short"), "Så længe holdes hvert brev tilbage, så det kan tilbagekaldes.", "Each letter is held back this long, so that it can be recalled.")
}

func (f *form) parameterSettings(version *forsendelse.TypeVersion) {
	settings := map[forsendelse.Parameter]forsendelse.Setting{}
	for _, group := range forsendelse.Groups() {
		count := len(settings)
		f.group(folded, "", groupWords[group.Element], func() {
			for _, d := range forsendelse.Descriptions() {
				if d.Group != group {
					continue
				}
				setting := version.Parameters[d.Name]
				if f.parameterSetting(d, &setting); !reflect.ValueOf(setting).IsZero() {
					settings[d.Name] = setting
				}
			}
			if set := len(settings) - count; set > 0 {
				f.hint(f.at, "%d sat", "%d set", set)
			}
		})
	}
	version.Parameters = settings
}

func (f *form) parameterSetting(d forsendelse.Description, s *forsendelse.Setting) {
	group := f.group(row, string(d.Name), words{d.Danish, d.English}, func() {
		standard, allowed := words{"Standardværdi", "Default"}, words{"Tilladte værdier", "Allowed values"}
		if values := xsd.Values(string(d.Name)); len(values) > 0 {
			choose(f, menu, "default", standard, &s.Default, f.options(f.t("Ingen", "None"), values)).width("medium")
			f.hint(f.several("values", allowed, &s.Values, f.options("", values)).width("medium"), "Ingen valgt tillader alle.", "None chosen allows all.")
		} else {
			f.text("default", standard, &s.Default).width("medium")
			f.hint(f.lines("values", allowed, &s.Values).width("medium"), "Én på hver linje.", "One on each line.")
		}
		f.group("stack", "", words{}, func() {
			f.check("locked", words{"Låst", "Locked"}, &s.Locked)
			f.check("required", words{"Krævet", "Required"}, &s.Required)
			f.check("hidden", words{"Skjult", "Hidden"}, &s.Hidden)
		})
	})
	group.Type, group.Hint = "item", string(d.Name)
}

// address binds one that is nil while its fields are empty.
func (f *form) address(name string, address **forsendelse.Address) {
	var a forsendelse.Address
	if *address != nil {
		a = **address
	}
	f.group("stack", name, words{}, func() {
		f.text("name", nameLabel, &a.Name)
		f.group(row, "", words{}, func() {
			f.text("street", words{"Vej", "Street"}, &a.Street).width("medium")
			f.text("number", words{"Nr.", "Number"}, &a.Number).width("tiny")
			f.text("floor", words{"Etage", "Floor"}, &a.Floor).width("tiny")
			f.text("suite", words{"Dør", "Door"}, &a.Suite).width("tiny")
		})
		f.group(row, "", words{}, func() {
			f.text("postcode", words{"Postnummer", "Post code"}, &a.Postcode).width("short")
			f.text("city", words{"By", "Town"}, &a.City).width("medium")
		})
		more := f.group(folded, "", words{"C/o, postboks eller udland", "Care of, PO box or abroad"}, func() {
			f.text("co", words{"C/o", "Care of"}, &a.Co)
			f.text("place", words{"Stednavn", "Place name"}, &a.Place)
			f.text("postbox", words{"Postboks", "PO box"}, &a.Postbox).width("short")
			f.hint(f.lines("lines", words{"Adresselinjer", "Address lines"}, &a.Lines),
				"Til udlandet, i stedet for vej, nummer og by.", "For abroad, in place of street, number and town.")
			f.hint(f.text("country", words{"Landekode", "Country code"}, &a.Country).width("tiny"), "Fx SE. Tomt er Danmark.", "Such as SE. Empty is Denmark.")
		})
		more.Open = more.Open || a.Co+a.Place+a.Postbox != "" || a.Lines != nil
	})
	if *address = &a; reflect.DeepEqual(a, forsendelse.Address{Country: a.Country}) {
		*address = nil
	}
}
