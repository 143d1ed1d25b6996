package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// OS2syncConfig says where the gateway is, and which authority's users and units are meant.
type OS2syncConfig struct {
	// URL is the gateway's address without /api. Plain HTTP is for loopback only.
	URL    string
	APIKey string
	// CVR is needed only with a key that belongs to several authorities.
	CVR string
	// RootCAs and RetryFor are as in Config.
	RootCAs  *x509.CertPool
	RetryFor time.Duration
}

// OS2sync maintains users and units. It is safe for concurrent use.
//
// An update or a delete returns when it is queued, and a read shows the register, so a change shows a moment later.
// An error that matches ErrTemporary is worth another try; any other is permanent.
type OS2sync struct {
	caller
	transport *http.Transport
	query     string
}

// NewOS2sync checks a configuration. It makes no request.
func NewOS2sync(config OS2syncConfig) (*OS2sync, error) {
	base, err := parseBase(config.URL)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: config.RootCAs, MinVersion: tls.VersionTLS12},
		TLSHandshakeTimeout: 15 * time.Second, IdleConnTimeout: time.Minute, MaxIdleConnsPerHost: 32,
	}
	return &OS2sync{transport: transport, caller: caller{
		base: base.JoinPath("api").String() + "/", roundTripper: transport, retryFor: cmp.Or(config.RetryFor, defaultRetryFor),
		authorize: func(r *http.Request) error {
			for name, value := range map[string]string{"ApiKey": config.APIKey, "Cvr": config.CVR, "Content-Type": "application/json"} {
				if value != "" {
					r.Header.Set(name, value)
				}
			}
			return nil
		},
	}}, nil
}

// Close closes idle connections. The client can still be used.
func (s *OS2sync) Close() { s.transport.CloseIdleConnections() }

// WithPriority returns a client whose changes are queued at a priority. The default is 10, and lower goes first.
func (s *OS2sync) WithPriority(priority int) *OS2sync {
	urgent := *s
	urgent.query = "?priority=" + strconv.Itoa(priority)
	return &urgent
}

// UpdateUser creates a user, or makes it as given: what is left empty is removed. It also revives a deleted user.
func (s *OS2sync) UpdateUser(ctx context.Context, u User) error {
	return s.call(ctx, http.MethodPost, "user"+s.query, u, nil)
}

// ReadUser returns a user, active or not. One that is unknown or passivated gives ErrNotFound.
func (s *OS2sync) ReadUser(ctx context.Context, id string) (u User, err error) {
	err = s.call(ctx, http.MethodGet, "user/"+url.PathEscape(id), nil, &u)
	return u, err
}

// DeleteUser makes a user inactive and ends its positions. An unknown one is no error.
func (s *OS2sync) DeleteUser(ctx context.Context, id string) error {
	return s.call(ctx, http.MethodDelete, "user/"+url.PathEscape(id)+s.query, nil, nil)
}

// UpdateOrgUnit is UpdateUser for a unit.
func (s *OS2sync) UpdateOrgUnit(ctx context.Context, u OrgUnit) error {
	return s.call(ctx, http.MethodPost, "orgUnit"+s.query, u, nil)
}

// ReadOrgUnit is ReadUser for a unit.
func (s *OS2sync) ReadOrgUnit(ctx context.Context, id string) (u OrgUnit, err error) {
	err = s.call(ctx, http.MethodGet, "orgUnit/"+url.PathEscape(id), nil, &u)
	return u, err
}

// DeleteOrgUnit makes a unit inactive and takes it out of the tree. An unknown one is no error.
func (s *OS2sync) DeleteOrgUnit(ctx context.Context, id string) error {
	return s.call(ctx, http.MethodDelete, "orgUnit/"+url.PathEscape(id)+s.query, nil, nil)
}

func (s *OS2sync) call(ctx context.Context, method, path string, in, out any) (err error) {
	r := request{method: method, path: path}
	if in != nil {
		if r.body, err = json.Marshal(in); err != nil {
			return invalid("%v", err)
		}
	}
	answer, err := s.do(ctx, r)
	if refused, is := errors.AsType[*Error](err); is && refused.Kode == 0 {
		switch {
		case refused.HTTPStatus == http.StatusNotFound && len(answer.body) == 0:
			refused.cause = ErrNotFound
		case refused.HTTPStatus == http.StatusBadRequest: // the text names a field, and quotes no value
			refused.Tekst = fmt.Sprintf("%.300s", answer.body)
			refused.cause = errors.New(refused.Tekst)
		}
	}
	if err != nil || out == nil {
		return err
	}
	if err := json.Unmarshal(answer.body, out); err != nil {
		return unreadable(err)
	}
	return nil
}
