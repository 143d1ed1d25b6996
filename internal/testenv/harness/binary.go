// Package harness runs the real binary for end-to-end tests, and calls it as a sender would.
package harness

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"testing"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

var buildDir string

// build compiles the program once, with the race detector if the tests have it.
var build = sync.OnceValues(func() (path string, err error) {
	if err := dependOnSource(); err != nil {
		return "", err
	}
	if buildDir, err = os.MkdirTemp("", "fjernprint-bin-"); err != nil {
		return "", err
	}
	path = filepath.Join(buildDir, "fjernprint")
	args := []string{"build", "-buildvcs=false", "-ldflags=-w", "-o", path}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		args = append(args, "-race")
	}
	cmd := exec.CommandContext(context.Background(), "go", append(args, "./cmd/fjernprint")...)
	cmd.Dir = testenv.Root()
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build: %w\n%s", err, output)
	}
	return path, nil
})

// dependOnSource lists the source's folders. go test keeps a result until something that the test has opened changes,
// and would otherwise not know that these tests depend on the whole program.
func dependOnSource() error {
	return filepath.WalkDir(testenv.Root(), func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "bin", "data", "dist"}, entry.Name()) {
			return fs.SkipDir
		}
		return err
	})
}

// Binary returns the path of the program.
func Binary(t testing.TB) string {
	t.Helper()
	return testenv.Must(build())(t)
}

// RunTests runs a package's tests and cleans up after them. Call it from TestMain.
func RunTests(m *testing.M) {
	testenv.Main(m)
	if buildDir != "" {
		_ = os.RemoveAll(buildDir)
	}
}

// command returns the program, to be run from a folder that has nothing of ours.
func command(ctx context.Context, t testing.TB, env []string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(ctx, Binary(t), args...)
	cmd.Dir = buildDir
	// The race detector would otherwise sleep for a second at every exit.
	cmd.Env = slices.Concat(os.Environ(), []string{"GORACE=atexit_sleep_ms=0"}, env)
	return cmd
}

// Outcome is how a command ended.
type Outcome struct {
	Stdout, Stderr string
	Exit           int
}

// Exec runs the program to its end.
func Exec(t testing.TB, env []string, args ...string) Outcome {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
	defer cancel()
	cmd := command(ctx, t, env, args...)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return Outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}
