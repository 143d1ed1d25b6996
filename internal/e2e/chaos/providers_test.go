package chaos

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	dp "github.com/fjernprint/fjernprint/internal/testenv/digitalposttest"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
)

// providers is a Digital Post and a print house. Both take repeats without a word, and count them.
type providers struct {
	t        *testing.T
	digital  *dp.Server
	folder   string
	arrivals atomic.Int64

	mu       sync.Mutex
	answered int
	copies   map[string][]string // the channels by which each ForsendelseIdentifikator arrived
}

func startProviders(t *testing.T, g *Gateway) *providers {
	root := t.TempDir()
	p := &providers{t: t, digital: dp.Start(t), folder: filepath.Join(root, "11111111"), copies: map[string][]string{}}
	digital := map[string]string{"kind": "digitalpost", "patience": "5s"}
	for name, content := range posttest.Certificates().Settings() {
		digital[name] = Write(t, name, []byte(content))
	}
	maps.Copy(digital, p.digital.Settings())
	g.SetProviders("{digital: %s, paper: {kind: printhus, folder: %q, poll: 200ms, settle: 100ms, patience: 5s}}", Must(json.Marshal(digital))(t), root)
	var running sync.WaitGroup
	running.Go(func() {
		for ; t.Context().Err() == nil; time.Sleep(50 * time.Millisecond) {
			p.collect()
		}
	})
	t.Cleanup(running.Wait)
	return p
}

// collect records what has arrived, and reports it delivered.
func (p *providers) collect() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, l := range p.digital.Letters()[p.answered:] {
		p.answered++
		p.arrive(l.ID, "Digital Post")
		p.digital.Queue(dp.Receipt(l.MeMo, "COMPLETED", ""))
	}
	jobs, _ := filepath.Glob(filepath.Join(p.folder, "jobs", "*"))
	if len(jobs) == 0 {
		return
	}
	rows := "id,event\n"
	for _, job := range jobs {
		file, _ := os.ReadFile(filepath.Join(job, "001.pdf"))
		ticket, _ := os.ReadFile(filepath.Join(job, "ticket.json"))
		if !bytes.HasSuffix(bytes.TrimSpace(file), []byte("%%EOF")) || !json.Valid(ticket) || os.RemoveAll(job) != nil {
			p.t.Errorf("%s is not whole", job)
		}
		p.arrive(filepath.Base(job), "Fysisk Post")
		rows += filepath.Base(job) + ",posted\n"
	}
	status := filepath.Join(p.folder, "status", time.Now().Format("150405.000000"))
	if os.WriteFile(status+".tmp", []byte(rows), 0o600) != nil || os.Rename(status+".tmp", status+".csv") != nil {
		p.t.Errorf("%s could not be written", status)
	}
}

func (p *providers) arrive(id, kanal string) {
	p.copies[id] = append(p.copies[id], kanal)
	p.arrivals.Add(1)
}

// records returns everything that has arrived until now.
func (p *providers) records() map[string][]string {
	p.collect()
	p.mu.Lock()
	defer p.mu.Unlock()
	return maps.Clone(p.copies)
}
