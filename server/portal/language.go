package portal

import (
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/fjernprint/fjernprint/internal/danish"
)

type language string

const (
	da language = "da"
	en language = "en"
)

// words is one text in both languages.
type words struct{ da, en string }

func (l language) say(w words) string {
	if l == en {
		return w.en
	}
	return w.da
}

// t picks a text. With arguments, the texts are formats.
func (l language) t(da, en string, args ...any) string {
	text := l.say(words{da, en})
	if len(args) == 0 {
		return text
	}
	return fmt.Sprintf(text, args...)
}

// count writes a whole number of any integer type, with its thousands apart.
func (l language) count(n any) string {
	digits, negative := strings.CutPrefix(fmt.Sprint(n), "-")
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + l.t(".", ",") + digits[i:]
	}
	if negative {
		return "−" + digits
	}
	return digits
}

// decimal writes øre as kroner without grouping, as a form or a spreadsheet reads it back.
func (l language) decimal(oere int64) string {
	sign := ""
	if oere < 0 {
		sign, oere = "-", -oere
	}
	return fmt.Sprintf("%s%d%s%02d", sign, oere/100, l.t(",", "."), oere%100)
}

func (l language) kroner(oere int64) string {
	whole, fraction, _ := strings.Cut(en.decimal(oere), ".")
	return l.count(whole) + l.t(",", ".") + fraction + "\u00a0kr."
}

func (l language) day(t time.Time) string {
	t = t.In(danish.Zone)
	return l.t(danish.LongDate(t), t.Format("2 January 2006"))
}

func (l language) month(t time.Time) string {
	_, month, _ := strings.Cut(l.day(t), " ")
	return month
}

// shortDay is a day without its year, as in "3. feb".
func (l language) shortDay(t time.Time) string {
	parts := strings.Fields(l.day(t))
	return parts[0] + "\u00a0" + parts[1][:3]
}

func (l language) when(t time.Time) string {
	t = t.In(danish.Zone)
	return l.shortDay(t) + "\u00a0" + t.Format(l.t("2006 15.04", "2006 15:04"))
}

// limit writes one end of a period: a dash if it is open, and no time of day if that is midnight.
func (l language) limit(t time.Time) string {
	switch {
	case t.IsZero():
		return "–"
	case t.Equal(danish.Midnight(t)):
		return l.shortDay(t) + "\u00a0" + t.In(danish.Zone).Format("2006")
	}
	return l.when(t)
}

func capitalise(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return text
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

var cprShaped = regexp.MustCompile(`(^|\D)(\d{6})[- ]?\d{4}(\D|$)`)

// mask hides the last four digits of whatever looks like a CPR number. Senders put them in titles and ids too.
func mask(text any) string {
	masked := fmt.Sprint(text)
	// A match takes the character that parts it from the next, so one pass finds only every other in a row.
	for range 2 {
		masked = cprShaped.ReplaceAllString(masked, "$1$2-••••$3")
	}
	return masked
}
