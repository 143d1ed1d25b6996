-- +goose Up

-- Owned by internal/vault. The keys themselves are in a file; this lets a process see that it has the right ones.
CREATE TABLE vault_key (
    id      bytea PRIMARY KEY,
    created timestamptz NOT NULL DEFAULT clock_timestamp()
);

-- Owned by cmd/fjernprint. A row says that the demo made this database, so it may send to the sandbox.
CREATE TABLE demo (
    created timestamptz NOT NULL DEFAULT now()
);

-- Owned by internal/myndighed. Set-up is read whole and seldom, so each piece is one JSON document.
CREATE TABLE myndighed (
    cvr      text PRIMARY KEY CHECK (cvr ~ '^[0-9]{8}$'),
    settings jsonb NOT NULL
);

CREATE TABLE afsendersystem (
    id        bigint PRIMARY KEY CHECK (id > 0),
    myndighed text NOT NULL REFERENCES myndighed,
    settings  jsonb NOT NULL
);

CREATE TABLE provider (
    myndighed text NOT NULL REFERENCES myndighed,
    kanal     text NOT NULL,
    sealed    bytea NOT NULL,
    PRIMARY KEY (myndighed, kanal)
);

-- Owned by forsendelse.
CREATE TABLE forsendelsestype (
    id             bigint PRIMARY KEY CHECK (id > 0),
    afsendersystem bigint NOT NULL REFERENCES afsendersystem,
    settings       jsonb NOT NULL
);

CREATE TABLE prisliste (
    myndighed  text NOT NULL REFERENCES myndighed,
    valid_from timestamptz NOT NULL,
    settings   jsonb NOT NULL,
    PRIMARY KEY (myndighed, valid_from)
);

CREATE TABLE skabelonsaet (
    myndighed text NOT NULL REFERENCES myndighed,
    name      text NOT NULL,
    settings  jsonb NOT NULL,
    PRIMARY KEY (myndighed, name)
);

CREATE TABLE postnummer (
    code text PRIMARY KEY CHECK (code ~ '^[0-9]{4}$')
);
