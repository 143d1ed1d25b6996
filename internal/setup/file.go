// Package setup loads a YAML file of myndigheder, afsendersystemer, types, price lists and providers.
// The rules for each are in the package that owns it; this one reads the file and says on which line a rule is broken.
package setup

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/rule"
)

const maxFileBytes = 10 << 20

// File is a set-up file that has been read.
type File struct {
	path    string
	root    *yaml.Node
	content content
}

type content struct {
	// Postcodes is the path of a list of Danish post codes.
	Postcodes   string           `yaml:"postcodes"`
	Myndigheder []authorityEntry `yaml:"myndigheder"`
}

type authorityEntry struct {
	myndighed.Myndighed `yaml:",inline"`
	Prislister          []forsendelse.Prisliste    `yaml:"prislister"`
	Skabelonsaet        []forsendelse.Skabelonsaet `yaml:"skabelonsaet"`
	Providers           providersEntry             `yaml:"providers"`
	Systems             []systemEntry              `yaml:"systems"`
	Organisation        *organisationEntry         `yaml:"organisation"`
}

type providersEntry struct {
	Digital map[string]string `yaml:"digital"`
	Paper   map[string]string `yaml:"paper"`
}

type systemEntry struct {
	myndighed.System `yaml:",inline"`
	CertificateFiles []string           `yaml:"certificateFiles"`
	PasswordFile     string             `yaml:"passwordFile"`
	SAML             *samlEntry         `yaml:"saml"`
	Webhook          *webhookEntry      `yaml:"webhook"`
	Types            []forsendelse.Type `yaml:"types"`
}

type webhookEntry struct {
	URL        string `yaml:"url"`
	SecretFile string `yaml:"secretFile"`
}

type samlEntry struct {
	Issuer      string `yaml:"issuer"`
	Certificate string `yaml:"certificate"` // a path
	Subject     string `yaml:"subject"`
	Audience    string `yaml:"audience"`
}

// Read parses a file, and checks its shape.
func Read(path string) (*File, error) {
	data, err := readLimited(path)
	if err != nil {
		return nil, err
	}
	f := &File{path: path}
	if data, err = toUTF8(path, data); err != nil {
		return nil, err
	}
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	var document, extra yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s is empty", path)
	} else if err != nil {
		return nil, f.syntaxError(err)
	}
	if err := decoder.Decode(&extra); err != nil && !errors.Is(err, io.EOF) {
		return nil, f.syntaxError(err)
	} else if err == nil && extra.Content[0].Tag != "!!null" {
		return nil, fmt.Errorf("%s:%d: a second YAML document begins here; the file must be one", path, extra.Line)
	}
	f.root = document.Content[0]
	if ps := checkShape(f.root, &f.content); len(ps) > 0 {
		return nil, f.locate(ps)
	}
	if err := f.root.Decode(&f.content); err != nil {
		return nil, f.syntaxError(err)
	}
	return f, nil
}

func (f *File) syntaxError(err error) error {
	text := strings.NewReplacer("yaml: unmarshal errors:\n", "", "yaml: ", "",
		"cannot start any token", "cannot start any token, such as a tab: indent with spaces, and put quotes around a text that begins with a sign").Replace(err.Error())
	if rest, numbered := strings.CutPrefix(strings.TrimSpace(text), "line "); numbered {
		return fmt.Errorf("%s:%s", f.path, rest)
	}
	return fmt.Errorf("%s: %s", f.path, text)
}

func readLimited(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s is larger than 10 MiB", path)
	}
	return data, err
}

// toUTF8 reads text as Windows editors save it. One that mixes UTF-8 with another encoding has no right reading.
func toUTF8(path string, data []byte) ([]byte, error) {
	fallback := unicode.UTF8.NewDecoder()
	if isUTF16 := bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")); !isUTF16 && !utf8.Valid(data) {
		if bytes.ContainsFunc(data, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }) {
			line := 1 + bytes.Count(data[:bytes.IndexRune(data, utf8.RuneError)], []byte("\n"))
			return nil, fmt.Errorf("%s:%d: this line is not UTF-8, but other text in the file is: save it all as UTF-8", path, line)
		}
		fallback = charmap.Windows1252.NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(fallback), data)
	return text, err
}

// read returns a file that the set-up names. A relative path begins at the set-up file's folder.
func (f *File) read(path string) ([]byte, error) {
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(f.path), path)
	}
	return readLimited(path)
}

// readSecret returns a file's text without the line end that an editor adds.
func (f *File) readSecret(path string) (string, error) {
	data, err := f.read(path)
	if err == nil {
		data, err = toUTF8(path, data)
	}
	return strings.TrimRight(string(data), "\r\n"), err
}

// locate turns problems into an error with a line of text for each, led by its place in the file.
func (f *File) locate(ps rule.Problems) error {
	errs := make([]error, len(ps))
	for i, p := range ps {
		errs[i] = fmt.Errorf("%s:%d: %s: %s", f.path, lineOf(f.root, p.Path), p.Path, p.Text())
	}
	return errors.Join(errs...)
}

// lineOf returns the line of the value at a path, or of as much of the path as there is.
func lineOf(node *yaml.Node, path string) int {
	line := node.Line
	for part := range strings.SplitSeq(path, ".") {
		node = resolve(node)
		if i, err := strconv.Atoi(part); err == nil && node.Kind == yaml.SequenceNode && i < len(node.Content) {
			node = node.Content[i]
			line = node.Line
			continue
		}
		found := entries(node)
		i := slices.IndexFunc(found, func(e entry) bool { return e.key.Value == part })
		if i < 0 {
			break
		}
		node, line = found[i].value, found[i].key.Line
	}
	return line
}
