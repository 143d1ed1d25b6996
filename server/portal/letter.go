package portal

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

func (v *visit) letterPath(id uuid.UUID) string { return v.Base() + "/log/" + id.String() }

func (v *visit) namedLetter() (*forsendelse.Letter, error) {
	return v.Letters.Get(v.ctx, v.scope(), parseID(v.c.Param("id")))
}

func (l language) letterTitle(letter *forsendelse.Letter) string {
	return cmp.Or(mask(letter.Parameters.Get(forsendelse.Titel)), l.t("Brev uden titel", "Letter without a title"))
}

type step struct {
	When             time.Time
	Text, Note, Cost string
	Kode             log.Kode
}

type usedParameter struct{ Label, Value, Source string }

// letter shows one. Posted, it shows the CPR numbers too, so no address of a page can do that.
func (v *visit) letter() error {
	l, err := v.namedLetter()
	if err != nil {
		return err
	}
	action, hide := audit.Opened, mask
	if v.posted() {
		action, hide = audit.RevealedCPR, func(text any) string { s, _ := text.(string); return s }
	}
	if err := v.record(v.Pool, action, l.ID.String(), ""); err != nil {
		return err
	}
	haendelser, err := v.Letters.Log(v.ctx, l)
	if err != nil {
		return err
	}
	t, system, err := v.letterType(v.Letters.Catalogue, v.Myndigheder, l.Type)
	if err != nil {
		return err
	}
	mayRecall, err := v.mayRecall(cmp.Or(l.MasseID, l.Afsendelse))
	if err != nil {
		return err
	}
	steps, owed := v.timeline(haendelser, hide)
	returned := slices.Contains(l.Logged, log.Returned)
	d := data{
		"Back": v.Base() + "/log", "Path": v.letterPath(l.ID), "L": l, "Type": t, "System": system, "Steps": steps, "Owed": owed,
		"Status": v.status(l.Status, returned), "Parameters": v.usedParameters(l, hide),
		"Number": hide(formatIdentity(l.Modtager)), "Afsendelse": hide(l.Afsendelse), "MasseID": hide(l.MasseID), "Revealed": v.posted(),
		"Address": label(l.Adresse), "Recall": mayRecall && l.Recallable(), "Concern": nil, "Expected": "",
		"Held": l.Waiting() && l.NotBefore.After(time.Now()),
		"Live": !v.posted() && (!l.Ended() && !l.Arrived() || l.RecallPending()),
	}
	if l.Attention.Reason != "" && !l.Attention.From.After(time.Now()) {
		d["Concern"] = v.concern(l)
	}
	if l.Kanal == forsendelse.Paper && !l.Ended() && !returned {
		d["Expected"] = v.writtenDay(l.Quote.Modtagelse)
	}
	return v.render("letter", v.letterTitle(l), d)
}

func (l language) writtenDay(date string) string {
	day, err := time.Parse(time.DateOnly, date)
	if err != nil {
		return date
	}
	return l.day(day)
}

func label(a *forsendelse.Address) []string {
	if !a.Complete() {
		return nil
	}
	return a.Label()
}

func formatIdentity(i forsendelse.Identity) string {
	switch {
	case !i.Known():
		return ""
	case i.IsCPR():
		return "CPR " + string(i[:6]+"-"+i[6:])
	}
	return "CVR " + string(i)
}

