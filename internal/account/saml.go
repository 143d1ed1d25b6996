package account

import (
	"bytes"
	"cmp"
	"context"
	"crypto"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/crewjam/saml"
	"github.com/google/uuid"
	dsig "github.com/russellhaering/goxmldsig"
)

const (
	samlRequestTime = 15 * time.Minute
	samlResultTime  = time.Minute
	// samlPerAddress bounds the rows that a stranger can make, and lets a town hall behind one address start its day.
	samlPerAddress = 3000
)

// The refusals of a SAML response.
var (
	ErrBadResponse = errors.New("the identity provider's response was refused")
	ErrNoRole      = errors.New("the user has no role, or is disabled")
)

// SAML is the portal as one authority's service provider.
//
// The response comes in a cross-site POST, which carries no cookie. So Accept only hands that browser a
// code, and Finish signs it in if it has both the code and the cookie that it had at Start.
type SAML struct {
	store    *Store
	cvr      string
	settings *IdentityProvider
	provider *saml.ServiceProvider
}

// SAML returns the service provider whose addresses lie under base.
func (s *Store) SAML(ctx context.Context, cvr string, base *url.URL) (*SAML, error) {
	settings, err := s.IdentityProvider(ctx, cvr)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair([]byte(settings.KeyPair), []byte(settings.KeyPair))
	if err != nil {
		return nil, err
	}
	key, _ := pair.PrivateKey.(crypto.Signer)
	provider := &saml.ServiceProvider{
		Key: key, Certificate: pair.Leaf, SignatureMethod: dsig.RSASHA256SignatureMethod,
		MetadataURL: *base.JoinPath("metadata"), AcsURL: *base.JoinPath("acs"), MetadataOmitValidUntil: true,
		AuthnNameIDFormat: saml.PersistentNameIDFormat, AssertionConsumerServiceBindings: []string{saml.HTTPPostBinding},
	}
	if settings.Metadata != "" {
		provider.IDPMetadata, err = settings.Entity()
	}
	return &SAML{s, cvr, settings, provider}, err
}

// Metadata returns what the identity provider must know of the portal.
func (s *SAML) Metadata() *saml.EntityDescriptor { return s.provider.Metadata() }

// Start returns where to send a browser, which is known by a secret of its own.
func (s *SAML) Start(ctx context.Context, browser, address string) (*url.URL, error) {
	if s.provider.IDPMetadata == nil {
		return nil, ErrNotFound
	}
	if err := s.store.attempt(ctx, digest("saml", network(address)), samlPerAddress); err != nil {
		return nil, err
	}
	request, err := s.provider.MakeAuthenticationRequest(s.provider.GetSSOBindingLocation(saml.HTTPRedirectBinding), saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	if err != nil {
		return nil, err
	}
	if err := s.store.keep(ctx, forSAMLRequest, s.cvr+request.ID, nil, digest(browser), samlRequestTime); err != nil {
		return nil, err
	}
	return request.Redirect(request.ID, s.provider)
}

// Accept checks the response to the request that relayState names, which can be answered once, and returns a code for Finish.
func (s *SAML) Accept(ctx context.Context, response []byte, relayState string) (code string, err error) {
	_, browser, err := s.store.take(ctx, forSAMLRequest, s.cvr+relayState)
	if errors.Is(err, ErrNotFound) || s.provider.IDPMetadata == nil {
		return "", fmt.Errorf("%w: it answers no request that is open", ErrBadResponse)
	} else if err != nil {
		return "", err
	}
	assertion, err := s.provider.ParseXMLResponse(response, []string{relayState}, s.provider.AcsURL)
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		err = invalid.PrivateErr
	}
	if err != nil {
		return "", fmt.Errorf("%w: %w", ErrBadResponse, err)
	}
	u, err := s.user(ctx, assertion)
	if err != nil {
		return "", err
	}
	code = rand.Text()
	return code, s.store.keep(ctx, forSAMLResult, code, &u.ID, browser, samlResultTime)
}

// FinishSAML returns the user that a code from Accept stands for, if this is the browser that started.
func (s *Store) FinishSAML(ctx context.Context, code, browser string) (*User, error) {
	id, started, err := s.take(ctx, forSAMLResult, code)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(started, digest(browser)) {
		return nil, ErrNotFound
	}
	return s.enabled(ctx, *id)
}

// user makes or updates the user that an assertion is about.
func (s *SAML) user(ctx context.Context, assertion *saml.Assertion) (*User, error) {
	id := assertion.Subject.NameID
	// A transient id would make a new user each time, who could be neither disabled nor traced.
	if id == nil || strings.TrimSpace(id.Value) == "" || len(id.Value) > 1000 || id.Format == string(saml.TransientNameIDFormat) {
		return nil, fmt.Errorf("%w: it has no lasting NameID", ErrBadResponse)
	}
	u, err := s.store.one(ctx, `SELECT `+userColumns+` FROM account WHERE myndighed = $1 AND subject = $2 AND subject <> ''`, s.cvr, id.Value)
	if errors.Is(err, ErrNotFound) {
		u = &User{CVR: s.cvr, Subject: id.Value}
	} else if err != nil {
		return nil, err
	}
	name := strings.Join(strings.Fields(cmp.Or(cmp.Or(attribute(assertion, s.settings.NameAttribute)...), id.Value)), " ")
	u.Name, u.Groups = strings.ToValidUTF8(name[:min(len(name), 200)], ""), attribute(assertion, s.settings.GroupAttribute)
	switch {
	case u.Disabled:
		return nil, ErrNoRole
	case u.InAny(s.settings.Administrators):
		u.Role = Administrator
	case u.InAny(s.settings.Senders):
		u.Role = Sender
	case u.InAny(s.settings.Readers):
		u.Role = Reader
	default:
		return nil, errors.Join(ErrNoRole, s.store.endAll(ctx, u.ID))
	}
	return u, s.store.Save(ctx, u)
}

func (s *Store) endAll(ctx context.Context, user uuid.UUID) error {
	_, err := s.db.Exec(ctx, `DELETE FROM account_token WHERE account = $1`, user)
	return err
}

func attribute(assertion *saml.Assertion, name string) (values []string) {
	for _, statement := range assertion.AttributeStatements {
		for _, a := range statement.Attributes {
			for _, value := range a.Values {
				if text := strings.TrimSpace(value.Value); name != "" && text != "" && (a.Name == name || a.FriendlyName == name) {
					values = append(values, text)
				}
			}
		}
	}
	return values
}
