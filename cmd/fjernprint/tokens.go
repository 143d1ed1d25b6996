package main

import (
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/kombit"
	"github.com/fjernprint/fjernprint/internal/kombit/sts"
	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
	"github.com/fjernprint/fjernprint/organisation/graphql"
	"github.com/fjernprint/fjernprint/server"
)

// tokenFlags say whose tokens the register believes, and what it signs with.
type tokenFlags struct {
	TrustTokenServices []string `placeholder:"FILE" help:"The signing certificates of outside token services, such as KOMBIT's."`
	TokenAudience      string   `default:"http://stoettesystemerne.dk/service/organisation/3" placeholder:"URI" help:"The audience that tokens must have (default: ${default})."`
	TokenURIs          []string `name:"token-uris" placeholder:"NAME=URI" help:"The URI of a role or data restriction in tokens, in place of its defaults."`

	NoTokenService       bool          `help:"Turn the built-in token service off, and believe none of its tokens."`
	TokenLifetime        time.Duration `default:"8h" help:"How long its tokens last."`
	TokenServiceCert     string        `placeholder:"FILE" help:"Its certificate and key, in PEM or PKCS#12 (default: a pair kept in the database)."`
	TokenServicePassword string        `placeholder:"TEXT" help:"The password of that PKCS#12 file."`

	ReplyCert     string `placeholder:"FILE" help:"The certificate and key that sign SOAP replies, in PEM or PKCS#12 (default: a pair kept in the database)."`
	ReplyPassword string `placeholder:"TEXT" help:"The password of that PKCS#12 file."`

	GraphQLRequireCert bool   `name:"graphql-require-cert" help:"Take a JWT only from the TLS certificate that it was issued to."`
	KLEFile            string `name:"kle-file" placeholder:"FILE" help:"CSV with the UUID, number and title of each KLE subject, for GraphQL."`
}

// mountTokens adds the built-in token service, the signing certificates and GraphQL to api, which must not be nil.
// It returns what the SOAP services need.
func (f tokenFlags) mountTokens(g *gateway, api *echo.Echo, options server.Options) (*kombit.Verifier, *kombit.Signer, error) {
	verifier, err := f.tokenVerifier(g)
	if err != nil {
		return nil, nil, err
	}
	replyKey, err := signingKey(g, "service", f.ReplyCert, f.ReplyPassword)
	if err != nil {
		return nil, nil, fmt.Errorf("--reply-cert: %w", err)
	}
	api.GET(kombit.ServiceCertificatePath, publishCertificate(replyKey))
	if verifier.BuiltIn != nil {
		api.GET(kombit.TokenServiceCertificatePath, publishCertificate(verifier.BuiltIn))
		service := &sts.Service{
			DB: g.pool, Key: verifier.BuiltIn, Audience: verifier.Audience, URIs: verifier.URIs, Lifetime: f.TokenLifetime,
			Certificate: options.Certificate, Verifier: options.Verifier, Logger: g.logger,
		}
		service.Mount(api)
	}
	err = graphql.Mount(api, graphql.Options{Pool: g.pool, Authenticate: f.byJWT(verifier, options), KLEFile: f.KLEFile, Logger: g.logger})
	return verifier, &kombit.Signer{Key: replyKey}, err
}

// byJWT lets a token in without a certificate unless told otherwise, as KOMBIT documents it as a bearer token.
func (f tokenFlags) byJWT(verifier *kombit.Verifier, options server.Options) func(*http.Request, string) (kombit.Rights, error) {
	return func(r *http.Request, token string) (kombit.Rights, error) {
		certificate, err := options.Certificate(r)
		if err != nil && f.GraphQLRequireCert {
			return kombit.Rights{}, fmt.Errorf("%w: %s", kombit.ErrRefused, fejl.From(err).Tekst)
		}
		return verifier.JWT(r.Context(), token, certificate)
	}
}

func (f tokenFlags) tokenVerifier(g *gateway) (_ *kombit.Verifier, err error) {
	switch {
	case f.NoTokenService && len(f.TrustTokenServices) == 0:
		return nil, errors.New("--no-token-service needs --trust-token-services, or no one could call the register")
	case f.TokenLifetime < time.Minute:
		return nil, errors.New("--token-lifetime must be at least 1m")
	case f.TokenAudience == "":
		return nil, errors.New("--token-audience cannot be empty")
	}
	verifier := &kombit.Verifier{Audience: f.TokenAudience}
	if verifier.URIs, err = kombit.ParseURIs(f.TokenURIs); err != nil {
		return nil, fmt.Errorf("--token-uris: %w", err)
	}
	for _, path := range f.TrustTokenServices {
		found, err := readCertificates(path)
		if err != nil {
			return nil, fmt.Errorf("--trust-token-services: %w", err)
		}
		for _, certificate := range found {
			if !xmlsig.StrongKey(certificate.PublicKey) {
				return nil, fmt.Errorf("--trust-token-services: %s: the key must be RSA, of 2048 to 8192 bits", path)
			}
			if time.Now().After(certificate.NotAfter) {
				g.logger.Warn("a token service's certificate has expired, so its tokens are refused", "file", path)
			}
		}
		verifier.Trusted = append(verifier.Trusted, found...)
	}
	if !f.NoTokenService {
		if verifier.BuiltIn, err = signingKey(g, "token-service", f.TokenServiceCert, f.TokenServicePassword); err != nil {
			return nil, fmt.Errorf("--token-service-cert: %w", err)
		}
	}
	return verifier, nil
}

func signingKey(g *gateway, name, file, password string) (kombit.Key, error) {
	if file == "" {
		return kombit.StoredKey(g.pool, g.vault, name), nil
	}
	pair, err := readKeyPair(file, "", password)
	if err != nil {
		return nil, err
	}
	return kombit.FixedKey(*pair)
}

func publishCertificate(key kombit.Key) echo.HandlerFunc {
	return func(c echo.Context) error {
		pair, err := key(c.Request().Context())
		if err != nil {
			return err
		}
		return c.Blob(http.StatusOK, "application/x-pem-file", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Leaf.Raw}))
	}
}
