package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func TestCreateKeepsTheFirstFileAndReplaceDoesNot(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "file")
	OK(t, Create(path, []byte("first")))
	if err := Create(path, []byte("second")); !errors.Is(err, fs.ErrExist) || string(Read(t, path)) != "first" {
		t.Errorf("got %v and %q", err, Read(t, path))
	}
	OK(t, Replace(path, []byte("third")))
	if mode := Must(os.Stat(path))(t).Mode().Perm(); mode != 0o600 || string(Read(t, path)) != "third" {
		t.Errorf("got %q with mode %o", Read(t, path), mode)
	}
	if entries := Must(os.ReadDir(filepath.Dir(path)))(t); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
}
