package organisation

import (
	"strings"
	"time"

	"github.com/google/uuid"
)

// Ref points to an object, in this register or elsewhere: a UUID in lower case, or a URN.
type Ref string

// RefTo returns the reference to a UUID.
func RefTo(id uuid.UUID) Ref { return Ref(id.String()) }

// UUID returns the reference as a UUID, if it is one.
func (r Ref) UUID() (uuid.UUID, bool) {
	id, err := uuid.Parse(string(r))
	return id, err == nil && len(r) == 36
}

func (r Ref) canonical() Ref {
	r = Ref(strings.TrimSpace(string(r)))
	if id, ok := r.UUID(); ok {
		return RefTo(id)
	}
	return r
}

// Livscyklus says what has become of an object's data.
type Livscyklus string

// The lifecycles, as the schema spells them. Opstaaet is what the service description calls Oprettet.
const (
	Opstaaet   Livscyklus = "Opstaaet"
	Importeret Livscyklus = "Importeret"
	Passiveret Livscyklus = "Passiveret"
	Slettet    Livscyklus = "Slettet"
)

// Live reports whether the object is maintained: neither passivated nor deleted.
func (l Livscyklus) Live() bool { return l == Opstaaet || l == Importeret }

// Status says whether an object exists in the world.
type Status string

// The states.
const (
	Aktiv   Status = "Aktiv"
	Inaktiv Status = "Inaktiv"
)

// Virkning says when something is true, and who answers for it. A write must give Aktoer and AktoerType.
type Virkning struct {
	Period
	Aktoer Ref
	// AktoerType is the name of a stateful Type.
	AktoerType string
	Note       string
}

// Egenskab is an object's attributes in one period, by name. An empty value is the same as none.
type Egenskab struct {
	Virkning
	Values map[string]string
}

// Gyldighed is an object's state in one period.
type Gyldighed struct {
	Virkning
	Status Status
}

// Relation is a reference in one period. Its target need not exist.
type Relation struct {
	Virkning
	Name   string
	Target Ref
	// Rolle, Type and Indeks are the key of a Keyed relation.
	Rolle, Type Class
	Indeks      string
}

// Class is a class in Fælleskommunalt Klassifikationssystem. The register supplies the labels that it knows.
type Class struct {
	Ref   Ref
	Label string
}

// Content is what a registration says, or a write gives. What is read is ordered by name, key and time.
type Content struct {
	Egenskaber  []Egenskab
	Gyldigheder []Gyldighed
	Relations   []Relation
}

// Value returns an attribute of the last Egenskab, which in a snapshot is the only one.
func (c Content) Value(attribute string) string {
	if len(c.Egenskaber) == 0 {
		return ""
	}
	return c.Egenskaber[len(c.Egenskaber)-1].Values[attribute]
}

// Status returns the last state, which in a snapshot is the only one. Without a state an object is Aktiv.
func (c Content) Status() Status {
	if len(c.Gyldigheder) == 0 {
		return Aktiv
	}
	return c.Gyldigheder[len(c.Gyldigheder)-1].Status
}

// Related returns the relations that have a name.
func (c Content) Related(name string) (found []Relation) {
	for _, r := range c.Relations {
		if r.Name == name {
			found = append(found, r)
		}
	}
	return found
}

// Targets returns the UUIDs that the relations with a name point to, and leaves URNs out.
func (c Content) Targets(name string) (ids []uuid.UUID) {
	for _, r := range c.Related(name) {
		if id, ok := r.Target.UUID(); ok {
			ids = append(ids, id)
		}
	}
	return ids
}

// Registration is all that the register held of an object from one moment until its next registration.
type Registration struct {
	Time       time.Time
	Livscyklus Livscyklus
	// By is the BrugerRef: who registered it.
	By   Ref
	Note string
	Content
}

// Object is an object as a View shows it.
type Object struct {
	Type *Type
	ID   uuid.UUID
	// CVR is the authority that owns it.
	CVR string
	// Registrations has the oldest first. What a Store returns has at least one.
	Registrations []Registration
}

// Latest returns the last registration in view, which outside a registration log is the only one.
func (o Object) Latest() Registration { return o.Registrations[len(o.Registrations)-1] }
