package portal

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/kanal"
)

const (
	noProvider = "none"
	probeTime  = 30 * time.Second
)

var kanalPaths = map[string]forsendelse.Kanal{"digital": forsendelse.Digital, "paper": forsendelse.Paper}

// kindsInEnglish has the titles that are not names.
var kindsInEnglish = map[string]string{"printhus": "Print house (folder or SFTP)", "ipp": "Own printer (IPP)"}

func (l language) kindTitle(kind kanal.Kind) string {
	return l.t(kind.Title, cmp.Or(kindsInEnglish[kind.Name], kind.Title))
}

func (v *visit) providerPath(channel forsendelse.Kanal) string {
	if channel == forsendelse.Digital {
		return v.Base() + "/setup/providers/digital"
	}
	return v.Base() + "/setup/providers/paper"
}

func (v *visit) providerTitle(channel forsendelse.Kanal, stored *myndighed.Provider) string {
	switch {
	case stored != nil:
		kind, _ := v.Dispatcher.Kinds.Find(stored.Kind, channel)
		return cmp.Or(v.kindTitle(kind), stored.Kind)
	case v.Dispatcher.Demo:
		return v.t("Demoens sandkasse", "The demo's sandbox")
	}
	return v.t("Ingen", "None")
}

// provider shows a channel's provider and the kinds there are. Posted, it tries the connection.
func (v *visit) provider() error {
	channel, known := kanalPaths[v.c.Param("kanal")]
	if !known {
		return errNotFound
	}
	stored, err := v.Myndigheder.Provider(v.ctx, v.cvr(), string(channel))
	if err != nil {
		return err
	}
	d := data{"Back": v.Base() + "/setup", "Path": v.providerPath(channel), "Stored": stored, "Name": v.providerTitle(channel, stored), "Certificates": nil}
	installed, trouble := v.Dispatcher.Installed(v.ctx, v.cvr(), channel)
	if installed != nil {
		d["Certificates"] = installed.Certificates
	}
	if installed != nil && v.posted() {
		ctx, cancel := context.WithTimeout(v.ctx, probeTime)
		defer cancel()
		if trouble = installed.Probe(ctx); trouble == nil {
			return v.done(v.providerPath(channel), "Leverandøren svarer. Intet brev er sendt.", "The provider answers. No letter was sent.")
		}
	}
	var kinds []link
	for _, name := range v.Dispatcher.Kinds.Names(channel) {
		if kind, _ := v.Dispatcher.Kinds.Find(name, channel); stored == nil || stored.Kind != name {
			kinds = append(kinds, link{Path: v.providerPath(channel) + "/" + name, Label: v.kindTitle(kind)})
		}
	}
	d["Kinds"], d["Trouble"] = kinds, trouble
	return v.render("provider", v.t("Leverandør: %s", "Provider: %s", v.kanal(channel)), d)
}

func (v *visit) editProvider() error {
	channel, known := kanalPaths[v.c.Param("kanal")]
	kind, offered := v.Dispatcher.Kinds.Find(v.c.Param("kind"), channel)
	if !known || !offered && v.c.Param("kind") != noProvider {
		return errNotFound
	}
	return v.edit(func(e *editor) error {
		stored, err := e.myndigheder.Provider(v.ctx, v.cvr(), string(channel))
		if err != nil {
			return err
		}
		p := &watchedProvider{*cmp.Or(stored, &myndighed.Provider{})}
		e.Back, e.subject = v.providerPath(channel), "provider "+string(channel)
		e.watch(false, p, secretSettings(v.Dispatcher.Kinds)...)
		if p.Kind != kind.Name {
			p.Provider = myndighed.Provider{Kind: kind.Name}
		}
		if !offered {
			e.Title, e.Submit, e.Danger = v.t("Fjern leverandøren?", "Remove the provider?"), v.t("Fjern leverandøren", "Remove the provider"), true
			e.Intro = v.t("Nye breve ad denne kanal fejler, og der hentes ikke flere kvitteringer.", "New letters by this channel fail, and no more receipts are fetched.")
			e.save = func() error { return e.myndigheder.SaveProvider(v.ctx, v.cvr(), string(channel), nil) }
			return nil
		}
		if e.Title = v.kindTitle(kind); stored != nil && stored.Kind != kind.Name {
			e.Intro = v.t("Når du gemmer, erstattes %s, og der hentes ikke flere kvitteringer derfra.",
				"Saving replaces %s, and no more receipts are fetched from there.", v.providerTitle(channel, stored))
		}
		v.providerFields(e.form, kind, &p.Provider)
		e.save = func() error {
			if err := v.Dispatcher.Kinds.Check(v.cvr(), channel, &p.Provider); err != nil {
				return err
			}
			return e.myndigheder.SaveProvider(v.ctx, v.cvr(), string(channel), &p.Provider)
		}
		return nil
	})
}

