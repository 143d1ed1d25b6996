package printhus

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/kanal"
)

const (
	stagingPrefix = "fjernprint-"
	// staleAge is far beyond any call's time limit and any error in the server's clock.
	staleAge = 48 * time.Hour
	// inquiryTime is for finding out what became of a rename, even when the call's own time is up.
	inquiryTime = 10 * time.Second
)

// Send writes the job where the print house does not look, and hands it over by renaming its folder.
func (p *provider) Send(ctx context.Context, post *kanal.Post) ([]forsendelse.Kvittering, error) {
	entries, err := job(post)
	if fault := fejl.From(err); fault != nil {
		return nil, fault
	} else if err != nil {
		return nil, &kanal.NotSent{Cause: err}
	}
	target := p.path(jobsDir, post.ID.String())
	var staged string
	var renaming, refused bool
	err = p.with(ctx, func(f files) (err error) {
		if exists(f, path.Join(target, ticketName)) {
			return nil // an earlier attempt's job still waits
		}
		if staged, err = p.stage(ctx, f, entries); err != nil {
			return err
		}
		renaming = true
		if err := f.Rename(staged, target); err != nil {
			refused = f.Refused(err)
			return fmt.Errorf("move the job into %s: %w", jobsDir, err)
		}
		if err := f.Sync(p.path(jobsDir)); err != nil {
			p.logger.WarnContext(ctx, "a job was handed over, but may not survive a power cut", "error", err)
		}
		return nil
	})
	switch {
	case err == nil:
		return nil, nil
	case !renaming:
		return nil, &kanal.NotSent{Cause: err}
	}
	return nil, p.inquire(ctx, staged, target, refused, err)
}

// inquire finds out whether a rename that gave an error took place. It returns nil if so, *NotSent if it
// never will, and else the error as it was.
func (p *provider) inquire(ctx context.Context, staged, target string, refused bool, cause error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), inquiryTime)
	defer cancel()
	outcome := cause
	_ = p.with(ctx, func(f files) error {
		// An unanswered rename may still be on its way. Only one of two renames of the same folder can win.
		withdrawn := p.stagingName()
		err := f.Rename(staged, withdrawn)
		switch {
		case err == nil:
			discard(f, withdrawn)
			outcome = &kanal.NotSent{Cause: cause}
		case refused && exists(f, staged):
			discard(f, staged)
			outcome = &kanal.NotSent{Cause: cause}
		case exists(f, path.Join(target, ticketName)):
			outcome = nil
		case !refused && errors.Is(err, fs.ErrNotExist) && exists(f, p.path(stagingDir)):
			outcome = nil // and the print house has already taken it
		}
		return nil
	})
	return outcome
}

func (p *provider) stagingName() string { return p.path(stagingDir, stagingPrefix+rand.Text()) }

// stage writes files in a new folder, and returns its path.
func (p *provider) stage(ctx context.Context, f files, entries []entry) (string, error) {
	if err := p.prepare(f); err != nil {
		return "", err
	}
	dir := p.stagingName()
	err := f.Mkdir(dir)
	for _, e := range entries {
		if err == nil {
			err = f.Write(path.Join(dir, e.name), e.data)
		}
	}
	if err == nil {
		err = cmp.Or(f.Sync(dir), ctx.Err())
	}
	if err != nil {
		discard(f, dir)
		return "", fmt.Errorf("write in %s: %w", stagingDir, err)
	}
	return dir, nil
}

// sweep removes what killed processes left half written, as it holds letters.
func (p *provider) sweep(f files) {
	left, _ := f.List(p.path(stagingDir))
	for _, info := range left {
		if strings.HasPrefix(info.Name(), stagingPrefix) && time.Since(info.ModTime()) > staleAge {
			discard(f, p.path(stagingDir, info.Name()))
		}
	}
}

// Follow looks for the job after an unknown outcome. If it is gone, only a status file can tell.
func (p *provider) Follow(ctx context.Context, l *forsendelse.Letter) (news []forsendelse.Kvittering, again time.Duration, err error) {
	if l.Delivery.Handover == forsendelse.Done {
		return nil, 0, nil
	}
	err = p.with(ctx, func(f files) error {
		_, err := f.Stat(p.path(jobsDir, l.ID.String(), ticketName))
		if err == nil {
			news = []forsendelse.Kvittering{{Kanal: forsendelse.Paper, Forsendelse: l.ID, Event: forsendelse.Accepted}}
		} else if !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("look for the job: %w", err)
		}
		return nil
	})
	return news, 0, err
}

// Recall leaves a request, and the answer comes in a status file. It does not take a waiting job back, as
// the print house may be copying it at that moment.
func (p *provider) Recall(ctx context.Context, l *forsendelse.Letter) ([]forsendelse.Kvittering, error) {
	name := l.ID.String() + ".json"
	request := fmt.Appendf(nil, "{\"version\": %d, \"id\": %q, \"cvr\": %q}\n", formatVersion, l.ID, l.CVR)
	return nil, p.with(ctx, func(f files) error {
		staged, err := p.stage(ctx, f, []entry{{name, request}})
		if err != nil {
			return err
		}
		defer discard(f, staged)
		if err := f.Rename(path.Join(staged, name), p.path(recallsDir, name)); err != nil && !exists(f, p.path(recallsDir, name)) {
			return fmt.Errorf("move the request into %s: %w", recallsDir, err)
		}
		return f.Sync(p.path(recallsDir))
	})
}
