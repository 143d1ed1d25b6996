// Package pdf counts, inspects, renders, merges and stamps PDF files.
//
// The files come from outside, and a parser can be made to loop, or to exhaust the stack or the heap.
// So they are only ever opened in worker processes, copies of this program that can be killed.
package pdf

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

// Limits on one piece of work.
const (
	defaultTimeLimit   = time.Minute
	defaultMemoryLimit = 1 << 30
	maxPages           = 5000
	// startAllowance is added for pdfium, which a worker compiles the first time it is needed.
	startAllowance = 2 * time.Minute
)

// Unreadable says why a file cannot be used, in Danish. Any other error is worth a retry.
type Unreadable struct{ Reason string }

func (u *Unreadable) Error() string { return u.Reason }

// Engine runs the workers, which start when first needed.
type Engine struct {
	slots       chan *worker // nil stands for one that is not started
	timeLimit   time.Duration
	memoryLimit uint64
}

// NewEngine returns an engine with a worker for each processor, and at least two.
func NewEngine() *Engine {
	e := &Engine{slots: make(chan *worker, min(max(runtime.GOMAXPROCS(0), 2), 8)), timeLimit: defaultTimeLimit, memoryLimit: defaultMemoryLimit}
	for range cap(e.slots) {
		e.slots <- nil
	}
	return e
}

// Close waits for work in hand and stops the workers.
func (e *Engine) Close() {
	for range cap(e.slots) {
		if w := <-e.slots; w != nil {
			w.kill()
		}
	}
}

// Count returns the number of pages in a file that can be printed.
func (e *Engine) Count(ctx context.Context, file []byte) (int, error) {
	r, err := e.do(ctx, request{Operation: count, Files: [][]byte{file}})
	return r.Pages, err
}

// Layout says how files are made into one.
type Layout struct {
	Duplex bool    // each file starts on a new sheet
	Stamps []Stamp // on the first page
}

// Compose returns one PDF with the files' pages in order, each fitted to A4.
func (e *Engine) Compose(ctx context.Context, files [][]byte, layout Layout) ([]byte, error) {
	r, err := e.do(ctx, request{Operation: compose, Files: files, Layout: layout})
	return r.File, err
}

// do runs a request. When pdfcpu takes its worker down, pdfium gets a go at the files first.
func (e *Engine) do(ctx context.Context, req request) (reply, error) {
	for _, file := range req.Files {
		if !bytes.Contains(file[:min(len(file), 1024)], []byte("%PDF-")) {
			return reply{}, &Unreadable{"indholdet er ikke en PDF"}
		}
	}
	req.MemoryLimit = e.memoryLimit
	r, err := e.try(ctx, req)
	if errors.Is(err, errWorkerDied) {
		req.RepairFirst = true
		r, err = e.try(ctx, req)
	}
	switch {
	case errors.Is(err, errWorkerDied):
		return r, &Unreadable{"PDF-filen kan ikke læses inden for grænserne for tid og hukommelse"}
	case err != nil:
		return r, err
	case r.Unreadable != "":
		return r, &Unreadable{r.Unreadable}
	case r.Failure != "":
		return r, errors.New("pdf worker: " + r.Failure)
	}
	return r, nil
}

// errWorkerDied means that the file itself ended the worker: by a crash, or at a limit.
var errWorkerDied = errors.New("the file ended its worker")

func (e *Engine) try(ctx context.Context, req request) (r reply, err error) {
	var w *worker
	select {
	case w = <-e.slots:
	case <-ctx.Done():
		return r, ctx.Err()
	}
	defer func() { e.slots <- w }()
	if w == nil {
		if w, err = startWorker(); err != nil {
			return r, fmt.Errorf("start a pdf worker: %w", err)
		}
	}
	if r, err = w.call(ctx, req, e.timeLimit); err != nil {
		w = nil
	}
	return r, err
}

type worker struct {
	cmd      *exec.Cmd
	input    io.Closer
	requests *gob.Encoder
	replies  *gob.Decoder
}

func startWorker() (*worker, error) {
	self := "/proc/self/exe" // still this program after an upgrade has replaced the file
	if runtime.GOOS != "linux" {
		var err error
		if self, err = os.Executable(); err != nil {
			return nil, err
		}
	}
	cmd := exec.Command(self) //nolint:noctx // it outlives the request that starts it
	cmd.Args[0] = "fjernprint-pdf"
	// The worker gets none of our settings, which can hold secrets.
	cmd.Env = []string{workerVariable + "=1"}
	if cache, err := os.UserCacheDir(); err == nil {
		cmd.Env = append(cmd.Env, cacheVariable+"="+cache)
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	input, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return &worker{cmd: cmd, input: input, requests: gob.NewEncoder(input), replies: gob.NewDecoder(output)}, cmd.Start()
}

// call sends one request. After an error the worker is gone.
func (w *worker) call(ctx context.Context, req request, limit time.Duration) (reply, error) {
	kill := func() { _ = w.cmd.Process.Kill() }
	timer, cancelled := time.AfterFunc(limit, kill), context.AfterFunc(ctx, kill)
	var r reply
	err := w.requests.Encode(req)
	for err == nil {
		r = reply{}
		if err = w.replies.Decode(&r); !r.StartingPdfium {
			break
		}
		timer.Reset(limit + startAllowance)
	}
	inTime, wanted := timer.Stop(), cancelled()
	if err == nil && inTime && wanted {
		return r, nil
	}
	w.kill()
	switch {
	case !wanted:
		return r, ctx.Err()
	case !inTime || w.cmd.ProcessState.Exited():
		return r, errWorkerDied
	}
	return r, fmt.Errorf("pdf worker was stopped from outside: %w", err)
}

func (w *worker) kill() {
	// A worker that is on its way out by itself gets a moment, so that its exit status tells why.
	timer := time.AfterFunc(time.Second, func() { _ = w.cmd.Process.Kill() })
	defer timer.Stop()
	_ = w.input.Close()
	_ = w.cmd.Wait()
}