// watchedProvider is a provider as the audit trail sees it.
type watchedProvider struct{ myndighed.Provider }

func (p *watchedProvider) MarshalJSON() ([]byte, error) {
	settings := map[string]string{}
	for name, value := range p.Settings {
		settings[name] = string(value)
	}
	return json.Marshal(map[string]any{"kind": p.Kind, "settings": settings})
}

// secretSettings covers every kind, as the provider may change from one to another.
func secretSettings(kinds kanal.Kinds) (paths []string) {
	for _, kind := range kinds {
		for _, setting := range kind.Fields {
			if setting.Secret || setting.File {
				paths = append(paths, "settings."+setting.Name)
			}
		}
	}
	return paths
}

func (v *visit) providerFields(f *form, kind kanal.Kind, p *myndighed.Provider) {
	stored := p.Settings
	p.Settings = map[string][]byte{}
	var kept []*field
	moved := false
	for _, setting := range kind.AllFields() {
		label, value := words{setting.Danish, setting.English}, string(stored[setting.Name])
		switch {
		case setting.Local && !v.Is(operator):
			f.hint(f.add("note", setting.Name, label), "Kun operatøren kan sætte dette.", "Only the operator can set this.").Value = cmp.Or(value, "–")
		case setting.File || setting.Secret:
			if x, keeps := f.unseenSetting(setting, label, &value); keeps && setting.Secret {
				kept = append(kept, x)
			}
		case setting.Choices != nil:
			value = cmp.Or(value, setting.Default)
			options := []option{}
			for _, choice := range setting.Choices {
				options = append(options, option{Value: choice, Label: choice})
			}
			choose(f, menu, setting.Name, label, &value, options)
		default:
			if x := f.text(setting.Name, label, &value); setting.Default != "" {
				f.hint(x, "Tomt betyder %s.", "Empty means %s.", setting.Default)
			}
			moved = moved || strings.Contains(value, "://") && value != string(stored[setting.Name])
		}
		p.Settings[setting.Name] = []byte(value)
	}
	maps.DeleteFunc(p.Settings, func(_ string, value []byte) bool { return len(value) == 0 })
	// Or whoever may edit could have the secrets sent to a server of their own.
	if moved {
		for _, x := range kept {
			f.refuse(x, "skal angives igen, når en adresse ændres", "must be given again when an address changes")
		}
	}
}

// unseenSetting binds a file or a secret, and reports whether the stored one is kept.
func (f *form) unseenSetting(setting kanal.Field, label words, value *string) (x *field, keeps bool) {
	var given string
	if setting.File {
		var chosen []upload
		if x, chosen = f.files(setting.Name, label, ""); len(chosen) > 0 {
			given = string(chosen[0].Data)
		}
	} else {
		x, given = f.secret(setting.Name, label, "new-password")
	}
	var remove bool
	if *value != "" {
		if f.keptHint(x); !setting.Required {
			f.check("remove-"+setting.Name, words{"Fjern: " + label.da, "Remove: " + label.en}, &remove)
		}
	}
	if given != "" || remove {
		*value = given
		return x, false
	}
	return x, *value != ""
}
