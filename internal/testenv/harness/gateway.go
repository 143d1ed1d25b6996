package harness

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// Gateway is one `fjernprint serve` process. It keeps its addresses when it is started again.
type Gateway struct {
	Dir         string // --data
	DatabaseURL string // empty for the private cluster
	API, Admin  string // base URLs
	// Flags follow `serve` at the next Start.
	Flags []string

	t       testing.TB
	logFile string
	cmd     *exec.Cmd
	ended   chan struct{}
}

// NewGateway returns a gateway with a folder and a database of its own, not yet started.
func NewGateway(t testing.TB, flags ...string) *Gateway {
	t.Helper()
	return NewGatewayOn(t, Database(t), flags...)
}

// NewGatewayOn is NewGateway with a given database. An empty URL is the private cluster.
func NewGatewayOn(t testing.TB, url string, flags ...string) *Gateway {
	t.Helper()
	return newGateway(t, t.TempDir(), url, flags)
}

// Demo starts a new gateway with --demo and any further flags.
func Demo(t testing.TB, flags ...string) *Gateway {
	t.Helper()
	return NewGateway(t, append([]string{"--demo"}, flags...)...).Start()
}

// Peer returns another process on the same folder and database, not yet started.
func (g *Gateway) Peer(flags ...string) *Gateway {
	return newGateway(g.t, g.Dir, g.DatabaseURL, flags)
}

func newGateway(t testing.TB, dir, url string, flags []string) *Gateway {
	t.Helper()
	g := &Gateway{
		Dir: dir, DatabaseURL: url, Flags: flags, API: "https://" + FreeAddress(t), Admin: "http://" + FreeAddress(t),
		t: t, logFile: filepath.Join(t.TempDir(), "log"),
	}
	t.Cleanup(g.finish)
	return g
}

// Env returns the variables that point a command at the installation.
func (g *Gateway) Env() []string {
	return []string{"FJERNPRINT_DATA=" + g.Dir, "FJERNPRINT_DATABASE_URL=" + g.DatabaseURL}
}

// Launch starts the process without waiting for it.
func (g *Gateway) Launch() {
	g.t.Helper()
	_, api, _ := strings.Cut(g.API, "://")
	_, admin, _ := strings.Cut(g.Admin, "://")
	g.cmd = command(context.Background(), g.t, g.Env(), slices.Concat([]string{"serve", "--listen", api, "--admin-listen", admin}, g.Flags)...)
	output := Must(os.OpenFile(g.logFile, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600))(g.t)
	defer output.Close()
	g.cmd.Stdout, g.cmd.Stderr = output, output
	OK(g.t, g.cmd.Start())
	cmd, ended := g.cmd, make(chan struct{})
	g.ended = ended
	go func() {
		_ = cmd.Wait()
		close(ended)
	}()
}

// Start starts the process and waits until it is ready.
func (g *Gateway) Start() *Gateway {
	g.t.Helper()
	g.Launch()
	g.AwaitReady()
	return g
}

// AwaitReady waits until /readyz passes.
func (g *Gateway) AwaitReady() {
	g.t.Helper()
	Eventually(g.t, "the gateway to be ready", func() bool {
		select {
		case <-g.ended:
			g.t.Fatalf("the gateway ended: %v", g.cmd.ProcessState)
		default:
		}
		return g.Ready()
	})
}

// Ready reports whether /readyz passes.
func (g *Gateway) Ready() bool {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(Must(http.NewRequestWithContext(ctx, http.MethodGet, g.Admin+"/readyz", nil))(g.t))
	return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
}

// PID returns the id of the running process.
func (g *Gateway) PID() int { return g.cmd.Process.Pid }

// Signal sends a signal, waits for the process to end, and returns its exit code.
func (g *Gateway) Signal(signal os.Signal) int {
	g.t.Helper()
	_ = g.cmd.Process.Signal(signal)
	select {
	case <-g.ended:
	case <-time.After(Patience):
		g.t.Errorf("the gateway did not end on %v", signal)
		_ = g.cmd.Process.Signal(syscall.SIGQUIT)
		<-g.ended
	}
	return g.cmd.ProcessState.ExitCode()
}

