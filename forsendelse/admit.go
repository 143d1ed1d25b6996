package forsendelse

import (
	"cmp"
	"context"
	"maps"
	"net/mail"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/xsd"
)

const (
	largeLetter     = 1 << 20
	maxDaysAhead    = 5
	maxBilag        = 100
	maxTitle        = 256 // what MeMo holds
	maxConnectTitle = 50
)

// Origin is where and when a letter came from.
type Origin struct {
	System   *myndighed.System
	Version  xsd.Version
	Received time.Time
	Masse    *Masse // nil for a single letter
}

// Masse is what a masseforsendelse gives its letters.
type Masse struct {
	ID            uuid.UUID `json:"id"`
	Identifikator string    `json:"identifikator"`
	Type          int64     `json:"type"`
	Inherited
}

// Draft is a letter that has been read but not stored. Own holds its documents, not its masseforsendelse's.
type Draft struct {
	Letter
	Own         []Document
	UnitWarning string
	// Recalled says that its masseforsendelse was recalled while it waited in a list.
	Recalled bool
}

// Admit reads a valid ForsendelseI and applies the rules that are checked at once. The draft is nil
// when the letter has no usable type.
func (c *Catalogue) Admit(ctx context.Context, node *xsd.Node, origin Origin) (*Draft, Faults, error) {
	faults := beyondProfile(node, origin.System.Profile)
	postcodes, err := c.Postcodes(ctx)
	if err != nil {
		return nil, nil, err
	}
	typ, err := c.TypeFor(ctx, node.Get("ForsendelseTypeIdentifikator"), origin)
	if fault := fejl.From(err); fault != nil {
		_, addressFaults := readRecipient(node.Find("ForsendelseModtager", "ModtagerAdresse"), postcodes)
		return nil, slices.Concat(faults, Faults{fault}, addressFaults), nil //nolint:nilerr // it is among the faults
	} else if err != nil {
		return nil, nil, err
	}
	draft, found := admit(node, origin, typ, postcodes)
	if err := c.addSender(ctx, draft); err != nil {
		return nil, nil, err
	}
	draft.ID, err = uuid.NewV7()
	return draft, append(faults, found...), err
}

// TypeFor returns the type that a letter gets when it names the given one, or none. The type has a version
// in force. A refusal is a *fejl.Fejl.
func (c *Catalogue) TypeFor(ctx context.Context, given string, origin Origin) (*Type, error) {
	const element = "ForsendelseTypeIdentifikator"
	system := origin.System
	id := system.DefaultType
	if origin.Masse != nil {
		id = origin.Masse.Type
	}
	if given != "" {
		var err error
		if id, err = strconv.ParseInt(given, 10, 64); err != nil || id <= 0 {
			return nil, fejl.UnknownType.With("%s", xsd.Quote(given)).At(element)
		}
	}
	if id == 0 {
		return nil, fejl.NoType.New().At(element)
	}
	if system.TypeLocked && id != system.DefaultType {
		return nil, fejl.TypeLocked.With("%s er %d; forventede %d", element, id, system.DefaultType).At(element)
	}
	typ, err := c.Type(ctx, id)
	switch {
	case err != nil:
		return nil, err
	case typ == nil:
		return nil, fejl.UnknownType.With("%s er %d", element, id).At(element)
	case typ.System != system.ID:
		return nil, fejl.ForeignType.With("%s er %d", element, id).At(element)
	}
	if version, _ := typ.VersionAt(origin.Received); version == nil {
		return nil, fejl.NoValidVersion.With("%s er %d", element, id).At(element)
	}
	return typ, nil
}

