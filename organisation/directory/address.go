package directory

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/fjernprint/fjernprint/forsendelse"
)

// The schema's limits for a letter's address.
const nameLength, lineLength = 130, 34

var (
	// postTown ends an address: a comma, a line break or a space, and then the post code and the town.
	postTown    = regexp.MustCompile(`(?is)^(.*[^\s,])[\s,]+(?:DK[- ]?)?(\d{4})\s+(\pL[^,\n]*?)(?:[\s,]+(?:Danmark|Denmark|DK))?[\s,.]*$`)
	streetLine  = regexp.MustCompile(`^([^,\n]+?) (\d{1,3}[A-Z]?)$`)
	lineBreak   = regexp.MustCompile(`[,\n]`)
	beforeFloor = regexp.MustCompile(`(?i)^(\d{1,2}\.|st\b|kl\b)`)
)

// postalAddress turns the register's one text into an address for a letter. It returns nil for one too long to fit.
func postalAddress(name, text string) *forsendelse.Address {
	place, postcode, town := text, "", ""
	if parts := postTown.FindStringSubmatch(text); parts != nil {
		place, postcode, town = parts[1], parts[2], squeeze(parts[3])
	}
	if name = squeeze(name); utf8.RuneCountInString(name) > nameLength {
		name = string([]rune(name)[:nameLength-1]) + "…"
	}
	if street := streetLine.FindStringSubmatch(place); street != nil && !strings.EqualFold(street[1], "Postboks") {
		if a := (&forsendelse.Address{Name: name, Street: squeeze(street[1]), Number: street[2], Postcode: postcode, City: town}); len(a.Check()) == 0 {
			return a
		}
	}
	a := &forsendelse.Address{Name: name, Postcode: postcode}
	for _, line := range append(lines(place), postcode+" "+town) {
		a.Lines = append(a.Lines, wrap(line)...)
	}
	if len(a.Check()) > 0 {
		return nil
	}
	return a
}

func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }

// lines splits at commas and line breaks, but keeps a floor with its street.
func lines(text string) (all []string) {
	for _, line := range lineBreak.Split(text, -1) {
		if line = squeeze(line); len(all) > 0 && beforeFloor.MatchString(line) {
			all[len(all)-1] += ", " + line
		} else if line != "" {
			all = append(all, line)
		}
	}
	return all
}

func wrap(line string) (wrapped []string) {
	for word := range strings.FieldsSeq(line) {
		if last := len(wrapped) - 1; last >= 0 && utf8.RuneCountInString(wrapped[last]+" "+word) <= lineLength {
			wrapped[last] += " " + word
		} else {
			wrapped = append(wrapped, word)
		}
	}
	return wrapped
}
