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
// or else the captions of the axes, or else those of the totals. Otherwise it assumes an answer and adds a notice,
// because the error is easy to miss: a transposed matrix has the same total, but swaps every station's entries and
// exits.
func (m *matrixReader) findRowEnd(c corner) (caption.End, error) {
	at := m.sheet.Place(m.header.Line, c.column)
	captioned := rowEndsInCaptions(m.sheet.Top, c)
	byTotals, totalsTell := m.rowEndInTotals()
	if totalsTell && captioned == [2]bool{} {
		captioned[byTotals] = true
	}
	if m.settings.Rows != "" {
		rowEnd := origin
		if m.settings.Rows == scenario.Destinations {
			rowEnd = destination
		}
		if captioned[rowEnd.Other()] && !captioned[rowEnd] {
			m.notices.Add(at, fmt.Sprintf("the captions put %ss down the side, but demand.rows is followed",
				rowEnd.Other()))
		}
		return rowEnd, nil
	}
	if captioned[origin] && captioned[destination] {
		return 0, at.Errorf("the captions disagree on whether the rows are origins or destinations; " +
			"set demand.rows to origins or destinations")
	}
	if totalsTell && !captioned[byTotals] {
		m.notices.Warn(at, fmt.Sprintf("the matrix is read with %ss down the side, as its captions say, but its totals "+
			"suggest %ss; set demand.rows to the right one", byTotals.Other(), byTotals))
	}
	switch {
	case captioned[origin]:
		return origin, nil
	case captioned[destination]:
		return destination, nil
	}
	rowEnd := origin
	// A corner such as "To/From" is only a hint, so it still gets the notice.
	cornerText := m.header.Cell(c.column)
	if ends := caption.EndsIn(cornerText); len(ends) == 2 && !strings.Contains(cornerText, "\n") {
		rowEnd = ends[0]
	}
	m.notices.Add(at, fmt.Sprintf("the matrix is read with %ss down the side; if they are %ss, set demand.rows: %[2]ss",
		rowEnd, rowEnd.Other()))
	return rowEnd, nil
}

// rowEndInTotals returns the end of a trip that the labels of the totals assign to the rows, if they agree on one. A
// column called "Exits" adds up each row, so the rows are destinations; a row called so says that of the columns.
func (m *matrixReader) rowEndInTotals() (_ caption.End, ok bool) {
	ofColumns := m.endsOfTotals(m.columnAxis, m.width)
	ofRows := m.endsOfTotals(m.rowAxis, m.height)
	isOrigin := ofColumns[origin] || ofRows[destination]
	isDestination := ofColumns[destination] || ofRows[origin]
	if isOrigin {
		return origin, !isDestination
	}
	return destination, isDestination
}

// endsOfTotals reports which ends of a trip are named by the totals within the extent of an axis, or just after it.
func (m *matrixReader) endsOfTotals(a axis, extent int) (named [2]bool) {
	for i, label := range a.labels {
		if m.stations.IsTotal(label) {
			e, ok := caption.EndOfTotal(label)
			named[e] = named[e] || ok
		} else if i >= extent && label != "" {
			break
		}
	}
	return named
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
			if i > c.row && top[i].Cell(c.column) == "" && caption.IsTotal(text) {
				continue // this labels a row of totals, not the rows
			}
			// A caption above a column of totals speaks of the rows that the column adds up.
			isOfRows := column <= c.column || caption.IsTotal(top[c.row].Cell(column))
			if rowEnd, ok := rowEndOfCaption(text, isOfRows); ok {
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
