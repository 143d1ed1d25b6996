-- +goose Up

-- Owned by internal/account. A user has an e-mail address and a password, or a subject at the authority's identity provider.
CREATE TABLE account (
    id           uuid PRIMARY KEY,
    myndighed    text REFERENCES myndighed,
    email        text NOT NULL,
    subject      text NOT NULL,
    name         text NOT NULL,
    role         text NOT NULL,
    groups       text[] NOT NULL,
    disabled     boolean NOT NULL DEFAULT false,
    password     text NOT NULL DEFAULT '',
    last_sign_in timestamptz,
    CHECK ((role = 'operator') = (myndighed IS NULL)),
    CHECK ((email = '') <> (subject = ''))
);
CREATE UNIQUE INDEX ON account (email) WHERE email <> '';
CREATE UNIQUE INDEX ON account (myndighed, subject) WHERE subject <> '';

-- Sessions, one-time links and SAML exchanges. Only digests are kept, so a copy of the database signs no one in.
CREATE TABLE account_token (
    digest  bytea PRIMARY KEY,
    purpose text NOT NULL,
    account uuid REFERENCES account,
    browser bytea,
    created timestamptz NOT NULL DEFAULT now(),
    expires timestamptz NOT NULL
);
CREATE INDEX ON account_token (account);

CREATE TABLE account_attempt (
    digest   bytea PRIMARY KEY,
    attempts integer NOT NULL,
    expires  timestamptz NOT NULL
);

CREATE TABLE identity_provider (
    myndighed text PRIMARY KEY REFERENCES myndighed,
    active    boolean NOT NULL,
    sealed    bytea NOT NULL
);

-- Owned by internal/audit. What concerns no one authority has an empty myndighed.
CREATE TABLE audit (
    id        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at        timestamptz NOT NULL DEFAULT now(),
    myndighed text NOT NULL,
    actor     text NOT NULL,
    address   text NOT NULL,
    action    text NOT NULL,
    subject   text NOT NULL,
    detail    text NOT NULL
);
CREATE INDEX ON audit (myndighed, id);
CREATE INDEX ON audit (myndighed, subject, id);

-- Owned by server/portal: an upload that waits for confirmation, or the text of a search. Once an upload has
-- been sent its content goes, and the row stays to say who sent it.
CREATE TABLE portal_held (
    id        text PRIMARY KEY,
    myndighed text NOT NULL REFERENCES myndighed,
    account   uuid NOT NULL REFERENCES account,
    revision  integer NOT NULL DEFAULT 0,
    confirmed boolean NOT NULL DEFAULT false,
    result    text NOT NULL DEFAULT '',
    expires   timestamptz NOT NULL,
    sealed    bytea
);
ALTER TABLE portal_held ALTER sealed SET STORAGE EXTERNAL;
CREATE INDEX ON portal_held (expires) WHERE sealed IS NOT NULL;

-- For the statement and the overview.
CREATE INDEX ON haendelse (myndighed, tid) WHERE beloeb IS NOT NULL;
CREATE INDEX ON masseforsendelse (myndighed, id);
