package postgres

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"

	embedded "github.com/fergusstrange/embedded-postgres/v2"
)

// installDirs are where packages put initdb. Debian and Red Hat keep it off the PATH.
var installDirs = []string{
	"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/usr/libexec/postgresql*", "/usr/local/pgsql/bin",
	"/opt/homebrew/opt/postgresql*/bin", "/usr/local/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
}

var downloads = map[int]embedded.PostgresVersion{0: embedded.V17, 15: embedded.V15, 16: embedded.V16, 17: embedded.V17, 18: embedded.V18}

var versionOutput = regexp.MustCompile(`PostgreSQL\) (\d+)`)

// findBinaries returns the bin folder of the given major version, or of the newest when major is 0.
func findBinaries(ctx context.Context, major int, logger *slog.Logger) (string, error) {
	var candidates []string
	if initdb, err := exec.LookPath("initdb"); err == nil {
		if initdb, err = filepath.EvalSymlinks(initdb); err == nil {
			candidates = append(candidates, filepath.Dir(initdb))
		}
	}
	for _, pattern := range installDirs {
		dirs, _ := filepath.Glob(pattern)
		candidates = append(candidates, dirs...)
	}
	best, bestMajor := "", oldestMajor-1
	for _, dir := range candidates {
		if found := majorOf(ctx, filepath.Join(dir, "postgres")); found > bestMajor && (major == 0 || found == major) {
			best, bestMajor = dir, found
		}
	}
	if best != "" {
		return best, nil
	}
	return download(ctx, major, logger)
}

// Tool returns the path of a program such as pg_dump: the newest installed, which reads any older server.
func Tool(ctx context.Context, name string, logger *slog.Logger) (string, error) {
	best, bestMajor := name, majorOf(ctx, name)
	for _, pattern := range installDirs {
		paths, _ := filepath.Glob(filepath.Join(pattern, name))
		for _, path := range paths {
			if major := majorOf(ctx, path); major > bestMajor {
				best, bestMajor = path, major
			}
		}
	}
	if bestMajor > 0 {
		return best, nil
	}
	dir, err := findBinaries(ctx, 0, logger)
	if err != nil || majorOf(ctx, filepath.Join(dir, name)) == 0 {
		return "", fmt.Errorf("%s is not installed: it comes with PostgreSQL's client package", name)
	}
	return filepath.Join(dir, name), nil
}

func majorOf(ctx context.Context, program string) int {
	output, _ := exec.CommandContext(ctx, program, "--version").Output()
	m := versionOutput.FindSubmatch(output)
	if m == nil {
		return 0
	}
	major, _ := strconv.Atoi(string(m[1]))
	return major
}

func download(ctx context.Context, major int, logger *slog.Logger) (string, error) {
	version, ok := downloads[major]
	if !ok {
		return "", fmt.Errorf("the private cluster was made by PostgreSQL %d: install that version", major)
	}
	logger.Info("no PostgreSQL is installed; using a downloaded one, which is fetched once", "version", version)
	var provider embedded.DownloadProvider
	if os.Geteuid() == 0 {
		// The server will run as another user, who cannot enter root's own cache.
		provider.CacheDir = "/var/cache/fjernprint"
	}
	// The lease on the download is kept for the life of the process.
	installed, err := provider.Acquire(ctx, embedded.BinaryRequest{Version: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH})
	if err != nil {
		return "", fmt.Errorf("download PostgreSQL (or install it, or give --database-url): %w", err)
	}
	if provider.CacheDir != "" {
		if err := exec.CommandContext(ctx, "chmod", "-R", "a+rX", provider.CacheDir).Run(); err != nil {
			return "", fmt.Errorf("open %s to the database user: %w", provider.CacheDir, err)
		}
	}
	return filepath.Join(installed.Dir, "bin"), nil
}
