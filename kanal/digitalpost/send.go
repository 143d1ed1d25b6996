package digitalpost

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/internal/memo"
	"github.com/fjernprint/fjernprint/kanal/internal/mtls"
)

func (p *provider) Send(ctx context.Context, post *kanal.Post) ([]forsendelse.Kvittering, error) {
	message, err := p.contactPoints.Write(post)
	if fault := fejl.From(err); fault != nil {
		return nil, fault
	} else if err != nil {
		return nil, &kanal.NotSent{Cause: err}
	}
	request := p.request("sending", http.MethodPost, "/memos/?memo-message-uuid="+post.MeMo.String())
	request.Header.Set("Content-Type", "application/xml")
	request.Body = message
	reply, err := p.client.Deliver(ctx, request)
	if err != nil {
		return nil, err
	}
	return outcome(reply, *post.MeMo)
}

// outcome reads the answer to a MeMo, which is a technical receipt or an error message.
func outcome(reply *mtls.Reply, sent uuid.UUID) ([]forsendelse.Kvittering, error) {
	k, _ := readReceipt(reply.Body)
	if k.MeMo != uuid.Nil && k.MeMo != sent {
		return nil, reply.Unexpected()
	}
	k.MeMo = sent
	taken := k.Event == forsendelse.Accepted || k.Event == forsendelse.Delivered
	turnedDown := k.Event == forsendelse.Failed || k.Event == forsendelse.Exempt
	switch {
	case taken && !reply.OK():
		return nil, reply.Unexpected()
	case taken:
		return []forsendelse.Kvittering{k}, nil
	case turnedDown && reply.Status == http.StatusServiceUnavailable:
		return nil, reply.NotSent()
	case turnedDown && (reply.OK() || reply.Refused()):
		return refusal(k)
	case reply.Refused():
		k.Event, k.Text = readError(reply)
		return refusal(k)
	case reply.Status == http.StatusCreated:
		return nil, nil // the status is proof enough, and the business receipt will follow
	}
	return nil, reply.Err()
}

func refusal(k forsendelse.Kvittering) ([]forsendelse.Kvittering, error) {
	if k.Event == forsendelse.Exempt {
		return []forsendelse.Kvittering{k}, nil
	}
	return nil, fejl.DigitalPostFailed.With("%s", k.Text)
}

func readError(reply *mtls.Reply) (forsendelse.Event, string) {
	type fault struct{ Code, Message string }
	var body struct {
		fault
		FieldErrors []fault
	}
	_ = json.Unmarshal(reply.Body, &body) // the status says that it is a refusal, whatever the body
	event := forsendelse.Failed
	var reasons []string
	for _, f := range append([]fault{body.fault}, body.FieldErrors...) {
		if memo.Exempt(f.Code) {
			event = forsendelse.Exempt
		}
		if reason := memo.Reason(f.Code, f.Message); reason != "" {
			reasons = append(reasons, reason)
		}
	}
	return event, cmp.Or(strings.Join(reasons, "; "), fmt.Sprintf("HTTP %d", reply.Status))
}
