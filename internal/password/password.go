// Package password hashes passwords with Argon2id, at OWASP's recommended cost.
package password

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"strings"

	"golang.org/x/crypto/argon2"
)

// The lengths that a password may have, in bytes.
const (
	MinLength = 12
	MaxLength = 256
)

const prefix = "$argon2id$v=19$m=19456,t=2,p=1$"

// turns bounds the memory that a flood of sign-ins can take.
var turns = make(chan struct{}, 4)

func derive(password string, salt []byte) string {
	turns <- struct{}{}
	defer func() { <-turns }()
	key := argon2.IDKey([]byte(password), salt, 2, 19456, 1, 32)
	return prefix + base64.RawStdEncoding.EncodeToString(salt) + "$" + base64.RawStdEncoding.EncodeToString(key)
}

// Acceptable reports whether a new password has an allowed length.
func Acceptable(password string) bool {
	return len(password) >= MinLength && len(password) <= MaxLength
}

// Hash returns a salted hash in PHC form.
func Hash(password string) string {
	salt := make([]byte, 16)
	_, _ = rand.Read(salt)
	return derive(password, salt)
}

// Matches reports whether hash is of password. An empty hash matches nothing, but takes as long.
func Matches(hash, password string) bool {
	encodedSalt, _, _ := strings.Cut(strings.TrimPrefix(hash, prefix), "$")
	salt, _ := base64.RawStdEncoding.DecodeString(encodedSalt)
	return subtle.ConstantTimeCompare([]byte(derive(password, salt)), []byte(hash)) == 1
}
