package oces

import (
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// publisher is a CA with a distribution point on loopback, and a verifier whose clock the test moves.
type publisher struct {
	ca       *Issued
	verifier *Verifier
	url      string
	list     atomic.Pointer[[]byte] // nil while the server is failing
	fetches  atomic.Int32
	ahead    atomic.Int64
}

func newPublisher(t *testing.T, trust Trust) *publisher {
	p := &publisher{ca: authority(t, "Rod")}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		p.fetches.Add(1)
		if list := p.list.Load(); list != nil {
			_, _ = w.Write(*list)
		} else {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	t.Cleanup(server.Close)
	p.url, p.verifier = server.URL, verifier(trust, p.ca)
	p.verifier.now = p.now
	return p
}

func (p *publisher) now() time.Time { return time.Now().Add(time.Duration(p.ahead.Load())) }

// pass moves the clock, once no download is under way.
func (p *publisher) pass(d time.Duration) {
	for _, stored := range p.verifier.lists.Range {
		source, _ := stored.(*listSource)
		source.mu.Lock()
		loading := source.loading
		source.mu.Unlock()
		if loading != nil {
			<-loading
		}
	}
	p.ahead.Add(int64(d))
}

func (p *publisher) distributes(c *x509.Certificate) { c.CRLDistributionPoints = []string{p.url} }

func (p *publisher) publish(t *testing.T, life time.Duration, revoked ...*x509.Certificate) *[]byte {
	t.Helper()
	list := Must(p.ca.CRL(p.now(), p.now().Add(life), revoked...))(t)
	p.list.Store(&list)
	return &list
}

func TestOneDownloadServesEveryCallerUntilItIsDue(t *testing.T) {
	p := newPublisher(t, Trust{})
	good, bad := system(t, p.ca, p.distributes), system(t, p.ca, p.distributes)
	before := p.publish(t, 12*time.Hour, bad)
	var callers sync.WaitGroup
	for range 20 {
		callers.Go(func() { wantVerdict(t, p.verifier, accepted, good) })
		callers.Go(func() { wantVerdict(t, p.verifier, 1702, bad) })
	}
	callers.Wait()
	if n := p.fetches.Load(); n != 1 {
		t.Errorf("%d downloads", n)
	}

	p.pass(refetchAfter)
	p.publish(t, 12*time.Hour, bad, good)
	wantVerdict(t, p.verifier, accepted, good) // nobody waits while the list in hand is current
	p.pass(0)
	wantVerdict(t, p.verifier, 1702, good)

	p.list.Store(before)
	p.pass(refetchAfter)
	wantVerdict(t, p.verifier, 1702, good)
	p.pass(0)
	wantVerdict(t, p.verifier, 1702, good) // the older list was fetched, and not believed
	if n := p.fetches.Load(); n != 3 {
		t.Errorf("%d downloads", n)
	}
}

func TestAListThatExpiresIsReplacedAtOnce(t *testing.T) {
	p := newPublisher(t, Trust{})
	leaf := system(t, p.ca, p.distributes)
	p.publish(t, time.Minute)
	wantVerdict(t, p.verifier, accepted, leaf)
	p.pass(2 * time.Minute)
	p.publish(t, time.Hour)
	wantVerdict(t, p.verifier, accepted, leaf)
}

func TestAStaleListLastsForTheGrace(t *testing.T) {
	p := newPublisher(t, Trust{Grace: 24 * time.Hour})
	good, bad := system(t, p.ca, p.distributes), system(t, p.ca, p.distributes)
	wantVerdict(t, p.verifier, 1703, good) // no list was ever had
	p.publish(t, time.Hour, bad)
	p.pass(retryAfter)
	wantVerdict(t, p.verifier, accepted, good)

	p.list.Store(nil)
	p.pass(24 * time.Hour)
	wantVerdict(t, p.verifier, accepted, good)
	p.pass(2 * time.Hour)
	wantVerdict(t, p.verifier, 1703, good)
	wantVerdict(t, p.verifier, 1702, bad)

	p.pass(retryAfter)
	p.publish(t, time.Hour)
	wantVerdict(t, p.verifier, 1702, bad)
	p.pass(0)
	wantVerdict(t, p.verifier, accepted, good)
}

func TestAllowStaleStillRefusesTheRevoked(t *testing.T) {
	p := newPublisher(t, Trust{AllowStale: true})
	good, bad := system(t, p.ca, p.distributes), system(t, p.ca, p.distributes)
	wantVerdict(t, p.verifier, accepted, good)
	p.publish(t, time.Hour, bad)
	p.pass(48 * time.Hour)
	wantVerdict(t, p.verifier, accepted, good)
	wantVerdict(t, p.verifier, 1702, bad)
}

func TestAListFromAnotherKeyIsNoList(t *testing.T) {
	p := newPublisher(t, Trust{})
	forged := Must(authority(t, "Rod").CRL(time.Now(), time.Now().Add(time.Hour)))(t)
	p.list.Store(&forged)
	wantVerdict(t, p.verifier, 1703, system(t, p.ca, p.distributes))
}

func TestAnUntrustedCertificateCausesNoDownload(t *testing.T) {
	p := newPublisher(t, Trust{})
	wantVerdict(t, p.verifier, 1703, system(t, authority(t, "Fremmed"), p.distributes))
	if n := p.fetches.Load(); n != 0 {
		t.Errorf("%d downloads", n)
	}
}

func TestARevokedIssuingCATakesItsCertificatesAlong(t *testing.T) {
	p := newPublisher(t, Trust{})
	template := AuthorityTemplate("Udstedende")
	p.distributes(template)
	issuing := Must(Issue(template, p.ca))(t)
	p.publish(t, time.Hour, issuing.Certificate)
	wantVerdict(t, verifier(Trust{}, p.ca, issuing), 1702, system(t, issuing))
}

func TestAFileTakesThePlaceOfTheDownload(t *testing.T) {
	path := Write(t, "ca.crl", nil)
	p := newPublisher(t, Trust{CRLFiles: []string{path}})
	leaf := system(t, p.ca, p.distributes)
	OK(t, os.WriteFile(path, *p.publish(t, time.Hour), 0o600))
	wantVerdict(t, p.verifier, accepted, leaf)

	p.pass(rereadAfter)
	OK(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: *p.publish(t, time.Hour, leaf)}), 0o600))
	OK(t, os.Chtimes(path, p.now(), p.now()))
	wantVerdict(t, p.verifier, 1702, leaf)
	wantVerdict(t, p.verifier, accepted, system(t, p.ca, p.distributes, serial(leaf.Subject.SerialNumber))) // its replacement
	if n := p.fetches.Load(); n != 0 {
		t.Errorf("%d downloads", n)
	}

	other := authority(t, "Anden")
	wantVerdict(t, verifier(Trust{CRLFiles: []string{path}}, other), accepted, system(t, other))
	wantVerdict(t, verifier(Trust{CRLFiles: []string{path + ".missing"}}, other), 1703, system(t, other))
}
