package oces

import (
	"bytes"
	"context"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fjernprint/fjernprint/internal/fejl"
)

const (
	maxListBytes = 64 << 20
	refetchAfter = 15 * time.Minute
	retryAfter   = 30 * time.Second
	rereadAfter  = 2 * time.Second // a file
)

var errOtherIssuer = errors.New("the CRL is from another issuer")

type revocationList struct {
	thisUpdate, nextUpdate time.Time
	revoked                map[string]bool
}

func (l *revocationList) expired(now time.Time) bool {
	return !l.nextUpdate.IsZero() && now.After(l.nextUpdate)
}

// listSource is one issuer's CRL from one place, as last loaded.
type listSource struct {
	mu       sync.Mutex
	list     *revocationList
	err      error
	due      time.Time
	loading  chan struct{}
	modified time.Time // of a file; only the loading goroutine uses it
}

func (v *Verifier) checkRevocation(ctx context.Context, c, issuer *x509.Certificate) error {
	var newest *revocationList
	expected := false
	for _, place := range slices.Concat(v.trust.CRLFiles, c.CRLDistributionPoints) {
		isFile := slices.Contains(v.trust.CRLFiles, place)
		if !isFile && (newest != nil || !strings.HasPrefix(place, "http")) {
			continue
		}
		list, err := v.list(ctx, place, isFile, issuer)
		expected = expected || !isFile || !errors.Is(err, errOtherIssuer)
		if list != nil && (newest == nil || list.thisUpdate.After(newest.thisUpdate)) {
			newest = list
		}
	}
	switch {
	case newest != nil && newest.revoked[c.SerialNumber.String()]:
		return fejl.Revoked.With("%q", c.Subject.CommonName)
	case !expected && len(c.CRLDistributionPoints) == 0, v.trust.AllowStale:
		return nil
	case newest == nil || newest.expired(v.now().Add(-v.trust.Grace)):
		return fejl.BadCertificate.With("spærrelisten fra %q er forældet eller kan ikke hentes", issuer.Subject.CommonName)
	}
	return nil
}

// list returns the CRL as last loaded. A download that is due runs in the background while the old list is current.
func (v *Verifier) list(ctx context.Context, place string, isFile bool, issuer *x509.Certificate) (*revocationList, error) {
	stored, _ := v.lists.LoadOrStore([2]string{place, string(issuer.RawSubjectPublicKeyInfo)}, &listSource{})
	source, _ := stored.(*listSource)
	source.mu.Lock()
	defer source.mu.Unlock()
	if source.loading == nil && !v.now().Before(source.due) {
		source.loading = make(chan struct{})
		go v.load(context.WithoutCancel(ctx), source, place, isFile, issuer)
	}
	outdated := source.list == nil || source.err == nil && source.list.expired(v.now())
	if loading := source.loading; loading != nil && (isFile || outdated) {
		source.mu.Unlock()
		select {
		case <-loading:
		case <-ctx.Done():
		}
		source.mu.Lock()
	}
	return source.list, source.err
}

func (v *Verifier) load(ctx context.Context, source *listSource, place string, isFile bool, issuer *x509.Certificate) {
	var data []byte
	var err error
	wait, unchanged := refetchAfter, false
	if isFile {
		wait = rereadAfter
		data, unchanged, err = source.read(place)
	} else {
		data, err = v.fetch(ctx, place)
	}
	var list *revocationList
	if err == nil && !unchanged {
		list, err = parseList(data, issuer)
	}

	source.mu.Lock()
	defer source.mu.Unlock()
	if !unchanged {
		source.err = err
		// An older list could be a replay that hides a revocation.
		if list != nil && (source.list == nil || !list.thisUpdate.Before(source.list.thisUpdate)) {
			source.list = list
		}
		if !errors.Is(err, errOtherIssuer) && (err != nil || list.expired(v.now())) {
			v.logger.Warn("no current CRL", "from", place, "error", err)
			wait = min(wait, retryAfter)
		}
	}
	now := v.now()
	source.due = now.Add(wait)
	if held := source.list; held != nil && !held.expired(now) && held.expired(source.due) {
		source.due = held.nextUpdate // or callers would be refused while its successor is there to be had
	}
	close(source.loading)
	source.loading = nil
}

func (s *listSource) read(path string) (data []byte, unchanged bool, err error) {
	info, err := os.Stat(path)
	if err != nil {
		s.modified = time.Time{}
		return nil, false, err
	}
	if info.ModTime().Equal(s.modified) {
		return nil, true, nil
	}
	if data, err = os.ReadFile(path); err == nil {
		s.modified = info.ModTime()
	}
	return data, false, err
}

// fetch gets a URL that a trusted issuer has signed into a certificate.
func (v *Verifier) fetch(ctx context.Context, url string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := v.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("HTTP %d", response.StatusCode)
	}
	return io.ReadAll(io.LimitReader(response.Body, maxListBytes))
}

func parseList(data []byte, issuer *x509.Certificate) (*revocationList, error) {
	if block, _ := pem.Decode(withoutMark(data)); block != nil {
		data = block.Bytes
	}
	parsed, err := x509.ParseRevocationList(data)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(parsed.RawIssuer, issuer.RawSubject) {
		return nil, errOtherIssuer
	}
	if err := parsed.CheckSignatureFrom(issuer); err != nil {
		return nil, err
	}
	list := &revocationList{thisUpdate: parsed.ThisUpdate, nextUpdate: parsed.NextUpdate, revoked: map[string]bool{}}
	for _, entry := range parsed.RevokedCertificateEntries {
		list.revoked[entry.SerialNumber.String()] = true
	}
	return list, nil
}
