-- +goose Up

-- How far retention has come: 1 when the documents are gone, 2 when the personal fields are too.
ALTER TABLE forsendelse ADD erased smallint NOT NULL DEFAULT 0;
CREATE INDEX ON forsendelse (myndighed, erased, received) WHERE erased < 2;
ALTER TABLE masseforsendelse ADD erased smallint NOT NULL DEFAULT 0;

-- Owned by forsendelse. When the database was put back from a backup.
CREATE TABLE restored (
    at timestamptz NOT NULL DEFAULT now()
);
