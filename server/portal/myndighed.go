package portal

import (
	"errors"
	"time"

	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/log"
)

var (
	fromLabel  = words{"Gælder fra", "Applies from"}
	untilLabel = words{"Ophører", "Ends on"}
	cvrLabel   = words{"CVR-nummer", "CVR number"}
)

func (v *visit) authorities() error {
	all, err := v.Myndigheder.Myndigheder(v.ctx)
	if err != nil {
		return err
	}
	type shown struct {
		myndighed.Myndighed
		Agreement tag
		Attention int
	}
	list := make([]shown, len(all))
	for i, m := range all {
		list[i] = shown{Myndighed: m, Agreement: v.agreement(m.Aftale)}
		if list[i].Attention, err = log.CountAttention(v.ctx, v.Pool, m.CVR); err != nil {
			return err
		}
	}
	return v.render("myndigheder", v.t("Myndigheder", "Authorities"), data{"Authorities": list, "Alerts": v.gatewayAlerts()})
}

func (l language) agreement(a myndighed.Aftale) tag {
	switch {
	case !a.Approved:
		return tag{l.t("Ikke godkendt", "Not approved"), "bad"}
	case !a.ValidAt(time.Now()):
		return tag{l.t("Ikke i kraft", "Not in force"), "bad"}
	case !a.Until.IsZero():
		return tag{l.t("Ophører %s", "Ends on %s", l.day(a.Until.At)), "good"}
	}
	return tag{l.t("I kraft", "In force"), "good"}
}

func (v *visit) editAuthority() error {
	return v.edit(func(e *editor) (err error) {
		m, isNew := &myndighed.Myndighed{}, v.Authority == nil
		e.Title = v.t("Myndighed og aftale", "Authority and agreement")
		if !isNew {
			if m, err = e.myndigheder.Myndighed(v.ctx, v.cvr()); err != nil {
				return err
			}
		}
		e.watch(isNew, m)
		e.save = func() error {
			e.subject = "myndighed " + m.CVR
			return e.myndigheder.SaveMyndighed(v.ctx, *m)
		}
		if isNew {
			e.Title, e.Back = v.t("Ny myndighed", "New authority"), "/myndigheder"
			e.saved = func() error {
				return v.done("/m/"+m.CVR+"/setup", "Myndigheden er oprettet.", "The authority has been created.")
			}
			x := e.text("cvr", cvrLabel, &m.CVR).width("short")
			if _, err := e.myndigheder.Myndighed(v.ctx, m.CVR); err == nil {
				e.refuse(x, "er allerede i brug", "is already in use")
			} else if !errors.Is(err, myndighed.ErrNotFound) {
				return err
			}
		} else {
			e.note(cvrLabel, m.CVR)
		}
		v.authorityFields(e.form, m)
		return nil
	})
}

func (v *visit) authorityFields(f *form, m *myndighed.Myndighed) {
	f.hint(f.text("name", nameLabel, &m.Name), "Modtagerne ser det som afsender i Digital Post.", "Recipients see it as the sender in Digital Post.")
	f.group(section, "aftale", words{"Tilslutningsaftale", "Agreement"}, func() {
		if !v.Is(operator) {
			f.hint(f.note(words{"Status", "Status"}, v.agreement(m.Aftale).Text), "Kun operatøren kan ændre aftalen.", "Only the operator can change the agreement.")
			return
		}
		f.hint(f.check("approved", words{"Aftalen er godkendt", "The agreement is approved"}, &m.Aftale.Approved),
			"Uden en aftale i kraft afvises alle breve.", "Without an agreement in force every letter is refused.")
		f.group(row, "", words{}, func() {
			f.moment("from", fromLabel, &m.Aftale.From)
			f.moment("until", untilLabel, &m.Aftale.Until)
		})
	})
	f.hint(f.group(section, "retention", words{"Sletning", "Retention"}, func() {
		whole(f, "documentDays", words{"Slet dokumenter efter", "Delete documents after"}, &m.Retention.DocumentDays)
		whole(f, "personalDays", words{"Slet personoplysninger efter", "Delete personal data after"}, &m.Retention.PersonalDays)
	}), "Dage efter brevets seneste ændring. Tomt betyder aldrig. Det slettede kan ikke genskabes.",
		"Days after a letter's last change. Empty means never. What is deleted cannot be brought back.")
	f.group(section, "", words{"Grænser", "Limits"}, func() {
		f.hint(f.lines("materialer", words{"Materialer i Digital Post", "Content types in Digital Post"}, &m.Materialer),
			"Ét nummer på hver linje. Uden nogen er alle tilladt.", "One number on each line. With none, any is allowed.")
		f.hint(f.lines("bilagHosts", words{"Værter, som bilag må hentes fra", "Hosts that attachments may be fetched from"}, &m.BilagHosts),
			"Én på hver linje, fx dokumenter.eksempel.dk eller *.eksempel.dk.", "One on each line, such as documents.example.dk or *.example.dk.")
	})
}
