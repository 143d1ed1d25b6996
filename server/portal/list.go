package portal

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/recipients"
	"github.com/fjernprint/fjernprint/xsd"
)

// A list is checked and stored within one request each. The command line takes larger ones.
const (
	maxListRows  = 10_000
	maxListFile  = 10 << 20
	maxListBytes = 1 << 30 // of documents: each letter has its own copy
	// chunkBytes is about how much XML goes in one ForsendelseISamling.
	chunkBytes = 8 << 20
)

// listField returns the list, once the form has been posted with one that can be read.
func (s *sending) listField(f *form) (list *recipients.List) {
	f.hint(f.group(section, "", words{"Modtagere", "Recipients"}, func() {
		x, chosen := f.files("list", words{"Liste (Excel eller CSV)", "List (Excel or CSV)"}, ".xlsx,.csv,.tsv,.txt")
		if len(chosen) > 0 {
			s.List = chosen[0]
		}
		if f.submitted() && len(x.Errors) == 0 {
			list = s.readList(f, x)
		}
		if len(x.Errors) > 0 {
			s.List = upload{}
		} else if s.List.Data != nil {
			f.chosenHint(x, s.List.Name)
		}
		f.add("links", "", words{}).Links = []link{{Path: s.Base() + "/send/example.csv", Label: s.t("Hent et eksempel", "Download an example")}}
	}), "Én modtager på hver række, under overskrifter som CPR, CVR, Navn, Adresse, Postnummer og By. Højst %s rækker.",
		"One recipient in each row, under headings such as CPR, CVR, Name, Address, Postcode and City. At most %s rows.", s.count(maxListRows))
	return list
}

func (s *sending) readList(f *form, x *field) *recipients.List {
	if s.List.Data == nil {
		f.refuse(x, "vælg en fil", "choose a file")
		return nil
	}
	if len(s.List.Data) > maxListFile {
		f.refuse(x, "må højst fylde %d MB", "may take up %d MB at most", maxListFile>>20)
		return nil
	}
	list, err := recipients.Read(s.List.Data)
	unreadable, explained := errors.AsType[*recipients.Error](err)
	switch most := min(maxListRows, maxListBytes/max(len(s.Document.Data), 1)); {
	case explained:
		f.refuse(x, unreadable.Danish, unreadable.English)
	case err != nil:
		f.refuse(x, "kan ikke læses", "cannot be read")
	case len(list.Rows)+len(list.Problems) == 0:
		f.refuse(x, "har ingen modtagere", "has no recipients")
	case len(list.Rows) > most:
		f.refuse(x, "må højst have %s modtagere med dette brev. Del den op", "may have %s recipients at most with this letter. Split it up", s.count(most))
	}
	return list
}

func (v *visit) exampleList() error {
	return v.downloadCSV(v.t("modtagere.csv", "recipients.csv"), [][]string{
		{"CPR", v.t("Navn", "Name"), v.t("Adresse", "Address"), v.t("Postnummer", "Postcode"), v.t("By", "City")},
		{"311299-0001", "Agnes Eksempel", "Eksempelvej 12, 1. tv", "4220", "Korsør"},
		{"", "Mads Eksempel", "Eksempelvej 14", "4220", "Korsør"},
	})
}

// masseNode returns the MasseForsendelse that gives the letters what the form says.
func (s *sending) masseNode() (*xsd.Node, error) {
	shared := maps.Clone(s.Parameters)
	delete(shared, forsendelse.StampModtager)
	return s.validated(xsd.Element("MasseForsendelse", xsd.Value("MasseForsendelseIdentifikator", s.held.id), s.typeNode(), bilagNode(s.Bilag)).Add(shared.Nodes()...))
}

// completeRow gives a row its id, and stamps it only if it has an address to stamp.
func (s *sending) completeRow(row recipients.Row) recipients.Row {
	row.ID = cmp.Or(row.ID, fmt.Sprintf("%s-%d", s.held.id, row.Nr))
	row.Parameters = maps.Collect(maps.All(row.Parameters))
	stamp, setting := s.Parameters.Get(forsendelse.StampModtager), s.version.Parameters[forsendelse.StampModtager]
	if cmp.Or(stamp, setting.Default) == "true" && !row.Adresse.Complete() && !setting.Locked {
		stamp = "false"
	}
	if stamp != "" {
		row.Parameters[forsendelse.StampModtager] = forsendelse.Value{Text: stamp}
	}
	return row
}

// submitList sends the very same lists each time that it runs, and a masseforsendelse takes a list that it has had as a retry.
func (s *sending) submitList() (path, subject string, err error) {
	node, err := s.masseNode()
	if err != nil {
		return "", "", err
	}
	if err := s.Masser.Open(s.ctx, s.origin, node); err != nil && !isRepeat(err) {
		return "", "", err
	}
	// Some letters may be on their way from here on, so no error may let the draft be edited.
	if path, subject, err = s.addLists(); fejl.From(err) != nil {
		err = errors.New(err.Error())
	}
	return path, subject, err
}

func (s *sending) addLists() (path, subject string, err error) {
	const letterOverhead = 4 << 10
	for chunk := range slices.Chunk(s.Rows, max(chunkBytes/(len(s.Document.Data)*4/3+letterOverhead), 1)) {
		list := xsd.Element("ForsendelseISamling")
		for _, row := range chunk {
			list.Add(s.letterNode(row, s.Document.Data, nil))
		}
		body, err := xsd.Write(list, xsd.V1)
		if err != nil {
			return "", "", err
		}
		// It is closed when another run has added everything, or when it has been recalled.
		if err := s.Masser.AddList(s.ctx, s.origin, s.held.id, body); hasKode(err, fejl.MasseClosed) {
			break
		} else if err != nil {
			return "", "", err
		}
	}
	if err := s.Masser.Close(s.ctx, s.typ.System, s.held.id); err != nil && !hasKode(err, fejl.UnknownMasse) {
		return "", "", err
	}
	m, err := s.Masser.Find(s.ctx, s.typ.System, s.held.id)
	if err != nil {
		return "", "", err
	}
	return s.massePath(m.ID), massePrefix + m.ID.String(), nil
}

func hasKode(err error, kode fejl.Kode) bool {
	fault := fejl.From(err)
	return fault != nil && fault.Kode == kode
}
