package client_test

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

func TestImportsStayLight(t *testing.T) {
	t.Parallel()
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}").Output()
	ok(t, err)
	for path := range strings.FieldsSeq(string(out)) {
		if !strings.HasPrefix(path, "golang.org/x/text/") && !strings.HasSuffix(path, "/xsd") && !strings.HasSuffix(path, "/client") {
			t.Errorf("the client imports %s", path)
		}
	}
}

func TestEveryParameterAndStatusOfTheGatewayIsKnown(t *testing.T) {
	t.Parallel()
	l := client.Letter{
		ID: "a", Modtager: "12345678", Parameters: client.Parameters{}, Time: time.Now(), FormatObjekt: "<a/>", KvitteringsType: "Ingen",
		Address:  &client.Address{Name: "Bo", Lines: []string{"Torget 1", "Malmö"}, Country: "SWE"},
		Afsender: &client.Address{Name: "Kommunen", Street: "Torvet", Number: "1", Postcode: "4220"},
		Bilag:    []client.Bilag{{Name: "a", Data: []byte("x")}, {Name: "b", URL: "https://bilag.example/b.pdf"}, {Name: "c", ID: "7"}},
	}
	for _, d := range forsendelse.Descriptions() {
		name := string(d.Name)
		for _, value := range append(xsd.Values(name), "1", "2026-01-31", "2026-01-31T12:00:00", "01234567-0123-4123-8123-0123456789ab") {
			if canonical, err := xsd.Check(name, value); err == nil {
				l.Parameters[name] = canonical
			}
		}
	}
	document, err := l.XML()
	ok(t, err)
	_, _, err = xsd.Read(document, xsd.Options{}, "ForsendelseI")
	ok(t, err)
	for _, d := range forsendelse.Descriptions() {
		if !bytes.Contains(document, []byte(d.Name+">")) {
			t.Errorf("%s is missing", d.Name)
		}
	}
	for range 20 {
		if again, _ := l.XML(); !bytes.Equal(again, document) {
			t.Fatal("the same letter gave other bytes, so a repeated list would not be known again")
		}
	}
	for _, status := range xsd.Values("TransaktionsStatusKode") {
		p := forsendelse.Progress{Status: log.Status(status)}
		if s := client.Status(status); s.Arrived() != p.Arrived() || s.Settled() != (p.Arrived() || p.Ended()) {
			t.Errorf("%s is not judged as the gateway does", status)
		}
	}
}

func TestListsStayUnderTheLimit(t *testing.T) {
	t.Parallel()
	var ids []string
	c, calls := serve(t, 0, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		err := xsd.ReadList(body, xsd.Options{}, "ForsendelseISamling", func(item *xsd.Node, fault error) error {
			ids = append(ids, item.Get("AfsendelseIdentifikator"))
			return fault
		})
		if err != nil || len(body) > 10<<20 {
			t.Errorf("a list of %d bytes: %v", len(body), err)
		}
	})
	var letters []client.Letter
	for _, id := range []string{"a", "b", "c"} {
		letters = append(letters, client.Letter{ID: id, Document: make([]byte, 3<<20)})
	}
	ok(t, c.AddToMasse(t.Context(), "m", letters))
	if calls.Load() != 2 || !slices.Equal(ids, []string{"a", "b", "c"}) {
		t.Errorf("got %q in %d lists", ids, calls.Load())
	}
}

func TestSearchMissesNothingWhenRowsLeaveTheResult(t *testing.T) {
	t.Parallel()
	const total, item = 1300, "TransaktionsLogForsendelseSoegeResultat"
	began, gone := time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC), 0
	c, _ := serve(t, 0, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		criteria, _, err := xsd.Read(body, xsd.Options{}, "TransaktionsLogForsendelserI")
		if err != nil {
			t.Error(err)
			return
		}
		start, _ := strconv.Atoi(criteria.Children[0].Get("StartIdentifikator"))
		w.Header().Set("Date", began.Add(time.Duration(gone)*time.Second).Format(http.TimeFormat))
		_, _ = fmt.Fprintf(w, "<%sSamling><Senere/>", item)
		for i := gone + start; i < min(gone+start+500, total); i++ {
			_, _ = fmt.Fprintf(w, "<%s><ForsendelseIdentifikator>%d</ForsendelseIdentifikator><Senere/></%[1]s>", item, i)
		}
		_, _ = fmt.Fprintf(w, "</%sSamling>", item)
		gone += 40
	})
	seen := 0
	next, err := c.Search(t.Context(), client.Criteria{Status: client.Klar}, func(s client.Summary) error {
		if s.ForsendelseID != strconv.Itoa(seen) {
			return fmt.Errorf("got %s, want %d", s.ForsendelseID, seen)
		}
		seen++
		return nil
	})
	if err != nil || seen != total || !next.Equal(began) {
		t.Errorf("saw %d, with next %v and %v", seen, next, err)
	}
}

func TestFollowOutlastsAnOutage(t *testing.T) {
	t.Parallel()
	c, _ := serve(t, -1, answer(`{"haendelser":[{"nr":1}],"naeste":"a"}`), hangUp, hangUp, func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintf(w, `{"haendelser":[{"nr":2,"cursor":%q}],"naeste":"b"}`, r.FormValue("efter"))
	}, refuse(403, 1702))
	var got []string
	for e, err := range c.Follow(t.Context(), "") {
		got = append(got, fmt.Sprint(e.Nr, e.Cursor, errors.Is(err, client.ErrDenied)))
	}
	if want := []string{"1false", "2afalse", "0true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestVerifyWebhook(t *testing.T) {
	t.Parallel()
	body := []byte(`{"haendelser":[{"nr":3}],"naeste":"a"}`)
	signed := func(age time.Duration) http.Header {
		timestamp := fmt.Sprint(time.Now().Add(-age).Unix())
		mac := hmac.New(sha256.New, []byte("key"))
		_, _ = fmt.Fprintf(mac, "id.%s.%s", timestamp, body)
		return http.Header{"Webhook-Id": {"id"}, "Webhook-Timestamp": {timestamp}, "Webhook-Signature": {"v1,old v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))}}
	}
	for _, secret := range []string{"key", "whsec_a2V5"} {
		if page, err := client.VerifyWebhook(secret, signed(0), body); err != nil || page.Events[0].Nr != 3 {
			t.Errorf("%s: got %v, %v", secret, page, err)
		}
	}
	for name, c := range map[string]struct {
		secret string
		header http.Header
		body   []byte
	}{
		"other secret": {"kex", signed(0), body}, "other body": {"key", signed(0), []byte("{}")}, "unsigned": {"key", nil, body},
		"old": {"key", signed(6 * time.Minute), body}, "early": {"key", signed(-6 * time.Minute), body},
	} {
		if _, err := client.VerifyWebhook(c.secret, c.header, c.body); !errors.Is(err, client.ErrSignature) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
