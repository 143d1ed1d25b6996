// Package sshtest serves a folder by SFTP on loopback, with OpenSSH's sftp-server behind a front that can fail on demand.
package sshtest

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/binary"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/crypto/ssh"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// The login. The Server's PrivateKey works as well.
const (
	User     = "printhus"
	Password = "hemmelig kode"
)

// Server is a print house's SFTP server.
type Server struct {
	Dir        string
	URL        string
	HostKey    []byte // as in a .pub file; the server has another, which clients prefer
	PrivateKey []byte

	program string
	config  *ssh.ServerConfig
	running sync.WaitGroup

	mu    sync.Mutex
	down  bool
	conns []net.Conn
	hook  func(Step) bool
}

// Step is a point in a hand-over.
type Step string

// The steps. A rename counts only when it is into a folder named jobs.
const (
	Writing      Step = "writing"
	BeforeRename Step = "before the rename"
	AfterRename  Step = "after the rename" // and before its answer
)

// NewKey returns a key pair, with the private key in OpenSSH's format.
func NewKey(t testing.TB) (ssh.Signer, []byte) {
	t.Helper()
	_, key, err := ed25519.GenerateKey(nil)
	OK(t, err)
	return Must(ssh.NewSignerFromKey(key))(t), pem.EncodeToMemory(Must(ssh.MarshalPrivateKey(key, ""))(t))
}

// Start serves a new folder until the test ends.
func Start(t testing.TB) *Server {
	t.Helper()
	s := &Server{Dir: t.TempDir(), program: Program(t, "sftp-server", "/usr/lib/openssh", "/usr/libexec/openssh", "/usr/libexec")}
	host, _ := NewKey(t)
	user, private := NewKey(t)
	s.HostKey, s.PrivateKey = ssh.MarshalAuthorizedKey(host.PublicKey()), private
	admit := func(c ssh.ConnMetadata, ok bool) (*ssh.Permissions, error) {
		if !ok || c.User() != User {
			return nil, errors.New("refused")
		}
		return &ssh.Permissions{}, nil
	}
	s.config = &ssh.ServerConfig{
		PasswordCallback: func(c ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
			return admit(c, string(password) == Password)
		},
		PublicKeyCallback: func(c ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
			return admit(c, bytes.Equal(key.Marshal(), user.PublicKey().Marshal()))
		},
	}
	s.config.AddHostKey(Must(ssh.NewSignerFromKey(Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t)))(t))
	s.config.AddHostKey(host)
	listener := Listen(t)
	s.URL = "sftp://" + User + "@" + listener.Addr().String() + s.Dir
	s.running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.running.Go(func() { s.serve(conn) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		s.SetDown(true)
		s.running.Wait()
	})
	return s
}

// SetDown begins or ends an outage, in which every connection is dropped.
func (s *Server) SetDown(down bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.down = down; down {
		for _, conn := range s.conns {
			_ = conn.Close()
		}
		s.conns = nil
	}
}

// OnStep has a function called at each step. It may wait, and it drops the connection by returning false.
func (s *Server) OnStep(hook func(Step) (proceed bool)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hook = hook
}

func (s *Server) pass(step Step) bool {
	s.mu.Lock()
	hook := s.hook
	s.mu.Unlock()
	return hook == nil || hook(step)
}

func (s *Server) serve(conn net.Conn) {
	defer conn.Close()
	s.mu.Lock()
	down := s.down
	s.conns = append(s.conns, conn)
	s.mu.Unlock()
	if down {
		return
	}
	_, channels, requests, err := ssh.NewServerConn(conn, s.config)
	if err != nil {
		return
	}
	go ssh.DiscardRequests(requests)
	opening := <-channels
	if opening == nil {
		return
	}
	channel, asked, err := opening.Accept()
	if err != nil {
		return
	}
	for request := range asked {
		wanted := request.Type == "subsystem" && bytes.HasSuffix(request.Payload, []byte("sftp"))
		if request.Reply(wanted, nil) == nil && wanted {
			s.relay(conn, channel)
			return
		}
	}
}

// relay relies on the client's waiting for a rename's answer before it sends more.
func (s *Server) relay(conn net.Conn, channel ssh.Channel) {
	const write, rename = 6, 18
	cmd := exec.CommandContext(context.Background(), s.program, "-d", s.Dir)
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if inErr != nil || outErr != nil || cmd.Start() != nil {
		return
	}
	var renaming atomic.Bool
	s.running.Go(func() {
		forward(in, channel, func(packet []byte) bool {
			if packet[0] == rename && bytes.Contains(packet, []byte("/jobs/")) {
				renaming.Store(true)
				return s.pass(BeforeRename)
			}
			return packet[0] != write || s.pass(Writing)
		})
		_ = conn.Close()
		_ = in.Close()
	})
	forward(channel, out, func([]byte) bool { return !renaming.Swap(false) || s.pass(AfterRename) })
	_ = conn.Close()
	_, _ = io.Copy(io.Discard, out)
	_ = cmd.Wait()
}

func forward(to io.Writer, from io.Reader, allow func(packet []byte) bool) {
	for {
		var length uint32
		if binary.Read(from, binary.BigEndian, &length) != nil || length == 0 {
			return
		}
		packet := make([]byte, length)
		if _, err := io.ReadFull(from, packet); err != nil || !allow(packet) {
			return
		}
		if _, err := to.Write(append(binary.BigEndian.AppendUint32(nil, length), packet...)); err != nil {
			return
		}
	}
}
