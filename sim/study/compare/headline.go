package compare

import (
	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/summary"
)

// total holds the figures of the whole network.
type total struct {
	earnings
	// Journeys counts the journeys that were made.
	Journeys figure[int64] `json:"journeys"`
}

func (p runPairs) total() total {
	return total{
		earnings: p.earnings(func(string) bool { return true }),
		Journeys: compareFigure(p, func(s *summary.Summary) int64 { return s.Journeys.Completed }),
	}
}

// headlineSection shows the totals.
func (c *comparison) headlineSection() []page.Table {
	t := c.newTable("Revenue and journeys", "", "A", "B", "Change", "%")
	count := func(n float64) string { return page.Number(n, 0) }
	journeys := c.Total.Journeys
	row := []string{"Journeys", count(float64(journeys.A)), count(float64(journeys.B)),
		page.Signed(count(float64(journeys.Change))), journeys.formatPercent()}
	if i := journeys.Interval; i != nil {
		row = append(row, page.Signed(count(i.Mean)), page.Bounds(i, count))
	}
	t.Rows = [][]string{c.moneyRow("Revenue", c.Total.Revenue), row}
	return []page.Table{t}
}
