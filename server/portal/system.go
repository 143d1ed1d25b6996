package portal

import (
	"cmp"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strconv"

	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/password"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/webhook"
)

type webhookSetting struct {
	URL    string `json:"url"`
	Secret string `json:"secret"` // a new one
}

func (v *visit) editSystem() error {
	return v.edit(func(e *editor) (err error) {
		system, isNew := &myndighed.System{CVR: v.cvr(), Profile: myndighed.Open}, v.c.Param("id") == "new"
		e.Title = v.t("Nyt afsendersystem", "New sending system")
		if !isNew {
			if system, err = v.system(e.myndigheder, v.number("id")); err != nil {
				return err
			}
			e.Title = v.t("Afsendersystem %d: %s", "Sending system %d: %s", system.ID, system.Name)
		}
		stored, err := e.webhooks.Get(v.ctx, system.ID)
		if err != nil {
			return err
		}
		stored = cmp.Or(stored, &webhook.Webhook{})
		hook := &webhookSetting{URL: stored.URL}
		e.watch(isNew, struct {
			*myndighed.System
			Webhook *webhookSetting `json:"webhook"`
		}{system, hook}, "passwordHash", "saml.certificate", "webhook.secret", "webhook.url")

		e.text("name", nameLabel, &system.Name)
		if isNew {
			if err := e.newNumber(v.ctx, "afsendersystem", &system.ID); err != nil {
				return err
			}
		}
		if err := v.systemRules(e, system, isNew); err != nil {
			return err
		}
		e.certificateFields(system)
		e.passwordFields(system)
		e.assertionFields(system)
		e.webhookFields(hook, stored)
		e.save = func() error {
			e.subject = fmt.Sprint("afsendersystem ", system.ID)
			if err := e.myndigheder.SaveSystem(v.ctx, *system); err != nil {
				return err
			}
			if err := e.report(e.catalogue.CheckDefault(v.ctx, *system)); err != nil {
				return err
			}
			return nested("webhook", e.webhooks.Save(v.ctx, system.ID, hook.URL, hook.Secret))
		}
		return nil
	})
}

// nested puts the problems in err under a path.
func nested(path string, err error) error {
	inner, isRule := errors.AsType[rule.Problems](err)
	if !isRule {
		return err
	}
	var ps rule.Problems
	ps.Nest(path, inner)
	return ps
}

func (v *visit) systemRules(e *editor, system *myndighed.System, isNew bool) error {
	choose(e.form, radios, "profile", words{"Profil", "Profile"}, &system.Profile, []option{
		{Value: string(myndighed.Open), Label: v.t("Åben", "Open"), Hint: v.t("Alle parametre. Entydige småfejl rettes.", "Every parameter. Unambiguous slips are mended.")},
		{Value: string(myndighed.Connect15), Label: "Connect 1.5", Hint: v.t("Kun det, som version 1.5 tillader.", "Only what version 1.5 allows.")},
		{Value: string(myndighed.Connect11), Label: "Connect 1.1", Hint: v.t("Kun enkeltforsendelser, som i version 1.1.", "Single letters only, as in version 1.1.")},
	})
	e.check("ownLettersOnly", words{"Ser kun sine egne breve", "Sees only its own letters"}, &system.OwnLettersOnly)
	e.check("printerApp", words{"Er en printerapplikation, som skal oplyse sidetal", "Is a printer application, which must state the pages"}, &system.PrinterApp)
	if !isNew {
		types, err := e.catalogue.Types(v.ctx, system.ID)
		if err != nil {
			return err
		}
		options := []option{{Value: "0", Label: v.t("Ingen", "None")}}
		for _, t := range types {
			options = append(options, option{Value: strconv.FormatInt(t.ID, 10), Label: fmt.Sprintf("%d: %s", t.ID, t.Name)})
		}
		chosen := strconv.FormatInt(system.DefaultType, 10)
		e.hint(choose(e.form, menu, "defaultType", words{"Standardtype", "Default type"}, &chosen, options),
			"Bruges til breve, der ikke angiver en forsendelsestype.", "Used for letters that name no type.")
		system.DefaultType, _ = strconv.ParseInt(chosen, 10, 64)
		e.check("typeLocked", words{"Må kun bruge standardtypen", "May use the default type only"}, &system.TypeLocked)
	}
	e.text("testMateriale", words{"Materiale til testbreve", "Content type for test letters"}, &system.TestMateriale).width("short")
	// The limit guards a gateway that other authorities share.
	if label := (words{"Forespørgsler i sekundet, højst", "Requests a second, at most"}); v.Is(operator) {
		e.hint(whole(e.form, "rateLimit", label, &system.RateLimit), "Tomt betyder %d.", "Empty means %d.", myndighed.DefaultRateLimit)
	} else {
		e.note(label, v.count(cmp.Or(system.RateLimit, myndighed.DefaultRateLimit)))
	}
	return nil
}

