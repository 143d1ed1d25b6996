-- +goose Up

-- Owned by organisation/os2sync, like all of this file.
CREATE TABLE os2sync_setup (
    cvr      text PRIMARY KEY REFERENCES myndighed,
    settings jsonb NOT NULL,
    sql_role name,
    remote   bytea -- sealed
);

CREATE TABLE os2sync_hierarchy (
    id      uuid PRIMARY KEY,
    cvr     text NOT NULL,
    created timestamptz NOT NULL DEFAULT now(),
    sealed  bytea -- the reply, once it is ready
);

-- The SQL API. Exporters write here, so every name in this schema is promised to later releases.
CREATE SCHEMA os2sync;

-- The authorities that the connected role may act for.
CREATE VIEW os2sync.my_cvr WITH (security_barrier) AS
    SELECT cvr FROM os2sync_setup JOIN pg_roles ON rolname = sql_role WHERE pg_has_role(current_user, pg_roles.oid, 'member');

CREATE FUNCTION os2sync.only_cvr() RETURNS text LANGUAGE sql STABLE
    RETURN (SELECT min(cvr) FROM os2sync.my_cvr HAVING count(*) = 1);

CREATE SEQUENCE os2sync.row_id;

CREATE FUNCTION os2sync.given_out(id bigint) RETURNS boolean LANGUAGE sql VOLATILE
    RETURN id <= (SELECT last_value FROM os2sync.row_id);

CREATE TABLE os2sync.queue_users (
    id           bigint PRIMARY KEY DEFAULT nextval('os2sync.row_id'),
    "timestamp"  timestamptz NOT NULL DEFAULT now(),
    uuid         varchar(36) COLLATE "C" NOT NULL,
    shortkey     varchar(50),
    user_id      varchar(255),
    phone_number varchar(255),
    email        varchar(255),
    location     varchar(255),
    racfid       varchar(255),
    landline     varchar(255),
    fmk_id       varchar(255),
    name         varchar(255),
    person_uuid  varchar(36),
    is_robot     boolean DEFAULT false,
    cpr          varchar(11),
    cvr          varchar(8) NOT NULL DEFAULT os2sync.only_cvr(),
    operation    varchar(16) NOT NULL CHECK (operation IN ('UPDATE', 'DELETE', 'PASSIVER'))
);

CREATE TABLE os2sync.queue_orgunits (
    id                     bigint PRIMARY KEY DEFAULT nextval('os2sync.row_id'),
    "timestamp"            timestamptz NOT NULL DEFAULT now(),
    uuid                   varchar(36) COLLATE "C" NOT NULL,
    shortkey               varchar(50),
    name                   varchar(255),
    parent_ou_uuid         varchar(36),
    payout_ou_uuid         varchar(36),
    manager_uuid           varchar(36),
    orgunit_type           varchar(64),
    los_shortname          varchar(255),
    phone_number           varchar(255),
    email                  varchar(255),
    location               varchar(255),
    ean                    varchar(255),
    url                    varchar(255),
    landline               varchar(255),
    post_address           varchar(255),
    post_address_secondary varchar(255),
    contact_open_hours     varchar(255),
    email_remarks          varchar(255),
    contact                varchar(255),
    post_return            varchar(255),
    phone_open_hours       varchar(255),
    losid                  varchar(255),
    dtr_id                 varchar(255),
    foa                    varchar(255),
    pnr                    varchar(255),
    sor                    varchar(255),
    cvr                    varchar(8) NOT NULL DEFAULT os2sync.only_cvr(),
    operation              varchar(16) NOT NULL CHECK (operation IN ('UPDATE', 'DELETE', 'PASSIVER'))
);

-- A failure is superseded when it is queued again, or when a later row for its object has ended either way.
CREATE TABLE os2sync.success_users (
    LIKE os2sync.queue_users INCLUDING INDEXES, skipped boolean NOT NULL, transfered_timestamp timestamptz NOT NULL DEFAULT clock_timestamp());
CREATE TABLE os2sync.success_orgunits (
    LIKE os2sync.queue_orgunits INCLUDING INDEXES, skipped boolean NOT NULL, transfered_timestamp timestamptz NOT NULL DEFAULT clock_timestamp());
CREATE TABLE os2sync.failure_users (
    LIKE os2sync.queue_users INCLUDING INDEXES, error text NOT NULL, transfered_timestamp timestamptz NOT NULL DEFAULT clock_timestamp(), superseded timestamptz);
