package forsendelse

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/xsd"
)

// Type is a forsendelsestype.
type Type struct {
	ID          int64  `json:"id" yaml:"id"`
	System      int64  `json:"system" yaml:"-"`
	Name        string `json:"name" yaml:"name"`
	Description string `json:"description,omitempty" yaml:"description"`
	// Test sends the type's letters to the sandbox.
	Test              bool          `json:"test,omitempty" yaml:"test"`
	Brevspecifikation string        `json:"brevspecifikation,omitempty" yaml:"brevspecifikation"`
	Roles             []string      `json:"roles,omitempty" yaml:"roles"`
	Plans             []Plan        `json:"plans,omitempty" yaml:"plans"`
	Versions          []TypeVersion `json:"versions" yaml:"versions"`
}

// Plan is a production plan, which a letter names with AllokeringsIdentifikator.
type Plan struct {
	ID    string      `json:"id" yaml:"id"`
	Name  string      `json:"name,omitempty" yaml:"name"`
	From  danish.Time `json:"from,omitzero" yaml:"from"`
	Until danish.Time `json:"until,omitzero" yaml:"until"`
}

// TypeVersion is in force from From until Until, or until the next version begins.
type TypeVersion struct {
	From    danish.Time `json:"from" yaml:"from"`
	Until   danish.Time `json:"until,omitzero" yaml:"until"`
	Kanaler []Kanal     `json:"kanaler" yaml:"kanaler"` // by priority
	// Skabelonsaet names one of the authority's. Empty is the built-in one.
	Skabelonsaet string `json:"skabelonsaet,omitempty" yaml:"skabelonsaet"`
	// CoolingOff holds each letter back, so that it can be recalled.
	CoolingOff     time.Duration         `json:"coolingOff,omitempty" yaml:"coolingOff"`
	Afsender       *Address              `json:"afsender,omitempty" yaml:"afsender"`
	AfsenderLocked bool                  `json:"afsenderLocked,omitempty" yaml:"afsenderLocked"`
	Parameters     map[Parameter]Setting `json:"parameters,omitempty" yaml:"parameters"`
}

// Setting is what a type says of one parameter.
type Setting struct {
	Default  string   `json:"default,omitempty" yaml:"default"`
	Locked   bool     `json:"locked,omitempty" yaml:"locked"`
	Required bool     `json:"required,omitempty" yaml:"required"`
	Hidden   bool     `json:"hidden,omitempty" yaml:"hidden"` // from a user who fills in a form
	Values   []string `json:"values,omitempty" yaml:"values"`
}

const maxCoolingOff = 5 * 24 * time.Hour

// VersionAt returns the version in force at t and its number, which counts from 1. Without one it returns nil.
func (t *Type) VersionAt(at time.Time) (*TypeVersion, int) {
	for i, v := range slices.Backward(t.Versions) {
		if v.From.At.After(at) {
			continue
		}
		if !danish.Within(at, v.From, v.Until) {
			break
		}
		return &t.Versions[i], i + 1
	}
	return nil, 0
}

func (t *Type) hasPlan(id string, at time.Time) bool {
	return slices.ContainsFunc(t.Plans, func(p Plan) bool { return p.ID == id && danish.Within(at, p.From, p.Until) })
}

// enrich fills in the version's defaults, and returns the rules that the values break.
func (v *TypeVersion) enrich(in *Inherited) (breaches Faults) {
	for _, d := range descriptions {
		if setting, set := v.Parameters[d.Name]; set {
			in.Parameters.fill(d.Name, Value{setting.Default, FromType})
			breaches.add(setting.Breach(d.Name, in.Parameters.Get(d.Name)))
		}
	}
	switch {
	case v.Afsender == nil:
	case !in.Afsender.Complete():
		in.Afsender, in.AfsenderSource = v.Afsender, FromType
	case v.AfsenderLocked && !slices.Equal(in.Afsender.Label(), v.Afsender.Label()):
		breaches.add(fejl.ParameterLocked.With("ForsendelseAfsender").At("ForsendelseAfsender"))
	}
	return breaches
}

