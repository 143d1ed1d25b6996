package kanal

import (
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/rule"
)

// Kind is a way of delivery that an operator can set up. The set-up file and the portal both read its Fields.
type Kind struct {
	Name    string
	Title   string
	Kanaler []forsendelse.Kanal
	Fields  []Field
	// Open checks the settings and returns a provider, without calling anyone. A fault in a setting is a
	// rule.Problems with the field's name as its path.
	Open func(Config) (Provider, error)
}

// Field is one setting of a Kind.
type Field struct {
	Name     string
	Danish   string // what to fill in, as a label
	English  string
	Required bool
	Default  string
	Choices  []string
	// File says that the operator gives a file, whose content is the value.
	File bool
	// Secret says that the value is never shown again.
	Secret bool
	// Local says that the value names something on the gateway's machine, so only an operator may set it.
	Local bool
}

// Config is what a provider is opened with. Defaults are filled in and required settings are there.
type Config struct {
	CVR      string // the authority's
	Kanal    forsendelse.Kanal
	Settings map[string][]byte
	Logger   *slog.Logger
}

// Text returns a setting without surrounding space.
func (c Config) Text(name string) string { return strings.TrimSpace(string(c.Settings[name])) }

// Duration reads a setting such as 30s or 2h.
func (c Config) Duration(name string, ps *rule.Problems) time.Duration {
	d, err := time.ParseDuration(c.Text(name))
	ps.Require(err == nil && d > 0, name, "must be a length of time such as 30s or 2h")
	return d
}

const maxSettingBytes = 1 << 20

// commonFields are read by the dispatcher, whatever the kind.
var commonFields = []Field{
	{Name: "concurrency", Danish: "Samtidige kald, højst", English: "Calls at once, at most", Default: "4"},
	{Name: "timeout", Danish: "Tidsgrænse for et kald", English: "Time limit for a call", Default: "2m"},
	{Name: "patience", Danish: "Ventetid på den endelige kvittering", English: "How long the final receipt may take"},
}

// AllFields returns the kind's own fields and those that every kind has.
func (k Kind) AllFields() []Field { return slices.Concat(k.Fields, commonFields) }

// Kinds is the kinds that a program offers.
type Kinds []Kind

// Find returns the kind with a name, if it serves the channel.
func (ks Kinds) Find(name string, kanal forsendelse.Kanal) (Kind, bool) {
	i := slices.IndexFunc(ks, func(k Kind) bool { return k.Name == name && slices.Contains(k.Kanaler, kanal) })
	if i < 0 {
		return Kind{}, false
	}
	return ks[i], true
}

// Names returns the names of the kinds that serve a channel.
func (ks Kinds) Names(kanal forsendelse.Kanal) (names []string) {
	for _, k := range ks {
		if slices.Contains(k.Kanaler, kanal) {
			names = append(names, k.Name)
		}
	}
	return names
}

// Check returns what is wrong with a provider's settings, as rule.Problems.
func (ks Kinds) Check(cvr string, kanal forsendelse.Kanal, settings *myndighed.Provider) error {
	l, err := ks.open(cvr, kanal, settings, slog.New(slog.DiscardHandler))
	if err == nil {
		l.close()
	}
	return err
}

func (ks Kinds) open(cvr string, kanal forsendelse.Kanal, stored *myndighed.Provider, logger *slog.Logger) (*line, error) {
	kind, known := ks.Find(stored.Kind, kanal)
	if !known {
		return nil, rule.Refuse("kind", "must be one of %v", ks.Names(kanal))
	}
	config := Config{CVR: cvr, Kanal: kanal, Logger: logger.With("myndighed", cvr, "provider", kind.Name)}
	var ps rule.Problems
	config.Settings = kind.complete(stored.Settings, &ps)
	concurrency, err := strconv.Atoi(config.Text("concurrency"))
	ps.Require(err == nil && concurrency >= 1 && concurrency <= MaxConcurrency, "concurrency", "must be from 1 to %d", MaxConcurrency)
	timeout := config.Duration("timeout", &ps)
	ps.Require(timeout <= MaxCallTime, "timeout", "must be at most %v", MaxCallTime)
	var patience time.Duration
	if config.Text("patience") != "" {
		patience = config.Duration("patience", &ps)
	}
	if len(ps) > 0 {
		return nil, ps
	}
	provider, err := kind.Open(config)
	if err != nil {
		return nil, err
	}
	l := newLine(kind.Name, provider, concurrency, timeout)
	l.cvr, l.patience, l.settings = cvr, patience, stored
	return l, nil
}

func (k Kind) complete(given map[string][]byte, ps *rule.Problems) map[string][]byte {
	settings := map[string][]byte{}
	var names []string
	for _, f := range k.AllFields() {
		value := given[f.Name]
		if len(value) == 0 {
			value = []byte(f.Default)
		}
		ps.Require(len(value) > 0 || !f.Required, f.Name, "is required")
		ps.Require(len(value) <= maxSettingBytes, f.Name, "is larger than 1 MiB")
		ps.Require(len(value) == 0 || f.Choices == nil || slices.Contains(f.Choices, string(value)), f.Name, "must be one of %v", f.Choices)
		settings[f.Name], names = value, append(names, f.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		ps.Require(slices.Contains(names, name), name, "is not a setting of %s; it has %v", k.Name, names)
	}
	return settings
}
