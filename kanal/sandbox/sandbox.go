// Package sandbox delivers to files and makes up the receipts. It serves the demo and test letters.
//
// It keeps no state but the files: a letter's fate follows from its recipient, so a restart repeats the same receipts.
package sandbox

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/atomicfile"
	"github.com/fjernprint/fjernprint/kanal"
)

// New returns the function that gives the provider for a channel. Both write under dir.
func New(dir string) func(forsendelse.Kanal) kanal.Provider {
	return func(k forsendelse.Kanal) kanal.Provider {
		if k == forsendelse.Digital {
			return &digital{folder(filepath.Join(dir, "digital"))}
		}
		return &paper{folder(filepath.Join(dir, "print"))}
	}
}

// folder is where one channel's letters end up.
type folder string

// write refuses a repeat by leaving the first file alone.
func (f folder) write(name string, data []byte) error {
	if err := atomicfile.Create(filepath.Join(string(f), name), data); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// Probe passes: a repeat is harmless here, so the next letter may as well be the test.
func (folder) Probe(context.Context) error { return nil }

func events(list ...forsendelse.Event) (news []forsendelse.Kvittering) {
	for _, event := range list {
		news = append(news, forsendelse.Kvittering{Event: event})
	}
	return news
}

// lingering is how long the recipients that show off a recall keep a letter where it can be recalled.
const lingering = time.Minute
