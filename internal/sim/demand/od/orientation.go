package od

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/sim/scenario"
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
	if ends := endsIn(header.Cell(c.column)); len(ends) == 2 { // "To/From" hints, but does not say
		side = ends[0]
	}
	r.notices.Add(at, fmt.Sprintf("the matrix is read with %ss down the side; if they are %ss, set demand.rows: %[2]ss", side, side.other()))
	return side, nil
}

// captionedSide marks each end that some caption puts down the side.
func captionedSide(top []input.Row, c corner) (said [2]bool) {
	const captionsWithinRows = 2
	for i := max(0, c.row-captionsWithinRows); i < len(top); i++ {
		cells := top[i].Cells
		if i == c.row {
			cells = cells[:c.column+1]
		} else if i > c.row {
			cells = cells[:min(c.column, len(cells))]
		}
		for column, caption := range cells {
			if side, says := readCaption(caption, column <= c.column); says {
				said[side] = true
			}
		}
	}
	return said
}

// readCaption goes by an arrow, a backslash as in "From \ To", or else by where the caption stands.
func readCaption(caption string, atSide bool) (side end, says bool) {
	ends := endsIn(caption)
	down, right := strings.IndexAny(caption, "↓▼⬇"), strings.IndexAny(caption, "→>►▶➡")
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
