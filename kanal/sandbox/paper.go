package sandbox

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/kanal"
)

type paper struct{ folder }

// recalls has the answer to a recall for the names that bring out its hændelser.
var recalls = map[string]struct {
	posted bool
	answer forsendelse.Event
}{
	"Tilbagekald 9":  {false, forsendelse.Recalled},
	"Tilbagekald 33": {false, forsendelse.NotRecalled},
	"Tilbagekald 10": {true, forsendelse.Recalled},
	"Tilbagekald 34": {true, forsendelse.NotRecalled},
	"Tilbagekald 40": {true, forsendelse.NotRecalledAndBilled},
}

func name(l *forsendelse.Letter) string {
	if l.Adresse == nil {
		return ""
	}
	return strings.TrimSpace(l.Adresse.Name)
}

func (*paper) Carrier(l *forsendelse.Letter) forsendelse.Carrier {
	_, answers := recalls[name(l)]
	return forsendelse.Carrier{RefusesRepeats: true, Recalls: answers}
}

// Check finds nothing: a folder has no limits of its own.
func (*paper) Check(*kanal.Post) *fejl.Fejl { return nil }

func (p *paper) Send(_ context.Context, post *kanal.Post) ([]forsendelse.Kvittering, error) {
	for i, file := range post.Files {
		name, extension := post.ID.String(), ".pdf"
		if i > 0 {
			name += fmt.Sprint("-", i)
		}
		if file.Is("tno") {
			extension = ".tno"
		}
		if err := p.write(name+extension, file.Data); err != nil {
			return nil, err
		}
	}
	return events(forsendelse.Printing), nil
}

func (*paper) Follow(_ context.Context, l *forsendelse.Letter) ([]forsendelse.Kvittering, time.Duration, error) {
	if recall, answers := recalls[name(l)]; answers && !recall.posted && time.Since(l.Delivery.At) < lingering {
		return nil, lingering, nil
	}
	if name(l) == "Produktionsfejl" {
		return []forsendelse.Kvittering{{Event: forsendelse.Failed, Text: "sandkassen lader breve til Produktionsfejl fejle"}}, 0, nil
	}
	news := events(forsendelse.Posted)
	kategori := l.Parameters.Get(forsendelse.PostKategori)
	if strings.HasPrefix(kategori, "Rekommanderet") {
		news = append(news, forsendelse.Kvittering{Event: forsendelse.Tracked, Text: "SANDKASSE-" + l.ID.String()[24:]})
	}
	switch {
	case name(l) == "Retur":
		news = append(news, forsendelse.Kvittering{Event: forsendelse.Returned, Text: "Adresse ubekendt"})
	case name(l) == "Flyttet":
		news = append(news, forsendelse.Kvittering{Event: forsendelse.AddressChanged, Text: "Nyvej 1, 4220 Korsør"})
	case strings.HasSuffix(kategori, "modtagerbevis"):
		news = append(news, events(forsendelse.SignedFor)...)
	}
	return news, 0, nil
}

func (*paper) Recall(_ context.Context, l *forsendelse.Letter) ([]forsendelse.Kvittering, error) {
	recall := recalls[name(l)]
	if recall.posted {
		return events(forsendelse.Posted, recall.answer), nil
	}
	return events(recall.answer), nil
}
