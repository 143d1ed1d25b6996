package portal

import (
	"cmp"
	"net/url"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

// registeredParameter chooses an earlier registration of the object, by its time.
const registeredParameter = "registered"

// objectLink names an object as it was at a moment, or else by the last name that it has had.
func (r *registerVisit) objectLink(o organisation.Object, at time.Time) link {
	c := o.Latest().Content
	return link{Path: r.objectPath(o.Type, o.ID), Label: cmp.Or(nameOf(snapshot(c, at)), nameOf(c), o.ID.String())}
}

func (r *registerVisit) namedObject(view organisation.View) (organisation.Object, error) {
	t, id := typeNamed(r.c.Param("type")), parseID(r.c.Param("id"))
	if t == nil {
		return organisation.Object{}, errNotFound
	}
	found, err := r.objects(t, []uuid.UUID{id}, view)
	if err == nil && len(found) == 0 {
		err = errNotFound
	}
	return found[id], err
}

// registerObject shows an object of any type: as it is on a day, through time, and when the register was told.
func (v *visit) registerObject() error {
	f := v.newForm()
	f.values, f.bound = v.queries(), true
	r, view := v.newRegisterVisit(f), wholeHistory
	var registered time.Time
	if given := v.query(registeredParameter); given != "" {
		if registered.UnmarshalText([]byte(given)) != nil || registered.IsZero() {
			return errNotFound
		}
		view.Registrering = organisation.At(registered)
		f.add("hidden", registeredParameter, words{}).Value = given
	}
	o, err := r.namedObject(view)
	if err != nil {
		return err
	}
	f.Title, f.Back = r.objectLink(o, r.at).Label, r.address("", nil)
	d := data{
		"Day": r.at, "Kind": v.registerWord(o.Type.Name), "ID": o.ID, "State": r.objectState(o), "Registered": registered,
		"Latest": r.objectPath(o.Type, o.ID), "Unit": o.Type == organisation.OrganisationEnhed,
	}
	for _, add := range []func(organisation.Object, data) error{r.addHistory, r.addRegistrations, r.addUnit} {
		if err := add(o, d); err != nil {
			return err
		}
	}
	if o.Type == organisation.Bruger {
		if f.Title, err = r.userTitle(o, f.Title); err != nil {
			return err
		}
	}
	return v.show(f, "object", d)
}

func (r *registerVisit) userTitle(user organisation.Object, userName string) (string, error) {
	registration := user.Latest()
	registration.Content = snapshot(registration.Content, r.at)
	user.Registrations = []organisation.Registration{registration}
	persons, err := r.targets([]organisation.Object{user}, organisation.TilknyttedePersoner, organisation.Person)
	return cmp.Or(persons.nameFor(user), userName), err
}

func (r *registerVisit) objectState(o organisation.Object) tag {
	switch c := snapshot(o.Latest().Content, r.at); {
	case !o.Latest().Livscyklus.Live():
		return tag{r.registerWord(string(o.Latest().Livscyklus)), "bad"}
	case exists(c):
		return tag{r.registerWord(string(organisation.Aktiv)), "good"}
	case c.Status() == organisation.Inaktiv:
		return tag{r.registerWord(string(organisation.Inaktiv)), "warn"}
	}
	return tag{r.t("Findes ikke denne dag", "Does not exist on this day"), "quiet"}
}

func (r *registerVisit) addHistory(o organisation.Object, d data) error {
	entries, err := r.history(o)
	if err == nil && o.Type == organisation.Bruger {
		var positions []entry
		positions, err = r.positions(o.ID)
		entries = append(positions, entries...)
	}
	// The state has its tag, and a bare reference says nothing at a glance. The history has both.
	d["Details"], d["DetailPages"] = cutPage(r.visit, "details", slices.DeleteFunc(holding(entries, r.at), func(e entry) bool {
		return e.Reference || e.Label == r.registerWord(stateName)
	}))
	slices.SortStableFunc(entries, func(a, b entry) int { return b.From.Compare(a.From) })
	d["History"], d["HistoryPages"] = cutPage(r.visit, "history", entries)
	return err
}

type registration struct {
	link
	Livscyklus, By, Note string
}

func (r *registerVisit) addRegistrations(shown organisation.Object, d data) error {
	// Only the times are wanted, so the content is asked for at a moment when there is hardly any.
	o, err := r.namedObject(organisation.View{Registrering: organisation.Always(), Virkning: organisation.At(time.Time{}.AddDate(1, 0, 0))})
	var rows []registration
	for _, one := range slices.Backward(o.Registrations) {
		path := r.address("/"+o.Type.Name+"/"+o.ID.String(), url.Values{registeredParameter: {one.Time.Format(time.RFC3339Nano)}})
		rows = append(rows, registration{
			link{path, r.when(one.Time), one.Time.Equal(shown.Latest().Time)}, r.registerWord(string(one.Livscyklus)), maskRef(one.By), mask(one.Note),
		})
	}
	d["Registrations"], d["RegistrationPages"] = cutPage(r.visit, "registrations", rows)
	return err
}

func (r *registerVisit) addUnit(o organisation.Object, d data) error {
	if o.Type != organisation.OrganisationEnhed {
		return nil
	}
	tree, err := r.tree()
	if err != nil {
		return err
	}
	open := tree.units[o.ID].lineage()
	var above []link
	for _, u := range open[:max(len(open)-1, 0)] {
		above = append(above, r.unitLink(u))
	}
	if open == nil {
		open = tree.top()
	}
	members, err := r.members(o.ID)
	d["Tree"], d["Above"], d["Headcount"] = r.branches(tree.roots, open, o.ID), above, len(members)
	d["People"], d["PeoplePages"] = cutPage(r.visit, "people", members)
	return err
}
