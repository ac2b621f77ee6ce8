package od

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// This file finds how far a matrix reaches along its top and down its side.

// edge is the labels of one of them. A side may have an hour beside each, and then has the stations again for each hour.
type edge struct {
	labels []string
	hours  []cell
}

// place is what makes a label the same as another on its edge.
func (e edge) place(i int) [2]string {
	if e.hours == nil {
		return [2]string{loosest(e.labels[i])}
	}
	return [2]string{loosest(e.labels[i]), e.hours[i].text}
}

// sideOf reads the side as a pivot table writes it: an hour holds until the next, and a total is labelled in any column before it.
func sideOf(rows []tabular.Row, c corner, hourColumn int) (side edge) {
	side.labels = columnOf(rows, c.column)
	var hour cell
	for i, row := range rows {
		before := row.Cells[:min(c.column, len(row.Cells))]
		if total := slices.IndexFunc(before, saysTotal); total >= 0 && side.labels[i] == "" {
			side.labels[i] = before[total]
		} else if text := row.Cell(hourColumn); text != "" {
			hour = cell{text, row.Line, hourColumn}
		}
		if hourColumn != gtfs.None {
			side.hours = append(side.hours, hour)
		}
	}
	return side
}

// extent counts the labels of one edge that belong to the matrix. It goes on past a gap or a total
// while new stations follow, and ends where other labels do, or the same ones again.
func (s *stations) extent(e edge, otherEdge map[string]bool) (count int) {
	seen, afterGap, afterStranger := map[[2]string]bool{}, false, false
	for i, label := range e.labels {
		switch place := e.place(i); {
		case label == "" || s.isTotal(label):
			afterGap = count > 0
		case afterGap && seen[place]:
			return count
		case !afterGap || otherEdge[place[0]] || !afterStranger && s.knows(label):
			seen[place], afterGap, afterStranger, count = true, false, false, i+1
		default:
			afterStranger = true
		}
	}
	return count
}

// secondBlock is where an edge first repeats a station, if it repeats most of them, or else gtfs.None.
// One or two may stand twice because their platforms have one name; most of them means several days or periods.
func (s *stations) secondBlock(e edge, extent int) int {
	times, repeated, first := map[[2]string]int{}, 0, 0
	for i, label := range e.labels[:extent] {
		if place := e.place(i); s.knows(label) {
			if times[place]++; times[place] == 2 {
				repeated, first = repeated+1, cmp.Or(first, i)
			}
		}
	}
	if 2*repeated <= len(times) {
		return gtfs.None
	}
	return first
}

func severalMatrices(at usererr.Place, label string) error {
	return at.Errorf("%q and most other stations stand twice, as in the matrices of several days or periods, whose sum would not be one day's trips; "+
		"keep one of them, or put each row's hour in a column called hour before the stations", label)
}
