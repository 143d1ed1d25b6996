package digitalpost

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/testenv"
	dp "github.com/fjernprint/fjernprint/internal/testenv/digitalposttest"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
	"github.com/fjernprint/fjernprint/kanal"
)

func TestReadReceipt(t *testing.T) {
	memo := uuid.New()
	for _, c := range []struct {
		status, code string
		want         forsendelse.Event
	}{
		{"RECEIVED", "", forsendelse.Accepted},
		{"COMPLETED", "", forsendelse.Delivered},
		{"COMPLETED", "memo.infected", forsendelse.Unrecognised},
		{"INVALID", "memo.infected", forsendelse.Failed},
		{"NOT_ALLOWED", "sender.not.allowed", forsendelse.Failed},
		{"NOT_ALLOWED", "recipient.is.exempt", forsendelse.Exempt},
		{"PENDING", "", forsendelse.Unrecognised},
	} {
		raw := append([]byte("\ufeff"), dp.Receipt(strings.ToUpper(memo.String()), c.status, c.code)...)
		if k, id := readReceipt(raw); k.Event != c.want || k.MeMo != memo || id == uuid.Nil || !strings.HasPrefix(k.Text, c.code) {
			t.Errorf("%s %s: got %+v", c.status, c.code, k)
		}
	}
}

func TestPullDeletesOnlyWhatIsStored(t *testing.T) {
	server, p := start(t)
	const readable = pageSize + 20
	// A whole page of receipts that cannot be deleted lies in front of the others.
	for i := range pageSize {
		server.Queue(fmt.Appendf(nil, `{"messageUUID":%d}`, i))
	}
	for range readable {
		server.Queue(dp.Receipt(uuid.NewString(), "COMPLETED", ""))
	}
	if err := p.Receive(t.Context(), posttest.Broken); !errors.Is(err, posttest.ErrDatabase) || server.Calls(dp.Delete) != 0 {
		t.Fatalf("got %v and %d deletions while nothing could be stored", err, server.Calls(dp.Delete))
	}

	var inbox posttest.Inbox
	server.Next(dp.Delete, posttest.After(posttest.Answer(http.StatusNotFound, ""))) // as when another process was first
	posttest.Receive(t, p, inbox.Put, func() bool { return server.Waiting() == pageSize && server.Calls(dp.List) > 20 })
	events := map[forsendelse.Event]int{}
	for _, k := range inbox.All() {
		events[k.Event]++
	}
	if events[forsendelse.Delivered] != readable || events[forsendelse.Unrecognised] != pageSize {
		t.Errorf("got %v, want each receipt once", events)
	}
}

func TestPullComesAgainAfterAFailedDeletion(t *testing.T) {
	server, p := start(t)
	server.Queue(dp.Receipt(uuid.NewString(), "COMPLETED", ""))
	server.Next(dp.Delete, posttest.Answer(http.StatusInternalServerError, ""))
	var inbox posttest.Inbox
	if err := p.Receive(t.Context(), inbox.Put); err == nil {
		t.Fatal("the failure was not reported")
	}
	posttest.Receive(t, p, inbox.Put, func() bool { return server.Waiting() == 0 })
	if got := inbox.All(); len(got) != 2 || got[0].MeMo != got[1].MeMo {
		t.Errorf("got %+v, want the receipt twice", got)
	}
}

func TestPush(t *testing.T) {
	server, pulling := start(t)
	serial := "UI:DK-O:G:" + uuid.NewString()
	p := connect(t, server.Settings(), settings{"receipts": "push", "pusher": serial})
	if p.Pusher() != serial || pulling.Pusher() != "" {
		t.Errorf("the pushers are %q and %q", p.Pusher(), pulling.Pusher())
	}
	testenv.OK(t, p.Receive(t.Context(), posttest.Broken))
	pushed := func(body []byte, inbox kanal.Inbox) int {
		w := httptest.NewRecorder()
		p.Push(w, httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", nil), body, inbox)
		return w.Code
	}
	var inbox posttest.Inbox
	receipt := dp.Receipt(uuid.NewString(), "COMPLETED", "")
	if a, b, c := pushed(receipt, posttest.Broken), pushed(receipt, inbox.Put), pushed([]byte("vrøvl"), inbox.Put); a != 503 || b != 200 || c != 200 {
		t.Errorf("got %d, %d and %d", a, b, c)
	}
	if got := inbox.All(); len(got) != 2 || got[0].Event != forsendelse.Delivered || got[1].Event != forsendelse.Unrecognised || string(got[1].Raw) != "vrøvl" {
		t.Errorf("got %+v", got)
	}
}

func FuzzReceipt(f *testing.F) {
	f.Add(dp.Receipt("33ca98c5-d2ce-43e7-be3a-d5cfde9f6394", "NOT_ALLOWED", "recipient.is.exempt"))
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, raw []byte) {
		if k, _ := readReceipt(raw); k.Raw == nil || !bytes.Equal(k.Raw, raw) || k.Kanal != forsendelse.Digital {
			t.Errorf("%q would not be kept: %+v", raw, k)
		}
	})
}
