// Package testenv gives tests what they need from outside: programs, reference files and a database.
package testenv

import (
	"bytes"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"
)

// Missing skips the test on a user's machine, and fails it under CI, where everything is installed.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is missing", what)
	}
	t.Skipf("needs %s", what)
}

// Root returns a path in the repository.
func Root(names ...string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", filepath.Join(names...))
}

// Shared returns a path in the reference material beside the repository.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := Root("..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "../shared/"+name)
	}
	return path
}

// Read returns a file's bytes.
func Read(t testing.TB, path string) []byte {
	t.Helper()
	return Must(os.ReadFile(path))(t)
}

// Examples returns the code blocks in a language on one of the repository's Markdown pages.
func Examples(t testing.TB, page, language string) (blocks []string) {
	t.Helper()
	for _, found := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(Read(t, Root(page)), -1) {
		blocks = append(blocks, string(found[1]))
	}
	return blocks
}

// Write stores a file in a new temporary folder and returns its path.
func Write(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	OK(t, os.WriteFile(path, data, 0o600))
	return path
}

// OK fails the test on an error.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Must unwraps a result: Must(f())(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		OK(t, err)
		return value
	}
}

// Program finds an outside program, on the PATH or in one of the given folders.
func Program(t testing.TB, name string, dirs ...string) string {
	t.Helper()
	for _, dir := range append(dirs, "", "/usr/sbin") {
		if path, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
			return path
		}
	}
	Missing(t, name)
	return ""
}

// Run runs an outside program, which must succeed, and returns its output.
func Run(t testing.TB, input []byte, name string, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), Program(t, name), args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%.2000s%.2000s", name, strings.Join(args, " "), err, &stderr, output)
	}
	return string(output)
}

// Validate fails the test unless xmllint finds the document valid against a schema.
func Validate(t testing.TB, schema string, document []byte) {
	t.Helper()
	Run(t, document, "xmllint", "--nonet", "--huge", "--noout", "--schema", schema, "-")
}

// PageTexts returns what pdftotext reads on each page, with white space folded.
func PageTexts(t testing.TB, file []byte) []string {
	t.Helper()
	pages := strings.Split(Run(t, file, "pdftotext", "-", "-"), "\f")
	for i := range pages {
		pages[i] = strings.Join(strings.Fields(pages[i]), " ")
	}
	return pages[:len(pages)-1]
}

// Patience is how long a test waits for something that should take a moment. It is long because the
// race detector on a busy machine is slow; no test measures speed with it.
const Patience = 2 * time.Minute

// Eventually waits until done returns true. It is for state in other processes, which send no signal.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline, pause := time.Now().Add(Patience), 10*time.Millisecond; !done(); pause = min(2*pause, 300*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(pause)
	}
}

// Listen opens a port on loopback that is closed with the test.
func Listen(t testing.TB) net.Listener {
	t.Helper()
	listener := Must((&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// FreeAddress returns a loopback address for a server that cannot be handed a listener.
func FreeAddress(t testing.TB) string {
	t.Helper()
	listener := Listen(t)
	OK(t, listener.Close())
	return listener.Addr().String()
}
