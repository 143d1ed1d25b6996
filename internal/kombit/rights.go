// Package kombit is the security of KOMBIT's services (OIO IDWS), for both ends of a call.
//
// A service reads a request with [Verifier.Envelope] or [Verifier.JWT], acts within the [Rights] it gets, and answers
// with [Signer.Reply] or [Fault.Envelope]. A caller uses [Client]. Package sts issues tokens from the stored [Grant]s.
package kombit

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// Audience is that of all the register's services.
const Audience = "http://stoettesystemerne.dk/service/organisation/3"

// The service system roles.
const (
	Udstil              = "Udstil"
	Rediger             = "Rediger"
	RedigerOrganisation = "Rediger Organisation"
)

// The data restrictions. Despite the name, each allows something that a role alone does not.
const (
	SeNavn     = "SeNavn"
	SeCPR      = "SeCPR-nummer"
	Anonymiser = "Anonymiser"
	FysiskSlet = "FysiskSlet"
)

var (
	roles        = []string{Udstil, Rediger, RedigerOrganisation}
	restrictions = []string{SeNavn, SeCPR, Anonymiser, FysiskSlet}
)

const (
	scopePrefix = "urn:dk:gov:saml:cvrNumberIdentifier:"
	granted     = "Ja"
)

// Access is what a caller may do with one authority's data. The zero value allows nothing.
type Access struct {
	// Read comes with Udstil or Rediger Organisation, and Write with Rediger or Rediger Organisation.
	Read, Write bool
	// SeNavn and SeCPR show a Person's name and CPR number. They are set only along with Read.
	SeNavn, SeCPR bool
	// Anonymiser and FysiskSlet allow those operations. They are set only along with Write.
	Anonymiser, FysiskSlet bool
	// Restricted says that the role that reads carries a data restriction, known to us or not.
	Restricted bool
}

// Rights are what a verified token allows.
type Rights struct {
	// CVR is the authority that the caller acts for, which need not own its certificate.
	CVR string
	// Subject is a SAML token's NameID, which registrations have as their BrugerRef, or a JWT's sub.
	Subject string
	// Access is to the data of CVR.
	Access
	// Others has the authorities that pass their data on to the caller, by CVR number. It allows reading only.
	Others map[string]Access
	// Conflict says that the token has both Rediger and Rediger Organisation, and so allows nothing.
	Conflict bool
}

// At returns the access to an authority's data.
func (r Rights) At(cvr string) Access {
	if cvr == r.CVR {
		return r.Access
	}
	return r.Others[cvr]
}

// Privilege is one role at one authority, as a token states it.
type Privilege struct {
	Role        string       `json:"privilege"`
	Scope       string       `json:"scope"`
	Constraints []Constraint `json:"constraints"`
}

// Constraint is a data restriction, as a token states it.
type Constraint struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// URIs maps the name of each role and restriction to the URIs that mean it. The first is the one that is issued.
type URIs map[string][]string

// DefaultURIs follow the pattern of the few that KOMBIT has published, for production and external test.
func DefaultURIs() URIs {
	u := URIs{}
	for _, host := range []string{"http://organisation.stoettesystemerne.dk", "http://organisation.eksterntest-stoettesystemerne.dk"} {
		for _, name := range roles {
			u[name] = append(u[name], host+"/roles/servicesystemrole/"+fold(name)+"/1")
		}
		for _, name := range restrictions {
			u[name] = append(u[name], host+"/constraints/"+fold(name)+"/1")
		}
	}
	return u
}

// ParseURIs reads settings of the form NAME=URI. Those given for a name replace its defaults.
func ParseURIs(settings []string) (URIs, error) {
	u, replaced := DefaultURIs(), map[string]bool{}
	names := slices.Concat(roles, restrictions)
	for _, setting := range settings {
		given, uri, _ := strings.Cut(setting, "=")
		name, known := spelling(given, names)
		if !known {
			return nil, fmt.Errorf("%q is none of %s", given, strings.Join(names, ", "))
		}
		uri = strings.TrimSpace(uri)
		if parsed, err := url.Parse(uri); err != nil || !parsed.IsAbs() {
			return nil, fmt.Errorf("%q is not of the form NAME=URI", setting)
		}
		if !replaced[name] {
			u[name], replaced[name] = nil, true
		}
		u[name] = append(u[name], uri)
	}
	meaning := map[string]string{}
	for _, name := range names {
		for _, uri := range u[name] {
			if other := meaning[uri]; other != "" && other != name {
				return nil, fmt.Errorf("%s would mean both %s and %s", uri, other, name)
			}
			meaning[uri] = name
		}
	}
	return u, nil
}

func fold(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(name, "-", " ")), ""))
}

// spelling finds a name regardless of case, spaces and hyphens.
func spelling(given string, names []string) (string, bool) {
	for _, name := range names {
		if fold(name) == fold(given) {
			return name, true
		}
	}
	return "", false
}

func (u URIs) means(name, uri string) bool { return slices.Contains(u[name], uri) }

// rights passes over the roles of other services, and scopes that are not a CVR number.
func (u URIs) rights(cvr, subject string, privileges []Privilege) Rights {
	at := map[string]Access{}
	var rediger, both bool
	for _, p := range privileges {
		scope, found := strings.CutPrefix(p.Scope, scopePrefix)
		if !found || !ValidCVR(scope) {
			continue
		}
		a, own := at[scope], scope == cvr
		isRediger, isBoth := u.means(Rediger, p.Role), u.means(RedigerOrganisation, p.Role)
		rediger, both = rediger || own && isRediger, both || own && isBoth
		if isBoth || u.means(Udstil, p.Role) {
			a.Read, a.SeNavn, a.SeCPR = true, a.SeNavn || u.allows(p, SeNavn), a.SeCPR || u.allows(p, SeCPR)
			a.Restricted = a.Restricted || len(p.Constraints) > 0
		}
		if own && (isBoth || isRediger) {
			a.Write, a.Anonymiser, a.FysiskSlet = true, a.Anonymiser || u.allows(p, Anonymiser), a.FysiskSlet || u.allows(p, FysiskSlet)
		}
		if a != (Access{}) {
			at[scope] = a
		}
	}
	if rediger && both {
		return Rights{CVR: cvr, Subject: subject, Conflict: true}
	}
	r := Rights{CVR: cvr, Subject: subject, Access: at[cvr], Others: at}
	delete(at, cvr)
	return r
}

func (u URIs) allows(p Privilege, restriction string) bool {
	return slices.ContainsFunc(p.Constraints, func(c Constraint) bool {
		return u.means(restriction, c.Name) && strings.EqualFold(strings.TrimSpace(c.Value), granted)
	})
}

// ValidCVR reports whether a text is eight digits.
func ValidCVR(text string) bool { return len(text) == 8 && strings.Trim(text, "0123456789") == "" }
