// Package posttest holds what the tests of the providers that speak HTTPS have in common: letters,
// certificates, and a server with mutual TLS that can be made to misbehave.
package posttest

import (
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/kanal"
)

// CVR is the number of the authority that sends.
const CVR = "11111111"

// Post returns a letter with new ids, fit for either channel.
func Post(to forsendelse.Identity, parameters map[forsendelse.Parameter]string, bilag ...forsendelse.Document) *kanal.Post {
	letter := &forsendelse.Letter{ID: uuid.New(), CVR: CVR, Afsendelse: "brev-1", Received: time.Date(2026, 3, 2, 9, 30, 0, 0, time.FixedZone("", 3600))}
	letter.MeMo, letter.Modtager, letter.Format = new(uuid.New()), to, "PDF"
	letter.Parameters = forsendelse.Parameters{forsendelse.Titel: {Text: "Afgørelse"}}
	for name, text := range parameters {
		letter.Parameters[name] = forsendelse.Value{Text: text}
	}
	files := append([]forsendelse.Document{File("", "PDF", "%PDF-1.7 brevet")}, bilag...)
	for i := range files {
		files[i].Nr = i
	}
	return &kanal.Post{Letter: letter, Myndighed: &myndighed.Myndighed{CVR: CVR, Name: "Korsbæk Kommune"}, Files: files}
}

// File returns a document with content.
func File(name, format, content string) forsendelse.Document {
	return forsendelse.Document{Bilag: forsendelse.Bilag{Name: name, Format: format}, Data: []byte(content), Size: len(content), Stored: true}
}
