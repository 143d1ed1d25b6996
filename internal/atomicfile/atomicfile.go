// Package atomicfile writes files that appear whole or not at all, and survive a power cut.
package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
)

// Create writes a new file that only its owner can read, with any missing folders. If the file
// exists, it is left alone and the error matches fs.ErrExist.
func Create(path string, data []byte) error {
	return write(path, data, os.Link)
}

// Replace is like Create, but takes the place of an existing file.
func Replace(path string, data []byte) error {
	return write(path, data, os.Rename)
}

func write(path string, data []byte, publish func(from, to string) error) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, ".partial-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(data)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := publish(file.Name(), path); err != nil {
		return err
	}
	return SyncDir(dir)
}

// SyncDir makes the entries of a folder durable.
func SyncDir(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
