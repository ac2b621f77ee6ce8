package od

import (
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
)

// maxMatrixCells allows 5,000 stations on each axis. A matrix is held in memory, because all its row labels are needed
// to tell where its columns end.
const maxMatrixCells = 25_100_000

// matrixReader reads a table that has a row and a column for each station.
type matrixReader struct {
	*reader
	header      tabular.Row   // the row of column labels
	rows        []tabular.Row // the rows below the header
	rowEnd      caption.End   // whether rows are origins or destinations
	labelColumn int           // the sheet column of the row labels
	firstColumn int           // the sheet column of the first counts

	// Positions on rowAxis are indexes into rows. Positions on columnAxis count from firstColumn.
	rowAxis, columnAxis   axis
	height, width         int // the number of positions on each axis that belong to the matrix
	totalRow, totalColumn int // the position of the total that follows each axis, or gtfs.None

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
	rows, err := r.loadMatrixRows(c)
	if err != nil {
		return err
	}
	m := &matrixReader{reader: r, header: header, rows: rows, labelColumn: c.column}
	if err := m.findAxes(); err != nil {
		return err
	}
	m.rowEnd, err = m.findRowEnd(c)
	if err != nil {
		return err
	}
	m.byColumn = make([]series, m.width)
	r.tally.duplicateNotice = "a station has several rows or columns, which are added up"
	for i, label := range m.rowAxis.labels {
		if r.stations.IsTotal(label) {
			m.readTotalRow(i)
		} else if err := m.readRow(i); err != nil {
			return err
		}
	}
	return nil
}

// loadMatrixRows returns the rows below the header. Blank lines and a repeated header each become an empty row.
func (r *reader) loadMatrixRows(c corner) (rows []tabular.Row, err error) {
	header := r.sheet.Top[c.row]
	previousLine, cells := header.Line, 0
	err = r.sheet.Each(c.row+1, r.notices, func(row tabular.Row) error {
		cells += len(row.Cells)
		if cells > maxMatrixCells {
			return r.sheet.Place(row.Line, 0).Errorf(
				"the matrix has more than %d cells; list the pairs that have trips instead", maxMatrixCells)
		}
		if row.Line > previousLine+1 {
			rows = append(rows, tabular.Row{})
		}
		previousLine = row.Line
		if row.Cell(c.column) == header.Cell(c.column) && slices.Equal(row.Cells, header.Cells) {
			row = tabular.Row{}
		}
		rows = append(rows, row)
		return nil
	})
	return rows, err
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
	m.totalRow = m.rowAxis.closingTotal(m.height, m.stations)
	m.totalColumn = m.columnAxis.closingTotal(m.width, m.stations)
	return nil
}

// isMatrixTimeCaption reports whether a caption heads a matrix's column of times.
func isMatrixTimeCaption(text string) bool {
	return caption.IsHour(text) || isTimeCaption(text) && isExitCaption(text)
}

// readTotalRow records the column totals and the grand total in row i, unless the row belongs to a later table.
func (m *matrixReader) readTotalRow(i int) {
	if i >= m.height && i != m.totalRow {
		return
	}
	for j, label := range m.columnAxis.labels {
		switch {
		case j == m.totalColumn:
			m.addTotal(&m.all, m.rows[i], m.firstColumn+j)
		case j < m.width && label != "" && !m.stations.IsTotal(label):
			m.addTotal(&m.byColumn[j], m.rows[i], m.firstColumn+j)
		}
	}
}

// readRow adds the counts in row i to the tally. Numbers outside the matrix give a notice instead.
func (m *matrixReader) readRow(i int) error {
	row := m.rows[i]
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
		case m.stations.IsTotal(columnLabel.text):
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
