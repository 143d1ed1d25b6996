package portal

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/google/uuid"
	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/internal/account"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/log"
)

const contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; frame-ancestors 'none'; base-uri 'none'"

// The most that a request may hold. It is all read into memory, so that no letter lands in a temporary file.
const (
	maxOpenBody = 1 << 20
	maxBody     = 32 << 20
)

// visit is one request. Templates see it as .V.
type visit struct {
	*portal
	language
	c   echo.Context
	ctx context.Context
	// secret is the browser's cookie: a session's token, or before sign-in a value that only ties its forms to it.
	secret string

	User      *account.User        // nil when signed out
	Authority *myndighed.Myndighed // nil outside an authority's pages
}

func (p *portal) serve(r route) echo.HandlerFunc {
	return func(c echo.Context) error {
		header := c.Response().Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Frame-Options", "DENY")
		header.Set("Cache-Control", "no-store")
		if p.secure() {
			header.Set("Strict-Transport-Security", "max-age=31536000")
		}
		v := &visit{portal: p, c: c, ctx: c.Request().Context()}
		v.chooseLanguage()
		err := v.admit(r)
		if err == nil {
			err = r.handle(v)
		}
		if err != nil {
			return v.fail(err)
		}
		return nil
	}
}

func (v *visit) admit(r route) error {
	if err := v.identify(r.access != crossSite); err != nil {
		return err
	}
	open := r.access == anyone || r.access == crossSite
	if !open && v.User == nil {
		return errSignedOut
	}
	if strings.HasPrefix(r.path, within) {
		if !v.Is(operator) && v.c.Param("cvr") != v.User.CVR {
			return errNotFound
		}
		authority, err := v.Myndigheder.Myndighed(v.ctx, clean(v.c.Param("cvr")))
		if err != nil {
			return err
		}
		v.Authority = authority
	}
	if !open && !v.Is(r.access) {
		return errForbidden
	}
	if !v.posted() {
		return nil
	}
	if err := v.readBody(open); err != nil || r.access == crossSite {
		return err
	}
	return v.checkOrigin()
}

func (v *visit) readBody(open bool) error {
	request, limit := v.c.Request(), int64(maxBody)
	if open {
		limit = maxOpenBody
	}
	request.Body = http.MaxBytesReader(v.c.Response().Writer, request.Body, limit)
	err := request.ParseForm()
	if err == nil {
		err = request.ParseMultipartForm(limit)
	}
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		return errTooLarge
	case err != nil && !errors.Is(err, http.ErrNotMultipart):
		return errStaleForm
	}
	cleanAll(request.PostForm)
	return nil
}

func cleanAll(all url.Values) {
	for _, values := range all {
		for i := range values {
			values[i] = clean(values[i])
		}
	}
}

// clean makes text from a browser fit for PostgreSQL.
func clean(text string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", ""), "\ufffd")
}

func (v *visit) posted() bool { return v.c.Request().Method == http.MethodPost }

func (v *visit) given(name string) string { return v.c.Request().PostForm.Get(name) }

func (v *visit) query(name string) string { return clean(v.c.QueryParam(name)) }

func (v *visit) queries() url.Values {
	all := v.c.Request().URL.Query()
	cleanAll(all)
	return all
}

// number reads a part of the path. Anything but a number gives 0, which names nothing.
func (v *visit) number(name string) int64 {
	n, _ := strconv.ParseInt(v.c.Param(name), 10, 64)
	return n
}

// parseID gives the zero id, which names nothing, for text that is not one.
func parseID(text string) uuid.UUID {
	id, err := uuid.Parse(text)
	if err != nil {
		return uuid.Nil
	}
	return id
}

// Is reports whether the user has a role or a higher one.
func (v *visit) Is(role account.Role) bool { return v.User != nil && v.User.Role.Covers(role) }

// cvr is the authority's, or empty on the operators' own pages.
func (v *visit) cvr() string {
	if v.Authority == nil {
		return ""
	}
	return v.Authority.CVR
}

func (v *visit) scope() log.Scope { return log.Scope{CVR: v.cvr()} }

// Base is what the paths of the authority begin with.
func (v *visit) Base() string {
	if v.Authority == nil {
		return ""
	}
	return "/m/" + v.Authority.CVR
}

// With returns this page's address with one query parameter set.
func (v *visit) With(name, value string) string {
	query := v.c.Request().URL.Query()
	query.Set(name, value)
	return "?" + query.Encode()
}

func (v *visit) redirect(path string) error { return v.c.Redirect(http.StatusSeeOther, path) }

// done goes to a page that says what was just done.
func (v *visit) done(path, da, en string, args ...any) error {
	v.setNotice(v.t(da, en, args...))
	return v.redirect(path)
}

// record adds to the audit trail: the authority's, else that of the user's own.
func (v *visit) record(db postgres.DB, action audit.Action, subject, detail string) error {
	cvr := v.cvr()
	if cvr == "" {
		cvr = v.User.CVR
	}
	return audit.Record(context.WithoutCancel(v.ctx), db,
		audit.Entry{CVR: cvr, Actor: v.User.String(), Address: v.c.RealIP(), Action: action, Subject: subject, Detail: detail})
}

// system returns one of the authority's afsendersystemer.
func (v *visit) system(store *myndighed.Store, id int64) (*myndighed.System, error) {
	system, err := store.System(v.ctx, id)
	if err == nil && system.CVR != v.cvr() {
		return nil, errNotFound
	}
	return system, err
}

func (v *visit) systemNames() (map[int64]string, error) {
	systems, err := v.Myndigheder.Systems(v.ctx, v.cvr())
	names := map[int64]string{}
	for _, system := range systems {
		names[system.ID] = system.Name
	}
	return names, err
}

// localPath returns a path of this site to go on to, and "/" for anything else.
func localPath(text string) string {
	if _, err := url.Parse(text); err != nil || !strings.HasPrefix(text, "/") || strings.HasPrefix(text, "//") || strings.Contains(text, `\`) {
		return "/"
	}
	return text
}
