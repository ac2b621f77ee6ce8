package compare

import (
	"math"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
)

// figure holds the same quantity in A and in B, and the difference.
type figure[T ~int64 | float64] struct {
	A                T               `json:"a"`
	B                T               `json:"b"`
	Change           T               `json:"change"`
	Interval         *stats.Interval `json:"interval,omitempty"`
	differsOnAnySeed bool
	exactPercent     string // set if the other fields are rounded
}

// change is a figure that is money.
type change = figure[money.Amount]

// compareFigure compares the quantity that valueIn reads from each run's summary.
func compareFigure[T ~int64 | float64](p runPairs, valueIn func(*summary.Summary) T) figure[T] {
	f := figure[T]{A: valueIn(p.a[0].Summary), B: valueIn(p.b[0].Summary)}
	f.Change = f.B - f.A
	var changes []float64
	for i := range p.a {
		delta := valueIn(p.b[i].Summary) - valueIn(p.a[i].Summary)
		changes = append(changes, float64(delta))
		f.differsOnAnySeed = f.differsOnAnySeed || delta != 0
	}
	if len(changes) > 1 {
		f.Interval = stats.MeanInterval(changes)
	}
	return f
}

// empty reports whether the figure is zero in both A and B, and differs for no seed.
func (f figure[T]) empty() bool { return f.A == 0 && f.B == 0 && !f.differsOnAnySeed }

// formatPercent formats the change as a percentage of the value in A.
func (f figure[T]) formatPercent() string {
	if f.exactPercent != "" {
		return f.exactPercent
	}
	if f.A == 0 {
		return page.Missing
	}
	return page.Signed(page.Number(100*float64(f.Change)/float64(f.A), 1)) + "%"
}

// row returns the cells of a figure, followed by the mean and the bounds of its change if there were several seeds.
func (f figure[T]) row(name string, format func(float64) string) []string {
	signed := func(value float64) string { return page.Signed(format(value)) }
	cells := []string{name, format(float64(f.A)), format(float64(f.B)), signed(float64(f.Change)), f.formatPercent()}
	if f.Interval != nil {
		cells = append(cells, signed(f.Interval.Mean), page.Bounds(f.Interval, signed))
	}
	return cells
}

// direction returns one of two words, by the sign of the change.
func (f figure[T]) direction(up, down string) string {
	if f.Change < 0 {
		return down
	}
	return up
}

// compareMeasure is [compareFigure] for a quantity whose change must not show the error of a subtraction.
func compareMeasure(p runPairs, valueIn func(*summary.Summary) float64) figure[float64] {
	f := compareFigure(p, valueIn)
	f.Change = math.Round(f.Change*1e6) / 1e6
	return f
}
