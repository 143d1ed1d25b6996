package printhus

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/kanal"
)

type mailbox struct {
	mu  sync.Mutex
	got []forsendelse.Kvittering
}

func (m *mailbox) inbox(_ context.Context, k forsendelse.Kvittering) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.got = append(m.got, k)
	return nil
}

func (m *mailbox) all() []forsendelse.Kvittering {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.got)
}

func poll(t *testing.T, given settings, inbox kanal.Inbox) {
	p := start(t, with(given, settings{"poll": "10ms", "settle": "20ms"}))
	OK(t, p.Probe(t.Context()))
	ended := make(chan error)
	go func() { ended <- p.Receive(t.Context(), inbox) }()
	t.Cleanup(func() {
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Errorf("Receive ended with %v", err)
		}
	})
}

func drop(t *testing.T, dir, name, text string) {
	t.Helper()
	OK(t, os.WriteFile(filepath.Join(dir, statusDir, name+".tmp"), []byte(text), 0o644))
	OK(t, os.Rename(filepath.Join(dir, statusDir, name+".tmp"), filepath.Join(dir, statusDir, name)))
}

func awaitStatusFiles(t *testing.T, dir string, want ...string) {
	t.Helper()
	Eventually(t, fmt.Sprint("the status folder to have ", want), func() bool { return slices.Equal(names(t, dir, statusDir), want) })
}

func TestSeveralProcessesLoseNothing(t *testing.T) {
	everywhere(t, func(t *testing.T, given settings, dir string) {
		var box mailbox
		for range 3 {
			poll(t, given, box.inbox)
		}
		missing := map[uuid.UUID]bool{}
		for i := range 20 {
			id := uuid.New()
			missing[id] = true
			drop(t, dir, fmt.Sprint(i, ".csv"), "id,event\n"+id.String()+",posted\n")
		}
		Eventually(t, "every receipt", func() bool {
			for _, k := range box.all() {
				if k.Event != forsendelse.Posted {
					t.Fatalf("got %+v", k)
				}
				delete(missing, k.Forsendelse)
			}
			return len(missing) == 0
		})
		awaitStatusFiles(t, dir)
	})
}

func TestFileStaysUntilStored(t *testing.T) {
	everywhere(t, func(t *testing.T, given settings, dir string) {
		var box mailbox
		var refusals atomic.Int32
		poll(t, given, func(ctx context.Context, k forsendelse.Kvittering) error {
			if k.Event == forsendelse.Returned && refusals.Add(1) <= 3 {
				return errors.New("the database is down")
			}
			return box.inbox(ctx, k)
		})
		drop(t, dir, "status.csv", "id,event\n"+first+",posted\n"+second+",returned\n")
		Eventually(t, "the last row", func() bool {
			return slices.ContainsFunc(box.all(), func(k forsendelse.Kvittering) bool { return k.Event == forsendelse.Returned })
		})
		awaitStatusFiles(t, dir)
	})
}

func TestFileReplacedWhileItIsStored(t *testing.T) {
	everywhere(t, func(t *testing.T, given settings, dir string) {
		var box mailbox
		poll(t, given, func(ctx context.Context, k forsendelse.Kvittering) error {
			if k.Forsendelse.String() == first {
				drop(t, dir, "status.csv", "id,event\n"+second+",posted\n")
			}
			return box.inbox(ctx, k)
		})
		drop(t, dir, "status.csv", "id,event\n"+first+",posted\n")
		Eventually(t, "the second file", func() bool { return len(box.all()) == 2 })
		awaitStatusFiles(t, dir)
	})
}

func TestUnreadableFileIsKept(t *testing.T) {
	everywhere(t, func(t *testing.T, given settings, dir string) {
		var box mailbox
		poll(t, given, box.inbox)
		for _, name := range []string{".skjult.csv", "a.csv.filepart", "b.TMP", "~$status.csv"} {
			drop(t, dir, name, "id,event\n"+second+",failed\n")
		}
		text := "id,event\n" + first + ",posted\n" + second + ",forsvundet\n"
		drop(t, dir, "status.csv", text)
		awaitStatusFiles(t, dir, ".skjult.csv", "a.csv.filepart", "b.TMP", "status.csv.rejected", "~$status.csv")
		got := box.all()
		if len(got) != 2 || got[0].Event != forsendelse.Posted || got[1].Event != forsendelse.Unrecognised || string(got[1].Raw) != text || got[1].Text != "linje 3: event er ukendt" {
			t.Errorf("got %+v", got)
		}
	})
}

func TestHalfWrittenFileIsNotTaken(t *testing.T) {
	root := t.TempDir()
	p, dir := start(t, settings{"folder": root, "settle": "1m"}), filepath.Join(root, cvr)
	OK(t, p.Probe(t.Context()))
	var box mailbox
	var seen []*sighting
	// look writes the file if there is a text, and takes it as if some time had passed.
	look := func(text string, later time.Duration) int {
		if text != "" {
			drop(t, dir, "status.csv", text)
		}
		seen = observe(seen, Must(local(dir).List(statusDir))(t), time.Now())
		seen[0].since = seen[0].since.Add(-later)
		OK(t, p.take(t.Context(), seen[0], box.inbox))
		return len(box.all())
	}
	whole := "id,event\n" + first + ",2\n"
	if look(whole, 50*time.Second) != 0 || look(whole+whole, 50*time.Second) != 0 {
		t.Fatal("a growing file was taken")
	}
	if look(whole+second+",4", 2*time.Minute) != 0 {
		t.Fatal("a file that ends within a line was taken as soon as any other")
	}
	if look(whole+second+",40", 0) != 0 || look("", 11*time.Minute) != 3 || box.all()[2].Event != forsendelse.NotRecalledAndBilled {
		t.Errorf("got %+v", box.all())
	}
}

func TestStaleStagingIsSwept(t *testing.T) {
	root := t.TempDir()
	staging, long := filepath.Join(root, cvr, stagingDir), time.Now().Add(-2*staleAge)
	for name, modified := range map[string]time.Time{"fjernprint-ny": time.Now(), "fjernprint-gammel": long, "printhusets": long} {
		OK(t, os.MkdirAll(filepath.Join(staging, name), 0o700))
		OK(t, os.WriteFile(filepath.Join(staging, name, "001.pdf"), nil, 0o600))
		OK(t, os.Chtimes(filepath.Join(staging, name), modified, modified))
	}
	poll(t, settings{"folder": root}, new(mailbox).inbox)
	Eventually(t, "the sweep", func() bool { return slices.Equal(names(t, staging), []string{"fjernprint-ny", "printhusets"}) })
}
