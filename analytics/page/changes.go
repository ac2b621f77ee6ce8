package page

import (
	"fmt"
	"math"
)

// ChangeChart shows, for some classes of cards, how many pay less, the same and more, and the mean change.
// A chart without rows shows only its title and its remark.
type ChangeChart struct {
	Title  string
	Unit   string // of the mean change
	Rows   []ChangeRow
	Remark string
}

// ChangeRow is one class of cards, which has at least one card.
type ChangeRow struct {
	Label            string
	Less, Same, More int64
	Mean             float64
	MeanLabel        string
}

// The columns of a change chart, in percent of its width, so that it can be resized without resizing the text.
const (
	sharesWidth = 58.0
	meansLeft   = 64.0
	meansWidth  = 100 - meansLeft
)

// The heights in a change chart, in pixels.
const (
	changeHeaderPx = 22
	changeRowPx    = 42
)

// changeDrawing is the layout of a [ChangeChart].
type changeDrawing struct {
	HeightPx int
	ZeroAt   float64
	Rows     []changeRowDrawing
}

type changeRowDrawing struct {
	ChangeRow
	TopPx       int
	ShortLabel  string
	Cards       string
	Description string // for a reader who cannot see the chart
	Shares      []bar
	MeanBar     bar
}

type bar struct {
	Class               string
	Left, Width, Middle float64
	Label               string
}

func newBar(class string, from, to float64) bar {
	return bar{
		Class:  class,
		Left:   roundToHundredths(min(from, to)),
		Width:  roundToHundredths(math.Abs(to - from)),
		Middle: roundToHundredths((from + to) / 2),
	}
}

// drawChanges lays out a chart. The scale of the means includes zero.
func drawChanges(chart ChangeChart) changeDrawing {
	var lowest, highest float64
	for _, row := range chart.Rows {
		lowest = min(lowest, row.Mean)
		highest = max(highest, row.Mean)
	}
	xOf := func(mean float64) float64 { return meansLeft + meansWidth*fractionAlong(mean, lowest, highest) }
	d := changeDrawing{HeightPx: changeHeaderPx + changeRowPx*len(chart.Rows), ZeroAt: roundToHundredths(xOf(0))}
	for i, row := range chart.Rows {
		direction := "more"
		if row.Mean < 0 {
			direction = "less"
		}
		cards := Number(float64(row.Less+row.Same+row.More), 0)
		d.Rows = append(d.Rows, changeRowDrawing{
			ChangeRow:  row,
			TopPx:      changeHeaderPx + changeRowPx*i,
			ShortLabel: shorten(row.Label),
			Cards:      cards,
			Description: fmt.Sprintf("%s: of %s cards, %d pay less, %d the same and %d more; mean change %s.",
				row.Label, cards, row.Less, row.Same, row.More, row.MeanLabel),
			Shares:  shareBars(row),
			MeanBar: newBar(direction, xOf(0), xOf(row.Mean)),
		})
	}
	return d
}

// shareBars divides one bar among the cards that pay less, the same and more.
func shareBars(row ChangeRow) (bars []bar) {
	const minLabelledShare = 0.14
	cards := float64(row.Less + row.Same + row.More)
	classes := []string{"less", "same", "more"}
	left := 0.0
	for i, count := range []int64{row.Less, row.Same, row.More} {
		if count == 0 {
			continue
		}
		share := float64(count) / cards
		b := newBar(classes[i], left, left+share*sharesWidth)
		switch {
		case share > 0.99 && share < 1:
			b.Label = "over 99%" // "100%" would hide the few others
		case share >= minLabelledShare:
			b.Label = Number(100*share, 0) + "%"
		}
		bars = append(bars, b)
		left += share * sharesWidth
	}
	return bars
}

// shorten cuts a label to what fits on a phone. It keeps the end, where similar names often differ.
func shorten(label string) string {
	const maxLetters, lastLetters = 30, 8
	letters := []rune(label)
	if len(letters) <= maxLetters {
		return label
	}
	return string(letters[:maxLetters-lastLetters-1]) + "…" + string(letters[len(letters)-lastLetters:])
}
