package printhus

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"syscall"

	"github.com/fjernprint/fjernprint/internal/atomicfile"
)

// place is the folder that is shared with the print house.
type place interface {
	// with lends the files to one caller. A remote call that is under way when ctx ends is broken off.
	with(ctx context.Context, do func(files) error) error
	io.Closer
}

// files takes paths with slashes, below the shared folder.
type files interface {
	Stat(name string) (fs.FileInfo, error)
	List(dir string) ([]fs.FileInfo, error)
	Open(name string) (io.ReadCloser, error)
	Mkdir(name string) error
	Write(name string, data []byte) error
	Rename(from, to string) error
	Remove(name string) error
	// Sync makes a folder's entries survive a power cut, where that can be asked for.
	Sync(dir string) error
	// Refused reports whether an error is an answer, so that the call is known to be over.
	Refused(err error) bool
}

func exists(f files, name string) bool {
	_, err := f.Stat(name)
	return err == nil
}

// discard removes a file, or a folder of files. What it leaves behind is swept up later.
func discard(f files, name string) {
	inside, _ := f.List(name)
	for _, info := range inside {
		_ = f.Remove(path.Join(name, info.Name()))
	}
	_ = f.Remove(name)
}

// local is a folder on this machine. The print house's software gets at it through the folder's group.
type local string

func (l local) with(ctx context.Context, do func(files) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return do(l)
}

func (l local) path(name string) string { return filepath.Join(string(l), filepath.FromSlash(name)) }

func (l local) Close() error                            { return nil }
func (l local) Stat(name string) (fs.FileInfo, error)   { return os.Stat(l.path(name)) }
func (l local) Open(name string) (io.ReadCloser, error) { return os.Open(l.path(name)) }
func (l local) Rename(from, to string) error            { return os.Rename(l.path(from), l.path(to)) }
func (l local) Remove(name string) error                { return os.Remove(l.path(name)) }
func (l local) Refused(error) bool                      { return true }

func (l local) Sync(dir string) error {
	err := atomicfile.SyncDir(l.path(dir))
	// Some network file systems cannot sync a folder.
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

func (l local) List(dir string) ([]fs.FileInfo, error) {
	entries, err := os.ReadDir(l.path(dir))
	var infos []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil { // or another process has just taken it
			infos = append(infos, info)
		}
	}
	return infos, err
}

func (l local) Mkdir(name string) error {
	if err := os.Mkdir(l.path(name), 0o700); err != nil {
		return err
	}
	l.share(name, 0o070)
	return nil
}

func (l local) Write(name string, data []byte) error {
	file, err := os.OpenFile(l.path(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	l.share(name, 0o040)
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}

// share gives the group rights whatever the umask. On a share without modes it fails, and is not needed.
func (l local) share(name string, rights fs.FileMode) {
	if info, err := l.Stat(name); err == nil {
		_ = os.Chmod(l.path(name), info.Mode()|rights)
	}
}
