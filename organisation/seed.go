package organisation

import (
	"cmp"
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/organisation/internal/klasse"
)

// unitSetup is a unit in a set-up file. Parent is the key of an earlier unit, and Manager a user's userId.
type unitSetup struct {
	UUID       uuid.UUID `yaml:"uuid"`
	Key        string    `yaml:"key"`
	Name       string    `yaml:"name"`
	Parent     string    `yaml:"parent"`
	Manager    string    `yaml:"manager"`
	Post       string    `yaml:"post"`
	PostReturn string    `yaml:"postReturn"`
	EAN        string    `yaml:"ean"`
	Email      string    `yaml:"email"`
	Phone      string    `yaml:"phone"`
}

type userSetup struct {
	UUID      uuid.UUID `yaml:"uuid"`
	UserID    string    `yaml:"userId"`
	Name      string    `yaml:"name"`
	CPR       string    `yaml:"cpr"`
	Email     string    `yaml:"email"`
	Phone     string    `yaml:"phone"`
	Positions []struct {
		Name string `yaml:"name"`
		Unit string `yaml:"unit"`
	} `yaml:"positions"`
}

// seed imports the file's units and users in the shape that OS2sync gives them, so that it can take them
// over. It returns the root unit, if the file has one.
func (p *planting) seed(ctx context.Context) (root Ref) {
	units, users, seen := map[string]Ref{}, map[string]Ref{}, map[uuid.UUID]bool{}
	identify := func(path, field, name string, id uuid.UUID, known map[string]Ref) {
		p.problems.Require(id != uuid.Nil && !seen[id], path+".uuid", "must be given, and only once")
		p.problems.Require(name != "" && known[name] == "", rule.Path(path, field), "must be given, and only once")
		known[name], seen[id] = RefTo(id), true
	}
	for i, u := range p.Users {
		identify(rule.Path("users", i), "userId", u.UserID, u.UUID, users)
	}
	for i, u := range p.Units {
		path := rule.Path("units", i)
		parent := units[u.Parent]
		p.problems.Require(u.Parent == "" || parent != "", path+".parent", "%q is not the key of an earlier unit", u.Parent)
		p.problems.Require(u.Parent != "" || root == "", path, "needs a parent: only the first unit is the root")
		p.problems.Require(u.Manager == "" || users[u.Manager] != "", path+".manager", "%q is not the userId of a user here", u.Manager)
		identify(path, "key", u.Key, u.UUID, units)
		root = cmp.Or(root, RefTo(u.UUID))
		if p.lacks(ctx, OrganisationEnhed, u.UUID) {
			p.seedUnit(ctx, path, u, parent, users[u.Manager])
		}
	}
	for i, u := range p.Users {
		for j, position := range u.Positions {
			p.problems.Require(units[position.Unit] != "", rule.Path("users", i, "positions", j, "unit"), "%q is not the key of a unit here", position.Unit)
		}
		if p.lacks(ctx, Bruger, u.UUID) {
			p.seedUser(ctx, rule.Path("users", i), u, units)
		}
	}
	return root
}

func (p *planting) lacks(ctx context.Context, t *Type, id uuid.UUID) bool {
	found, err := p.store.List(ctx, Scope{p.cvr}, t, []uuid.UUID{id}, View{})
	p.note("", err)
	return err == nil && len(found) == 0
}

func (p *planting) seedUnit(ctx context.Context, path string, u unitSetup, parent, manager Ref) {
	c := p.content(OrganisationEnhed, map[string]string{BrugervendtNoegle: u.Key, EnhedNavn: u.Name},
		map[string]Ref{Tilhoerer: RefTo(p.UUID), Overordnet: parent, Enhedstype: klasse.Afdeling})
	for _, a := range []address{
		{"post", klasse.UnitPost, u.Post}, {"postReturn", klasse.UnitPostReturn, u.PostReturn}, {"ean", klasse.UnitEAN, u.EAN},
		{"email", klasse.UnitEmail, u.Email}, {"phone", klasse.UnitPhone, u.Phone},
	} {
		p.addAddress(ctx, path, &c, klasse.UnitAddress, a)
	}
	p.plant(ctx, path, OrganisationEnhed, u.UUID, c)
	if manager != "" {
		p.seedFunction(ctx, path, klasse.Manager, "Leder", manager, RefTo(u.UUID))
	}
}

func (p *planting) seedUser(ctx context.Context, path string, u userSetup, units map[string]Ref) {
	person := p.plant(ctx, path, Person, uuid.New(),
		p.content(Person, map[string]string{BrugervendtNoegle: shortKey(), NavnTekst: u.Name, CPRNummer: strings.ReplaceAll(u.CPR, "-", "")}, nil))
	c := p.content(Bruger, map[string]string{BrugervendtNoegle: shortKey(), BrugerNavn: u.UserID},
		map[string]Ref{Tilhoerer: RefTo(p.UUID), TilknyttedePersoner: person})
	for _, a := range []address{{"email", klasse.UserEmail, u.Email}, {"phone", klasse.UserPhone, u.Phone}} {
		p.addAddress(ctx, path, &c, klasse.UserAddress, a)
	}
	p.plant(ctx, path, Bruger, u.UUID, c)
	for i, position := range u.Positions {
		p.seedFunction(ctx, rule.Path(path, "positions", i), klasse.Position, position.Name, RefTo(u.UUID), units[position.Unit])
	}
}

func (p *planting) seedFunction(ctx context.Context, path string, kind Ref, name string, user, unit Ref) {
	p.plant(ctx, path, OrganisationFunktion, uuid.New(), p.content(OrganisationFunktion,
		map[string]string{BrugervendtNoegle: shortKey(), FunktionNavn: name},
		map[string]Ref{Funktionstype: kind, TilknyttedeBrugere: user, TilknyttedeEnheder: unit, TilknyttedeOrganisationer: RefTo(p.UUID)}))
}

type address struct {
	key   string
	rolle Ref
	text  string
}

func (p *planting) addAddress(ctx context.Context, path string, c *Content, kind Ref, a address) {
	if a.text == "" {
		return
	}
	indeks := uuid.NewString()
	if a.rolle == klasse.UnitPost { // OS2sync tells the primary postal address by this
		indeks = "1" + indeks[1:]
	}
	target := p.plant(ctx, rule.Path(path, a.key), Adresse, uuid.New(),
		p.content(Adresse, map[string]string{BrugervendtNoegle: shortKey(), AdresseTekst: a.text}, nil))
	c.Relations = append(c.Relations, Relation{
		Virkning: p.begin, Name: Adresser, Target: target, Rolle: Class{Ref: a.rolle}, Type: Class{Ref: kind}, Indeks: indeks,
	})
}

func (p *planting) plant(ctx context.Context, path string, t *Type, id uuid.UUID, c Content) Ref {
	p.note(path, p.Importer(ctx, t, id, Registration{Livscyklus: Importeret, Content: c}))
	return RefTo(id)
}

func shortKey() string { return uuid.NewString()[:8] }
