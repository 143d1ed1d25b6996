package soap

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"time"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/organisation"
)

// How long a TransactionUUID is remembered. Repeating a read does no harm, and there are many more of them.
const (
	rememberWrite = 90 * 24 * time.Hour
	rememberRead  = time.Hour
)

// claim records the call's TransactionUUID, or refuses it as a repeat. In a transaction, a second claim
// waits for the first to commit or roll back, so of two that race exactly one is applied.
func (c *call) claim(ctx context.Context, db postgres.DB) error {
	switch length := utf8.RuneCountInString(c.message.TransactionUUID); {
	case length == 0:
		return organisation.Precondition.Errorf("TransactionUUID i headeren skal være udfyldt")
	case length < 2 || length > 512:
		return organisation.BadInput.Errorf("TransactionUUID skal have 2 til 512 tegn")
	}
	ids := [][]byte{c.hash("transaction", c.message.TransactionUUID)}
	sql, keep := `INSERT INTO org_transaction SELECT unnest($1::bytea[]), now() + $2`, rememberWrite
	if c.Operation.Reads() {
		// A read need not wait for the disk.
		sql, keep = sql+` FROM set_config('synchronous_commit', 'off', true)`, rememberRead
	} else if c.message.MessageID != "" {
		// TransactionUUID is not signed, so alone it would not stop a copied message from being sent again.
		ids = append(ids, c.hash("message", c.message.MessageID))
	}
	tag, err := db.Exec(ctx, sql+` ON CONFLICT DO NOTHING`, ids, keep)
	if err != nil {
		return fmt.Errorf("record the transaction: %w", err)
	}
	if tag.RowsAffected() < int64(len(ids)) {
		return organisation.Repeated.Errorf("")
	}
	return nil
}

func (c *call) hash(kind, id string) []byte {
	sum := sha256.Sum256([]byte(c.rights.CVR + " " + kind + " " + id))
	return sum[:16]
}

// Sweep forgets expired TransactionUUIDs every hour, until ctx ends. Several processes may run it.
func Sweep(ctx context.Context, pool *pgxpool.Pool, logger *slog.Logger) {
	for {
		if _, err := pool.Exec(ctx, `DELETE FROM org_transaction WHERE expires < now()`); err != nil && ctx.Err() == nil {
			logger.Warn("organisation: old transactions were not removed", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Hour):
		}
	}
}
