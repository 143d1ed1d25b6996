package os2sync

import (
	"bytes"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/queue"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// priority fills a paused queue. One unit has an old row that can wait and a new one that cannot.
func priority(t *testing.T, s *site) {
	e, jobs := s.exporter(t, own+shared), Must(queue.New(s.db))(t)
	OK(t, jobs.SetPaused(t.Context(), queue.OS2sync, true))
	Eventually(t, "the jobs to end", func() bool {
		return count(t, s.db, `river_job WHERE queue = $1 AND state = 'running'`, queue.OS2sync) == 0
	})
	urgent, ordinary := newUnit(newID()), make([]object, 120)
	for i := range ordinary {
		ordinary[i] = newUnit(newID())
		e.post(ordinary[i])
	}
	e.post(with(urgent, object{"Name": "old"}), "?priority=20")
	e.post(urgent, "?priority=1")
	OK(t, jobs.SetPaused(t.Context(), queue.OS2sync, false))
	e.settle(ordinary...)
	e.settle(urgent)
	e.readsBack(urgent)
	// Only the batch of 50 that has its old row goes before the new one.
	if n := count(t, s.db, `os2sync.success_orgunits WHERE uuid = ANY ($1) AND transfered_timestamp >= (SELECT max(transfered_timestamp) FROM os2sync.success_orgunits WHERE uuid = $2)`,
		ids(ordinary...), urgent["Uuid"]); n < len(ordinary)-50 {
		t.Errorf("the urgent row overtook %d of %d", n, len(ordinary))
	}
}

func outage(t *testing.T, s *site) {
	e, user := s.exporter(t, remote+shared), newUser(newID())
	contains(t, s.Command("doctor").Stdout, "ok    "+e.cvr+" Kommune "+e.cvr+", OS2sync's remote service: answers")
	mend := s.intercepting(t, func(w http.ResponseWriter, _ []byte) bool {
		w.WriteHeader(http.StatusBadGateway)
		return true
	})
	e.post(with(user, object{"UserId": "old"}))
	e.post(user)
	Eventually(t, "a second attempt", func() bool {
		return count(t, s.db, `os2sync.queue_users WHERE uuid = $1 AND attempts > 1 AND error LIKE '%502%'`, user["Uuid"]) == 1
	})
	if _, err := e.sdk(s.keys[e.cvr]).ReadUser(t.Context(), newID()); !errors.Is(err, client.ErrTemporary) {
		t.Errorf("a read gives %v", err)
	}
	expect(t, e.http.Do(http.MethodPost, "user/cleanup", []byte("[]")), http.StatusServiceUnavailable)
	metrics := s.Caller(0)
	metrics.Base = s.Admin
	expect(t, metrics.Do(http.MethodGet, "metrics", nil), http.StatusOK, `fjernprint_os2sync_rows{myndighed="`+e.cvr+`",state="waiting"} 2`)

	elsewhere, unhindered := s.exporter(t, own+shared), newUser(newID())
	elsewhere.sync(unhindered)
	elsewhere.readsBack(unhindered)

	mend()
	e.settle(user)
	if e.readsBack(user); e.outcomes(user) != "UPDATE UPDATE" {
		t.Errorf("the rows became %s", e.outcomes(user))
	}
}

// kill ends the gateway in the middle of an update to each target: while it waits for a lock on our own register,
// and when the remote one has everything but the Bruger.
func kill(t *testing.T, s *site) {
	near, far, user := s.exporter(t, own+shared), s.exporter(t, remote+shared), fullUser()
	made := func(e *exporter) [2]int {
		return [2]int{count(t, e.register(), `org_object WHERE cvr = $1 AND type = 'Adresse'`, e.cvr), count(t, e.register(), `org_object WHERE cvr = $1 AND type = 'OrganisationFunktion'`, e.cvr)}
	}
	before := map[*exporter][2]int{near: made(near), far: made(far)}

	blocker := Must(s.db.Begin(t.Context()))(t)
	execute(t, blocker, `INSERT INTO org_object (cvr, type, uuid, shared) VALUES ('%s', 'Bruger', '%s', false)`, near.cvr, user["Uuid"])
	var held atomic.Bool
	killed := make(chan struct{})
	mend := s.intercepting(t, func(_ http.ResponseWriter, body []byte) bool {
		if !bytes.Contains(body, []byte("bruger/importer")) {
			return false
		}
		held.Store(true)
		<-killed
		return true
	})
	near.post(user)
	far.post(user)
	Eventually(t, "both updates to be under way", func() bool {
		return held.Load() && count(t, s.db, `pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'`) > 0
	})
	s.Kill()
	close(killed)
	mend()
	OK(t, blocker.Rollback(t.Context()))
	if made(far) == before[far] {
		t.Fatal("nothing had been written when the gateway was killed")
	}

	s.Start()
	for e, was := range before {
		e.http.Client.CloseIdleConnections()
		e.settle(user)
		e.readsBack(user)
		if now := made(e); now != [2]int{was[0] + 6, was[1] + 4} {
			t.Errorf("%s has %v addresses and functions after %v, for six fields and four positions", e.cvr, now, was)
		}
	}
}

// personChangesHands moves a user away from a Person while another worker is giving that Person to a second user.
func personChangesHands(t *testing.T, s *site) {
	e, person := s.exporter(t, remote+shared), object{"Name": "Åse Ørum", "Uuid": newID()}
	first, second := with(newUser(newID()), object{"Person": person}), with(newUser(newID()), object{"Person": person})
	e.sync(first)
	held, release := make(chan struct{}), make(chan struct{})
	hold, letGo := sync.OnceFunc(func() { close(held) }), sync.OnceFunc(func() { close(release) })
	defer letGo()
	s.intercepting(t, func(_ http.ResponseWriter, body []byte) bool {
		if bytes.Contains(body, []byte(second["UserId"].(string))) {
			hold()
			<-release
		}
		return false
	})
	e.post(second)
	<-held
	e.post(with(first, object{"Person": object{"Name": "Åse Ørum", "Uuid": newID()}}))
	Eventually(t, "the first user's row to wait or end", func() bool {
		return count(t, s.db, `pg_locks WHERE locktype = 'advisory' AND NOT granted AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`) > 0 ||
			e.outcomes(first) == "UPDATE UPDATE"
	})
	letGo()
	e.settle(first, second)
	e.readsBack(second)
}
