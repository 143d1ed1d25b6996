package sf1601

import (
	"encoding/xml"
	"fmt"
	"net/http"

	"github.com/fjernprint/fjernprint/kanal"
)

const modtagBeskedOutput = xml.Header + `<sts:ModtagBeskedOutput xmlns:sts="urn:oio:sts:1.0.0" xmlns="urn:oio:sagdok:3.0.0">` +
	`<StandardRetur><StatusKode>%d</StatusKode><FejlbeskedTekst>%s</FejlbeskedTekst></StandardRetur></sts:ModtagBeskedOutput>`

func (p *provider) Pusher() string { return p.pusher }

// Push reports a failure both in the HTTP status and in the body, as either may be what makes Beskedfordeler try again.
func (p *provider) Push(w http.ResponseWriter, r *http.Request, body []byte, inbox kanal.Inbox) {
	status, kode, text := http.StatusOK, 20, "OK"
	if p.store(r.Context(), body, inbox) != nil {
		status, kode, text = http.StatusServiceUnavailable, 40, "Beskeden kunne ikke gemmes. Prøv igen."
	}
	w.Header().Set("Content-Type", "application/xml; charset=utf-8")
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, modtagBeskedOutput, kode, text)
}
