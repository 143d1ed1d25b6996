package postgres_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

const ownerVariable = "FJERNPRINT_TEST_CLUSTER"

// strangerID is a user who is neither root nor one that the server may run as.
const strangerID = 1

// TestMain doubles as a process that owns a cluster until its standard input closes.
func TestMain(m *testing.M) {
	dir := os.Getenv(ownerVariable)
	if dir == "" {
		Main(m)
		return
	}
	c, err := postgres.Start(context.Background(), dir, slog.Default(), "fsync=off")
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println("owned:", c.Owned())
	_, _ = io.Copy(io.Discard, os.Stdin)
	c.Close()
}

func start(t *testing.T, dir string) *postgres.Cluster {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	defer cancel()
	c := Must(postgres.Start(ctx, dir, slog.New(slog.DiscardHandler), "fsync=off"))(t)
	t.Cleanup(c.Close)
	return c
}

// startOwner runs the cluster in another process. Closing its input stops it cleanly.
func startOwner(t *testing.T, program, dir string, as *syscall.Credential) (*exec.Cmd, io.Closer) {
	t.Helper()
	cmd := exec.CommandContext(context.WithoutCancel(t.Context()), program)
	cmd.Env, cmd.Dir = append(os.Environ(), ownerVariable+"="+dir), "/"
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: as}
	input, output := Must(cmd.StdinPipe())(t), Must(cmd.StdoutPipe())(t)
	OK(t, cmd.Start())
	t.Cleanup(func() {
		_ = input.Close()
		_ = cmd.Wait()
	})
	if line, _ := bufio.NewReader(output).ReadString('\n'); line != "owned: true\n" {
		t.Fatalf("the owner said %q", line)
	}
	return cmd, input
}

func ask(ctx context.Context, c *postgres.Cluster, sql string) (string, error) {
	conn, err := pgx.Connect(ctx, c.URL("postgres"))
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	results, err := conn.PgConn().Exec(ctx, sql).ReadAll()
	if err != nil || len(results[0].Rows) == 0 {
		return "", err
	}
	return string(results[0].Rows[0][0]), nil
}

func store(t *testing.T, c *postgres.Cluster) {
	t.Helper()
	Must(ask(t.Context(), c, `CREATE TABLE brev AS SELECT 'Kære Åse' AS tekst`))(t)
}

func wantKept(t *testing.T, c *postgres.Cluster) {
	t.Helper()
	if got := Must(ask(t.Context(), c, `SELECT tekst FROM brev`))(t); got != "Kære Åse" {
		t.Fatalf("read back %q", got)
	}
}

func pidFile(dir string) string { return filepath.Join(dir, "data", "postmaster.pid") }

func postmasterOf(t *testing.T, dir string) int {
	t.Helper()
	first, _, _ := strings.Cut(string(Read(t, pidFile(dir))), "\n")
	return Must(strconv.Atoi(first))(t)
}

func TestStopsCleanlyAndKeepsItsData(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "not", "yet")
	c := start(t, dir)
	store(t, c)
	idle := Must(pgx.Connect(t.Context(), c.URL("postgres")))(t)
	defer idle.Close(t.Context())
	pid := postmasterOf(t, dir)
	c.Close()
	if _, err := os.Stat(pidFile(dir)); err == nil || syscall.Kill(pid, 0) == nil {
		t.Error("the server outlived Close")
	}
	wantKept(t, start(t, dir))
	if log := string(Read(t, dir+"/postgres.log")); strings.Contains(log, "recovery") {
		t.Errorf("the stop was not clean:\n%s", log)
	}
}

func TestOnlyTheOwnerReachesIt(t *testing.T) {
	t.Parallel()
	// Every folder above is open to all, so that only the cluster's own can be what stops a stranger.
	dir := openFolder(t)
	c := start(t, dir)
	if got := Must(ask(t.Context(), c, `SHOW listen_addresses`))(t); got != "" {
		t.Errorf("it listens on %q", got)
	}
	if mode := Must(os.Stat(dir))(t).Mode().Perm(); mode != 0o700 {
		t.Errorf("its folder has mode %o", mode)
	}
	if os.Geteuid() != 0 {
		return
	}
	args := []string{"-X", "-c", "SELECT 1", c.URL("postgres")}
	Run(t, nil, "psql", args...)
	cmd := exec.CommandContext(t.Context(), Program(t, "psql"), args...)
	cmd.Dir, cmd.Env = "/", []string{"LC_ALL=C"}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: strangerID, Gid: strangerID}}
	if output, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(output), "Permission denied") {
		t.Errorf("another user got: %v\n%s", err, output)
	}
}

