package pdf

import (
	"encoding/gob"
	"errors"
	"os"
	"os/signal"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"syscall"
	"time"
)

const (
	workerVariable = "FJERNPRINT_PDF_WORKER"
	cacheVariable  = "FJERNPRINT_PDF_CACHE"
)

type operation int

const (
	count operation = iota
	compose
	inspect
	render
)

type request struct {
	Operation   operation
	Files       [][]byte
	Layout      Layout
	Boxes       []Box
	Page, DPI   int
	RepairFirst bool
	MemoryLimit uint64
}

type reply struct {
	StartingPdfium bool // a notice: the real reply follows
	Pages          int
	File           []byte
	Report         Report
	Unreadable     string
	Failure        string
}

// init turns the process into a worker when it was started as one. Doing it here lets any program that
// uses the package, a test binary too, be its own worker.
func init() {
	if os.Getenv(workerVariable) != "" {
		serve()
		os.Exit(0)
	}
}

func serve() {
	// A service manager signals the whole group. The worker must last while its parent drains.
	signal.Ignore(syscall.SIGINT, syscall.SIGTERM)
	debug.SetMaxStack(64 << 20)
	// Little is live between files, so the default pacing would collect several times for each.
	debug.SetGCPercent(400)
	requests, replies := gob.NewDecoder(os.Stdin), gob.NewEncoder(os.Stdout)
	os.Stdout = os.Stderr
	tools := &tools{pdfium: pdfiumLoader(func() { _ = replies.Encode(reply{StartingPdfium: true}) })}
	var guard sync.Once
	for {
		var req request
		if requests.Decode(&req) != nil {
			return
		}
		guard.Do(func() { go guardLimits(req.MemoryLimit) })
		r, err := tools.run(req)
		if unreadable, ok := errors.AsType[*Unreadable](err); ok {
			r = reply{Unreadable: unreadable.Reason}
		} else if err != nil {
			r = reply{Failure: err.Error()}
		}
		if replies.Encode(r) != nil {
			return
		}
	}
}

// guardLimits ends the worker when it uses too much memory, or when its parent is gone.
func guardLimits(memory uint64) {
	debug.SetMemoryLimit(int64(memory / 2)) //nolint:gosec // far below the range's end
	parent := os.Getppid()
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	for range time.Tick(20 * time.Millisecond) {
		metrics.Read(samples)
		if samples[0].Value.Uint64()-samples[1].Value.Uint64() > memory || os.Getppid() != parent {
			os.Exit(3)
		}
	}
}

type tools struct {
	pdfium func() (*viewer, error)
}

func (t *tools) run(req request) (reply, error) {
	sources := make([]*source, len(req.Files))
	for i, file := range req.Files {
		var err error
		if sources[i], err = t.open(file, req); err != nil {
			return reply{}, err
		}
	}
	r, err := t.apply(req, sources)
	_, explained := errors.AsType[*Unreadable](err)
	switch {
	case err == nil || explained || errors.Is(err, errNoPdfium):
		return r, err
	case !req.RepairFirst:
		// Counting looks at less of a file than copying does.
		req.RepairFirst = true
		return t.run(req)
	}
	return reply{}, &Unreadable{"PDF-filen kan ikke gengives: " + err.Error()}
}

func (t *tools) apply(req request, sources []*source) (reply, error) {
	switch req.Operation {
	case compose:
		for _, s := range sources {
			if reason := s.placeholder(); reason != "" {
				return reply{}, &Unreadable{reason}
			}
		}
		file, err := merge(sources, req.Layout)
		return reply{File: file}, err
	case inspect:
		return t.inspect(sources[0], req.Boxes)
	case render:
		return t.render(sources[0], req.Page, req.DPI)
	}
	return reply{Pages: len(sources[0].pages)}, nil
}

// open reads a file with pdfcpu, after pdfium has rewritten it if it needs that.
func (t *tools) open(file []byte, req request) (*source, error) {
	if !req.RepairFirst {
		s, err := parse(file)
		if _, final := errors.AsType[*Unreadable](err); final {
			return nil, err
		}
		if err == nil && (req.Operation == count || !s.needsAppearances()) {
			return s, nil
		}
	}
	viewer, err := t.pdfium()
	if err != nil {
		return nil, err
	}
	repaired, err := viewer.repair(file)
	if err != nil {
		return nil, err
	}
	s, err := parse(repaired)
	if err != nil {
		return nil, &Unreadable{damaged}
	}
	return s, nil
}
