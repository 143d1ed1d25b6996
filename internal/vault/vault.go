// Package vault encrypts documents and secrets with AES-256-GCM, under keys that are kept in a file.
package vault

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
)

// A sealed value is a header and the ciphertext. Each value has a key of its own, which the header
// holds under a key from the file, after that key's id and a salt. So a rotation changes only headers.
const (
	keySize    = 32
	idSize     = 8
	saltSize   = 24
	headerSize = idSize + saltSize + keySize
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

// Seal encrypts a value, for a bytea column of its own. The label says where it is stored, so that it
// cannot be moved to another row.
func (v *Vault) Seal(plain []byte, label string) []byte {
	own := newKey()
	aead := newAEAD(own)
	sealed := append(make([]byte, 0, headerSize+len(plain)+aead.Overhead()), v.wrap(own)...)
	return aead.Seal(sealed, make([]byte, aead.NonceSize()), plain, []byte(label)) //nolint:gosec // each key seals one value
}

// Open decrypts a value that was sealed with the same label. It overwrites sealed.
func (v *Vault) Open(sealed []byte, label string) ([]byte, error) {
	own, err := v.unwrap(sealed)
	if err != nil {
		return nil, err
	}
	aead, body := newAEAD(own), sealed[headerSize:]
	plain, err := aead.Open(body[:0], make([]byte, aead.NonceSize()), body, []byte(label))
	if err != nil {
		return nil, fmt.Errorf("decrypt %s: %w", label, err)
	}
	return plain, nil
}

// wrap returns the header for a value's own key.
func (v *Vault) wrap(own []byte) []byte {
	ring, salt := v.ring.Load(), newKey()[:saltSize]
	return slices.Concat(ring.current[:], salt, mask(ring.keys[ring.current], salt, own))
}

func (v *Vault) unwrap(sealed []byte) ([]byte, error) {
	if len(sealed) < headerSize {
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
	return mask(key, sealed[idSize:idSize+saltSize], sealed[idSize+saltSize:headerSize]), nil
}

// mask hides a value's own key, or brings it back. A changed header gives a wrong key, which GCM notices.
func mask(key, salt, own []byte) []byte {
	pad, _ := hkdf.Expand(sha256.New, key, string(salt), keySize)
	subtle.XORBytes(pad, pad, own)
	return pad
}

// newAEAD cannot fail: the key has a size that AES accepts.
func newAEAD(key []byte) cipher.AEAD {
	block, _ := aes.NewCipher(key)
	aead, _ := cipher.NewGCM(block)
	return aead
}
