package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/log"
)

const (
	callTime = 15 * time.Second
	// lease keeps other processes off a webhook while one posts to it.
	lease = callTime + 10*time.Second
	idle  = 500 * time.Millisecond
)

type claimed struct {
	System       int64
	CVR          string
	URL          string
	Sealed       []byte
	Cursor       string
	FailingSince *time.Time
}

// Run posts events until ctx ends. The client must refuse internal addresses.
func (s *Store) Run(ctx context.Context, client *http.Client, logger *slog.Logger) {
	var running sync.WaitGroup
	defer running.Wait()
	for ticker := time.Tick(idle); ; {
		// A database that is down is reported by the other workers.
		due, _ := postgres.All(ctx, s.db, pgx.RowToStructByPos[claimed], `UPDATE webhook w SET due = now() + $1::interval FROM afsendersystem a
			WHERE a.id = w.afsendersystem AND due <= now() RETURNING a.id, a.myndighed, url, sealed, cursor, failing_since`, lease)
		for _, w := range due {
			running.Go(func() {
				if err := s.deliver(context.WithoutCancel(ctx), client, w); err != nil {
					logger.Warn("a webhook failed", "afsendersystem", w.System, "error", err)
				}
			})
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker:
		}
	}
}

func (s *Store) deliver(ctx context.Context, client *http.Client, w claimed) error {
	var after log.Cursor
	if err := after.UnmarshalText([]byte(w.Cursor)); err != nil {
		return err
	}
	page, err := log.Feed(ctx, s.db, log.Scope{CVR: w.CVR, System: w.System}, after)
	if err == nil && len(page.Events) > 0 {
		err = s.post(ctx, client, w, page)
	}
	if err == nil {
		_, err = s.db.Exec(ctx, `UPDATE webhook SET cursor = $3, due = now(), failing_since = NULL, failure = '' WHERE afsendersystem = $1 AND cursor = $2`,
			w.System, w.Cursor, page.Next.String())
		return err
	}
	var waited time.Duration
	if w.FailingSince != nil {
		waited = time.Since(*w.FailingSince)
	}
	_, stored := s.db.Exec(ctx, `UPDATE webhook SET due = now() + $2::interval, failing_since = coalesce(failing_since, now()), failure = $3 WHERE afsendersystem = $1`,
		w.System, queue.Backoff(waited, err).After, fejl.Clean(err.Error()))
	return errors.Join(err, stored)
}

// cprShaped finds an id that a sender has built from a CPR number.
var cprShaped = regexp.MustCompile(`(^|\D)([0-2]\d|3[01])(0\d|1[0-2])\d\d[- ]?\d{4}($|\D)`)

func impersonal(id string) string {
	if uuid.Validate(id) != nil && cprShaped.MatchString(id) {
		return ""
	}
	return id
}

func (s *Store) post(ctx context.Context, client *http.Client, w claimed, page log.FeedPage) error {
	secret, err := s.vault.Open(w.Sealed, label(w.System))
	if err != nil {
		return err
	}
	for i, e := range page.Events {
		page.Events[i].Afsendelse, page.Events[i].Masse = impersonal(e.Afsendelse), impersonal(e.Masse)
	}
	body, err := json.Marshal(page)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.URL, bytes.NewReader(body))
	if err != nil {
		return err
	}
	id := page.Events[0].Cursor.String() + "_" + strconv.Itoa(len(page.Events))
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", timestamp)
	request.Header.Set("Webhook-Signature", sign(secret, id, timestamp, body))
	response, err := client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return failed.Err // the URL can hold a token
	} else if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("HTTP %d", response.StatusCode)
	}
	return nil
}

// sign follows Standard Webhooks, whose libraries take a secret as whsec_ and then the key in base64.
func sign(secret []byte, id, timestamp string, body []byte) string {
	if encoded, standard := strings.CutPrefix(string(secret), "whsec_"); standard {
		if key, err := base64.StdEncoding.DecodeString(encoded); err == nil {
			secret = key
		}
	}
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte(id + "." + timestamp + "."))
	mac.Write(body)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}
