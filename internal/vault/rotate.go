package vault

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/postgres"
)

// RefreshInterval is how often a serving process must call Refresh.
const RefreshInterval = time.Second

// AddKey appends a new key to the key file and returns its id. Nothing uses it until Rotate.
func (v *Vault) AddKey() (string, error) {
	key := newKey()
	// Appending keeps the file's owner, and cannot harm the keys that are there.
	file, err := os.OpenFile(v.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return "", err
	}
	defer file.Close()
	if _, err := file.WriteString("\n" + keyLine(key)); err != nil {
		return "", err
	}
	return fmt.Sprintf("%x", idOf(key)), file.Sync()
}

// Rotate makes the key with an id the one in use, and moves every stored value to it. It returns how
// many that was. Processes may serve meanwhile, and it is safe to run again after an interruption.
func (v *Vault) Rotate(ctx context.Context, pool *pgxpool.Pool, id string) (moved int, err error) {
	if err := v.activate(ctx, pool, id); err != nil {
		return 0, err
	}
	current := v.ring.Load().current
	inUse, err := keysInUse(ctx, pool)
	if err != nil {
		return 0, err
	}
	old := slices.DeleteFunc(inUse, func(id []byte) bool { return keyID(id) == current })
	// Sealed values are found by their headers, so that no table can be forgotten.
	columns, err := postgres.All(ctx, pool, pgx.RowToStructByPos[column], `SELECT c.oid::regclass::text, quote_ident(attname) FROM pg_attribute
		JOIN pg_class c ON c.oid = attrelid WHERE atttypid = 'bytea'::regtype AND relkind = 'r' AND relnamespace = current_schema()::regnamespace`)
	if err != nil {
		return 0, err
	}
	// A process seals with the old key until it notices, and may commit later still. So the work ends
	// only with a pass that finds nothing and began after every earlier transaction had ended.
	for settled := false; ; {
		before := moved
		for _, c := range columns {
			n, err := v.rewrap(ctx, pool, c, old)
			if moved += n; err != nil {
				return moved, fmt.Errorf("%s: %w", c.Table, err)
			}
		}
		if settled && moved == before {
			break
		}
		if err := settle(ctx, pool); err != nil {
			return moved, err
		}
		settled = true
	}
	_, err = pool.Exec(ctx, `DELETE FROM vault_key WHERE id = ANY($1)`, old)
	return moved, err
}

func (v *Vault) activate(ctx context.Context, pool *pgxpool.Pool, id string) error {
	keys, err := readKeys(v.path)
	if err != nil {
		return err
	}
	for candidate := range keys {
		if fmt.Sprintf("%x", candidate) == id {
			if _, err := pool.Exec(ctx, `INSERT INTO vault_key (id) VALUES ($1) ON CONFLICT (id) DO UPDATE SET created = clock_timestamp()`, candidate[:]); err != nil {
				return err
			}
			return v.Refresh(ctx, pool)
		}
	}
	return fmt.Errorf("%s has no key with the id %q", v.path, id)
}

func settle(ctx context.Context, pool *pgxpool.Pool) error {
	if _, err := pool.Exec(ctx, `SELECT pg_sleep($1)`, 2*RefreshInterval.Seconds()); err != nil {
		return err
	}
	var since time.Time
	err := pool.QueryRow(ctx, `SELECT now()`).Scan(&since)
	for open := true; open && err == nil; {
		err = pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database()
			AND backend_type = 'client backend' AND xact_start < $1) FROM pg_sleep(0.1)`, since).Scan(&open)
	}
	return err
}

type column struct{ Table, Name string }

type header struct {
	Row   pgtype.TID
	Bytes []byte
}

func (v *Vault) rewrap(ctx context.Context, pool *pgxpool.Pool, c column, old [][]byte) (moved int, err error) {
	find := fmt.Sprintf(`SELECT ctid, substring(%[2]s FOR %[3]d) FROM %[1]s
		WHERE ctid > $1 AND length(%[2]s) > %[3]d AND substring(%[2]s FOR %[4]d) = ANY($2) LIMIT 100`, c.Table, c.Name, headerSize, idSize)
	change := fmt.Sprintf(`UPDATE %[1]s SET %[2]s = overlay(%[2]s PLACING $3 FROM 1) WHERE ctid = $1 AND substring(%[2]s FOR %[3]d) = $2`, c.Table, c.Name, headerSize)
	for after := (pgtype.TID{Valid: true}); ; {
		found, err := postgres.All(ctx, pool, pgx.RowToStructByPos[header], find, after, old)
		if err != nil || len(found) == 0 {
			return moved, err
		}
		var statements pgx.Batch
		for _, h := range found {
			own, err := v.unwrap(h.Bytes)
			if err != nil {
				return moved, err
			}
			statements.Queue(change, h.Row, h.Bytes, v.wrap(own))
		}
		if err := pool.SendBatch(ctx, &statements).Close(); err != nil {
			return moved, err
		}
		moved, after = moved+len(found), found[len(found)-1].Row
	}
}
