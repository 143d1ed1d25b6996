package portal

import (
	"cmp"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/internal/audit"
)

var (
	roleLabel   = words{"Rolle", "Role"}
	groupsLabel = words{"Grupper", "Groups"}
)

func joinOrDash(items []string) string { return cmp.Or(strings.Join(items, ", "), "–") }

// users lists an authority's users, or outside an authority the operators.
func (v *visit) users() error {
	users, err := v.accounts.Users(v.ctx, v.cvr())
	if err != nil {
		return err
	}
	title := v.t("Brugere", "Users")
	if v.Authority == nil {
		title = v.t("Operatører", "Operators")
	}
	return v.render("users", title, data{"Users": users})
}

func (v *visit) editUser() error {
	return v.edit(func(e *editor) (err error) {
		user, isNew := &account.User{CVR: v.cvr(), Role: sender}, v.c.Param("id") == "new"
		e.Title, e.Back = v.t("Ny bruger", "New user"), v.Base()+"/users"
		switch {
		case !isNew:
			if user, err = e.accounts.User(v.ctx, v.cvr(), parseID(v.c.Param("id"))); err != nil {
				return err
			}
			e.Title = user.Name
		case v.Authority == nil:
			user.Role, e.Title = operator, v.t("Ny operatør", "New operator")
		}
		e.watch(isNew, user)
		v.userFields(e.form, user)
		e.save = func() error {
			err := e.accounts.Save(v.ctx, user)
			e.subject = user.String()
			return err
		}
		if isNew {
			e.Submit = v.t("Opret og lav et link", "Create and make a link")
			e.saved = func() error { return v.issueLink(user) }
		}
		return nil
	})
}

func (v *visit) userFields(f *form, user *account.User) {
	// No one can lock themselves out, so an authority always keeps the administrator who last acted.
	self := user.ID == v.User.ID
	if user.Subject != "" {
		f.Intro = v.t("Navn, rolle og grupper kommer fra identitetsudbyderen ved hvert login.", "Name, role and groups come from the identity provider at each sign-in.")
		f.note(words{"NameID", "NameID"}, user.Subject)
		f.note(roleLabel, v.role(user.Role))
		f.note(groupsLabel, joinOrDash(user.Groups))
	} else {
		f.text("name", nameLabel, &user.Name)
		f.text("email", emailLabel, &user.Email).Type = "email"
		if self || user.Role == operator {
			f.note(roleLabel, v.role(user.Role))
		} else {
			choose(f, radios, "role", roleLabel, &user.Role, []option{
				{Value: string(reader), Label: v.role(reader), Hint: v.t("Ser breve og opgørelser.", "Sees letters and statements.")},
				{Value: string(sender), Label: v.role(sender), Hint: v.t("Sender også breve og tilbagekalder sine egne.", "Also sends letters, and recalls their own.")},
				{Value: string(administrator), Label: v.role(administrator),
					Hint: v.t("Styrer også opsætning og brugere og kan tilbagekalde alle breve.", "Also manages set-up and users, and can recall any letter.")},
			})
		}
		f.hint(f.lines("groups", groupsLabel, &user.Groups), "Én på hver linje. En forsendelsestype med roller kan kun bruges af dem, der har en af dem her.",
			"One on each line. A letter type with roles can be used only by those who have one of them here.")
	}
	if user.ID != uuid.Nil && !self {
		f.hint(f.check("disabled", words{"Spærret", "Disabled"}, &user.Disabled), "Brugeren logges ud og kan ikke logge ind.", "The user is signed out and cannot sign in.")
	}
}

func (v *visit) userLink() error {
	user, err := v.accounts.User(v.ctx, v.cvr(), parseID(v.c.Param("id")))
	switch {
	case err != nil:
		return err
	case user.Email == "" || user.Disabled:
		return errNotFound
	case v.posted():
		return v.issueLink(user)
	}
	f := v.newForm()
	f.Title, f.Submit, f.Back = v.t("Nyt link til %s", "New link for %s", user.Name), v.t("Lav et link", "Make a link"), v.Base()+"/users"
	f.Intro = v.t("Med linket vælger brugeren en ny adgangskode. Tidligere links holder op med at virke.",
		"With the link the user chooses a new password. Earlier links stop working.")
	return v.showForm(f)
}

// issueLink shows a link once. Only its digest is kept.
func (v *visit) issueLink(user *account.User) error {
	var token string
	if err := pgx.BeginFunc(v.ctx, v.Pool, func(tx pgx.Tx) (err error) {
		if token, err = account.NewStore(tx, v.Vault).NewLink(v.ctx, user); err != nil {
			return err
		}
		return v.record(tx, audit.LinkIssued, user.String(), "")
	}); err != nil {
		return err
	}
	return v.render("link", v.t("Giv linket til %s", "Give the link to %s", user.Name), data{"Link": Link(v.URL, token), "Back": v.Base() + "/users"})
}
