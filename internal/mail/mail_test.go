package mail

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/smtptest"
)

const from = "Korsbæk Kommune <post@korsbaek.example>"

func receipt() Message {
	return Message{
		ID: "brev-1.4", To: "maude@korsbaek.example", Subject: "Kvittering for “Afgørelse”", Text: "Brevet er på vej.\n.\nVenlig hilsen",
		AttachmentName: "ForsendelseO.xml", Attachment: []byte("<ForsendelseO>æ</ForsendelseO>"),
	}
}

func checkReceipt(t *testing.T, data []byte) smtptest.Parsed {
	t.Helper()
	got, want := smtptest.Parse(t, data), receipt()
	if got.Subject != want.Subject || strings.ReplaceAll(got.Text, "\r", "") != want.Text || !bytes.Equal(got.Attachments[want.AttachmentName], want.Attachment) {
		t.Errorf("got %+v", got)
	}
	return got
}

func TestSMTPDelivers(t *testing.T) {
	for scheme := range defaultPorts {
		t.Run(scheme, func(t *testing.T) {
			relay := smtptest.Start(t, scheme)
			OK(t, Must(NewSMTP(relay.URL, from, relay.Roots))(t).Send(t.Context(), receipt()))
			got := relay.Received()
			if len(got) != 1 || got[0].From != "post@korsbaek.example" || !slices.Equal(got[0].To, []string{receipt().To}) {
				t.Fatalf("got %+v", got)
			}
			if id := checkReceipt(t, got[0].Data).Header.Get("Message-Id"); id != "<brev-1.4@korsbaek.example>" {
				t.Errorf("the id is %s", id)
			}
		})
	}
}

func TestSMTPFailures(t *testing.T) {
	relay, plain := smtptest.Start(t, "smtp"), smtptest.Start(t, "smtp+plain")
	host := Must(url.Parse(relay.URL))(t).Host
	hangsUp := Listen(t)
	go func() {
		if conn, err := hangsUp.Accept(); err == nil {
			_ = conn.Close()
		}
	}()
	for name, c := range map[string]struct {
		url       string
		distrust  bool
		refusal   int
		permanent bool
		want      string
	}{
		"no such mailbox":     {url: relay.URL, refusal: 550, permanent: true, want: "550"},
		"greylisted":          {url: relay.URL, refusal: 451, want: "451"},
		"wrong password":      {url: "smtp://fjernprint:hemmelig@" + host, want: "535"},
		"no login":            {url: "smtp://" + host, want: "MAIL FROM"},
		"unknown certificate": {url: relay.URL, distrust: true, want: "certificate"},
		"no STARTTLS":         {url: strings.Replace(plain.URL, "smtp+plain://", "smtp://fjernprint:hemmelig@", 1), want: "STARTTLS"},
		"hangs up":            {url: "smtp://" + hangsUp.Addr().String(), want: "cannot be used"},
	} {
		roots := relay.Roots
		if c.distrust {
			roots = plain.Roots
		}
		relay.Refuse(c.refusal)
		err := Must(NewSMTP(c.url, from, roots))(t).Send(t.Context(), receipt())
		if err == nil || Permanent(err) != c.permanent || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, permanent %v", name, err, Permanent(err))
		} else if strings.Contains(err.Error(), "@") || strings.Contains(err.Error(), "hemmelig") {
			t.Errorf("%s tells too much: %v", name, err)
		}
	}
	if n := len(relay.Received()) + len(plain.Received()); n != 0 {
		t.Errorf("%d messages got through", n)
	}
}

func TestSMTPLeavesASilentRelay(t *testing.T) {
	listener := Listen(t)
	ctx, cancel := context.WithCancel(t.Context())
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		conn, err := listener.Accept()
		cancel()
		if err == nil {
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	err := Must(NewSMTP("smtp://"+listener.Addr().String(), from, nil))(t).Send(ctx, receipt())
	if !errors.Is(err, context.Canceled) || Permanent(err) {
		t.Errorf("got %v", err)
	}
	<-closed
}

func TestTextCannotBecomeAHeader(t *testing.T) {
	relay := smtptest.Start(t, "smtp")
	sender := Must(NewSMTP(relay.URL, from, relay.Roots))(t)
	for i, text := range []string{
		"x\r\nBcc: anden@example.dk", "x\nBcc: anden@example.dk\n\n", "x\u2028Bcc: anden@example.dk\x00",
		"=?utf-8?q?x=0D=0ABcc:_anden@example.dk?=", "x\r\n.\r\nRCPT TO:<anden@example.dk>\r\n", strings.Repeat("x", 5000),
	} {
		m := receipt()
		m.Subject, m.Text, m.AttachmentName = text, text, text
		OK(t, sender.Send(t.Context(), m))
		all := relay.Received()
		got := smtptest.Parse(t, all[i].Data)
		if len(all) != i+1 || len(all[i].To) != 1 || got.Header.Get("Bcc") != "" || strings.ContainsAny(got.Subject, "\r\n\x00") || len(got.Attachments) != 1 {
			t.Errorf("%.40q gave %s", text, all[i].Data)
		}
	}
	for _, to := range []string{
		"", "maude", "a@example.dk, b@example.dk", "a@example.dk\r\nBcc: b@example.dk", "a@example.dk;b@example.dk",
		"gruppe: a@example.dk, b@example.dk;", `"a@example.dk>,<b"@example.dk`, strings.Repeat("a", 300) + "@example.dk",
	} {
		m := receipt()
		m.To = to
		if err := sender.Send(t.Context(), m); !Permanent(err) || strings.Contains(err.Error(), "@") {
			t.Errorf("%q: %v", to, err)
		}
	}
}

func TestNewSMTPRefusesBadSettings(t *testing.T) {
	for _, address := range []string{
		"", "relay.example:25", "http://relay.example", "smtp://", "smtp://relay.example:0", "smtp://relay.example:70000",
		"smtp+plain://bruger:hemmelig@relay.example", "smtp://bruger:hemmelig%@relay.example", "smtp://bruger:1/hemmelig@relay.example",
	} {
		if _, err := NewSMTP(address, from, nil); err == nil || strings.Contains(err.Error(), "hemmelig") {
			t.Errorf("%q: %v", address, err)
		}
	}
	if _, err := NewSMTP("smtp://relay.example", "Korsbæk", nil); err == nil {
		t.Error("a sender without an address was accepted")
	}
}

func TestFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "mail")
	sender, m := NewFolder(dir), receipt()
	OK(t, sender.Send(t.Context(), m))
	m.Subject = "Igen"
	OK(t, sender.Send(t.Context(), m))
	checkReceipt(t, Read(t, filepath.Join(dir, "brev-1.4.eml")))
	for _, m.ID = range []string{"", "../brev", "a/b", "a\r\nb"} {
		if err := sender.Send(t.Context(), m); !Permanent(err) {
			t.Errorf("id %q: %v", m.ID, err)
		}
	}
	if files := Must(os.ReadDir(dir))(t); len(files) != 1 {
		t.Errorf("the folder has %v", files)
	}
}
