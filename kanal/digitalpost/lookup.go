package digitalpost

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strconv"

	"github.com/fjernprint/fjernprint/forsendelse"
)

// lookupSize keeps the URL under 2,500 characters.
const lookupSize = 100

func (p *provider) LookupSize() int { return lookupSize }

// Registered asks about persons and companies apart, since a search demands that all its fields match.
func (p *provider) Registered(ctx context.Context, recipients []forsendelse.Identity) ([]bool, error) {
	answers := map[forsendelse.Identity]bool{}
	distinct := slices.Compact(slices.Sorted(slices.Values(recipients)))
	for _, persons := range []bool{true, false} {
		group := slices.DeleteFunc(slices.Clone(distinct), func(i forsendelse.Identity) bool { return !i.Known() || i.IsCPR() != persons })
		for chunk := range slices.Chunk(group, lookupSize) {
			if err := p.lookUp(ctx, chunk, answers); err != nil {
				return nil, err
			}
		}
	}
	registered := make([]bool, len(recipients))
	for i, recipient := range recipients {
		registered[i] = answers[recipient]
	}
	return registered, nil
}

var errInDoubt = errors.New("Digital Post, look-up: the answer does not say whether a recipient is registered")

func (p *provider) lookUp(ctx context.Context, recipients []forsendelse.Identity, answers map[forsendelse.Identity]bool) error {
	page, err := p.contacts(ctx, recipients)
	if err != nil {
		return err
	}
	for _, recipient := range recipients {
		switch statuses := page.statuses(recipient); {
		case slices.Equal(statuses, []string{"REGISTERED"}):
			answers[recipient] = true
		case len(statuses) > 0 && !slices.ContainsFunc(statuses, func(s string) bool { return s != "EXEMPT" && s != "CLOSED" }):
			answers[recipient] = false
		case len(statuses) == 0 && len(recipients) > 1:
			// A page can be cut short. Only a search for this one number shows that there is no such contact.
			if err := p.lookUp(ctx, []forsendelse.Identity{recipient}, answers); err != nil {
				return err
			}
		case len(page.Contacts) == 0 && page.TotalElements != nil && *page.TotalElements == 0:
			answers[recipient] = false
		default:
			return errInDoubt
		}
	}
	return nil
}

type contactPage struct {
	TotalElements *int
	Contacts      []struct {
		CPRNumber, CVRNumber forsendelse.Identity
		MailboxSubscription  struct{ PublicRegistrationStatus string }
	}
}

// statuses returns the different statuses that the page gives a recipient.
func (page contactPage) statuses(recipient forsendelse.Identity) (statuses []string) {
	for _, c := range page.Contacts {
		if c.CPRNumber == recipient || c.CVRNumber == recipient {
			statuses = append(statuses, c.MailboxSubscription.PublicRegistrationStatus)
		}
	}
	slices.Sort(statuses)
	return slices.Compact(statuses)
}

func (p *provider) contacts(ctx context.Context, recipients []forsendelse.Identity) (page contactPage, err error) {
	query := url.Values{"size": {strconv.Itoa(lookupSize)}}
	for _, recipient := range recipients {
		if recipient.IsCPR() {
			query.Add("cprNumber", string(recipient))
		} else {
			query.Add("cvrNumber", string(recipient))
		}
	}
	if err = p.get(ctx, "look-up", "/contacts/?"+query.Encode(), &page); err == nil && page.Contacts == nil && page.TotalElements == nil {
		err = errInDoubt
	}
	return page, err
}
