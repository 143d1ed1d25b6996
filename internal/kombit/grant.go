package kombit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/internal/rule"
)

// Grant gives a certificate roles in one authority's register, as a service agreement does at KOMBIT:
//
//	{certificateFile: system-1.crt, roles: [Rediger Organisation], restrictions: [SeNavn, SeCPR-nummer, Anonymiser, FysiskSlet]}
//	{certificateFile: system-2.crt, roles: [Udstil]}
type Grant struct {
	// Certificate is a subject serial number, which outlives a renewal. Give it or CertificateFile.
	Certificate     string `yaml:"certificate"`
	CertificateFile string `yaml:"certificateFile"`
	// Roles must be given. An empty list withdraws the grant.
	Roles        []string `yaml:"roles"`
	Restrictions []string `yaml:"restrictions"`
	// ActingFor is the CVR number of another authority. The certificate may then read this authority's data with
	// the tokens that it gets for that one (videregivelse).
	ActingFor string `yaml:"actingFor"`
}

// SaveGrants stores an authority's grants in place of those with the same certificate and ActingFor, and leaves
// others alone. The authority must be stored already. read returns the content of a CertificateFile.
//
// Faults are a rule.Problems whose paths begin with the position in the list, as in 0.roles.1. Nothing is stored then.
func SaveGrants(ctx context.Context, db postgres.DB, cvr string, grants []Grant, read func(path string) ([]byte, error)) error {
	var ps rule.Problems
	grants = slices.Clone(grants)
	seen := map[[2]string]bool{}
	for i := range grants {
		g := &grants[i]
		ps.Nest(rule.Path(i), g.settle(cvr, read))
		key := [2]string{g.Certificate, g.ActingFor}
		ps.Require(g.Certificate == "" || !seen[key], rule.Path(i), "this certificate is given twice")
		seen[key] = true
	}
	if err := ps.Err(); err != nil {
		return err
	}
	for _, g := range grants {
		sql, args := `DELETE FROM token_grant WHERE (certificate, acting_for, myndighed) = ($1, $2, $3)`, []any{g.Certificate, g.ActingFor, cvr}
		if len(g.Roles) > 0 {
			sql, args = `INSERT INTO token_grant (certificate, acting_for, myndighed, roles, restrictions) VALUES ($1, $2, $3, $4, $5)
				ON CONFLICT (certificate, acting_for, myndighed) DO UPDATE SET roles = $4, restrictions = $5`, append(args, g.Roles, g.Restrictions)
		}
		if _, err := db.Exec(ctx, sql, args...); err != nil {
			return fmt.Errorf("store a grant: %w", err)
		}
	}
	return nil
}

// settle checks a grant, and puts it in the form that is stored.
func (g *Grant) settle(cvr string, read func(string) ([]byte, error)) (ps rule.Problems) {
	switch {
	case (g.Certificate == "") == (g.CertificateFile == ""):
		ps.Add("", "needs either certificate or certificateFile")
	case g.CertificateFile != "":
		var err error
		g.Certificate, err = serialIn(g.CertificateFile, read)
		ps.Require(err == nil, "certificateFile", "%v", err)
	default:
		ps.Require(oces.ValidSerial(g.Certificate), "certificate", "%q is not the subject serial number of an OCES certificate", g.Certificate)
	}
	ps.Require(g.Roles != nil, "roles", "must be given: some of %s, or [] to withdraw the grant", strings.Join(roles, ", "))
	g.Roles = spellings(&ps, "roles", g.Roles, roles)
	ps.Require(!slices.Contains(g.Roles, Rediger) || !slices.Contains(g.Roles, RedigerOrganisation),
		"roles", "cannot have both %s and %s", Rediger, RedigerOrganisation)
	g.Restrictions = spellings(&ps, "restrictions", g.Restrictions, restrictions)
	for _, r := range g.Restrictions {
		carried := slices.ContainsFunc(g.Roles, func(role string) bool { return carries(role, r) })
		ps.Require(carried || len(g.Roles) == 0, "restrictions", "%s does not go with %s", r, strings.Join(g.Roles, " or "))
	}
	g.ActingFor = cmp.Or(g.ActingFor, cvr)
	ps.Require(ValidCVR(g.ActingFor), "actingFor", "%q is not a CVR number of eight digits", g.ActingFor)
	ps.Require(g.ActingFor == cvr || !slices.ContainsFunc(g.Roles, func(role string) bool { return role != Udstil }),
		"roles", "can only be %s for a system that acts for another authority", Udstil)
	return ps
}

func serialIn(path string, read func(string) ([]byte, error)) (string, error) {
	data, err := read(path)
	if err != nil {
		return "", err
	}
	certificates, err := oces.Certificates(data)
	if err != nil {
		return "", err
	}
	if serial := certificates[0].Subject.SerialNumber; oces.ValidSerial(serial) {
		return serial, nil
	}
	return "", fmt.Errorf("%s is not an OCES certificate", path)
}

func spellings(ps *rule.Problems, key string, given, names []string) []string {
	spelt := []string{}
	for i, text := range given {
		name, known := spelling(text, names)
		ps.Require(known, rule.Path(key, i), "%q is none of %s", text, strings.Join(names, ", "))
		if known && !slices.Contains(spelt, name) {
			spelt = append(spelt, name)
		}
	}
	return spelt
}

// carries reports whether a restriction means anything under a role.
func carries(role, restriction string) bool {
	return role == RedigerOrganisation || (role == Udstil) == (restriction == SeNavn || restriction == SeCPR)
}

// ErrNoGrant says that an authority has given a certificate no role.
var ErrNoGrant = errors.New("the certificate has no grant at the authority")

// Privileges returns what belongs in a token for a certificate that acts for an authority.
func (u URIs) Privileges(ctx context.Context, db postgres.DB, certificate, cvr string) ([]Privilege, error) {
	type row struct {
		Myndighed           string
		Roles, Restrictions []string
	}
	rows, err := postgres.All(ctx, db, pgx.RowToStructByPos[row], `SELECT myndighed, roles, restrictions FROM token_grant
		WHERE certificate = $1 AND acting_for = $2 ORDER BY myndighed <> $2, myndighed`, certificate, cvr)
	if err != nil {
		return nil, fmt.Errorf("read the grants: %w", err)
	}
	// One authority's consent does not let a system act in another's name.
	if len(rows) == 0 || rows[0].Myndighed != cvr {
		return nil, ErrNoGrant
	}
	var privileges []Privilege
	for _, r := range rows {
		for _, role := range r.Roles {
			privileges = append(privileges, u.Privilege(r.Myndighed, role, r.Restrictions...))
		}
	}
	return privileges, nil
}

// Privilege states a role at an authority, with those of the restrictions that go with it.
func (u URIs) Privilege(cvr, role string, restrictions ...string) Privilege {
	p := Privilege{Role: u[role][0], Scope: scopePrefix + cvr, Constraints: []Constraint{}}
	for _, r := range restrictions {
		if carries(role, r) {
			p.Constraints = append(p.Constraints, Constraint{u[r][0], granted})
		}
	}
	return p
}