CREATE TABLE os2sync.failure_orgunits (
    LIKE os2sync.queue_orgunits INCLUDING INDEXES, error text NOT NULL, failed_timestamp timestamptz NOT NULL DEFAULT clock_timestamp(), superseded timestamptz);

-- OS2sync's manual calls the column user_uuid, and its program calls it uuid.
ALTER TABLE os2sync.queue_users ADD user_uuid varchar(36);

-- +goose StatementBegin
CREATE FUNCTION os2sync.admit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_TABLE_NAME = 'queue_users' THEN
        NEW.uuid := coalesce(NEW.uuid, NEW.user_uuid);
        NEW.user_uuid := NULL;
    END IF;
    NEW.uuid := lower(trim(NEW.uuid));
    NEW.operation := upper(NEW.operation);
    NEW."timestamp" := coalesce(NEW."timestamp", now());
    NEW.priority := coalesce(NEW.priority, 10);
    -- The id is the order of arrival.
    IF NEW.id > (SELECT last_value FROM os2sync.row_id) THEN
        RAISE 'id % has not been given out', NEW.id USING HINT = 'Leave id out, and read it with RETURNING id.', ERRCODE = 'check_violation';
    END IF;
    IF TG_OP = 'INSERT' THEN
        PERFORM pg_notify('os2sync', '');
    END IF;
    RETURN NEW;
END $$;
-- +goose StatementEnd

-- Whether the caller sees a row. Being volatile, it also sees one that the calling statement has just inserted.
-- +goose StatementBegin
CREATE FUNCTION os2sync.sees(parent regclass, id bigint) RETURNS boolean LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    seen boolean;
BEGIN
    EXECUTE format('SELECT EXISTS (SELECT FROM %s WHERE id = $1)', parent) INTO seen USING id;
    RETURN seen;
END $$;
-- +goose StatementEnd

-- +goose StatementBegin
DO $$
DECLARE
    prefix text;
    parent text;
    child  record;
