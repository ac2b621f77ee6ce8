package page

import (
	"cmp"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/stats"
)

// Plot is a chart of one figure against one scenario setting. Its series differ by marker and dash pattern, and
// not by colour.
type Plot struct {
	XLabel, YLabel string // with their units
	Columns        []Column
	// Joined draws lines between the points. Set it if the columns are values on a numeric scale.
	Joined bool
	Series []Series
}

// Column is one value of the setting, at the position X on the horizontal axis.
type Column struct {
	X     float64
	Label string
}

// Series is one line of a plot. Figures has an element for each column, which is nil where there is no value.
type Series struct {
	Name    string
	Figures []*stats.Interval
}

// drawing is the layout of a plot. Its positions are percentages of the plot's area, so that the area can be resized
// without resizing the text.
type drawing struct {
	XTicks, YTicks []tick
	Traces         []trace
}

type tick struct {
	At    float64
	Label string
}

type point struct{ X, Y float64 }

type segment struct{ X1, Y1, X2, Y2 float64 }

// trace is the layout of one series.
type trace struct {
	Name, Marker, Dashes string
	Points               []point
	Lines                []segment // between the points
	Whiskers             []segment // the confidence intervals
}

// The lengths of these lists are coprime, so cycling through both gives 35 different styles.
var (
	markers = []string{"●", "□", "▲", "◇", "×", "○", "■"}
	dashes  = []string{"none", "8 4", "2 3", "10 3 2 3", "4 7"}
)

// draw lays out a plot, which must have at least one column.
func draw(p Plot) (d drawing) {
	const maxXTicks, maxMarkers, marginPercent = 8, 40, 4
	order := make([]int, len(p.Columns)) // the indexes of the columns, from left to right
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p.Columns[a].X, p.Columns[b].X) })
	left, right := p.Columns[order[0]].X, p.Columns[order[len(order)-1]].X
	xOf := func(column int) float64 {
		return roundToHundredths(marginPercent + (100-2*marginPercent)*fractionAlong(p.Columns[column].X, left, right))
	}
	for _, column := range order {
		if at := xOf(column); d.XTicks == nil || at-d.XTicks[len(d.XTicks)-1].At >= 100/maxXTicks {
			d.XTicks = append(d.XTicks, tick{At: at, Label: p.Columns[column].Label})
		}
	}
	bottom, top, step := yScale(p.Series)
	yOf := func(value float64) float64 { return roundToHundredths(100 - 100*fractionAlong(value, bottom, top)) }
	decimals := max(0, -int(math.Floor(math.Log10(step))))
	for value := bottom; value < top+step/2; value += step {
		d.YTicks = append(d.YTicks, tick{At: yOf(value), Label: Number(value, decimals)})
	}
	markEvery := 1 + (len(order)-1)/maxMarkers
	for i, series := range p.Series {
		var before point
		t := trace{Name: series.Name, Marker: markers[i%len(markers)], Dashes: dashes[i%len(dashes)]}
		for place, column := range order {
			figure := series.Figures[column]
			if figure == nil {
				continue
			}
			x, y := xOf(column), yOf(figure.Mean)
			joined := p.Joined && place > 0 && series.Figures[order[place-1]] != nil
			if joined {
				t.Lines = append(t.Lines, segment{X1: before.X, Y1: before.Y, X2: x, Y2: y})
			}
			before = point{X: x, Y: y}
			if !joined || (place+i)%markEvery == 0 { // a long line would vanish under a marker at every point
				t.Points = append(t.Points, before)
			}
			if figure.Low != nil {
				t.Whiskers = append(t.Whiskers, segment{X1: x, Y1: yOf(*figure.Low), X2: x, Y2: yOf(*figure.High)})
			}
		}
		d.Traces = append(d.Traces, t)
	}
	return d
}

// yScale chooses round limits and a round step for the vertical axis. The axis always includes zero, so that a small
// change does not look large.
func yScale(all []Series) (bottom, top, step float64) {
	const maxSteps = 5
	for _, series := range all {
		for _, figure := range series.Figures {
			if figure != nil {
				bottom = min(bottom, *cmp.Or(figure.Low, &figure.Mean))
				top = max(top, *cmp.Or(figure.High, &figure.Mean))
			}
		}
	}
	if bottom == top {
		return 0, 1, 1
	}
	minStep := (top - bottom) / maxSteps
	power := math.Pow(10, math.Floor(math.Log10(minStep)))
	multiples := []float64{1, 2, 5, 10, 20}
	step = power * multiples[slices.IndexFunc(multiples, func(m float64) bool { return m*power >= minStep })]
	return step * math.Floor(bottom/step), step * math.Ceil(top/step), step
}

// fractionAlong returns how far value lies along the range, from 0 to 1. It returns 0.5 if the range is a single point.
func fractionAlong(value, from, to float64) float64 {
	if from == to {
		return 0.5
	}
	return (value - from) / (to - from)
}

func roundToHundredths(value float64) float64 { return math.Round(100*value) / 100 }
