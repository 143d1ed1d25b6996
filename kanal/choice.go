package kanal

import (
	"slices"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/xsd"
)

// candidates returns the channels to try, in order.
func candidates(kanaler []forsendelse.Kanal, p forsendelse.Parameters) ([]forsendelse.Kanal, *fejl.Fejl) {
	forced := forsendelse.Kanal(p.Get(forsendelse.ForcedKanal))
	switch {
	case forced == "":
		return kanaler, nil
	case slices.Contains(kanaler, forced):
		return []forsendelse.Kanal{forced}, nil
	}
	return nil, fejl.KanalNotAllowed.With("%s er %s", forsendelse.ForcedKanal, forced).At(string(forsendelse.ForcedKanal))
}

// lacking returns what a letter lacks for a channel, whoever the recipient turns out to be.
func lacking(kanal forsendelse.Kanal, l *forsendelse.Letter, m *myndighed.Myndighed) (faults forsendelse.Faults) {
	require := func(ok bool, kode fejl.Kode, element string) {
		if !ok {
			faults = append(faults, kode.New().At(element))
		}
	}
	given := func(name forsendelse.Parameter, kode fejl.Kode) {
		require(l.Parameters.Get(name) != "", kode, string(name))
	}
	if kanal == forsendelse.Digital {
		require(l.Modtager.Known(), fejl.NoIdentity, "AfsendelseModtager")
		given(forsendelse.Titel, fejl.NoTitle)
		if fault := badMateriale(l.Parameters.Get(forsendelse.Materiale), m); fault != nil && !l.Terms.Test {
			faults = append(faults, fault)
		}
		return faults
	}
	// An address with only a country says that the document shows the rest.
	require(l.Adresse.Complete() || l.Adresse != nil && l.Adresse.Name == "", fejl.NoAddress, "ModtagerAdresse")
	given(forsendelse.Farve, fejl.NoColour)
	given(forsendelse.Sides, fejl.NoSides)
	given(forsendelse.PostKategori, fejl.NoPostKategori)
	return faults
}

func badMateriale(materiale string, m *myndighed.Myndighed) *fejl.Fejl {
	if materiale == "" || len(m.Materialer) == 0 || slices.Contains(m.Materialer, materiale) {
		return nil
	}
	return fejl.BadMateriale.With("myndigheden har ikke %s", xsd.Quote(materiale)).At(string(forsendelse.Materiale))
}

// noWay sums up why none of the channels would do. tried has each one's faults, by priority.
func noWay(tried []forsendelse.Faults) forsendelse.Faults {
	if len(tried) == 1 {
		return tried[0]
	}
	first, second := tried[0][0], tried[1][0]
	summary := fejl.NoKanal.With("kanalen med første prioritet fejler med [%d, %s], og den næste med [%d, %s]",
		first.Kode, first.Tekst, second.Kode, second.Tekst)
	return slices.Concat(forsendelse.Faults{summary}, tried[0], tried[1])
}
