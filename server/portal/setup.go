package portal

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/kanal"
)

type systemWithTypes struct {
	myndighed.System
	Credentials string
	Types       []shownType
}

type shownType struct {
	*forsendelse.Type
	// Kanaler is empty when no version is in force.
	Kanaler string
}

func (v *visit) systemsWithTypes() (all []systemWithTypes, err error) {
	systems, err := v.Myndigheder.Systems(v.ctx, v.cvr())
	if err != nil {
		return nil, err
	}
	for _, system := range systems {
		types, err := v.Letters.Types(v.ctx, system.ID)
		if err != nil {
			return nil, err
		}
		shown := systemWithTypes{System: system, Credentials: v.credentials(system)}
		for _, t := range types {
			kanaler := ""
			if version, _ := t.VersionAt(time.Now()); version != nil {
				kanaler = v.kanaler(version.Kanaler)
			}
			shown.Types = append(shown.Types, shownType{t, kanaler})
		}
		all = append(all, shown)
	}
	return all, nil
}

func (l language) credentials(system myndighed.System) string {
	var kinds []string
	if len(system.Certificates) > 0 {
		kinds = append(kinds, l.t("certifikat", "certificate"))
	}
	if system.PasswordHash != "" {
		kinds = append(kinds, l.t("adgangskode", "password"))
	}
	if system.SAML != nil {
		kinds = append(kinds, "SAML")
	}
	if kinds == nil {
		return l.t("kun portalen", "the portal only")
	}
	return strings.Join(kinds, ", ")
}

func (l language) kanaler(kanaler []forsendelse.Kanal) string {
	switch {
	case !slices.Contains(kanaler, forsendelse.Paper):
		return l.t("Kun Digital Post", "Digital Post only")
	case !slices.Contains(kanaler, forsendelse.Digital):
		return l.t("Kun fysisk post", "Paper only")
	}
	return l.t("Digital Post, ellers fysisk post", "Digital Post, else paper")
}

// setup is the front page of the set-up.
func (v *visit) setup() error {
	d := data{"Agreement": v.agreement(v.Authority.Aftale), "SAML": ""}
	var errs [4]error
	d["Systems"], errs[0] = v.systemsWithTypes()
	d["Prices"], errs[1] = v.Letters.Prislister(v.ctx, v.cvr())
	d["Current"], errs[2] = v.Letters.PrislisteAt(v.ctx, v.cvr(), time.Now())
	d["Sets"], errs[3] = v.Letters.Skabelonsaet(v.ctx, v.cvr())
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	var providers []data
	for _, channel := range kanal.Kanaler() {
		stored, err := v.Myndigheder.Provider(v.ctx, v.cvr(), string(channel))
		if err != nil {
			return err
		}
		providers = append(providers, data{"Kanal": channel, "Path": v.providerPath(channel), "Title": v.providerTitle(channel, stored)})
	}
	d["Providers"] = providers
	if p, err := v.accounts.IdentityProvider(v.ctx, v.cvr()); err == nil {
		if entity, err := p.Entity(); err == nil {
			d["SAML"] = entity.EntityID
		}
	} else if !errors.Is(err, account.ErrNotFound) {
		return err
	}
	return v.render("setup", v.t("Opsætning", "Set-up"), d)
}
