package od

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/sim/scenario"
)

// orientation says which end of a trip stands down a matrix's side. Turned the wrong way, a matrix has
// the same total, and every station's entries and exits change places.
func (r *reader) orientation(c corner) (end, error) {
	header := r.sheet.Top[c.row]
	at := r.sheet.Place(header.Line, c.column)
	said := captionedSide(r.sheet.Top, c)
	if r.file.Rows != "" {
		side := origin
		if r.file.Rows == scenario.Destinations {
			side = destination
		}
		if said[side.other()] && !said[side] {
			r.notices.Add(at, fmt.Sprintf("the captions put %ss down the side, but demand.rows is followed", side.other()))
		}
		return side, nil
	}
	switch {
	case said[origin] && said[destination]:
		return 0, at.Errorf("the captions disagree on what stands down the side of the matrix; set demand.rows to origins or destinations")
	case said[origin]:
		return origin, nil
	case said[destination]:
		return destination, nil
	}
	side := origin
	if ends := endsIn(header.Cell(c.column)); len(ends) == 2 && !strings.Contains(header.Cell(c.column), "\n") { // "To/From" hints, but does not say
		side = ends[0]
	}
	r.notices.Add(at, fmt.Sprintf("the matrix is read with %ss down the side; if they are %ss, set demand.rows: %[2]ss", side, side.other()))
	return side, nil
}

// captionedSide marks each end that some caption puts down the side.
func captionedSide(top []tabular.Row, c corner) (said [2]bool) {
	const captionsWithinRows = 2
	// As in a pandas pivot, the side's caption may have a row of its own below the corner, which then has the top's.
	var below []end
	if c.row+1 < len(top) && standsAlone(top[c.row+1], c.column) {
		below = endsIn(top[c.row+1].Cell(c.column))
	}
	if len(below) == 1 {
		said[below[0]] = true
	}
	for i := max(0, c.row-captionsWithinRows); i < len(top); i++ {
		cells := top[i].Cells
		switch {
		case i == c.row && len(below) != 1:
			cells = cells[:c.column+1]
		case i >= c.row:
			cells = cells[:min(c.column, len(cells))]
		case couldSpanTheTop(top[i], c):
			continue
		}
		for column, caption := range cells {
			if side, says := readCaption(caption, column <= c.column); says {
				said[side] = true
			}
		}
	}
	return said
}

// standsAlone reports whether a row has nothing but one cell.
func standsAlone(row tabular.Row, column int) bool {
	return row.Cell(column) != "" && strings.Join(row.Cells, "") == row.Cell(column)
}

// couldSpanTheTop holds for a lone caption above the side. Merged across the matrix, it would be stored just there.
func couldSpanTheTop(row tabular.Row, c corner) bool {
	caption := strings.Join(row.Cells, "")
	return slices.Contains(row.Cells[:min(c.column+1, len(row.Cells))], caption) && len(endsIn(caption)) == 1 && !strings.ContainsAny(caption, downArrows+rightArrows)
}

const downArrows, rightArrows = "↓▼⬇", "→>►▶➡"

// readCaption goes by an arrow, a backslash as in "From \ To", or else by where the caption stands.
func readCaption(caption string, atSide bool) (side end, says bool) {
	ends := endsIn(caption)
	down, right := strings.IndexAny(caption, downArrows), strings.IndexAny(caption, rightArrows)
	switch {
	case len(ends) == 2 && down >= 0 && right >= 0 && right < down:
		return ends[1], true
	case len(ends) == 2:
		return ends[0], down >= 0 && right >= 0 || strings.Contains(caption, `\`)
	case len(ends) != 1:
		return 0, false
	case atSide && right < 0:
		return ends[0], true
	}
	return ends[0].other(), true
}
