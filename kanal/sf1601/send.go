package sf1601

import (
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/internal/memo"
	"github.com/fjernprint/fjernprint/kanal/internal/mtls"
)

// Check needs no limit of its own for Digital Post: the 74 MiB that other clients allow is beyond MeMo's.
func (p *provider) Check(post *kanal.Post) *fejl.Fejl {
	if p.kanal == forsendelse.Paper {
		return checkPaper(post)
	}
	return memo.Check(post)
}

func (p *provider) Send(ctx context.Context, post *kanal.Post) ([]forsendelse.Kvittering, error) {
	body, err := p.kombiRequest(post)
	if fault := fejl.From(err); fault != nil {
		return nil, fault
	} else if err != nil {
		return nil, &kanal.NotSent{Cause: err}
	}
	reply, err := p.call(ctx, kombiPostAfsend, mtls.Request{
		Name: "SF1601, KombiPostAfsend", Method: http.MethodPost, URL: p.service + "/service/KombiPostAfsend_1/kombi",
		Header: http.Header{"Content-Type": {"application/xml"}, "Accept": {"application/xml"}}, Body: body,
	}, p.client.Deliver)
	if err != nil {
		return nil, err
	}
	k := forsendelse.Kvittering{Kanal: p.kanal, Forsendelse: post.ID}
	if p.kanal == forsendelse.Digital {
		k = forsendelse.Kvittering{Kanal: p.kanal, MeMo: *post.MeMo}
	}
	return outcome(reply, k)
}

// kombiRequest names the channel and has one child, so the disputed order of the children never matters.
func (p *provider) kombiRequest(post *kanal.Post) ([]byte, error) {
	write := p.contactPoints.Write
	if p.kanal == forsendelse.Paper {
		write = p.writePaper
	}
	letter, err := write(post)
	return slices.Concat([]byte(xml.Header+"<kombi_request><KombiValgKode>"+string(p.kanal)+"</KombiValgKode>"),
		bytes.TrimPrefix(letter, []byte(xml.Header)), []byte("</kombi_request>")), err
}

// outcome completes k from the answer to a letter.
func outcome(reply *mtls.Reply, k forsendelse.Kvittering) ([]forsendelse.Kvittering, error) {
	r := readResponse(reply.Body)
	k.Reference, k.Raw = r.transmission, reply.Body
	accepted, refused := r.result == "true" || r.result == "1", r.result == "false" || r.result == "0"
	switch {
	case reply.OK() && accepted && (k.Kanal == forsendelse.Paper || r.received()):
		k.Event = forsendelse.Accepted
		return []forsendelse.Kvittering{k}, nil
	case reply.OK() && refused, reply.Refused() && !accepted:
		k.Text = cmp.Or(strings.Join(slices.Concat(r.faults, r.advice), "; "), fmt.Sprintf("afvist af SF1601 med HTTP %d", reply.Status))
		if k.Kanal == forsendelse.Digital && memo.Exempt(strings.Join(slices.Concat(r.faults, r.advice), " ")) {
			k.Event = forsendelse.Exempt
			return []forsendelse.Kvittering{k}, nil
		}
		return nil, k.Kanal.Failure().With("%s", k.Text)
	case accepted:
		return nil, reply.Unexpected()
	}
	return nil, reply.Err()
}

// response is what a kombi_response or an error says.
type response struct {
	result, transmission string
	advice, faults       []string
}

// received reports whether Digital Post's own word, if it is passed on, is that it has the letter.
func (r response) received() bool {
	return len(r.advice) == 0 || slices.ContainsFunc(r.advice, func(text string) bool { return strings.EqualFold(text, "received") })
}

// anyElement is an element of any shape. No schema says where an error has its texts.
type anyElement struct {
	XMLName  xml.Name
	Text     string       `xml:",chardata"`
	Children []anyElement `xml:",any"`
}

func readResponse(body []byte) (r response) {
	var root anyElement
	if decodeXML(body, &root) != nil {
		return r
	}
	var visit func(parent, e anyElement)
	visit = func(parent, e anyElement) {
		switch name, text := e.XMLName.Local, strings.TrimSpace(e.Text); {
		case text == "":
		case name == "Result" && parent.XMLName.Local == "kombi_response":
			r.result = strings.ToLower(text)
		case name == "TransmissionID":
			r.transmission = text
		case name == "AdvisTekst":
			r.advice = append(r.advice, text)
		case name == "FejlId", name == "FejlKode", name == "FejlTekst":
			r.faults = append(r.faults, text)
		}
		for _, child := range e.Children {
			visit(e, child)
		}
	}
	visit(anyElement{}, root)
	return r
}
