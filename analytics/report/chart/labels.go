package chart

import (
	"image"
	"math"
	"slices"

	"golang.org/x/text/width"
)

// The sizes of type that the page's styles give a map's labels.
const wideType, narrowType = 12, 24

// Label is a name beside a mark.
type Label struct {
	Text   string
	At     image.Point  // its anchor, at half its height
	Anchor string       // as in SVG
	Mark   *image.Point // where a line from the label leads, unless it is plain without
}

// Crowded reports whether a label beside one mark would be beside others too.
func (m *Map) Crowded() bool { return len(m.Marks) > 100 }

// label names the heaviest marks, each on a side where it covers no other label and as little else as it can.
func (m *Map) label(size, most int) (labels []Label) {
	frame, gap, rise := image.Rect(0, 0, m.Width, m.ScaleY-scaleRow/2), size*4/5, size*5/4
	if m.Crowded() {
		most, gap, rise = most/2, 60, 40
	}
	var taken []image.Rectangle
	for _, mark := range slices.Backward(m.Marks[max(0, len(m.Marks)-most):]) {
		w, at := textWidth(mark.Label, size), image.Pt(mark.X, mark.Y)
		best, bestBox, least := Label{Text: mark.Label}, image.Rectangle{}, math.MaxInt
		for _, side := range []image.Point{{1, 0}, {-1, 0}, {1, -1}, {-1, -1}, {1, 1}, {-1, 1}, {0, -1}, {0, 1}} {
			near := at.Add(image.Pt(side.X*gap, side.Y*rise))
			box := image.Rect((side.X-1)*w/2, -size*3/5, (side.X+1)*w/2, size*3/5).Add(near)
			if covered := m.covered(box.Inset(-size / 6)); covered < least && box.In(frame) && !slices.ContainsFunc(taken, box.Overlaps) {
				best.At, best.Anchor, bestBox, least = near, []string{"end", "middle", "start"}[side.X+1], box, covered
			}
		}
		if m.Crowded() || best.At.Y != at.Y {
			best.Mark = &at
		}
		// A mark under a label that is placed already would seem to own it.
		if mark.Label != "" && best.Anchor != "" && !slices.ContainsFunc(taken, at.In) {
			labels, taken = append(labels, best), append(taken, bestBox, image.Rectangle{at, at}.Inset(-2))
		}
	}
	return labels
}

// covered weighs what lies in a box. To hide a mark is much worse than to cross a line.
func (m *Map) covered(box image.Rectangle) (weight int) {
	const markWeight = 20
	for _, mark := range m.Marks {
		if image.Pt(mark.X, mark.Y).In(box) {
			weight += markWeight
		}
	}
	for _, point := range m.onLines {
		if point.In(box) {
			weight++
		}
	}
	return weight
}

// textWidth is a generous guess, since the reader's font is not known.
func textWidth(text string, size int) int {
	tenths := 0
	for _, letter := range text {
		if tenths += 6; width.LookupRune(letter).Kind() == width.EastAsianWide {
			tenths += 4
		}
	}
	return tenths * size / 10
}
