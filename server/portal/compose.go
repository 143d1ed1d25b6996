package portal

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/pdf"
	"github.com/fjernprint/fjernprint/internal/recipients"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/xsd"
)

// maxDocuments is what fits, in base64, in the 10 MiB that the interface takes.
const maxDocuments = 7 << 20

func (v *visit) compose() error { return v.withDraft((*sending).compose) }

func (s *sending) compose() error {
	if s.held.confirmed {
		return s.redirect(s.path() + "/check")
	}
	f := s.newForm()
	f.Title, f.Submit, f.Back = s.t("Send et brev", "Send a letter"), s.t("Fortsæt", "Continue"), s.Base()+"/send"
	f.Intro = s.t("%s. Du ser brevet og prisen, før noget sendes.", "%s. You see the letter and the price before anything is sent.", s.typ.Name)
	pages, err := s.documentFields(f)
	if err != nil {
		return err
	}
	var list *recipients.List
	if s.IsList {
		f.Title = s.t("Send til en liste", "Send to a list")
		list = s.listField(f)
	} else {
		s.recipientFields(f)
	}
	s.parameterFields(f)
	if !f.submitted() {
		return s.showForm(f)
	}
	s.Report = nil
	if f.accepted() {
		s.completeParameters(pages)
		if s.IsList {
			s.Report, err = s.checkList(list, pages)
		} else {
			s.Report, err = s.checkLetter()
		}
		if _, unreachable := errors.AsType[*kanal.Unreachable](err); unreachable {
			f.Problems = append(f.Problems, formProblem{"", s.t("Digital Post kan ikke spørges lige nu. Prøv igen om lidt.", "Digital Post cannot be asked just now. Try again in a moment.")})
		} else if err != nil {
			return err
		}
	}
	// Also after a fault: a browser cannot fill in the files again.
	if err := s.revise(s.held, s.draft); err != nil {
		return err
	}
	if !f.accepted() {
		return s.showForm(f)
	}
	return s.redirect(s.path() + "/check")
}

func (f *form) chosenHint(x *field, names ...string) {
	f.hint(x, "Valgt: %s. Vælg igen for at skifte.", "Chosen: %s. Choose again to change.", mask(strings.Join(names, ", ")))
}

// documentFields returns the pages of each document, once the form has been posted without faults.
func (s *sending) documentFields(f *form) (pages []int, err error) {
	main, chosen := f.files("document", words{"Brevet (PDF)", "The letter (PDF)"}, ".pdf,application/pdf")
	if len(chosen) > 0 {
		s.Document = chosen[0]
	}
	var bilag *field
	fold := f.group(folded, "", words{"Bilag", "Attachments"}, func() {
		bilag, chosen = f.files("bilag", words{"Bilag (PDF)", "Attachments (PDF)"}, ".pdf,application/pdf")
		var remove bool
		if len(s.Bilag)+len(chosen) > 0 {
			f.check("removeBilag", words{"Send uden bilag", "Send without attachments"}, &remove)
		}
		if len(chosen) > 0 || remove {
			s.Bilag = chosen
		}
	})
	bilag.Multiple, fold.Open = true, fold.Open || len(s.Bilag) > 0
	if f.submitted() {
		pages, err = s.countPages(f, main, bilag)
	}
	if s.Document.Data != nil {
		f.chosenHint(main, s.Document.Name)
	}
	var names []string
	for _, b := range s.Bilag {
		names = append(names, b.Name)
	}
	if names != nil {
		f.chosenHint(bilag, names...)
	}
	return pages, err
}

// countPages drops the files that it refuses.
func (s *sending) countPages(f *form, main, bilag *field) (pages []int, err error) {
	size := 0
	for i, file := range append([]upload{s.Document}, s.Bilag...) {
		x, n := bilag, 0
		if i == 0 {
			x = main
		}
		if size += len(file.Data); file.Data != nil && size <= maxDocuments {
			n, err = s.Dispatcher.PDF.Count(s.ctx, file.Data)
		}
		switch unreadable, isFault := errors.AsType[*pdf.Unreadable](err); {
		case len(x.Errors) > 0:
		case file.Data == nil:
			f.refuse(x, "vælg en fil", "choose a file")
		case size > maxDocuments:
			f.refuse(x, "brev og bilag må tilsammen fylde %d MB", "the letter and its attachments may take up %d MB together", maxDocuments>>20)
		case isFault:
			f.refuse(x, "filen %s kan ikke bruges: %s", "the file %s cannot be opened as a PDF (%s)", mask(file.Name), unreadable.Reason)
		case err != nil:
			return nil, err
		}
		pages, err = append(pages, n), nil
	}
	if len(main.Errors) > 0 {
		s.Document = upload{}
	}
	if len(bilag.Errors) > 0 {
		s.Bilag = nil
	}
	return pages, nil
}

func (s *sending) recipientFields(f *form) {
	digital, paper := slices.Contains(s.version.Kanaler, forsendelse.Digital), slices.Contains(s.version.Kanaler, forsendelse.Paper)
	group := f.group(section, "", words{"Modtager", "Recipient"}, func() {
		x := f.text("number", words{"CPR- eller CVR-nummer", "CPR or CVR number"}, &s.Number).width("date")
		x.Autocomplete = "off"
		if paper {
			f.address("address", &s.Adresse)
		}
		if !f.submitted() {
			return
		}
		switch _, ok := forsendelse.ParseIdentity(s.Number); {
		case s.Number != "" && !ok:
			f.refuse(x, "skal være et CPR-nummer med 10 cifre eller et CVR-nummer med 8", "must be a CPR number of 10 digits or a CVR number of 8")
		case s.Number == "" && !paper:
			f.refuse(x, "skal udfyldes", "is required")
		case s.Number == "" && s.Adresse == nil && digital:
			f.refuse(x, "angiv et nummer, en adresse eller begge", "give a number, an address or both")
		case s.Adresse == nil && !digital:
			f.refuse(f.fieldAt("address.name"), "angiv modtagerens navn og adresse", "give the recipient's name and address")
		}
		if s.Adresse != nil {
			var ps rule.Problems
			ps.Nest("address", s.Adresse.Check())
			_ = f.report(ps.Err()) // it returns only errors of other kinds
		}
	})
	if digital && paper {
		f.hint(group, "Med et nummer går brevet til Digital Post, hvis modtageren er tilmeldt. Ellers bruges adressen.",
			"With a number the letter goes to Digital Post if the recipient is registered. Otherwise the address is used.")
	}
}