func admit(node *xsd.Node, origin Origin, typ *Type, postcodes Postcodes) (*Draft, Faults) {
	transaktion := node.Find("TransaktionsParametreI")
	d := &Draft{Letter: Letter{
		CVR: origin.System.CVR, System: origin.System.ID, Afsendelse: node.Get("AfsendelseIdentifikator"),
		Type: typ.ID, Digest: node.Digest(), Received: origin.Received, Transaktion: origin.Received,
		Content: Content{
			Version: origin.Version, Format: node.Get("FilformatNavn"),
			Modtager:         IdentityOf(node.Find("ForsendelseModtager", "AfsendelseModtager")),
			KvitteringsType:  transaktion.Get("KvitteringsTypeKode"),
			KvitteringsEmail: transaktion.Get("KvitteringsEmail"),
		},
	}}
	var faults, more Faults
	d.Adresse, faults = readRecipient(node.Find("ForsendelseModtager", "ModtagerAdresse"), postcodes)
	d.Inherited, d.Own, more = readInherited(node, FromLetter)
	faults.add(more...)
	faults.add(d.readTransaktionsTid(transaktion.Get("TransaktionsDatoTid")))
	if m := origin.Masse; m != nil {
		d.Masse, d.MasseID = &m.ID, m.Identifikator
		d.inherit(m.Inherited)
	}
	slices.SortStableFunc(d.Bilag, byIndex)

	version, nr := typ.VersionAt(origin.Received)
	d.Terms = typ.terms(version, nr)
	d.Terms.Breaches = version.enrich(&d.Inherited)
	if typ.Test {
		d.Parameters.fill(Materiale, Value{origin.System.TestMateriale, FromSystem})
	}
	d.Own = append(d.Own, file(d.Documents()[0].Bilag, node.Find("MeddelelseIndholdData").Data))

	size := len(d.FormatObjekt)
	for _, document := range d.Own {
		size += document.Size
	}
	d.Large = size >= largeLetter

	if len(d.Bilag) > maxBilag {
		faults.add(fejl.Invalid.With("brevet har %d bilag med masseforsendelsens; det må have %d", len(d.Bilag), maxBilag).At("BilagSamling"))
	}
	faults.add(d.checkRequests(origin.System)...)
	faults.add(d.check(origin, typ, d.Modtager.Known() && d.mayBeDigital(d.Terms.Kanaler))...)
	return d, faults
}

func readInherited(node *xsd.Node, source Source) (in Inherited, documents []Document, faults Faults) {
	in.Parameters = readParameters(node, source)
	in.FormatObjekt = node.Get("DokumentParametre", "MeddelelsesFormatObjekt")
	if in.Afsender, faults = readAddress(node.Find(commonGroup.Element, "ForsendelseAfsender", "AfsenderAdresse")); in.Afsender.Complete() {
		in.AfsenderSource = source
	} else {
		in.Afsender = nil
	}
	documents, more := readBilag(node.Find("BilagSamling"), source == FromMasse)
	for _, d := range documents {
		in.Bilag = append(in.Bilag, d.Bilag)
	}
	return in, documents, append(faults, more...)
}

func (in *Inherited) inherit(shared Inherited) {
	own := in.Parameters
	in.Parameters = maps.Clone(shared.Parameters)
	maps.Copy(in.Parameters, own)
	if in.Afsender == nil {
		in.Afsender, in.AfsenderSource = shared.Afsender, shared.AfsenderSource
	}
	in.FormatObjekt = cmp.Or(in.FormatObjekt, shared.FormatObjekt)
	in.Bilag = append(in.Bilag, shared.Bilag...)
}

func (l *Letter) readTransaktionsTid(text string) *fejl.Fejl {
	at := xsd.Time(text, danish.Zone)
	switch {
	case xsd.Unset(text):
	case at.Year() < 1900 || at.Year() > 9998:
		return fejl.Invalid.With("TransaktionsDatoTid er %s; forventede et år fra 1900 til 9998", xsd.Quote(text)).At("TransaktionsDatoTid")
	default:
		l.Transaktion = at
	}
	return nil
}

func (in Inherited) mayBeDigital(kanaler []Kanal) bool {
	return slices.Contains(kanaler, Digital) && Kanal(in.Parameters.Get(ForcedKanal)) != Paper
}

