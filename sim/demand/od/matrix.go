package od

import (
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/network/gtfs"
)

// maxMatrixCells is 5,000 stations each way. A matrix is held whole, since its side tells where its top ends.
const maxMatrixCells = 25_100_000

// corner is where the labels along the top meet those down the side. The row is an index into the sheet's Top.
type corner struct{ row, column int }

func labelSet(labels []string) map[string]bool {
	set := map[string]bool{}
	for _, label := range labels {
		if label != "" {
			set[loosest(label)] = true
		}
	}
	return set
}

func columnOf(rows []tabular.Row, column int) []string {
	labels := make([]string, len(rows))
	for i, row := range rows {
		labels[i] = row.Cell(column)
	}
	return labels
}

// findCorner looks for labels that are stations, or that stand on both edges, as unknown codes do.
func (s *stations) findCorner(top []tabular.Row) (corner, bool) {
	const cornerWithinColumns, labelsCompared = 10, 200
	fitting := func(labels, others map[string]bool) (count int) {
		for label := range labels {
			if others[label] || s.knows(label) {
				count++
			}
		}
		return count
	}
	for i, row := range top {
		found := gtfs.None // the last that fits, where the side has both names and codes
		for column := range min(len(row.Cells)-2, cornerWithinColumns) {
			caption := row.Cells[column]
			if isNumber(caption) || s.knows(caption) {
				break // a row of trips
			}
			if found != gtfs.None && !isAboutStations(caption) {
				break // an unknown station, above trips that happen to be ids
			}
			if namesHour(caption) {
				continue // whose numbers may happen to be ids
			}
			along, down := labelSet(row.Cells[column+1:min(len(row.Cells), labelsCompared)]), labelSet(columnOf(top[i+1:], column))
			half := min(len(along), len(down)) / 2
			if fitting(along, down) >= max(2, half) && fitting(down, along) >= max(1, half) {
				found = column
			}
		}
		if found != gtfs.None {
			return corner{i, found}, true
		}
	}
	return corner{}, false
}

// matrixRows reads the rows below the header. A gap in the file, or the header again, becomes an empty row.
func (r *reader) matrixRows(c corner) (rows []tabular.Row, err error) {
	header := r.sheet.Top[c.row]
	line, cells := header.Line, 0
	err = r.sheet.Each(c.row+1, r.notices, func(row tabular.Row) error {
		if cells += len(row.Cells); cells > maxMatrixCells {
			return r.sheet.Place(row.Line, 0).Errorf("the matrix has more than %d cells; list the pairs that have trips instead", maxMatrixCells)
		}
		if row.Line > line+1 {
			rows = append(rows, tabular.Row{})
		}
		if line = row.Line; row.Cell(c.column) == header.Cell(c.column) && slices.Equal(row.Cells, header.Cells) {
			row = tabular.Row{}
		}
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

func (r *reader) readMatrix(c corner) error {
	header := r.sheet.Top[c.row]
	if r.file.Column != "" {
		return r.sheet.Place(header.Line, c.column).Errorf("starts a matrix, which has no one column of trips; remove demand.column")
	}
	sideIs, err := r.orientation(c)
	if err != nil {
		return err
	}
	rows, err := r.matrixRows(c)
	if err != nil {
		return err
	}
	first, hourColumn := c.column+1, slices.IndexFunc(header.Cells[:c.column+2], namesHour)
	if hourColumn == first {
		first++
	}
	top, side := edge{labels: header.Cells[first:]}, sideOf(rows, c, hourColumn)
	along, down := top.labels, side.labels
	height := r.stations.extent(side, labelSet(along))
	width := r.stations.extent(top, labelSet(down[:height]))
	if i := r.stations.secondBlock(side, height); i != gtfs.None {
		return severalMatrices(r.sheet.Place(rows[i].Line, c.column), down[i])
	} else if i := r.stations.secondBlock(top, width); i != gtfs.None {
		return severalMatrices(r.sheet.Place(header.Line, first+i), along[i])
	}
	r.tally.repeated = "a station has several rows or columns, which are added up"
	lastRow, lastColumn := r.stations.closingTotal(down, height), r.stations.closingTotal(along, width)
	all, byColumn := new(series), make([]series, width)
	for i, row := range rows {
		addTotal := func(s *series, column int) {
			r.tally.addTotal(s, statedTotal{cell: cell{row.Cell(column), row.Line, column}, hour: gtfs.None})
		}
		if r.stations.isTotal(down[i]) {
			if i >= height && i != lastRow {
				continue
			}
			for j, label := range along {
				if j == lastColumn {
					addTotal(all, first+j)
				} else if j < width && label != "" && !r.stations.isTotal(label) {
					addTotal(&byColumn[j], first+j)
				}
			}
			continue
		}
		if i < height && r.sheet.Separator() == ',' && width == len(along) && row.Cell(first+width) != "" {
			return r.sheet.Place(row.Line, 0).Errorf("the row has more cells than the header; label each column, and write numbers without commas")
		}
		outside, inRow, hour := false, new(series), int32(gtfs.None)
		if side.hours != nil && i < height && down[i] != "" {
			if hour, err = r.hours.read(side.hours[i].text, r.tally.place(side.hours[i])); err != nil {
				return err
			}
		}
		for column := first; column < len(row.Cells); column++ {
			ends := [2]cell{{down[i], row.Line, c.column}, {header.Cell(column), header.Line, column}}
			count := cell{row.Cells[column], row.Line, column}
			switch {
			case r.stations.isTotal(ends[1].text):
				if i < height && down[i] != "" && (column < first+width || column == first+lastColumn) {
					addTotal(inRow, column)
				}
			case count.text == "" || count.text == "0":
			case i >= height || column >= first+width:
				outside = outside || isNumber(count.text)
			case !isNumber(count.text) && (!r.stations.knows(ends[0].text) || !r.stations.knows(ends[1].text)): // a name or a remark
			default:
				if err := r.tally.add(ends[sideIs], ends[sideIs.other()], count, hour, all, inRow, &byColumn[column-first]); err != nil {
					return err
				}
			}
		}
		if outside {
			r.notices.Add(r.sheet.Place(row.Line, 0), "row has numbers beside or below the matrix, which are not read")
		}
	}
	return nil
}
