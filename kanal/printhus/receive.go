package printhus

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/kanal"
)

const (
	maxStatusBytes = 16 << 20
	// suspectFactor lengthens the wait for a file that looks cut off: "11" and "40" begin with other events.
	suspectFactor = 10
	rejected      = ".rejected"
	sweepInterval = time.Hour
)

var ignoredEndings = []string{".tmp", ".part", ".partial", ".filepart", rejected}

// sighting is a file as it has looked since a time on our own clock, as the server's may be wrong.
type sighting struct {
	info    fs.FileInfo
	since   time.Time
	suspect bool
}

// Receive takes no locks. Processes that read the same file store its receipts twice, which is harmless.
func (p *provider) Receive(ctx context.Context, inbox kanal.Inbox) error {
	var seen []*sighting
	var swept time.Time
	for {
		err := p.timed(ctx, func(f files) error {
			if err := p.prepare(f); err != nil {
				return err
			}
			if time.Since(swept) > sweepInterval {
				p.sweep(f)
				swept = time.Now()
			}
			infos, err := f.List(p.path(statusDir))
			seen = observe(seen, infos, time.Now())
			return err
		})
		if err != nil {
			return fmt.Errorf("look for status files: %w", err)
		}
		for _, s := range seen {
			// One file that cannot be taken must not hold up the rest.
			if err := p.take(ctx, s, inbox); err != nil && ctx.Err() == nil {
				p.logger.WarnContext(ctx, "a status file is left for later", "error", withoutPath(err))
			}
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(p.poll):
		}
	}
}

func (p *provider) timed(ctx context.Context, do func(files) error) error {
	ctx, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()
	return p.with(ctx, do)
}

// withoutPath drops a name that the print house chose, and that may say whom a letter is for.
func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", e.Op, e.Err)
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return fmt.Errorf("%s: %w", e.Op, e.Err)
	}
	return err
}

// observe returns the status files, oldest first.
func observe(before []*sighting, infos []fs.FileInfo, now time.Time) (seen []*sighting) {
	known := map[string]*sighting{}
	for _, s := range before {
		known[s.info.Name()] = s
	}
	for _, info := range infos {
		name := info.Name()
		if !info.Mode().IsRegular() || strings.IndexAny(name, ".~") == 0 || slices.Contains(ignoredEndings, strings.ToLower(path.Ext(name))) {
			continue
		}
		s := known[name]
		if s == nil || !unchanged(s.info, info) {
			s = &sighting{info: info, since: now}
		}
		seen = append(seen, s)
	}
	slices.SortFunc(seen, func(a, b *sighting) int {
		return cmp.Or(a.info.ModTime().Compare(b.info.ModTime()), strings.Compare(a.info.Name(), b.info.Name()))
	})
	return seen
}

func unchanged(a, b fs.FileInfo) bool { return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) }

func (s *sighting) settled(settle time.Duration) bool {
	if s.suspect {
		settle *= suspectFactor
	}
	return time.Since(s.since) >= settle
}

// take stores a file's receipts once it has settled, and only then clears it away.
func (p *provider) take(ctx context.Context, s *sighting, inbox kanal.Inbox) error {
	if !s.settled(p.settle) {
		return nil
	}
	name := p.path(statusDir, s.info.Name())
	var data []byte
	var steady bool
	err := p.timed(ctx, func(f files) (err error) {
		if data, err = read(f, name); err == nil {
			var now fs.FileInfo
			now, err = f.Stat(name)
			steady = err == nil && unchanged(s.info, now)
		}
		return unlessGone(err)
	})
	if !steady {
		return err
	}
	file := parseStatus(data, p.charset)
	if s.suspect = !file.ended || file.faults != nil; !s.settled(p.settle) {
		return nil
	}
	for _, k := range file.receipts {
		if err := inbox(ctx, k); err != nil {
			return err
		}
	}
	if file.faults != nil {
		reason := file.reason()
		if err := inbox(ctx, forsendelse.Kvittering{Kanal: forsendelse.Paper, Event: forsendelse.Unrecognised, Text: reason, Raw: data}); err != nil {
			return err
		}
		p.logger.WarnContext(ctx, "a status file was not understood, and is kept as "+rejected, "reason", reason)
	}
	return p.timed(ctx, func(f files) error { return unlessGone(clearAway(f, name, data, file.faults != nil)) })
}

// clearAway first gives the file a name of our own, as the print house may have written a new one under the
// old name. If it is not what was stored, it stays to be taken again.
func clearAway(f files, name string, stored []byte, keep bool) error {
	own := path.Join(path.Dir(name), rand.Text()+".csv")
	if err := f.Rename(name, own); err != nil {
		return err
	}
	data, err := read(f, own)
	switch {
	case err != nil || !bytes.Equal(data, stored):
		return err
	case !keep:
		return f.Remove(own)
	case exists(f, name+rejected) || f.Rename(own, name+rejected) != nil:
		return f.Rename(own, own+rejected)
	}
	return nil
}

func read(f files, name string) ([]byte, error) {
	file, err := f.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxStatusBytes+1))
}

// unlessGone forgives that another process has taken the file.
func unlessGone(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