func (l language) timeline(haendelser []log.Haendelse, hide func(any) string) (steps []step, owed int64) {
	var before log.Status
	for _, h := range haendelser {
		s := step{When: h.Tid, Text: l.haendelse(h.Kode), Note: hide(plainWords().Replace(h.Note)), Kode: h.Kode}
		switch {
		case h.Kode == log.Step && h.Status == log.Klar && slices.Contains([]string{string(forsendelse.Digital), string(forsendelse.Paper)}, h.Note):
			s.Text, s.Note = l.t("Kanal valgt: %s", "Channel chosen: %s", l.kanal(h.Note)), ""
		case h.Kode == log.Step && h.Status != before:
			s.Text = l.status(h.Status, false).Text
		case h.Kode == log.Step:
			s.Text = l.t("Bemærkning", "Note")
		case h.Kode == log.Priced && h.Beloeb != nil && *h.Beloeb < 0:
			s.Text = l.t("Pris tilbageført", "Price refunded")
		}
		if h.Beloeb != nil {
			if s.Cost = l.kroner(*h.Beloeb); h.Kode != log.Estimated {
				owed += *h.Beloeb
			}
		}
		steps, before = append(steps, s), h.Status
	}
	return steps, owed
}

func (l language) usedParameters(letter *forsendelse.Letter, hide func(any) string) (list []usedParameter) {
	if letter.Parameters == nil {
		letter.Parameters = forsendelse.Parameters{}
	}
	used := letter.Used()
	for _, d := range forsendelse.Descriptions() {
		value, has := used[d.Name]
		if !has {
			continue
		}
		name, text := l.parameter(d), hide(value.Text)
		if len(xsd.Values(string(d.Name))) > 0 {
			text = l.value(text)
		}
		if d.Name == forsendelse.ForcedKanal && value.Source == forsendelse.FromGateway {
			name = l.t("Kanal", "Channel")
		}
		list = append(list, usedParameter{name, text, l.say(sourceWords[value.Source])})
	}
	if lines := label(letter.Afsender); lines != nil {
		list = append(list, usedParameter{l.t("Afsender", "Sender"), strings.Join(lines, ", "), l.say(sourceWords[letter.AfsenderSource])})
	}
	return list
}

// confirmation asks before something is done to a letter.
func (v *visit) confirmation(l *forsendelse.Letter, action, consequence string) *form {
	f := v.newForm()
	f.Title, f.Intro, f.Submit, f.Back = action+"?", consequence, action, v.letterPath(l.ID)
	f.note(words{"Brev", "Letter"}, v.letterTitle(l))
	f.note(words{"Afsenderens id", "The sender's id"}, mask(l.Afsendelse))
	return f
}

var recallWords = map[forsendelse.RecallAnswer]words{
	forsendelse.RecallDone:       {"Brevet er tilbagekaldt.", "The letter has been recalled."},
	forsendelse.RecallAwaited:    {"Leverandøren er bedt om at standse brevet. Svaret vises her.", "The provider has been asked to stop the letter. The answer will show here."},
	forsendelse.RecallImpossible: {"Det er for sent at tilbagekalde brevet.", "It is too late to recall the letter."},
	forsendelse.RecallRefused:    {"Leverandøren kunne ikke standse brevet.", "The provider could not stop the letter."},
	forsendelse.RecallFailed:     {"Leverandøren kunne ikke spørges sidst. Tilbagekald igen for at prøve på ny.", "The provider could not be asked last time. Recall again to try anew."},
}

func (v *visit) recall() error {
	l, err := v.namedLetter()
	if err != nil {
		return err
	}
	if may, err := v.mayRecall(cmp.Or(l.MasseID, l.Afsendelse)); err != nil || !may {
		return cmp.Or(err, error(errForbidden))
	}
	if !v.posted() {
		f := v.confirmation(l, v.t("Tilbagekald brevet", "Recall the letter"),
			v.t("Er brevet ikke afleveret endnu, standses det gratis. Ellers spørges leverandøren, og det kan koste et gebyr.",
				"A letter that has not been handed over is stopped free of charge. Otherwise the provider is asked, which may cost a fee."))
		f.Danger = true
		return v.showForm(f)
	}
	answer, err := v.Letters.Recall(v.ctx, l.CVR, l.ID)
	if err != nil {
		return err
	}
	if err := v.record(v.Pool, audit.Recalled, l.ID.String(), string(answer)); err != nil {
		return err
	}
	v.setNotice(v.say(recallWords[answer]))
	return v.redirect(v.letterPath(l.ID))
}
