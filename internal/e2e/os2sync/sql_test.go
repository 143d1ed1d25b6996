package os2sync

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// connectAs signs in as one of the roles that apply has made.
func (s *site) connectAs(t *testing.T, role string) *pgx.Conn {
	config := Must(pgx.ParseConfig(s.DatabaseURL))(t)
	config.User = role
	conn := Must(pgx.ConnectConfig(t.Context(), config))(t)
	t.Cleanup(func() { _ = conn.Close(t.Context()) })
	return conn
}

func execute(t *testing.T, conn postgres.DB, format string, args ...any) {
	t.Helper()
	Must(conn.Exec(t.Context(), fmt.Sprintf(format, args...)))(t)
}

func sqlAPI(t *testing.T, s *site) {
	e, conn := s.exporter(t, own+shared), s.connectAs(t, firstRole)
	unit := with(filled(newUnit(newID()), unitAddresses, "!"), object{
		"ShortKey": "K", "Type": "TEAM", "PayoutUnitUuid": newID(), "ManagerUuid": newID(),
		"Tasks": list{newID()}, "ContactForTasks": list{newID()}, "ContactPlaces": list{newID()}, "ItSystems": list{newID()},
	})
	first := func(key string) any { return unit[key].(list)[0] }
	execute(t, conn, `BEGIN;
		INSERT INTO queue_orgunits (uuid, cvr, operation, shortkey, name, parent_ou_uuid, payout_ou_uuid, manager_uuid, orgunit_type, phone_number, email,
			location, los_shortname, losid, contact_open_hours, dtr_id, email_remarks, contact, post_return, phone_open_hours, ean, url, landline,
			post_address, post_address_secondary, foa, pnr, sor) VALUES ('%s', '%s', 'UPDATE', 'K', '%s', '%s', '%s', '%s', 'TEAM', '%s!');
		CREATE TEMPORARY TABLE made AS SELECT lastval() AS id;
		INSERT INTO queue_orgunits_tasks (unit_id, task) SELECT id, '%s' FROM made;
		INSERT INTO queue_orgunits_contact_for_tasks (unit_id, task) SELECT id, '%s' FROM made;
		INSERT INTO queue_orgunits_contact_places (unit_id, contact_place_uuid) SELECT id, '%s' FROM made;
		INSERT INTO queue_orgunits_it_systems (unit_id, it_system_uuid) SELECT id, '%s' FROM made;
		COMMIT`, strings.ToUpper(unit["Uuid"].(string)), e.cvr, unit["Name"], unit["ParentOrgUnitUuid"], unit["PayoutUnitUuid"], unit["ManagerUuid"],
		strings.ReplaceAll(unitAddresses, " ", "!', '"), first("Tasks"), first("ContactForTasks"), first("ContactPlaces"), first("ItSystems"))
	e.settle(unit)
	e.readsBack(unit)
	if n := count(t, s.db, `os2sync.success_orgunits o JOIN os2sync.success_orgunits_tasks ON unit_id = o.id WHERE uuid = $1`, unit["Uuid"]); n != 1 {
		t.Errorf("%d success rows with their task", n)
	}

	// The manual's form, with user_uuid and no CVR. The position is forgotten, and then added to the failed row.
	user := with(filled(newUser(unit["Uuid"]), userAddresses, "!"), object{"IsRobot": true, "Person": object{"Name": "Åse", "Cpr": "3102803333", "Uuid": newID()}})
	execute(t, conn, `INSERT INTO queue_users (user_uuid, operation, priority, user_id, name, cpr, person_uuid, is_robot, phone_number, landline, email, racfid, location, fmk_id)
		VALUES ('%s', 'UPDATE', 5, '%s', 'Åse', '310280-3333', '%s', '1', '%s!')`, user["Uuid"], user["UserId"], user["Person"].(object)["Uuid"], strings.ReplaceAll(userAddresses, " ", "!', '"))
	e.settle(user)
	var failed int64
	var cause string
	OK(t, conn.QueryRow(t.Context(), `SELECT id, error FROM failure_users WHERE uuid = $1`, user["Uuid"]).Scan(&failed, &cause))
	contains(t, cause, "Positions is null or empty")
	// Copied back by hand with its id, it fails once more, and both failures are kept.
	execute(t, conn, `INSERT INTO queue_users (id, uuid, operation) SELECT id, uuid, operation FROM failure_users WHERE id = %d`, failed)
	e.settle(user)
	if n := count(t, s.db, `os2sync.failure_users WHERE uuid = $1`, user["Uuid"]); n != 2 {
		t.Errorf("%d failures", n)
	}
	execute(t, conn, `UPDATE failure_users SET superseded = NULL WHERE id = %d;
		INSERT INTO failure_user_positions (user_id, name, orgunit_uuid) VALUES (%[1]d, 'Sagsbehandler', '%s'); SELECT requeue_user(%[1]d)`, failed, unit["Uuid"])
	e.settle(user)
	e.readsBack(user)
	if n := count(t, s.db, `os2sync.failure_users WHERE uuid = $1 AND superseded IS NULL`, user["Uuid"]); n != 0 {
		t.Errorf("%d failures still stand", n)
	}

	execute(t, conn, `INSERT INTO queue_users (user_uuid, operation) VALUES ('%s', 'DELETE')`, user["Uuid"])
	e.settle(user)
	e.readsBack(object{"Uuid": user["Uuid"], "UserId": user["UserId"], "Status": 2.0})
}