// Kill is kill -9.
func (g *Gateway) Kill() { g.Signal(os.Kill) }

// Stop asks the process to drain, and fails the test unless it ends cleanly.
func (g *Gateway) Stop() {
	g.t.Helper()
	if code := g.Signal(syscall.SIGTERM); code != 0 {
		g.t.Errorf("the gateway ended with %d", code)
	}
}

// Log returns all that the process has printed.
func (g *Gateway) Log() string {
	text, _ := os.ReadFile(g.logFile)
	return string(text)
}

// leak finds what no log may hold: a data race, a panic, or the tests' CPR numbers and address.
var leak = regexp.MustCompile(`DATA RACE|msg=panic|\b(010170|311299)-?\d{4}\b|Åboulevarden`)

func (g *Gateway) finish() {
	switch {
	case g.cmd == nil:
		return
	case g.DatabaseURL == "":
		g.Signal(syscall.SIGTERM) // so that it stops its PostgreSQL
	default:
		g.Kill()
	}
	log := g.Log()
	if at := leak.FindStringIndex(log); at != nil {
		g.t.Errorf("the gateway's log has %q:\n%.4000s", log[at[0]:at[1]], log[max(at[0]-300, 0):])
	}
	if g.t.Failed() {
		lines := slices.DeleteFunc(strings.Split(log, "\n"), func(line string) bool {
			return strings.Contains(line, "msg=request") && !strings.Contains(line, " status=5")
		})
		g.t.Logf("the gateway's log ends:\n%s", strings.Join(lines[max(len(lines)-25, 0):], "\n"))
	}
}

// Command runs an operator's command on the installation.
func (g *Gateway) Command(args ...string) Outcome {
	g.t.Helper()
	return Exec(g.t, g.Env(), args...)
}

// MustCommand is Command for one that must succeed. It returns what was printed.
func (g *Gateway) MustCommand(args ...string) string {
	g.t.Helper()
	outcome := g.Command(args...)
	if outcome.Exit != 0 {
		g.t.Fatalf("%s: exit %d\n%s%s", args, outcome.Exit, outcome.Stdout, outcome.Stderr)
	}
	return outcome.Stdout
}

// DemoFile returns a path in the demo's folder.
func (g *Gateway) DemoFile(name string) string { return filepath.Join(g.Dir, "demo", name) }

// Apply loads set-up whose relative paths begin in the demo's folder, and waits until every process has it.
func (g *Gateway) Apply(format string, args ...any) {
	g.t.Helper()
	OK(g.t, os.MkdirAll(g.DemoFile(""), 0o700))
	path := g.DemoFile("test.yaml")
	OK(g.t, os.WriteFile(path, fmt.Appendf(nil, format, args...), 0o600))
	g.MustCommand("apply", path)
	time.Sleep(myndighed.Freshness + 50*time.Millisecond)
}

// Korsbaek begins a set-up file that adds to the demo's first authority. Keys that follow are indented by four spaces.
const Korsbaek = `
myndigheder:
  - cvr: "11111111"
    name: Korsbæk Kommune
    aftale: {approved: true}
`

// SetProviders gives the demo's first authority providers, from a YAML flow mapping such as {paper: {kind: ipp}}.
func (g *Gateway) SetProviders(format string, args ...any) {
	g.t.Helper()
	g.Apply(Korsbaek+"    providers: "+format+"\n", args...)
}

// NewCA returns a CA, and the path of its certificate for --trust-roots.
func NewCA(t testing.TB) (*oces.Issued, string) {
	t.Helper()
	ca := Must(oces.Issue(oces.AuthorityTemplate("Test CA"), nil))(t)
	return ca, Write(t, "ca.pem", ca.PEM())
}
