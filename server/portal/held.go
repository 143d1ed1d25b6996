package portal

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/gob"
	"errors"
	"net/http"
	"time"

	"github.com/jackc/pgx/v5"
)

// heldTime is how long an upload or a search is kept after it was last changed.
const heldTime = 2 * time.Hour

var errExpired = &refusal{http.StatusNotFound, words{"Siden er udløbet", "The page has expired"},
	words{"Søgninger og kladder gemmes i to timer. Begynd forfra.", "Searches and drafts are kept for two hours. Start again."}}

// held is the state of something that is kept for one user between requests, sealed.
type held struct {
	id       string
	revision int
	// confirmed says that sending has begun, after which the content cannot change.
	confirmed bool
	// result is the page of what was sent. By then the content is gone.
	result string
}

func heldLabel(id string) string { return "portal_held " + id }

func (v *visit) seal(id string, content any) ([]byte, error) {
	var plain bytes.Buffer
	err := gob.NewEncoder(&plain).Encode(content)
	return v.Vault.Seal(plain.Bytes(), heldLabel(id)), err
}

// hold keeps content under a new id. That becomes the AfsendelseIdentifikator, and leaves room in it for a row's number.
func (v *visit) hold(content any) (id string, err error) {
	id = "portal-" + rand.Text()[:20]
	sealed, err := v.seal(id, content)
	if err == nil {
		_, err = v.Pool.Exec(v.ctx, `INSERT INTO portal_held (id, myndighed, account, expires, sealed) VALUES ($1, $2, $3, now() + $4, $5)`,
			id, v.cvr(), v.User.ID, heldTime, sealed)
	}
	return id, err
}

// fetch reads what the user has had kept. With a result, content is left alone.
func (v *visit) fetch(id string, content any) (*held, error) {
	h := &held{id: clean(id)}
	var sealed []byte
	err := v.Pool.QueryRow(v.ctx, `SELECT revision, confirmed, result, CASE WHEN expires > now() THEN sealed END FROM portal_held
		WHERE id = $1 AND myndighed = $2 AND account = $3`, h.id, v.cvr(), v.User.ID).Scan(&h.revision, &h.confirmed, &h.result, &sealed)
	switch {
	case errors.Is(err, pgx.ErrNoRows) || err == nil && sealed == nil && h.result == "":
		return nil, errExpired
	case err != nil || h.result != "":
		return h, err
	}
	plain, err := v.Vault.Open(sealed, heldLabel(h.id))
	if err != nil {
		return nil, err
	}
	// What another release kept, or a search's id in place of a draft's, does not decode.
	if gob.NewDecoder(bytes.NewReader(plain)).Decode(content) != nil {
		return nil, errExpired
	}
	return h, nil
}

// revise replaces the content, unless sending has begun.
func (v *visit) revise(h *held, content any) error {
	sealed, err := v.seal(h.id, content)
	if err == nil {
		_, err = v.Pool.Exec(v.ctx, `UPDATE portal_held SET sealed = $2, revision = revision + 1, expires = now() + $3 WHERE id = $1 AND NOT confirmed`,
			h.id, sealed, heldTime)
	}
	return err
}

// freeze marks the revision that was read as confirmed, and reports whether it still is the latest.
func (v *visit) freeze(h *held) (bool, error) {
	frozen, err := v.Pool.Exec(v.ctx, `UPDATE portal_held SET confirmed = true, expires = now() + $3 WHERE id = $1 AND revision = $2`, h.id, h.revision, heldTime)
	return frozen.RowsAffected() > 0, err
}

// thaw lets the user edit again after a refusal that sent nothing.
func (v *visit) thaw(h *held) error {
	_, err := v.Pool.Exec(v.ctx, `UPDATE portal_held SET confirmed = false WHERE id = $1 AND result = ''`, h.id)
	return err
}

// finish drops the content, and reports whether this request was the first to get that far.
func (v *visit) finish(tx pgx.Tx, h *held, result string) (bool, error) {
	finished, err := tx.Exec(v.ctx, `UPDATE portal_held SET sealed = NULL, confirmed = true, result = $2 WHERE id = $1 AND result = ''`, h.id, result)
	return finished.RowsAffected() > 0, err
}

// mayRecall reports whether the user may recall what was sent under a sender's id: a sender may recall only their own.
func (v *visit) mayRecall(id string) (may bool, err error) {
	if v.Is(administrator) || !v.Is(sender) {
		return v.Is(administrator), nil
	}
	err = v.Pool.QueryRow(v.ctx, `SELECT EXISTS (SELECT FROM portal_held WHERE id = $1 AND myndighed = $2 AND account = $3 AND confirmed)`,
		id, v.cvr(), v.User.ID).Scan(&may)
	return may, err
}

func (p *portal) sweepHeld(ctx context.Context) error {
	_, err := p.Pool.Exec(ctx, `WITH unsent AS (DELETE FROM portal_held WHERE expires < now() AND sealed IS NOT NULL AND NOT confirmed)
		UPDATE portal_held SET sealed = NULL WHERE expires < now() AND sealed IS NOT NULL AND confirmed`)
	return err
}
