package wire

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/organisation"
)

// ReadRequest reads the element in a SOAP body. Its errors are refusals. The request has its Operation and
// Type even then, if the element is the input of one.
func ReadRequest(body []byte) (Request, error) {
	root, err := parse(body)
	if err != nil {
		return Request{}, err
	}
	r, err := identify(root)
	if err != nil {
		return r, err
	}
	r.read(root)
	return r, root.finish()
}

func identify(root *element) (Request, error) {
	rest, ours := strings.CutPrefix(root.uri, serviceRoot)
	service, version, _ := strings.Cut(rest, "/")
	for operation, o := range operations {
		r := Request{Operation: operation, Type: typeOf(service)}
		switch {
		case !ours || root.source.Tag != o.stem+"Input" || (r.Type == nil) == (o.service == "") || r.Service() != service:
		case version != Version+"/":
			return r, organisation.WrongVersion.Errorf("namespace skal være %s", space(service).uri())
		default:
			return r, nil
		}
	}
	return Request{}, organisation.BadInput.Errorf("Operationen %.80s i namespace %.120q findes ikke", root.source.Tag, root.uri)
}

func (r *Request) read(root *element) {
	own := space(r.Service())
	switch r.Operation {
	case Opret:
		r.Note, r.Content = root.one(sd, "NoteTekst").text(), root.lists(r.Type).content()
	case Importer:
		r.Objects = []organisation.Object{root.must(own, r.Type.Name).object(r.Type)}
	case Ret, Passiver, Slet:
		r.IDs, r.Note = []uuid.UUID{root.must(sd, "UUIDIdentifikator").uuid()}, root.one(sd, "NoteTekst").text()
		if r.Operation == Ret {
			r.Content = root.lists(r.Type).content()
		}
	case Laes, List:
		if r.IDs = root.ids(); r.Operation == Laes || len(r.IDs) == 0 {
			root.must(sd, "UUIDIdentifikator")
		}
		r.View.Virkning = period(root.one(sd, "VirkningFraFilter"), root.one(sd, "VirkningTilFilter"))
		r.View.Registrering = period(root.one(sd, "RegistreringFraFilter"), root.one(sd, "RegistreringTilFilter"))
	case Soeg:
		r.readSearch(root)
		root.lists(r.Type).addTo(&r.Query)
	case Fremsoeg:
		r.readSearch(root)
		r.Criteria = map[*organisation.Type]organisation.AttributeMatch{}
		for _, h := range Hierarchy {
			given := root.one(own, h.Type.Name+"SoegEgenskab")
			if e := given.egenskab(h.Type); !given.blank() {
				r.Criteria[h.Type] = organisation.AttributeMatch{Within: e.Within, Values: e.values}
			}
		}
	case Import:
		top, unit := organisation.Organisation, organisation.OrganisationEnhed
		r.Objects = []organisation.Object{root.must(spaceOf(top), top.Name).object(top)}
		for _, item := range root.one(own, "OrganisationEnhederInput").all(spaceOf(unit), unit.Name) {
			r.Objects = append(r.Objects, item.object(unit))
		}
	case Anonymiser:
		id := root.one(own, "PersonUUID")
		if r.CPR = root.one(own, "PersonCPR").token(); id.blank() == (r.CPR == "") {
			root.refuse("skal have enten PersonUUID eller PersonCPR")
		} else if !id.blank() {
			r.IDs = []uuid.UUID{id.uuid()}
		}
	case FysiskSlet:
		r.IDs = []uuid.UUID{root.must(own, "OrganisationUUID").uuid(), root.must(own, "OrganisationEnhedUUID").uuid()}
	}
}

func (e *element) ids() (ids []uuid.UUID) {
	for _, item := range e.all(sd, "UUIDIdentifikator") {
		ids = append(ids, item.uuid())
	}
	return ids
}

