package client

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	longestWait = time.Minute
	// followWait is short enough for the idle limit of most proxies.
	followWait = 25 * time.Second
	// webhookSkew is how old, or how far ahead, a webhook's timestamp may be.
	webhookSkew = 5 * time.Minute
)

// Event is a hændelse or a change of status. ForsendelseID and Nr identify it.
type Event struct {
	// Cursor is the place just after the event. Store it with whatever the event led to.
	Cursor        string `json:"cursor"`
	ForsendelseID string `json:"forsendelseId"`
	Nr            int    `json:"nr"` // from 1, within the letter
	System        int64  `json:"afsendersystem"`
	// ID and Masse are left out of a webhook when they look like a CPR number.
	ID         string    `json:"afsendelseId,omitempty"`
	Masse      string    `json:"masseforsendelseId,omitempty"`
	Kode       int       `json:"kode,omitempty"` // 0 for a step that has no number
	Name       string    `json:"navn,omitempty"`
	Status     Status    `json:"status"`
	Time       time.Time `json:"tid"`
	BeloebOere int64     `json:"beloebOere,omitempty"`
	Fejlkode   int       `json:"fejlkode,omitempty"`
}

// Events is a part of the feed, and the cursor to go on from.
type Events struct {
	Events []Event `json:"haendelser"`
	Next   string  `json:"naeste"`
}

// Feed returns the next events after a cursor, or from the beginning after "". When there are none,
// it waits up to wait for one, and at most a minute.
func (c *Client) Feed(ctx context.Context, after string, wait time.Duration) (*Events, error) {
	seconds := (min(max(wait, 0), longestWait) + time.Second - 1) / time.Second
	query := url.Values{"efter": {after}, "vent": {strconv.Itoa(int(seconds))}}
	page, err := getJSON[Events](ctx, &c.caller, request{method: http.MethodGet, path: "haendelser?" + query.Encode()})
	if err == nil && page.Next == "" {
		return nil, unreadable(errors.New("it has no cursor"))
	}
	return page, err
}

// Follow yields every event after a cursor, in order and as it happens. It outlasts temporary failures,
// and ends by yielding a permanent error or that of ctx.
func (c *Client) Follow(ctx context.Context, after string) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		for cursor := after; ; {
			page, err := c.Feed(ctx, cursor, followWait)
			if failure, ok := errors.AsType[*Error](err); ok && failure.temporary {
				if err = sleep(ctx, max(failure.RetryAfter, time.Second)); err == nil {
					continue
				}
			}
			if err != nil {
				yield(Event{}, err)
				return
			}
			for _, event := range page.Events {
				if !yield(event, nil) {
					return
				}
			}
			if cursor = page.Next; len(page.Events) == 0 {
				_ = sleep(ctx, firstBackoff) // a gateway that is stopping answers at once
			}
		}
	}
}

// ErrSignature means that a webhook was not signed with the secret, or not in the last five minutes.
var ErrSignature = errors.New("the webhook's signature is wrong or too old")

// VerifyWebhook checks the signature of a webhook's request and returns its events. body must be the
// bytes as they came. An event can come more than once.
func VerifyWebhook(secret string, header http.Header, body []byte) (*Events, error) {
	key := []byte(secret)
	if encoded, standard := strings.CutPrefix(secret, "whsec_"); standard {
		if decoded, err := base64.StdEncoding.DecodeString(encoded); err == nil {
			key = decoded
		}
	}
	if len(key) == 0 {
		return nil, invalid("the secret is empty")
	}
	timestamp := header.Get("Webhook-Timestamp")
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(header.Get("Webhook-Id") + "." + timestamp + "."))
	mac.Write(body)
	want := []byte("v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	signed := slices.ContainsFunc(strings.Fields(header.Get("Webhook-Signature")), func(got string) bool { return hmac.Equal([]byte(got), want) })
	seconds, err := strconv.ParseInt(timestamp, 10, 64)
	if !signed || err != nil || time.Since(time.Unix(seconds, 0)).Abs() > webhookSkew {
		return nil, ErrSignature
	}
	var page Events
	if err := json.Unmarshal(body, &page); err != nil {
		return nil, fmt.Errorf("the webhook's body: %w", err)
	}
	return &page, nil
}
