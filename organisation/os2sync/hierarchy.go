package os2sync

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/organisation/internal/mapping"
)

const (
	keepHierarchy = time.Hour
	// hierarchyPatience is how long a register that does not answer is tried. A known client waits ten minutes.
	hierarchyPatience = 2 * time.Minute
	maxHierarchies    = 50
)

type hierarchyReply struct {
	Created string
	Status  int // 0 is success and 1 is failure
	Result  *mapping.Hierarchy
}

func hierarchyLabel(id uuid.UUID) string { return "os2sync hierarchy " + id.String() }

func (c *call) startHierarchy() error {
	onlyUnits, err := flag("onlyOUs", c.http.Request().Header.Get("onlyOUs"))
	if err != nil {
		return err
	}
	job := queue.Hierarchy{CVR: c.CVR, ID: uuid.New(), OnlyUnits: onlyUnits}
	if err := pgx.BeginFunc(c.ctx, c.pool, func(tx pgx.Tx) error {
		tag, err := tx.Exec(c.ctx, `INSERT INTO os2sync_hierarchy (id, cvr) SELECT $1, $2
			WHERE (SELECT count(*) FROM os2sync_hierarchy WHERE cvr = $2 AND created > now() - $3::interval) < $4`, job.ID, c.CVR, keepHierarchy, maxHierarchies)
		if err != nil {
			return err
		}
		if tag.RowsAffected() == 0 {
			return refusal{http.StatusTooManyRequests, "Too many hierarchies have been asked for and not fetched. Each is kept for an hour."}
		}
		return c.jobs.Insert(c.ctx, tx, queue.Job{Args: job, Queue: queue.Hierarchies})
	}); err != nil {
		return err
	}
	return c.http.String(http.StatusOK, job.ID.String()) // a known client cannot take quotes around it
}

func (c *call) fetchHierarchy() error {
	id, err := c.pathUUID()
	if err != nil {
		return err
	}
	var sealed []byte
	err = c.pool.QueryRow(c.ctx, `DELETE FROM os2sync_hierarchy WHERE id = $1 AND cvr = $2 AND sealed IS NOT NULL AND created > now() - $3::interval
		RETURNING sealed`, id, c.CVR, keepHierarchy).Scan(&sealed)
	if errors.Is(err, pgx.ErrNoRows) {
		return c.http.NoContent(http.StatusNotFound)
	} else if err != nil {
		return err
	}
	reply, err := c.vault.Open(sealed, hierarchyLabel(id))
	if err != nil {
		return err
	}
	return c.http.JSONBlob(http.StatusOK, reply)
}

// Hierarchy reads a hierarchy that was asked for some time ago, and stores it to be fetched.
func (s *Service) Hierarchy(ctx context.Context, job queue.Hierarchy, waited time.Duration) error {
	a, err := s.authority(ctx, job.CVR)
	if err != nil {
		return err
	}
	reply := hierarchyReply{Created: danish.Stamp(time.Now())}
	register, err := s.register(a, s.pool)
	if err == nil {
		reply.Result, err = mapping.NewSession(ctx, register, time.Now()).Hierarchy(!job.OnlyUnits)
	}
	if err != nil && waited < hierarchyPatience && !permanent(err) {
		return queue.Backoff(waited, err)
	} else if err != nil {
		s.logger.Error("os2sync: a hierarchy could not be read", "cvr", job.CVR, "error", err)
		reply.Status, reply.Result = 1, nil
	}
	plain, err := json.Marshal(reply)
	if err != nil {
		return err
	}
	_, err = s.pool.Exec(ctx, `UPDATE os2sync_hierarchy SET sealed = $2 WHERE id = $1`, job.ID, s.vault.Seal(plain, hierarchyLabel(job.ID)))
	return err
}
