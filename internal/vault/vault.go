// Package vault encrypts documents and secrets with AES-256-GCM, under keys that are kept in a file.
package vault

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync/atomic"
)

// A sealed value is the key's id, a salt, and the ciphertext. The salt gives each value a key of its
// own, so there is no limit to how many one key may seal.
const (
	keySize  = 32
	idSize   = 8
	saltSize = 24
)

type keyID [idSize]byte

func idOf(key []byte) keyID {
	sum := sha256.Sum256(append([]byte("fjernprint key id "), key...))
	return keyID(sum[:idSize])
}

type keyring struct {
	keys    map[keyID][]byte
	current keyID
}

// Vault seals and opens values. It is safe for concurrent use.
type Vault struct {
	path string
	ring atomic.Pointer[keyring]
}

// Seal encrypts a value. The label says where it is stored, so that it cannot be moved to another row.
func (v *Vault) Seal(plain []byte, label string) []byte {
	ring := v.ring.Load()
	sealed := make([]byte, idSize+saltSize, idSize+saltSize+len(plain)+aes.BlockSize)
	copy(sealed, ring.current[:])
	_, _ = rand.Read(sealed[idSize:])
	aead := derive(ring.keys[ring.current], sealed[idSize:])
	return aead.Seal(sealed, make([]byte, aead.NonceSize()), plain, []byte(label)) //nolint:gosec // each derived key seals one value
}

// Open decrypts a value that was sealed with the same label. It overwrites sealed.
func (v *Vault) Open(sealed []byte, label string) ([]byte, error) {
	if len(sealed) < idSize+saltSize {
		return nil, errors.New("a sealed value is cut short")
	}
	id := keyID(sealed[:idSize])
	key := v.ring.Load().keys[id]
	if key == nil {
		// Another process may have a newer key than this one has noticed.
		keys, err := readKeys(v.path)
		if key = keys[id]; key == nil {
			return nil, errors.Join(fmt.Errorf("key %x is not in %s", id, v.path), err)
		}
	}
	aead, body := derive(key, sealed[idSize:idSize+saltSize]), sealed[idSize+saltSize:]
	plain, err := aead.Open(body[:0], make([]byte, aead.NonceSize()), body, []byte(label))
	if err != nil {
		return nil, fmt.Errorf("decrypt %s: %w", label, err)
	}
	return plain, nil
}

// derive cannot fail: the sizes are constants that the algorithms accept.
func derive(key, salt []byte) cipher.AEAD {
	derived, _ := hkdf.Expand(sha256.New, key, string(salt), keySize)
	block, _ := aes.NewCipher(derived)
	aead, _ := cipher.NewGCM(block)
	return aead
}
