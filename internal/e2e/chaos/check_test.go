package chaos

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// poller follows the log as a case system does, and knows nothing but what its searches return.
type poller struct {
	mu   sync.Mutex
	seen map[string]log.Status
}

func startPoller(c *Caller) *poller {
	p, start := &poller{seen: map[string]log.Status{}}, time.Now().Add(-time.Minute)
	var running sync.WaitGroup
	running.Go(func() {
		for since := start; c.T.Context().Err() == nil; time.Sleep(250 * time.Millisecond) {
			if began, whole := p.poll(c, start, since); whole {
				since = began
			}
		}
	})
	c.T.Cleanup(running.Wait)
	return p
}

func (p *poller) poll(c *Caller, start, since time.Time) (began time.Time, whole bool) {
	for offset := 0; ; offset += log.PageSize {
		reply, err := c.Try(http.MethodPost, "log", XML(c.T, xsd.Element("TransaktionsLogForsendelserI", xsd.Element("TransaktionsLogForsendelseSoegeKriterie",
			xsd.Value("TransaktionsFilterStartDatoTid", danish.Stamp(start)), xsd.Value("StartIdentifikator", strconv.Itoa(offset)),
			xsd.Value("ForsendelseAendretDatoTid", danish.Stamp(since))))))
		if err != nil || reply.Status != http.StatusOK {
			return began, false
		}
		if offset == 0 {
			began, _ = http.ParseTime(reply.Header.Get("Date"))
		}
		p.mu.Lock()
		for _, item := range reply.XML.Children {
			p.seen[item.Get("AfsendelseIdentifikator")] = log.Status(item.Get("TransaktionsStatusKode"))
		}
		p.mu.Unlock()
		if len(reply.XML.Children) < log.PageSize {
			return began, true
		}
	}
}

func (p *poller) finals() map[string]log.Status {
	p.mu.Lock()
	defer p.mu.Unlock()
	finals := maps.Clone(p.seen)
	maps.DeleteFunc(finals, func(_ string, status log.Status) bool { return !IsFinal(status) })
	return finals
}

// operate does what the runbook says of an unknown outcome: ask the provider, and resend only what it lacks.
func (r *run) operate() (resent int) {
	listed := r.MustCommand("attention", "--limit", "10000")
	records, args := r.providers.records(), []string{"attention", "resend"}
	for line := range strings.Lines(listed) {
		if id := strings.Fields(line)[0]; strings.Contains(line, " outcome-unknown ") && strings.Contains(line, "resend") && records[id] == nil {
			args = append(args, id)
		}
	}
	if len(args) > 2 {
		r.MustCommand(args...)
	}
	return len(args) - 2
}

// check compares three records that were made apart: the senders', the poller's with the log, and the providers'.
func (r *run) check(p *poller) {
	resent, done, progressed := 0, 0, time.Now()
	for ; done < *letterCount && time.Since(progressed) < Patience; time.Sleep(time.Second) {
		resent += r.operate()
		if now := len(p.finals()); now > done {
			done, progressed = now, time.Now()
		}
	}
	polled, records := p.finals(), r.providers.records()
	var acknowledged, lost, doubled int
	for id, to := range r.acknowledged.Range {
		acknowledged++
		kanal, status, haendelser := "Digital Post", log.ModtagetDigital, []int{20, 21, 1, 23}
		if to == Exempt {
			kanal, status, haendelser = "Fysisk Post", log.ModtagetPostDanmark, []int{20, 21, 1, 2, 4}
		}
		l := r.caller.Log(fmt.Sprint(id))
		copies := records[l.ID]
		lost, doubled = lost+max(1-len(copies), 0), doubled+max(len(copies)-1, 0)
		if !slices.Equal(copies, []string{kanal}) || l.Status != status || polled[fmt.Sprint(id)] != status || !slices.Equal(l.Haendelser, haendelser) {
			r.t.Errorf("letter %s (%s): arrived by %q, is %s %v %s, and was polled as %q", id, l.ID, copies, l.Status, l.Haendelser, l.Tekst, polled[fmt.Sprint(id)])
		}
	}
	if acknowledged != *letterCount || len(records) != acknowledged {
		r.t.Errorf("%d letters were acknowledged, and the providers have %d", acknowledged, len(records))
	}
	r.t.Logf("chaos seed=%d letters=%d faults=%d lost=%d doubled=%d resent-by-operator=%d", *seed, acknowledged, *faultCount, lost, doubled, resent)
}
