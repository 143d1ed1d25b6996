// Package memo writes a letter as MeMo 1.2, the message format of Digital Post.
package memo

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/kanal"
)

const namespace = "https://DigitalPost.dk/MeMo-1"

// Write returns the whole document, which begins with xml.Header. It reads no clock, so every attempt
// gets the same bytes. A letter that Check refuses gives that *fejl.Fejl.
func Write(post *kanal.Post) ([]byte, error) { return ContactPoints(nil).Write(post) }

// Write is like the function of the same name, but sends replies to the authority's contact points.
func (c ContactPoints) Write(post *kanal.Post) ([]byte, error) {
	if fault := Check(post); fault != nil {
		return nil, fault
	}
	if post.MeMo == nil || post.MeMo.Version() != 4 {
		return nil, errors.New("a MeMo needs a version 4 UUID")
	}
	for _, d := range post.Files {
		if d.Stored && len(d.Data) != d.Size {
			return nil, errors.New("a MeMo needs the content of every file")
		}
	}
	document := etree.NewDocument()
	message := element{document.CreateElement("memo:Message")}
	message.CreateAttr("xmlns:memo", namespace)
	message.CreateAttr("memoVersion", "1.2")
	c.header(message.add("MessageHeader"), post)
	body(message.add("MessageBody"), post)

	out := bytes.NewBufferString(xml.Header)
	_, err := document.WriteTo(out)
	return out.Bytes(), err
}

func (c ContactPoints) header(header element, post *kanal.Post) {
	p := post.Parameters
	reply := c.reply(p)
	header.text("messageType", "DIGITALPOST").text("messageUUID", post.MeMo.String()).text("messageID", post.ID.String()).
		text("messageCode", p.Get(forsendelse.Materiale)).text("label", title(post)).flag("reply", reply.allowed).
		flag("mandatory", false).flag("legalNotification", false)

	sender := header.add("Sender").text("senderID", post.CVR).text("idType", "CVR").text("label", post.Myndighed.Name)
	if enhed := p.Get(forsendelse.Enhed); enhed != "" {
		sender.add("AttentionData").add("ContentResponsible").text("label", enhed)
	}
	if reply.contactPoint != "" {
		point := sender.add("ContactPoint").text("contactPointID", reply.contactPoint)
		if reply.subject != "" {
			point.add("ContactInfo").text("label", "Emne").text("value", reply.subject)
		}
	}

	idType := "CVR"
	if post.Modtager.IsCPR() {
		idType = "CPR"
	}
	recipient := header.add("Recipient").text("recipientID", string(post.Modtager)).text("idType", idType)
	if post.Adresse != nil {
		recipient.text("label", post.Adresse.Name)
	}
	contentData(header, p)
}

func contentData(header element, p forsendelse.Parameters) {
	data := header.add("ContentData")
	extras := []forsendelse.Parameter{forsendelse.BrevDato}
	if p.Is(forsendelse.Registrering) {
		if sag := p.Get(forsendelse.FESDSag); sag != "" {
			data.add("CaseID").text("caseID", sag).text("caseSystem", "FESD")
		}
		extras = append(extras, forsendelse.FESDDokument, forsendelse.FESDAktoer, forsendelse.FESDKlasse)
	}
	for _, name := range extras {
		if value := p.Get(name); value != "" {
			data.add("AdditionalContentData").text("contentDataName", string(name)).text("contentDataValue", value)
		}
	}
	if len(data.Child) == 0 {
		header.RemoveChild(data.Element)
	}
}

func body(body element, post *kanal.Post) {
	body.text("createdDateTime", post.Received.UTC().Format(time.RFC3339))
	names := fileNames{}
	letter := post.Files[0]
	letter.Name = title(post)
	main := body.add("MainDocument").text("mainDocumentID", post.Parameters.Get(forsendelse.DokumentUUID)).text("label", letter.Name)
	main.file(names, letter)
	for _, bilag := range post.Files[1:] {
		if bilag.Stored {
			body.add("AdditionalDocument").text("label", bilag.Name).file(names, bilag)
			continue
		}
		label := bilag.Name
		if strings.TrimSpace(label) == "" {
			label = "Bilag"
		}
		address, _ := link(bilag.URL)
		main.add("Action").text("label", label).text("actionCode", "INFORMATION").add("EntryPoint").text("url", address)
	}
	if post.FormatObjekt != "" {
		technical := forsendelse.Document{Bilag: forsendelse.Bilag{Name: formatObjekt, Format: "xml"}, Data: []byte(post.FormatObjekt)}
		body.add("TechnicalDocument").text("label", formatObjekt).file(names, technical)
	}
}

const formatObjekt = "MeddelelsesFormatObjekt"

func title(post *kanal.Post) string { return oneLine(post.Parameters.Get(forsendelse.Titel)) }

func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r <= ' ' }), " ")
}

// element adds children in MeMo's namespace.
type element struct{ *etree.Element }

func (e element) add(name string) element { return element{e.CreateElement("memo:" + name)} }

// text adds a text field unless it is blank, and returns the parent.
func (e element) text(name, value string) element {
	if value = oneLine(value); value != "" {
		e.add(name).SetText(shorten(value, maxText))
	}
	return e
}

func (e element) flag(name string, on bool) element {
	if on {
		return e.text(name, "true")
	}
	return e.text(name, "false")
}

func (e element) file(names fileNames, d forsendelse.Document) {
	extension := extension(d.Format)
	e.add("File").text("encodingFormat", mediaType(extension)).text("filename", names.next(d.Name, extension)).
		text("language", "da").add("content").SetText(base64.StdEncoding.EncodeToString(d.Data))
}
