package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
)

// total holds the figures of the whole network.
type total struct {
	earnings
	// Journeys counts the journeys that were made.
	Journeys figure[int64] `json:"journeys"`
	// AverageFare is the revenue for each journey, in minor units.
	AverageFare figure[float64] `json:"average_fare"`
}

func (p runPairs) total() total {
	return total{
		earnings:    p.earnings(func(string) bool { return true }),
		Journeys:    compareFigure(p, func(s *summary.Summary) int64 { return s.Journeys.Completed }),
		AverageFare: compareFigure(p, averageFare),
	}
}

func averageFare(s *summary.Summary) float64 {
	return float64(s.TotalRevenue()) / float64(max(1, s.Journeys.Completed))
}

// finding states the main result in a few sentences.
func (c *comparison) finding() string {
	switch {
	case c.leadsWithOperations():
		return c.Operations.finding() + " Revenue is unchanged."
	case c.changesOperations():
		return c.Operations.finding() + " " + c.moneyFinding()
	}
	return c.moneyFinding()
}

func (c *comparison) moneyFinding() string {
	revenue := c.Total.Revenue
	var text string
	switch {
	case !c.Changed && c.Media.changed():
		return "Every operator and product earns the same fares in A and B."
	case !c.Changed && c.Riders == nil:
		return "No change: every operator and product earns the same in A and B."
	case !c.Changed:
		return "No change: every operator and product earns the same in A and B, and every card pays the same."
	case revenue.Change == 0:
		text = "Total revenue is the same, but other figures change."
	default:
		subject := "Revenue "
		if c.Media.changed() {
			subject = "Revenue before costs "
		}
		text = subject + revenue.describe("rises", "falls") + ": " + c.revenueChangeInWords() + "."
	}
	if journeys := c.Total.Journeys; journeys.Change != 0 {
		text += " Journeys " + journeys.describe("rise", "fall") + "."
	}
	text += c.responseFinding()
	if c.Riders != nil {
		all := c.Riders.All
		journeys := "the same journeys"
		if c.Media.deniesOtherRiders() {
			journeys = "the same planned journeys"
		}
		text += fmt.Sprintf(" For %s, %s of %s pay less, %s the same and %s more.", journeys,
			report.Count(all.PayLess), report.Plural(all.Cards, "card"), report.Count(all.PaySame), report.Count(all.PayMore))
	}
	if i := revenue.Interval; i != nil {
		text += fmt.Sprintf(" That is the first of %d random draws (seeds), over which the simulated revenue changes by "+
			"a mean of %s %s (95%% interval %s).",
			i.Samples, c.Currency, c.formatMeanChange(i.Mean), page.Bounds(i, c.formatMeanChange))
	}
	return text
}

// describe words a change that is not zero, as in "rises by 9.5%".
func (f figure[T]) describe(rises, falls string) string {
	verb := f.direction(rises, falls)
	switch percent := strings.TrimLeft(f.formatPercent(), "+-"); {
	case f.A == 0:
		return verb + " from nothing"
	case percent == "0.0%":
		return verb + " by less than 0.1%"
	default:
		return verb + " by " + percent
	}
}

// revenueChangeInWords gives the size of the change as simulated, at full size and for a year.
func (c *comparison) revenueChangeInWords() string {
	about := func(e estimate) string {
		return "about " + c.Currency + " " + c.formatRough(math.Abs(e.Revenue.Change))
	}
	delta := c.Total.Revenue.Change
	text := c.Currency + " " + c.formatAmount(max(delta, -delta)) + c.simulatedPeriod()
	if c.FullSize != nil {
		text += ", which is " + about(*c.FullSize) + " at full size"
	}
	if c.extrapolatesToYear() {
		text += fmt.Sprintf(", or %s in %s", about(c.Yearly.estimate), c.Yearly.period())
	}
	if c.Basis.A.Demand == summary.SourceSynthetic {
		text += ", on invented demand"
	}
	return text
}

// simulatedPeriod words what a simulated amount covers, as in " in one day". It is "" if the sides differ in length.
func (c *comparison) simulatedPeriod() string {
	switch a := c.Basis.A; {
	case c.FullSize != nil:
		return " in a " + a.sample() + " of " + a.length()
	case a.Days == c.Basis.B.Days:
		return " in " + a.length()
	}
	return ""
}

func (c *comparison) extrapolatesToYear() bool { return c.Yearly != nil && len(c.Yearly.Days) > 0 }

// formatRough formats an estimated amount, which is in minor units.
func (c *comparison) formatRough(minorUnits float64) string {
	unit := int64(c.currency().Unit())
	if int64(minorUnits)%unit != 0 {
		return c.formatMean(minorUnits)
	}
	return page.Rough(minorUnits / float64(unit))
}

// headlineSection shows the totals as simulated, at full size and for a year.
func (c *comparison) headlineSection() []page.Table {
	t := c.newTable("", "Figure", "A", "B", "Change", "%")
	t.Title = "Revenue and journeys (" + c.Currency + ")"
	count := func(n float64) string { return page.Number(n, 0) }
	simulated := ", as simulated"
	remarks := []string{"The average fare is revenue divided by journeys."}
	if c.FullSize != nil {
		simulated = ", " + c.Basis.A.sample()
		remarks = append(remarks, fmt.Sprintf("Full size is the sample times %.4g.", c.FullSize.Factor))
	}
	revenue := [][]string{c.Total.Revenue.row("Revenue"+simulated, c.formatMean)}
	journeys := [][]string{c.Total.Journeys.row("Journeys"+simulated, count)}
	addEstimate := func(suffix string, e estimate) {
		revenue = append(revenue, e.Revenue.row("Revenue"+suffix, c.formatRough))
		journeys = append(journeys, e.Journeys.row("Journeys"+suffix, page.Rough))
	}
	if c.FullSize != nil {
		addEstimate(", full size", *c.FullSize)
	}
	if c.extrapolatesToYear() {
		addEstimate(" in "+c.Yearly.period(), c.Yearly.estimate)
	}
	t.Rows = append(slices.Concat(revenue, journeys), c.Total.AverageFare.row("Average fare", c.formatMean))
	if c.Yearly != nil {
		remarks = append(remarks, c.Yearly.explain(c.Basis.A))
	} else {
		remarks = append(remarks, "There is no yearly figure: "+c.YearlyLeftOut+".")
	}
	if c.FullSize != nil || c.extrapolatesToYear() {
		remarks = append(remarks, "Scaled-up figures are rounded, and may not add up.")
	}
	t.Remark = strings.Join(remarks, " ")
	return []page.Table{t}
}