// sqlExamples runs the manual's statements as the role that it is written for.
func sqlExamples(t *testing.T, s *site) {
	e, conn := s.exporter(t, own+shared), s.connectAs(t, firstRole)
	for _, block := range Examples(t, "docs/os2sync-sql.md", "sql") {
		execute(t, conn, "%s", block)
	}
	eva := object{"Uuid": "5a0c9a4e-1f0b-4c57-9d55-0d6f6f1c7a02", "UserId": "EVA"}
	if e.settle(eva); e.outcomes(eva) != "UPDATE DELETE" {
		t.Errorf("the outcomes are %q", e.outcomes(eva))
	}
}

func sqlRole(t *testing.T, s *site) {
	e, user := s.exporter(t, own+shared), newUser(newID())
	e.sync(user)
	mine, theirs := s.connectAs(t, firstRole), s.connectAs(t, other)
	var row int64
	OK(t, mine.QueryRow(t.Context(), `SELECT p.user_id FROM success_users u JOIN success_user_positions p ON p.user_id = u.id WHERE uuid = $1`, user["Uuid"]).Scan(&row))
	var seen int
	OK(t, theirs.QueryRow(t.Context(), `SELECT (SELECT count(*) FROM success_users WHERE id = $1) + (SELECT count(*) FROM success_user_positions WHERE user_id = $1)`, row).Scan(&seen))
	if seen > 0 {
		t.Error("another authority's role sees the row")
	}
	for words, sql := range map[string]string{
		"row-level security":      fmt.Sprintf(`INSERT INTO queue_users (uuid, cvr, operation) VALUES ('%s', '%s', 'DELETE')`, user["Uuid"], e.cvr),
		"row-level security pol":  fmt.Sprintf(`INSERT INTO success_user_positions (user_id, name) VALUES (%d, 'x')`, row),
		"row-level security poli": fmt.Sprintf(`INSERT INTO success_users (id, timestamp, uuid, cvr, operation, skipped) VALUES (1e15, now(), '', '%s', '', true)`, own+counted),
		"uuid_check":              `INSERT INTO queue_users (uuid, operation) VALUES ('7', 'DELETE')`,
		"operation_check":         fmt.Sprintf(`INSERT INTO queue_users (uuid, operation) VALUES ('%s', 'SLET')`, newID()),
		"has not been given out":  fmt.Sprintf(`INSERT INTO queue_users (id, uuid, operation) VALUES (1e15, '%s', 'DELETE')`, newID()),
	} {
		_, err := theirs.Exec(t.Context(), sql)
		contains(t, fmt.Sprint(err), words)
	}
	reachable := Must(postgres.All(t.Context(), s.db, pgx.RowTo[string], `SELECT relname::text FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r'
		AND has_table_privilege($1, oid, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE')`, other))(t)
	if len(reachable) > 0 {
		t.Errorf("the role reaches %v", reachable)
	}
}

func anonymiser(t *testing.T, s *site) {
	e, person := s.exporter(t, own+shared), object{"Name": "Glemt Person", "Cpr": "3102804444", "Uuid": newID()}
	user := with(newUser(newID()), object{"Person": person})
	e.sync(user)
	execute(t, s.db, `INSERT INTO os2sync.queue_users (uuid, cvr, operation, name, cpr) VALUES ('%s', '%s', 'UPDATE', 'Glemt Person', '310280-4444')`, newID(), e.cvr)
	execute(t, s.db, `INSERT INTO os2sync.queue_users (uuid, cvr, operation, name, not_before) VALUES ('%s', '%s', 'UPDATE', 'Glemt Person', 'infinity')`, user["Uuid"], e.cvr)
	const copies = `(SELECT name FROM os2sync.queue_users UNION ALL SELECT name FROM os2sync.success_users UNION ALL SELECT name FROM os2sync.failure_users) c WHERE name = 'Glemt Person'`
	if n := count(t, s.db, copies); n != 3 {
		t.Fatalf("%d copies to begin with", n)
	}
	e.soap("organisationsystem", "Anonymiser", fmt.Sprintf("<PersonUUID>%s</PersonUUID>", person["Uuid"]))
	if n := count(t, s.db, copies); n != 0 {
		t.Errorf("%d copies are left", n)
	}
	expect(t, e.http.Do(http.MethodGet, path(user), nil), http.StatusOK, `"Name":"Anonymiseret"`, `"Email":null`)
}
