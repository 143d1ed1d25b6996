-- +goose Up

-- Owned by internal/webhook. A webhook follows the feed, so cursor is all there is to its queue.
CREATE TABLE webhook (
    afsendersystem bigint PRIMARY KEY REFERENCES afsendersystem,
    url            text NOT NULL,
    sealed         bytea NOT NULL,
    cursor         text NOT NULL,
    due            timestamptz NOT NULL DEFAULT now(),
    failing_since  timestamptz,
    failure        text NOT NULL DEFAULT ''
);
