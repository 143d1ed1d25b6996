package masse

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/xsd"
)

// Admit applies the synchronous rules to a valid ForsendelseI, within the masseforsendelse that it names,
// if any. It stores nothing. The draft is nil when the faults leave too little to make one.
func (s *Store) Admit(ctx context.Context, origin forsendelse.Origin, node *xsd.Node) (*forsendelse.Draft, forsendelse.Faults, error) {
	var closed forsendelse.Faults
	// Version 1.1 has no masseforsendelser, which is a better answer than that this one is missing.
	if id := node.Get("TransaktionsParametreI", idElement); id != "" && origin.System.Profile != myndighed.Connect11 {
		var err error
		if origin.Masse, err = findOpen(ctx, s.pool, origin.System.ID, id); fejl.From(err) != nil {
			closed = append(closed, fejl.From(err))
		} else if err != nil {
			return nil, nil, err
		}
	}
	draft, faults, err := s.letters.Admit(ctx, node, origin)
	return draft, append(closed, faults...), err
}

// Submit accepts one letter, on its own or into the masseforsendelse that it names.
func (s *Store) Submit(ctx context.Context, origin forsendelse.Origin, node *xsd.Node) (*forsendelse.Letter, error) {
	draft, faults, err := s.Admit(ctx, origin, node)
	switch {
	case err != nil:
		return nil, err
	case len(faults) > 0:
		return nil, s.letters.Refusal(ctx, s.pool, origin.System.ID, node, faults.Err())
	case draft.Masse == nil:
		return &draft.Letter, s.letters.Accept(ctx, draft)
	}
	return &draft.Letter, pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if _, err := findOpen(ctx, tx, draft.System, draft.MasseID); fejl.From(err) != nil {
			return s.letters.Refusal(ctx, tx, draft.System, node, err)
		} else if err != nil {
			return err
		}
		repeats, err := s.letters.Insert(ctx, tx, []*forsendelse.Draft{draft})
		if err == nil && repeats[0] != nil {
			return repeats[0]
		}
		return err
	})
}
