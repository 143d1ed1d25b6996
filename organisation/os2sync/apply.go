package os2sync

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/mapping"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

// The operations of a row.
const (
	update   = "UPDATE"
	remove   = "DELETE"
	passiver = "PASSIVER"
)

// change is a row that has been read. It has a user or a unit, which outside an update is no more than a UUID.
type change struct {
	*row
	user *registration.User
	unit *registration.Unit
}

func (b *batch) read(r *row, now time.Time) (change, error) {
	c := change{row: r}
	var into checkable
	if b.table == users {
		c.user = &registration.User{}
		into = c.user
	} else {
		c.unit = &registration.Unit{}
		into = c.unit
	}
	if err := registration.Decode(r.Document, "", into); err != nil || r.Operation != update {
		return c, err
	}
	return c, into.Check(now)
}

// checkable is a user or a unit.
type checkable interface{ Check(now time.Time) error }

// apply works the rows in order, and notes what became of each. It stops at the first temporary error.
func (b *batch) apply(ctx context.Context, tx pgx.Tx) {
	// A row's Timestamp is by the database's clock, which may have passed midnight before ours.
	now := time.Now()
	var changes []change
	for i := range b.rows {
		if c, err := b.read(&b.rows[i], now.Add(time.Minute)); err != nil {
			b.note(c.row, false, err)
		} else {
			changes = append(changes, c)
		}
	}
	if len(changes) == 0 {
		return
	}
	session, err := b.begin(ctx, tx, changes)
	if err != nil {
		// A refused read is one row's fault only when it is alone, as it will be next time.
		if b.delayed, b.delay = changes[0].row, err; len(changes) == 1 && permanent(err) {
			b.delayed = nil
			b.note(changes[0].row, false, err)
		}
		return
	}
	for _, c := range changes {
		changed, err := c.apply(session, b.object)
		if b.note(c.row, changed, err); b.delayed != nil || session.Err() != nil {
			return
		}
	}
}

// begin reads what the changes need.
func (b *batch) begin(ctx context.Context, tx pgx.Tx, changes []change) (*mapping.Session, error) {
	register, err := b.register(b.authority, tx)
	if err != nil {
		return nil, err
	}
	var (
		expectedUsers []*registration.User
		expectedUnits []*registration.Unit
		persons       []uuid.UUID
	)
	for _, c := range changes {
		if c.user == nil {
			expectedUnits = append(expectedUnits, c.unit)
		} else if expectedUsers = append(expectedUsers, c.user); c.user.Person.UUID != "" {
			persons = append(persons, c.user.Person.UUID.UUID())
		}
	}
	// Two users can share a Person, which only one may import.
	if err := b.lockPersons(ctx, tx, persons); err != nil {
		return nil, err
	}
	// The session's now must follow the locks, or what their last holder wrote could lie in its future.
	session := mapping.NewSession(ctx, register, time.Now())
	if b.table == units {
		return session, session.ExpectUnits(expectedUnits)
	}
	if err := session.ExpectUsers(expectedUsers); err != nil {
		return nil, err
	}
	// A Person must not be cleared while another worker gives it to a user. A deadlock is a temporary error.
	return session, b.lockPersons(ctx, tx, session.ReplacedPersons(expectedUsers))
}

func (b *batch) lockPersons(ctx context.Context, tx pgx.Tx, persons []uuid.UUID) error {
	if len(persons) == 0 {
		return nil
	}
	slices.SortFunc(persons, func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) })
	_, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended('os2sync person ' || $1 || p::text, 0)) FROM unnest($2::uuid[]) p`, b.CVR, persons)
	return err
}

func (c change) apply(session *mapping.Session, t *organisation.Type) (changed bool, err error) {
	// One row must not be able to stop the queue.
	defer func() {
		if p := recover(); p != nil {
			err = registration.Invalid(fmt.Sprint("an internal error: ", p))
		}
	}()
	switch {
	case c.Operation == passiver:
		return session.Passiver(t, c.UUID)
	case c.Operation == remove && c.user != nil:
		return session.DeleteUser(c.UUID, c.user.Timestamp.Time())
	case c.Operation == remove:
		return session.DeleteUnit(c.UUID, c.unit.Timestamp.Time())
	case c.user != nil:
		return session.UpdateUser(c.user)
	}
	return session.UpdateUnit(c.unit)
}

func (b *batch) note(r *row, changed bool, err error) {
	switch {
	case err == nil:
		b.succeeded, b.skipped = append(b.succeeded, r.ID), append(b.skipped, !changed)
	case permanent(err):
		b.logger.Warn("os2sync: a row failed", "cvr", b.CVR, "type", b.object.Name, "uuid", r.UUID, "error", err)
		b.failed, b.causes = append(b.failed, r.ID), append(b.causes, cause(err))
	default:
		b.delayed, b.delay = r, err
	}
}

// permanent reports whether the fault is the row's own. An expired certificate or a withdrawn service agreement is
// not: the rows wait until it is mended, rather than all fail.
func permanent(err error) bool {
	switch organisation.CodeOf(err) {
	case organisation.BadInput, organisation.NotFound, organisation.BadRegistrationTime, organisation.BadVirkning,
		organisation.Precondition, organisation.WrongLivscyklus:
		return true
	}
	return errors.As(err, new(registration.Invalid))
}

// cause returns an error as it is stored. A remote service's words can be anything.
func cause(err error) string {
	text := fmt.Sprintf("%.1000s", strings.ToValidUTF8(strings.ReplaceAll(err.Error(), "\x00", ""), "?"))
	if code := organisation.CodeOf(err); code != 0 {
		return fmt.Sprintf("status %d: %s", code, text)
	}
	return text
}
