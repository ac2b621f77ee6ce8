package compare

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/study"
)

// basisOf describes a run from Monday 8 March 2027, with the given journeys on each day.
func basisOf(scale string, journeys ...int64) runBasis {
	demand := &summary.Demand{Source: summary.SourceTable}
	for _, n := range journeys {
		demand.ByDay = append(demand.ByDay, summary.DemandDay{Completed: n})
	}
	return newRunBasis(study.Run{Summary: &summary.Summary{Date: "2027-03-08", Days: len(journeys), Demand: demand}}, scale)
}

func TestYearlyFigures(t *testing.T) {
	day, week := basisOf("0.05", 100), basisOf("1", 100, 100, 100, 100, 100, 60, 40)
	year := basisOf("1", make([]int64, 365)...)
	stated := map[string]int64{"weekday": 250, "saturday": 52, "sunday": 63}
	for _, test := range []struct {
		name   string
		a, b   runBasis
		stated map[string]int64
		want   string
	}{
		// 12,345 x 20 x 261 = 64,440,900, and 1,234 x 20 x 261 = 6,441,480.
		{"a sample of a weekday", day, day, nil, "64400000 +6400000 in a year's 261 weekdays"},
		// (250 x 100 + 52 x 60 + 63 x 40) / 600 = 51.07, which gives 630,418 and 63,016.
		{"a week", week, week, stated, "630000 +63000 in a year"},
		{"a whole year", year, year, stated, "12345 +1234 in a year"},
		{"only days that were not run", day, day, map[string]int64{"sunday": 52}, "no journey was simulated"},
		{"other days", basisOf("1", 100), week, nil, "different days"},
		{"other samples", day, basisOf("1", 100), nil, "different shares"},
	} {
		c := comparison{Basis: basis{A: test.a, B: test.b}}
		c.Total.Revenue = change{A: 12345, B: 13579, Change: 1234}
		c.scaleUp(test.stated)
		got := c.YearlyLeftOut
		if y := c.Yearly; y != nil {
			got = fmt.Sprintf("%.0f %+.0f in %s", y.Revenue.A, y.Revenue.Change, y.period())
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("%s: got %q, want %q", test.name, got, test.want)
		}
	}
}
