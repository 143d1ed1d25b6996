package portal

import (
	"crypto/rand"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/password"
	"github.com/fjernprint/fjernprint/internal/setup"
)

var (
	errLinkUsed = &refusal{http.StatusNotFound, words{"Linket virker ikke længere", "The link no longer works"},
		words{"Et link kan bruges én gang og inden for et døgn. Bed din administrator om et nyt.",
			"A link works once, and for one day. Ask your administrator for a new one."}}
	errThrottled = &refusal{http.StatusTooManyRequests, words{"For mange forsøg", "Too many attempts"},
		words{"Vent et kvarter, og prøv så igen.", "Wait 15 minutes, then try again."}}

	emailLabel = words{"E-mailadresse", "E-mail address"}
	nameLabel  = words{"Navn", "Name"}
)

func (v *visit) home() error {
	switch {
	case v.User == nil && v.query("lang") != "":
		return v.redirect("/sign-in?lang=" + string(v.language))
	case v.User == nil:
		return v.redirect("/sign-in")
	case v.Is(operator):
		return v.redirect("/myndigheder")
	}
	return v.redirect("/m/" + v.User.CVR)
}

func (v *visit) signIn() error {
	f := v.newForm()
	f.Title = v.t("Log ind", "Sign in")
	f.Submit = f.Title
	var email string
	x := f.text("email", emailLabel, &email)
	x.Type, x.Autocomplete = "email", "username"
	_, secret := f.secret("password", words{"Adgangskode", "Password"}, "current-password")
	if f.submitted() {
		user, err := v.authenticate(email, secret)
		if err == nil {
			return v.begin(user, "password", localPath(v.query("next")))
		} else if !errors.Is(err, account.ErrWrongPassword) {
			return err
		}
		f.Problems = []formProblem{{"email", v.t("E-mailadressen eller adgangskoden er forkert.", "The e-mail address or the password is wrong.")}}
	}
	withSAML, err := v.accounts.WithSAML(v.ctx)
	if err != nil {
		return err
	}
	all, err := v.Myndigheder.Myndigheder(v.ctx)
	if err != nil {
		return err
	}
	hasOperator, err := v.accounts.HasOperator(v.ctx)
	if err != nil {
		return err
	}
	return v.show(f, "signin", data{"First": !hasOperator,
		"SAML": slices.DeleteFunc(all, func(m myndighed.Myndighed) bool { return !slices.Contains(withSAML, m.CVR) })})
}

// authenticate also notes a wrong password in the trail of the user whose it should have been.
func (v *visit) authenticate(email, secret string) (*account.User, error) {
	user, err := v.accounts.Authenticate(v.ctx, email, secret, v.c.RealIP())
	if errors.Is(err, account.ErrThrottled) {
		return nil, v.throttled()
	}
	if errors.Is(err, account.ErrWrongPassword) {
		if known, _ := v.accounts.ByEmail(v.ctx, email); known != nil {
			entry := audit.Entry{CVR: known.CVR, Actor: known.String(), Address: v.c.RealIP(), Action: audit.SignInRefused}
			if err := audit.Record(v.ctx, v.Pool, entry); err != nil {
				return nil, err
			}
		}
	}
	return user, err
}

func (v *visit) throttled() error {
	v.c.Response().Header().Set("Retry-After", strconv.Itoa(int(account.ThrottleTime.Seconds())))
	return errThrottled
}

// begin signs a user in under a new cookie, so that one which was planted before is worth nothing.
func (v *visit) begin(user *account.User, how, next string) error {
	if err := v.accounts.End(v.ctx, v.secret); err != nil {
		return err
	}
	token, err := v.accounts.Begin(v.ctx, user)
	if err != nil {
		return err
	}
	v.User = user
	if err := v.record(v.Pool, audit.SignedIn, "", how); err != nil {
		return err
	}
	v.setSecret(token)
	return v.redirect(next)
}

