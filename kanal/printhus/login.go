package printhus

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/kanal"
)

func openRemote(c kanal.Config, ps *rule.Problems) *remote {
	u, err := url.Parse(c.Text("url"))
	if err != nil || u.Scheme != "sftp" || u.Hostname() == "" || u.User.Username() == "" || u.RawQuery+u.Fragment != "" {
		ps.Add("url", "must be like sftp://user@host:22/folder")
		return nil
	}
	_, hasPassword := u.User.Password()
	ps.Require(!hasPassword, "url", "must not hold the password, which has a setting of its own")
	port := cmp.Or(u.Port(), "22")
	number, err := strconv.ParseUint(port, 10, 16)
	ps.Require(err == nil && number > 0, "url", "has no valid port")

	r := &remote{address: net.JoinHostPort(u.Hostname(), port), root: u.Path}
	if inHome, is := strings.CutPrefix(u.Path+"/", "/~/"); is {
		r.root = path.Join(".", inHome)
	}
	r.config = &ssh.ClientConfig{User: u.User.Username(), Auth: logins(c, ps)}
	keys := hostKeys(c.Text("hostKey"))
	ps.Require(keys != nil, "hostKey", "must be the server's public key, as in a .pub file or from ssh-keyscan")
	pin(r.config, keys)
	return r
}

// hostKeys reads lines of a .pub or known_hosts file. It returns nil if any of them is something else.
func hostKeys(text string) (keys []ssh.PublicKey) {
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		// A host name before the key is read as an option.
		key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
		if err != nil || line[0] == '@' {
			return nil
		}
		keys = append(keys, key)
	}
	return keys
}

// pin accepts only the given keys, and asks for their kinds, as a server often has several.
func pin(config *ssh.ClientConfig, keys []ssh.PublicKey) {
	for _, key := range keys {
		if key.Type() == ssh.KeyAlgoRSA {
			config.HostKeyAlgorithms = append(config.HostKeyAlgorithms, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256)
		} else {
			config.HostKeyAlgorithms = append(config.HostKeyAlgorithms, key.Type())
		}
	}
	config.HostKeyCallback = func(_ string, _ net.Addr, shown ssh.PublicKey) error {
		if slices.ContainsFunc(keys, func(key ssh.PublicKey) bool { return bytes.Equal(key.Marshal(), shown.Marshal()) }) {
			return nil
		}
		return fmt.Errorf("the server's host key %s is not the pinned one", ssh.FingerprintSHA256(shown))
	}
}

func logins(c kanal.Config, ps *rule.Problems) (methods []ssh.AuthMethod) {
	key, password := c.Settings["privateKey"], string(c.Settings["password"])
	ps.Require(len(key) > 0 || password != "", "privateKey", "give a private key, a password or both")
	if len(key) > 0 {
		signer, err := ssh.ParsePrivateKey(key)
		if _, locked := errors.AsType[*ssh.PassphraseMissingError](err); locked {
			signer, err = ssh.ParsePrivateKeyWithPassphrase(key, c.Settings["passphrase"])
			ps.Require(err == nil, "passphrase", "does not open the private key")
		} else {
			ps.Require(err == nil, "privateKey", "must be a private key in OpenSSH's format or PEM")
		}
		methods = append(methods, ssh.PublicKeys(signer))
	}
	if password != "" {
		// Servers that leave passwords to PAM ask for them as a question.
		answer := func(_, _ string, questions []string, _ []bool) ([]string, error) {
			return slices.Repeat([]string{password}, len(questions)), nil
		}
		methods = append(methods, ssh.Password(password), ssh.KeyboardInteractive(answer))
	}
	return methods
}
