// Package printhus hands letters to a print house through a hot folder or SFTP, and reads its status files.
// docs/providers/print-house.md is the contract that the print house works to.
package printhus

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"golang.org/x/text/encoding/charmap"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/kanal"
)

// The folders. Each authority has its own set, so that none takes another's status files.
const (
	stagingDir = "tmp"
	jobsDir    = "jobs"
	recallsDir = "recalls"
	statusDir  = "status"
)

// patience covers a production day after the longest run of holidays.
const patience = 7 * 24 * time.Hour

// Kind describes the provider.
func Kind() kanal.Kind {
	return kanal.Kind{
		Name: "printhus", Title: "Printhus (mappe eller SFTP)", Kanaler: []forsendelse.Kanal{forsendelse.Paper}, Open: open,
		Fields: []kanal.Field{
			{Name: "folder", Danish: "Mappe på serveren", English: "Folder on the server", Local: true},
			{Name: "url", Danish: "SFTP-adresse (sftp://bruger@vært/mappe)", English: "SFTP address (sftp://user@host/folder)"},
			{Name: "hostKey", Danish: "Printhusets offentlige værtsnøgle", English: "The print house's public host key", File: true},
			{Name: "privateKey", Danish: "Privat SSH-nøgle", English: "Private SSH key", File: true, Secret: true},
			{Name: "passphrase", Danish: "Nøglens adgangskode", English: "The key's passphrase", Secret: true},
			{Name: "password", Danish: "Adgangskode til SFTP", English: "SFTP password", Secret: true},
			{Name: "poll", Danish: "Tid mellem søgninger efter statusfiler", English: "Time between looks for status files", Default: "30s"},
			{Name: "settle", Danish: "Tid, en statusfil skal være uændret", English: "How long a status file must be unchanged", Default: "30s"},
			{
				Name: "charset", Danish: "Tegnsæt for statusfiler uden Unicode", English: "Character set of status files that are not Unicode",
				Default: "windows-1252", Choices: slices.Sorted(maps.Keys(charsets)),
			},
			{Name: "maxMiB", Danish: "Største brev i MiB", English: "Largest letter in MiB", Default: "100"},
		},
	}
}

type provider struct {
	place
	cvr          string
	poll, settle time.Duration
	timeout      time.Duration // for the calls that the dispatcher does not time
	charset      *charmap.Charmap
	maxMiB       int
	logger       *slog.Logger
}

func open(c kanal.Config) (kanal.Provider, error) {
	var ps rule.Problems
	p := &provider{
		cvr: c.CVR, charset: charsets[c.Text("charset")], logger: c.Logger,
		poll: c.Duration("poll", &ps), settle: c.Duration("settle", &ps), timeout: c.Duration("timeout", &ps),
	}
	var err error
	p.maxMiB, err = strconv.Atoi(c.Text("maxMiB"))
	ps.Require(err == nil && p.maxMiB >= 1 && p.maxMiB <= 1024, "maxMiB", "must be from 1 to %d", 1024)
	switch folder := c.Text("folder"); {
	case (folder == "") == (c.Text("url") == ""):
		ps.Add("folder", "give either folder or url")
	case folder == "":
		p.place = openRemote(c, &ps)
	default:
		ps.Require(filepath.IsAbs(folder), "folder", "must be an absolute path")
		for _, name := range []string{"hostKey", "privateKey", "passphrase", "password"} {
			ps.Require(c.Text(name) == "", name, "goes with url, not with folder")
		}
		p.place = local(folder)
	}
	if len(ps) > 0 {
		return nil, ps
	}
	return p, nil
}

func (p *provider) path(names ...string) string { return path.Join(p.cvr, path.Join(names...)) }

// prepare makes the authority's folders. It never makes the root, whose absence may mean that a share is not mounted.
func (p *provider) prepare(f files) error {
	for _, dir := range []string{"", stagingDir, jobsDir, recallsDir, statusDir} {
		_, err := f.Stat(p.path(dir))
		if errors.Is(err, fs.ErrNotExist) {
			if err = f.Mkdir(p.path(dir)); err != nil && exists(f, p.path(dir)) {
				err = nil // another process was first
			}
		}
		if err != nil {
			return fmt.Errorf("prepare the folder %s: %w", p.path(dir), err)
		}
	}
	return nil
}

func (p *provider) Carrier(*forsendelse.Letter) forsendelse.Carrier {
	return forsendelse.Carrier{Recalls: true, Patience: patience}
}

func (p *provider) Check(post *kanal.Post) *fejl.Fejl {
	size := 0
	for _, d := range post.Files {
		switch {
		case !d.Stored && d.URL == "":
			return d.Unusable("printhuset kan ikke bruge en henvisning til en fil i Digital Post")
		case !d.Is("pdf") && !d.Is("tno"):
			return d.Unusable("printhuset tager kun imod PDF og TNO")
		}
		size += d.Size
	}
	if size > p.maxMiB<<20 {
		return fejl.ProductionFailed.With("brevet fylder mere end printhusets grænse på %d MiB", p.maxMiB)
	}
	return nil
}

// Probe writes, renames and removes a folder where the print house does not look.
func (p *provider) Probe(ctx context.Context) error {
	return p.with(ctx, func(f files) error {
		staged, err := p.stage(ctx, f, []entry{{"probe", []byte("probe\n")}})
		if err != nil {
			return err
		}
		moved := p.stagingName()
		if err := f.Rename(staged, moved); err != nil {
			discard(f, staged)
			return fmt.Errorf("rename a folder: %w", err)
		}
		discard(f, moved)
		if _, err := f.List(p.path(statusDir)); err != nil {
			return fmt.Errorf("list the status files: %w", err)
		}
		return nil
	})
}
