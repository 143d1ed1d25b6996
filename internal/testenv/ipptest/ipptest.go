// Package ipptest runs CUPS's ippeveprinter on loopback, behind a front that can fail on demand.
package ipptest

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/OpenPrinting/goipp"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// printCommand keeps each document with the settings that it came with, and then does as the marker files say.
const printCommand = `#!/bin/sh
cd "$(dirname "$0")" || exit 1
echo "$IPP_JOB_NAME $IPP_SIDES $IPP_PRINT_COLOR_MODE $IPP_MEDIA" >"out/$IPP_JOB_ID.tmp"
cp "$1" "out/$IPP_JOB_ID.pdf"
mv "out/$IPP_JOB_ID.tmp" "out/$IPP_JOB_ID.job"
while [ -e hold ]; do sleep 0.05; done
[ ! -e jam ]
`

// Printer prints one job at a time, and is busy meanwhile.
type Printer struct {
	URL string // through the front
	// Direct is the printer itself.
	Direct string

	dir, address string
	mu           sync.Mutex
	hook         func(op goipp.Op, done bool) bool
}

// Job is a document that the printer has begun on.
type Job struct {
	Name, Sides, Colour, Media string
	Document                   []byte
}

// Start runs a printer until the test ends. A full one has duplex and colour.
func Start(t testing.TB, full bool) *Printer {
	t.Helper()
	program := Program(t, "ippeveprinter")
	p := &Printer{dir: t.TempDir(), address: FreeAddress(t)}
	for _, name := range []string{"out", "spool"} {
		OK(t, os.Mkdir(filepath.Join(p.dir, name), 0o700))
	}
	// A shell writes the script: a process forked while we had it open would keep it from being run.
	Run(t, []byte(printCommand), "sh", "-c", `cat >"$0" && chmod +x "$0"`, filepath.Join(p.dir, "print"))
	_, port, _ := net.SplitHostPort(p.address)
	args := []string{"-n", "localhost", "-p", port, "-r", "off", "-f", "application/pdf", "--no-web-forms",
		"-d", filepath.Join(p.dir, "spool"), "-K", p.dir, "-c", filepath.Join(p.dir, "print")}
	if full {
		args = append(args, "-2", "-s", "10,10")
	}
	cmd := exec.CommandContext(t.Context(), program, append(args, "Fjernprint")...)
	cmd.Env = append(os.Environ(), "DBUS_SYSTEM_BUS_ADDRESS="+startBus(t))
	OK(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	Eventually(t, "ippeveprinter", func() bool {
		conn, err := (&net.Dialer{}).DialContext(t.Context(), "tcp", p.address)
		return err == nil && conn.Close() == nil
	})
	front := httptest.NewServer(p)
	t.Cleanup(front.Close)
	p.URL, p.Direct = "ipp://"+front.Listener.Addr().String()+"/ipp/print", "ipp://localhost:"+port+"/ipp/print"
	return p
}

// startBus runs an empty message bus. ippeveprinter will not start without one, and finds no one on it to announce it.
func startBus(t testing.TB) (address string) {
	t.Helper()
	dir := Must(os.MkdirTemp("", "bus"))(t) //nolint:usetesting // a socket's path must be short
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	config := Write(t, "bus.conf", fmt.Appendf(nil, `<busconfig><listen>unix:path=%s/socket</listen>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`, dir))
	cmd := exec.CommandContext(t.Context(), Program(t, "dbus-daemon"), "--config-file="+config, "--nofork", "--print-address")
	output := Must(cmd.StdoutPipe())(t)
	OK(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	return strings.TrimSpace(Must(bufio.NewReader(output).ReadString('\n'))(t))
}

// Hold keeps jobs from finishing until it is called with false.
func (p *Printer) Hold(t testing.TB, on bool) { p.mark(t, "hold", on) }

// Jam makes jobs end as aborted.
func (p *Printer) Jam(t testing.TB, on bool) { p.mark(t, "jam", on) }

func (p *Printer) mark(t testing.TB, name string, on bool) {
	t.Helper()
	if on {
		OK(t, os.WriteFile(filepath.Join(p.dir, name), nil, 0o600))
	} else {
		OK(t, os.Remove(filepath.Join(p.dir, name)))
	}
}

// Jobs returns every job that has reached the paper.
func (p *Printer) Jobs(t testing.TB) (jobs []Job) {
	t.Helper()
	for _, path := range Must(filepath.Glob(filepath.Join(p.dir, "out", "*.job")))(t) {
		f := strings.Split(strings.TrimSuffix(string(Read(t, path)), "\n"), " ")
		jobs = append(jobs, Job{f[0], f[1], f[2], f[3], Read(t, strings.TrimSuffix(path, "job")+"pdf")})
	}
	return jobs
}

// OnCall has a function called before each call reaches the printer, and again before its answer is passed
// back. It may wait, and it drops the connection by returning false.
func (p *Printer) OnCall(hook func(op goipp.Op, done bool) (proceed bool)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hook = hook
}

// ServeHTTP is the front.
func (p *Printer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	hook := p.hook
	p.mu.Unlock()
	var m goipp.Message
	body, err := io.ReadAll(r.Body)
	proceed := func(done bool) {
		if err != nil || hook != nil && !hook(goipp.Op(m.Code), done) {
			panic(http.ErrAbortHandler)
		}
	}
	if err == nil {
		err = m.DecodeBytes(body)
	}
	proceed(false)
	body, err = p.forward(r, body)
	proceed(true)
	w.Header().Set("Content-Type", goipp.ContentType)
	_, _ = w.Write(body)
}

func (p *Printer) forward(r *http.Request, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(r.Context(), http.MethodPost, strings.Replace(p.Direct, "ipp", "http", 1), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", goipp.ContentType)
	response, err := (&http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return io.ReadAll(response.Body)
}
