package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
)

const maxTime = time.Minute

var defaultPorts = map[string]string{"smtp": "587", "smtps": "465", "smtp+plain": "25"}

type relay struct {
	from     *netmail.Address
	host     string
	implicit *tls.Config // set when TLS comes before the greeting
	options  []gomail.Option
}

// NewSMTP returns a sender for a relay, without calling it. smtp://user:password@host:587 demands STARTTLS,
// smtps:// begins with TLS, and smtp+plain:// has neither TLS nor login. Nil roots are the system's.
func NewSMTP(rawURL, from string, roots *x509.CertPool) (Sender, error) {
	u, err := url.Parse(rawURL)
	if err != nil || defaultPorts[u.Scheme] == "" || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return nil, errors.New("the relay must be smtp://, smtps:// or smtp+plain:// and [user:password@]host[:port], with signs in the password percent-encoded")
	}
	port, err := strconv.Atoi(cmp.Or(u.Port(), defaultPorts[u.Scheme]))
	if err != nil || port < 1 || port > 65535 {
		return nil, errors.New("the relay's port must be from 1 to 65535")
	}
	r := &relay{host: u.Hostname()}
	if r.from, err = netmail.ParseAddress(from); err != nil {
		return nil, errors.New("the sender must be one e-mail address")
	}
	secure := &tls.Config{ServerName: r.host, RootCAs: roots, MinVersion: tls.VersionTLS12}
	policy := gomail.NoTLS
	switch u.Scheme {
	case "smtp":
		policy = gomail.TLSMandatory
	case "smtps":
		r.implicit = secure
	}
	r.options = []gomail.Option{gomail.WithPort(port), gomail.WithTimeout(maxTime), gomail.WithTLSConfig(secure), gomail.WithTLSPolicy(policy)}
	if u.User != nil {
		if u.Scheme == "smtp+plain" {
			return nil, errors.New("smtp+plain:// takes no login, as the password would travel in the clear")
		}
		password, _ := u.User.Password()
		r.options = append(r.options, gomail.WithUsername(u.User.Username()), gomail.WithPassword(password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin, gomail.SMTPAuthSCRAMSHA256, gomail.SMTPAuthCramMD5))
	}
	r.options = append(r.options, gomail.WithoutNoop(), gomail.WithoutRset())
	return r, nil
}

func (r *relay) Send(ctx context.Context, m Message) error {
	msg, err := compose(r.from, m)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, maxTime)
	defer cancel()
	// The library heeds a context only while it dials, and leaves the connection open after a failed greeting.
	dial := func(_ context.Context, network, address string) (net.Conn, error) {
		conn, err := r.dial(ctx, network, address)
		if err == nil {
			context.AfterFunc(ctx, func() { _ = conn.Close() })
		}
		return conn, err
	}
	client, err := gomail.NewClient(r.host, append([]gomail.Option{gomail.WithDialContextFunc(dial)}, r.options...)...)
	if err == nil {
		err = client.DialAndSendWithContext(ctx, msg)
	}
	switch {
	case err == nil || msg.IsDelivered():
		return nil
	case ctx.Err() != nil:
		return fmt.Errorf("the mail relay did not answer in time: %w", ctx.Err())
	}
	return explain(err)
}

func (r *relay) dial(ctx context.Context, network, address string) (net.Conn, error) {
	// The library joins host and port without the brackets that IPv6 needs.
	address = net.JoinHostPort(r.host, address[strings.LastIndex(address, ":")+1:])
	if r.implicit != nil {
		return (&tls.Dialer{Config: r.implicit}).DialContext(ctx, network, address)
	}
	return (&net.Dialer{}).DialContext(ctx, network, address)
}

// explain keeps the relay's codes and drops its words, which often quote the recipient.
func explain(err error) error {
	if send, ok := errors.AsType[*gomail.SendError](err); ok {
		code := send.ErrorCode()
		if code == 0 {
			return fmt.Errorf("the mail relay broke off while %s", send.Reason)
		}
		reason := strings.TrimSpace(fmt.Sprintf("the mail relay refused %s: %d %s", send.Reason, code, send.EnhancedStatusCode()))
		const loginRequired = 530
		if code >= 500 && code != loginRequired && (send.Reason == gomail.ErrSMTPRcptTo || send.Reason == gomail.ErrSMTPDataClose) {
			return &permanentError{reason}
		}
		return errors.New(reason)
	}
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return fmt.Errorf("the mail relay refused the connection or the login: %d", reply.Code)
	}
	return fmt.Errorf("the mail relay cannot be used: %w", err)
}
