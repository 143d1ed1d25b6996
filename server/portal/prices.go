package portal

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

var priceLabel = words{"Pris", "Price"}

// editPrices names a list by the Unix time of its start. A new one begins as a copy of the latest.
func (v *visit) editPrices() error {
	return v.edit(func(e *editor) error {
		lists, err := e.catalogue.Prislister(v.ctx, v.cvr())
		if err != nil {
			return err
		}
		startsAt := func(unix int64) int {
			return slices.IndexFunc(lists, func(p *forsendelse.Prisliste) bool { return p.From.At.Unix() == unix })
		}
		list, isNew := forsendelse.Prisliste{From: danish.Time{At: danish.Midnight(time.Now())}}, v.c.Param("from") == "new"
		switch i := startsAt(v.number("from")); {
		case !isNew && i < 0:
			return errNotFound
		case !isNew:
			list = *lists[i]
		case !v.Is(operator):
			return errForbidden
		case len(lists) > 0:
			tomorrow := list.From.At.AddDate(0, 0, 1)
			list = *lists[0]
			list.From.At = tomorrow
		}
		e.ReadOnly = !v.Is(operator)
		e.Title = v.t("Prisliste fra %s", "Price list from %s", v.day(list.From.At))
		e.Intro = v.t("Listen gælder, til den næste begynder. Breve, der har fået deres pris, beholder den. Kun operatøren kan ændre priser.",
			"The list applies until the next begins. Letters that have been priced keep their price. Only the operator can change prices.")
		e.watch(isNew, &list)
		e.save = func() error {
			e.subject = "prisliste " + danish.Day(list.From.At)
			return e.catalogue.SavePrisliste(v.ctx, v.cvr(), &list)
		}
		if isNew {
			e.Title = v.t("Ny prisliste", "New price list")
			if x := e.moment("from", fromLabel, &list.From); e.submitted() && startsAt(list.From.At.Unix()) >= 0 {
				e.refuse(x, "en anden prisliste begynder den dag", "another price list begins on that day")
			}
		}
		e.priceFields(&list)
		return nil
	})
}

func (f *form) priceFields(p *forsendelse.Prisliste) {
	f.text("note", words{"Bemærkning", "Note"}, &p.Note)
	f.money("digital", words{"Brev i Digital Post", "Letter by Digital Post"}, &p.Digital)
	f.group(section, "", words{"Print", "Print"}, func() {
		f.group(row, "", words{}, func() {
			f.money("pageSH", words{"Side i sort/hvid", "Page in black and white"}, &p.PageSH)
			f.money("pageFarve", words{"Side i farve", "Page in colour"}, &p.PageFarve)
			f.money("sheet", words{"Ark", "Sheet"}, &p.Sheet)
			whole(f, "sheetGram", words{"Arkets vægt (g)", "Sheet's weight (g)"}, &p.SheetGram)
			f.money("haste", words{"Hastetillæg", "Urgent surcharge"}, &p.Haste)
		})
	})
	f.hint(f.group(section, "", words{"Kuverter", "Envelopes"}, func() {
		rows(f, "kuverter", words{"Kuvert", "Envelope"}, &p.Kuverter, func(k *forsendelse.KuvertPris) {
			choose(f, menu, "kode", words{"Størrelse", "Size"}, &k.Kode, f.options("–", xsd.Values(string(forsendelse.Kuvert)))).width("short")
			whole(f, "maxSheets", words{"Ark, højst", "Sheets, at most"}, &k.MaxSheets)
			whole(f, "gram", words{"Vægt (g)", "Weight (g)"}, &k.Gram)
			f.money("price", priceLabel, &k.Price)
		})
	}), "Den mindste først.", "The smallest first.")
	f.group(section, "", words{"Porto", "Postage"}, func() { rows(f, "porto", words{"Takst", "Rate"}, &p.Porto, f.portoFields) })
	f.group(section, "fees", words{"Gebyrer", "Fees"}, func() {
		p.Fees = maps.Collect(maps.All(p.Fees))
		for _, kode := range forsendelse.FeeKoder() {
			f.feeField(p.Fees, kode)
		}
	})
}

func (f *form) portoFields(porto *forsendelse.Porto) {
	choose(f, menu, "kategori", words{"Postkategori", "Class of post"}, &porto.Kategori, f.options("–", xsd.Values(string(forsendelse.PostKategori)))).width("medium")
	whole(f, "workdays", words{"Hverdage undervejs", "Working days"}, &porto.Workdays)
	whole(f, "minLetters", words{"Breve, mindst (Bulk)", "Fewest letters (Bulk)"}, &porto.MinLetters)
	f.check("abroad", words{"Til udlandet", "Abroad"}, &porto.Abroad)
	f.group("stack", "bands", words{"Vægtgrænser", "Weight bands"}, func() {
		rows(f, "", words{"Vægtgrænse", "Weight band"}, &porto.Bands, func(band *forsendelse.Band) {
			whole(f, "maxGram", words{"Til og med (g)", "Up to (g)"}, &band.MaxGram)
			f.money("price", priceLabel, &band.Price)
		})
	}).width("full")
}

// feeField tells a fee of nothing, which is logged as 0, from no fee.
func (f *form) feeField(fees map[log.Kode]int64, kode log.Kode) {
	fee, charged := fees[kode]
	f.blank = !charged
	x := f.money(strconv.Itoa(int(kode)), words{da.haendelse(kode), en.haendelse(kode)}, &fee)
	f.blank = false
	if fees[kode] = fee; x.Value == "" {
		delete(fees, kode)
	}
}
