package cli

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/recipients"
)

func TestNoTextSteersTheTerminal(t *testing.T) {
	const text = "a\x1b[2J\u009b31m\r\n\x7f\u202eb"
	for _, asJSON := range []bool{false, true} {
		var out, notes strings.Builder
		p := &printer{out: &out, err: &notes, json: asJSON}
		p.line("%s", text)
		_ = p.finish(&client.Error{Kode: 1209, Tekst: text})
		for _, printed := range []string{out.String(), notes.String()} {
			if !strings.Contains(printed, "[2J") || strings.ContainsAny(strings.TrimSuffix(printed, "\n"), "\x1b\u009b\r\n\x7f\u202e") {
				t.Errorf("printed %q", printed)
			}
		}
		var report struct{ Fejl []client.Finding }
		if asJSON && (json.Unmarshal([]byte(out.String()), &report) != nil || report.Fejl[0].Tekst != text) {
			t.Errorf("the JSON lost the text: %s", out.String())
		}
	}
}

func TestDerivedIDsNeverChange(t *testing.T) {
	p := &plan{shared: []byte("%PDF-"), masse: client.Masse{
		Type: 1, Parameters: client.Parameters{client.Titel: "Varsel"}, Bilag: []client.Bilag{{Name: "b", Format: "PDF", Data: []byte("b")}},
	}}
	p.addRows([]recipients.Row{{Nr: 2, Modtager: "0101701234", Adresse: &forsendelse.Address{
		Name: "Søren", Co: "Bo", Street: "Algade", Number: "1", Floor: "2", Suite: "th", Place: "Gården", Postcode: "4220", City: "Korsør",
		Postbox: "3", Lines: []string{"a"}, Country: "DK",
	}}})
	if got := p.masse.ID + " " + p.rows[0].ID; got != "HV7JCYJPQRKXYCKIEPPPVELIJZ V4BUTDMQFWZLIT6PVY4EZBR4J3" {
		t.Errorf("got %s; a rerun across this change would send every letter again", got)
	}
}

func TestBar(t *testing.T) {
	var out strings.Builder
	hidden := (&printer{err: &out}).bar("Sending", 4)
	hidden.set(4)
	if hidden.end(); out.Len() > 0 {
		t.Errorf("drew %q where there is no terminal", out.String())
	}
	b := &bar{out: &out, width: 27, label: "Sending", total: 4}
	b.set(2)
	b.set(4)
	if b.end(); out.String() != "\rSending    [####....] 2/4\rSending    [########] 4/4\n" {
		t.Errorf("drew %q", out.String())
	}
}
