// Package smtptest runs a mail relay on loopback.
package smtptest

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"io"
	"log"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/mail"
	"net/url"
	"slices"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// The login that a relay with TLS demands.
const (
	User     = "fjernprint"
	Password = "hemmelig:/@kode"
)

// Server keeps what it is sent.
type Server struct {
	URL   string // with the login
	Roots *x509.CertPool
	CA    []byte // the root, in PEM

	login    bool
	mu       sync.Mutex
	refusal  int
	received []Mail
}

// Mail is one accepted message, with its envelope.
type Mail struct {
	From string
	To   []string
	Data []byte
}

// Start runs a relay for a scheme: smtp (STARTTLS and login), smtps or smtp+plain.
func Start(t testing.TB, scheme string) *Server {
	t.Helper()
	ca := Must(oces.Issue(oces.AuthorityTemplate("Mail"), nil))(t)
	s := &Server{Roots: x509.NewCertPool(), CA: ca.PEM(), login: scheme != "smtp+plain"}
	s.Roots.AddCert(ca.Certificate)
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{server: s}, nil }))
	server.Domain, server.ErrorLog = "localhost", log.New(io.Discard, "", 0)
	listener := Listen(t)
	address := url.URL{Scheme: scheme, Host: listener.Addr().String()}
	if s.login {
		address.User = url.UserPassword(User, Password)
		server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{Must(oces.Issue(oces.LoopbackTemplate(), ca))(t).TLS()}}
	}
	if scheme == "smtps" {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	s.URL = address.String()
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return s
}

// Refuse answers every recipient with an SMTP code, until it is called with 0.
func (s *Server) Refuse(code int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refusal = code
}

// Received returns the messages so far.
func (s *Server) Received() []Mail {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.received)
}

type session struct {
	server   *Server
	loggedIn bool
	mail     Mail
}

func (s *session) Reset()                   { s.mail = Mail{} }
func (s *session) Logout() error            { return nil }
func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if s.loggedIn = user == User && password == Password; !s.loggedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *session) Mail(from string, _ *smtp.MailOptions) error {
	if s.server.login && !s.loggedIn {
		return smtp.ErrAuthRequired
	}
	s.mail.From = from
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if s.server.refusal != 0 {
		return &smtp.SMTPError{Code: s.server.refusal, Message: "<" + to + ">: recipient refused"}
	}
	s.mail.To = append(s.mail.To, to)
	return nil
}

func (s *session) Data(r io.Reader) (err error) {
	if s.mail.Data, err = io.ReadAll(r); err != nil {
		return err
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	s.server.received = append(s.server.received, s.mail)
	return nil
}

// Parsed is a message as a mail program shows it.
type Parsed struct {
	Header      mail.Header
	Subject     string
	Text        string
	Attachments map[string][]byte
}

// Parse reads a message or an .eml file.
func Parse(t testing.TB, data []byte) Parsed {
	t.Helper()
	message := Must(mail.ReadMessage(bytes.NewReader(data)))(t)
	p := Parsed{Header: message.Header, Attachments: map[string][]byte{}}
	p.Subject = Must(new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject")))(t)
	_, parameters, err := mime.ParseMediaType(message.Header.Get("Content-Type"))
	OK(t, err)
	if parameters["boundary"] == "" {
		p.Text = string(Must(io.ReadAll(quotedprintable.NewReader(message.Body)))(t))
		return p
	}
	for parts := multipart.NewReader(message.Body, parameters["boundary"]); ; {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) {
			return p
		}
		OK(t, err)
		if part.FileName() == "" {
			p.Text = string(Must(io.ReadAll(part))(t))
			continue
		}
		name := Must(new(mime.WordDecoder).DecodeHeader(part.FileName()))(t)
		p.Attachments[name] = Must(io.ReadAll(base64.NewDecoder(base64.StdEncoding, part)))(t)
	}
}
