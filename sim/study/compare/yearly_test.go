package compare

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/study"
)

// runOf describes a run from Monday 8 March 2027, with the given journeys on each day. None of its revenue has a date.
func runOf(revenue money.Amount, journeys ...int64) study.Run {
	s := &summary.Summary{Date: "2027-03-08", Days: len(journeys), Demand: &summary.Demand{Source: summary.SourceTable}}
	s.Statements = []settlement.Statement{{Revenue: revenue}}
	for _, n := range journeys {
		s.Demand.ByDay = append(s.Demand.ByDay, summary.DemandDay{Completed: n})
		s.Journeys.Completed += n
	}
	return study.Run{Summary: s}
}

// yearOf words the yearly revenue of two runs, or says why there is none.
func yearOf(a, b study.Run, scaleA, scaleB string, stated map[string]int64) string {
	p := runPairs{a: []study.Run{a}, b: []study.Run{b}}
	c := comparison{Basis: basis{A: newRunBasis(a, scaleA), B: newRunBasis(b, scaleB)}, Total: p.total()}
	c.scaleUp(p, stated)
	if y := c.Yearly; y != nil {
		return fmt.Sprintf("%.0f %+.0f in %s", y.Revenue.A, y.Revenue.Change, y.period())
	}
	return c.YearlyLeftOut
}

func TestALossIsNotRoundedToMoreThanTheRevenue(t *testing.T) {
	// 2,203 x 261 = 574,983.
	if got := yearOf(runOf(2203, 1), runOf(0, 1), "1", "1", nil); !strings.HasPrefix(got, "575000 -575000") {
		t.Error(got)
	}
}

func TestYearlyFigures(t *testing.T) {
	type side struct {
		scale    string
		journeys []int64
	}
	basisOf := func(scale string, journeys ...int64) side { return side{scale: scale, journeys: journeys} }
	day, week := basisOf("0.05", 100), basisOf("1", 100, 100, 100, 100, 100, 60, 40)
	year := basisOf("1", make([]int64, 365)...)
	stated := map[string]int64{"weekday": 250, "saturday": 52, "sunday": 63}
	for _, test := range []struct {
		name   string
		a, b   side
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
		got := yearOf(runOf(12345, test.a.journeys...), runOf(13579, test.b.journeys...), test.a.scale, test.b.scale, test.stated)
		if !strings.Contains(got, test.want) {
			t.Errorf("%s: got %q, want %q", test.name, got, test.want)
		}
	}
}
