package chart

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"
)

// This file keeps a map's symbols from hiding each other.

// These lengths are in SVG units, for symbols of full size.
const (
	defaultRadius = 9
	maxShift      = 30 // how far a symbol may be from its station; less than mapMargin, so that it stays on the map
)

// symbolScales are the sizes that are tried for a map's symbols.
var symbolScales = []float64{1, 0.8, 0.65, 0.5, 0.4}

// spread moves each mark to the nearest free place, at the largest size of symbol that leaves room for all of them.
// Higher weights choose first. If there is no room even at the smallest size, the marks that find none are dropped.
func (m *Map) spread() {
	var placed []Mark
	for i, scale := range symbolScales {
		m.SymbolScale = scale
		placed = placeMarks(m.Marks, scale, i == len(symbolScales)-1)
		if len(placed) == len(m.Marks) {
			break
		}
	}
	m.Dropped = len(m.Marks) - len(placed)
	m.Marks = placed
	var ties strings.Builder
	for _, mark := range m.Marks {
		if at := image.Pt(mark.X, mark.Y); at != mark.home {
			fmt.Fprintf(&ties, "M%d %dL%d %d", mark.home.X, mark.home.Y, at.X, at.Y)
		}
	}
	m.Ties = ties.String()
}

// placeMarks returns the marks for which there is room, in their given order of rising weight. Unless it may
// drop marks, it returns nil if any has no room.
func placeMarks(marks []Mark, scale float64, mayDrop bool) (placed []Mark) {
	shifts := shiftsWithin(int(maxShift * math.Sqrt(scale)))
	largest := slices.MaxFunc(marks, func(a, b Mark) int { return cmp.Compare(a.Radius, b.Radius) })
	taken := circleGrid{cellSize: int(math.Ceil(2 * largest.Radius * scale)), cells: map[image.Point][]circle{}}
	for _, mark := range slices.Backward(marks) {
		circleAt := func(shift image.Point) circle {
			return circle{centre: mark.home.Add(shift), radius: mark.Radius * scale}
		}
		free := slices.IndexFunc(shifts, func(shift image.Point) bool { return !taken.overlaps(circleAt(shift)) })
		if free >= 0 {
			c := circleAt(shifts[free])
			taken.add(c)
			mark.X, mark.Y = c.centre.X, c.centre.Y
			placed = append(placed, mark)
		} else if !mayDrop {
			return nil
		}
	}
	slices.Reverse(placed)
	return placed
}

// shiftsWithin returns all moves up to a distance, with the shortest first.
func shiftsWithin(distance int) (shifts []image.Point) {
	for x := -distance; x <= distance; x++ {
		for y := -distance; y <= distance; y++ {
			if shift := image.Pt(x, y); squaredLength(shift) <= distance*distance {
				shifts = append(shifts, shift)
			}
		}
	}
	slices.SortStableFunc(shifts, func(a, b image.Point) int { return cmp.Compare(squaredLength(a), squaredLength(b)) })
	return shifts
}

func squaredLength(p image.Point) int { return p.X*p.X + p.Y*p.Y }

type circle struct {
	centre image.Point
	radius float64
}

// circleGrid finds overlaps among circles that are no wider than its cells.
type circleGrid struct {
	cellSize int
	cells    map[image.Point][]circle // the circles whose centres are in a cell, or in one of its eight neighbours
}

func (g circleGrid) add(c circle) {
	for x := -1; x <= 1; x++ {
		for y := -1; y <= 1; y++ {
			cell := c.centre.Div(g.cellSize).Add(image.Pt(x, y))
			g.cells[cell] = append(g.cells[cell], c)
		}
	}
}

func (g circleGrid) overlaps(c circle) bool {
	return slices.ContainsFunc(g.cells[c.centre.Div(g.cellSize)], func(other circle) bool {
		reach := c.radius + other.radius
		return float64(squaredLength(c.centre.Sub(other.centre))) < reach*reach
	})
}
