package sf1601

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
	sf "github.com/fjernprint/fjernprint/internal/testenv/sf1601test"
	"github.com/fjernprint/fjernprint/kanal"
)

func TestRecordedReceipts(t *testing.T) {
	for _, form := range []string{"PostStatusBeskedModtag", "PKO_PostStatus"} {
		for outcome, want := range map[string]struct {
			event                 forsendelse.Event
			memo, reference, text string
		}{
			"success": {forsendelse.Delivered, "8853363b-43ec-4d0a-a54d-65447f9447ed", "1ab6eb87-a457-4ad3-8952-ed8f18a1676a", ""},
			"error":   {forsendelse.Failed, "33ca98c5-d2ce-43e7-be3a-d5cfde9f6394", "317720e2-052b-450b-b510-2a0a3ab35d38", "memo.invalid: javax"},
		} {
			raw := testenv.Read(t, testenv.Shared(t, "samples/receipts/"+form+"."+outcome+".xml"))
			k, _ := (&provider{kanal: forsendelse.Paper}).readReceipt(raw)
			if k.Kanal != forsendelse.Digital || k.Event != want.event || k.MeMo.String() != want.memo || k.Reference != want.reference || !strings.HasPrefix(k.Text, want.text) {
				t.Errorf("%s.%s: got %q for %v, %s, %s, %q", form, outcome, k.Event, k.MeMo, k.Kanal, k.Reference, k.Text)
			}
		}
	}
}

func TestEvents(t *testing.T) {
	id := uuid.New()
	for _, c := range []struct {
		kanal, status, code string
		want                forsendelse.Event
	}{
		{sf.Digital, "Modtaget Digital Post", "", forsendelse.Accepted},
		{sf.Digital, "Afleveret Digital Post", "", forsendelse.Delivered},
		{sf.Digital, "Fejlet", "recipient.is.exempt", forsendelse.Exempt},
		{sf.Digital, "Modtaget Post Danmark", "", forsendelse.Unrecognised},
		{sf.Paper, "Afleveret Digital Post", "", forsendelse.Unrecognised},
		{sf.Paper, "Fejlet", "1238", forsendelse.Failed},
		{sf.Paper, "Afsendt", "", forsendelse.Accepted},
		{sf.Paper, "Modtaget Fjernprint", "", forsendelse.Accepted},
		{sf.Paper, "Klar", "", forsendelse.Accepted},
		{sf.Paper, "Afleveret til print og kuvertering", "", forsendelse.Printing},
		{sf.Paper, "Modtaget Post Danmark", "", forsendelse.Posted},
		{sf.Paper, "Opdatering fra Post Danmark", "", forsendelse.Posted},
		{sf.Paper, "Tilbagekaldt", "", forsendelse.Recalled},
		{sf.Paper, "Noget nyt", "", forsendelse.Unrecognised},
	} {
		k, _ := (&provider{kanal: forsendelse.Digital}).readReceipt(sf.Receipt{Kanal: c.kanal, ID: id.String(), Status: c.status, FejlKode: c.code}.Queued())
		named := map[string]uuid.UUID{sf.Digital: k.MeMo, sf.Paper: k.Forsendelse}[c.kanal]
		if k.Event != c.want || string(k.Kanal) != c.kanal || named != id || k.MeMo == k.Forsendelse || k.Text != c.code {
			t.Errorf("%s, %s: got %q by %s for %v", c.kanal, c.status, k.Event, k.Kanal, named)
		}
	}
}

func TestSpellingsOfAReceipt(t *testing.T) {
	text := string(sf.Receipt{Kanal: sf.Digital, ID: uuid.NewString(), Status: "Afleveret Digital Post"}.Pushed())
	text = `<?xml version="1.0" encoding="utf-16"?><!-- æ -->` + strings.NewReplacer("f7161a89", "\r\n F7161A89", "PFBLT19Q", "\n PFBL\r\nT19Q").Replace(text)
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.ISO8859_1, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if k, _ := new(provider).readReceipt(testenv.Must(e.NewEncoder().Bytes([]byte(text)))(t)); k.Event != forsendelse.Delivered {
			t.Errorf("%v gave %q", e, k.Event)
		}
	}
	if k, _ := new(provider).readReceipt([]byte(strings.Replace(text, "d2bed63c", "00000000", 1))); k.Event != forsendelse.Unrecognised {
		t.Errorf("a message of another type gave %q", k.Event)
	}
}

func TestCarrierNewsIsReadOnlyWhenAskedFor(t *testing.T) {
	raw := sf.Receipt{Kanal: sf.Paper, ID: uuid.NewString(), Status: "Opdatering fra Post Danmark", Haendelser: []int{4, 11, 11}}.Queued()
	for connectKoder, want := range map[bool][]forsendelse.Event{false: {forsendelse.Posted}, true: {forsendelse.Posted, forsendelse.Returned}} {
		var inbox posttest.Inbox
		testenv.OK(t, (&provider{connectKoder: connectKoder}).store(t.Context(), raw, inbox.Put))
		if !slices.EqualFunc(inbox.All(), want, func(k forsendelse.Kvittering, e forsendelse.Event) bool { return k.Event == e }) {
			t.Errorf("got %+v, want %v", inbox.All(), want)
		}
	}
}

