package digitalpost

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/internal/memo"
)

const (
	pageSize = 100
	// pullTimeout is for one page, with the storing and deleting of its receipts.
	pullTimeout = 2 * time.Minute
)

// readReceipt never fails: what it cannot understand is Unrecognised. The id is for deleting the receipt.
func readReceipt(raw []byte) (k forsendelse.Kvittering, id uuid.UUID) {
	k = forsendelse.Kvittering{Kanal: forsendelse.Digital, Raw: append([]byte{}, raw...)}
	var r struct{ ID, TransmissionID, MessageUUID, ErrorCode, ErrorMessage, ReceiptStatus string }
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	err := json.Unmarshal(text, &r)
	id, k.MeMo = parseID(r.ID), parseID(r.MessageUUID)
	if err != nil {
		return k, id
	}
	k.Reference, k.Text = strings.TrimSpace(r.TransmissionID), memo.Reason(r.ErrorCode, r.ErrorMessage)
	switch status := strings.ToUpper(strings.TrimSpace(r.ReceiptStatus)); status {
	case "RECEIVED":
		k.Event = forsendelse.Accepted
	case "COMPLETED":
		// Success with an error code could be either.
		if strings.TrimSpace(r.ErrorCode) == "" {
			k.Event = forsendelse.Delivered
		}
	case "INVALID", "NOT_ALLOWED":
		k.Event, k.Text = forsendelse.Failed, cmp.Or(k.Text, status)
		if memo.Exempt(r.ErrorCode) {
			k.Event = forsendelse.Exempt
		}
	}
	return k, id
}

func parseID(text string) uuid.UUID {
	if id, err := uuid.Parse(strings.TrimSpace(text)); err == nil {
		return id
	}
	return uuid.Nil
}

func (p *provider) Pusher() string { return p.pusher }

func (p *provider) Push(w http.ResponseWriter, r *http.Request, body []byte, inbox kanal.Inbox) {
	k, _ := readReceipt(body)
	if inbox(r.Context(), k) != nil {
		http.Error(w, "Kvitteringen kunne ikke gemmes. Prøv igen.", http.StatusServiceUnavailable)
		return
	}
	w.WriteHeader(http.StatusOK)
}

func (p *provider) Receive(ctx context.Context, inbox kanal.Inbox) error {
	if !p.pulls {
		return nil
	}
	pulling := puller{provider: p, inbox: inbox}
	for {
		if err := pulling.drain(ctx); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(p.interval):
		}
	}
}

// puller empties the list of waiting receipts.
type puller struct {
	*provider
	inbox kanal.Inbox
	// Receipts that were stored in this round and the one before. The list can lag behind a deletion, and
	// a receipt without an id stays on it; neither must be stored over and over, or hide those behind it.
	now, before map[[sha256.Size]byte]bool
}

func (p *puller) drain(ctx context.Context) error {
	p.now, p.before = map[[sha256.Size]byte]bool{}, p.now
	for page, known := 0, -1; ; {
		listed, deleted, err := p.take(ctx, page)
		switch {
		case err != nil:
			return err
		case deleted > 0: // later receipts have moved up to this page
			known = -1
		case listed == 0 || len(p.now) == known: // the end, or a server that gives the same page again
			return nil
		default:
			page, known = page+1, len(p.now)
		}
	}
}

// take stores and then deletes the receipts on one page.
func (p *puller) take(ctx context.Context, page int) (listed, deleted int, err error) {
	ctx, cancel := context.WithTimeout(ctx, pullTimeout)
	defer cancel()
	receipts, err := p.waiting(ctx, page)
	if err != nil {
		return 0, 0, err
	}
	for _, raw := range receipts {
		digest := sha256.Sum256(raw)
		stored := p.now[digest] || p.before[digest]
		p.now[digest] = true
		if stored {
			continue
		}
		k, id := readReceipt(raw)
		if err := p.inbox(ctx, k); err != nil {
			return 0, 0, fmt.Errorf("storing a receipt: %w", err)
		}
		if id == uuid.Nil {
			continue
		}
		if err := p.delete(ctx, id); err != nil {
			return 0, 0, err
		}
		deleted++
	}
	return len(receipts), deleted, nil
}

// waiting uses the list of whole receipts, since fetching one by its id can delete it before it is stored.
func (p *provider) waiting(ctx context.Context, page int) ([]json.RawMessage, error) {
	var list struct {
		Receipts      []json.RawMessage
		TotalElements int
	}
	err := p.get(ctx, "receipts", fmt.Sprintf("/receipts-bulk/?page=%d&size=%d", page, pageSize), &list)
	if err == nil && page == 0 && list.Receipts == nil && list.TotalElements > 0 {
		err = errors.New("Digital Post, receipts: the reply counts receipts but lists none")
	}
	return list.Receipts, err
}

func (p *provider) delete(ctx context.Context, id uuid.UUID) error {
	reply, err := p.client.Do(ctx, p.request("deleting a receipt", http.MethodDelete, "/receipts/"+id.String()))
	if err != nil || reply.OK() || reply.Status == http.StatusNotFound { // another process was first
		return err
	}
	return reply.Err()
}
