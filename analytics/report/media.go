package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/words"
)

// This file lays out the results by fare medium, for a run's report and for the studies.

// MediaTable is a table of formatted cells, with a row for each medium.
type MediaTable struct {
	Caption string
	Header  []string
	Rows    [][]string
	Total   []string // nil if there is one medium
}

// ShowsMedia reports whether a run's results by medium say more than its totals do.
func ShowsMedia(s *summary.Summary) bool { return len(s.ByMedium) > 1 || summary.StudiesMedia(s) }

// mediaColumn is a column of a [MediaTable].
type mediaColumn struct {
	name  string
	shown bool
	cell  func(summary.Medium) string
}

// RowsWithTotal returns the rows, followed by any total.
func (t MediaTable) RowsWithTotal() [][]string {
	if t.Total == nil {
		return t.Rows
	}
	return append(slices.Clone(t.Rows), t.Total)
}

// MediaTables returns the use of each medium, and its money.
func MediaTables(s *summary.Summary) []MediaTable { return mediaTables(s, []*summary.Summary{s}) }

// MediaTablesOfRuns returns the [MediaTables] of each run, all with the same columns.
func MediaTablesOfRuns(runs []*summary.Summary) (byRun [][]MediaTable) {
	for _, s := range runs {
		byRun = append(byRun, mediaTables(s, runs))
	}
	return byRun
}

// mediaTables returns a run's tables, with the columns for which any of some runs has figures.
func mediaTables(s *summary.Summary, runs []*summary.Summary) []MediaTable {
	var hasGates, hasDoors, hasDenials, hasDebts, hasMissed bool
	for _, run := range runs {
		hasGates = hasGates || run.AllMedia.GatePassages > 0
		hasDoors = hasDoors || run.AllMedia.DoorPassages > 0
		hasDenials = hasDenials || run.AllMedia.Denied > 0
		hasDebts = hasDebts || run.AllMedia.Owed != 0
		hasMissed = hasMissed || slices.ContainsFunc(run.ByMedium, func(m summary.Medium) bool { return m.FaresMissed != 0 })
	}
	amount := func(name string, shown bool, of func(summary.Medium) summary.Amount) mediaColumn {
		return mediaColumn{name: name, shown: shown, cell: func(m summary.Medium) string { return formatAmount(s, of(m)) }}
	}
	use := newMediaTable(s, "Use of each medium", []mediaColumn{
		{name: "Riders", shown: true, cell: func(m summary.Medium) string { return Count(m.Riders) }},
		{name: "Rides", shown: true, cell: func(m summary.Medium) string { return Count(m.Rides) }},
		{name: "Denied", shown: hasDenials, cell: func(m summary.Medium) string { return Count(m.Denied) }},
		{name: "Tap, ms", shown: !s.PricesOnly, cell: func(m summary.Medium) string { return formatOptional(m.MeanTapMs) }},
		{name: "At a gate, s", shown: hasGates, cell: func(m summary.Medium) string {
			return formatMeanSeconds(m.GateMinutes, m.GatePassages)
		}},
		{name: "Gate time, min", shown: hasGates, cell: func(m summary.Medium) string { return formatTenths(m.GateMinutes) }},
		{name: "At a door, s", shown: hasDoors, cell: func(m summary.Medium) string {
			return formatMeanSeconds(m.DoorMinutes, m.DoorPassages)
		}},
		{name: "Door time, min", shown: hasDoors, cell: func(m summary.Medium) string { return formatTenths(m.DoorMinutes) }},
	})
	earned := newMediaTable(s, (&runPage{Summary: s}).inCurrency("Money by medium"), []mediaColumn{
		{name: "Payments", shown: !s.PricesOnly, cell: func(m summary.Medium) string { return Count(m.Payments) }},
		amount("Fares", true, func(m summary.Medium) summary.Amount { return m.Fares }),
		{name: "Cost of collection", shown: true, cell: func(m summary.Medium) string { return FormatCost(s, m) }},
		amount("Lost", !s.PricesOnly, func(m summary.Medium) summary.Amount { return m.Lost }),
		{name: "Net revenue", shown: true, cell: func(m summary.Medium) string { return FormatNetRevenue(s, m) }},
		amount("Of that, still owed", hasDebts, func(m summary.Medium) summary.Amount { return m.Owed }),
		amount("Fares missed", hasMissed, func(m summary.Medium) summary.Amount { return m.FaresMissed }),
	})
	return []MediaTable{use, earned}
}

func newMediaTable(s *summary.Summary, caption string, columns []mediaColumn) MediaTable {
	columns = slices.DeleteFunc(columns, func(c mediaColumn) bool { return !c.shown })
	cells := func(m summary.Medium) []string {
		row := []string{m.ID}
		for _, c := range columns {
			row = append(row, c.cell(m))
		}
		return row
	}
	t := MediaTable{Caption: caption, Header: []string{"Medium"}}
	for _, c := range columns {
		t.Header = append(t.Header, c.name)
	}
	for _, m := range s.ByMedium {
		t.Rows = append(t.Rows, cells(m))
	}
	if len(t.Rows) > 1 {
		t.Total = cells(AllMedia(s))
	}
	return t
}

// AllMedia returns a run's totals as a medium named All.
func AllMedia(s *summary.Summary) summary.Medium {
	all := summary.Medium{ID: "All", MediumFigures: *s.AllMedia}
	for _, m := range s.ByMedium {
		if all.CostMissing != summary.CostNotGiven && m.CostMissing != "" {
			all.CostMissing = m.CostMissing
		}
	}
	return all
}

