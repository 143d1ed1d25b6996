package postgres

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

// Cluster is a private PostgreSQL. It listens only on a socket in a folder that only its owner can enter.
type Cluster struct {
	dir      *os.File
	bin      string
	settings []string
	user     *syscall.Credential // who the server runs as when we are root
	logger   *slog.Logger

	stop context.CancelFunc
	done chan struct{}
}

// Start runs the cluster in dir, and makes it first if need be. When another process already runs it,
// Start only waits until it answers. Settings have the form name=value.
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

func (c *Cluster) start(ctx context.Context) error {
	// The lock is on a handle of its own, which the server does not inherit and so cannot keep.
	lock, err := os.Open(c.dir.Name())
	if err != nil {
		return err
	}
	for syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil {
		if c.answers(ctx) {
			return lock.Close()
		}
		if err := pause(ctx); err != nil {
			return errors.Join(err, lock.Close())
		}
	}
	running, err := c.bringUp(ctx)
	if err != nil {
		return errors.Join(err, lock.Close())
	}
	ctx, c.stop = context.WithCancel(context.WithoutCancel(ctx))
	c.done = make(chan struct{})
	go func() {
		defer close(c.done)
		defer lock.Close()
		c.supervise(ctx, running)
	}()
	return nil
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
	stale, _ := filepath.Glob(c.path("new-*"))
	for _, dir := range stale {
		_ = os.RemoveAll(dir) // an initdb that outlived a killed run may still write there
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

func (c *Cluster) supervise(ctx context.Context, running *postmaster) {
	for {
		select {
		case <-ctx.Done():
			running.shutDown()
			return
		case <-running.exited:
		}
		c.logger.Error("the private PostgreSQL stopped; starting it again")
		again, err := c.launch(ctx)
		if err != nil {
			c.logger.Error("the private PostgreSQL does not start", "error", err)
			continue
		}
		running = again
	}
}

// Close stops the server, if this process started it.
func (c *Cluster) Close() {
	if c.stop != nil {
		c.stop()
		<-c.done
	}
	_ = c.dir.Close()
}

// Owned reports whether this process runs the server, rather than borrowing another's.
func (c *Cluster) Owned() bool { return c.stop != nil }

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

func pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(50 * time.Millisecond):
		return nil
	}
}
