package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	dp "github.com/fjernprint/fjernprint/internal/testenv/digitalposttest"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
	"github.com/fjernprint/fjernprint/log"
)

// mtlsProvider returns a provider's entry in the set-up file. Later settings win.
func mtlsProvider(t *testing.T, kind string, settings ...map[string]string) []byte {
	t.Helper()
	entry := map[string]string{"kind": kind}
	for name, content := range posttest.Certificates().Settings() {
		entry[name] = Write(t, name, []byte(content))
	}
	for _, more := range settings {
		maps.Copy(entry, more)
	}
	return Must(json.Marshal(entry))(t)
}

// receiptPusher returns a caller with a demo system's certificate, and the settings that let it push.
func receiptPusher(g *Gateway, system int) (*Caller, map[string]string) {
	c := g.System(system)
	c.Base = g.API + "/kvittering/" + posttest.CVR
	return c, map[string]string{"receipts": "push", "pusher": g.Certificate(system).Leaf.Subject.SerialNumber}
}

func memosAt(server *dp.Server, forsendelse string) (memos []string) {
	for _, l := range server.Letters() {
		if l.ID == forsendelse {
			memos = append(memos, l.MeMo)
		}
	}
	return memos
}

func TestDigitalPostDeliversOrFallsBackToPaper(t *testing.T) {
	t.Parallel()
	server, g := dp.Start(t), Demo(t)
	pusher, pushed := receiptPusher(g, 2)
	g.SetProviders("{digital: %s}", mtlsProvider(t, "digitalpost", server.Settings(), pushed))
	c := g.System(1)

	server.Next(dp.LookUp, posttest.Answer(http.StatusInternalServerError, Registered))
	ids := map[string]string{}
	for _, l := range []Letter{{ID: "delivered"}, {ID: "infected"}, {ID: "turns-exempt"}, {ID: "digital-only", Type: 3}, {ID: "exempt", To: Exempt}} {
		ids[l.ID] = c.Send(l)
	}
	receipt := func(id, status, code string) []byte {
		c.Await(id, log.AfleveretDigital)
		return dp.Receipt(memosAt(server, ids[id])[0], status, code)
	}
	stranger, _ := receiptPusher(g, 3)
	stranger.Do(http.MethodPost, "digital", receipt("delivered", "INVALID", "memo.invalid")).Refused(t, http.StatusForbidden, 1701)
	exempt := receipt("turns-exempt", "NOT_ALLOWED", "recipient.is.exempt")
	for _, body := range [][]byte{
		receipt("delivered", "COMPLETED", ""), receipt("infected", "INVALID", "memo.infected"),
		receipt("digital-only", "NOT_ALLOWED", "recipient.is.exempt"), exempt, exempt,
	} {
		pusher.Must(http.MethodPost, "digital", body)
	}

	c.Await("delivered", log.ModtagetDigital).Had(t, 20, 21, 1, 23)
	c.Final("infected").Failed(t, 1560, "memo.infected")
	c.Final("digital-only").Failed(t, 1231)
	paper, fallen := c.Await("exempt", log.ModtagetPostDanmark), c.Await("turns-exempt", log.ModtagetPostDanmark)
	fallen.Had(t, 20, 21, 1, 1, 1, 2, 4)
	if fallen.Owed != paper.Owed || paper.Owed == 0 {
		t.Errorf("the letter that fell back costs %d, and one that went on paper at once %d", fallen.Owed, paper.Owed)
	}
	if n := len(server.Letters()); n != 4 {
		t.Errorf("Digital Post got %d letters, want 4", n)
	}
	if report := g.MustCommand("doctor"); !strings.Contains(report, "digitalpost") || len(server.Letters()) != 4 {
		t.Errorf("doctor printed:\n%s", report)
	}
}

func TestDigitalPostLosesNoneAndRepeatsNone(t *testing.T) {
	t.Parallel()
	server, g := dp.Start(t), Demo(t)
	drill := outageDrill{
		Gateway: g, server: server.Server, send: dp.Send, lookUp: dp.LookUp,
		setUp: func(more map[string]string) {
			g.SetProviders("{digital: %s}", mtlsProvider(t, "digitalpost", server.Settings(), more))
		},
		memos: func(forsendelse string) []string { return memosAt(server, forsendelse) },
		report: func(memo string, final bool) {
			server.Queue(dp.Receipt(memo, map[bool]string{false: "RECEIVED", true: "COMPLETED"}[final], ""))
			Eventually(t, "the receipt to be pulled", func() bool { return server.Waiting() == 0 })
		},
	}
	drill.run(t)
}

