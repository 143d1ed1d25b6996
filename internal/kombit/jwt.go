package kombit

import (
	"context"
	"crypto/sha1" //nolint:gosec // x5t is defined so, and only names the key
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"
)

const maxJWTBytes = 64 << 10

// ErrRefused is wrapped by the reasons, in Danish, for which a JWT is not accepted.
var ErrRefused = errors.New("adgang nægtet")

type privilegeGroups struct {
	Groups []Privilege `json:"privilegegroups"`
}

type jwtClaims struct {
	jwt.RegisteredClaims
	CVR          string          `json:"cvr"`
	Privileges   json.RawMessage `json:"priv"`
	Confirmation struct {
		Thumbprint string `json:"x5t#S256"`
	} `json:"cnf"`
}

// JWT returns the claims as a token in KOMBIT's shape, signed by issuer.
func (c Claims) JWT(issuer *tls.Certificate) (string, error) {
	privileges, err := json.Marshal(privilegeGroups{c.Privileges})
	if err != nil {
		return "", err
	}
	token := jwt.NewWithClaims(jwt.SigningMethodPS256, jwt.MapClaims{
		"iss": c.Issuer, "aud": c.Audience, "sub": holderName(c.Holder), "jti": uuid.NewString(),
		"iat": c.From.Unix(), "nbf": c.From.Unix(), "exp": c.Until.Unix(), "cvr": c.CVR, "spec_ver": "1.0",
		"cnf": map[string]string{"x5t#S256": thumbprint(c.Holder)}, "priv": base64.StdEncoding.EncodeToString(privileges),
	})
	sum := sha1.Sum(issuer.Leaf.Raw) //nolint:gosec // as at the import
	token.Header["kid"], token.Header["x5t"] = fmt.Sprintf("%X", sum), base64.RawURLEncoding.EncodeToString(sum[:])
	return token.SignedString(issuer.PrivateKey)
}

func thumbprint(c *x509.Certificate) string {
	sum := sha256.Sum256(c.Raw)
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// JWT accepts a PS256 token from a trusted token service. Unless presented is nil, the token must have been issued
// to that certificate. A refusal wraps ErrRefused. Any other error is ours.
func (v *Verifier) JWT(ctx context.Context, token string, presented *x509.Certificate) (Rights, error) {
	issuers, err := v.issuers(ctx, time.Now())
	if err != nil {
		return Rights{}, err
	}
	rights, err := v.readJWT(token, issuers, presented)
	if err != nil {
		return Rights{}, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return rights, nil
}

func (v *Verifier) readJWT(token string, issuers []*x509.Certificate, presented *x509.Certificate) (Rights, error) {
	if len(token) > maxJWTBytes {
		return Rights{}, errors.New("tokenet er større end 64 KiB")
	}
	var keys jwt.VerificationKeySet
	for _, issuer := range issuers {
		keys.Keys = append(keys.Keys, issuer.PublicKey)
	}
	var claims jwtClaims
	_, err := jwt.ParseWithClaims(token, &claims, func(*jwt.Token) (any, error) { return keys, nil },
		jwt.WithValidMethods([]string{"PS256"}), jwt.WithAudience(v.Audience), jwt.WithExpirationRequired(), jwt.WithLeeway(skew))
	switch {
	case errors.Is(err, jwt.ErrTokenMalformed):
		return Rights{}, errors.New("tokenet er ikke et JWT")
	case errors.Is(err, jwt.ErrTokenExpired):
		return Rights{}, errors.New("tokenet er udløbet")
	case errors.Is(err, jwt.ErrTokenNotValidYet):
		return Rights{}, errors.New("tokenet er endnu ikke gyldigt")
	case errors.Is(err, jwt.ErrTokenInvalidAudience):
		return Rights{}, errAudience
	case errors.Is(err, jwt.ErrTokenInvalidClaims):
		return Rights{}, errors.New("tokenet mangler aud eller exp")
	case err != nil:
		return Rights{}, errUntrusted
	case !ValidCVR(claims.CVR):
		return Rights{}, errors.New("tokenet skal have et cvr på otte cifre")
	case presented != nil && strings.TrimRight(claims.Confirmation.Thumbprint, "=") != thumbprint(presented):
		return Rights{}, errors.New("tokenet er udstedt til et andet certifikat")
	}
	privileges, err := readPrivilegeGroups(claims.Privileges)
	if err != nil {
		return Rights{}, errors.New("tokenets priv kan ikke læses")
	}
	return v.URIs.rights(claims.CVR, claims.Subject, privileges), nil
}

// readPrivilegeGroups takes KOMBIT's base64 string, and the plain object of the OIO JWT profile.
func readPrivilegeGroups(claim []byte) (_ []Privilege, err error) {
	var encoded string
	if json.Unmarshal(claim, &encoded) == nil {
		if claim, err = base64.RawStdEncoding.DecodeString(strings.NewReplacer("-", "+", "_", "/", "=", "").Replace(encoded)); err != nil {
			return nil, err
		}
	}
	var groups privilegeGroups
	if len(claim) > 0 {
		err = json.Unmarshal(claim, &groups)
	}
	return groups.Groups, err
}
