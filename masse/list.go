package masse

import (
	"context"
	"crypto/sha256"
	"errors"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

const listRoot = "ForsendelseISamling"

func listLabel(id uuid.UUID) string { return "masseliste " + id.String() }

func readOptions(origin forsendelse.Origin) xsd.Options {
	return xsd.Options{Version: origin.Version, Mend: origin.System.Profile == myndighed.Open}
}

// AddList stores a ForsendelseISamling, to be split in the background. It looks only at whether the
// XML is well formed: without that, no item could be told from the next.
func (s *Store) AddList(ctx context.Context, origin forsendelse.Origin, masseID string, body []byte) error {
	version, malformed := xsd.CheckList(body, readOptions(origin), listRoot)
	id, err := uuid.NewV7()
	if err != nil {
		return err
	}
	sealed := s.vault.Seal(pack(body), listLabel(id))
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		m, err := findOpen(ctx, tx, origin.System.ID, masseID)
		if err != nil {
			return err
		}
		if malformed != nil {
			return fejl.Schema.With("%v", malformed)
		}
		if _, err := tx.Exec(ctx, `INSERT INTO masseliste (id, masse, version, received, sealed) VALUES ($1, $2, $3, $4, $5)`,
			id, m.ID, string(version), origin.Received, sealed); err != nil {
			return err
		}
		return s.queue.Insert(ctx, tx, queue.Job{Args: queue.Split{Liste: id}, Queue: queue.SplitLane.Of(origin.System.CVR)})
	})
}

// list is a stored list on its way to becoming letters.
type list struct {
	id     uuid.UUID
	origin forsendelse.Origin
	body   []byte
	digest []byte

	drafts    []*forsendelse.Draft
	positions []int // of the drafts
	refused   []refusal
}

type refusal struct {
	log.Afvisning
	same bool // a repeat with the same content
}

// load returns nil for a list that has been split.
func (s *Store) load(ctx context.Context, id uuid.UUID) (*list, error) {
	l := &list{id: id}
	var system int64
	err := s.pool.QueryRow(ctx, `SELECT l.version, l.received, l.sealed, m.afsendersystem, m.shared
		FROM masseliste l JOIN masseforsendelse m ON m.id = l.masse WHERE l.id = $1 AND l.sealed IS NOT NULL`, id).
		Scan(&l.origin.Version, &l.origin.Received, &l.body, &system, &l.origin.Masse)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if l.origin.System, err = s.myndigheder.System(ctx, system); err != nil {
		return nil, err
	}
	if l.body, err = s.vault.Open(l.body, listLabel(id)); err != nil {
		return nil, err
	}
	l.body, err = unpack(l.body)
	l.digest = new(sha256.Sum256(l.body))[:]
	return l, err
}

// Split turns a stored list into letters and refusals, all in one transaction.
func (s *Store) Split(ctx context.Context, id uuid.UUID) error {
	l, err := s.load(ctx, id)
	if err != nil || l == nil {
		return err
	}
	position := 0
	if err := xsd.ReadList(l.body, readOptions(l.origin), listRoot, func(item *xsd.Node, invalid error) error {
		position++
		return s.admitItem(ctx, l, position, item, invalid)
	}); err != nil {
		return err
	}
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error { return s.store(ctx, tx, l) })
}

func (s *Store) admitItem(ctx context.Context, l *list, position int, item *xsd.Node, invalid error) error {
	var refused error
	named, own := item.Get("TransaktionsParametreI", idElement), l.origin.Masse.Identifikator
	switch {
	case invalid != nil:
		refused = fejl.Schema.With("brev %d i listen, %v", position, invalid)
	case named != "" && named != own:
		refused = fejl.Invalid.With("%s er %s, men listen er sendt til %s", idElement, xsd.Quote(named), xsd.Quote(own)).At(idElement)
	default:
		draft, faults, err := s.letters.Admit(ctx, item, l.origin)
		if err != nil {
			return err
		}
		if len(faults) == 0 {
			l.drafts, l.positions = append(l.drafts, draft), append(l.positions, position)
			return nil
		}
		refused = s.letters.Refusal(ctx, s.pool, l.origin.System.ID, item, faults.Err())
	}
	if fejl.From(refused) == nil {
		return refused
	}
	id, err := uuid.NewV7()
	l.refuse(id, position, item.Get("AfsendelseIdentifikator"), refused)
	return err
}

func (l *list) refuse(id uuid.UUID, position int, afsendelse string, cause error) {
	repeat, isRepeat := errors.AsType[*forsendelse.Repeat](cause)
	l.refused = append(l.refused, refusal{log.Afvisning{ID: id, Position: position, Afsendelse: afsendelse, Fejl: fejl.From(cause)}, isRepeat && repeat.Same})
}

func (s *Store) store(ctx context.Context, tx pgx.Tx, l *list) error {
	masse := l.origin.Masse.ID
	// One list of a masseforsendelse at a time: a resent list must see the first, and a recall must see both.
	if err := lockLists(ctx, tx, masse); err != nil {
		return err
	}
	var resent, recalled bool
	err := tx.QueryRow(ctx, `UPDATE masseliste SET sealed = NULL, digest = $2 WHERE id = $1 AND sealed IS NOT NULL
		RETURNING EXISTS (SELECT FROM masseliste WHERE masse = $3 AND digest = $2), (SELECT recalled FROM masseforsendelse WHERE id = $3)`,
		l.id, l.digest, masse).Scan(&resent, &recalled)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	for _, draft := range l.drafts {
		draft.Recalled = recalled
	}
	repeats, err := s.letters.Insert(ctx, tx, l.drafts)
	if err != nil {
		return err
	}
	for i, repeat := range repeats {
		if repeat != nil {
			l.refuse(l.drafts[i].ID, l.positions[i], l.drafts[i].Afsendelse, repeat)
		}
	}
	// A list that is sent again after a timeout should not make its letters look failed.
	var afvisninger []log.Afvisning
	for _, r := range slices.DeleteFunc(l.refused, func(r refusal) bool { return resent && r.same }) {
		afvisninger = append(afvisninger, r.Afvisning)
	}
	return log.Refuse(ctx, tx, masse, l.digest, afvisninger)
}

func lockLists(ctx context.Context, tx pgx.Tx, masse uuid.UUID) error {
	_, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended('masse ' || $1::uuid, 0))`, masse)
	return err
}

// Abandon shows in the masse log that a list could not be split. The list stays stored.
func (s *Store) Abandon(ctx context.Context, id uuid.UUID) error {
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		var masse uuid.UUID
		err := tx.QueryRow(ctx, `SELECT masse FROM masseliste WHERE id = $1 AND sealed IS NOT NULL`, id).Scan(&masse)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
		fault := fejl.ProcessingFailed.With("en liste kunne ikke deles op, og ingen af dens breve er sendt")
		return log.Refuse(ctx, tx, masse, id[:], []log.Afvisning{{ID: id, Fejl: fault}})
	})
}
