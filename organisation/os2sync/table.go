package os2sync

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fjernprint/fjernprint/organisation"
)

// table declares the queue_, success_ and failure_ tables of users or of units, and writes their statements.
// A row passes to and from Go as the JSON of its registration, so both APIs share one reader and one set of rules.
type table struct {
	name     string
	object   *organisation.Type
	columns  []column
	children []child
	// parentKey is the column by which children name their row, and failedAt that of a failure's time.
	parentKey, failedAt string
	requeue             string
}

// column has a key in the registration: a field, Person's field after a dot, or nothing for a list's plain value.
type column struct{ name, key string }

type child struct {
	table, key string
	columns    []column
}

var (
	users = &table{
		name: "users", object: organisation.Bruger, parentKey: "user_id", failedAt: "transfered_timestamp", requeue: "requeue_user",
		columns: []column{
			{"timestamp", "Timestamp"}, {"uuid", "Uuid"}, {"shortkey", "ShortKey"}, {"user_id", "UserId"}, {"phone_number", "PhoneNumber"},
			{"email", "Email"}, {"location", "Location"}, {"racfid", "RacfID"}, {"landline", "Landline"}, {"fmk_id", "FMKID"},
			{"is_robot", "IsRobot"}, {"name", "Person.Name"}, {"person_uuid", "Person.Uuid"}, {"cpr", "Person.Cpr"},
		},
		children: []child{
			{"user_positions", "Positions", []column{{"name", "Name"}, {"orgunit_uuid", "OrgUnitUuid"}, {"start_date", "StartDate"}, {"stop_date", "StopDate"}}},
		},
	}
	units = &table{
		name: "orgunits", object: organisation.OrganisationEnhed, parentKey: "unit_id", failedAt: "failed_timestamp", requeue: "requeue_orgunit",
		columns: []column{
			{"timestamp", "Timestamp"}, {"uuid", "Uuid"}, {"shortkey", "ShortKey"}, {"name", "Name"}, {"parent_ou_uuid", "ParentOrgUnitUuid"},
			{"payout_ou_uuid", "PayoutUnitUuid"}, {"manager_uuid", "ManagerUuid"}, {"orgunit_type", "Type"}, {"los_shortname", "LOSShortName"},
			{"phone_number", "PhoneNumber"}, {"email", "Email"}, {"location", "Location"}, {"ean", "Ean"}, {"url", "Url"}, {"landline", "Landline"},
			{"post_address", "Post"}, {"post_address_secondary", "PostSecondary"}, {"contact_open_hours", "ContactOpenHours"},
			{"email_remarks", "EmailRemarks"}, {"contact", "Contact"}, {"post_return", "PostReturn"}, {"phone_open_hours", "PhoneOpenHours"},
			{"losid", "LOSId"}, {"dtr_id", "DtrId"}, {"foa", "FOA"}, {"pnr", "PNR"}, {"sor", "SOR"},
		},
		children: []child{
			{"orgunits_tasks", "Tasks", []column{{"task", ""}}}, {"orgunits_contact_for_tasks", "ContactForTasks", []column{{"task", ""}}},
			{"orgunits_contact_places", "ContactPlaces", []column{{"contact_place_uuid", ""}}},
			{"orgunits_it_systems", "ItSystems", []column{{"it_system_uuid", ""}}},
		},
	}
	tables = []*table{units, users}
)

var columnTypes = map[string]string{"timestamp": "timestamptz", "is_robot": "boolean"}

// sql fills in a statement: {queue}, {success}, {failure} and {failedAt}.
func (t *table) sql(statement string) string {
	for _, prefix := range []string{"queue", "success", "failure"} {
		statement = strings.ReplaceAll(statement, "{"+prefix+"}", "os2sync."+prefix+"_"+t.name)
	}
	return strings.ReplaceAll(statement, "{failedAt}", t.failedAt)
}

func join(columns []column, each func(column) string) string {
	parts := make([]string, len(columns))
	for i, c := range columns {
		parts[i] = each(c)
	}
	return strings.Join(parts, ", ")
}

func names(columns []column, alias string) string {
	return join(columns, func(c column) string { return alias + `"` + c.name + `"` })
}

// fromJSON returns the columns' values in a JSON document.
func fromJSON(columns []column, document string) string {
	return join(columns, func(c column) string {
		return fmt.Sprintf(`(%s #>> '{%s}')::%s`, document, strings.ReplaceAll(c.key, ".", ","), cmp.Or(columnTypes[c.name], "text"))
	})
}

// toJSON returns the keys and values of a row, as arguments for json_build_object.
func toJSON(columns []column, alias string) string {
	return join(columns, func(c column) string {
		return fmt.Sprintf(`'%s', %s."%s"`, strings.TrimPrefix(c.key, "Person."), alias, c.name)
	})
}

