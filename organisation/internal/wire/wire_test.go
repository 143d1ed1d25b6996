package wire

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	org "github.com/fjernprint/fjernprint/organisation"
)

func year(n int) time.Time { return time.Date(n, 1, 1, 0, 0, 0, 1000, time.UTC) }

// full returns an object with every attribute and three periods of every relation that its type declares.
func full(t *org.Type) org.Object {
	during := func(from, to time.Time) org.Virkning {
		return org.Virkning{Period: org.Period{From: from, To: to}, Aktoer: "urn:oio:a", AktoerType: "Bruger", Note: " to\r\nlinjer <&> "}
	}
	always := during(time.Time{}, time.Time{})
	c := org.Content{Egenskaber: []org.Egenskab{{Virkning: always, Values: map[string]string{}}}}
	for _, a := range t.Attributes {
		value := map[string]string{"CPR-NummerTekst": "3102801234", "P-NummerTekst": "1234567890", "MyndighedsKode": "101"}[a.Name]
		if value == "" {
			value = "12345678"
		}
		if a.Repeated {
			value += org.Separator + "æøå"
		}
		c.Egenskaber[0].Values[a.Name] = value
	}
	if t.Stateful {
		c.Gyldigheder = []org.Gyldighed{{Virkning: always, Status: org.Inaktiv}}
	}
	for _, declared := range t.Relations {
		for _, v := range []org.Virkning{during(year(1850), year(2001)), during(year(2001), year(2002)), during(year(2002), time.Time{})} {
			r := org.Relation{Virkning: v, Name: declared.Name, Target: org.RefTo(uuid.New())}
			if declared.Kind == org.Keyed {
				r.Rolle, r.Type, r.Indeks = org.Class{Ref: "urn:rolle", Label: "Rolle"}, org.Class{Ref: org.RefTo(uuid.New())}, "1"
			}
			c.Relations = append(c.Relations, r)
		}
	}
	return org.Object{Type: t, ID: uuid.New(), Registrations: []org.Registration{{Time: year(2020), Livscyklus: org.Importeret, By: "CN=x", Note: "n", Content: c}}}
}

func requests() (all []Request) {
	one, view := []uuid.UUID{uuid.New()}, org.View{Virkning: org.Always(), Registrering: org.At(year(2020))}
	query := org.Query{View: view, Source: org.Source{Aktoer: "urn:a"}, Livscyklus: org.Slettet, By: "urn:b", Offset: 2, Limit: 3}
	key := org.AttributeMatch{Within: org.Within{Period: org.Always()}, Values: map[string]string{org.BrugervendtNoegle: "a*"}}
	for _, t := range org.Types() {
		o, q := full(t), query
		q.Attributes = []org.AttributeMatch{key}
		if t.Stateful {
			q.States = []org.StateMatch{{Status: org.Aktiv}}
			q.Relations = []org.RelationMatch{{Name: org.TilknyttedePersoner, Targets: []org.Ref{"urn:c"}}}
		}
		for _, r := range []Request{
			{Operation: Opret, Content: o.Latest().Content, Note: "n"}, {Operation: Importer, Objects: []org.Object{o}},
			{Operation: Ret, IDs: one, Content: o.Latest().Content}, {Operation: Passiver, IDs: one, Note: "n"}, {Operation: Slet, IDs: one},
			{Operation: Laes, IDs: one, View: view}, {Operation: List, IDs: append(one, uuid.New())}, {Operation: Soeg, Query: q},
		} {
			r.Type = t
			all = append(all, r)
		}
	}
	return append(all,
		Request{Operation: Fremsoeg, Query: query, Criteria: map[*org.Type]org.AttributeMatch{org.Organisation: key, org.ItSystem: key}},
		Request{Operation: Import, Objects: []org.Object{full(org.Organisation), full(org.OrganisationEnhed)}},
		Request{Operation: Anonymiser, IDs: one}, Request{Operation: Anonymiser, CPR: "3102801234"},
		Request{Operation: FysiskSlet, IDs: append(one, uuid.New())})
}

func replyTo(r Request) Reply {
	reply := Reply{Code: org.OK, Text: "OK"}
	switch r.Operation {
	case Opret, Soeg:
		reply.IDs = []uuid.UUID{uuid.New()}
	case Laes, List:
		reply.Objects = []org.Object{full(r.Type)}
	case Fremsoeg:
		for _, h := range Hierarchy {
			reply.Objects = append(reply.Objects, full(h.Type))
		}
	case Import:
		reply.Results = []Result{{org.Organisation, uuid.New(), org.WrongLivscyklus, "nej"}}
	}
	return reply
}

