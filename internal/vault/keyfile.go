package vault

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/atomicfile"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

const fileHeader = "# Fjernprint's encryption keys, one to a line. Without them the database's documents cannot be read.\n"

// Load reads the key file, and checks that it has every key that the database is sealed with.
// For a new database a missing file is made.
func Load(ctx context.Context, pool *pgxpool.Pool, path string) (*Vault, error) {
	v := &Vault{path: path}
	return v, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `LOCK vault_key IN EXCLUSIVE MODE`); err != nil {
			return err
		}
		ids, err := keysInUse(ctx, tx)
		if err != nil {
			return err
		}
		if len(ids) == 0 {
			if err := adoptFirstKey(ctx, tx, path); err != nil {
				return err
			}
		}
		return v.Refresh(ctx, tx)
	})
}

// Refresh reads the key file again, and seals from now on with the database's newest key.
func (v *Vault) Refresh(ctx context.Context, db postgres.DB) error {
	ids, err := keysInUse(ctx, db)
	if err != nil {
		return err
	}
	if len(ids) == 0 {
		return errors.New("the database names no encryption key")
	}
	keys, err := readKeys(v.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	ring := &keyring{keys: keys}
	for _, id := range ids {
		if ring.current = keyID(id); keys[ring.current] == nil {
			return fmt.Errorf("the database is encrypted with key %x, which is not in %s: point --key-file at the installation's key file", id, v.path)
		}
	}
	v.ring.Store(ring)
	return nil
}

func keysInUse(ctx context.Context, db postgres.DB) ([][]byte, error) {
	return postgres.All(ctx, db, pgx.RowTo[[]byte], `SELECT id FROM vault_key ORDER BY created`)
}

func adoptFirstKey(ctx context.Context, tx pgx.Tx, path string) error {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := atomicfile.Create(path, []byte(fileHeader+keyLine(newKey()))); err != nil {
			return fmt.Errorf("make the key file: %w", err)
		}
	}
	keys, err := readKeys(path)
	if err != nil {
		return err
	}
	if len(keys) == 0 {
		return fmt.Errorf("%s holds no key", path)
	}
	id := slices.Collect(maps.Keys(keys))[0]
	_, err = tx.Exec(ctx, `INSERT INTO vault_key (id) VALUES ($1)`, id[:])
	return err
}

func newKey() []byte {
	key := make([]byte, keySize)
	_, _ = rand.Read(key)
	return key
}

func keyLine(key []byte) string {
	return fmt.Sprintf("%s # %x\n", base64.StdEncoding.EncodeToString(key), idOf(key))
}

func readKeys(path string) (map[keyID][]byte, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	keys := map[keyID][]byte{}
	for i, line := range strings.Split(strings.TrimPrefix(string(text), "\ufeff"), "\n") {
		line, _, _ = strings.Cut(line, "#")
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		key, err := base64.StdEncoding.DecodeString(line)
		if err != nil || len(key) != keySize {
			return nil, fmt.Errorf("%s:%d: a key is %d bytes in base64", path, i+1, keySize)
		}
		keys[idOf(key)] = key
	}
	return keys, nil
}