func (r *Request) readSearch(root *element) {
	registrering, virkning := root.one(sd, "SoegRegistrering"), root.one(sd, "SoegVirkning").within()
	r.Query = organisation.Query{
		Type: r.Type, View: organisation.View{Virkning: virkning.Period, Registrering: registrering.period()}, Source: virkning.Source,
		Livscyklus: registrering.livscyklus(), By: registrering.one(sd, "BrugerRef").ref(),
	}
	r.Query.Offset, _ = root.one(sd, "FoersteResultatReference").integer()
	limit, limited := root.one(sd, "MaksimalAntalKvantitet").integer()
	r.Query.Limit, r.NoResults = limit, limited && limit == 0
}

// XML returns the element that goes in the SOAP body.
func (r Request) XML() (body []byte, err error) {
	o, known := operations[r.Operation]
	if !known || (r.Type == nil) == (o.service == "") {
		return nil, fmt.Errorf("the service has no operation %q", r.Operation)
	}
	body = document(space(r.Service()), o.stem+"Input", func(w *writer) { err = r.write(w) })
	return body, err
}

func (r Request) write(w *writer) error {
	own := space(r.Service())
	switch r.Operation {
	case Opret, Ret, Passiver, Slet:
		w.ids(r.IDs...)
		w.text(sd, "NoteTekst", r.Note)
		if r.Operation == Opret || r.Operation == Ret {
			w.lists(r.Type, contentLists(r.Content))
		}
	case Importer, Import:
		if len(r.Objects) == 0 {
			return errors.New("an import needs an object")
		}
		if w.object(r.Objects[0]); r.Operation == Import {
			w.element(own, "OrganisationEnhederInput", func() {
				for _, unit := range r.Objects[1:] {
					w.object(unit)
				}
			})
		}
	case Laes, List:
		w.ids(r.IDs...)
		w.period("VirkningFraFilter", "VirkningTilFilter", r.View.Virkning)
		w.period("RegistreringFraFilter", "RegistreringTilFilter", r.View.Registrering)
	case Soeg, Fremsoeg:
		return r.writeSearch(w)
	case Anonymiser:
		for _, id := range r.IDs {
			w.text(own, "PersonUUID", id.String())
		}
		w.text(own, "PersonCPR", r.CPR)
	case FysiskSlet:
		if len(r.IDs) != 2 {
			return errors.New("FysiskSlet needs the organisation and its root unit")
		}
		w.text(own, "OrganisationUUID", r.IDs[0].String())
		w.text(own, "OrganisationEnhedUUID", r.IDs[1].String())
	}
	return nil
}

func (r Request) writeSearch(w *writer) error {
	q := r.Query
	if q.IDs != nil || q.Owned || q.After != uuid.Nil || q.Before != uuid.Nil || q.Descending {
		return errors.New("the query asks for something that SOAP cannot say")
	}
	if q.Offset != 0 {
		w.text(sd, "FoersteResultatReference", strconv.Itoa(q.Offset))
	}
	if q.Limit != 0 || r.NoResults {
		w.text(sd, "MaksimalAntalKvantitet", strconv.Itoa(q.Limit))
	}
	if q.Registrering != nil || q.Livscyklus != "" || q.By != "" {
		w.element(sd, "SoegRegistrering", func() {
			w.period("FraTidspunkt", "TilTidspunkt", q.Registrering)
			w.text(sd, "LivscyklusKode", string(q.Livscyklus))
			w.ref("BrugerRef", q.By)
		})
	}
	w.within("SoegVirkning", organisation.Within{Period: q.Virkning, Source: q.Source})
	if r.Operation == Soeg {
		l, err := queryLists(q)
		w.lists(r.Type, l)
		return err
	}
	for _, h := range Hierarchy {
		if m, given := r.Criteria[h.Type]; given {
			w.element(SystemService, h.Type.Name+"SoegEgenskab", func() { w.egenskab(h.Type, entry{Within: m.Within, values: m.Values}) })
		}
	}
	return nil
}
