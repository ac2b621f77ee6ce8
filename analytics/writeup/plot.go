package writeup

import (
	"cmp"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/stats"
)

// Plot is one figure against one setting. Its series differ by marker and dash, and never by colour.
type Plot struct {
	XLabel, YLabel string // with their units
	Columns        []Column
	// Joined draws lines between the points, for columns that lie on a scale.
	Joined bool
	Series []Series
}

// Column is one value of the setting.
type Column struct {
	X     float64
	Label string
}

// Series has a figure, or nil, for each column.
type Series struct {
	Name    string
	Figures []*stats.Interval
}

// drawing has positions in percent of the plot, so that its text keeps its size on any screen.
type drawing struct {
	XTicks, YTicks []tick
	Traces         []trace
}

type tick struct {
	At    float64
	Label string
}

type segment struct{ X1, Y1, X2, Y2 float64 }

type trace struct {
	Name, Marker, Dashes string
	Points               []struct{ X, Y float64 }
	Lines, Whiskers      []segment
}

var (
	markers = []string{"●", "□", "▲", "◇", "×", "○", "■"}
	dashes  = []string{"none", "8 4", "2 3", "10 3 2 3", "4 7"} // as many as is coprime to the markers, for 35 pairs
)

func draw(p Plot) (d drawing) {
	const mostXTicks, marginPercent = 8, 4
	order := make([]int, len(p.Columns))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p.Columns[a].X, p.Columns[b].X) })
	left, right := p.Columns[order[0]].X, p.Columns[order[len(order)-1]].X
	xOf := func(column int) float64 {
		return hundredths(marginPercent + (100-2*marginPercent)*share(p.Columns[column].X, left, right))
	}
	for _, column := range order {
		if at := xOf(column); d.XTicks == nil || at-d.XTicks[len(d.XTicks)-1].At >= 100/mostXTicks {
			d.XTicks = append(d.XTicks, tick{at, p.Columns[column].Label})
		}
	}
	bottom, top, step := yScale(p.Series)
	yOf := func(value float64) float64 { return hundredths(100 - 100*share(value, bottom, top)) }
	for value := bottom; value < top+step/2; value += step {
		d.YTicks = append(d.YTicks, tick{yOf(value), Number(value, max(0, -int(math.Floor(math.Log10(step)))))})
	}
	for i, series := range p.Series {
		t := trace{Name: series.Name, Marker: markers[i%len(markers)], Dashes: dashes[i%len(dashes)]}
		for place, column := range order {
			figure := series.Figures[column]
			if figure == nil {
				continue
			}
			x, y := xOf(column), yOf(figure.Mean)
			if p.Joined && place > 0 && series.Figures[order[place-1]] != nil {
				before := t.Points[len(t.Points)-1]
				t.Lines = append(t.Lines, segment{before.X, before.Y, x, y})
			}
			if t.Points = append(t.Points, struct{ X, Y float64 }{x, y}); figure.Low != nil {
				t.Whiskers = append(t.Whiskers, segment{x, yOf(*figure.Low), x, yOf(*figure.High)})
			}
		}
		d.Traces = append(d.Traces, t)
	}
	return d
}

// yScale always takes in zero, so that a small change does not look large.
func yScale(all []Series) (bottom, top, step float64) {
	const mostSteps = 5
	for _, series := range all {
		for _, figure := range series.Figures {
			if figure != nil {
				bottom, top = min(bottom, *cmp.Or(figure.Low, &figure.Mean)), max(top, *cmp.Or(figure.High, &figure.Mean))
			}
		}
	}
	if bottom == top {
		return 0, 1, 1
	}
	least := (top - bottom) / mostSteps
	power, multiples := math.Pow(10, math.Floor(math.Log10(least))), []float64{1, 2, 5, 10, 20}
	step = power * multiples[slices.IndexFunc(multiples, func(m float64) bool { return m*power >= least })]
	return step * math.Floor(bottom/step), step * math.Ceil(top/step), step
}

// share places a value between two ends, or half way if they are one.
func share(value, from, to float64) float64 {
	if from == to {
		return 0.5
	}
	return (value - from) / (to - from)
}

func hundredths(value float64) float64 { return math.Round(100*value) / 100 }
