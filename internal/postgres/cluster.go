package postgres

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

const pollInterval = 50 * time.Millisecond

// Cluster is a private PostgreSQL. It listens only on a socket in a folder that only its owner can enter.
type Cluster struct {
	dir      *os.File
	lock     *os.File
	owned    atomic.Bool
	bin      string
	settings []string
	user     *syscall.Credential // who the server runs as when we are root
	logger   *slog.Logger

	stop context.CancelFunc
	done chan struct{}
}

// Start runs the cluster in dir, and makes it first if need be. When another process already runs it,
// Start only waits until it answers, and takes over should that process end. Settings have the form name=value.
func Start(ctx context.Context, dir string, logger *slog.Logger, settings ...string) (*Cluster, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(os.MkdirAll(dir, 0o700), os.Chmod(dir, 0o700)); err != nil { //nolint:gosec // a folder
		return nil, err
	}
	c := &Cluster{settings: settings, logger: logger}
	if c.dir, err = os.Open(dir); err != nil {
		return nil, err
	}
	if err := c.start(ctx); err != nil {
		c.Close()
		return nil, fmt.Errorf("private PostgreSQL in %s: %w", dir, err)
	}
	return c, nil
}

func (c *Cluster) start(ctx context.Context) (err error) {
	// The lock is on a handle of its own, which the server does not inherit and so cannot keep.
	if c.lock, err = os.Open(c.dir.Name()); err != nil {
		return err
	}
	running, err := c.claim(ctx)
	for running == nil && err == nil && !c.answers(ctx) {
		if err = pause(ctx, pollInterval); err == nil {
			running, err = c.claim(ctx)
		}
	}
	if err != nil {
		return err
	}
	ctx, c.stop = context.WithCancel(context.WithoutCancel(ctx))
	c.done = make(chan struct{})
	go func() {
		defer close(c.done)
		c.supervise(ctx, running)
	}()
	return nil
}

// claim starts the server, unless another process owns the cluster: then it returns nil.
func (c *Cluster) claim(ctx context.Context) (*postmaster, error) {
	if err := syscall.Flock(int(c.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("lock the folder: %w", err)
	}
	c.owned.Store(true)
	return c.bringUp(ctx)
}

func (c *Cluster) bringUp(ctx context.Context) (*postmaster, error) {
	version, _ := os.ReadFile(c.path("data", "PG_VERSION"))
	major, _ := strconv.Atoi(strings.TrimSpace(string(version)))
	var err error
	if c.bin, err = findBinaries(ctx, major, c.logger); err != nil {
		return nil, err
	}
	if err := c.chooseUser(); err != nil {
		return nil, err
	}
	if major == 0 {
		if err := c.initialise(ctx); err != nil {
			return nil, err
		}
	}
	return c.launch(ctx)
}

func (c *Cluster) initialise(ctx context.Context) error {
	// The data folder gets its name last, so that a crash cannot leave half a cluster there.
	stale, _ := fs.Glob(os.DirFS(c.dir.Name()), "new-*")
	for _, name := range stale {
		_ = os.RemoveAll(c.path(name)) // an initdb that outlived a killed run may still write there
	}
	fresh := fmt.Sprintf("new-%d", time.Now().UnixNano())
	args := []string{"-D", c.serverPath(fresh), "-U", "fjernprint", "--auth-local=trust", "--auth-host=reject", "-E", "UTF8", "--locale=C"}
	if strings.Contains(strings.Join(c.settings, " "), "fsync=off") {
		args = append(args, "--no-sync")
	}
	if output, err := c.command(ctx, "initdb", args...).CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	return os.Rename(c.path(fresh), c.path("data"))
}

// supervise keeps a server running until ctx ends. A borrower, whose running is nil, waits its turn.
func (c *Cluster) supervise(ctx context.Context, running *postmaster) {
	for {
		if running != nil {
			select {
			case <-ctx.Done():
				running.shutDown()
				return
			case <-running.exited:
				c.logger.Error("the private PostgreSQL stopped; starting it again")
			}
		} else if pause(ctx, time.Second) != nil {
			return
		}
		var err error
		if running, err = c.claim(ctx); err != nil && ctx.Err() == nil {
			c.logger.Error("the private PostgreSQL does not start", "error", err)
		}
	}
}

// Close stops the server, if this process runs it.
func (c *Cluster) Close() {
	if c.stop != nil {
		c.stop()
		<-c.done
	}
	_ = c.lock.Close()
	_ = c.dir.Close()
}

// Owned reports whether this process runs the server, rather than borrowing another's.
func (c *Cluster) Owned() bool { return c.owned.Load() }

// URL returns the connection string of a database in the cluster. The gateway's own is "postgres".
func (c *Cluster) URL(database string) string {
	const longestSocketDir = 85
	host := c.dir.Name()
	if runtime.GOOS == "linux" && (len(host) > longestSocketDir || strings.Contains(host, ",")) {
		host = fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), c.dir.Fd())
	}
	quoted := strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(host)
	return fmt.Sprintf("host='%s' port=5432 user=fjernprint dbname=%s sslmode=disable", quoted, database)
}

func (c *Cluster) answers(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	conn, err := pgx.Connect(ctx, c.URL("postgres"))
	return err == nil && conn.Close(ctx) == nil
}

func (c *Cluster) path(names ...string) string {
	return filepath.Join(c.dir.Name(), filepath.Join(names...))
}

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(length):
		return nil
	}
}
