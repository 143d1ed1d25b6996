package portal

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/fjernprint/fjernprint/log"
)

// periods are the numbers of days that the overview can show.
var periods = []int{7, 30, 90}

// attentionShown is how many of the letters that need attention the overview has room for.
const attentionShown = 5

func (v *visit) overview() error {
	period, _ := strconv.Atoi(v.query("days"))
	if !slices.Contains(periods, period) {
		period = periods[1]
	}
	days, err := log.Days(v.ctx, v.Pool, v.cvr(), time.Now(), period)
	if err != nil {
		return err
	}
	d, err := v.needingAttention(attentionShown)
	if err != nil {
		return err
	}
	var choices []link
	for _, n := range periods {
		choices = append(choices, link{v.With("days", strconv.Itoa(n)), v.t("%d dage", "%d days", n), n == period})
	}
	d["Periods"], d["Days"], d["Charts"] = choices, days, v.charts(days)
	return v.render("overview", v.t("Overblik", "Overview"), d)
}

// share is the per cent of the letters with a channel that went by Digital Post.
func share(d log.Day) int64 {
	if d.Digital+d.Paper == 0 {
		return 0
	}
	return (200*d.Digital/(d.Digital+d.Paper) + 1) / 2
}

func (l language) charts(days []log.Day) []chart {
	var sum log.Day
	for _, d := range days {
		sum.Letters, sum.Digital, sum.Paper = sum.Letters+d.Letters, sum.Digital+d.Digital, sum.Paper+d.Paper
		sum.Failed, sum.Cost = sum.Failed+d.Failed, sum.Cost+d.Cost
	}
	count := func(n int64) string { return l.count(n) }
	percent := func(n int64) string { return l.t("%d\u00a0%%", "%d%%", n) }
	charts := []chart{
		l.chart(l.t("Breve", "Letters"), count(sum.Letters), days, count, 0,
			series{tag{"Digital Post", "digital"}, func(d log.Day) int64 { return d.Digital }},
			series{tag{l.kanal("Fysisk Post"), "paper"}, func(d log.Day) int64 { return d.Paper }},
			series{tag{l.t("Ikke sendt", "Not sent"), "quiet"}, func(d log.Day) int64 { return d.Letters - d.Digital - d.Paper }}),
		l.chart(l.t("Digital andel", "Digital share"), percent(share(sum)), days, percent, 100, series{tag{Tone: "digital"}, share}),
		l.chart(l.t("Fejlede breve", "Failed letters"), count(sum.Failed), days, count, 0, series{tag{Tone: "bad"}, func(d log.Day) int64 { return d.Failed }}),
		l.chart(l.t("Udgift", "Cost"), l.kroner(sum.Cost), days, l.kroner, 0, series{tag{Tone: "digital"}, func(d log.Day) int64 { return d.Cost }}),
	}
	if sum.Digital+sum.Paper == 0 {
		charts[1].Figure = "–"
	}
	return charts
}

type series struct {
	tag
	of func(log.Day) int64
}

// chart has a column for each day. It is drawn 100 high, and 1 wide for each.
type chart struct {
	Title, Figure, Top, First, Last string
	Width                           int
	Bars                            []bar
	Legend                          []tag
}

type bar struct {
	X, Y, Height float64
	Tone, Title  string
}

// chart stacks the series. With a top of 0 it finds a round one.
func (l language) chart(title, figure string, days []log.Day, format func(int64) string, top int64, all ...series) chart {
	if top == 0 {
		for _, d := range days {
			var height int64
			for _, s := range all {
				height += s.of(d)
			}
			top = max(top, roundUp(height))
		}
	}
	c := chart{Title: title, Figure: figure, Top: format(top), Width: len(days), First: l.shortDay(days[0].Date), Last: l.shortDay(days[len(days)-1].Date)}
	for i, d := range days {
		y := 100.0
		for _, s := range all {
			if value := s.of(d); value > 0 {
				height := max(100*float64(value)/float64(top), 1)
				y -= height
				c.Bars = append(c.Bars, bar{float64(i) + 0.1, y, height, s.Tone, fmt.Sprintf("%s: %s %s", l.day(d.Date), format(value), s.Text)})
			}
		}
	}
	for _, s := range all {
		if s.Text != "" {
			c.Legend = append(c.Legend, s.tag)
		}
	}
	return c
}

// roundUp returns the least of 1, 2, 5, 10, 20 and so on that is at least n.
func roundUp(n int64) int64 {
	for power := int64(1); ; power *= 10 {
		for _, step := range []int64{1, 2, 5} {
			if step*power >= n {
				return step * power
			}
		}
	}
}
