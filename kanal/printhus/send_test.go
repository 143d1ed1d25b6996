package printhus

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/sshtest"
	"github.com/fjernprint/fjernprint/kanal"
)

const sent, notSent, unknown = "sent", "not sent", "unknown"

func outcome(err error) string {
	if _, is := errors.AsType[*kanal.NotSent](err); is {
		return notSent
	} else if err != nil {
		return unknown
	}
	return sent
}

func TestSend(t *testing.T) {
	everywhere(t, func(t *testing.T, given settings, dir string) {
		p, post := start(t, given), letter()
		post.ID = uuid.MustParse("0b0e8f0c-6a51-4c0e-9a35-3f1f7a1d2c01")
		job := filepath.Join(dir, jobsDir, post.ID.String())
		// The second attempt finds the job waiting, and leaves it as it is.
		for _, post.Delivery.Doubt = range []bool{false, true} {
			Must(p.Send(t.Context(), post))(t)
			if got := string(Read(t, filepath.Join(job, ticketName))); got != string(Read(t, "testdata/ticket.json")) {
				t.Errorf("the ticket is %s", got)
			}
		}
		if got := Read(t, filepath.Join(job, "001.pdf")); string(got) != "%PDF-1.7 brev" || len(names(t, dir, jobsDir)) != 1 || names(t, dir, stagingDir) != nil {
			t.Errorf("got %q among %v", got, names(t, dir, jobsDir))
		}
		if mode := Must(os.Stat(job))(t).Mode().Perm(); given["folder"] != "" && mode != 0o770 {
			t.Errorf("the job's mode is %v", mode)
		}

		OK(t, os.RemoveAll(job))
		post.Files = []forsendelse.Document{document(0, "TNO", "\x00\xff lukket"), document(1, ".pdf", "%PDF-1.7 bilag")}
		Must(p.Send(t.Context(), post))(t)
		var got ticket
		OK(t, json.Unmarshal(Read(t, filepath.Join(job, ticketName)), &got))
		if !got.Repeat || !slices.Equal(names(t, job), []string{"001.tno", "002.pdf", ticketName}) || string(Read(t, filepath.Join(job, "001.tno"))) != "\x00\xff lukket" {
			t.Errorf("got %+v with %v", got, names(t, job))
		}
	})
}

func TestJobsAppearWhole(t *testing.T) {
	everywhere(t, func(t *testing.T, given settings, dir string) {
		const senders, each, size = 4, 3, 1 << 20
		p := start(t, given)
		OK(t, p.Probe(t.Context()))
		var sending sync.WaitGroup
		defer sending.Wait()
		for range senders {
			sending.Go(func() {
				for range each {
					post := letter()
					post.Files[0] = document(0, "pdf", strings.Repeat("x", size))
					if _, err := p.Send(t.Context(), post); err != nil {
						t.Error(err)
					}
				}
			})
		}
		for taken := 0; taken < senders*each && !t.Failed(); time.Sleep(time.Millisecond) {
			for _, name := range names(t, dir, jobsDir) {
				job := filepath.Join(dir, jobsDir, name)
				if !json.Valid(Read(t, filepath.Join(job, ticketName))) || len(Read(t, filepath.Join(job, "001.pdf"))) != size {
					t.Error("a job was not whole")
				}
				OK(t, os.RemoveAll(job))
				taken++
			}
		}
	})
}

func TestBrokenHandOver(t *testing.T) {
	for name, c := range map[string]struct {
		at                   sshtest.Step
		hang, down, takeAway bool
		want                 string
		jobs                 int
	}{
		"cut while writing":        {at: sshtest.Writing, want: notSent},
		"hangs while writing":      {at: sshtest.Writing, hang: true, want: notSent},
		"the rename is lost":       {at: sshtest.BeforeRename, want: notSent},
		"the rename comes late":    {at: sshtest.BeforeRename, hang: true, want: notSent},
		"the answer is lost":       {at: sshtest.AfterRename, want: sent, jobs: 1},
		"the answer is late":       {at: sshtest.AfterRename, hang: true, want: sent, jobs: 1},
		"and the job is taken":     {at: sshtest.AfterRename, takeAway: true, want: sent},
		"down before the rename":   {at: sshtest.BeforeRename, down: true, want: unknown},
		"down just after a rename": {at: sshtest.AfterRename, down: true, want: unknown, jobs: 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server, post := sshtest.Start(t), letter()
			p, jobs := start(t, byKey(server)), filepath.Join(server.Dir, cvr, jobsDir)
			ctx, giveUp := context.WithCancel(t.Context())
			defer giveUp()
			returned := make(chan struct{})
			server.OnStep(func(step sshtest.Step) bool {
				switch {
				case step != c.at:
					return true
				case c.hang:
					giveUp()
					<-returned
				case c.takeAway:
					_ = os.RemoveAll(filepath.Join(jobs, post.ID.String()))
				}
				server.SetDown(c.down)
				return c.hang
			})
			_, err := p.Send(ctx, post)
			close(returned)
			if outcome(err) != c.want {
				t.Errorf("%s: %v", outcome(err), err)
			}

			server.OnStep(nil)
			server.SetDown(false)
			post.Delivery.Handover = forsendelse.Unknown
			news, _, err := p.Follow(t.Context(), post.Letter)
			if err != nil || len(news) != c.jobs || len(names(t, jobs)) != c.jobs {
				t.Errorf("found %v, %v, and the folder has %v", news, err, names(t, jobs))
			}
		})
	}
}

func TestRefusedRenameIsNotSent(t *testing.T) {
	everywhere(t, func(t *testing.T, given settings, dir string) {
		p := start(t, given)
		OK(t, p.Probe(t.Context()))
		OK(t, os.Remove(filepath.Join(dir, jobsDir)))
		OK(t, os.WriteFile(filepath.Join(dir, jobsDir), nil, 0o644))
		if _, err := p.Send(t.Context(), letter()); outcome(err) != notSent || names(t, dir, stagingDir) != nil {
			t.Errorf("got %v, and left %v", err, names(t, dir, stagingDir))
		}
	})
}

func TestDroppedIdleConnection(t *testing.T) {
	server := sshtest.Start(t)
	p := start(t, byKey(server))
	OK(t, p.Probe(t.Context()))
	server.SetDown(true)
	server.SetDown(false)
	Must(p.Send(t.Context(), letter()))(t)
	if jobs := names(t, server.Dir, cvr, jobsDir); len(jobs) != 1 {
		t.Errorf("the folder has %v", jobs)
	}
}

func TestRecall(t *testing.T) {
	everywhere(t, func(t *testing.T, given settings, dir string) {
		p, post := start(t, given), letter()
		Must(p.Send(t.Context(), post))(t)
		for range 2 {
			if news := Must(p.Recall(t.Context(), post.Letter))(t); news != nil {
				t.Errorf("answered %v without the print house", news)
			}
		}
		var request ticket
		OK(t, json.Unmarshal(Read(t, filepath.Join(dir, recallsDir, post.ID.String()+".json")), &request))
		if request.ID != post.ID || request.CVR != cvr || len(names(t, dir, jobsDir)) != 1 || names(t, dir, stagingDir) != nil {
			t.Errorf("got %+v, and left %v", request, names(t, dir, stagingDir))
		}
	})
}