func openFolder(t *testing.T) string {
	t.Helper()
	dir := Must(os.MkdirTemp("/tmp", "fjernprint-test-"))(t) //nolint:usetesting // t.TempDir is closed to other users
	t.Cleanup(func() { OK(t, os.RemoveAll(dir)) })
	OK(t, os.Chmod(dir, 0o777))
	return dir
}

func TestRootLeavesAnOrdinaryUsersClusterTheirs(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("needs root")
	}
	home := openFolder(t)
	program, dir := filepath.Join(home, "owner"), filepath.Join(home, "postgres")
	Run(t, nil, "install", "-m", "755", Must(os.Executable())(t), program)
	user := &syscall.Credential{Uid: strangerID, Gid: strangerID}
	owner, input := startOwner(t, program, dir, user)
	OK(t, input.Close())
	OK(t, owner.Wait())

	root := start(t, dir)
	store(t, root)
	root.Close()

	startOwner(t, program, dir, user)
	wantKept(t, start(t, dir))
}

func TestRecoversAfterItsOwnerIsKilled(t *testing.T) {
	t.Parallel()
	for name, aftermath := range map[string]func(t *testing.T, dir string){
		"postmaster alive": func(*testing.T, string) {},
		"postmaster dead": func(t *testing.T, dir string) {
			OK(t, syscall.Kill(postmasterOf(t, dir), syscall.SIGKILL))
		},
		"its number reused": func(t *testing.T, dir string) {
			OK(t, syscall.Kill(postmasterOf(t, dir), syscall.SIGKILL))
			bystander := exec.CommandContext(context.WithoutCancel(t.Context()), "cat")
			input := Must(bystander.StdinPipe())(t)
			OK(t, bystander.Start())
			t.Cleanup(func() {
				OK(t, input.Close())
				OK(t, bystander.Wait()) // an error if it was signalled
			})
			_, rest, _ := strings.Cut(string(Read(t, pidFile(dir))), "\n")
			OK(t, os.WriteFile(pidFile(dir), fmt.Appendf(nil, "%d\n%s", bystander.Process.Pid, rest), 0o600))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			owner, _ := startOwner(t, Must(os.Executable())(t), dir, nil)
			borrower := start(t, dir)
			store(t, borrower)
			borrower.Close()
			old := postmasterOf(t, dir)
			OK(t, owner.Process.Kill())
			_ = owner.Wait()
			aftermath(t, dir)

			c := start(t, dir)
			wantKept(t, c)
			if !c.Owned() || postmasterOf(t, dir) == old {
				t.Error("the cluster was not taken over, so nobody would stop it")
			}
		})
	}
}

func TestAKilledServerIsStartedAgain(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	c := start(t, dir)
	store(t, c)
	old := postmasterOf(t, dir)
	OK(t, syscall.Kill(old, syscall.SIGKILL))
	Eventually(t, "a new server", func() bool {
		_, err := ask(t.Context(), c, `SELECT 1`)
		return err == nil && postmasterOf(t, dir) != old
	})
	wantKept(t, c)
}

func TestASecondProcessBorrowsItAndInheritsIt(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	owner, input := startOwner(t, Must(os.Executable())(t), dir, nil)
	pid := postmasterOf(t, dir)
	borrower := start(t, dir)
	store(t, borrower)
	borrower.Close()
	heir := start(t, dir)
	wantKept(t, heir)
	if borrower.Owned() || heir.Owned() || postmasterOf(t, dir) != pid {
		t.Error("a borrower disturbed the owner's server")
	}

	OK(t, input.Close())
	OK(t, owner.Wait())
	Eventually(t, "the borrower to take over", func() bool {
		_, err := ask(t.Context(), heir, `SELECT 1`)
		return err == nil && heir.Owned()
	})
	wantKept(t, heir)
}

func TestAwkwardPaths(t *testing.T) {
	t.Parallel()
	for name, path := range map[string]string{"long": strings.Repeat("meget-lang-mappe/", 20), "odd": `Åse's "a\b" [1], $x`} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(openFolder(t), path)
			store(t, start(t, dir))
			wantKept(t, start(t, dir))
		})
	}
}

func TestAnInterruptedFirstStartLeavesNothingInTheWay(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "[data]")
	leftover := filepath.Join(dir, "new-1", "base")
	OK(t, os.MkdirAll(leftover, 0o700))
	store(t, start(t, dir))
	if _, err := os.Stat(leftover); err == nil {
		t.Error("half a cluster is still there")
	}
}

func TestAServerThatCannotStartSaysWhy(t *testing.T) {
	t.Parallel()
	_, err := postgres.Start(t.Context(), t.TempDir(), slog.Default(), "fsync=off", "max_connections=mange")
	if err == nil || !strings.Contains(err.Error(), `"max_connections": "mange"`) {
		t.Fatalf("got %v", err)
	}
}
