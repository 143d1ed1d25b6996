package sf1601

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/internal/mtls"
)

const (
	prefetch     = 32
	heartbeat    = 30 * time.Second
	loginTimeout = time.Minute
	closeTimeout = 2 * time.Second
)

// queue is a dueslag in Beskedfordeler.
type queue struct{ address, vhost, name string }

func newQueue(broker *url.URL, name string) *queue {
	return &queue{
		address: net.JoinHostPort(broker.Hostname(), cmp.Or(broker.Port(), "5671")),
		vhost:   cmp.Or(strings.TrimPrefix(broker.Path, "/"), "BF"), name: name,
	}
}

// samlLogin is Beskedfordeler's use of SASL EXTERNAL: the response is an assertion.
type samlLogin string

func (samlLogin) Mechanism() string  { return "EXTERNAL" }
func (l samlLogin) Response() string { return string(l) }

// session logs in and runs use. Receipts that it has not acknowledged go back in the queue.
func (p *provider) session(ctx context.Context, use func(*amqp.Channel) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("SF1601, Beskedfordeler: %w", mtls.Mask(cmp.Or(ctx.Err(), err)))
		}
	}()
	login, cancel := context.WithTimeout(ctx, loginTimeout)
	defer cancel()
	assertion, err := p.tokens.issue(login, beskedModtag)
	if err != nil {
		return err
	}
	socket, err := p.client.Dial(login, p.queue.address)
	if err != nil {
		return err
	}
	// The library takes no context; closing the socket is what ends a wait in it.
	hangUp := func() { _ = socket.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(closeTimeout, hangUp) })()
	loggedIn := context.AfterFunc(login, hangUp)
	connection, err := amqp.Open(socket, amqp.Config{
		SASL: []amqp.Authentication{samlLogin(assertion)}, Vhost: p.queue.vhost, Heartbeat: heartbeat, Locale: "en_US",
	})
	if err != nil {
		return err
	}
	defer func() { _ = connection.CloseDeadline(time.Now().Add(closeTimeout)) }()
	channel, err := connection.Channel()
	if err != nil {
		return err
	}
	loggedIn()
	return use(channel)
}

func (p *provider) Receive(ctx context.Context, inbox kanal.Inbox) error {
	if p.queue == nil {
		return nil
	}
	return p.session(ctx, func(channel *amqp.Channel) error {
		closed := channel.NotifyClose(make(chan *amqp.Error, 1))
		if err := channel.Qos(prefetch, 0, false); err != nil {
			return err
		}
		deliveries, err := channel.Consume(p.queue.name, "", false, false, false, false, nil)
		if err != nil {
			return err
		}
		for {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case delivery, open := <-deliveries:
				if !open {
					return whyClosed(closed)
				}
				if err := p.store(ctx, delivery.Body, inbox); err != nil {
					return fmt.Errorf("storing a receipt: %w", err)
				}
				if err := delivery.Ack(false); err != nil {
					return err
				}
			}
		}
	})
}

func whyClosed(closed <-chan *amqp.Error) error {
	select {
	case reason := <-closed:
		if reason != nil {
			return reason
		}
	default:
	}
	return errors.New("the broker ended the subscription")
}

// probeQueue checks the login and that the queue exists, and takes nothing from it.
func (p *provider) probeQueue(ctx context.Context) error {
	return p.session(ctx, func(channel *amqp.Channel) error {
		_, err := channel.QueueDeclarePassive(p.queue.name, true, false, false, false, nil)
		// The right to look at a queue is not the right to read it, which only Receive can try.
		if refusal, ok := errors.AsType[*amqp.Error](err); ok && refusal.Code == amqp.AccessRefused {
			return nil
		}
		return err
	})
}
