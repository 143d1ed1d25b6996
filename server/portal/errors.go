package portal

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

// refusal is an error with a page of its own, which says what happened and what to do.
type refusal struct {
	status      int
	title, text words
}

func (r *refusal) Error() string { return r.title.en }

var (
	errSignedOut = errors.New("signed out")

	errNotFound = &refusal{http.StatusNotFound, words{"Siden findes ikke", "Page not found"},
		words{"Kontrollér adressen, eller gå til forsiden.", "Check the address, or go to the front page."}}
	errForbidden = &refusal{http.StatusForbidden, words{"Du har ikke adgang", "You do not have access"},
		words{"Din rolle tillader ikke dette. Spørg din administrator.", "Your role does not allow this. Ask your administrator."}}
	errStaleForm = &refusal{http.StatusForbidden, words{"Formularen er udløbet", "The form has expired"},
		words{"Intet er ændret. Gå tilbage, genindlæs siden, og prøv igen.", "Nothing was changed. Go back, reload the page and try again."}}
	errTooLarge = &refusal{http.StatusRequestEntityTooLarge, words{"Filerne er for store", "The files are too large"},
		words{"Gå tilbage, og vælg mindre filer.", "Go back and choose smaller files."}}
	errUnavailable = &refusal{http.StatusServiceUnavailable, words{"Portalen kan ikke bruges lige nu", "The portal is not available just now"},
		words{"Databasen svarer ikke. Prøv igen om lidt.", "The database does not answer. Try again in a moment."}}
	errUnexpected = &refusal{http.StatusInternalServerError, words{"Noget gik galt", "Something went wrong"},
		words{"Prøv igen. Sker det igen, så giv operatøren referencen nedenfor.", "Try again. If it happens again, give the operator the reference below."}}
)

func isMissing(err error) bool {
	fault := fejl.From(err)
	return errors.Is(err, myndighed.ErrNotFound) || errors.Is(err, account.ErrNotFound) ||
		fault != nil && (fault.Kode == fejl.NotFound || fault.Kode == fejl.UnknownMasse)
}

// fail is the one place where an error becomes a reply.
func (v *visit) fail(err error) error {
	r, known := errors.AsType[*refusal](err)
	switch {
	case known:
	case errors.Is(err, errSignedOut) && v.posted():
		return v.redirect("/sign-in")
	case errors.Is(err, errSignedOut):
		return v.redirect("/sign-in?next=" + url.QueryEscape(v.c.Request().URL.RequestURI()))
	case isMissing(err):
		r = errNotFound
	case v.ctx.Err() != nil:
		return v.c.NoContent(http.StatusRequestTimeout)
	case postgres.Unavailable(err):
		r = errUnavailable
	default:
		r = errUnexpected
	}
	reference := ""
	if r.status >= http.StatusInternalServerError {
		reference = v.c.Response().Header().Get("X-Request-Id")
		v.Logger.Error("a portal page failed", "request", reference, "route", v.c.Path(), "error", mask(err.Error()))
	}
	return v.respond(r.status, "error", v.say(r.title), data{"Text": v.say(r.text), "Reference": reference})
}
