package portal

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/recipients"
	"github.com/fjernprint/fjernprint/xsd"
)

var (
	errNoAgreement = &refusal{http.StatusForbidden, words{"Der kan ikke sendes breve", "Letters cannot be sent"},
		words{"Myndighedens aftale er ikke i kraft. Kontakt operatøren.", "The authority's agreement is not in force. Contact the operator."}}
	errTypeClosed = &refusal{http.StatusForbidden, words{"Du kan ikke bruge denne forsendelsestype", "You cannot use this letter type"},
		words{"Den kræver en rolle, som du ikke har, eller er ikke længere i kraft.", "It needs a role that you do not have, or is no longer in force."}}
)

// draft is a letter or a masseforsendelse on its way through the pages that send it.
type draft struct {
	Type   int64
	IsList bool

	Document   upload
	Bilag      []upload
	Parameters forsendelse.Parameters

	// A letter has a recipient as typed, and a masseforsendelse a list.
	Number  string
	Adresse *forsendelse.Address
	List    upload
	Rows    []recipients.Row

	// Report is nil until the form has been accepted.
	Report *report
}

// sending is a draft with what it is sent under.
type sending struct {
	*visit
	*draft
	held    *held
	typ     *forsendelse.Type
	version *forsendelse.TypeVersion
	origin  forsendelse.Origin
}

// usable reports whether the user may send with a type now. Its roles hold for administrators and operators too.
func (v *visit) usable(t *forsendelse.Type, system *myndighed.System, list bool) bool {
	version, _ := t.VersionAt(time.Now())
	return version != nil && (len(t.Roles) == 0 || v.User.InAny(t.Roles)) && (!system.TypeLocked || system.DefaultType == t.ID) &&
		(!list || !t.Test && system.Profile != myndighed.Connect11)
}

func (v *visit) newSending(d *draft, h *held) (*sending, error) {
	t, system, err := v.letterType(v.Letters.Catalogue, v.Myndigheder, d.Type)
	switch {
	case err != nil:
		return nil, err
	case !v.Authority.Aftale.ValidAt(time.Now()):
		return nil, errNoAgreement
	}
	origin := forsendelse.Origin{System: system, Version: xsd.V1, Received: time.Now()}
	version, _ := t.VersionAt(origin.Received)
	if version == nil || !v.usable(t, system, d.IsList) {
		return nil, errTypeClosed
	}
	return &sending{v, d, h, t, version, origin}, nil
}

// withDraft serves a page of the named draft. One that has been sent leads to what it became.
func (v *visit) withDraft(page func(*sending) error) error {
	d := &draft{}
	h, err := v.fetch(v.c.Param("id"), d)
	if err != nil {
		return err
	}
	if h.result != "" {
		return v.done(h.result, "Dette er allerede sendt, og det sendes ikke igen.", "This has already been sent, and is not sent again.")
	}
	s, err := v.newSending(d, h)
	if err != nil {
		return err
	}
	return page(s)
}

func (s *sending) path() string { return s.Base() + "/send/" + s.held.id }

func (v *visit) chooseType() error {
	if v.posted() {
		return v.startDraft()
	}
	if !v.Authority.Aftale.ValidAt(time.Now()) {
		return errNoAgreement
	}
	systems, err := v.systemsWithTypes()
	if err != nil {
		return err
	}
	var offered []data
	for _, system := range systems {
		var types []data
		for _, t := range system.Types {
			if v.usable(t.Type, &system.System, false) {
				types = append(types, data{"T": t, "List": v.usable(t.Type, &system.System, true)})
			}
		}
		if types != nil {
			offered = append(offered, data{"Name": system.Name, "Types": types})
		}
	}
	return v.render("send", v.t("Hvad vil du sende?", "What do you want to send?"), data{"Systems": offered})
}

// startDraft gives the letter its id before anything is typed, so that no form of it can be sent twice.
func (v *visit) startDraft() error {
	d := &draft{IsList: v.given("list") != ""}
	d.Type, _ = strconv.ParseInt(v.given("list")+v.given("letter"), 10, 64)
	s, err := v.newSending(d, nil)
	if err != nil {
		return err
	}
	// The letters of a list share one document, which so cannot show their addresses.
	stamp := s.version.Parameters[forsendelse.StampModtager]
	if d.IsList && slices.Contains(s.version.Kanaler, forsendelse.Paper) && stamp.Default == "" && !stamp.Hidden && stamp.Values == nil {
		d.Parameters = forsendelse.Parameters{forsendelse.StampModtager: {Text: "true"}}
	}
	id, err := v.hold(d)
	if err != nil {
		return err
	}
	return v.redirect(v.Base() + "/send/" + id)
}

// letterNode returns a ForsendelseI.
func (s *sending) letterNode(to recipients.Row, document []byte, bilag []upload) *xsd.Node {
	return xsd.Element("ForsendelseI", xsd.Value("AfsendelseIdentifikator", to.ID), s.typeNode(),
		xsd.Group("ForsendelseModtager", to.Modtager.Node(), to.Adresse.Node("ModtagerAdresse")),
		xsd.Value("FilformatNavn", "PDF"), &xsd.Node{Name: "MeddelelseIndholdData", Data: document}, bilagNode(bilag),
	).Add(to.Parameters.Nodes()...)
}

func (s *sending) typeNode() *xsd.Node {
	return xsd.Value("ForsendelseTypeIdentifikator", strconv.FormatInt(s.Type, 10))
}

func bilagNode(bilag []upload) *xsd.Node {
	var nodes []*xsd.Node
	for i, b := range bilag {
		name := []rune(fejl.Clean(b.Name))
		if cut := len(name) - len(".pdf"); cut > 0 && strings.EqualFold(string(name[cut:]), ".pdf") {
			name = name[:cut]
		}
		nodes = append(nodes, xsd.Element("Bilag", xsd.Value("BilagNavn", string(name[:min(len(name), 50)])), xsd.Value("FilformatNavn", "PDF"),
			xsd.Value("BilagSorteringsIndeksIdentifikator", strconv.Itoa(i+1)), &xsd.Node{Name: "VedhaeftningIndholdData", Data: b.Data}))
	}
	return xsd.Group("BilagSamling", nodes...)
}

// validated passes an element through the schemas, as if a system had sent it. A refusal is a *fejl.Fejl.
func (s *sending) validated(node *xsd.Node) (*xsd.Node, error) {
	written, err := xsd.Write(node, xsd.V1)
	if err == nil {
		node, _, err = xsd.Read(written, xsd.Options{Version: xsd.V1, Mend: s.origin.System.Profile == myndighed.Open}, node.Name)
	}
	if err != nil {
		return nil, fejl.Schema.With("%v", err)
	}
	return node, nil
}

// single returns the letter of a draft that is not a list.
func (s *sending) single() (*xsd.Node, error) {
	identity, _ := forsendelse.ParseIdentity(s.Number)
	return s.validated(s.letterNode(recipients.Row{ID: s.held.id, Modtager: identity, Adresse: s.Adresse, Parameters: s.Parameters}, s.Document.Data, s.Bilag))
}
