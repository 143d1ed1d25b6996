// Package myndighed keeps the authorities, their afsendersystemer and their providers' settings.
package myndighed

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/rule"
)

// Myndighed is an authority.
type Myndighed struct {
	CVR    string `json:"cvr" yaml:"cvr"`
	Name   string `json:"name" yaml:"name"`
	Aftale Aftale `json:"aftale" yaml:"aftale"`
	// Materialer are the values that MeddelelseIndholdstypeIdentifikator may have. Empty allows any.
	Materialer []string `json:"materialer,omitempty" yaml:"materialer"`
	// BilagHosts are the hosts that bilag may be fetched from. "*.example.dk" covers every host below it.
	BilagHosts []string  `json:"bilagHosts,omitempty" yaml:"bilagHosts"`
	Retention  Retention `json:"retention,omitzero" yaml:"retention"`
	// UseOrganisation lets letters find their sending unit and its address in the organisation register.
	UseOrganisation bool `json:"useOrganisation,omitempty" yaml:"useOrganisation"`
}

// Retention says for how many days after a letter's last change its parts are kept. 0 is for ever.
type Retention struct {
	DocumentDays int `json:"documentDays,omitempty" yaml:"documentDays"`
	PersonalDays int `json:"personalDays,omitempty" yaml:"personalDays"`
}

// Aftale is the authority's agreement with whoever runs the gateway.
type Aftale struct {
	Approved bool        `json:"approved" yaml:"approved"`
	From     danish.Time `json:"from,omitzero" yaml:"from"`
	Until    danish.Time `json:"until,omitzero" yaml:"until"`
}

// ValidAt reports whether the authority may use the gateway at t.
func (a Aftale) ValidAt(t time.Time) bool { return a.Approved && danish.Within(t, a.From, a.Until) }

var (
	cvrNumber   = regexp.MustCompile(`^\d{8}$`)
	wholeNumber = regexp.MustCompile(`^(0|[1-9]\d*)$`)
	hostPattern = regexp.MustCompile(`^(\*\.)?[a-z0-9]([a-z0-9.-]*[a-z0-9])?$`)
)

// Check returns what is wrong with the authority.
func (m Myndighed) Check() (ps rule.Problems) {
	ps.Require(cvrNumber.MatchString(m.CVR), "cvr", "must be eight digits")
	ps.RequireName(m.Name, "name")
	ps.Require(m.Aftale.Until.IsZero() || m.Aftale.Until.At.After(m.Aftale.From.At), "aftale.until", "must be later than the start")
	const century = 36500
	r := m.Retention
	ps.Require(r.DocumentDays >= 0 && r.DocumentDays <= century, "retention.documentDays", "must be from 0 to %d", century)
	ps.Require(r.PersonalDays == 0 || r.DocumentDays > 0 && r.PersonalDays >= r.DocumentDays && r.PersonalDays <= century,
		"retention.personalDays", "must be 0, or at least the days that documents are kept")
	for i, materiale := range m.Materialer {
		ps.Require(wholeNumber.MatchString(materiale), rule.Path("materialer", i), "must be a whole number")
	}
	for i, host := range m.BilagHosts {
		ps.Require(hostPattern.MatchString(host), rule.Path("bilagHosts", i), "must be a host name in lower case, without scheme or port")
	}
	return ps
}

// Profile says whose rules an afsendersystem is held to.
type Profile string

// The profiles. The connect ones offer only what that version of the original offers.
const (
	Open      Profile = "open"
	Connect15 Profile = "connect-1.5"
	Connect11 Profile = "connect-1.1"
)

// Profiles returns the profiles.
func Profiles() []Profile { return []Profile{Open, Connect15, Connect11} }

// DefaultRateLimit stops a runaway client, and is well above what a busy one needs.
const DefaultRateLimit = 5000

