package register

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// statementRatio returns how many more statements a reply with 500 objects takes than one with 5, at worst.
func statementRatio(t *town) (worst float64) {
	var statements atomic.Int64
	peer := t.Peer("--demo", "--role", "api")
	peer.DatabaseURL = relay(t, &statements)
	c := newCaller(t.b, peer.Start())
	defer peer.Kill()

	fmt.Println("SQL statements for 5 and for 500 objects:")
	for _, m := range []struct {
		name string
		call func(n int) answer
	}{
		{"List", func(n int) answer {
			var ids strings.Builder
			for i := range n {
				ids.WriteString(id(userID(i)))
			}
			return c.soap("bruger", "List", ids.String()).has(n, "</sd:BrugerNavn>")
		}},
		{"Soeg", func(n int) answer {
			return c.soap("bruger", "Soeg", atMost(n)).has(n, "</sd:UUIDIdentifikator>")
		}},
		{"FremsoegObjekthierarki", func(n int) answer {
			return c.soap("organisationsystem", "FremsoegObjekthierarki", atMost(n)).has(n, "</sd:EnhedNavn>")
		}},
		{"GraphQL, users", func(n int) answer { return c.userPage(fmt.Sprint("first: ", n)).has(n, `"cursor"`) }},
		{"GraphQL, units", func(n int) answer { return c.unitPage(fmt.Sprint("first: ", n)).has(n, `"cursor"`) }},
	} {
		count := func(n int) int64 {
			before := statements.Load()
			m.call(n)
			return statements.Load() - before
		}
		m.call(1) // after the process's start, which sweeps old transactions
		few, many := count(5), count(500)
		if few == 0 {
			t.b.Fatal("no statement passed the relay")
		}
		worst = max(worst, float64(many)/float64(few))
		fmt.Printf("  %-26s %7d %7d\n", m.name, few, many)
	}
	return worst
}

func atMost(n int) string { return tag("MaksimalAntalKvantitet", fmt.Sprint(n)) }

// relay returns a way to the town's database that counts the register's statements sent through it.
func relay(t *town, statements *atomic.Int64) string {
	config, listener := Must(pgconn.ParseConfig(t.DatabaseURL))(t.b), Listen(t.b)
	network, address := pgconn.NetworkAddress(config.Host, config.Port)
	pass := func(client net.Conn) {
		defer client.Close()
		server, err := new(net.Dialer).DialContext(t.b.Context(), network, address)
		if err != nil {
			return
		}
		defer server.Close()
		go func() { _, _ = io.Copy(client, server) }()
		countStatements(bufio.NewReader(client), server, statements)
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go pass(client)
		}
	}()
	return fmt.Sprintf("postgres://%s@%s/%s?sslmode=disable", config.User, listener.Addr(), config.Database)
}

// countStatements copies a client's messages until either end closes, and counts the statements on the register's
// tables. The process's chores, which go by the clock, use others.
func countStatements(client io.Reader, server io.Writer, statements *atomic.Int64) {
	prepared := map[string]string{}
	// All messages but the first begin with a letter.
	for header := make([]byte, 4); ; header = make([]byte, 5) {
		if _, err := io.ReadFull(client, header); err != nil {
			return
		}
		body := make([]byte, binary.BigEndian.Uint32(header[len(header)-4:])-4)
		if _, err := io.ReadFull(client, body); err != nil {
			return
		}
		sql, texts := "", strings.SplitN(string(body), "\x00", 3)
		switch header[0] {
		case 'P': // prepare: a name and its SQL
			prepared[texts[0]] = texts[1]
		case 'B': // run a prepared statement: a portal and the name
			sql = prepared[texts[1]]
		case 'Q': // run SQL
			sql = texts[0]
		}
		if strings.Contains(sql, "org_") {
			statements.Add(1)
		}
		if _, err := server.Write(slices.Concat(header, body)); err != nil {
			return
		}
	}
}
