// Package assertion verifies the SAML assertions that afsendersystemer identify themselves with.
// Its errors are short reasons in Danish, and quote nothing from the assertion.
package assertion

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/crewjam/saml"

	"github.com/fjernprint/fjernprint/internal/myndighed"
)

// skew is how far the issuer's clock may be from ours.
const skew = 2 * time.Minute

// Summary is what a verified assertion says of itself.
type Summary struct{ ID, Issuer, Subject string }

// Verify accepts an assertion, in base64, that the trusted certificate has signed, that is valid now, and
// that has the trusted issuer, subject and audience. It may be used again for as long as it is valid.
func Verify(encoded string, trust myndighed.SAML, now time.Time) (Summary, error) {
	signer, err := trust.Signer()
	if err != nil {
		return Summary{}, errors.New("afsendersystemet har intet brugbart SAML-certifikat")
	}
	a, err := signed(encoded, signer, now)
	if err != nil {
		return Summary{}, err
	}
	summary := Summary{ID: a.ID, Issuer: strings.TrimSpace(a.Issuer.Value)}
	if a.Subject != nil && a.Subject.NameID != nil {
		summary.Subject = strings.TrimSpace(a.Subject.NameID.Value)
	}
	switch {
	case a.Version != "2.0" || a.ID == "":
		err = errors.New("tokenet er ikke SAML 2.0 med et ID")
	case summary.Issuer == "" || summary.Issuer != trust.Issuer:
		err = errors.New("tokenet har en anden udsteder")
	case summary.Subject == "":
		err = errors.New("tokenet mangler Subject med NameID")
	case trust.Subject != "" && summary.Subject != trust.Subject:
		err = errors.New("tokenet er udstedt til et andet system")
	default:
		if err = checkConditions(a.Conditions, trust.Audience, now); err == nil {
			err = checkConfirmations(a.Subject.SubjectConfirmations, now)
		}
	}
	if err != nil {
		return Summary{}, err
	}
	return summary, nil
}

func checkConditions(c *saml.Conditions, audience string, now time.Time) error {
	switch {
	case c == nil || c.NotBefore.IsZero() || !c.NotOnOrAfter.After(c.NotBefore):
		return errors.New("tokenet mangler en gyldighedsperiode")
	case c.OneTimeUse != nil || len(c.UnknownConditions) > 0:
		return errors.New("tokenet har en betingelse, der ikke understøttes")
	case audience != "" && !addressedTo(audience, c.AudienceRestrictions):
		return errors.New("tokenet er udstedt til en anden tjeneste")
	}
	return checkWindow(c.NotBefore, c.NotOnOrAfter, now)
}

// addressedTo follows SAML: each restriction must name the audience.
func addressedTo(audience string, restrictions []saml.AudienceRestriction) bool {
	for _, r := range restrictions {
		if !slices.ContainsFunc(r.AllAudiences(), func(a saml.Audience) bool { return strings.TrimSpace(a.Value) == audience }) {
			return false
		}
	}
	return len(restrictions) > 0
}

// checkConfirmations demands that one of them, if there are any, is valid now.
func checkConfirmations(confirmations []saml.SubjectConfirmation, now time.Time) (err error) {
	for _, c := range confirmations {
		data := c.SubjectConfirmationData
		if data == nil {
			return nil
		}
		if err = checkWindow(data.NotBefore, data.NotOnOrAfter, now); err == nil {
			return nil
		}
	}
	return err
}

func checkWindow(from, until, now time.Time) error {
	switch {
	case now.Add(skew).Before(from):
		return errors.New("tokenet er endnu ikke gyldigt")
	case !until.IsZero() && !now.Add(-skew).Before(until):
		return errors.New("tokenet er udløbet")
	}
	return nil
}
