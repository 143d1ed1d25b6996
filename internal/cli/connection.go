// Package cli holds the commands that a sender uses. They reach the gateway through package client only.
package cli

import (
	"bytes"
	"cmp"
	"context"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/oces"
)

// Connection says where the gateway is and who is calling.
type Connection struct {
	Demo         string        `group:"Connection" placeholder:"DIR" env:"FJERNPRINT_DEMO_DIR,FJERNPRINT_DEMO" help:"Take the address and credentials from a running demo's data folder."`
	URL          string        `group:"Connection" name:"url" placeholder:"URL" help:"The gateway, such as https://fjernprint.example:8443."`
	System       int64         `group:"Connection" placeholder:"ID" help:"The afsendersystem. With --demo the default is 1."`
	Cert         string        `group:"Connection" placeholder:"FILE" help:"Its OCES certificate, in PEM or PKCS#12."`
	Key          string        `group:"Connection" placeholder:"FILE" help:"The key, unless that is in the same file."`
	CertPassword string        `group:"Connection" placeholder:"TEXT" help:"The password of a PKCS#12 file."`
	PasswordFile string        `group:"Connection" placeholder:"FILE" help:"Call with the password in this file instead."`
	SAMLFile     string        `group:"Connection" name:"saml-file" placeholder:"FILE" help:"Call with the SAML assertion in this file instead. It is read for each request."`
	CA           string        `group:"Connection" name:"ca" placeholder:"FILE" help:"The gateway's CA, if the machine does not know it."`
	RetryFor     time.Duration `group:"Connection" default:"30s" placeholder:"TIME" help:"How long to repeat a request that fails temporarily (default: ${default})."`
}

// demo returns the folder that was given. FJERNPRINT_DEMO=true is meant for serve, and names none.
func (c Connection) demo() string {
	if _, err := strconv.ParseBool(c.Demo); err == nil && !exists(c.Demo) {
		return ""
	}
	return c.Demo
}

func (c Connection) given() bool { return c.demo() != "" || c.URL != "" }

// Connect returns a client. It makes no request.
func (c Connection) Connect() (*client.Client, error) {
	if err := c.useDemo(); err != nil {
		return nil, err
	}
	credentials := 0
	for _, file := range []string{c.Cert, c.PasswordFile, c.SAMLFile} {
		if file != "" {
			credentials++
		}
	}
	switch {
	case c.URL == "" || c.System == 0:
		return nil, usage("give --url and --system, or --demo DIR")
	case credentials != 1:
		return nil, usage("give one of --cert, --password-file and --saml-file")
	}
	config := client.Config{URL: c.URL, System: c.System, RetryFor: cmp.Or(c.RetryFor, -1)}
	if err := c.readFiles(&config); err != nil {
		return nil, usage("%v", err)
	}
	return client.New(config)
}

func (c *Connection) useDemo() error {
	dir := c.demo()
	if dir == "" {
		return nil
	}
	// Either may come from a forgotten variable, and a letter must not go to the wrong one.
	if c.URL != "" {
		return usage("give --demo or --url, not both; FJERNPRINT_DEMO_DIR, FJERNPRINT_DEMO and FJERNPRINT_URL count too")
	}
	if inner := filepath.Join(dir, "demo"); exists(filepath.Join(inner, "url")) {
		dir = inner
	}
	url, err := os.ReadFile(filepath.Join(dir, "url"))
	if err != nil {
		return usage("%s holds no demo; start one with: fjernprint serve --demo --data %[1]s", c.Demo)
	}
	c.URL, c.System, c.CA = strings.TrimSpace(string(url)), cmp.Or(c.System, 1), cmp.Or(c.CA, filepath.Join(dir, "ca.pem"))
	if c.Cert+c.PasswordFile+c.SAMLFile == "" {
		name := filepath.Join(dir, fmt.Sprint("system-", c.System))
		c.Cert, c.Key = name+".crt", name+".key"
	}
	return nil
}

func (c Connection) readFiles(config *client.Config) error {
	files := map[string][]byte{}
	for _, path := range []string{c.CA, c.Cert, c.Key, c.PasswordFile, c.SAMLFile} {
		if path == "" {
			continue
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if files[path] = data; len(bytes.TrimSpace(data)) == 0 {
			return fmt.Errorf("%s is empty", path)
		}
	}
	if c.CA != "" {
		authorities, err := oces.Certificates(files[c.CA])
		if err != nil {
			return fmt.Errorf("%s: %w", c.CA, err)
		}
		config.RootCAs = x509.NewCertPool()
		for _, authority := range authorities {
			config.RootCAs.AddCert(authority)
		}
	}
	switch {
	case c.Cert != "":
		pair, err := oces.KeyPair(files[c.Cert], files[c.Key], c.CertPassword)
		if err != nil {
			return fmt.Errorf("%s: %w", c.Cert, err)
		}
		config.Certificate = &pair
	case c.PasswordFile != "":
		config.Password = strings.TrimRight(strings.TrimPrefix(string(files[c.PasswordFile]), "\ufeff"), "\r\n")
	default:
		config.Assertion = c.readAssertion
	}
	return nil
}

// readAssertion takes XML, or the base64 that an issuer often hands out.
func (c Connection) readAssertion(context.Context) ([]byte, error) {
	data, err := os.ReadFile(c.SAMLFile)
	if decoded, notBase64 := base64.StdEncoding.AppendDecode(nil, bytes.TrimSpace(data)); notBase64 == nil {
		data = decoded
	}
	return data, err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
