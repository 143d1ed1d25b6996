package sts

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/labstack/echo/v4"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fjernprint/fjernprint/internal/kombit"
)

const lifetimeLayout = "01/02/2006 15:04:05"

type object = map[string]any

func (s *Service) rest(c echo.Context) error  { return s.replyJSON(c, s.issueSAML) }
func (s *Service) oauth(c echo.Context) error { return s.replyJSON(c, s.issueJWT) }

func (s *Service) replyJSON(c echo.Context, issue func(echo.Context) (object, error)) error {
	reply, err := issue(c)
	if err != nil {
		r := s.explain(c.Request().Context(), err)
		return c.JSON(r.status, object{"error": r.code, "error_description": r.reason})
	}
	return c.JSON(http.StatusOK, reply)
}

func (s *Service) issueSAML(c echo.Context) (object, error) {
	ctx := c.Request().Context()
	caller, err := s.Certificate(c.Request())
	if err != nil {
		return nil, err
	}
	data, err := readBody(c)
	if err != nil {
		return nil, err
	}
	request, err := readJSON(data)
	if err != nil {
		return nil, err
	}
	request.Caller = caller
	claims, err := s.samlClaims(ctx, request)
	if err != nil {
		return nil, err
	}
	pair, err := s.Key(ctx)
	if err != nil {
		return nil, err
	}
	assertion, err := claims.Assertion(pair)
	return object{
		"TokenType": kombit.TokenType, "RequestType": kombit.RequestType, "KeyType": kombit.KeyType,
		"AppliesTo":              object{"EndpointReference": object{"Address": claims.Audience}},
		"RequestedSecurityToken": object{"Assertion": assertion},
		"Lifetime":               object{"Created": claims.From.UTC().Format(lifetimeLayout), "Expires": claims.Until.UTC().Format(lifetimeLayout)},
	}, err
}

func readJSON(data []byte) (*kombit.TokenRequest, error) {
	var r struct {
		TokenType, RequestType, KeyType string
		AnvenderKontekst                struct{ Cvr json.RawMessage } // a string or a number
		UseKey                          []byte
		AppliesTo                       struct{ EndpointReference struct{ Address string } }
		OnBehalfOf                      any
	}
	// PowerShell and .NET put a byte-order mark first.
	data, _, _ = transform.Bytes(textunicode.BOMOverride(transform.Nop), data)
	err := json.Unmarshal(data, &r)
	if wrong, is := errors.AsType[*json.UnmarshalTypeError](err); is {
		return nil, invalid("Forespørgslens %s kan ikke være %s", wrong.Field, wrong.Value)
	} else if err != nil {
		return nil, invalid("Forespørgslen er ikke JSON med UseKey i base64: %v", err)
	}
	return &kombit.TokenRequest{
		TokenType: r.TokenType, RequestType: r.RequestType, KeyType: r.KeyType, UseKey: r.UseKey,
		Audience: r.AppliesTo.EndpointReference.Address, CVR: strings.Trim(string(r.AnvenderKontekst.Cvr), `"`),
		OnBehalfOf: r.OnBehalfOf != nil && r.OnBehalfOf != "",
	}, nil
}

func (s *Service) issueJWT(c echo.Context) (object, error) {
	ctx := c.Request().Context()
	caller, err := s.Certificate(c.Request())
	if err != nil {
		return nil, err
	}
	data, err := readBody(c)
	if err != nil {
		return nil, err
	}
	audience, cvr, err := readForm(string(data))
	if err != nil {
		return nil, err
	}
	claims, err := s.claims(ctx, caller, audience, cvr)
	if err != nil {
		return nil, err
	}
	pair, err := s.Key(ctx)
	if err != nil {
		return nil, err
	}
	token, err := claims.JWT(pair)
	return object{"access_token": token, "token_type": "Holder-of-key", "expires_in": int64(claims.Until.Sub(claims.From) / time.Second)}, err
}

// readForm passes over client_id: the certificate says who calls, and the scope which service.
func readForm(body string) (audience, cvr string, err error) {
	form, err := url.ParseQuery(strings.TrimSpace(body))
	if err != nil || len(form["grant_type"]) > 1 || len(form["scope"]) > 1 {
		return "", "", invalid("Forespørgslen skal være application/x-www-form-urlencoded med ét grant_type og ét scope")
	}
	if form.Get("grant_type") != "client_credentials" {
		return "", "", &refusal{http.StatusBadRequest, "unsupported_grant_type", "grant_type skal være client_credentials"}
	}
	parts := strings.FieldsFunc(form.Get("scope"), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	scope := map[string]string{}
	for _, part := range parts {
		name, value, _ := strings.Cut(part, ":")
		scope[strings.ToLower(name)] = value
	}
	if audience, cvr = scope["entityid"], scope["anvenderkontekst"]; len(parts) != 2 || audience == "" || cvr == "" {
		return "", "", &refusal{http.StatusBadRequest, "invalid_scope", "scope skal være entityid:<service>,anvenderkontekst:<cvr>"}
	}
	return audience, cvr, nil
}