// checkRequests finds what the letter asks for without giving what that takes.
func (l *Letter) checkRequests(system *myndighed.System) (faults Faults) {
	p := l.Parameters
	if l.Modtager != "" && !allDigits(string(l.Modtager)) {
		faults.add(fejl.Invalid.With("CVRnummerIdentifikator er %s; forventede otte cifre", xsd.Quote(string(l.Modtager))).At("CVRnummerIdentifikator"))
	}
	if system.PrinterApp && p.Get(SideKvantitet) == "" {
		faults.add(fejl.NoSideKvantitet.New().At(string(SideKvantitet)))
	}
	if p.Is(StampModtager) && !l.Adresse.Complete() {
		faults.add(fejl.StampNeedsAddress.New().At("ModtagerAdresse"))
	}
	if p.Is(StampDato) && p.Get(Bruger) == "" {
		faults.add(fejl.StampNeedsUser.New().At(string(Bruger)))
	}
	if l.Terms.Test && l.Masse != nil {
		faults.add(fejl.TestTypeInMasse.With("type %d", l.Type).At("ForsendelseTypeIdentifikator"))
	}
	if l.Terms.Test && l.mayBeDigital(l.Terms.Kanaler) && p.Get(Materiale) == "" {
		faults.add(fejl.NoTestMateriale.New().At(string(Materiale)))
	}
	if l.KvitteringsType == mailAll || l.KvitteringsType == mailFailures {
		if l.KvitteringsEmail == "" {
			faults.add(fejl.NoEmail.With("KvitteringsTypeKode er %s", l.KvitteringsType).At("KvitteringsEmail"))
		} else if parsed, err := mail.ParseAddress(l.KvitteringsEmail); err != nil || parsed.Address != l.KvitteringsEmail {
			faults.add(fejl.Invalid.With("KvitteringsEmail er %s; forventede én e-mailadresse", xsd.Quote(l.KvitteringsEmail)).At("KvitteringsEmail"))
		}
	}
	return faults
}

// check applies the rules that hold for a letter and a masseforsendelse alike.
func (in Inherited) check(origin Origin, typ *Type, digital bool) (faults Faults) {
	p := in.Parameters
	limit := maxTitle
	if origin.System.Profile != open {
		limit = maxConnectTitle
	}
	if length := utf8.RuneCountInString(p.Get(Titel)); digital && length > limit {
		faults.add(fejl.Invalid.With("%s har %d tegn; til Digital Post må den have %d", Titel, length, limit).At(string(Titel)))
	}
	if in.sendDay().After(danish.Midnight(origin.Received).AddDate(0, 0, maxDaysAhead)) {
		faults.add(fejl.TooFarAhead.With("%s", xsd.Quote(p.Get(SendAt))).At(string(SendAt)))
	}
	if plan := p.Get(Allokering); plan != "" && !typ.hasPlan(plan, origin.Received) {
		faults.add(fejl.UnknownPlan.With("%s er %s, og typen er %d", Allokering, xsd.Quote(plan), typ.ID).At(string(Allokering)))
	}
	return faults
}

// AdmitMasse reads a valid MasseForsendelse that opens one, and returns it with its bilag. A refusal is a *fejl.Fejl.
func (c *Catalogue) AdmitMasse(ctx context.Context, node *xsd.Node, origin Origin) (*Masse, []Document, error) {
	if err := beyondProfile(node, origin.System.Profile).Err(); err != nil {
		return nil, nil, err
	}
	typ, err := c.TypeFor(ctx, node.Get("ForsendelseTypeIdentifikator"), origin)
	if err != nil {
		return nil, nil, err
	}
	if typ.Test {
		return nil, nil, fejl.TestTypeOnMasse.With("type %d", typ.ID).At("ForsendelseTypeIdentifikator")
	}
	in, documents, faults := readInherited(node, FromMasse)
	version, _ := typ.VersionAt(origin.Received)
	faults.add(in.check(origin, typ, in.mayBeDigital(version.Kanaler))...)
	if err := faults.Err(); err != nil {
		return nil, nil, err
	}
	id, err := uuid.NewV7()
	return &Masse{ID: id, Identifikator: node.Get("MasseForsendelseIdentifikator"), Type: typ.ID, Inherited: in}, documents, err
}
