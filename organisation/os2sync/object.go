package os2sync

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/google/uuid"

	sharing "github.com/fjernprint/fjernprint/internal/batch"
	"github.com/fjernprint/fjernprint/organisation/internal/mapping"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

func (c *call) pathUUID() (uuid.UUID, error) {
	return registration.ParseUUID("the uuid in the path", c.http.Param("uuid"))
}

func (c *call) update() error {
	priority, err := c.priority(defaultPriority)
	if err != nil {
		return err
	}
	var reply checkable
	if c.table == users {
		u := &registration.UserReply{}
		reply, err = u, c.decodeUpdate(&u.User, &u.UUID)
	} else {
		u := &registration.Unit{}
		reply, err = u, c.decodeUpdate(u, &u.UUID)
	}
	if err != nil {
		return err
	}
	document, err := json.Marshal(reply)
	if err != nil {
		return err
	}
	if _, err := c.updates[c.table].Do(c.ctx, posted{document, c.CVR, priority}); err != nil {
		return err
	}
	return c.http.JSONBlob(http.StatusOK, document)
}

// posted is a checked registration on its way into the queue.
type posted struct {
	document []byte
	cvr      string
	priority int32
}

// inserter lets the updates that arrive together share a statement and its commit.
type inserter = sharing.Group[posted, struct{}]

func (s *Service) newInserter(t *table) *inserter {
	sql := t.insertUpdates()
	return &inserter{Size: 100, Lanes: 1, Timeout: time.Minute, Run: func(ctx context.Context, all []posted) ([]struct{}, error) {
		documents, cvrs, priorities := make([][]byte, len(all)), make([]string, len(all)), make([]int32, len(all))
		for i, p := range all {
			documents[i], cvrs[i], priorities[i] = p.document, p.cvr, p.priority
		}
		_, err := s.pool.Exec(ctx, sql, documents, cvrs, priorities)
		return make([]struct{}, len(all)), err
	}}
}

// decodeUpdate reads a registration, whose UUID may be in the path instead.
func (c *call) decodeUpdate(into checkable, id *registration.Text) error {
	if err := c.decode(into); err != nil {
		return err
	}
	if c.http.Param("uuid") == "" {
		return into.Check(time.Now())
	}
	inPath, err := c.pathUUID()
	if err != nil {
		return err
	}
	if *id == "" {
		*id = registration.Text(inPath.String())
	}
	if err := into.Check(time.Now()); err != nil || id.UUID() == inPath {
		return err
	}
	return registration.Invalid("Uuid differs from the one in the path")
}

func (c *call) retire(operation string) error {
	id, err := c.pathUUID()
	if err != nil {
		return err
	}
	priority, err := c.priority(defaultPriority)
	if err != nil {
		return err
	}
	if err := c.enqueue(operation, priority, id); err != nil {
		return err
	}
	return c.http.NoContent(http.StatusOK)
}

func (c *call) enqueue(operation string, priority int32, ids ...uuid.UUID) error {
	_, err := c.pool.Exec(c.ctx, c.sql(`INSERT INTO {queue} (uuid, cvr, operation, priority) SELECT unnest($1::uuid[]), $2, $3, $4`), ids, c.CVR, operation, priority)
	return err
}

// consult reads the register, and not the queue.
func consult[T any](c *call, read func(*mapping.Session) (T, error)) (found T, err error) {
	register, err := c.register(c.authority, c.pool)
	if err == nil {
		found, err = read(mapping.NewSession(c.ctx, register, time.Now()))
	}
	if err != nil && c.Remote != nil {
		err = unreachable{err}
	}
	return found, err
}

func (c *call) read() error {
	if c.table == users {
		return readOne(c, (*mapping.Session).User)
	}
	return readOne(c, (*mapping.Session).Unit)
}

func readOne[T any](c *call, read func(*mapping.Session, uuid.UUID) (*T, error)) error {
	id, err := c.pathUUID()
	if err != nil {
		return err
	}
	found, err := consult(c, func(s *mapping.Session) (*T, error) { return read(s, id) })
	switch {
	case err != nil:
		return err
	case found == nil:
		return c.http.NoContent(http.StatusNotFound)
	}
	return c.http.JSON(http.StatusOK, found)
}

func (c *call) active() ([]uuid.UUID, error) {
	return consult(c, func(s *mapping.Session) ([]uuid.UUID, error) { return s.Active(c.object) })
}

func (c *call) all() error {
	ids, err := c.active()
	if err != nil {
		return err
	}
	return c.http.JSON(http.StatusOK, ids)
}