BEGIN
    FOREACH parent IN ARRAY ARRAY['users', 'orgunits'] LOOP
        -- The last three columns are of a row that waits after a temporary error.
        EXECUTE format($sql$
            ALTER TABLE os2sync.queue_%1$s ADD priority integer NOT NULL DEFAULT 10, ADD bypass_cache boolean DEFAULT false,
                ADD queued timestamptz NOT NULL DEFAULT now(),
                ADD attempts integer NOT NULL DEFAULT 0, ADD not_before timestamptz NOT NULL DEFAULT '-infinity', ADD error text,
                ADD CHECK (uuid ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'), ADD FOREIGN KEY (cvr) REFERENCES os2sync_setup;
            CREATE INDEX ON os2sync.queue_%1$s (cvr, priority, id);
            CREATE INDEX ON os2sync.queue_%1$s (uuid, cvr, id);
            CREATE INDEX ON os2sync.failure_%1$s (uuid, cvr);
            CREATE TRIGGER admit BEFORE INSERT OR UPDATE ON os2sync.queue_%1$s FOR EACH ROW EXECUTE FUNCTION os2sync.admit()$sql$, parent);
    END LOOP;
    FOREACH prefix IN ARRAY ARRAY['queue', 'success', 'failure'] LOOP
        FOREACH parent IN ARRAY ARRAY['users', 'orgunits'] LOOP
            -- An id taken in advance would stop the queue of the authority that is given it.
            EXECUTE format($sql$
                ALTER TABLE os2sync.%1$s_%2$s ENABLE ROW LEVEL SECURITY, SET (autovacuum_analyze_threshold = 2000);
                CREATE POLICY own ON os2sync.%1$s_%2$s USING (cvr IN (SELECT cvr FROM os2sync.my_cvr))
                    WITH CHECK (cvr IN (SELECT cvr FROM os2sync.my_cvr) AND os2sync.given_out(id))$sql$, prefix, parent);
        END LOOP;
        FOR child IN SELECT * FROM (VALUES
            ('user_positions', 'users', 'user_id', 'name varchar(255), orgunit_uuid varchar(36), start_date varchar(10), stop_date varchar(10)'),
            ('orgunits_tasks', 'orgunits', 'unit_id', 'task varchar(36)'),
            ('orgunits_contact_for_tasks', 'orgunits', 'unit_id', 'task varchar(36)'),
            ('orgunits_contact_places', 'orgunits', 'unit_id', 'contact_place_uuid varchar(36)'),
            ('orgunits_it_systems', 'orgunits', 'unit_id', 'it_system_uuid varchar(36)')) AS c (name, parent, key, columns)
        LOOP
            EXECUTE format($sql$
                CREATE TABLE os2sync.%1$s_%2$s (
                    id bigint NOT NULL DEFAULT nextval('os2sync.row_id'),
                    %4$s bigint NOT NULL REFERENCES os2sync.%1$s_%3$s ON DELETE CASCADE,
                    %5$s,
                    PRIMARY KEY (%4$s, id)) WITH (autovacuum_analyze_threshold = 2000);
                ALTER TABLE os2sync.%1$s_%2$s ENABLE ROW LEVEL SECURITY;
                CREATE POLICY own ON os2sync.%1$s_%2$s USING (EXISTS (SELECT FROM os2sync.%1$s_%3$s p WHERE p.id = %1$s_%2$s.%4$s))
                    WITH CHECK (os2sync.sees('os2sync.%1$s_%3$s', %4$s))$sql$,
                prefix, child.name, child.parent, child.key, child.columns);
        END LOOP;
    END LOOP;
END $$;
-- +goose StatementEnd

-- These two queue a failed row again, with its children, and return its new id. They return NULL if there is no such
-- row, or if the object has had a newer one, which the old row would overwrite. They run with the caller's rights.
-- +goose StatementBegin
CREATE FUNCTION os2sync.requeue_user(failure bigint) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    queued bigint;
BEGIN
    UPDATE os2sync.failure_users f SET superseded = now() WHERE id = failure AND superseded IS NULL
        AND NOT EXISTS (SELECT FROM os2sync.queue_users q WHERE q.uuid = f.uuid AND q.cvr = f.cvr);
    IF NOT FOUND THEN
        RETURN NULL;
    END IF;
    INSERT INTO os2sync.queue_users (uuid, shortkey, user_id, phone_number, email, location, racfid, landline, fmk_id, name, person_uuid, is_robot, cpr, cvr, operation)
        SELECT uuid, shortkey, user_id, phone_number, email, location, racfid, landline, fmk_id, name, person_uuid, is_robot, cpr, cvr, operation
        FROM os2sync.failure_users WHERE id = failure RETURNING id INTO queued;
    INSERT INTO os2sync.queue_user_positions (user_id, name, orgunit_uuid, start_date, stop_date)
        SELECT queued, name, orgunit_uuid, start_date, stop_date FROM os2sync.failure_user_positions WHERE user_id = failure ORDER BY id;
    RETURN queued;
END $$;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE FUNCTION os2sync.requeue_orgunit(failure bigint) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    queued bigint;
BEGIN
    UPDATE os2sync.failure_orgunits f SET superseded = now() WHERE id = failure AND superseded IS NULL
        AND NOT EXISTS (SELECT FROM os2sync.queue_orgunits q WHERE q.uuid = f.uuid AND q.cvr = f.cvr);
    IF NOT FOUND THEN
        RETURN NULL;
    END IF;
    INSERT INTO os2sync.queue_orgunits (uuid, shortkey, name, parent_ou_uuid, payout_ou_uuid, manager_uuid, orgunit_type, los_shortname, phone_number, email, location, ean, url,
            landline, post_address, post_address_secondary, contact_open_hours, email_remarks, contact, post_return, phone_open_hours, losid,
            dtr_id, foa, pnr, sor, cvr, operation)
        SELECT uuid, shortkey, name, parent_ou_uuid, payout_ou_uuid, manager_uuid, orgunit_type, los_shortname, phone_number, email, location, ean, url,
            landline, post_address, post_address_secondary, contact_open_hours, email_remarks, contact, post_return, phone_open_hours, losid,
            dtr_id, foa, pnr, sor, cvr, operation
        FROM os2sync.failure_orgunits WHERE id = failure RETURNING id INTO queued;
    INSERT INTO os2sync.queue_orgunits_tasks (unit_id, task)
        SELECT queued, task FROM os2sync.failure_orgunits_tasks WHERE unit_id = failure ORDER BY id;
    INSERT INTO os2sync.queue_orgunits_contact_for_tasks (unit_id, task)
        SELECT queued, task FROM os2sync.failure_orgunits_contact_for_tasks WHERE unit_id = failure ORDER BY id;
    INSERT INTO os2sync.queue_orgunits_contact_places (unit_id, contact_place_uuid)
        SELECT queued, contact_place_uuid FROM os2sync.failure_orgunits_contact_places WHERE unit_id = failure ORDER BY id;
    INSERT INTO os2sync.queue_orgunits_it_systems (unit_id, it_system_uuid)
        SELECT queued, it_system_uuid FROM os2sync.failure_orgunits_it_systems WHERE unit_id = failure ORDER BY id;
    RETURN queued;
END $$;
-- +goose StatementEnd
