package chart

import (
	"image"
	"math"
	"slices"

	"golang.org/x/text/width"
)

// These font sizes must match those that the page's styles give to a map's labels on wide and narrow screens.
const wideFontSize, narrowFontSize = 12, 24

// Label is the text beside a mark.
type Label struct {
	Text   string
	At     image.Point  // the anchor point, at half the text's height
	Anchor string       // the SVG text-anchor
	Mark   *image.Point // the end of a line from the label to its mark, or nil if no line is needed
}

// crowded reports whether the marks are so many that a label beside one mark would be beside others too.
func (m *Map) crowded() bool { return len(m.Marks) > 100 }

// labelDirections are the places that a label can take around its mark, in order of preference.
var labelDirections = []image.Point{{1, 0}, {-1, 0}, {1, -1}, {-1, -1}, {1, 1}, {-1, 1}, {0, -1}, {0, 1}}

// A label that has no room beside its mark moves out to one of several rings, each of which costs more.
const labelRings, ringCost = 4, 10

// placeLabels places the labels of the marks with the highest weights. Each label goes in the direction where it overlaps
// no other label, and hides the least of the map. A label that fits nowhere is left out.
func (m *Map) placeLabels(fontSize, maxLabels int) (labels []Label) {
	frame := image.Rect(0, 0, m.Width, m.ScaleY-scaleRowHeight/2)
	offset := image.Pt(fontSize, fontSize*3/2) // from a mark to its label
	if m.crowded() {
		maxLabels /= 2
		offset = image.Pt(24, 18)
	}
	var taken []image.Rectangle
	for _, mark := range slices.Backward(m.Marks[max(0, len(m.Marks)-maxLabels):]) {
		labelWidth := textWidth(mark.Label, fontSize)
		at := image.Pt(mark.X, mark.Y)
		best := Label{Text: mark.Label}
		var bestBox image.Rectangle
		minCost := math.MaxInt
		for i := range labelRings * len(labelDirections) {
			direction, ring := labelDirections[i%len(labelDirections)], i/len(labelDirections)
			anchor := at.Add(image.Pt(direction.X*offset.X, direction.Y*offset.Y).Mul(1 + ring*ring))
			left, right := (direction.X-1)*labelWidth/2, (direction.X+1)*labelWidth/2
			box := image.Rect(left, -fontSize*3/5, right, fontSize*3/5).Add(anchor)
			cost := m.labelCost(box) + ring*ringCost
			if cost < minCost && box.In(frame) && !slices.ContainsFunc(taken, box.Overlaps) {
				best.At = anchor
				best.Anchor = []string{"end", "middle", "start"}[direction.X+1]
				bestBox = box
				minCost = cost
			}
		}
		if m.crowded() || best.At.Y != at.Y || squaredLength(best.At.Sub(at)) > offset.X*offset.X {
			best.Mark = &at
		}
		// A label that would cover other symbols is left out, unless there are too many of them to avoid.
		if !m.crowded() && minCost >= markCost {
			continue
		}
		// A mark that lies under another mark's label gets no label, because the two would be confused.
		if mark.Label != "" && best.Anchor != "" && !slices.ContainsFunc(taken, at.In) {
			labels = append(labels, best)
			taken = append(taken, bestBox, image.Rectangle{Min: at, Max: at}.Inset(-2))
		}
	}
	return labels
}

// markCost is the cost of hiding a mark, which is much more than that of crossing a line.
const markCost = 100

// labelCost returns the cost of putting a label in a box.
func (m *Map) labelCost(box image.Rectangle) (weight int) {
	for _, mark := range m.Marks {
		if image.Pt(mark.X, mark.Y).In(box.Inset(-int(mark.Radius * m.SymbolScale))) {
			weight += markCost
		}
	}
	for _, point := range m.linkPoints {
		if point.In(box) {
			weight++
		}
	}
	return weight
}

// textWidth estimates the width of a text. It overestimates, because the reader's font is unknown.
func textWidth(text string, fontSize int) int {
	tenths := 0 // of the font size
	for _, letter := range text {
		if width.LookupRune(letter).Kind() == width.EastAsianWide {
			tenths += 10
		} else {
			tenths += 6
		}
	}
	return tenths * fontSize / 10
}