// System is an afsendersystem.
type System struct {
	ID      int64   `json:"id" yaml:"id"`
	CVR     string  `json:"cvr" yaml:"-"`
	Name    string  `json:"name" yaml:"name"`
	Profile Profile `json:"profile" yaml:"profile"`

	OwnLettersOnly bool  `json:"ownLettersOnly,omitempty" yaml:"ownLettersOnly"`
	PrinterApp     bool  `json:"printerApp,omitempty" yaml:"printerApp"`
	DefaultType    int64 `json:"defaultType,omitempty" yaml:"defaultType"`
	TypeLocked     bool  `json:"typeLocked,omitempty" yaml:"typeLocked"`
	// TestMateriale stands in for MeddelelseIndholdstypeIdentifikator in test letters.
	TestMateriale string `json:"testMateriale,omitempty" yaml:"testMateriale"`

	// RateLimit is the most requests a second that one process takes from the system. 0 is DefaultRateLimit.
	RateLimit int `json:"rateLimit,omitempty" yaml:"rateLimit"`

	// Certificates are subject serial numbers, which a renewal leaves unchanged.
	Certificates []string `json:"certificates,omitempty" yaml:"certificates"`
	PasswordHash string   `json:"passwordHash,omitempty" yaml:"-"`
	// Addresses are the IP addresses and networks that may use the password.
	Addresses []string `json:"addresses,omitempty" yaml:"addresses"`
	SAML      *SAML    `json:"saml,omitempty" yaml:"-"`
}

// SAML says which assertions speak for a system.
type SAML struct {
	Issuer      string `json:"issuer"`
	Certificate string `json:"certificate"` // PEM
	// Subject and Audience must match when set. Systems that share an issuer are told apart by them.
	Subject  string `json:"subject,omitempty"`
	Audience string `json:"audience,omitempty"`
}

// Signer returns the certificate that must have signed an assertion.
func (s SAML) Signer() (*x509.Certificate, error) {
	block, _ := pem.Decode([]byte(s.Certificate))
	if block == nil {
		return nil, errors.New("not a certificate in PEM")
	}
	return x509.ParseCertificate(block.Bytes)
}

// overlaps reports whether one assertion could be good for both.
func (s SAML) overlaps(other SAML) bool {
	differ := func(a, b string) bool { return a != "" && b != "" && a != b }
	return s.Issuer == other.Issuer && !differ(s.Subject, other.Subject) && !differ(s.Audience, other.Audience)
}

// Check returns what is wrong with the system.
func (s System) Check() (ps rule.Problems) {
	ps.Require(s.ID > 0, "id", "must be a positive number")
	ps.RequireName(s.Name, "name")
	ps.Require(slices.Contains(Profiles(), s.Profile), "profile", "must be one of %v", Profiles())
	ps.Require(s.RateLimit >= 0, "rateLimit", "must be a positive number")
	ps.Require(!s.TypeLocked || s.DefaultType != 0, "typeLocked", "needs a default type")
	ps.Require(s.TestMateriale == "" || wholeNumber.MatchString(s.TestMateriale), "testMateriale", "must be a whole number")
	for i, serial := range s.Certificates {
		ps.Require(oces.ValidSerial(serial), rule.Path("certificates", i), "must be an OCES subject serial number, such as UI:DK-O:G:<uuid>")
	}
	ps.Require(s.PasswordHash == "" || len(s.Addresses) > 0, "addresses", "a password needs at least one address")
	for i, address := range s.Addresses {
		_, err := ParseNetwork(address)
		ps.Require(err == nil, rule.Path("addresses", i), "must be an IP address or a network such as 192.0.2.0/24")
	}
	if s.SAML != nil {
		ps.RequireName(s.SAML.Issuer, "saml.issuer")
		_, err := s.SAML.Signer()
		ps.Require(err == nil, "saml.certificate", "must be a certificate in PEM")
	}
	return ps
}

// HasCertificate reports whether a subject serial number is one of the system's.
func (s System) HasCertificate(serial string) bool {
	return slices.ContainsFunc(s.Certificates, func(own string) bool { return strings.EqualFold(own, serial) })
}

// AllowsAddress reports whether the password may be used from an address.
func (s System) AllowsAddress(address netip.Addr) bool {
	return slices.ContainsFunc(s.Addresses, func(text string) bool {
		network, err := ParseNetwork(text)
		return err == nil && network.Contains(address.Unmap())
	})
}

// ParseNetwork reads a network, or an address as the network of that address alone.
func ParseNetwork(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen()), nil
	}
	network, err := netip.ParsePrefix(text)
	if err != nil {
		return network, fmt.Errorf("%q is not an IP address or a network such as 192.0.2.0/24", text)
	}
	return network, nil
}
