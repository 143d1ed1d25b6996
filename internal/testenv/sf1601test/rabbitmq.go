package sf1601test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

// startRabbitMQ runs a broker, and an epmd of its own, on loopback until the test ends.
func startRabbitMQ(t testing.TB) (address string, connection *amqp.Connection) {
	t.Helper()
	// The one on the PATH is a wrapper that insists on the system's user and folders.
	server, epmd := testenv.Program(t, "rabbitmq-server", "/usr/lib/rabbitmq/bin"), testenv.Program(t, "epmd")
	dir, address := t.TempDir(), testenv.FreeAddress(t)
	port := func() string {
		_, port, _ := net.SplitHostPort(testenv.FreeAddress(t))
		return port
	}
	write := func(name, text string) string {
		testenv.OK(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		return filepath.Join(dir, name)
	}
	host, amqpPort, _ := net.SplitHostPort(address)
	env := append(os.Environ(), "HOME="+dir, "ERL_EPMD_ADDRESS=127.0.0.1", "ERL_EPMD_PORT="+port(), "ERL_CRASH_DUMP_SECONDS=0",
		"ERL_FLAGS=+S 1 +sbwt none +sbwtdcpu none +sbwtdio none -start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
		"RABBITMQ_NODENAME=test@localhost", "RABBITMQ_DIST_PORT="+port(), "RABBITMQ_MNESIA_BASE="+dir, "RABBITMQ_LOG_BASE="+dir, "RABBITMQ_LOGS=-",
		"RABBITMQ_CONF_ENV_FILE="+filepath.Join(dir, "none"), "RABBITMQ_ENABLED_PLUGINS_FILE="+write("plugins", "[]."),
		"RABBITMQ_ADVANCED_CONFIG_FILE="+filepath.Join(dir, "none.config"),
		"RUNNING_UNDER_SYSTEMD=true", // has the script become the broker, not its parent
		// Erlang terms are read much faster than the newer format.
		"RABBITMQ_CONFIG_FILE="+write("rabbitmq.config", fmt.Sprintf(
			`[{rabbit, [{tcp_listeners, [{%q, %s}]}, {default_vhost, <<"BF">>}, {disk_free_limit, 1000000}]}].`, host, amqpPort)))
	output := testenv.Must(os.Create(filepath.Join(dir, "output")))(t)
	defer output.Close()
	start := func(program string) (ended chan struct{}) {
		cmd := exec.CommandContext(t.Context(), program)
		cmd.Env, cmd.Dir, cmd.Stdout, cmd.Stderr = env, dir, output, output
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
		testenv.OK(t, cmd.Start())
		ended = make(chan struct{})
		go func() {
			_ = cmd.Wait()
			close(ended)
		}()
		t.Cleanup(func() { <-ended })
		return ended
	}
	start(epmd)
	ended := start(server)
	testenv.Eventually(t, "RabbitMQ", func() bool {
		select {
		case <-ended:
			t.Fatalf("RabbitMQ stopped:\n%s", testenv.Read(t, output.Name()))
		default:
		}
		var err error
		connection, err = amqp.Dial("amqp://guest:guest@" + address + "/BF")
		return err == nil
	})
	t.Cleanup(func() { _ = connection.Close() })
	return address, connection
}
