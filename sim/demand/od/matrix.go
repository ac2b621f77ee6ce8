package od

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
)

// maxMatrixSide limits the labels of a matrix's rows, and those of its columns. Totals do not count, and nor does a label
// that is repeated, as it is for each hour.
const maxMatrixSide = 5000

// matrixReader reads a table that has a row and a column for each station. It takes two passes, because all the row
// labels are needed to tell where the columns end.
type matrixReader struct {
	*reader
	header      tabular.Row   // the row of column labels
	rows        []tabular.Row // the rows below the header; see loadRows
	rowEnd      caption.End   // whether rows are origins or destinations
	labelColumn int           // the sheet column of the row labels
	firstColumn int           // the sheet column of the first counts

	// Positions on rowAxis are indexes into rows. Positions on columnAxis count from firstColumn.
	rowAxis, columnAxis   axis
	height, width         int    // the number of positions on each axis that belong to the matrix
	totalRow, totalColumn int    // the position of the total that follows each axis, or gtfs.None
	isTotalColumn         []bool // by position

	// These sums are checked against the totals that the sheet states.
	all      series
	byColumn []series
}

// readMatrix adds the counts of the matrix that starts at a corner to the tally.
func (r *reader) readMatrix(c corner) error {
	header := r.sheet.Top[c.row]
	if r.settings.Column != "" {
		return r.sheet.Place(header.Line, c.column).Errorf(
			"starts a matrix, which has no one column of trips; remove demand.column")
	}
	m := &matrixReader{reader: r, header: header, labelColumn: c.column}
	if err := m.loadRows(c); err != nil {
		return err
	}
	if err := m.findAxes(); err != nil {
		return err
	}
	if err := m.checkSides(); err != nil {
		return err
	}
	var err error
	m.rowEnd, err = m.findRowEnd(c)
	if err != nil {
		return err
	}
	m.byColumn = make([]series, m.width)
	r.tally.duplicateNotice = "a station has several rows or columns, which are added up"
	return m.eachWholeRow(c, func(i int, row tabular.Row) error {
		if r.stations.IsTotal(m.rowAxis.labels[i]) {
			m.readTotalRow(i, row)
			return nil
		}
		return m.readRow(i, row)
	})
}

// eachRow visits the rows of a sheet below the header. Blank lines and a repeated header each become an empty row.
func (m *matrixReader) eachRow(
	sheet *tabular.Sheet, c corner, notices *usererr.Notices, visit func(tabular.Row) error,
) error {
	previousLine := m.header.Line
	return sheet.Each(c.row+1, notices, func(row tabular.Row) error {
		if row.Line > previousLine+1 {
			if err := visit(tabular.Row{}); err != nil {
				return err
			}
		}
		previousLine = row.Line
		if row.Cell(c.column) == m.header.Cell(c.column) && slices.Equal(row.Cells, m.header.Cells) {
			row = tabular.Row{}
		}
		return visit(row)
	})
}

// loadRows is the first pass. It keeps a workbook's rows whole, since they are few enough and slow to read again. Of
// any other row it keeps only the labels.
func (m *matrixReader) loadRows(c corner) error {
	return m.eachRow(m.sheet, c, m.notices, func(row tabular.Row) error {
		if !m.times.InWorkbook {
			// The copies let go of the rest of the line. An hour may follow the label.
			row.Cells = slices.Clone(row.Cells[:min(len(row.Cells), m.labelColumn+2)])
			for i, text := range row.Cells {
				row.Cells[i] = strings.Clone(text)
			}
		}
		m.rows = append(m.rows, row)
		return nil
	})
}

// eachWholeRow is the second pass. It visits each of m.rows with all its cells.
func (m *matrixReader) eachWholeRow(c corner, visit func(index int, row tabular.Row) error) error {
	if m.times.InWorkbook {
		for i, row := range m.rows {
			if err := visit(i, row); err != nil {
				return err
			}
		}
		return nil
	}
	sheet, err := m.book.Open("")
	if err != nil {
		return err
	}
	changed := m.sheet.Place(0, 0).Errorf("changed while it was being read; try again")
	if len(sheet.Top) != len(m.sheet.Top) {
		return changed
	}
	i := -1
	// The first pass gave the notices.
	return m.eachRow(sheet, c, new(usererr.Notices), func(row tabular.Row) error {
		i++
		if i >= len(m.rows) {
			return changed
		}
		return visit(i, row)
	})
}

// checkSides refuses a matrix that has too many rows or columns.
func (m *matrixReader) checkSides() error {
	rows := m.rowAxis.countLabels(m.height, m.stations)
	columns := m.columnAxis.countLabels(m.width, m.stations)
	if max(rows, columns) > maxMatrixSide {
		return m.sheet.Place(m.header.Line, m.labelColumn).Errorf("the matrix is %d by %d, and the limit is %d by %[3]d; "+
			"list the pairs that have trips instead", rows, columns, maxMatrixSide)
	}
	return nil
}