// Breach returns the rule that a value breaks, or nil.
func (s Setting) Breach(name Parameter, value string) *fejl.Fejl {
	switch {
	case value == "" && s.Required:
		return fejl.ParameterRequired.With("%s", name).At(string(name))
	case value == "":
	case s.Locked && value != s.Default:
		return fejl.ParameterLocked.With("%s er %s, men låst til %s", name, xsd.Quote(value), xsd.Quote(s.Default)).At(string(name))
	case len(s.Values) > 0 && !slices.Contains(s.Values, value):
		return fejl.ParameterNotListed.With("%s er %s; forventede en af %q", name, xsd.Quote(value), s.Values).At(string(name))
	}
	return nil
}

// Check puts the type's values into canonical form, and returns what is wrong with it.
func (t *Type) Check() (ps rule.Problems) {
	ps.Require(t.ID > 0, "id", "must be a positive number")
	ps.RequireName(t.Name, "name")
	ps.Require(len(t.Description) <= 2000, "description", "has at most %d characters", 2000)
	for i, role := range t.Roles {
		ps.RequireName(role, rule.Path("roles", i))
	}
	for i := range t.Plans {
		checkValue(&ps, rule.Path("plans", i, "id"), string(Allokering), &t.Plans[i].ID)
	}
	for i := range t.Versions {
		ps.Nest(rule.Path("versions", i), t.Versions[i].check())
		ps.Require(i == 0 || t.Versions[i].From.At.After(t.Versions[i-1].From.At), rule.Path("versions", i, "from"),
			"must be later than the version before")
	}
	return ps
}

func (v *TypeVersion) check() (ps rule.Problems) {
	ps.Require(!v.From.IsZero(), "from", "is required")
	ps.Require(v.Until.IsZero() || v.Until.At.After(v.From.At), "until", "must be later than the start")
	ps.Require(slices.ContainsFunc([][]Kanal{{Digital}, {Paper}, {Digital, Paper}}, func(k []Kanal) bool { return slices.Equal(k, v.Kanaler) }),
		"kanaler", "must be [%s], [%s] or both in that order", Digital, Paper)
	ps.Require(v.CoolingOff >= 0 && v.CoolingOff <= maxCoolingOff, "coolingOff", "must be from 0s to %v", maxCoolingOff)
	ps.Require(!v.AfsenderLocked || v.Afsender != nil, "afsenderLocked", "needs a sender's address")
	if v.Afsender != nil {
		ps.Nest("afsender", v.Afsender.Check())
	}
	for _, name := range slices.Sorted(maps.Keys(v.Parameters)) {
		setting := v.Parameters[name]
		ps.Nest(rule.Path("parameters", name), setting.check(name))
		v.Parameters[name] = setting
	}
	forced := Kanal(v.Parameters[ForcedKanal].Default)
	ps.Require(forced == "" || slices.Contains(v.Kanaler, forced), rule.Path("parameters", ForcedKanal, "default"), "must be one of the version's channels")
	return ps
}

func (s *Setting) check(name Parameter) (ps rule.Problems) {
	if !slices.ContainsFunc(descriptions, func(d Description) bool { return d.Name == name }) {
		ps.Add("", "is not a parameter; they are named as their XML elements, such as %s", Farve)
		return ps
	}
	if s.Default != "" {
		checkValue(&ps, "default", string(name), &s.Default)
	}
	for i := range s.Values {
		checkValue(&ps, rule.Path("values", i), string(name), &s.Values[i])
	}
	ps.Require(!s.Locked || s.Default != "", "locked", "needs a default")
	ps.Require(s.Default == "" || len(s.Values) == 0 || slices.Contains(s.Values, s.Default), "default", "must be one of the values")
	return ps
}

func (t *Type) terms(v *TypeVersion, number int) Terms {
	kuvert := v.Parameters[Kuvert]
	if kuvert.Locked && kuvert.Default != "" {
		kuvert.Values = []string{kuvert.Default}
	}
	return Terms{
		TypeVersion: number, Kanaler: v.Kanaler, Skabelonsaet: v.Skabelonsaet, CoolingOff: v.CoolingOff,
		Test: t.Test, Estimate: t.Brevspecifikation != "", Kuverter: kuvert.Values,
	}
}

func (v *TypeVersion) skabelonName() string {
	return cmp.Or(v.Skabelonsaet, StandardSkabelonsaet().Name)
}