func TestPushIsAcknowledgedOnceStored(t *testing.T) {
	var inbox posttest.Inbox
	receipt := sf.Receipt{Kanal: sf.Paper, ID: uuid.NewString(), Status: "Klar"}.Pushed()
	for _, c := range []struct {
		body         []byte
		inbox        kanal.Inbox
		status, kode int
	}{{receipt, posttest.Broken, 503, 40}, {receipt, inbox.Put, 200, 20}, {[]byte("vrøvl"), inbox.Put, 200, 20}} {
		w := httptest.NewRecorder()
		new(provider).Push(w, httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", nil), c.body, c.inbox)
		var output struct {
			XMLName xml.Name `xml:"urn:oio:sts:1.0.0 ModtagBeskedOutput"`
			Kode    int      `xml:"urn:oio:sagdok:3.0.0 StandardRetur>StatusKode"`
		}
		if err := xml.Unmarshal(w.Body.Bytes(), &output); err != nil || w.Code != c.status || output.Kode != c.kode {
			t.Errorf("got %d %s, want %d with %d", w.Code, w.Body, c.status, c.kode)
		}
	}
	if got := inbox.All(); len(got) != 2 || got[0].Event != forsendelse.Accepted || got[1].Event != forsendelse.Unrecognised || string(got[1].Raw) != "vrøvl" {
		t.Errorf("got %+v", got)
	}
}

// One test, since RabbitMQ is slow to start.
func TestQueue(t *testing.T) {
	server, idle := start(t, forsendelse.Paper)
	testenv.OK(t, idle.Receive(t.Context(), posttest.Broken))
	broker := server.StartBroker(t)
	p := connect(t, forsendelse.Digital, server.Settings(), broker.Settings())
	messages := [][]byte{
		sf.Receipt{Kanal: sf.Digital, ID: uuid.NewString(), Status: "Afleveret Digital Post"}.Queued(),
		[]byte("vrøvl"),
		sf.Receipt{Kanal: sf.Paper, ID: uuid.NewString(), Status: "Modtaget Post Danmark"}.Queued(),
	}
	broker.Publish(messages...)
	expectLeft := func(when string, want int) {
		t.Helper()
		if got := broker.Left(); got != want {
			t.Fatalf("%s: %d messages are left, want %d", when, got, want)
		}
	}

	testenv.OK(t, p.Probe(t.Context()))
	if connect(t, forsendelse.Paper, server.Settings(), broker.Settings(), settings{"dueslag": uuid.NewString()}).Probe(t.Context()) == nil {
		t.Error("the probe passed a dueslag that is not there")
	}
	server.Next(sf.Issue, posttest.Answer(200, `{"RequestedSecurityToken":{"Assertion":"PGEvPg=="}}`))
	if err := p.Receive(t.Context(), posttest.Broken); err == nil || errors.Is(err, posttest.ErrDatabase) {
		t.Errorf("a false assertion gave %v", err)
	}
	if err := p.Receive(t.Context(), posttest.Broken); !errors.Is(err, posttest.ErrDatabase) {
		t.Errorf("a broken inbox gave %v", err)
	}
	expectLeft("when nothing could be stored", 3)

	if p.Receive(t.Context(), func(context.Context, forsendelse.Kvittering) error { broker.Disconnect(); return nil }) == nil {
		t.Error("a lost connection was not reported")
	}
	expectLeft("when the line was cut before the acknowledgement", 3)

	var inbox posttest.Inbox
	posttest.Receive(t, p, inbox.Put, func() bool { return len(inbox.All()) == len(messages) })
	expectLeft("when all were stored", 0)
	for i, want := range []forsendelse.Event{forsendelse.Delivered, forsendelse.Unrecognised, forsendelse.Posted} {
		if k := inbox.All()[i]; k.Event != want || !bytes.Equal(k.Raw, messages[i]) {
			t.Errorf("message %d became %+v", i, k)
		}
	}
}

func FuzzMessages(f *testing.F) {
	f.Add(sf.Receipt{Kanal: sf.Paper, ID: "33ca98c5-d2ce-43e7-be3a-d5cfde9f6394", Status: "Klar", Haendelser: []int{11}}.Pushed())
	f.Add([]byte(`<PKO_PostStatus><MessageUUID>33ca98c5-d2ce-43e7-be3a-d5cfde9f6394</MessageUUID><TransaktionsStatusKode>Fejlet</TransaktionsStatusKode></PKO_PostStatus>`))
	f.Add([]byte(`<kombi_response><Result>true</Result><Conditions NotOnOrAfter="2026-01-31T12:00:00Z"/></kombi_response>`))
	f.Fuzz(func(t *testing.T, raw []byte) {
		k, _ := (&provider{kanal: forsendelse.Paper, connectKoder: true}).readReceipt(raw)
		if k.Raw == nil || !bytes.Equal(k.Raw, raw) || k.Kanal == "" || k.Kanal == forsendelse.Paper && (k.MeMo != uuid.Nil || k.Event == forsendelse.Delivered) {
			t.Errorf("%q became %+v", raw, k)
		}
		if readResponse(raw).result != "" && k.Event != forsendelse.Unrecognised {
			t.Errorf("%q is both a response and a receipt", raw)
		}
		expiry(raw)
	})
}
