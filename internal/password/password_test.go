package password

import (
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/crypto/argon2"
)

const secret = "rødgrød med fløde"

func TestOnlyThePasswordMatchesItsHash(t *testing.T) {
	hash := Hash(secret)
	if !Matches(hash, secret) || hash == Hash(secret) {
		t.Errorf("%s does not match, or has no salt", hash)
	}
	for _, c := range [][2]string{{hash, secret + " "}, {hash, ""}, {hash, hash}, {"", ""}, {secret, secret}, {hash[:len(hash)-1], secret}} {
		if Matches(c[0], c[1]) {
			t.Errorf("%q matches %q", c[1], c[0])
		}
	}
}

func TestAHashStatesTheCostThatItWasMadeWith(t *testing.T) {
	var memory, passes uint32
	var lanes uint8
	var rest string
	if _, err := fmt.Sscanf(Hash(secret), "$argon2id$v=19$m=%d,t=%d,p=%d$%s", &memory, &passes, &lanes, &rest); err != nil {
		t.Fatal(err)
	}
	encodedSalt, key, _ := strings.Cut(rest, "$")
	salt, _ := base64.RawStdEncoding.DecodeString(encodedSalt)
	if want := base64.RawStdEncoding.EncodeToString(argon2.IDKey([]byte(secret), salt, passes, memory, lanes, 32)); key != want || len(salt) < 16 {
		t.Errorf("got %s, want the key %s", rest, want)
	}
}

func TestAcceptableLengths(t *testing.T) {
	for length, want := range map[int]bool{0: false, 11: false, 12: true, 256: true, 257: false} {
		if Acceptable(strings.Repeat("a", length)) != want {
			t.Errorf("%d bytes: want %v", length, want)
		}
	}
}