func (v *visit) signOut() error {
	if err := v.accounts.End(v.ctx, v.secret); err != nil {
		return err
	}
	if v.User != nil {
		if err := v.record(v.Pool, audit.SignedOut, "", ""); err != nil {
			return err
		}
	}
	v.setSecret(rand.Text())
	return v.done("/sign-in", "Du er logget ud.", "You have signed out.")
}

func (f *form) newPassword() string {
	x, secret := f.secret("password", words{"Ny adgangskode", "New password"}, "new-password")
	f.hint(x, "Mindst %d tegn. Flere ord efter hinanden er lette at huske.", "At least %d characters. Several words in a row are easy to remember.", password.MinLength)
	return secret
}

// welcome is where a one-time link leads. Only the form uses it up, so a mail scanner that follows it does no harm.
func (v *visit) welcome() error {
	token := v.c.Param("token")
	user, err := v.accounts.Linked(v.ctx, token)
	if errors.Is(err, account.ErrNotFound) {
		return errLinkUsed
	} else if err != nil {
		return err
	}
	f := v.newForm()
	f.Title, f.Submit = v.t("Vælg din adgangskode", "Choose your password"), v.t("Gem og log ind", "Save and sign in")
	if user.Email == "" {
		f.Title = v.t("Opret din operatørkonto", "Create your operator account")
		f.Intro = v.t("En operatør opretter myndigheder, priser og brugere.", "An operator sets up authorities, prices and users.")
		f.text("name", nameLabel, &user.Name).Autocomplete = "name"
		x := f.text("email", emailLabel, &user.Email)
		x.Type, x.Autocomplete = "email", "username"
	} else {
		f.note(emailLabel, user.Email)
	}
	secret := f.newPassword()
	if f.submitted() {
		err = f.report(pgx.BeginFunc(v.ctx, v.Pool, func(tx pgx.Tx) error {
			if err := setup.Lock(v.ctx, tx); err != nil {
				return err
			}
			if err := account.NewStore(tx, v.Vault).Redeem(v.ctx, token, user, secret); err != nil {
				return err
			}
			v.User = user
			return v.record(tx, audit.PasswordSet, user.Email, "link")
		}))
	}
	switch {
	case errors.Is(err, account.ErrNotFound):
		return errLinkUsed
	case err != nil:
		return err
	case f.accepted():
		return v.begin(user, "link", "/")
	}
	return v.showForm(f)
}

// ownAccount shows who the user is, and changes their password.
func (v *visit) ownAccount() error {
	f := v.newForm()
	f.Title, f.Submit, f.ReadOnly = v.t("Din konto", "Your account"), v.t("Skift adgangskode", "Change password"), !v.User.HasPassword
	f.note(nameLabel, v.User.String())
	f.note(roleLabel, v.role(v.User.Role))
	f.note(groupsLabel, joinOrDash(v.User.Groups))
	if f.ReadOnly {
		return v.showForm(f)
	}
	x, current := f.secret("current", words{"Nuværende adgangskode", "Current password"}, "current-password")
	secret := f.newPassword()
	if !f.submitted() {
		return v.showForm(f)
	}
	_, err := v.authenticate(v.User.Email, current)
	if errors.Is(err, account.ErrWrongPassword) {
		f.refuse(x, "er forkert", "is wrong")
		return v.showForm(f)
	} else if err != nil {
		return err
	}
	var token string
	if err := f.report(pgx.BeginFunc(v.ctx, v.Pool, func(tx pgx.Tx) (err error) {
		accounts := account.NewStore(tx, v.Vault)
		if err := accounts.SetPassword(v.ctx, v.User, secret); err != nil {
			return err
		}
		if token, err = accounts.Begin(v.ctx, v.User); err != nil {
			return err
		}
		return v.record(tx, audit.PasswordSet, v.User.Email, "")
	})); err != nil {
		return err
	}
	if !f.accepted() {
		return v.showForm(f)
	}
	v.setSecret(token)
	return v.done("/account", "Adgangskoden er skiftet, og du er logget ud alle andre steder.", "The password has been changed, and you are signed out everywhere else.")
}
