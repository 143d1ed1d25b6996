package forsendelse

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

const (
	bulk     = "Bulk"
	maxGram  = 2000
	maxPrice = 100_000_000 // keeps every sum far from overflow
)

// Prisliste holds an authority's prices, in øre, from a date until the next list begins.
type Prisliste struct {
	From danish.Time `json:"from" yaml:"from"`
	Note string      `json:"note,omitempty" yaml:"note"`

	Digital int64 `json:"digital" yaml:"digital"` // per letter

	PageSH    int64        `json:"pageSH" yaml:"pageSH"` // per printed page
	PageFarve int64        `json:"pageFarve" yaml:"pageFarve"`
	Sheet     int64        `json:"sheet" yaml:"sheet"`
	SheetGram int          `json:"sheetGram" yaml:"sheetGram"`
	Haste     int64        `json:"haste" yaml:"haste"`
	Kuverter  []KuvertPris `json:"kuverter" yaml:"kuverter"` // smallest first
	Porto     []Porto      `json:"porto" yaml:"porto"`

	// Fees are charged with the hændelser that have these numbers.
	Fees map[log.Kode]int64 `json:"fees,omitempty" yaml:"fees"`
}

// KuvertPris is one kind of envelope.
type KuvertPris struct {
	Kode      string `json:"kode" yaml:"kode"`
	MaxSheets int    `json:"maxSheets" yaml:"maxSheets"`
	Gram      int    `json:"gram" yaml:"gram"`
	Price     int64  `json:"price" yaml:"price"`
}

// Porto is the postage for one PostKategoriKode, at home or abroad.
type Porto struct {
	Kategori string `json:"kategori" yaml:"kategori"`
	Abroad   bool   `json:"abroad,omitempty" yaml:"abroad"`
	// Workdays is how long the letter is expected to take from the day it is handed over.
	Workdays int    `json:"workdays" yaml:"workdays"`
	Bands    []Band `json:"bands" yaml:"bands"` // lightest first
	// MinLetters is the smallest masseforsendelse that may go as Bulk.
	MinLetters int `json:"minLetters,omitempty" yaml:"minLetters"`
}

// Band is the price up to and including a weight.
type Band struct {
	MaxGram int   `json:"maxGram" yaml:"maxGram"`
	Price   int64 `json:"price" yaml:"price"`
}

// Quote is what a letter comes to.
type Quote struct {
	Pages      int    `json:"pages"`
	Sheets     int    `json:"sheets,omitempty"`
	Gram       int    `json:"gram,omitempty"`
	Kuvert     string `json:"kuvert,omitempty"`
	Price      int64  `json:"price"`
	Modtagelse string `json:"modtagelse"` // the expected date
	// Fees are the list's, kept for what may happen to the letter later.
	Fees map[log.Kode]int64 `json:"fees,omitempty"`
	// MinLetters is how many letters its masseforsendelse must have for this price.
	MinLetters int `json:"-"`
}

// FeeKoder returns the hændelser that can carry a fee.
func FeeKoder() []log.Kode {
	return []log.Kode{
		log.AddressChanged, log.Tracked, log.SignedFor, log.RecalledInPrint, log.RecalledInPost,
		log.Returned, log.RecalledDigital, log.NotRecalledAndBilled,
	}
}

// Price works out a letter that goes on a given day, from the pages of each of its documents. A nil list
// gives 1600. Beside a fault, the quote has what could be worked out.
func (p *Prisliste) Price(l *Letter, kanal Kanal, pages []int, day time.Time) (Quote, *fejl.Fejl) {
	var q Quote
	for _, n := range pages {
		q.Pages += n
		if kanal == Paper && l.Duplex() {
			q.Sheets += (n + 1) / 2
		} else if kanal == Paper {
			q.Sheets += n
		}
	}
	if p == nil {
		return q, fejl.PricingFailed.With("myndigheden har ingen prisliste for %s", danish.Day(day))
	}
	q.Fees = p.Fees
	if kanal == Digital {
		q.Price, q.Modtagelse = p.Digital, danish.Day(day)
		return q, nil
	}
	fault := p.pricePaper(l, &q, day)
	return q, fault
}

// Duplex reports whether the letter is printed on both sides.
func (l *Letter) Duplex() bool { return l.Parameters.Get(Sides) == "Duplex" }

// Colour reports whether the letter is printed in colour.
func (l *Letter) Colour() bool { return l.Parameters.Get(Farve) == "Farve" }

func (p *Prisliste) pricePaper(l *Letter, q *Quote, day time.Time) *fejl.Fejl {
	kuvert, fault := p.kuvertFor(l, q.Sheets)
	q.Kuvert, q.Gram = kuvert.Kode, q.Sheets*p.SheetGram+kuvert.Gram
	if q.Gram > maxGram {
		return fejl.TooHeavy.With("%d ark vejer %d g", q.Sheets, q.Gram)
	}
	if fault != nil {
		return fault
	}
	porto, postage, fault := p.postage(l, q.Gram)
	if fault != nil {
		return fault
	}
	page := p.PageSH
	if l.Colour() {
		page = p.PageFarve
	}
	q.Price = int64(q.Pages)*page + int64(q.Sheets)*p.Sheet + kuvert.Price + postage
	if l.Parameters.Is(Haste) {
		q.Price += p.Haste
	}
	q.Modtagelse, q.MinLetters = danish.Day(danish.AddWorkdays(day, porto.Workdays)), porto.MinLetters
	return nil
}

