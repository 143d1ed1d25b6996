package portal

import (
	"strconv"
	"time"

	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/log"
)

const monthLayout = "2006-01"

func (v *visit) statementLines(units unitFilter) (month time.Time, lines []log.StatementLine, names map[int64]string, err error) {
	given := v.query("month")
	if given == "" {
		given = time.Now().In(danish.Zone).Format(monthLayout)
	}
	if month, err = time.ParseInLocation(monthLayout, given, danish.Zone); err != nil || month.Year() < 2000 {
		return month, nil, nil, errNotFound
	}
	if lines, err = log.Statement(v.ctx, v.Pool, v.cvr(), month, units.within); err != nil {
		return month, nil, nil, err
	}
	names, err = v.systemNames()
	return month, lines, names, err
}

func addLine(sum *log.StatementLine, l log.StatementLine) {
	sum.Digital, sum.Paper, sum.Prices, sum.Refunds = sum.Digital+l.Digital, sum.Paper+l.Paper, sum.Prices+l.Prices, sum.Refunds+l.Refunds
	sum.Fees, sum.Total, sum.Test = sum.Fees+l.Fees, sum.Total+l.Total, sum.Test+l.Test
}

func (v *visit) statement() error {
	units, err := v.unitFilter(v.query(unitParameter))
	if err != nil {
		return err
	}
	month, lines, names, err := v.statementLines(units)
	if err != nil {
		return err
	}
	type system struct {
		Name  string
		Lines []log.StatementLine
		Sum   log.StatementLine
	}
	var systems []*system
	var sum log.StatementLine
	for i, l := range lines {
		if i == 0 || l.System != lines[i-1].System {
			systems = append(systems, &system{Name: names[l.System]})
		}
		last := systems[len(systems)-1]
		last.Lines = append(last.Lines, l)
		addLine(&last.Sum, l)
		addLine(&sum, l)
	}
	// The months on offer reach two years back from the one shown, so that any can be got to.
	var months []option
	for m := month.AddDate(1, 0, 0); !m.Before(month.AddDate(-2, 0, 0)); m = m.AddDate(0, -1, 0) {
		if m.Equal(month) || m.Before(time.Now()) {
			months = append(months, option{Value: m.Format(monthLayout), Label: capitalise(v.month(m)), Chosen: m.Equal(month)})
		}
	}
	return v.render("statement", v.t("Opgørelse for %s", "Statement for %s", v.month(month)), data{
		"Systems": systems, "Sum": sum, "Months": months, "Month": month.Format(monthLayout), "Running": month.AddDate(0, 1, 0).After(time.Now()),
		"Units": units.options, "Unit": v.query(unitParameter), "UnitName": units.name,
	})
}

// statementCSV has no line for the total, so that a column's sum is the total.
func (v *visit) statementCSV() error {
	units, err := v.unitFilter(v.query(unitParameter))
	if err != nil {
		return err
	}
	month, lines, names, err := v.statementLines(units)
	if err != nil {
		return err
	}
	if err := v.record(v.Pool, audit.Exported, month.Format(monthLayout), units.name); err != nil {
		return err
	}
	table := [][]string{{
		v.t("År", "Year"), v.t("Måned", "Month"), v.t("Afsendersystem", "Sending system"), v.t("Systemets navn", "System's name"), v.t("Enhed", "Unit"),
		v.t("Konteringsgruppe", "Accounting group"), v.t("Digitale breve", "Digital letters"), v.t("Fysiske breve", "Paper letters"),
		v.t("Pris (kr.)", "Price (kr.)"), v.t("Tilbageført (kr.)", "Refunded (kr.)"), v.t("Gebyrer (kr.)", "Fees (kr.)"),
		v.t("I alt (kr.)", "Total (kr.)"), v.t("Heraf test (kr.)", "Of which test (kr.)"), "EAN",
	}}
	number := func(n int64) string { return strconv.FormatInt(n, 10) }
	for _, l := range lines {
		table = append(table, []string{
			strconv.Itoa(month.Year()), strconv.Itoa(int(month.Month())), number(l.System), textCell(names[l.System]), textCell(l.Enhed), textCell(l.Kontering),
			number(l.Digital), number(l.Paper), da.decimal(l.Prices), da.decimal(l.Refunds), da.decimal(l.Fees), da.decimal(l.Total), da.decimal(l.Test),
			textCell(l.EAN),
		})
	}
	return v.downloadCSV("opgoerelse-"+v.cvr()+"-"+month.Format(monthLayout)+".csv", table)
}
