-- +goose Up

-- Owned by organisation. The tables are not analysed while they are tiny: a plan that is cached for a
-- table of two pages reads all of it, and would be kept through the first minute of a load.
-- Parallel workers take longer to start than a look-up takes, and the planner overestimates a name's hits.
CREATE TABLE org_object (
    id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    uuid   uuid NOT NULL,
    cvr    text COLLATE "C" NOT NULL CHECK (cvr ~ '^[0-9]{8}$'),
    type   text COLLATE "C" NOT NULL,
    shared boolean NOT NULL,
    UNIQUE (uuid, type, cvr)
) WITH (autovacuum_analyze_threshold = 2000, parallel_workers = 0);
CREATE INDEX org_object_page ON org_object (type, cvr, uuid);
CREATE UNIQUE INDEX org_object_shared ON org_object (type, uuid) WHERE shared;

-- A registration holds until the object's next, so two cannot overlap.
CREATE TABLE org_registration (
    object     bigint NOT NULL REFERENCES org_object ON DELETE CASCADE,
    at         timestamptz NOT NULL,
    livscyklus text NOT NULL CHECK (livscyklus IN ('Opstaaet', 'Importeret', 'Passiveret', 'Slettet')),
    bruger     text NOT NULL,
    note       text NOT NULL,
    PRIMARY KEY (object, at)
) WITH (autovacuum_analyze_threshold = 2000, parallel_workers = 0);

-- An attribute set, a state or a relation: true in virkning, according to the registrations in registered.
-- An edit closes the rows that it changes and adds their successors.
CREATE TABLE org_fact (
    object      bigint NOT NULL REFERENCES org_object ON DELETE CASCADE,
    id          bigint GENERATED ALWAYS AS IDENTITY,
    slot        bigint NOT NULL GENERATED ALWAYS AS (hashtextextended(field || ' ' || key, 0) >> 1) STORED,
    registered  tstzrange NOT NULL CHECK (lower_inc(registered) AND NOT upper_inc(registered)),
    virkning    tstzrange NOT NULL CHECK (NOT isempty(virkning) AND (lower_inc(virkning) OR lower_inf(virkning)) AND NOT upper_inc(virkning)),
    field       text COLLATE "C" NOT NULL,
    key         text COLLATE "C" NOT NULL,
    aktoer      text NOT NULL,
    aktoer_type text NOT NULL,
    note        text NOT NULL,
    target      text COLLATE "C",
    value       jsonb,
    terms       text[] COLLATE "C", -- the attributes in lower case, in the order of their declaration
    PRIMARY KEY (object, id),
    -- Equality is written as ranges of one number, which spares every installation the btree_gist extension.
    -- The condition is true of every row. It only hides the index from queries, which without statistics would
    -- read all of it to find one object's present facts.
    CONSTRAINT org_fact_no_overlap EXCLUDE USING gist (
        int8range(object, object, '[]') WITH &&, int8range(slot, slot, '[]') WITH &&, registered WITH &&, virkning WITH &&)
        WHERE (NOT isempty(virkning))
) WITH (autovacuum_analyze_threshold = 2000, parallel_workers = 0);
CREATE INDEX org_fact_target ON org_fact (target, field) WHERE target IS NOT NULL;
CREATE INDEX org_fact_term1 ON org_fact ((terms[1])) WHERE terms[1] IS NOT NULL;
CREATE INDEX org_fact_term2 ON org_fact ((terms[2])) WHERE terms[2] IS NOT NULL;
CREATE INDEX org_fact_term3 ON org_fact ((terms[3])) WHERE terms[3] IS NOT NULL;

-- For patterns that begin with a wildcard: every run of three characters, hashed. It does what pg_trgm would,
-- without the extension. Names are the second or third attribute of every type.
-- +goose StatementBegin
CREATE FUNCTION org_trigrams(texts text[]) RETURNS integer[] LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 1000 AS $$
DECLARE
    one      text;
    trigrams integer[] := '{}';
BEGIN
    FOREACH one IN ARRAY texts LOOP
        FOR i IN 1..coalesce(length(one), 0) - 2 LOOP
            trigrams := trigrams || hashtext(substr(one, i, 3) COLLATE "C");
        END LOOP;
    END LOOP;
    RETURN trigrams;
END $$;
-- +goose StatementEnd
-- Every search reads the pending list, so it is kept short.
CREATE INDEX org_fact_trigrams ON org_fact USING gin (org_trigrams(terms[2:3])) WITH (gin_pending_list_limit = 64) WHERE terms IS NOT NULL;

-- The planner's samples would keep names and CPR numbers after Anonymiser, and searches do without them.
ALTER TABLE org_fact ALTER value SET STATISTICS 0, ALTER terms SET STATISTICS 0, ALTER note SET STATISTICS 0;
ALTER TABLE org_registration ALTER note SET STATISTICS 0;
ALTER INDEX org_fact_term1 ALTER 1 SET STATISTICS 0;
ALTER INDEX org_fact_term2 ALTER 1 SET STATISTICS 0;
ALTER INDEX org_fact_term3 ALTER 1 SET STATISTICS 0;
ALTER INDEX org_fact_trigrams ALTER 1 SET STATISTICS 0;

-- Owned by organisation/soap. The calls that have been served, by a hash of their authority and id.
CREATE TABLE org_transaction (
    id      bytea PRIMARY KEY,
    expires timestamptz NOT NULL
);
CREATE INDEX org_transaction_expires ON org_transaction USING brin (expires);
