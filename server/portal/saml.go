package portal

import (
	"encoding/base64"
	"errors"
	"net/http"
	"net/url"

	"github.com/fjernprint/fjernprint/internal/account"
)

var (
	errSAMLRefused = &refusal{http.StatusForbidden, words{"Du blev ikke logget ind", "You were not signed in"},
		words{"Svaret fra din identitetsudbyder kunne ikke godkendes eller var for gammelt. Prøv igen fra forsiden.",
			"Your identity provider's answer could not be accepted, or was too old. Try again from the front page."}}
	errNoRole = &refusal{http.StatusForbidden, words{"Du har ikke adgang", "You do not have access"},
		words{"Ingen af dine grupper har en rolle i portalen, eller din konto er spærret. Spørg din administrator.",
			"None of your groups has a role in the portal, or your account is disabled. Ask your administrator."}}
)

func (p *portal) samlURL(cvr string) *url.URL {
	base := *p.URL
	base.Path = "/saml/" + cvr
	return &base
}

func (v *visit) saml() (*account.SAML, error) {
	cvr := clean(v.c.Param("authority"))
	return v.accounts.SAML(v.ctx, cvr, v.samlURL(cvr))
}

func (v *visit) samlMetadata() error {
	provider, err := v.saml()
	if err != nil {
		return err
	}
	v.c.Response().Header().Set("Content-Type", "application/samlmetadata+xml")
	return v.c.XMLPretty(http.StatusOK, provider.Metadata(), "  ")
}

func (v *visit) samlStart() error {
	provider, err := v.saml()
	if err != nil {
		return err
	}
	to, err := provider.Start(v.ctx, v.secret, v.c.RealIP())
	if errors.Is(err, account.ErrThrottled) {
		return v.throttled()
	} else if err != nil {
		return err
	}
	return v.redirect(to.String())
}

func (v *visit) samlResponse() error {
	provider, err := v.saml()
	if err != nil {
		return err
	}
	response, _ := base64.StdEncoding.DecodeString(v.given("SAMLResponse"))
	code, err := provider.Accept(v.ctx, response, v.given("RelayState"))
	switch {
	case errors.Is(err, account.ErrBadResponse):
		v.Logger.Warn("a SAML sign-in was refused", "myndighed", v.c.Param("authority"), "error", mask(err))
		return errSAMLRefused
	case errors.Is(err, account.ErrNoRole):
		return errNoRole
	case err != nil:
		return err
	}
	return v.redirect("/sign-in/saml?code=" + code)
}

func (v *visit) samlFinish() error {
	user, err := v.accounts.FinishSAML(v.ctx, v.query("code"), v.secret)
	if errors.Is(err, account.ErrNotFound) {
		return errSAMLRefused
	} else if err != nil {
		return err
	}
	return v.begin(user, "SAML", "/")
}

func (v *visit) editIdentityProvider() error {
	return v.edit(func(e *editor) error {
		p, err := e.accounts.IdentityProvider(v.ctx, v.cvr())
		isNew := errors.Is(err, account.ErrNotFound)
		if isNew {
			p = &account.IdentityProvider{}
		} else if err != nil {
			return err
		}
		e.Title, e.subject = v.t("Log ind med SAML", "Sign-in by SAML"), "saml"
		e.Intro = v.t("Medarbejdere logger ind hos myndighedens egen identitetsudbyder og får deres rolle af deres grupper.",
			"Staff sign in at the authority's own identity provider, and get their role from their groups.")
		e.watch(isNew, p, "metadata", "keyPair")
		e.save = func() error { return e.accounts.SaveIdentityProvider(v.ctx, v.cvr(), p) }

		e.group(section, "", words{"Til identitetsudbyderen", "For the identity provider"}, func() {
			e.hint(e.note(words{"Portalens metadata og entity ID", "The portal's metadata and entity ID"}, v.samlURL(v.cvr()).JoinPath("metadata").String()),
				"Kan hentes, når siden har været gemt én gang, også uden noget udfyldt.", "Can be fetched once this page has been saved, even with nothing filled in.")
			e.note(words{"Svaradresse (ACS)", "Reply address (ACS)"}, v.samlURL(v.cvr()).JoinPath("acs").String())
		})
		e.group(section, "", words{"Fra identitetsudbyderen", "From the identity provider"}, func() {
			var remove bool
			if entity, err := p.Entity(); err == nil {
				e.note(words{"I brug", "In use"}, entity.EntityID)
				e.check("remove", words{"Slå SAML fra", "Turn SAML off"}, &remove)
			}
			if _, chosen := e.files("metadata", words{"Udbyderens metadata (XML)", "The provider's metadata (XML)"}, ".xml"); len(chosen) > 0 {
				p.Metadata = string(chosen[0].Data)
			} else if remove {
				p.Metadata = ""
			}
			e.hint(e.text("nameAttribute", words{"Attribut med navnet", "Attribute with the name"}, &p.NameAttribute),
				"Uden den vises NameID.", "Without it the NameID is shown.")
			e.hint(e.text("groupAttribute", words{"Attribut med grupperne", "Attribute with the groups"}, &p.GroupAttribute),
				"Grupperne afgør også, hvilke forsendelsestyper en bruger må sende med.", "The groups also decide which letter types a user may send with.")
		})
		e.hint(e.group(section, "", words{"Grupper og roller", "Groups and roles"}, func() {
			e.lines("administrators", words{"Administratorer", "Administrators"}, &p.Administrators)
			e.lines("senders", words{"Afsendere", "Senders"}, &p.Senders)
			e.lines("readers", words{"Læsere", "Readers"}, &p.Readers)
		}), "Én gruppe på hver linje. Den højeste rolle gælder.", "One group on each line. The highest role counts.")
		return nil
	})
}
