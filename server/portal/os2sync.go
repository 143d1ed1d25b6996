package portal

import (
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/organisation/os2sync"
)

const (
	os2syncPath    = "/organisation/os2sync"
	failuresListed = 200
)

var operationWords = map[string]words{"UPDATE": {"Opdatering", "Update"}, "DELETE": {"Sletning", "Delete"}, "PASSIVER": {"Passivering", "Passivation"}}

// os2sync shows what waits in the queue, and the users and units whose last change failed.
func (v *visit) os2sync() error {
	backlog, err := v.OS2sync.Backlog(v.ctx, v.cvr())
	if err != nil {
		return err
	}
	failures, err := v.OS2sync.Failures(v.ctx, v.cvr(), failuresListed)
	if err != nil {
		return err
	}
	for i, f := range failures {
		failures[i].Operation = v.say(operationWords[f.Operation])
	}
	return v.render("os2sync", "OS2sync", data{"Back": v.Base() + "/organisation", "Backlog": backlog, "Failures": failures, "MayDecide": v.Is(administrator)})
}

// decideFailures queues the posted failures again, or dismisses them.
func (v *visit) decideFailures() error {
	var ids []int64
	for _, text := range v.c.Request().PostForm["id"] {
		if id, err := strconv.ParseInt(text, 10, 64); err == nil && len(ids) < failuresListed {
			ids = append(ids, id)
		}
	}
	decision, decide, outcome := "requeue", os2sync.Requeue, words{"Sat i kø igen: %d.", "Queued again: %d."}
	if v.given("decision") == "dismiss" {
		decision, decide, outcome = "dismiss", os2sync.Dismiss, words{"Markeret som håndteret: %d.", "Marked as dealt with: %d."}
	}
	var n int
	if err := pgx.BeginFunc(v.ctx, v.Pool, func(tx pgx.Tx) (err error) {
		if n, err = decide(v.ctx, tx, v.cvr(), ids); err != nil || n == 0 {
			return err
		}
		return v.record(tx, audit.Decided, "OS2sync", decision+": "+strconv.Itoa(n))
	}); err != nil {
		return err
	}
	return v.done(v.Base()+os2syncPath, outcome.da, outcome.en, n)
}

func (a *alerts) ofOS2sync() error {
	if !a.offers(os2syncPath) {
		return nil
	}
	backlog, err := a.OS2sync.Backlog(a.ctx, a.cvr())
	if err != nil {
		return err
	}
	action := a.t("Se årsagen", "See the cause")
	if backlog.Failed > 0 {
		a.add(reader, a.t("Brugere og enheder, som OS2sync ikke kunne gemme: %d.", "Users and units that OS2sync could not store: %d.", backlog.Failed), action, a.Base()+os2syncPath)
	}
	if backlog.Delay != "" {
		a.add(reader, a.t("Ændringer fra OS2sync venter på grund af en fejl.", "Changes from OS2sync are waiting because of an error."), action, a.Base()+os2syncPath)
	}
	certificates, err := a.OS2sync.Certificates(a.ctx, a.cvr())
	a.expiring("OS2sync", a.t("Operatøren skal udskifte det med fjernprint apply.", "The operator must replace it with fjernprint apply."), "", certificates...)
	return err
}
