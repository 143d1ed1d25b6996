-- +goose Up

-- Owned by masse.
CREATE TABLE masseforsendelse (
    id             uuid PRIMARY KEY,
    myndighed      text NOT NULL REFERENCES myndighed,
    afsendersystem bigint NOT NULL REFERENCES afsendersystem,
    identifikator  text NOT NULL,
    shared         jsonb NOT NULL,
    digest         bytea NOT NULL,
    opened         timestamptz NOT NULL,
    closed         timestamptz,
    recalled       boolean NOT NULL DEFAULT false,
    UNIQUE (afsendersystem, identifikator)
);

-- A list is kept whole until it has been split. After that only its digest is.
CREATE TABLE masseliste (
    id       uuid PRIMARY KEY,
    masse    uuid NOT NULL REFERENCES masseforsendelse,
    version  text NOT NULL,
    received timestamptz NOT NULL,
    digest   bytea,
    sealed   bytea
);
ALTER TABLE masseliste ALTER sealed SET STORAGE EXTERNAL;
CREATE INDEX ON masseliste (masse, digest);

-- Owned by forsendelse; log reads it. The busy tables have no foreign keys to set-up: nothing is ever
-- deleted there, and every letter would share-lock the same few rows.
CREATE TABLE forsendelse (
    id               uuid PRIMARY KEY, -- version 7, so that its order is the order of creation
    myndighed        text NOT NULL,
    afsendersystem   bigint NOT NULL,
    afsendelse       text NOT NULL,
    masse            uuid,
    forsendelsestype bigint NOT NULL,
    digest           bytea NOT NULL,
    received         timestamptz NOT NULL,
    transaktion      timestamptz NOT NULL,
    content          jsonb NOT NULL,
    progress         jsonb NOT NULL,
    changed          timestamptz NOT NULL,
    -- What is searched for, copied from content and progress.
    modtager         text,
    navn             text,
    enhed            text,
    bruger           text,
    unit             uuid, -- the sending unit in the organisation register
    status           text NOT NULL,
    kanal            text,
    memo             uuid,
    attention_from   timestamptz,
    CONSTRAINT afsendelse_once UNIQUE (afsendersystem, afsendelse)
) WITH (fillfactor = 90);
CREATE INDEX ON forsendelse (myndighed, transaktion);
CREATE INDEX ON forsendelse (myndighed, changed);
CREATE INDEX ON forsendelse (myndighed, modtager) WHERE modtager IS NOT NULL;
CREATE INDEX ON forsendelse (unit, transaktion) WHERE unit IS NOT NULL;
CREATE INDEX ON forsendelse (masse, id) WHERE masse IS NOT NULL;
CREATE INDEX ON forsendelse (myndighed, attention_from) WHERE attention_from IS NOT NULL;
CREATE UNIQUE INDEX ON forsendelse (memo) WHERE memo IS NOT NULL;

-- The owner is a letter, or the masseforsendelse whose letters share the bilag.
CREATE TABLE dokument (
    owner  uuid NOT NULL,
    nr     smallint NOT NULL,
    pages  integer,
    sealed bytea NOT NULL,
    PRIMARY KEY (owner, nr)
);
-- Encrypted bytes do not compress, and trying halves the speed.
ALTER TABLE dokument ALTER sealed SET STORAGE EXTERNAL;

-- Every receipt from a provider, also those that match no letter.
CREATE TABLE kvittering (
    myndighed   text NOT NULL,
    digest      bytea NOT NULL,
    forsendelse uuid,
    received    timestamptz NOT NULL DEFAULT now(),
    sealed      bytea NOT NULL,
    PRIMARY KEY (myndighed, digest)
);
CREATE INDEX ON kvittering (forsendelse, received);

-- Owned by log.
CREATE TABLE haendelse (
    forsendelse    uuid NOT NULL,
    nr             integer NOT NULL,
    myndighed      text NOT NULL,
    afsendersystem bigint NOT NULL,
    kode           smallint NOT NULL, -- 0 for a step that the interface gives no number
    status         text NOT NULL,     -- the letter's status after it
    tid            timestamptz NOT NULL,
    beloeb         bigint,
    note           text NOT NULL,
    logged         timestamptz NOT NULL,
    PRIMARY KEY (forsendelse, nr)
);
CREATE INDEX ON haendelse (myndighed, logged);

-- Items of a list that never became letters.
CREATE TABLE afvisning (
    id         uuid PRIMARY KEY,
    masse      uuid NOT NULL,
    liste      bytea NOT NULL, -- the list's digest
    position   integer NOT NULL,
    afsendelse text NOT NULL,
    kode       integer NOT NULL,
    tekst      text NOT NULL,
    changed    timestamptz NOT NULL,
    UNIQUE (masse, liste, position, kode)
);

-- A search that ran at last_seen found a writer that began at since still open.
CREATE TABLE log_overlap (
    since     timestamptz PRIMARY KEY,
    last_seen timestamptz NOT NULL
);
CREATE INDEX ON log_overlap (last_seen);

-- log_stamp gives a change its time. It first takes a shared lock named for the second in which the
-- transaction began: unlike the change itself, that lock can be seen before the commit.
-- +goose StatementBegin
CREATE FUNCTION log_stamp() RETURNS timestamptz LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_advisory_xact_lock_shared(1600, floor(extract(epoch FROM now() - '2026-01-01Z'))::int);
    RETURN clock_timestamp();
END $$;
-- +goose StatementEnd

-- log_oldest_writer is a time at or before every stamp that is not yet committed, or NULL if there is none.
CREATE FUNCTION log_oldest_writer() RETURNS timestamptz LANGUAGE sql AS $$
    SELECT timestamptz '2026-01-01Z' + min(objid::int) * interval '1 second' FROM pg_locks
    WHERE locktype = 'advisory' AND classid = 1600 AND objsubid = 2
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
$$;

-- Owned by jobs: each process with workers says here, every few seconds, which jobs it is running.
CREATE UNLOGGED TABLE worker (
    id   text PRIMARY KEY,
    seen timestamptz NOT NULL,
    jobs bigint[] NOT NULL
);