func TestEveryMessageIsValidAndReadsBack(t *testing.T) {
	schemas := Shared(t, "schemas/sf1500/xsd/6.0.STS-0")
	files := map[string][]string{}
	for _, r := range requests() {
		body, reply := Must(r.XML())(t), replyTo(r)
		if again := Must(Must(ReadRequest(body))(t).XML())(t); string(again) != string(body) {
			t.Errorf("%s changed on being read:\n%.3000s\n%.3000s", r.Action(), body, again)
		}
		answer := r.ReplyXML(reply)
		if again := r.ReplyXML(Must(r.ReadReply(answer))(t)); string(again) != string(answer) {
			t.Errorf("the reply to %s changed on being read:\n%.3000s\n%.3000s", r.Action(), answer, again)
		}
		schema := "/OrganisationSystemOperationer.xsd"
		if r.Operation == FysiskSlet {
			schema = "/OrganisationAdministrationOperationer.xsd"
		}
		files[schema] = append(files[schema], Write(t, "request", body), Write(t, "reply", answer), Write(t, "refusal", r.ReplyXML(Reply{Code: org.BadInput})))
	}
	for schema, documents := range files {
		Run(t, nil, "xmllint", append([]string{"--nonet", "--noout", "--schema", schemas + schema}, documents...)...)
	}
}

func TestContentSurvivesTheWire(t *testing.T) {
	for _, kind := range org.Types() {
		r, sent := Request{Operation: Laes, Type: kind}, full(kind)
		read := Must(r.ReadReply(r.ReplyXML(Reply{Code: org.OK, Objects: []org.Object{sent}})))(t).Objects[0]
		want, _, err := kind.Apply(org.Content{}, org.Edit{Content: sent.Latest().Content})
		OK(t, err)
		if got, _, _ := kind.Apply(org.Content{}, org.Edit{Content: read.Latest().Content}); !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\ngot  %v\nwant %v", kind.Name, got, want)
		}
	}
}

func TestTimes(t *testing.T) {
	for text, want := range map[string]string{
		"2019-03-13T00:00:00+01:00": "2019-03-12T23:00:00Z", "2014-07-23T00:00:00.000": "2014-07-22T22:00:00Z", "2020-01-01": "2019-12-31T23:00:00Z",
		"2020-01-31T24:00:00Z": "2020-02-01T00:00:00Z", "9999-12-31T23:59:59.9999999": "0001-01-01T00:00:00Z",
		"01/02/2024": "VirkningTilFilter/TidsstempelDatoTid er ikke et tidspunkt", "0001-01-01T00:00:00": "uden for",
	} {
		r, err := ReadRequest([]byte(`<LaesInput xmlns="` + spaceOf(org.Bruger).uri() + `" xmlns:s="` + sd.uri() + `"><s:UUIDIdentifikator>` + uuid.NewString() +
			`</s:UUIDIdentifikator><s:VirkningTilFilter><s:TidsstempelDatoTid> ` + text + ` </s:TidsstempelDatoTid></s:VirkningTilFilter></LaesInput>`))
		got := r.View.Virkning
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && got.To.UTC().Format(time.RFC3339) != want {
			t.Errorf("%q gave %v and %v, want %s", text, got, err, want)
		}
	}
}

func FuzzMessages(f *testing.F) {
	for _, r := range requests() {
		if r.Type == nil && r.Operation != Import || r.Type == org.Person || r.Type == org.Bruger && r.Operation == Ret {
			f.Add(Must(r.XML())(f))
		}
	}
	list := Request{Operation: List, Type: org.Person}
	f.Add(list.ReplyXML(replyTo(list)))
	f.Fuzz(func(t *testing.T, body []byte) {
		if _, err := list.ReadReply(body); err != nil && !errors.Is(err, ErrBadReply) {
			t.Fatalf("a reply gave %v", err)
		}
		r, err := ReadRequest(body)
		if err != nil {
			if org.CodeOf(err) == 0 {
				t.Fatalf("%v is not a refusal", err)
			}
			return
		}
		Must(ReadRequest(Must(r.XML())(t)))(t)
		if r.Operation != Ret {
			return
		}
		// Whatever is stored can be read and sent back, and is then no change.
		if r.Content, _, err = r.Type.Apply(org.Content{}, org.Edit{Content: r.Content}); err == nil {
			echo := Must(ReadRequest(Must(r.XML())(t)))(t)
			if _, changed, err := r.Type.Apply(r.Content, org.Edit{Content: echo.Content}); changed || err != nil {
				t.Fatalf("sent back: changed %v, %v", changed, err)
			}
		}
	})
}
