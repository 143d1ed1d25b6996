package os2sync

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/client"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func routes(t *testing.T, s *site) {
	e := s.exporter(t, own+shared)
	e.http.Base = s.API
	unit := newUnit(newID())
	id := unit["Uuid"].(string)
	for i, route := range []string{"API/ORGUNIT/", "api/v1_1/orgunit", "api/orgUnit/" + strings.ToUpper(id) + "?PRIORITY=7"} {
		body := fmt.Sprintf("\ufeff"+`{"uuid": %q, "NAME": "Enhed %d", "parentOrgUnitUuid": %q, "Tasks": null, "Ukendt": [1,],}`, strings.ToUpper(id), i, unit["ParentOrgUnitUuid"])
		e.http.Must(http.MethodPost, route, []byte(body))
		e.settle(unit)
		expect(t, e.http.Do(http.MethodGet, "Api/OrgUnit/"+strings.ToUpper(id)+"/", nil), http.StatusOK, `"Uuid":"`+id, fmt.Sprintf(`"Name":"Enhed %d"`, i))
	}
	e.http.Must(http.MethodDelete, "api/orgunit/"+id, []byte("{}"))

	e.http.Base, e.http.Header = s.plain, nil
	e.http.Must(http.MethodPut, "manage/health", nil)
	expect(t, e.http.Do(http.MethodGet, "fjernprint/1/forsendelsestyper", nil), http.StatusNotFound) // letters are not on the plain port
}

func badInput(t *testing.T, s *site) {
	e, user := s.exporter(t, own+shared), newUser(newID())
	for words, r := range map[string]struct {
		route string
		body  any
	}{
		"Positions is null or empty": {"user", with(user, object{"Positions": nil})},
		"Person.Cpr":                 {"user", with(user, object{"Person": object{"Name": "Åse", "Cpr": "010170-123"}})},
		"Email must be a string":     {"user", with(user, object{"Email": list{}})},
		"priority":                   {"user?priority=high", user},
		"Uuid differs":               {"user/" + newID(), user},
		"name is null":               {"orgUnit", user},
		"uuid in the path":           {"user/passiver/7", nil},
		"must be an array":           {"user/cleanup?force=true", nil},
	} {
		expect(t, e.http.Do(http.MethodPost, r.route, encode(t, r.body)), http.StatusBadRequest, words)
	}
	expect(t, e.http.Do(http.MethodGet, "user/7", nil), http.StatusBadRequest, "uuid")
	expect(t, e.http.Do(http.MethodPost, "user", bytes.Repeat([]byte(" "), 11<<20)), http.StatusRequestEntityTooLarge, "10 MiB")
	e.http.Header.Set("Content-Type", "text/xml")
	expect(t, e.http.Do(http.MethodPost, "user", encode(t, user)), http.StatusUnsupportedMediaType)
	if e.settle(user); e.outcomes(user) != "" || count(t, s.db, `os2sync.failure_users WHERE uuid = $1`, user["Uuid"]) > 0 {
		t.Error("a refused request was queued")
	}
}

func keys(t *testing.T, s *site) {
	const several = "a-key-for-several-authorities"
	mine, user := s.exporter(t, own+shared), newUser(newID())
	mine.sync(user)
	for _, c := range []struct {
		key, cvr string
		status   int
	}{
		{s.keys[own+shared], own + shared, 200}, {several, own + shared, 200}, {several, own + counted, 404}, {s.keys[korsbaek], "", 404},
		{s.keys[korsbaek], own + shared, 401}, {several, korsbaek, 401}, {several, "", 401}, {"wrong", own + shared, 401}, {"", own + shared, 401},
		{"", withoutKey, 404}, {"", "", 404}, // the only authority that needs no key does not have the user
	} {
		caller := mine.http.In(t)
		caller.Header.Set("ApiKey", c.key)
		caller.Header.Set("Cvr", c.cvr)
		if r := caller.Do(http.MethodGet, path(user), nil); r.Status != c.status || r.Status != http.StatusOK && len(r.Body) > 0 {
			t.Errorf("key %q for %q: %d %s, want %d", c.key, c.cvr, r.Status, r.Body, c.status)
		}
	}

	// The same UUID is another object in another authority.
	theirs, twin := s.exporter(t, withoutKey), with(user, object{"UserId": "twin"})
	theirs.sync(twin)
	theirs.readsBack(twin)
	mine.readsBack(user)
	theirs.http.Header.Set("Sec-Fetch-Site", "cross-site")
	expect(t, theirs.http.Do(http.MethodPost, fmt.Sprint("user/passiver/", user["Uuid"]), nil), http.StatusUnauthorized)
}

