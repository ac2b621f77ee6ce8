package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
)

// ridersSection shows who gains and who loses.
func (c *comparison) ridersSection() []page.Table {
	section := page.Table{Title: "Who gains and who loses"}
	if c.Riders == nil {
		section.Remark = "Left out: " + c.RidersLeftOut + "."
		return []page.Table{section}
	}
	journeys := "Each makes the same journeys in A and B."
	if c.Response != nil {
		journeys = "These are the same journeys at A's and B's fares, before anyone responds (the static result), so " +
			"nobody counts as gaining by travelling less."
	}
	section.Items = []string{fmt.Sprintf("A card stands for one rider, or one party. %s Changes are for one card over %s.",
		journeys, c.Basis.A.length())}
	if c.Media != nil && (summary.StudiesMedia(c.Media.a) || summary.StudiesMedia(c.Media.b)) {
		section.Items = append(section.Items, "Every rider counts as one card here, whatever they pay with.")
	}
	if c.Media.deniesOtherRiders() {
		section.Items = append(section.Items, "The exception is a rider whose bank card is denied. They give up that "+
			"journey, and pay less without having gained.")
	}
	if c.Riders.GroupsNote != "" {
		section.Items = append(section.Items, c.Riders.GroupsNote)
	}
	section.Charts = c.riderCharts()
	tables := []page.Table{section, c.riderTable("What each group pays", "Group", c.Riders.groupClasses())}
	if len(c.Riders.ByMedium) > 0 {
		byMedium := c.riderTable("What the riders of each medium pay", "Medium in A → B", c.Riders.ByMedium)
		byMedium.Total = nil
		byMedium.Header = byMedium.Header[:len(byMedium.Rows[0])] // it has no intervals
		byMedium.Remark = "Who has which medium is drawn at random. Riders pay what is priced, even if their card is declined."
		tables = append(tables, byMedium)
	}
	return tables
}

func (r *riderChanges) groupClasses() (groups []*class) {
	for _, g := range r.Groups {
		groups = append(groups, &class{Name: g.name(), group: g})
	}
	return groups
}

func (c *comparison) riderCharts() []page.ChangeChart {
	r := c.Riders
	byGroup := c.chart("By rider group", r.groupClasses())
	if r.groupsAreDrawn {
		byGroup.Remark = "Groups were drawn at random, and show nothing about who really travels where."
	}
	if r.TravelLeftOut != "" {
		return []page.ChangeChart{byGroup, {
			Title:  "By frequency of travel, distance and origin",
			Remark: "Left out: " + r.TravelLeftOut + ".",
		}}
	}
	byFrequency := c.chart("By frequency of travel", r.ByFrequency)
	if c.Basis.A.Demand != summary.SourceLog {
		byFrequency.Remark = "How often each card travels is an assumption, not an observation."
	}
	byDistance := c.chart("By distance", r.ByDistance)
	byDistance.Remark = "The mean length of a card's journeys, in a straight line."
	shown, choice := originsToShow(r.ByOrigin)
	byOrigin := c.chart("By origin", shown)
	byOrigin.Remark = strings.TrimSpace("Where a card's first journey starts. " + choice)
	return []page.ChangeChart{byGroup, byFrequency, byDistance, byOrigin}
}

func (c *comparison) chart(title string, classes []*class) page.ChangeChart {
	chart := page.ChangeChart{Title: title, Unit: c.Currency}
	for _, k := range classes {
		label := c.formatMeanChange(k.MeanChange)
		if k.PaidInA != 0 {
			label += " (" + change{A: k.PaidInA, Change: k.PaidInB - k.PaidInA}.formatPercent() + ")"
		}
		chart.Rows = append(chart.Rows, page.ChangeRow{
			Label:     k.Name,
			Less:      k.PayLess,
			Same:      k.PaySame,
			More:      k.PayMore,
			Mean:      k.MeanChange,
			MeanLabel: label,
		})
	}
	return chart
}

// originsToShow orders origins by their mean change. If there are many, it keeps those at either end, puts the others
// together between them, and says so. The origins come with the most cards first.
func originsToShow(origins []*class) (shown []*class, choice string) {
	const (
		atEachEnd = 4
		minCards  = 30 // with fewer, chance would choose the ends
	)
	highestFirst := func(x, y *class) int { return cmp.Compare(y.MeanChange, x.MeanChange) }
	if len(origins) <= 2*atEachEnd+1 {
		return slices.SortedStableFunc(slices.Values(origins), highestFirst), ""
	}
	candidates := 2 * atEachEnd
	for candidates < len(origins) && origins[candidates].Cards >= minCards {
		candidates++
	}
	ranked := slices.SortedStableFunc(slices.Values(origins[:candidates]), highestFirst)
	last := candidates - atEachEnd
	others := newClass("", "All "+report.Count(len(origins)-2*atEachEnd)+" other origins")
	for _, origin := range slices.Concat(ranked[atEachEnd:last], origins[candidates:]) {
		others.merge(origin.group)
	}
	others.finish()
	choice = fmt.Sprintf("Shown are the %d highest and the %[1]d lowest mean changes", atEachEnd)
	switch {
	case candidates == 2*atEachEnd:
		choice = fmt.Sprintf("Shown are the %d origins with the most cards", candidates)
	case candidates < len(origins):
		choice += fmt.Sprintf(" among the %s origins with the most cards", report.Count(candidates))
	}
	return slices.Concat(ranked[:atEachEnd], []*class{others}, ranked[last:]), choice + "."
}

func (c *comparison) riderTable(title, heading string, classes []*class) page.Table {
	t := c.newTable(title, heading, "Cards", "Pay less", "Same", "Pay more", "Mean change", "Median",
		"Largest saving", "Largest rise")
	row := func(name string, g *group) []string {
		return c.withInterval(g.Interval, name, report.Count(g.Cards), report.Count(g.PayLess), report.Count(g.PaySame),
			report.Count(g.PayMore),
			c.formatMeanChange(g.MeanChange), page.Signed(c.formatAmount(g.MedianChange)),
			c.formatAmount(g.LargestSaving), c.formatAmount(g.LargestRise))
	}
	for _, k := range classes {
		t.Rows = append(t.Rows, row(k.Name, k.group))
	}
	t.Total = row("All", c.Riders.All)
	t.Remark = "Amounts are for one card over the whole period, on the same journeys. A card may pay for several riders."
	return t
}
