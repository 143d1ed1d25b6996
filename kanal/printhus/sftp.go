package printhus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path"
	"sync"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

// wakeTime is how long an idle connection gets to show that it still works.
const wakeTime = 5 * time.Second

// remote is a folder on an SFTP server. Each call has a connection to itself, so that breaking one off
// leaves no other in doubt.
type remote struct {
	address, root string
	config        *ssh.ClientConfig

	mu     sync.Mutex
	idle   []*session
	closed bool
}

func (r *remote) with(ctx context.Context, do func(files) error) error {
	s, err := r.take(ctx)
	if err != nil {
		return err
	}
	stop := context.AfterFunc(ctx, s.close)
	err = do(s)
	if stop() && err == nil {
		r.keep(s)
		return nil
	}
	s.close()
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf("%w: %w", ctx.Err(), err)
	}
	return err
}

func (r *remote) take(ctx context.Context) (*session, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var s *session
	r.mu.Lock()
	if last := len(r.idle) - 1; last >= 0 {
		s, r.idle = r.idle[last], r.idle[:last]
	}
	r.mu.Unlock()
	if s != nil && s.wake(ctx) {
		return s, nil
	}
	return r.dial(ctx)
}

func (r *remote) keep(s *session) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		s.close()
	} else {
		r.idle = append(r.idle, s)
	}
}

func (r *remote) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.idle {
		s.close()
	}
	r.idle, r.closed = nil, true
	return nil
}

func (r *remote) dial(ctx context.Context) (*session, error) {
	conn, err := (&net.Dialer{}).DialContext(ctx, "tcp", r.address)
	if err != nil {
		return nil, fmt.Errorf("connect to the print house: %w", err)
	}
	s := &session{conn: conn, root: r.root}
	defer context.AfterFunc(ctx, s.close)()
	secured, channels, requests, err := ssh.NewClientConn(conn, r.address, r.config)
	if err == nil {
		s.client, err = sftp.NewClient(ssh.NewClient(secured, channels, requests), sftp.UseConcurrentWrites(true))
	}
	if err != nil {
		s.close()
		return nil, fmt.Errorf("log in at the print house: %w", cmp.Or(ctx.Err(), err))
	}
	return s, nil
}

type session struct {
	conn   net.Conn
	client *sftp.Client
	root   string
}

func (s *session) close() { _ = s.conn.Close() }

func (s *session) wake(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, wakeTime)
	defer cancel()
	stop := context.AfterFunc(ctx, s.close)
	if _, err := s.client.Getwd(); stop() && err == nil {
		return true
	}
	s.close()
	return false
}

func (s *session) path(name string) string { return path.Join(s.root, name) }

func (s *session) Stat(name string) (fs.FileInfo, error)   { return s.client.Stat(s.path(name)) }
func (s *session) List(dir string) ([]fs.FileInfo, error)  { return s.client.ReadDir(s.path(dir)) }
func (s *session) Open(name string) (io.ReadCloser, error) { return s.client.Open(s.path(name)) }
func (s *session) Mkdir(name string) error                 { return s.client.Mkdir(s.path(name)) }
func (s *session) Rename(from, to string) error            { return s.client.Rename(s.path(from), s.path(to)) }
func (s *session) Remove(name string) error                { return s.client.Remove(s.path(name)) }
func (s *session) Sync(string) error                       { return nil }

func (s *session) Refused(err error) bool {
	_, answered := errors.AsType[*sftp.StatusError](err)
	return answered || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission)
}

func (s *session) Write(name string, data []byte) error {
	file, err := s.client.OpenFile(s.path(name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if version, _ := s.client.HasExtension("fsync@openssh.com"); err == nil && version == "1" {
		err = file.Sync()
	}
	return cmp.Or(err, file.Close())
}
