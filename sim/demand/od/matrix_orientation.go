package od

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/scenario"
)

// findRowEnd decides whether the rows of a matrix are origins or destinations. It follows demand.rows if that is set,
// or else the captions. Otherwise it assumes an answer and adds a notice, because the error is easy to miss: a
// transposed matrix has the same total, but swaps every station's entries and exits.
func (r *reader) findRowEnd(c corner) (caption.End, error) {
	header := r.sheet.Top[c.row]
	at := r.sheet.Place(header.Line, c.column)
	captioned := rowEndsInCaptions(r.sheet.Top, c)
	if r.file.Rows != "" {
		rowEnd := origin
		if r.file.Rows == scenario.Destinations {
			rowEnd = destination
		}
		if captioned[rowEnd.Other()] && !captioned[rowEnd] {
			r.notices.Add(at, fmt.Sprintf("the captions put %ss down the side, but demand.rows is followed",
				rowEnd.Other()))
		}
		return rowEnd, nil
	}
	switch {
	case captioned[origin] && captioned[destination]:
		return 0, at.Errorf("the captions disagree on whether the rows are origins or destinations; " +
			"set demand.rows to origins or destinations")
	case captioned[origin]:
		return origin, nil
	case captioned[destination]:
		return destination, nil
	}
	rowEnd := origin
	// A corner such as "To/From" is only a hint, so it still gets the notice.
	cornerText := header.Cell(c.column)
	if ends := caption.EndsIn(cornerText); len(ends) == 2 && !strings.Contains(cornerText, "\n") {
		rowEnd = ends[0]
	}
	r.notices.Add(at, fmt.Sprintf("the matrix is read with %ss down the side; if they are %ss, set demand.rows: %[2]ss",
		rowEnd, rowEnd.Other()))
	return rowEnd, nil
}

// rowEndsInCaptions reports, for origin and for destination, whether any caption near the corner says that the rows
// are that end of a trip.
func rowEndsInCaptions(top []tabular.Row, c corner) (captioned [2]bool) {
	const maxCaptionRowsAbove = 2
	// In a pandas pivot table, the caption of the rows has its own row below the corner, and the corner holds the
	// caption of the columns.
	var below []caption.End
	if c.row+1 < len(top) && isOnlyCell(top[c.row+1], c.column) {
		below = caption.EndsIn(top[c.row+1].Cell(c.column))
	}
	if len(below) == 1 {
		captioned[below[0]] = true
	}
	for i := max(0, c.row-maxCaptionRowsAbove); i < len(top); i++ {
		cells := top[i].Cells
		switch {
		case i == c.row && len(below) != 1:
			cells = cells[:c.column+1]
		case i >= c.row:
			cells = cells[:min(c.column, len(cells))]
		case couldSpanColumns(top[i], c):
			continue
		}
		for column, text := range cells {
			if rowEnd, ok := rowEndOfCaption(text, column <= c.column); ok {
				captioned[rowEnd] = true
			}
		}
	}
	return captioned
}

// isOnlyCell reports whether the given column is the only one in a row that is not blank.
func isOnlyCell(row tabular.Row, column int) bool {
	return row.Cell(column) != "" && strings.Join(row.Cells, "") == row.Cell(column)
}

// couldSpanColumns reports whether a row's only content is one caption above the row labels. Such a caption is
// ambiguous: a caption of the columns that is merged across the whole matrix is stored in the same cell.
func couldSpanColumns(row tabular.Row, c corner) bool {
	text := strings.Join(row.Cells, "")
	aboveRowLabels := slices.Contains(row.Cells[:min(c.column+1, len(row.Cells))], text)
	return aboveRowLabels && len(caption.EndsIn(text)) == 1 && !strings.ContainsAny(text, downArrows+rightArrows)
}

const downArrows, rightArrows = "↓▼⬇", "→>►▶➡"

// rowEndOfCaption returns the end of a trip that a caption assigns to the rows, if it assigns one. It goes by arrows,
// by a backslash as in "From \ To", or else by the caption's position. besideRows is true for a caption in or before
// the column of row labels.
func rowEndOfCaption(text string, besideRows bool) (rowEnd caption.End, ok bool) {
	ends := caption.EndsIn(text)
	down, right := strings.IndexAny(text, downArrows), strings.IndexAny(text, rightArrows)
	switch {
	case len(ends) == 2 && down >= 0 && right >= 0 && right < down:
		return ends[1], true
	case len(ends) == 2:
		return ends[0], down >= 0 && right >= 0 || strings.Contains(text, `\`)
	case len(ends) != 1:
		return 0, false
	case besideRows && right < 0:
		return ends[0], true
	}
	return ends[0].Other(), true
}
