package portal

import (
	"cmp"
	"maps"
	"net/url"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/organisation"
)

// registerVisit reads one authority's register as of one day.
type registerVisit struct {
	*visit
	// date is the chosen day as it stands in an address, and empty for today.
	date string
	at   time.Time
}

// newRegisterVisit reads the day into a form. An earlier or a later day is shown as it is at its end, and today as it is now.
func (v *visit) newRegisterVisit(f *form) *registerVisit {
	r := &registerVisit{visit: v, at: time.Now()}
	today := danish.Day(r.at)
	f.input("date", words{"Dato", "Date"}, today, func(x *field) {
		x.Value = cmp.Or(x.Value, today)
		day, err := time.ParseInLocation(time.DateOnly, x.Value, danish.Zone)
		switch {
		case err != nil || day.Year() < 1000:
			f.refuse(x, "skal være en dato som 2026-01-31", "must be a date such as 2026-01-31")
		case x.Value != today:
			r.date, r.at = x.Value, day.AddDate(0, 0, 1).Add(-time.Microsecond)
		}
	}).width("date").Type = "date"
	return r
}

// address returns a page of the register, on the chosen day.
func (r *registerVisit) address(path string, query url.Values) string {
	if query = maps.Collect(maps.All(query)); r.date != "" {
		query.Set("date", r.date)
	}
	return (&url.URL{Path: r.Base() + "/organisation" + path, RawQuery: query.Encode()}).String()
}

func (r *registerVisit) objectPath(t *organisation.Type, id uuid.UUID) string {
	return r.address("/"+t.Name+"/"+id.String(), nil)
}

// objects returns the authority's own among some objects. The register would also give the shared ones of others.
func (r *registerVisit) objects(t *organisation.Type, ids []uuid.UUID, view organisation.View) (map[uuid.UUID]organisation.Object, error) {
	found, err := r.Register.List(r.ctx, organisation.Scope{r.cvr()}, t, ids, view)
	own := make(map[uuid.UUID]organisation.Object, len(found))
	for _, o := range found {
		if o.CVR == r.cvr() {
			own[o.ID] = o
		}
	}
	return own, err
}

// active returns the objects that match a query and exist on the chosen day.
func (r *registerVisit) active(q organisation.Query) ([]organisation.Object, error) {
	q.Virkning, q.Owned = organisation.At(r.at), true
	if q.Type.Stateful {
		q.States = []organisation.StateMatch{{Status: organisation.Aktiv}}
	}
	return r.Register.Find(r.ctx, organisation.Scope{r.cvr()}, q)
}

// pointingTo asks for a relation to any of some objects.
func pointingTo(relation string, ids ...uuid.UUID) []organisation.RelationMatch {
	refs := make([]organisation.Ref, len(ids))
	for i, id := range ids {
		refs[i] = organisation.RefTo(id)
	}
	return []organisation.RelationMatch{{Name: relation, Targets: refs}}
}

// registerRows is how many rows a table of the register shows at a time.
const registerRows = 200

// pager has the addresses of a table's other pages, where there are any.
type pager struct{ Previous, Next string }

// cutPage returns the rows of one page. The table's id is also the query parameter that says where the page begins.
func cutPage[T any](v *visit, parameter string, rows []T) (page []T, others pager) {
	offset, _ := strconv.Atoi(v.query(parameter))
	offset = min(max(offset, 0), max(len(rows)-1, 0))
	if rows = rows[offset:]; offset > 0 {
		others.Previous = v.With(parameter, strconv.Itoa(max(offset-registerRows, 0))) + "#" + parameter
	}
	if len(rows) > registerRows {
		rows, others.Next = rows[:registerRows], v.With(parameter, strconv.Itoa(offset+registerRows))+"#"+parameter
	}
	return rows, others
}

// organisation shows the top of the tree, or what a search finds. As in the log, the text is kept out of the address.
func (v *visit) organisation() error {
	f := v.newForm()
	f.Title, f.Submit = "Organisation", v.t("Vis", "Show")
	var search heldSearch
	if err := v.bindSearch(f); err != nil {
		return err
	}
	var r *registerVisit
	f.group(row, "", words{}, func() {
		f.text("q", words{"Enhed, navn, brugernavn eller UUID", "Unit, name, user name or UUID"}, &search.Text).width("wide").Autocomplete = "off"
		r = v.newRegisterVisit(f)
	})
	if len([]rune(search.Text)) > maxRegisterSearch {
		f.refuse(f.fieldAt("q"), "må højst have %d tegn", "may have %d characters at most", maxRegisterSearch)
	}
	if f.accepted() {
		query := url.Values{}
		if search.Text != "" {
			id, err := v.hold(search)
			if err != nil {
				return err
			}
			query.Set(textParameter, id)
		}
		return v.redirect(r.address("", query))
	}
	d := data{"Day": r.at, "Front": r.address("", nil), "Searched": search.Text != "", "Tree": nil, "Units": 0, "Found": nil, "More": false}
	switch {
	case len(f.Problems) > 0:
	case search.Text != "":
		found, more, err := r.search(search.Text)
		if organisation.CodeOf(err) == organisation.BadInput {
			f.refuse(f.fieldAt("q"), "har et tegn, som intet navn kan have", "has a character that no name can have")
		} else if err != nil {
			return err
		}
		d["Found"], d["More"] = found, more
	default:
		tree, err := r.tree()
		if err != nil {
			return err
		}
		d["Tree"], d["Units"] = r.branches(tree.roots, tree.top(), uuid.Nil), len(tree.units)
	}
	return v.show(f, "organisation", d)
}