// document returns the expression for the registration in the queue's row q.
func (t *table) document() string {
	ofPerson := func(c column) bool { return strings.HasPrefix(c.key, "Person.") }
	parts := []string{toJSON(slices.DeleteFunc(slices.Clone(t.columns), ofPerson), "q")}
	if i := slices.IndexFunc(t.columns, ofPerson); i >= 0 {
		parts = append(parts, `'Person', json_build_object(`+toJSON(t.columns[i:], "q")+`)`)
	}
	for _, c := range t.children {
		item := `json_build_object(` + toJSON(c.columns, "c") + `)`
		if c.columns[0].key == "" {
			item = names(c.columns, "c.")
		}
		parts = append(parts, fmt.Sprintf(`'%s', (SELECT json_agg(%s ORDER BY c.id) FROM os2sync.queue_%s c WHERE c.%s = q.id)`, c.key, item, c.table, t.parentKey))
	}
	return `json_build_object(` + strings.Join(parts, ", ") + `)`
}

// insertUpdates returns the statement that queues the registrations $1, in order, for the authorities $2 at the priorities $3.
func (t *table) insertUpdates() string {
	sql := `WITH q AS MATERIALIZED (SELECT nextval('os2sync.row_id') AS id, * FROM unnest($1::jsonb[], $2::text[], $3::int[]) AS given (document, cvr, priority))`
	for _, c := range t.children {
		sql += fmt.Sprintf(`, %s AS (INSERT INTO os2sync.queue_%[1]s (%s, %s) SELECT q.id, %s FROM q, jsonb_array_elements(document -> '%s') AS item (value))`,
			c.table, t.parentKey, names(c.columns, ""), fromJSON(c.columns, "item.value"), c.key)
	}
	return t.sql(sql + fmt.Sprintf(` INSERT INTO {queue} (id, cvr, priority, operation, %s) SELECT id, cvr, priority, 'UPDATE', %s FROM q`,
		names(t.columns, ""), fromJSON(t.columns, "document")))
}

// move returns the statement that takes the rows $1 from the queue to success_ or failure_, with the values $2 in the
// column that tells the outcome. A row keeps its id unless it was copied back and has been there before.
func (t *table) move(prefix, outcome, outcomeType string) string {
	sql := fmt.Sprintf(`
		WITH q AS MATERIALIZED (
			SELECT q.*, given.outcome, CASE WHEN EXISTS (SELECT FROM {%[1]s} WHERE id = q.id) THEN nextval('os2sync.row_id') ELSE q.id END AS moved
			FROM unnest($1::bigint[], $2::%[3]s[]) AS given (id, outcome), LATERAL (SELECT * FROM {queue} WHERE id = given.id OFFSET 0) q
		), earlier AS (
			UPDATE {failure} f SET superseded = now() FROM q WHERE f.uuid = q.uuid AND f.cvr = q.cvr AND f.superseded IS NULL
		), parent AS (
			INSERT INTO {%[1]s} (id, cvr, operation, %[2]s, %[4]s) SELECT moved, cvr, operation, outcome, %[4]s FROM q
		)`, prefix, outcome, outcomeType, names(t.columns, ""))
	for _, c := range t.children {
		sql += fmt.Sprintf(`, %[2]s AS (INSERT INTO os2sync.%[1]s_%[2]s (id, %[3]s, %[4]s) SELECT c.id, q.moved, %[5]s
			FROM q, LATERAL (SELECT * FROM os2sync.queue_%[2]s WHERE %[3]s = q.id OFFSET 0) c)`, prefix, c.table, t.parentKey, names(c.columns, ""), names(c.columns, "c."))
	}
	return t.sql(sql + ` DELETE FROM {queue} WHERE id = ANY ($1)`)
}

// claim returns the statement that locks and returns up to $2 of the authority $1's rows, the most urgent first.
// An urgent row stands for its object's oldest. The advisory lock keeps two workers off one object even when an
// older row is committed late. The plan must be a loop that stops at the limit, or it would lock every object.
func (t *table) claim() string {
	return t.sql(`
		SELECT q.id, q.uuid::uuid, q.operation, q.attempts, ` + t.document() + `
		FROM (SELECT uuid FROM {queue} WHERE cvr = $1 AND not_before <= now() ORDER BY priority, id OFFSET 0) urgent,
		LATERAL (
			SELECT * FROM {queue}
			WHERE id = (SELECT id FROM {queue} WHERE uuid = urgent.uuid AND cvr = $1 ORDER BY id LIMIT 1) AND not_before <= now()
				AND (SELECT pg_try_advisory_xact_lock(hashtextextended('os2sync ` + t.name + `' || $1 || urgent.uuid, 0)))
			FOR UPDATE SKIP LOCKED) q
		LIMIT $2`)
}

// firstDue returns the expression for the priority of an authority's most urgent row that is due, or NULL.
func (t *table) firstDue(cvr string) string {
	return t.sql(`(SELECT priority FROM {queue} WHERE cvr = ` + cvr + ` AND not_before <= now() ORDER BY priority LIMIT 1)`)
}

// byIndex returns the settings for reading the queue, for a transaction (LOCAL) or a SESSION. It is empty and huge by
// turns, so its statistics mislead, and a plan that is made for the one ruins the other.
func byIndex(scope string) string {
	return fmt.Sprintf(`SET %s enable_seqscan = off; SET %[1]s enable_sort = off`, scope)
}
