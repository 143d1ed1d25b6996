package portal

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"

	"github.com/labstack/echo/v4"
)

//go:embed templates assets
var files embed.FS

// templates has each page in each language. Files whose names begin with "shared-" are part of every page.
type templates map[language]map[string]*template.Template

// data is what a page's template gets. Rendering adds V, Title and Notice.
type data map[string]any

func (l language) functions() template.FuncMap {
	return template.FuncMap{
		"t": l.t, "say": l.say, "lang": func() language { return l }, "kroner": l.kroner, "count": l.count, "when": l.when, "limit": l.limit, "day": l.day,
		"status": l.status, "kanal": l.kanal, "value": l.value, "fault": l.fault, "role": l.role, "mask": mask,
		"asset": func(name string) string { return "/assets/" + name + "?v=" + assetVersion() },
		"pack": func(pairs ...any) data {
			packed := data{}
			for i := 0; i < len(pairs); i += 2 {
				packed[fmt.Sprint(pairs[i])] = pairs[i+1]
			}
			return packed
		},
	}
}

func parseTemplates() (templates, error) {
	pages, err := fs.Glob(files, "templates/*.html")
	if err != nil {
		return nil, err
	}
	all := templates{da: {}, en: {}}
	for l := range all {
		shared, err := template.New("").Option("missingkey=error").Funcs(l.functions()).ParseFS(files, "templates/shared-*.html")
		if err != nil {
			return nil, err
		}
		for _, page := range pages {
			if name := strings.TrimSuffix(path.Base(page), ".html"); !strings.HasPrefix(name, "shared-") {
				if all[l][name], err = template.Must(shared.Clone()).ParseFS(files, page); err != nil {
					return nil, err
				}
			}
		}
	}
	return all, nil
}

func (v *visit) render(page, title string, d data) error {
	return v.respond(http.StatusOK, page, title, d)
}

func (v *visit) respond(status int, page, title string, d data) error {
	d["V"], d["Title"], d["Notice"], d["Refused"] = v, title, v.takeNotice(), status == http.StatusUnprocessableEntity
	if _, has := d["Back"]; !has {
		d["Back"] = ""
	}
	var out bytes.Buffer
	if err := v.templates[v.language][page].ExecuteTemplate(&out, "layout", d); err != nil {
		return err
	}
	return v.c.HTMLBlob(status, out.Bytes())
}

type link struct {
	Path, Label string
	Current     bool
}

// Menu returns the pages that the user can go to from here.
func (v *visit) Menu() (links []link) {
	menu, base := authorityMenu, v.Base()
	switch {
	case v.User == nil:
		return nil
	case base == "" && v.Is(operator):
		menu = operatorMenu
	case base == "":
		base = "/m/" + v.User.CVR
	}
	here := v.c.Request().URL.Path
	for _, item := range menu {
		if to := base + item.path; v.Is(item.access) && v.offers(item.path) {
			links = append(links, link{to, v.say(item.label), here == to || item.path != "" && strings.HasPrefix(here, to+"/")})
		}
	}
	return links
}

// assetVersion changes with the assets, so that browsers may keep them for good.
var assetVersion = sync.OnceValue(func() string {
	sum := sha256.New()
	names, _ := fs.Glob(files, "assets/*")
	for _, name := range names {
		content, _ := files.ReadFile(name)
		sum.Write(content)
	}
	return fmt.Sprintf("%.6x", sum.Sum(nil))
})

func asset(c echo.Context) error {
	c.Response().Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	c.Response().Header().Set("Content-Security-Policy", contentPolicy)
	return echo.StaticFileHandler("assets/"+path.Base(c.Param("file")), files)(c)
}