func formatMeanSeconds(minutes float64, passages int64) string {
	if passages == 0 {
		return "-"
	}
	return formatHundredths(60 * minutes / float64(passages))
}

// FormatCost formats a cost of collection. One that is missing never looks like an amount.
func FormatCost(s *summary.Summary, m summary.Medium) string {
	switch {
	case m.CostMissing == "":
		return formatAmount(s, m.KnownCost)
	case m.KnownCost == 0:
		return m.CostMissing
	}
	return "at least " + formatAmount(s, m.KnownCost)
}

// FormatNetRevenue formats a net revenue, as an upper limit if it lacks a cost.
func FormatNetRevenue(s *summary.Summary, m summary.Medium) string {
	if m.CostMissing != "" {
		return "at most " + formatAmount(s, m.MaxNetRevenue)
	}
	return formatAmount(s, m.MaxNetRevenue)
}

// MediaNotes says what the net revenue of some runs leaves out.
func MediaNotes(runs ...*summary.Summary) (notes []string) {
	lacking := map[string][]string{} // the media, by why their cost is missing
	var lacksFees, lacksDeclines, hasDenials, hasDebts bool
	for _, s := range runs {
		for _, m := range s.ByMedium {
			lacking[m.CostMissing] = words.AppendNew(lacking[m.CostMissing], m.ID)
			isBankCard := m.Form == summary.BankCardForm
			lacksFees = lacksFees || isBankCard && m.CostMissing == summary.CostNotGiven
			lacksDeclines = lacksDeclines || isBankCard && s.PricesOnly
			hasDenials = hasDenials || m.Denied > 0
			hasDebts = hasDebts || m.Owed != 0
		}
	}
	if names := lacking[summary.CostNotGiven]; names != nil {
		keys := "collection_costs"
		if lacksFees {
			keys += ", and the fees under bank_cards"
		}
		notes = append(notes, fmt.Sprintf("net revenue lacks the cost of collection of %s, which is not given; set %s",
			strings.Join(names, ", "), keys))
	}
	if names := lacking[summary.CostNotSimulated]; names != nil {
		notes = append(notes, fmt.Sprintf("net revenue lacks the cost of the payments with %s, which needs a full run; "+
			"leave out --prices-only", strings.Join(names, ", ")))
	}
	if lacksDeclines {
		notes = append(notes, "no bank card is declined with --prices-only, so net revenue lacks the money lost")
	}
	if hasDebts {
		notes = append(notes, "net revenue includes what declined cards still owe at the end; raise bank_cards.follow_up_days "+
			"to see how much of it is lost")
	}
	if hasDenials {
		notes = append(notes, "a rider whose card is denied gives up that journey, which lowers the fares and is not counted as lost",
			"a run starts with an empty deny list, so the losses and denials of a few days do not scale to a year")
	}
	return notes
}

// MediaAssumptions lists what faresim assumed about the media of some runs, for a study to show.
func MediaAssumptions(runs ...*summary.Summary) []string {
	var timed, ofBanks []string
	for _, s := range runs {
		for _, scheme := range s.Schemes {
			if scheme.TimingAssumed {
				timed = words.AppendNew(timed, scheme.ID)
			}
		}
		if s.BankCards != nil {
			ofBanks = words.AppendNew(ofBanks, s.BankCards.Assumed...)
		}
	}
	var lines []string
	if timed != nil && !runs[0].PricesOnly {
		lines = append(lines, "the times to pay with "+strings.Join(timed, ", ")+" are assumed, and not measured")
	}
	if note := tapTailNote(runs...); note != "" {
		lines = append(lines, note)
	}
	if ofBanks != nil {
		lines = append(lines, "assumed for bank cards: "+strings.Join(ofBanks, "; "))
	}
	return lines
}

// MediaRemark explains the columns of a run's [MediaTables].
func MediaRemark(s *summary.Summary) string {
	if s.PricesOnly {
		return "Net revenue is the fares, less the cost of collection. Costs are the scenario's own figures."
	}
	return "Gate and door time is how long riders keep a lane busy, paying and walking through. " +
		"A payment is a top-up, a sale, a daily charge or a cash fare. Net revenue is the fares, less the cost of collection " +
		"and what was lost: written off after bank cards were declined. Costs are the scenario's own figures."
}

// mediaSection is the data of the template "media".
type mediaSection struct {
	Tables []*table
	Notes  []string
	Remark string
}

// Media returns the section on the media, or nil if it would only repeat the totals.
func (p *runPage) Media() *mediaSection {
	if !ShowsMedia(p.Summary) {
		return nil
	}
	section := &mediaSection{Notes: MediaNotes(p.Summary), Remark: MediaRemark(p.Summary)}
	for _, from := range MediaTables(p.Summary) {
		t := newTable(from.Caption, from.Header...)
		for _, cells := range from.Rows {
			t.add(cells...)
		}
		t.Total = from.Total
		section.Tables = append(section.Tables, t)
	}
	return section
}

// Media adds the tables and the notes of a run's media.
func (b *Screen) Media(s *summary.Summary) {
	for i, t := range MediaTables(s) {
		rows := slices.Concat([][]string{t.Header}, t.RowsWithTotal())
		label := []string{"Media", "  money"}[i]
		for _, line := range AlignColumns(rows, 1) {
			b.Line(label, "%s", line)
			label = ""
		}
	}
	for _, note := range MediaNotes(s) {
		b.Line("  note", "%s", note)
	}
}
