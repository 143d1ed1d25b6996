package wire

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/fjernprint/fjernprint/organisation"
)

// ReplyXML returns the element that answers the request. For a request without an Operation, it is the
// schema's general one.
func (r Request) ReplyXML(reply Reply) []byte {
	if r.Operation == "" {
		return document(sd, "BasicOutput", func(w *writer) { w.element(sd, "StandardRetur", func() { w.status(reply.Code, reply.Text) }) })
	}
	own := space(r.Service())
	return document(own, operations[r.Operation].stem+"Output", func(w *writer) {
		// The schema allows a status for each object or one for all, but not both.
		for _, result := range reply.Results {
			w.element(sd, "UnikRetur", func() {
				w.status(result.Code, result.Text)
				w.text(sd, "Type", result.Type.Name)
				w.ids(result.ID)
			})
		}
		if len(reply.Results) == 0 {
			w.element(sd, "StandardRetur", func() { w.status(reply.Code, reply.Text) })
		}
		switch r.Operation {
		case Opret:
			w.ids(reply.IDs...)
		case Soeg:
			w.element(sd, "IdListe", func() { w.ids(reply.IDs...) })
		case Laes, List:
			w.snapshots(own, r.Type, reply.Objects)
		case Fremsoeg:
			for _, h := range Hierarchy {
				w.element(own, h.element, func() { w.snapshots(own, h.Type, reply.Objects) })
			}
		}
	})
}

func (w *writer) status(code organisation.Code, text string) {
	w.text(sd, "StatusKode", strconv.Itoa(int(code)))
	w.text(sd, "FejlbeskedTekst", text)
}

func (e *element) status() (organisation.Code, string) {
	code, _ := e.must(sd, "StatusKode").integer()
	return organisation.Code(code), e.one(sd, "FejlbeskedTekst").text()
}

// ErrBadReply says that a reply is not the output of the operation that was called.
var ErrBadReply = errors.New("the reply cannot be read")

// ReadReply reads the answer to the request, and passes over elements that it does not know. A status other
// than OK is not an error here: see Reply.Err.
func (r Request) ReadReply(body []byte) (reply Reply, err error) {
	root, err := parse(body)
	if err != nil {
		return reply, fmt.Errorf("%w: it is not XML", ErrBadReply)
	}
	own := space(r.Service())
	reply.Code, reply.Text = root.one(sd, "StandardRetur").status()
	for _, item := range root.all(sd, "UnikRetur") {
		result := Result{Type: typeOf(item.one(sd, "Type").token()), ID: item.must(sd, "UUIDIdentifikator").uuid()}
		result.Code, result.Text = item.status()
		reply.Code, reply.Results = organisation.OK, append(reply.Results, result)
	}
	switch r.Operation {
	case Opret:
		reply.IDs = root.ids()
	case Soeg:
		reply.IDs = root.one(sd, "IdListe").ids()
	case Laes, List:
		reply.Objects = root.snapshots(own, r.Type)
	case Fremsoeg:
		for _, h := range Hierarchy {
			reply.Objects = append(reply.Objects, root.one(own, h.element).snapshots(own, h.Type)...)
		}
	}
	if reply.Code == 0 || reply.Code == organisation.OK && root.source.Tag != operations[r.Operation].stem+"Output" {
		root.refuse("er ikke svar på %s", r.Operation)
	}
	if fault := *root.fault; fault != nil {
		// Not wrapped, as it would pass for the service's own refusal.
		return Reply{}, fmt.Errorf("%w: %s", ErrBadReply, fault.Error())
	}
	return reply, nil
}