// parameterFields asks for what the type leaves open: first what most letters need, and the rest folded away.
func (s *sending) parameterFields(f *form) {
	given := s.Parameters
	s.Parameters = forsendelse.Parameters{}
	var rest []forsendelse.Description
	f.group(section, "parameters", words{"Om brevet", "About the letter"}, func() {
		for _, d := range forsendelse.Descriptions() {
			switch setting := s.version.Parameters[d.Name]; {
			case setting.Hidden || setting.Locked || d.Name == forsendelse.SideKvantitet || s.namesUser(d.Name):
			case d.Name == forsendelse.Titel || setting.Required && setting.Default == "" ||
				d.Name == forsendelse.StampModtager && slices.Contains(s.version.Kanaler, forsendelse.Paper):
				s.parameterField(f, d, given.Get(d.Name))
			default:
				rest = append(rest, d)
			}
		}
		for _, group := range forsendelse.Groups() {
			within := slices.DeleteFunc(slices.Clone(rest), func(d forsendelse.Description) bool { return d.Group != group })
			if len(within) == 0 {
				continue
			}
			before := len(s.Parameters)
			fold := f.group(folded, "", groupWords[group.Element], func() {
				for _, d := range within {
					s.parameterField(f, d, given.Get(d.Name))
				}
			})
			fold.Open = fold.Open || len(s.Parameters) > before
		}
	})
}

// namesUser reports whether the parameter is BrugerNavn, and free to take the name of whoever is signed in.
func (s *sending) namesUser(name forsendelse.Parameter) bool {
	setting := s.version.Parameters[name]
	return name == forsendelse.Bruger && !setting.Locked && setting.Values == nil
}

func (s *sending) parameterField(f *form, d forsendelse.Description, value string) {
	setting, label := s.version.Parameters[d.Name], words{d.Danish, d.English}
	unset := s.t("Ikke valgt", "Not chosen")
	if setting.Default != "" {
		unset = s.t("Standard (%s)", "Default (%s)", s.value(setting.Default))
	}
	var x *field
	switch values := xsd.Values(string(d.Name)); {
	case setting.Values != nil:
		x = choose(f, menu, string(d.Name), label, &value, f.options(unset, setting.Values))
	case len(values) > 0:
		x = choose(f, menu, string(d.Name), label, &value, f.options(unset, values))
	case d.Name == forsendelse.Allokering:
		plans := []option{{Label: unset}}
		for _, plan := range s.typ.Plans {
			if danish.Within(time.Now(), plan.From, plan.Until) {
				plans = append(plans, option{Value: plan.ID, Label: cmp.Or(plan.Name, plan.ID)})
			}
		}
		x = choose(f, menu, string(d.Name), label, &value, plans)
	case d.Name == forsendelse.BrevDato || d.Name == forsendelse.SendAt:
		value, _, _ = strings.Cut(value, "T")
		x = f.text(string(d.Name), label, &value).width("date")
		if x.Type = "date"; value != "" && d.Name == forsendelse.SendAt {
			value += "T00:00:00"
		}
	default:
		if x = f.text(string(d.Name), label, &value); setting.Default != "" {
			f.hint(x, "Tomt betyder »%s«.", "Empty means “%s”.", setting.Default)
		}
	}
	if d.Name == forsendelse.StampModtager {
		f.hint(x, "Skriver navn og adresse i kuvertens rude.", "Prints the name and address in the envelope's window.")
	}
	if value == "" {
		// A list may have a column for it.
		if f.submitted() && setting.Required && setting.Default == "" && !s.IsList {
			f.refuse(x, "skal udfyldes", "is required")
		}
		return
	}
	canonical, err := xsd.Check(string(d.Name), value)
	if err != nil && f.submitted() {
		text := f.problem(rule.Problem{Format: "%v", Args: []any{err}})
		f.refuse(x, text, text)
	}
	s.Parameters[d.Name] = forsendelse.Value{Text: cmp.Or(canonical, value)}
}

// completeParameters adds those that the user is not asked for.
func (s *sending) completeParameters(pages []int) {
	if s.namesUser(forsendelse.Bruger) {
		s.Parameters[forsendelse.Bruger] = forsendelse.Value{Text: s.User.Name}
	}
	if s.origin.System.PrinterApp || s.version.Parameters[forsendelse.SideKvantitet].Required {
		total := 0
		for _, n := range pages {
			total += n
		}
		s.Parameters[forsendelse.SideKvantitet] = forsendelse.Value{Text: strconv.Itoa(total)}
	}
	// The XML cannot leave this one out of its group, and writes false unless it is told what the type says.
	if standard := s.version.Parameters[forsendelse.Registrering].Default; standard == "true" && s.Parameters.Get(forsendelse.Registrering) == "" {
		s.Parameters[forsendelse.Registrering] = forsendelse.Value{Text: standard}
	}
}
