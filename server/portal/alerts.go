package portal

import (
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/internal/webhook"
	"github.com/fjernprint/fjernprint/kanal"
)

// renewalTime is how early the end of a certificate or an agreement is warned of.
const renewalTime = 30 * 24 * time.Hour

// alert is something in the set-up that needs attention. Path is empty when the user cannot mend it.
type alert struct{ Text, Action, Path string }

type alerts struct {
	*visit
	list []alert
}

func (a *alerts) add(by access, text, action, path string) {
	switch {
	case a.Is(by):
		a.list = append(a.list, alert{text, action, path})
	case by == operator:
		a.list = append(a.list, alert{Text: text, Action: a.t("Kontakt operatøren.", "Contact the operator.")})
	default:
		a.list = append(a.list, alert{Text: text, Action: a.t("Kontakt din administrator.", "Contact your administrator.")})
	}
}

func (a *alerts) expiring(of, action, path string, certificates ...*x509.Certificate) {
	for _, c := range certificates {
		if left := time.Until(c.NotAfter); left < 0 {
			a.add(administrator, a.t("Certifikatet til %s udløb %s.", "The certificate for %s expired on %s.", of, a.day(c.NotAfter)), action, path)
		} else if left < renewalTime {
			a.add(administrator, a.t("Certifikatet til %s udløber %s.", "The certificate for %s expires on %s.", of, a.day(c.NotAfter)), action, path)
		}
	}
}

func (a *alerts) renew() string { return a.t("Udskift certifikatet", "Replace the certificate") }

func (v *visit) gatewayAlerts() []alert {
	a := &alerts{visit: v}
	if v.Is(operator) {
		for _, c := range v.Certificates() {
			a.expiring(c.Subject.CommonName, v.t("Udskift filen på serveren.", "Replace the file on the server."), "", c)
		}
	}
	return a.list
}

func (v *visit) alerts() ([]alert, error) {
	a := &alerts{v, v.gatewayAlerts()}
	err := errors.Join(a.ofAgreement(), a.ofProviders(), a.ofSystems(), a.ofIdentityProvider(), a.ofOS2sync())
	return a.list, err
}

func (a *alerts) ofAgreement() error {
	aftale, action := a.Authority.Aftale, a.t("Ret aftalen", "Edit the agreement")
	if !aftale.ValidAt(time.Now()) {
		a.add(operator, a.t("Aftalen er ikke i kraft, så alle breve afvises.", "The agreement is not in force, so every letter is refused."), action, a.Base()+"/setup/myndighed")
	} else if !aftale.ValidAt(time.Now().Add(renewalTime)) {
		a.add(operator, a.t("Aftalen ophører %s.", "The agreement ends on %s.", a.day(aftale.Until.At)), action, a.Base()+"/setup/myndighed")
	}
	list, err := a.Letters.PrislisteAt(a.ctx, a.cvr(), time.Now())
	if list == nil {
		a.add(operator, a.t("Ingen prisliste gælder, så alle breve fejler.", "No price list is in force, so every letter fails."),
			a.t("Tilføj en prisliste", "Add a price list"), a.Base()+"/setup/prices/new")
	}
	return err
}

func (a *alerts) ofProviders() error {
	missing := 0
	for _, channel := range kanal.Kanaler() {
		installed, err := a.Dispatcher.Installed(a.ctx, a.cvr(), channel)
		switch {
		case a.ctx.Err() != nil:
			return a.ctx.Err()
		case err != nil:
			a.add(administrator, a.t("Leverandøren til %s kan ikke bruges.", "The provider for %s cannot be used.", a.kanal(channel)),
				a.t("Se leverandøren", "See the provider"), a.providerPath(channel))
		case installed == nil:
			missing++
		default:
			a.expiring(a.kanal(channel), a.renew(), a.providerPath(channel)+"/"+installed.Kind, installed.Certificates...)
		}
	}
	// An authority may well use one channel only.
	if missing == len(kanal.Kanaler()) && !a.Dispatcher.Demo {
		a.add(administrator, a.t("Ingen leverandør er sat op, så kun testbreve kan sendes.", "No provider is set up, so only test letters can be sent."),
			a.t("Vælg leverandører", "Choose providers"), a.Base()+"/setup#providers")
	}
	return nil
}

func (a *alerts) ofSystems() error {
	systems, err := a.Myndigheder.Systems(a.ctx, a.cvr())
	for _, system := range systems {
		path := fmt.Sprint(a.Base(), "/setup/systems/", system.ID)
		if system.SAML != nil {
			if signer, err := system.SAML.Signer(); err == nil {
				a.expiring(system.Name+" (SAML)", a.renew(), path+"#saml.certificate", signer)
			}
		}
		hook, err := webhook.NewStore(a.Pool, a.Vault).Get(a.ctx, system.ID)
		if err != nil {
			return err
		}
		if hook != nil && hook.FailingSince != nil {
			a.add(administrator, a.t("Webhooken til %s har fejlet siden %s.", "The webhook of %s has failed since %s.", system.Name, a.when(*hook.FailingSince)),
				a.t("Se fejlen", "See the fault"), path+"#webhook.url")
		}
	}
	return err
}

func (a *alerts) ofIdentityProvider() error {
	p, err := a.accounts.IdentityProvider(a.ctx, a.cvr())
	if errors.Is(err, account.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	// During a rollover the metadata has the old certificate beside the new.
	if signers := p.Signers(); len(signers) > 0 {
		last := slices.MaxFunc(signers, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) })
		a.expiring(a.t("login med SAML", "sign-in by SAML"), a.t("Indlæs nye metadata", "Load new metadata"), a.Base()+"/setup/saml", last)
	}
	return nil
}
