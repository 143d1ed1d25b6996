package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/log"
)

// printer is the only way to the terminal, so that no text from a server or a file can steer that.
type printer struct {
	out, err io.Writer
	json     bool
	broken   error // the first failure to write a result
}

// steers reports whether a character can move the cursor, begin an escape sequence or turn text around.
func steers(r rune) bool {
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

func harmless(text string) string {
	return strings.Map(func(r rune) rune {
		if steers(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func (p *printer) write(line string) {
	if _, err := io.WriteString(p.out, line+"\n"); err != nil && p.broken == nil {
		p.broken = err
	}
}

// line prints a line of the result, unless that is to be JSON.
func (p *printer) line(format string, args ...any) {
	if !p.json {
		p.write(strings.TrimRight(harmless(fmt.Sprintf(format, args...)), " "))
	}
}

// note prints a line that is no part of the result.
func (p *printer) note(format string, args ...any) {
	_, _ = fmt.Fprintln(p.err, harmless(fmt.Sprintf(format, args...)))
}

// object prints the result, if that is to be JSON.
func (p *printer) object(value any) error {
	if !p.json {
		return p.broken
	}
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	// JSON itself escapes only the controls below the space.
	var line strings.Builder
	for _, r := range strings.TrimSpace(encoded.String()) {
		if steers(r) {
			_, _ = fmt.Fprintf(&line, `\u%04x`, r)
		} else {
			line.WriteRune(r)
		}
	}
	p.write(line.String())
	return p.broken
}

func (p *printer) field(label string, value any) {
	if text := fmt.Sprint(value); text != "" {
		p.line("  %-13s%s", label, text)
	}
}

func (p *printer) findings(label string, findings []client.Finding) {
	for _, f := range findings {
		p.line("%s %d: %s", label, f.Kode, f.Tekst)
	}
}

func (p *printer) log(l *client.Log) {
	p.line("Letter %s: %s", l.ID, l.Status)
	if l.Fejl != nil {
		p.field("Error", fmt.Sprint(l.Fejl.Kode, " ", l.Fejl.Tekst))
	}
	p.field("Forsendelse", l.ForsendelseID)
	p.field("Masse", l.Masse)
	p.field("Title", l.Parameters[client.Titel])
	to := l.Modtager
	if l.Address != nil {
		to = strings.TrimSpace(l.Address.Name + " " + to)
	}
	p.field("To", to)
	p.field("Channel", l.Kanal)
	p.field("Expected", l.Modtagelse)
	p.field("Price", kroner(l.PrisOere))
	for _, h := range l.Haendelser {
		p.line("  %s  %2d  %s", clock(h.Time), h.Kode, haendelse(h.Kode, h.BeloebOere))
	}
}

// PrintLog prints a letter's log as the status command does.
func PrintLog(out io.Writer, l client.Log) {
	l.Modtager = masked(l.Modtager)
	(&printer{out: out}).log(&l)
}

func haendelse(kode int, oere int64) string {
	name := log.Kode(kode).Name() //nolint:gosec // a number out of range has no name
	if oere != 0 {
		return name + ": " + kroner(oere)
	}
	return name
}

func clock(t time.Time) string { return t.In(danish.Zone).Format(time.DateTime) }

func kroner(oere int64) string {
	if oere < 0 {
		return "-" + kroner(-max(oere, -1<<62))
	}
	return fmt.Sprintf("%d.%02d kr.", oere/100, oere%100)
}

// masked hides a CPR number. A CVR number is public.
func masked(number string) string {
	if len(number) == len("0101701234") {
		return "******-****"
	}
	return number
}

// masking is the flag of the commands that show recipients.
type masking struct {
	ShowCPR bool `name:"show-cpr" help:"Show CPR numbers, which are otherwise masked."`
}

func (m masking) mask(number *string) {
	if !m.ShowCPR {
		*number = masked(*number)
	}
}
