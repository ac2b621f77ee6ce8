package assets

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// This file reads the rows of an asset list as text.

const maxRows = 200_000

// row is one row of the list. It has no cell that is blank or says "unknown".
type row struct {
	at    usererr.Place
	cells map[column]cell
}

type cell struct {
	text string
	at   usererr.Place
}

// first returns the first of some columns that the row fills in.
func (r row) first(columns ...column) (_ cell, found bool) {
	for _, c := range columns {
		if filled, found := r.cells[c]; found {
			return filled, true
		}
	}
	return cell{}, false
}

func (r row) has(columns ...column) bool {
	_, found := r.first(columns...)
	return found
}

var (
	// arrayColumns describe one array, and valueColumns are all that hold a number.
	arrayColumns = []column{
		allGates, reversibleGates, wideGates, entryGates, exitGates, share, walkSeconds, walkMinutes, queueArea,
	}
	valueColumns = slices.Concat(arrayColumns, []column{platformValidators, machines, vehicles, validators})
	unknownMarks = []string{"-", "–", "—", "?", "n/a", "na", "unknown", "tbc", "tbd"}
)

// readRows returns the rows of every sheet that has the header of an asset list.
func readRows(path string, decoding tabular.Decoding, notices *usererr.Notices) ([]row, error) {
	book, err := decoding.OpenBook(path)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	_, names, err := book.FindSheets(func(top []tabular.Row) bool { return findHeader(top) >= 0 })
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, usererr.Place{File: path}.Errorf("has no asset list; write the header " +
			"station,entrance,gates,reversible,wide, or start from the template that faresim init writes")
	}
	var rows []row
	for _, name := range names {
		sheet, err := book.Open(name)
		if err != nil {
			return nil, err
		}
		rows, err = appendSheet(rows, sheet, notices)
		if err != nil {
			return nil, err
		}
	}
	return rows, nil
}

func appendSheet(rows []row, sheet *tabular.Sheet, notices *usererr.Notices) ([]row, error) {
	headerIndex := findHeader(sheet.Top)
	header := sheet.Top[headerIndex]
	columns, err := readHeader(sheet, header, notices)
	if err != nil {
		return nil, err
	}
	above := map[column]cell{}
	err = sheet.Each(headerIndex+1, notices, func(line tabular.Row) error {
		r := row{at: sheet.Place(line.Line, 0), cells: map[column]cell{}}
		switch {
		case slices.Equal(line.Cells, header.Cells):
			return nil // repeated at the top of a printed page
		case len(rows) == maxRows:
			return r.at.Errorf("has more than %d rows; write one row for each array, and not for each gate", maxRows)
		case sheet.Separator() != 0 && len(line.Cells) > len(columns) && strings.Join(line.Cells[len(columns):], "") != "":
			return r.at.Errorf("has more cells than the header; put quotes round a name or number with a separator in it")
		}
		for i, c := range columns {
			filled := cell{text: unescape(line.Cell(i)), at: sheet.Place(line.Line, i)}
			isMerged := filled.text == "" && slices.Contains(stationColumns, c) && sheet.MergeStartLine(line.Line, i) != line.Line
			if isMerged {
				filled = above[c]
			}
			isUnknown := slices.Contains(valueColumns, c) && slices.Contains(unknownMarks, strings.ToLower(filled.text))
			switch {
			case c == "" || c == comment || filled.text == "" || isUnknown:
			case filled.text == tabular.Uncalculated:
				return tabular.UncalculatedError(filled.at)
			default:
				r.cells[c] = filled
				above[c] = filled
			}
		}
		rows = append(rows, r)
		return nil
	})
	return rows, err
}

// readHeader returns what each column holds.
func readHeader(sheet *tabular.Sheet, header tabular.Row, notices *usererr.Notices) ([]column, error) {
	const maxNamed = 10
	var columns []column
	var ignored []string
	for i, caption := range header.Cells {
		c := columnOf(caption)
		if earlier := slices.Index(columns, c); c != "" && c != comment && earlier >= 0 {
			return nil, sheet.Place(header.Line, i).Errorf("the columns %q and %q both give %s; keep one of the two",
				header.Cells[earlier], caption, c)
		}
		if c == "" && caption != "" && len(ignored) < maxNamed {
			ignored = append(ignored, caption)
		}
		columns = append(columns, c)
	}
	if ignored != nil {
		notices.Warn(sheet.Place(header.Line, 0), fmt.Sprintf("the columns %q are ignored; those that count are station, "+
			"entrance, gates, reversible, wide, entry, exit, share, walk, queue area, platform validators, machines, route, "+
			"vehicles and validators", ignored))
	}
	return columns, nil
}

// unescape removes the apostrophe that keeps a spreadsheet from taking a name in a template for a formula.
func unescape(text string) string {
	if len(text) > 1 && text[0] == '\'' && strings.ContainsAny(text[1:2], "=+-@") {
		return text[1:]
	}
	return text
}
