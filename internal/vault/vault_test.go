package vault

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func TestMain(m *testing.M) { Main(m) }

var plain = []byte("Kære Åse, din ansøgning er imødekommet")

func installation(t *testing.T) (*pgxpool.Pool, string) {
	t.Parallel()
	return Connect(t, Database(t)), filepath.Join(t.TempDir(), "new", "keys")
}

func wantOpens(t *testing.T, v *Vault, sealed []byte) {
	t.Helper()
	if got, err := v.Open(slices.Clone(sealed), "brev 1"); !bytes.Equal(got, plain) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestOnlyAnUntouchedValueOpensAndOnlyInItsPlace(t *testing.T) {
	pool, path := installation(t)
	v := Must(Load(t.Context(), pool, path))(t)
	sealed := v.Seal(plain, "brev 1")
	wantOpens(t, v, sealed)
	if body := sealed[headerSize:]; bytes.Contains(sealed, plain[:8]) || bytes.Contains(v.Seal(plain, "brev 1"), body[:8]) {
		t.Error("the text shows, or equal texts look equal")
	}
	if _, err := v.Open(slices.Clone(sealed), "brev 2"); err == nil {
		t.Error("it opens under another label")
	}
	for i := range sealed {
		changed := slices.Clone(sealed)
		changed[i] ^= 1
		_, errChanged := v.Open(changed, "brev 1")
		if _, errCut := v.Open(slices.Clone(sealed[:i]), "brev 1"); errChanged == nil || errCut == nil {
			t.Errorf("it opens though changed or cut at byte %d", i)
		}
	}
	if got, err := v.Open(v.Seal(nil, "tom"), "tom"); err != nil || len(got) != 0 {
		t.Errorf("an empty value gave %q, %v", got, err)
	}
}

func TestProcessesThatStartTogetherShareOnePrivateKeyFile(t *testing.T) {
	pool, path := installation(t)
	vaults, errs := make([]*Vault, 4), make([]error, 4)
	var starts sync.WaitGroup
	for i := range vaults {
		starts.Go(func() { vaults[i], errs[i] = Load(t.Context(), pool, path) })
	}
	starts.Wait()
	for i, v := range vaults {
		OK(t, errs[i])
		wantOpens(t, vaults[0], v.Seal(plain, "brev 1"))
	}
	if mode := Must(os.Stat(path))(t).Mode().Perm(); mode != 0o600 {
		t.Errorf("the key file has mode %o", mode)
	}
}

func TestTheWrongKeyFileStopsTheStart(t *testing.T) {
	pool, path := installation(t)
	sealed := Must(Load(t.Context(), pool, path))(t).Seal(plain, "brev 1")
	missing := path + ".missing"
	for other, want := range map[string]string{
		missing: "--key-file",
		Write(t, "keys", []byte(keyLine(newKey()))): "--key-file",
		Write(t, "keys", []byte("# note\nQQ==\n")):  "keys:2: a key is 32 bytes",
	} {
		if _, err := Load(t.Context(), pool, other); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := os.Stat(missing); err == nil {
		t.Error("a new key was made for a database that has one")
	}
	fromWindows := "\ufeff" + strings.ReplaceAll(string(Read(t, path)), "\n", "\r\n")
	wantOpens(t, Must(Load(t.Context(), pool, Write(t, "keys", []byte(fromWindows))))(t), sealed)
}

func TestANewKeyIsUsedAndTheOldStillOpens(t *testing.T) {
	pool, path := installation(t)
	v, unaware := Must(Load(t.Context(), pool, path))(t), Must(Load(t.Context(), pool, path))(t)
	old, key := v.Seal(plain, "brev 1"), newKey()
	id := idOf(key)
	OK(t, os.WriteFile(path, append(Read(t, path), keyLine(key)...), 0o600))
	Must(pool.Exec(t.Context(), `INSERT INTO vault_key (id) VALUES ($1)`, id[:]))(t)
	OK(t, v.Refresh(t.Context(), pool))
	fresh := v.Seal(plain, "brev 1")
	if !bytes.HasPrefix(fresh, id[:]) {
		t.Error("the new key is not used")
	}
	wantOpens(t, v, old)
	wantOpens(t, unaware, fresh)

	Must(pool.Exec(t.Context(), `DELETE FROM vault_key`))(t)
	if v.Refresh(t.Context(), pool) == nil {
		t.Error("it would go on to seal with no key")
	}
}
