package sandbox

import (
	"context"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/kanal/internal/memo"
)

// The recipients that bring out a hændelse end in its number.
const (
	exemptAfterLookup forsendelse.Identity = "3112999001"
	slowHandover      forsendelse.Identity = "3112999032"
	recallSucceeds    forsendelse.Identity = "3112999037"
	recallIsRefused   forsendelse.Identity = "3112999038"
	recallBreaks      forsendelse.Identity = "3112999039"
)

const slowness = 5 * time.Second

type digital struct{ folder }

func cprEndsIn(to forsendelse.Identity, digits string) bool {
	return to.IsCPR() && strings.HasSuffix(string(to), digits)
}

func (*digital) LookupSize() int { return 100 }

func (*digital) Registered(_ context.Context, recipients []forsendelse.Identity) ([]bool, error) {
	registered := make([]bool, len(recipients))
	for i, to := range recipients {
		registered[i] = !cprEndsIn(to, "0001")
	}
	return registered, nil
}

func (*digital) Carrier(l *forsendelse.Letter) forsendelse.Carrier {
	return forsendelse.Carrier{RefusesRepeats: true, Recalls: l.Modtager == recallSucceeds || l.Modtager == recallIsRefused || l.Modtager == recallBreaks}
}

func (*digital) Check(post *kanal.Post) *fejl.Fejl { return memo.Check(post) }

func outcome(to forsendelse.Identity) forsendelse.Kvittering {
	switch {
	case to == exemptAfterLookup:
		return forsendelse.Kvittering{Event: forsendelse.Exempt}
	case cprEndsIn(to, "0002"):
		return forsendelse.Kvittering{Event: forsendelse.Failed, Text: "sandkassen afviser CPR-numre, der ender på 0002"}
	}
	return forsendelse.Kvittering{Event: forsendelse.Delivered}
}

func (d *digital) Send(_ context.Context, post *kanal.Post) ([]forsendelse.Kvittering, error) {
	message, err := memo.Write(post)
	if err != nil || outcome(post.Modtager).Event != forsendelse.Delivered {
		return nil, err
	}
	if post.Modtager == slowHandover {
		time.Sleep(slowness)
	}
	return nil, d.write(post.ID.String()+".xml", message)
}

func (*digital) Follow(_ context.Context, l *forsendelse.Letter) ([]forsendelse.Kvittering, time.Duration, error) {
	return []forsendelse.Kvittering{outcome(l.Modtager)}, 0, nil
}

func (*digital) Recall(_ context.Context, l *forsendelse.Letter) ([]forsendelse.Kvittering, error) {
	if l.Modtager == recallBreaks {
		return nil, fejl.DigitalPostFailed.With("sandkassen lader dette tilbagekald fejle")
	}
	if l.Modtager == recallSucceeds {
		return events(forsendelse.Delivered, forsendelse.Recalled), nil
	}
	return events(forsendelse.Delivered, forsendelse.NotRecalled), nil
}