// certificate returns the one that was chosen, or nil.
func (f *form) certificate(name string, label words) (*field, *x509.Certificate) {
	x, chosen := f.files(name, label, ".pem,.crt,.cer,.der")
	if len(chosen) == 0 {
		return x, nil
	}
	found, err := oces.Certificates(chosen[0].Data)
	if err != nil {
		f.refuse(x, "skal være et certifikat i PEM eller DER", "must be a certificate in PEM or DER")
		return x, nil
	}
	return x, found[0]
}

func (f *form) certificateFields(system *myndighed.System) {
	f.group(section, "", words{"Adgang med certifikat", "Access by certificate"}, func() {
		serials := f.hint(f.lines("certificates", words{"Certifikaternes serienumre (subject)", "The certificates' subject serial numbers"}, &system.Certificates),
			"Ét på hver linje. Nummeret er det samme efter en fornyelse.", "One on each line. A renewal leaves the number unchanged.")
		x, added := f.certificate("certificateFile", words{"Eller tilføj et OCES-certifikat fra en fil", "Or add an OCES certificate from a file"})
		switch {
		case added == nil || system.HasCertificate(added.Subject.SerialNumber):
		case !oces.ValidSerial(added.Subject.SerialNumber):
			f.refuse(x, "er ikke et OCES-certifikat", "is not an OCES certificate")
		default:
			system.Certificates = append(system.Certificates, added.Subject.SerialNumber)
			serials.Value += "\n" + added.Subject.SerialNumber
		}
	})
}

func (f *form) keptHint(x *field) {
	f.hint(x, "Er gemt og vises ikke igen. Lad feltet være tomt for at beholde den.", "Saved, and not shown again. Leave empty to keep it.")
}

func (f *form) passwordFields(system *myndighed.System) {
	f.hint(f.group(section, "", words{"Adgang med adgangskode", "Access by password"}, func() {
		x, secret := f.secret("password", words{"Adgangskode", "Password"}, "new-password")
		f.hint(x, "Mindst %d tegn.", "At least %d characters.", password.MinLength)
		var remove bool
		if system.PasswordHash != "" {
			f.keptHint(x)
			f.check("removePassword", words{"Fjern adgangskoden", "Remove the password"}, &remove)
		}
		switch {
		case secret != "" && !password.Acceptable(secret):
			f.refuse(x, "skal have %d til %d tegn", "must have %d to %d characters", password.MinLength, password.MaxLength)
		case secret != "":
			system.PasswordHash = password.Hash(secret)
		case remove:
			system.PasswordHash = ""
		}
		f.hint(f.lines("addresses", words{"IP-adresser, den må bruges fra", "IP addresses that it may be used from"}, &system.Addresses),
			"Én adresse eller ét netværk på hver linje.", "One address or network on each line.")
	}), "Giver ikke adgang til personoplysninger.", "Gives no access to personal data.")
}

func (f *form) assertionFields(system *myndighed.System) {
	trust := *cmp.Or(system.SAML, &myndighed.SAML{})
	f.group(section, "saml", words{"Adgang med SAML", "Access by SAML"}, func() {
		f.hint(f.text("issuer", words{"Udsteder (issuer)", "Issuer"}, &trust.Issuer), "Tomt slår SAML fra.", "Empty turns SAML off.")
		x, signer := f.certificate("certificate", words{"Udstederens certifikat", "The issuer's certificate"})
		if stored, err := trust.Signer(); err == nil {
			f.hint(x, "I brug: %s, udløber %s.", "In use: %s, expires on %s.", stored.Subject.CommonName, f.day(stored.NotAfter))
		}
		if signer != nil {
			trust.Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signer.Raw}))
		}
		f.text("subject", words{"Subject (valgfrit)", "Subject (optional)"}, &trust.Subject)
		f.text("audience", words{"Audience (valgfrit)", "Audience (optional)"}, &trust.Audience)
		if system.SAML = &trust; trust.Issuer == "" && signer == nil {
			system.SAML = nil
		}
	})
}

func (f *form) webhookFields(hook *webhookSetting, stored *webhook.Webhook) {
	f.hint(f.group(section, "webhook", words{"Webhook", "Webhook"}, func() {
		if stored.FailingSince != nil {
			f.note(words{"Fejler siden " + f.when(*stored.FailingSince), "Failing since " + f.when(*stored.FailingSince)}, stored.Failure)
		}
		f.hint(f.text("url", words{"Adresse", "Address"}, &hook.URL), "Tomt slår den fra.", "Empty turns it off.")
		var x *field
		if x, hook.Secret = f.secret("secret", words{"Nøgle til signaturen", "Secret for the signature"}, "new-password"); stored.URL != "" {
			f.keptHint(x)
		}
	}), "Systemet får besked om hver hændelse, uden personoplysninger.", "The system is told of every event, without personal data.")
}
