package os2sync

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/google/uuid"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func ids(objects ...object) list {
	all := list{}
	for _, o := range objects {
		all = append(all, o["Uuid"])
	}
	return all
}

func (e *exporter) activeAre(kind string, want ...object) {
	e.Helper()
	if got := decode[list](e, e.http.Do(http.MethodGet, kind+"/all", nil)); !covers(got, ids(want...)) {
		e.Fatalf("the active are %v, want %v", got, ids(want...))
	}
}

func (e *exporter) hierarchy(onlyUnits bool) object {
	e.Helper()
	c := e.http.In(e)
	c.Header.Set("onlyOUs", fmt.Sprint(onlyUnits))
	job := string(c.Must(http.MethodGet, "hierarchy", nil).Body)
	if err := uuid.Validate(job); err != nil || len(job) != 36 {
		e.Fatalf("the job is %q", job)
	}
	var r Reply
	Eventually(e, "the hierarchy", func() bool {
		expect(e, e.site.exporter(e.T, korsbaek).http.Do(http.MethodGet, "hierarchy/"+job, nil), http.StatusNotFound)
		r = c.Do(http.MethodGet, "hierarchy/"+strings.ToUpper(job), nil)
		return r.Status != http.StatusNotFound
	})
	expect(e, c.Do(http.MethodGet, "hierarchy/"+job, nil), http.StatusNotFound) // it is read once
	return decode[object](e, r)
}

func cleanupAndHierarchy(e *exporter) {
	e.activeAre("user")
	root := newUnit(nil)
	units, users := []object{root}, []object{}
	for range 4 {
		units = append(units, newUnit(root["Uuid"]))
		users = append(users, with(newUser(root["Uuid"]), object{"PhoneNumber": "33340489"}))
	}
	left := with(newUser(nil), object{"Positions": list{object{"Name": "Elev", "OrgUnitUuid": root["Uuid"], "StartDate": "2020-01-01", "StopDate": "2021-01-01"}}})
	e.sync(append(append(users, left), units...)...)

	h := e.hierarchy(false)
	hasKeys(e, h, "Created Status Result")
	var wantUnits, wantUsers list
	for _, u := range units {
		wantUnits = append(wantUnits, object{"Uuid": u["Uuid"], "Name": u["Name"], "ParentOU": u["ParentOrgUnitUuid"]})
	}
	for _, u := range users {
		wantUsers = append(wantUsers, object{
			"Uuid": u["Uuid"], "UserId": u["UserId"], "Name": "Åse Ørum", "Email": u["Email"], "Telephone": "33340489", "Status": 1.0,
			"Positions": list{object{"Name": "Sagsbehandler", "Uuid": root["Uuid"]}},
		})
	}
	if !covers(h, object{"Status": 0.0, "Result": object{"OUs": wantUnits, "Users": wantUsers}}) || !covers(e.hierarchy(true)["Result"], object{"OUs": wantUnits, "Users": list{}}) {
		e.Fatalf("the hierarchy is %s", encode(e, h))
	}
	hasKeys(e, h["Result"].(object)["Users"].(list)[0], "Uuid UserId Name Email Telephone Status Positions")

	cleanup := func(kind, query string, listed list) Reply {
		r := e.http.Do(http.MethodPost, kind+"/cleanup"+query, encode(e, listed))
		e.settle(append(append(users, left), units...)...)
		return r
	}
	expect(e, cleanup("user", "", list{}), http.StatusConflict, "5 of 5", "25%", "force=true")
	expect(e, cleanup("orgUnit", "", ids(units[1:]...)), http.StatusConflict, fmt.Sprint("root unit ", root["Uuid"]))
	for _, unclear := range []string{"?dryrun=yes", "?dryrun", "?dryrun=", "?dryrun=false&DryRun=true"} {
		expect(e, cleanup("user", unclear, ids(users...)), http.StatusBadRequest, "dryrun")
	}
	expect(e, cleanup("user", "?dryrun=true;priority=1", ids(users...)), http.StatusBadRequest, "query is malformed")
	expect(e, cleanup("user", "?dry_run=true", ids(users...)), http.StatusOK)
	expect(e, cleanup("user", "", list{users[0]["Uuid"], "x"}), http.StatusBadRequest, "[1]")
	unknown := strings.ToUpper(newID())
	dry := cleanup("user", "?DryRun=True", list{unknown})
	if !covers(decode[list](e, dry), list{unknown}) || dry.Header.Get("Fjernprint-Removes") != "5" || dry.Header.Get("Fjernprint-Needs-Force") == "" {
		e.Errorf("a dry run gives %s %v", dry.Body, dry.Header)
	}
	e.activeAre("user", append(users, left)...)
	e.activeAre("orgUnit", units...)

	listed := append(ids(users[1:]...), strings.ToUpper(users[0]["Uuid"].(string)), unknown)
	if missing := decode[list](e, cleanup("user", "", listed)); !covers(missing, list{unknown}) {
		e.Errorf("missing: %v", missing)
	}
	e.activeAre("user", users...)
	stray := newUnit(nil) // it takes the root's place in the Organisation
	e.sync(stray)
	units = append(units, stray)
	expect(e, cleanup("orgUnit", "", ids(units[1:]...)), http.StatusConflict, fmt.Sprint("root unit ", root["Uuid"]))
	expect(e, cleanup("orgUnit", "?force=true", ids(units[1])), http.StatusOK, "[]")
	e.activeAre("orgUnit", units[1])
}