func badSetup(t *testing.T, s *site) {
	file := "myndigheder:\n" + authority("30000009", fmt.Sprintf(
		"os2sync: {apiKeyFiles: [%s, missing], withoutKeyFrom: [all], cleanupPercent: 101, remote: {url: 'http://x'}}", s.file(t, "short"))) +
		authority("30000008", "os2sync: {sqlRole: fjernprint}")
	outcome := s.Command("apply", s.file(t, file))
	contains(t, outcome.Stderr, "apiKeyFiles.0: must hold a key", "apiKeyFiles.1", "withoutKeyFrom.0", "cleanupPercent", "remote.url: must be an https",
		"remote.certificate: is required", "remote.organisation", "sqlRole: fjernprint can reach more")
	if outcome.Exit == 0 || count(t, s.db, `os2sync_setup WHERE cvr IN ('30000008', '30000009')`) > 0 {
		t.Error("a faulty set-up was stored")
	}
}

func (e *exporter) sdk(key string) *client.OS2sync {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(Read(e, e.site.DemoFile("ca.pem")))
	sdk := Must(client.NewOS2sync(client.OS2syncConfig{URL: e.site.API, APIKey: key, CVR: e.cvr, RootCAs: roots, RetryFor: -1}))(e)
	e.Cleanup(sdk.Close)
	return sdk
}

// fillStrings gives every text of a registration a value, so that a field that the SDK misnames reads back empty.
func fillStrings(registration any) {
	for field, value := range reflect.ValueOf(registration).Elem().Fields() {
		if field.Type == reflect.TypeFor[string]() && value.IsZero() {
			value.SetString(field.Name + " æ")
		}
	}
}

func sdk(e *exporter) {
	ctx, sdk, one := e.Context(), e.sdk(e.site.keys[e.cvr]), func() []string { return []string{newID()} }
	unit := client.OrgUnit{
		UUID: newID(), ParentOrgUnitUUID: newID(), PayoutUnitUUID: newID(), ManagerUUID: newID(), Type: client.Team,
		Tasks: one(), ItSystems: one(), ContactForTasks: one(), ContactPlaces: one(),
	}
	user := client.User{
		UUID: newID(), IsRobot: true, Person: client.Person{Name: "Åse", CPR: "3102802222", UUID: newID()}, Status: client.UserActive,
		Positions: []client.Position{{Name: "Elev", OrgUnitUUID: unit.UUID, StartDate: "2020-01-01", StopDate: "2090-01-01"}},
	}
	fillStrings(&unit)
	fillStrings(&user)
	settle := func() { e.settle(object{"Uuid": unit.UUID}, object{"Uuid": user.UUID}) }
	OK(e, errors.Join(sdk.UpdateOrgUnit(ctx, unit), sdk.WithPriority(1).UpdateUser(ctx, user)))
	settle()
	gotUnit, gotUser := Must(sdk.ReadOrgUnit(ctx, unit.UUID))(e), Must(sdk.ReadUser(ctx, user.UUID))(e)
	if gotUnit.Timestamp, gotUser.Timestamp = (time.Time{}), (time.Time{}); !reflect.DeepEqual(gotUnit, unit) || !reflect.DeepEqual(gotUser, user) {
		e.Errorf("read %+v\nand %+v", gotUnit, gotUser)
	}
	OK(e, errors.Join(sdk.DeleteOrgUnit(ctx, unit.UUID), sdk.DeleteUser(ctx, user.UUID)))
	settle()
	if Must(sdk.ReadUser(ctx, user.UUID))(e).Status != client.UserInactive || Must(sdk.ReadOrgUnit(ctx, unit.UUID))(e).ParentOrgUnitUUID != "" {
		e.Error("they were not deleted")
	}

	_, unknown := sdk.ReadUser(ctx, newID())
	denied, invalid := e.sdk("wrong").DeleteUser(ctx, user.UUID), sdk.UpdateOrgUnit(ctx, client.OrgUnit{Name: "Plan"})
	if !errors.Is(unknown, client.ErrNotFound) || !errors.Is(denied, client.ErrDenied) || errors.Is(errors.Join(unknown, denied, invalid), client.ErrTemporary) {
		e.Errorf("unknown: %v; denied: %v", unknown, denied)
	}
	contains(e, fmt.Sprint(invalid), "uuid is null")
}