// kuvertFor returns the envelope asked for, or the next size that holds the sheets and that the type allows.
func (p *Prisliste) kuvertFor(l *Letter, sheets int) (KuvertPris, *fejl.Fejl) {
	if len(p.Kuverter) == 0 {
		return KuvertPris{}, fejl.PricingFailed.With("prislisten har ingen kuverter")
	}
	candidates := p.Kuverter
	if asked := l.Parameters.Get(Kuvert); asked != "" {
		i := slices.IndexFunc(candidates, func(k KuvertPris) bool { return k.Kode == asked })
		if i < 0 {
			return KuvertPris{}, fejl.NoEnvelope.With("prislisten har ikke %s", asked).At(string(Kuvert))
		}
		candidates = candidates[i:]
	}
	if allowed := l.Terms.Kuverter; len(allowed) > 0 {
		candidates = slices.DeleteFunc(slices.Clone(candidates), func(k KuvertPris) bool { return !slices.Contains(allowed, k.Kode) })
		if len(candidates) == 0 {
			return KuvertPris{}, fejl.NoEnvelope.With("forsendelsestypen tillader kun %s", strings.Join(allowed, ", ")).At(string(Kuvert))
		}
	}
	for _, kuvert := range candidates {
		if sheets <= kuvert.MaxSheets {
			return kuvert, nil
		}
	}
	largest := candidates[len(candidates)-1]
	return largest, fejl.NoEnvelope.With("brevet har %d ark, og %s rummer %d", sheets, largest.Kode, largest.MaxSheets).At(string(Kuvert))
}

func (p *Prisliste) postage(l *Letter, gram int) (Porto, int64, *fejl.Fejl) {
	kategori, abroad := l.Parameters.Get(PostKategori), l.Adresse.Abroad()
	i := slices.IndexFunc(p.Porto, func(porto Porto) bool { return porto.Kategori == kategori && porto.Abroad == abroad })
	switch {
	case kategori == bulk && l.Masse == nil:
		return Porto{}, 0, fejl.NotBulk.With("brevet er ikke del af en masseforsendelse").At(string(PostKategori))
	case kategori == bulk && abroad && i < 0:
		return Porto{}, 0, fejl.NotBulk.With("modtageren er i udlandet").At(string(PostKategori))
	case i < 0 && abroad:
		return Porto{}, 0, fejl.PricingFailed.With("prislisten har ikke %s til udlandet", kategori).At(string(PostKategori))
	case i < 0:
		return Porto{}, 0, fejl.PricingFailed.With("prislisten har ikke %s", kategori).At(string(PostKategori))
	}
	porto := p.Porto[i]
	for _, band := range porto.Bands {
		if gram <= band.MaxGram {
			return porto, band.Price, nil
		}
	}
	kode := fejl.TooHeavyForKategori
	if kategori == bulk {
		kode = fejl.TooHeavyForBulk
	}
	return porto, 0, kode.With("det vejer %d g, og %s går til %d g", gram, kategori, porto.Bands[len(porto.Bands)-1].MaxGram).At(string(PostKategori))
}

// Check returns what is wrong with the list.
func (p *Prisliste) Check() (ps rule.Problems) {
	price := func(amount int64, path ...any) {
		ps.Require(amount >= 0 && amount <= maxPrice, rule.Path(path...), "must be from 0 to %d øre", maxPrice)
	}
	oneOf := func(name Parameter, value string, path ...any) {
		ps.Require(slices.Contains(xsd.Values(string(name)), value), rule.Path(path...), "must be one of %q", xsd.Values(string(name)))
	}
	ps.Require(!p.From.IsZero(), "from", "is required")
	price(p.Digital, "digital")
	price(p.PageSH, "pageSH")
	price(p.PageFarve, "pageFarve")
	price(p.Sheet, "sheet")
	price(p.Haste, "haste")
	ps.Require(len(p.Porto) == 0 || p.SheetGram > 0 && p.SheetGram <= maxGram, "sheetGram", "must be the weight of a sheet in grams")
	for i, kuvert := range p.Kuverter {
		oneOf(Kuvert, kuvert.Kode, "kuverter", i, "kode")
		price(kuvert.Price, "kuverter", i, "price")
		ps.Require(kuvert.Gram >= 0 && kuvert.Gram <= maxGram, rule.Path("kuverter", i, "gram"), "must be from 0 to %d", maxGram)
		ps.Require(kuvert.MaxSheets > 0 && (i == 0 || kuvert.MaxSheets > p.Kuverter[i-1].MaxSheets),
			rule.Path("kuverter", i, "maxSheets"), "must be positive, and more than the one before")
	}
	for i, porto := range p.Porto {
		oneOf(PostKategori, porto.Kategori, "porto", i, "kategori")
		ps.Require(!slices.ContainsFunc(p.Porto[:i], func(o Porto) bool { return o.Kategori == porto.Kategori && o.Abroad == porto.Abroad }),
			rule.Path("porto", i, "kategori"), "is given twice")
		ps.Require(porto.Workdays >= 1 && porto.Workdays <= 60, rule.Path("porto", i, "workdays"), "must be from 1 to %d", 60)
		ps.Require(porto.MinLetters == 0 || porto.MinLetters > 0 && porto.Kategori == bulk, rule.Path("porto", i, "minLetters"), "is a positive number, for Bulk only")
		ps.Require(len(porto.Bands) > 0, rule.Path("porto", i, "bands"), "is required")
		for j, band := range porto.Bands {
			price(band.Price, "porto", i, "bands", j, "price")
			ps.Require(band.MaxGram > 0 && (j == 0 || band.MaxGram > porto.Bands[j-1].MaxGram),
				rule.Path("porto", i, "bands", j, "maxGram"), "must be positive, and more than the one before")
		}
	}
	for _, kode := range slices.Sorted(maps.Keys(p.Fees)) {
		ps.Require(slices.Contains(FeeKoder(), kode), rule.Path("fees", kode), "must be one of %v", FeeKoder())
		price(p.Fees[kode], "fees", kode)
	}
	return ps
}
