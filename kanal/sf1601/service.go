package sf1601

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/internal/mtls"
)

// call makes a request with a token. A 401 is tried once more with a new token, as the service can forget
// one before its time.
func (p *provider) call(ctx context.Context, e entity, request mtls.Request, do func(context.Context, mtls.Request) (*mtls.Reply, error)) (*mtls.Reply, error) {
	for first := true; ; first = false {
		token, err := p.tokens.get(ctx, e)
		if turnedAway, ok := errors.AsType[*kanal.NotSent](err); ok {
			return nil, turnedAway
		} else if err != nil {
			return nil, &kanal.NotSent{Cause: err}
		}
		request.Header = request.Header.Clone()
		request.Header.Set("Authorization", token.authorization)
		// Spelt as documented, in case the service minds.
		request.Header["x-TransaktionsId"] = []string{uuid.NewString()}
		request.Header["x-TransaktionsTid"] = []string{time.Now().UTC().Format(time.RFC3339)}
		reply, err := do(ctx, request)
		if err != nil {
			return nil, err
		}
		if reply.Status == http.StatusUnauthorized || reply.Status == http.StatusForbidden {
			p.tokens.forget(e, token)
		}
		if reply.Status != http.StatusUnauthorized || !first {
			return reply, nil
		}
	}
}

// LookupSize is 1, as PostForespoerg takes one number.
func (p *provider) LookupSize() int { return 1 }

func (p *provider) Registered(ctx context.Context, recipients []forsendelse.Identity) (registered []bool, err error) {
	registered = make([]bool, len(recipients))
	for i, recipient := range recipients {
		if !recipient.Known() {
			continue
		}
		if registered[i], err = p.registered(ctx, recipient); err != nil {
			return nil, err
		}
	}
	return registered, nil
}

func (p *provider) registered(ctx context.Context, recipient forsendelse.Identity) (bool, error) {
	query := "cvrNumber="
	if recipient.IsCPR() {
		query = "cprNumber="
	}
	reply, err := p.call(ctx, postForespoerg, mtls.Request{
		Name: "SF1601, PostForespoerg", Method: http.MethodGet, URL: p.service + "/service/PostForespoerg_1/digitalpost?" + query + string(recipient),
		Header: http.Header{"Accept": {"application/json"}},
	}, p.client.Do)
	if err != nil {
		return false, err
	}
	var answer struct{ Result *bool }
	if err := reply.JSON(&answer); err != nil {
		return false, err
	}
	if answer.Result == nil {
		return false, reply.Unexpected()
	}
	return *answer.Result, nil
}
