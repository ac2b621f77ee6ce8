package chart

import (
	"image"
	"slices"

	"golang.org/x/text/width"
)

// The sizes of type that the page's styles give a map's labels.
const wideType, narrowType = 13, 25

// Label is a name beside a mark.
type Label struct {
	Text   string
	X, Y   int
	Anchor string // as in SVG
}

// label names the heaviest marks, each on a side where it covers no other label and, if it can, no mark.
func (m *Map) label(size, most int) (labels []Label) {
	frame, gap := image.Rect(0, 0, m.Width, m.Height-scaleRow), size*4/5
	var taken []image.Rectangle
	for _, mark := range slices.Backward(m.Marks[max(0, len(m.Marks)-most):]) {
		w, at := textWidth(mark.Label, size), image.Pt(mark.X, mark.Y)
		var best Label
		var bestBox image.Rectangle
		fewest := len(m.Marks) + 1
		for _, side := range []struct {
			anchor        string
			x, left, down int
		}{
			{"start", gap, gap, 0}, {"end", -gap, -gap - w, 0}, {"middle", 0, -w / 2, -gap - size/2}, {"middle", 0, -w / 2, gap + size/2},
			{"start", gap, gap, -gap}, {"end", -gap, -gap - w, -gap}, {"start", gap, gap, gap}, {"end", -gap, -gap - w, gap},
		} {
			box := image.Rect(side.left, side.down-size*3/5, side.left+w, side.down+size*3/5).Add(at)
			if covered := m.covered(box.Inset(-size / 4)); covered < fewest && box.In(frame) && !slices.ContainsFunc(taken, box.Overlaps) {
				best, bestBox, fewest = Label{mark.Label, at.X + side.x, at.Y + side.down + size/3, side.anchor}, box, covered
			}
		}
		// A mark under a label that is placed already would seem to own it.
		if best.Text != "" && !slices.ContainsFunc(taken, at.In) {
			labels, taken = append(labels, best), append(taken, bestBox, image.Rectangle{at, at}.Inset(-gap/2))
		}
	}
	return labels
}

func (m *Map) covered(box image.Rectangle) (marks int) {
	for _, mark := range m.Marks {
		if image.Pt(mark.X, mark.Y).In(box) {
			marks++
		}
	}
	return marks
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
