package organisation

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	maxRef  = 255
	maxNote = 1024
	// maxFacts bounds one write, whose work grows with the square of the periods in a slot.
	maxFacts = 5000
)

func (t *Type) check(f fact) error {
	switch {
	case f.backwards():
		return BadVirkning.Errorf("%s har FraTidspunkt efter TilTidspunkt", f.field)
	case f.From.Year() < 1 || f.From.Year() > 9999 || f.To.Year() < 1 || f.To.Year() > 9999:
		return BadVirkning.Errorf("%s har et årstal uden for 1-9999", f.field)
	case f.Aktoer == "" || f.AktoerType == "":
		return BadInput.Errorf("%s skal have en Virkning med AktoerRef og AktoerTypeKode", f.field)
	case !isAktoerType(f.AktoerType):
		return BadInput.Errorf("%s: AktoerTypeKode %.50q findes ikke", f.field, f.AktoerType)
	}
	err := cmp.Or(checkText("AktoerRef", string(f.Aktoer), maxRef), checkText("NoteTekst", f.Note, maxNote), checkText(f.field, string(f.target), maxRef))
	if f.field == gyldighed {
		return cmp.Or(err, t.checkStatus(Status(f.value["Status"])))
	}
	for _, name := range slices.Sorted(maps.Keys(f.value)) {
		if f.field == egenskab {
			err = cmp.Or(err, t.checkAttribute(name, f.value[name]))
		} else {
			err = cmp.Or(err, checkText(f.field+"/"+name, f.value[name], maxRef))
		}
	}
	return err
}

func isAktoerType(name string) bool {
	return slices.ContainsFunc(Types(), func(t *Type) bool { return t.Stateful && t.Name == name })
}

func (t *Type) checkStatus(status Status) error {
	switch {
	case !t.Stateful:
		return BadInput.Errorf("%s har ingen Gyldighed", t.Name)
	case status != Aktiv && status != Inaktiv:
		return BadInput.Errorf("GyldighedStatusKode skal være Aktiv eller Inaktiv, ikke %.50q", status)
	}
	return nil
}

func (t *Type) checkAttribute(name, value string) (err error) {
	i := t.attribute(name)
	if i < 0 {
		return BadInput.Errorf("%s har ingen attribut %.50s", t.Name, name)
	}
	switch a := t.Attributes[i]; {
	case a.Repeated:
		for part := range strings.SplitSeq(value, Separator) {
			err = cmp.Or(err, checkText(name, part, a.max))
		}
		return err
	case value != "" && a.pattern != nil && !a.pattern.MatchString(value):
		return BadInput.Errorf("%s skal have formen %s", name, strings.Trim(a.pattern.String(), "^$"))
	default:
		return checkText(name, value, a.max)
	}
}

// checkText also refuses what XML cannot carry, as text that came by another interface must be readable by SOAP.
func checkText(name, value string, length int) error {
	switch {
	case utf8.RuneCountInString(value) > length:
		return BadInput.Errorf("%s er længere end %d tegn", name, length)
	case !utf8.ValidString(value) || strings.ContainsFunc(value, func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff
	}):
		return BadInput.Errorf("%s indeholder et ugyldigt tegn", name)
	}
	return nil
}

// checkRequired is apart from check, as an edit may first fill in what its author is not allowed to see.
func (t *Type) checkRequired(facts []fact, mustExist bool) error {
	for _, a := range t.Attributes {
		if !a.Required {
			continue
		}
		found := false
		for _, f := range facts {
			if f.field == egenskab && !f.empty() && strings.TrimSpace(f.value[a.Name]) == "" {
				return BadInput.Errorf("%s skal udfyldes", a.Name)
			}
			found = found || f.field == egenskab
		}
		if mustExist && !found {
			return BadInput.Errorf("AttributListe skal have en Egenskab med %s", a.Name)
		}
	}
	return nil
}

func (l Livscyklus) check() error {
	if !l.Live() && l != Passiveret && l != Slettet {
		return BadInput.Errorf("LivscyklusKode skal være Opstaaet, Importeret, Passiveret eller Slettet, ikke %.50q", l)
	}
	return nil
}

func (v View) check() error {
	switch {
	case v.Registrering != nil && v.Registrering.backwards():
		return BadRegistrationTime.Errorf("fra ligger efter til")
	case v.Virkning != nil && v.Virkning.backwards():
		return BadVirkning.Errorf("fra ligger efter til")
	}
	return nil
}
