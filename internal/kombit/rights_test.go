package kombit

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/fjernprint/fjernprint/internal/rule"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/vault"
)

func TestWhatRolesAndRestrictionsAllow(t *testing.T) {
	t.Parallel()
	u := DefaultURIs()
	// Unlike URIs.Privilege, this puts a restriction under any role.
	given := func(cvr, role, value string, names ...string) Privilege {
		p := u.Privilege(cvr, role)
		for _, name := range names {
			p.Constraints = append(p.Constraints, Constraint{u[name][1], value})
		}
		return p
	}
	own := func(role string, names ...string) Privilege { return given(korsbaek, role, "Ja", names...) }
	for name, c := range map[string]struct {
		privileges []Privilege
		own, other Access
		conflict   bool
	}{
		"nothing": {},
		"Udstil":  {privileges: []Privilege{own(Udstil)}, own: Access{Read: true}},
		"Udstil with all four": {
			privileges: []Privilege{own(Udstil, restrictions...)}, own: Access{Read: true, SeNavn: true, SeCPR: true, Restricted: true},
		},
		"Rediger with all four": {privileges: []Privilege{own(Rediger, restrictions...)}, own: Access{Write: true, Anonymiser: true, FysiskSlet: true}},
		"Udstil and Rediger":    {privileges: []Privilege{own(Udstil), own(Rediger, SeCPR, Anonymiser)}, own: Access{Read: true, Write: true, Anonymiser: true}},
		"Rediger Organisation": {
			privileges: []Privilege{own(RedigerOrganisation, SeCPR, FysiskSlet), own(Udstil)},
			own:        Access{Read: true, Write: true, SeCPR: true, FysiskSlet: true, Restricted: true},
		},
		"two roles that write": {privileges: []Privilege{own(Rediger), own(RedigerOrganisation), given(skagerup, Udstil, "")}, conflict: true},
		"Nej":                  {privileges: []Privilege{given(korsbaek, Udstil, "Nej", SeNavn)}, own: Access{Read: true, Restricted: true}},
		"another authority": {
			privileges: []Privilege{own(Udstil), given(skagerup, RedigerOrganisation, "ja", SeNavn, Anonymiser)},
			own:        Access{Read: true}, other: Access{Read: true, SeNavn: true, Restricted: true},
		},
		"another service or scope": {privileges: []Privilege{
			{Role: "http://klassifikation.stoettesystemerne.dk/roles/servicesystemrole/udstil/1", Scope: scopePrefix + korsbaek},
			{Role: u[Udstil][0], Scope: "urn:dk:gov:saml:seNumberIdentifier:" + korsbaek},
		}},
	} {
		r := u.rights(korsbaek, "", Must(readPrivileges(privilegeList(c.privileges)))(t))
		if r.At(korsbaek) != c.own || r.At(skagerup) != c.other || r.Conflict != c.conflict || r.At("33333333") != (Access{}) {
			t.Errorf("%s: got %+v", name, r)
		}
	}
}

func TestConfiguredURIsReplaceTheDefaults(t *testing.T) {
	t.Parallel()
	u := Must(ParseURIs([]string{"rediger-organisation=urn:a", "Rediger Organisation = urn:b?c=d"}))(t)
	for role, want := range map[string]bool{"urn:a": true, "urn:b?c=d": true, DefaultURIs()[RedigerOrganisation][0]: false, DefaultURIs()[Rediger][0]: true} {
		if got := u.rights(korsbaek, "", []Privilege{{Role: role, Scope: scopePrefix + korsbaek}}).Write; got != want {
			t.Errorf("%s: Write is %v", role, got)
		}
	}
	for setting, cause := range map[string]string{"Læs=urn:a": "none of", "Udstil": "NAME=URI", "Rediger=" + u[Udstil][0]: "both"} {
		if _, err := ParseURIs([]string{setting}); !strings.Contains(fmt.Sprint(err), cause) {
			t.Errorf("%s gave %v", setting, err)
		}
	}
}

