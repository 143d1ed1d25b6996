-- +goose Up

-- Owned by internal/kombit. What myndighed lets a certificate do in tokens issued for acting_for. Where the two
-- differ, myndighed passes its data on to another authority's system.
CREATE TABLE token_grant (
    certificate  text NOT NULL,
    acting_for   text NOT NULL CHECK (acting_for ~ '^[0-9]{8}$'),
    myndighed    text NOT NULL REFERENCES myndighed,
    roles        text[] NOT NULL CHECK (roles <> '{}' AND roles <@ '{Udstil,Rediger,Rediger Organisation}'),
    restrictions text[] NOT NULL CHECK (restrictions <@ '{SeNavn,SeCPR-nummer,Anonymiser,FysiskSlet}'),
    PRIMARY KEY (certificate, acting_for, myndighed)
);

-- Owned by internal/kombit. A certificate and its key in PEM, sealed with the label 'signing_key ' || name.
CREATE TABLE signing_key (
    name   text PRIMARY KEY,
    sealed bytea NOT NULL
);