// outageDrill takes digital letters through all that can go wrong with a provider that accepts repeats.
type outageDrill struct {
	*Gateway
	server       *posttest.Server
	send, lookUp string
	setUp        func(more map[string]string)
	memos        func(forsendelse string) []string // one for each time the provider took the letter
	report       func(memo string, final bool)     // returns when the gateway has stored the receipt

	t   *testing.T
	c   *Caller
	ids map[string]string
}

func (d *outageDrill) run(t *testing.T) {
	d.t, d.c, d.ids = t, d.System(1), map[string]string{}
	d.setUp(map[string]string{"patience": "1ms"})
	d.kill()
	d.badAnswers()
	d.timeout()
	for name, id := range d.ids {
		want := map[string]int{"settled-failed": 0, "resent": 2}
		if _, special := want[name]; !special {
			want[name] = 1
		}
		if memos := d.memos(id); len(memos) != want[name] || len(memos) == 2 && memos[0] != memos[1] {
			t.Errorf("the provider took %s as %v, want it %d times with one id", name, memos, want[name])
		}
		if name != "settled-failed" {
			d.c.Await(name, log.ModtagetDigital).Had(t, 20, 21, 1, 23)
		}
	}
}

// meet sends a letter, and waits until its requests have met the faults.
func (d *outageDrill) meet(name, step string, faults ...posttest.Fault) {
	before := d.server.Calls(step)
	d.server.Next(step, faults...)
	d.ids[name] = d.c.Send(Letter{ID: name})
	Eventually(d.t, "a call for "+name, func() bool { return d.server.Calls(step) >= before+max(len(faults), 1) })
}

func (d *outageDrill) taken(name string) string {
	Eventually(d.t, name+" to reach the provider", func() bool { return len(d.memos(d.ids[name])) > 0 })
	return d.memos(d.ids[name])[0]
}

// raised waits until the operator can decide on a letter.
func (d *outageDrill) raised(name, reason string) {
	line := regexp.MustCompile(fmt.Sprintf("%s .* %s .*resend", d.ids[name], reason))
	Eventually(d.t, name+" to be raised as "+reason, func() bool { return line.MatchString(d.MustCommand("attention")) })
}

func (d *outageDrill) kill() {
	d.meet("killed-after", d.send)
	d.c.Await("killed-after", log.AfleveretDigital)
	d.meet("killed-during", d.send, posttest.After(posttest.Hang))
	d.taken("killed-during")
	d.meet("killed-unseen", d.send, posttest.Hang)
	d.meet("killed-before", d.lookUp, posttest.Hang)
	d.Kill()
	d.Start()

	d.report(d.taken("killed-before"), true)
	d.raised("killed-after", "no-receipt")
	d.MustCommand("attention", "arrived", d.ids["killed-after"])
	d.raised("killed-during", "outcome-unknown")
	d.report(d.taken("killed-during"), true)
	d.raised("killed-unseen", "outcome-unknown")
	if memos := d.memos(d.ids["killed-unseen"]); len(memos) > 0 {
		d.t.Error("a letter in doubt was sent again without anyone's decision")
	}
	d.MustCommand("attention", "resend", d.ids["killed-unseen"])
	d.report(d.taken("killed-unseen"), true)
}

func (d *outageDrill) badAnswers() {
	answer := make(chan struct{})
	d.meet("early", d.send, posttest.After(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		select {
		case <-answer:
		case <-r.Context().Done():
		}
		w.WriteHeader(http.StatusBadGateway)
	}))
	early := d.taken("early")
	d.report(early, true)
	close(answer)
	d.report(early, true)
	d.report(early, false)
	d.report(uuid.NewString(), true)

	d.meet("throttled", d.send, posttest.Answer(http.StatusTooManyRequests, "", "Retry-After", "1"))
	d.report(d.taken("throttled"), true)

	d.meet("resent", d.send, posttest.After(posttest.Answer(http.StatusInternalServerError, "")))
	d.raised("resent", "outcome-unknown")
	d.MustCommand("attention", "resend", d.ids["resent"])
	d.c.Await("resent", log.AfleveretDigital)
	d.report(d.taken("resent"), true)

	d.meet("settled-failed", d.send, posttest.Answer(http.StatusServiceUnavailable, ""))
	d.raised("settled-failed", "outcome-unknown")
	d.MustCommand("attention", "failed", d.ids["settled-failed"])
	failed := d.c.Final("settled-failed")
	if failed.Failed(d.t, 1560); failed.Owed != 0 {
		d.t.Errorf("a letter that never left costs %d", failed.Owed)
	}
}

// timeout comes last, as a busy machine could make any other call miss so short a limit.
func (d *outageDrill) timeout() {
	d.setUp(map[string]string{"patience": "1ms", "timeout": "1s"})
	d.meet("timed-out", d.send, posttest.After(posttest.Hang))
	d.raised("timed-out", "outcome-unknown")
	d.report(d.taken("timed-out"), true)
}
