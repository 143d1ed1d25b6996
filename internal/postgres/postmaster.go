package postgres

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// The two ways to stop a postmaster that we use, and how long the gentler one gets.
const (
	fastShutdown      = syscall.SIGINT
	immediateShutdown = syscall.SIGQUIT
	shutdownPatience  = 30 * time.Second
)

type postmaster struct {
	process *os.Process
	exited  chan struct{}
}

func (p *postmaster) shutDown() {
	_ = p.process.Signal(fastShutdown)
	select {
	case <-p.exited:
	case <-time.After(shutdownPatience):
		_ = p.process.Signal(immediateShutdown)
		<-p.exited
	}
}

// chooseUser finds someone to run the server when we are root, as PostgreSQL refuses to be.
func (c *Cluster) chooseUser() error {
	if os.Geteuid() != 0 {
		return nil
	}
	account, err := c.serverAccount()
	if err != nil {
		return err
	}
	uid, _ := strconv.Atoi(account.Uid)
	gid, _ := strconv.Atoi(account.Gid)
	c.user = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)} //nolint:gosec // from the user database
	root, err := os.OpenRoot(c.dir.Name())
	if err != nil {
		return err
	}
	defer root.Close()
	// Everything, since a restored backup belongs to whoever unpacked it.
	return fs.WalkDir(root.FS(), ".", func(path string, _ fs.DirEntry, err error) error {
		if err == nil {
			err = root.Lchown(path, uid, gid)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	})
}

// serverAccount prefers the folder's owner, so that a command run with sudo does not lock them out.
func (c *Cluster) serverAccount() (*user.User, error) {
	var folder syscall.Stat_t
	if err := syscall.Fstat(int(c.dir.Fd()), &folder); err == nil && folder.Uid != 0 {
		if account, err := user.LookupId(strconv.Itoa(int(folder.Uid))); err == nil {
			return account, nil
		}
	}
	for _, name := range []string{"postgres", "nobody"} {
		if account, err := user.Lookup(name); err == nil {
			return account, nil
		}
	}
	return nil, errors.New("as root, a user named postgres or nobody is needed to run the server")
}

// serverPath is a path as the server must spell it. On Linux it goes through an inherited handle,
// which works below folders that the server's user cannot enter, and keeps the socket's path short.
func (c *Cluster) serverPath(name string) string {
	if runtime.GOOS == "linux" {
		return filepath.Join("/proc/self/fd/3", name)
	}
	return c.path(name)
}

func (c *Cluster) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(c.bin, program), args...)
	cmd.Dir, cmd.Env = "/", []string{"LC_ALL=C", "PATH=" + os.Getenv("PATH")}
	cmd.ExtraFiles = []*os.File{c.dir}
	// In a group of its own, Ctrl-C reaches the server only after the gateway has drained.
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: c.user, Setpgid: true}
	return cmd
}

// launch starts the server and waits until it answers. It tries for a while, since the children of a
// killed postmaster hold on to its shared memory until they notice.
func (c *Cluster) launch(ctx context.Context) (*postmaster, error) {
	for giveUp := time.Now().Add(10 * time.Second); ; {
		if err := c.clearPredecessor(ctx); err != nil {
			return nil, err
		}
		p, err := c.spawn(ctx)
		if err == nil || ctx.Err() != nil || time.Now().After(giveUp) {
			return p, err
		}
		if err := pause(ctx, pollInterval); err != nil {
			return nil, err
		}
	}
}

func (c *Cluster) spawn(ctx context.Context) (*postmaster, error) {
	logFile, err := os.OpenFile(c.path("postgres.log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND|syscall.O_NOFOLLOW, 0o600)
	if err != nil {
		return nil, err
	}
	defer logFile.Close()
	if c.user != nil {
		if err := logFile.Chown(int(c.user.Uid), int(c.user.Gid)); err != nil {
			return nil, err
		}
	}
	args := []string{"-D", c.serverPath("data"), "-k", `"` + c.serverPath("") + `"`, "-p", "5432", "-c", "listen_addresses=",
		"-c", "max_wal_size=4GB", // a large batch would otherwise force a checkpoint every few seconds
		"-c", "log_error_verbosity=terse", "-c", "log_checkpoints=off"} // terse keeps rows, and so CPR numbers, out of the log
	for _, setting := range c.settings {
		args = append(args, "-c", setting)
	}
	cmd := c.command(context.WithoutCancel(ctx), "postgres", args...)
	cmd.Stdout, cmd.Stderr = logFile, logFile
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &postmaster{process: cmd.Process, exited: make(chan struct{})}
	go func() {
		_ = cmd.Wait()
		close(p.exited)
	}()
	for !c.answers(ctx) {
		select {
		case <-p.exited:
			text, _ := os.ReadFile(c.path("postgres.log"))
			return nil, fmt.Errorf("the server stopped; postgres.log ends:\n%s", text[max(0, len(text)-600):])
		default:
		}
		if err := pause(ctx, pollInterval); err != nil {
			p.shutDown()
			return nil, err
		}
	}
	return p, nil
}

// clearPredecessor stops a postmaster that outlived its gateway, and sets aside the locks of a dead one.
func (c *Cluster) clearPredecessor(ctx context.Context) error {
	pidFile := c.path("data", "postmaster.pid")
	text, err := os.ReadFile(pidFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	firstLine, rest, _ := strings.Cut(string(text), "\n")
	pid, _ := strconv.Atoi(firstLine)
	for began := time.Now(); c.isPostmaster(ctx, pid); {
		signal := fastShutdown
		if time.Since(began) > shutdownPatience {
			signal = immediateShutdown
		}
		_ = syscall.Kill(pid, signal)
		if err := pause(ctx, pollInterval); err != nil {
			return err
		}
	}
	if _, err := os.Stat(pidFile); err != nil {
		return nil //nolint:nilerr // it shut down cleanly and removed the file
	}
	_ = os.Remove(c.path(".s.PGSQL.5432.lock"))
	if pid <= 0 {
		return os.Remove(pidFile)
	}
	// The number may now be a zombie's or a stranger's, which PostgreSQL would take for a running
	// server. Its parent's number it knows to be stale, and it still checks the shared memory named below.
	return os.WriteFile(pidFile, []byte(strconv.Itoa(os.Getpid())+"\n"+rest), 0o600) //nolint:gosec // our own folder
}

// isPostmaster makes sure that no other process is ever signalled: a postmaster works in its data folder.
func (c *Cluster) isPostmaster(ctx context.Context, pid int) bool {
	if pid <= 0 || pid == os.Getpid() || syscall.Kill(pid, 0) != nil {
		return false
	}
	working, err := os.Stat(fmt.Sprintf("/proc/%d/cwd", pid))
	if runtime.GOOS != "linux" || errors.Is(err, fs.ErrPermission) {
		// The folder cannot be seen, as in a container without CAP_SYS_PTRACE. Whoever answers wrote the file.
		return c.answers(ctx)
	}
	data, _ := os.Stat(c.path("data"))
	return err == nil && os.SameFile(working, data)
}