func TestGrants(t *testing.T) {
	t.Parallel()
	pool, u := Connect(t, Database(t)), DefaultURIs()
	Must(pool.Exec(t.Context(), `INSERT INTO myndighed VALUES ($1, '{}'), ($2, '{}')`, korsbaek, skagerup))(t)
	file, serial := Write(t, "caller.crt", caller().PEM()), caller().Certificate.Subject.SerialNumber
	save := func(cvr string, grants ...Grant) error {
		return SaveGrants(t.Context(), pool, cvr, grants, os.ReadFile)
	}
	expect := func(cvr string, want ...Privilege) {
		t.Helper()
		if got, err := u.Privileges(t.Context(), pool, serial, cvr); !reflect.DeepEqual(got, want) || errors.Is(err, ErrNoGrant) != (want == nil) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
	OK(t, save(korsbaek, Grant{Certificate: serial, Roles: []string{Udstil}, ActingFor: skagerup}))
	expect(korsbaek)
	expect(skagerup)
	OK(t, save(skagerup, Grant{CertificateFile: file, Roles: []string{"udstil", "Rediger"}, Restrictions: []string{"secpr-nummer", Anonymiser}}))
	expect(skagerup, u.Privilege(skagerup, Udstil, SeCPR), u.Privilege(skagerup, Rediger, Anonymiser), u.Privilege(korsbaek, Udstil))
	OK(t, save(skagerup, Grant{Certificate: serial, Roles: []string{Udstil}}))
	OK(t, save(korsbaek, Grant{Certificate: serial, Roles: []string{}, ActingFor: skagerup}))
	expect(skagerup, u.Privilege(skagerup, Udstil))

	err := save(korsbaek,
		Grant{CertificateFile: file, Roles: []string{Udstil}},
		Grant{Certificate: serial, Roles: []string{"Læs", Rediger, RedigerOrganisation}},
		Grant{Restrictions: []string{"Alt"}},
		Grant{Certificate: "17", Roles: []string{Udstil}, Restrictions: []string{FysiskSlet}},
		Grant{CertificateFile: file + ".gone", Roles: []string{Rediger}, ActingFor: "2222"})
	problems, _ := errors.AsType[rule.Problems](err)
	var paths []string
	for _, p := range problems {
		paths = append(paths, p.Path)
	}
	if got := strings.Join(paths, " "); got != "1.roles.0 1.roles 1 2 2.roles 2.restrictions.0 3.certificate 3.restrictions 4.certificateFile 4.actingFor 4.roles" {
		t.Errorf("got %v", err)
	}
	expect(korsbaek)
}

func TestProcessesThatRaceMakeOneSealedKey(t *testing.T) {
	t.Parallel()
	pool := Connect(t, Database(t))
	v := Must(vault.Load(t.Context(), pool, t.TempDir()+"/keys"))(t)
	serials := make(chan string, 3)
	for range cap(serials) {
		go func() {
			if pair, err := StoredKey(pool, v, "service")(t.Context()); err != nil {
				serials <- err.Error()
			} else {
				serials <- pair.Leaf.SerialNumber.String()
			}
		}()
	}
	got := []string{<-serials, <-serials, <-serials}
	stored := Must(StoredKey(pool, v, "service")(t.Context()))(t).Leaf.SerialNumber.String()
	var sealed []byte
	OK(t, pool.QueryRow(t.Context(), `SELECT sealed FROM signing_key`).Scan(&sealed))
	if !reflect.DeepEqual(got, []string{stored, stored, stored}) || strings.Contains(string(sealed), "PRIVATE KEY") {
		t.Errorf("got %v, and %s is stored", got, stored)
	}
}

func FuzzPrivileges(f *testing.F) {
	f.Add(privilegeList(claims().Privileges))
	f.Add([]byte(`{"privilegegroups": [{"privilege": "` + DefaultURIs()[Rediger][0] + `", "scope": "` + scopePrefix + skagerup + `", "constraints": []}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		inXML, _ := readPrivileges(data)
		inJSON, _ := readPrivilegeGroups(data)
		for cvr, access := range DefaultURIs().rights(korsbaek, "", append(inXML, inJSON...)).Others {
			if access.Write || !access.Read || cvr == korsbaek {
				t.Errorf("%s has %+v", cvr, access)
			}
		}
	})
}
