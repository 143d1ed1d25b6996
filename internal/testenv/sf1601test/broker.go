package sf1601test

import (
	"bytes"
	"crypto/tls"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"sync"
	"testing"

	"github.com/google/uuid"
	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
)

// Broker is Beskedfordeler with one dueslag: a real RabbitMQ behind a door that does what KOMBIT has added
// to it, namely to take an assertion as the login.
type Broker struct {
	t                testing.TB
	address, dueslag string
	channel          *amqp.Channel

	mu      sync.Mutex
	clients []net.Conn
}

// StartBroker starts a broker that honours the server's assertions. It takes some seconds.
func (s *Server) StartBroker(t testing.TB) *Broker {
	t.Helper()
	rabbit, connection := startRabbitMQ(t)
	settings := posttest.Certificates().ServerTLS()
	settings.ClientAuth = tls.NoClientCert
	door := tls.NewListener(testenv.Listen(t), settings)
	b := &Broker{t: t, address: door.Addr().String(), dueslag: uuid.NewString(), channel: testenv.Must(connection.Channel())(t)}
	testenv.Must(b.channel.QueueDeclare(b.dueslag, true, false, false, false, nil))(t)
	testenv.OK(t, b.channel.Confirm(false))
	t.Cleanup(b.Disconnect)
	go func() {
		for client, err := door.Accept(); err == nil; client, err = door.Accept() {
			b.mu.Lock()
			b.clients = append(b.clients, client)
			b.mu.Unlock()
			go s.admit(client, rabbit)
		}
	}()
	return b
}

// Settings returns those that have a provider pull from the dueslag.
func (b *Broker) Settings() map[string]string {
	return map[string]string{"receipts": "pull", "broker": "amqps://" + b.address, "dueslag": b.dueslag}
}

// Publish puts messages in the dueslag.
func (b *Broker) Publish(messages ...[]byte) {
	b.t.Helper()
	for _, message := range messages {
		confirmation, err := b.channel.PublishWithDeferredConfirm("", b.dueslag, true, false, amqp.Publishing{Body: message})
		if err != nil || !confirmation.Wait() {
			b.t.Fatalf("RabbitMQ did not take a message: %v", err)
		}
	}
}

// Left waits until no one is subscribed, and counts the messages that were not acknowledged.
func (b *Broker) Left() int {
	b.t.Helper()
	var queue amqp.Queue
	testenv.Eventually(b.t, "the subscribers to leave", func() bool {
		queue = testenv.Must(b.channel.QueueDeclarePassive(b.dueslag, true, false, false, false, nil))(b.t)
		return queue.Consumers == 0
	})
	return queue.Messages
}

// Disconnect cuts every client off.
func (b *Broker) Disconnect() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, client := range b.clients {
		_ = client.Close()
	}
}

// admit offers EXTERNAL in place of RabbitMQ's mechanisms, and logs a client with a good assertion in as the guest.
func (s *Server) admit(client net.Conn, address string) {
	defer client.Close()
	rabbit, err := net.Dial("tcp", address) //nolint:noctx // on loopback, and closed with the client
	if err != nil {
		return
	}
	defer rabbit.Close()
	if _, err := io.CopyN(rabbit, client, int64(len("AMQP0091"))); err != nil {
		return
	}
	// Connection.Start: class, method, version, properties, mechanisms, locales.
	start := readFrame(rabbit)
	if start == nil {
		return
	}
	properties, _ := cutLong(start[6:])
	writeFrame(client, start[:6], long(properties), long([]byte("EXTERNAL")), long([]byte("en_US")))

	// Connection.StartOk: class, method, properties, mechanism, response, locale.
	startOK := readFrame(client)
	if startOK == nil {
		return
	}
	properties, rest := cutLong(startOK[4:])
	rest, external := bytes.CutPrefix(rest, []byte("\x08EXTERNAL"))
	if !external {
		return
	}
	assertion, locale := cutLong(rest)
	if !s.allows(s.assertions, string(assertion), "bfo_modtag/2") {
		return
	}
	writeFrame(rabbit, startOK[:4], long(properties), []byte("\x05PLAIN"), long([]byte("\x00guest\x00guest")), locale)
	go func() {
		_, _ = io.Copy(client, rabbit)
		_ = client.Close()
	}()
	_, _ = io.Copy(rabbit, client)
}

func readFrame(r io.Reader) []byte {
	header := make([]byte, 7)
	if _, err := io.ReadFull(r, header); err != nil {
		return nil
	}
	frame := make([]byte, binary.BigEndian.Uint32(header[3:])+1)
	if _, err := io.ReadFull(r, frame); err != nil {
		return nil
	}
	return frame[:len(frame)-1]
}

func writeFrame(w io.Writer, parts ...[]byte) {
	_, _ = w.Write(slices.Concat([]byte{1, 0, 0}, long(slices.Concat(parts...)), []byte{0xCE}))
}

func long(data []byte) []byte {
	return append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), data...)
}

func cutLong(data []byte) (value, rest []byte) {
	end := 4 + binary.BigEndian.Uint32(data)
	return data[4:end], data[end:]
}