// findAxes finds the labels of the rows and columns, where the matrix ends, and where its totals are.
func (m *matrixReader) findAxes() error {
	// A column of hours may come anywhere before the row labels, or directly after them.
	hourColumn := slices.IndexFunc(m.header.Cells[:m.labelColumn+2], isMatrixTimeCaption)
	name := m.header.Cell(hourColumn)
	if hourColumn != gtfs.None && !caption.IsHour(name) && m.keepsOldMeaning {
		m.warnOfIgnored(m.sheet.Place(m.header.Line, hourColumn), []string{name})
		hourColumn = gtfs.None
	}
	m.atExit = isExitCaption(name)
	m.firstColumn = m.labelColumn + 1
	if hourColumn == m.firstColumn {
		m.firstColumn++
	}
	m.columnAxis = axis{labels: m.header.Cells[m.firstColumn:]}
	m.rowAxis = readRowAxis(m.rows, m.labelColumn, hourColumn)
	m.height = m.rowAxis.extent(labelSet(m.columnAxis.labels), m.stations)
	m.width = m.columnAxis.extent(labelSet(m.rowAxis.labels[:m.height]), m.stations)
	if i := m.rowAxis.secondBlockStart(m.height, m.stations); i != gtfs.None {
		return severalMatricesError(m.sheet.Place(m.rows[i].Line, m.labelColumn), m.rowAxis.labels[i])
	}
	if j := m.columnAxis.secondBlockStart(m.width, m.stations); j != gtfs.None {
		return severalMatricesError(m.sheet.Place(m.header.Line, m.firstColumn+j), m.columnAxis.labels[j])
	}
	for _, label := range m.columnAxis.labels {
		m.isTotalColumn = append(m.isTotalColumn, m.stations.IsTotal(label))
	}
	m.totalRow = m.rowAxis.closingTotal(m.height, m.stations)
	m.totalColumn = m.columnAxis.closingTotal(m.width, m.stations)
	return nil
}

// isMatrixTimeCaption reports whether a caption heads a matrix's column of times.
func isMatrixTimeCaption(text string) bool {
	return caption.IsHour(text) || isTimeCaption(text) && isExitCaption(text)
}

// readTotalRow records the column totals and the grand total in row i, unless the row belongs to a later table.
func (m *matrixReader) readTotalRow(i int, row tabular.Row) {
	if i >= m.height && i != m.totalRow {
		return
	}
	for j, label := range m.columnAxis.labels {
		switch {
		case j == m.totalColumn:
			m.addTotal(&m.all, row, m.firstColumn+j)
		case j < m.width && label != "" && !m.stations.IsTotal(label):
			m.addTotal(&m.byColumn[j], row, m.firstColumn+j)
		}
	}
}

// readRow adds the counts in row i to the tally. Numbers outside the matrix give a notice instead.
func (m *matrixReader) readRow(i int, row tabular.Row) error {
	rowLabel := cellAt(row, m.labelColumn)
	rowLabel.text = m.rowAxis.labels[i]
	isDataRow := i < m.height && rowLabel.text != ""

	// In a comma-separated file, an unquoted 1,500 becomes two cells and pushes the last count past the header.
	hasExtraCell := m.width == len(m.columnAxis.labels) && row.Cell(m.firstColumn+m.width) != ""
	if i < m.height && hasExtraCell && m.sheet.Separator() == ',' {
		return m.sheet.Place(row.Line, 0).Errorf(
			"the row has more cells than the header; label each column, and write numbers without commas")
	}
	when := m.named
	if m.rowAxis.hours != nil && isDataRow {
		var err error
		when.time, err = m.times.Read(m.rowAxis.hours[i].text, m.tally.place(m.rowAxis.hours[i]))
		if err != nil {
			return err
		}
	}
	rowSum, hasNumbersOutside := new(series), false
	for column := m.firstColumn; column < len(row.Cells); column++ {
		j := column - m.firstColumn
		columnLabel, count := cellAt(m.header, column), cellAt(row, column)
		switch {
		case j < len(m.isTotalColumn) && m.isTotalColumn[j]:
			if isDataRow && (j < m.width || j == m.totalColumn) {
				m.addTotal(rowSum, row, column)
			}
		case count.text == "" || count.text == "0":
			// There are no trips.
		case i >= m.height || j >= m.width:
			hasNumbersOutside = hasNumbersOutside || cells.IsNumber(count.text)
		case !cells.IsNumber(count.text) && (!m.stations.IsStation(rowLabel.text) || !m.stations.IsStation(columnLabel.text)):
			// The cell holds a name or a remark.
		default:
			from, to := rowLabel, columnLabel
			if m.rowEnd == destination {
				from, to = to, from
			}
			if err := m.tally.add(from, to, count, when, &m.all, rowSum, &m.byColumn[j]); err != nil {
				return err
			}
		}
	}
	if hasNumbersOutside {
		m.notices.Add(m.sheet.Place(row.Line, 0), "row has numbers beside or below the matrix, which are not read")
	}
	return nil
}

// addTotal records a cell as a total that the sheet states for a series.
func (m *matrixReader) addTotal(s *series, row tabular.Row, column int) {
	m.tally.addTotal(s, statedTotal{cell: cellAt(row, column)})
}
