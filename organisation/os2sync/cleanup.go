package os2sync

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation/internal/mapping"
	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

// cleanupPriority lets ordinary updates go first.
const cleanupPriority = 12

// cleanup deletes the active objects that the body does not list, and returns the listed ones that are not active.
func (c *call) cleanup() error {
	dryrun, badDryrun := c.queryFlag("dryrun")
	force, badForce := c.queryFlag("force")
	priority, badPriority := c.priority(cleanupPriority)
	var listed []registration.Text
	if err := cmp.Or(badDryrun, badForce, badPriority, c.decode(&listed)); err != nil {
		return err
	}
	if listed == nil {
		return registration.Invalid("the body must be an array")
	}
	active, err := c.active()
	if err != nil {
		return err
	}
	surplus, missing, err := compare(listed, active)
	if err != nil {
		return err
	}
	danger, err := c.danger(surplus, len(active))
	if err != nil {
		return err
	}
	header := c.http.Response().Header()
	if header.Set("Fjernprint-Removes", strconv.Itoa(len(surplus))); danger != "" && !force {
		if !dryrun {
			return refusal{http.StatusConflict, "The cleanup was refused: " + danger + ". If that is meant, add force=true."}
		}
		header.Set("Fjernprint-Needs-Force", danger)
	}
	for page := range slices.Chunk(surplus, 100) {
		c.logger.Info("os2sync: a cleanup removes", "cvr", c.CVR, "type", c.object.Name, "dryrun", dryrun, "uuids", page)
	}
	if !dryrun {
		if err := c.enqueue(remove, priority, surplus...); err != nil {
			return err
		}
	}
	return c.http.JSON(http.StatusOK, missing)
}

// compare returns the missing UUIDs as the caller spelt them.
func compare(listed []registration.Text, active []uuid.UUID) (surplus []uuid.UUID, missing []registration.Text, err error) {
	isActive, isListed := map[uuid.UUID]bool{}, map[uuid.UUID]bool{}
	for _, id := range active {
		isActive[id] = true
	}
	missing = []registration.Text{}
	for i, text := range listed {
		id, err := registration.ParseUUID(fmt.Sprintf("item [%d]", i), string(text))
		if err != nil {
			return nil, nil, err
		}
		if !isActive[id] && !isListed[id] {
			missing = append(missing, text)
		}
		isListed[id] = true
	}
	return slices.DeleteFunc(slices.Clone(active), func(id uuid.UUID) bool { return isListed[id] }), missing, nil
}

// danger says why a cleanup looks like an exporter's mistake, if it does.
func (c *call) danger(surplus []uuid.UUID, active int) (string, error) {
	if c.table == units && len(surplus) > 0 {
		root, err := consult(c, func(s *mapping.Session) (uuid.UUID, error) { return s.RootAmong(surplus) })
		if err != nil || root != uuid.Nil {
			return "it would remove the root unit " + root.String(), err
		}
	}
	if limit := c.Settings.CleanupPercent; len(surplus)*100 > active*limit {
		return fmt.Sprintf("it would remove %d of %d, which is more than %d%%", len(surplus), active, limit), nil
	}
	return "", nil
}
