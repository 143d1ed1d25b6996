package portal

import (
	"fmt"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/myndighed"
)

// letterType returns one of the authority's types, with its system.
func (v *visit) letterType(catalogue *forsendelse.Catalogue, store *myndighed.Store, id int64) (*forsendelse.Type, *myndighed.System, error) {
	t, err := catalogue.Type(v.ctx, id)
	if err != nil {
		return nil, nil, err
	}
	if t == nil {
		return nil, nil, errNotFound
	}
	system, err := v.system(store, t.System)
	return t, system, err
}

func (v *visit) typePath(t *forsendelse.Type) string {
	return fmt.Sprint(v.Base(), "/setup/types/", t.ID)
}

func (v *visit) savesType(e *editor, t *forsendelse.Type, isNew bool) {
	e.watch(isNew, t)
	e.save = func() error {
		e.subject = fmt.Sprint("forsendelsestype ", t.ID)
		return e.catalogue.SaveType(v.ctx, v.cvr(), t)
	}
}

// firstVersion can send a letter by either channel as it stands.
func firstVersion() forsendelse.TypeVersion {
	return forsendelse.TypeVersion{
		From: danish.Time{At: danish.Midnight(time.Now())}, Kanaler: []forsendelse.Kanal{forsendelse.Digital, forsendelse.Paper},
		Parameters: map[forsendelse.Parameter]forsendelse.Setting{
			forsendelse.Sides: {Default: "Simplex"}, forsendelse.Farve: {Default: "SH"}, forsendelse.PostKategori: {Default: "Economique"},
		},
	}
}

func (v *visit) newType() error {
	return v.edit(func(e *editor) error {
		system, err := v.system(e.myndigheder, v.number("system"))
		if err != nil {
			return err
		}
		t := &forsendelse.Type{System: system.ID, Versions: []forsendelse.TypeVersion{firstVersion()}}
		e.Title = v.t("Ny forsendelsestype til %s", "New letter type for %s", system.Name)
		e.Submit = v.t("Opret forsendelsestypen", "Create the letter type")
		v.savesType(e, t, true)
		e.saved = func() error {
			return v.done(v.typePath(t), "Forsendelsestypen er oprettet.", "The letter type has been created.")
		}
		e.text("name", nameLabel, &t.Name)
		if err := e.newNumber(v.ctx, "forsendelsestype", &t.ID); err != nil {
			return err
		}
		e.typeFields(t)
		return v.versionFields(e, t, 0)
	})
}

func (v *visit) editType() error {
	return v.edit(func(e *editor) error {
		t, system, err := v.letterType(e.catalogue, e.myndigheder, v.number("id"))
		if err != nil {
			return err
		}
		e.Title = v.t("Forsendelsestype %d: %s", "Letter type %d: %s", t.ID, t.Name)
		e.Intro = v.t("Hører til afsendersystemet %s.", "Belongs to the sending system %s.", system.Name)
		v.savesType(e, t, false)
		e.hint(e.group(section, "", words{"Versioner", "Versions"}, func() { e.add("links", "", words{}).Links = v.versionLinks(t) }),
			"En version har kanalerne, afsenderen og parametrene.", "A version has the channels, the sender and the parameters.")
		e.group(section, "", words{"Om typen", "About the type"}, func() {
			e.text("name", nameLabel, &t.Name)
			e.typeFields(t)
		})
		e.hint(e.group(section, "", words{"Produktionsplaner", "Production plans"}, func() {
			rows(e.form, "plans", words{"Plan", "Plan"}, &t.Plans, func(plan *forsendelse.Plan) {
				e.text("id", words{"Nummer", "Number"}, &plan.ID).width("short")
				e.text("name", nameLabel, &plan.Name).width("medium")
				e.moment("from", fromLabel, &plan.From)
				e.moment("until", untilLabel, &plan.Until)
			})
		}), "Et brev vælger en plan med dens nummer.", "A letter picks a plan by its number.")
		return nil
	})
}

func (v *visit) versionLinks(t *forsendelse.Type) (links []link) {
	_, inForce := t.VersionAt(time.Now())
	for i, version := range t.Versions {
		label := v.t("Version %d fra %s: %s", "Version %d from %s: %s", i+1, v.day(version.From.At), v.kanaler(version.Kanaler))
		links = append(links, link{fmt.Sprint(v.typePath(t), "/versions/", i+1), label, i+1 == inForce})
	}
	return append(links, link{Path: v.typePath(t) + "/versions/new", Label: v.t("Tilføj en version", "Add a version")})
}

func (f *form) typeFields(t *forsendelse.Type) {
	f.hint(f.text("description", words{"Beskrivelse (valgfri)", "Description (optional)"}, &t.Description),
		"Hjælper afsenderen med at vælge type.", "Helps a sender choose a type.")
	f.hint(f.lines("roles", words{"Roller (valgfri)", "Roles (optional)"}, &t.Roles),
		"Én på hver linje. Kun brugere i en af disse grupper kan sende med typen. Uden roller kan alle afsendere.",
		"One on each line. Only users in one of these groups can send with the type. With none, every sender can.")
	f.hint(f.text("brevspecifikation", words{"Brevspecifikation (valgfri)", "Letter specification (optional)"}, &t.Brevspecifikation),
		"Med den får hvert brev også et prisoverslag i sin log.", "With one, each letter also gets a price estimate in its log.")
	f.hint(f.check("test", words{"Typen er i test", "The type is in test"}, &t.Test),
		"Dens breve går til sandkassen og når ingen modtager.", "Its letters go to the sandbox and reach no recipient.")
}
