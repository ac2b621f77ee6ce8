package resolve

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads prices by origin and destination from a CSV or xlsx file: a list with a row for each pair, or a
// matrix with a row for each origin.

// The words by which the columns of a list are known.
var (
	originWords      = []string{"origin", "from", "entry", "start"}
	destinationWords = []string{"destination", "dest", "to", "exit", "end"}
	priceWords       = []string{"price", "fare", "amount", "cost"}
)

// pairLayout says where a sheet keeps its table.
type pairLayout struct {
	headerIndex int // in the sheet's top rows
	header      tabular.Row
	origin      int // the column of the origins
	destination int // the column of the destinations, or -1 for a matrix, whose header has them
}

func (b *pairBuilder) readFile(p *scenario.OwnPrice) error {
	at := usererr.Place{File: p.ByPairs.File}
	book, err := tabular.OpenBook(p.ByPairs.File)
	if err != nil {
		return err
	}
	defer book.Close()
	sheet, err := b.openSheet(book, p)
	if err != nil {
		return err
	}
	layout, found := b.findLayout(sheet.Top)
	if !found {
		return at.Errorf("has no table of prices; give it the header origin,destination,price, " +
			"or make it a matrix with the feed's stations or zones along the top and down the side")
	}
	columns, err := layout.priceColumns(p.Column)
	if err != nil {
		return sheet.Place(layout.header.Line, layout.origin).Errorf("%v", err)
	}
	var notices usererr.Notices
	err = sheet.Each(layout.headerIndex+1, &notices, func(row tabular.Row) error {
		return b.readRow(sheet, &layout, columns, row)
	})
	for _, notice := range notices {
		if !slices.Contains(b.feed.Notices, notice) { // a scenario may be resolved more than once
			b.feed.Notices = append(b.feed.Notices, notice)
		}
	}
	if err == nil && len(b.table.Amounts) == 0 {
		return at.Errorf("has no prices below its header; fill them in")
	}
	return err
}

// openSheet opens the sheet that a price names, or else the only one with a table.
func (b *pairBuilder) openSheet(book *tabular.Book, p *scenario.OwnPrice) (*tabular.Sheet, error) {
	names := book.Sheets()
	if p.Sheet != "" {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, p.Sheet) })
		if i < 0 {
			return nil, b.Errorf(p.Key+".sheet", "%s", unknownName("sheet", p.Sheet, slices.DeleteFunc(names, isBlank)))
		}
		return book.Open(names[i])
	}
	sheet, withTables, err := book.FindSheets(func(top []tabular.Row) bool {
		_, found := b.findLayout(top)
		return found
	})
	switch {
	case err != nil:
		return nil, err
	case len(withTables) > 1:
		return nil, b.Errorf(p.Key+".by_pairs", "has tables on the sheets %s; choose one with sheet",
			strings.Join(withTables, ", "))
	case len(withTables) == 0:
		return &tabular.Sheet{}, nil
	}
	return sheet, nil
}

func isBlank(cell string) bool { return cell == "" }

// findLayout finds the header of a list or a matrix, below any titles.
func (b *pairBuilder) findLayout(top []tabular.Row) (pairLayout, bool) {
	for i, row := range top {
		layout := pairLayout{headerIndex: i, header: row, destination: -1}
		if i+1 < len(top) && b.isMostlyPlaces(row) {
			for column, cell := range top[i+1].Cells {
				if b.isPlace(cell) && !b.isPlace(row.Cell(column)) {
					layout.origin = column
					return layout, true
				}
			}
		}
		origins, destinations := columnsNamed(row, originWords), columnsNamed(row, destinationWords)
		if len(origins) > 0 && len(destinations) > 0 && origins[0] != destinations[0] {
			layout.origin = origins[0]
			layout.destination = destinations[0]
			return layout, true
		}
	}
	return pairLayout{}, false
}

// isMostlyPlaces reports whether at least half of a row's filled cells name places, as in the header of a matrix.
func (b *pairBuilder) isMostlyPlaces(row tabular.Row) bool {
	filled, places := 0, 0
	for _, cell := range row.Cells {
		if cell != "" {
			filled++
		}
		if b.isPlace(cell) {
			places++
		}
	}
	return places > 0 && 2*places >= filled
}

// columnsNamed returns the columns whose heading has one of some words.
func columnsNamed(header tabular.Row, words []string) (columns []int) {
	for column, heading := range header.Cells {
		own := strings.FieldsFunc(strings.ToLower(heading), func(r rune) bool { return !unicode.IsLetter(r) })
		if slices.ContainsFunc(own, func(word string) bool { return slices.Contains(words, word) }) {
			columns = append(columns, column)
		}
	}
	return columns
}

// priceColumns returns the columns that hold prices: all those of a matrix, or one of a list.
func (l *pairLayout) priceColumns(wanted string) ([]int, error) {
	var columns []int
	var headings []string
	for column, heading := range l.header.Cells {
		if heading != "" && column != l.origin && column != l.destination {
			columns = append(columns, column)
			headings = append(headings, heading)
		}
	}
	switch {
	case l.destination < 0 && wanted != "":
		return nil, fmt.Errorf("is a matrix, so it has no column %q; leave column out", wanted)
	case l.destination < 0:
		return columns, nil
	case wanted != "":
		i := slices.IndexFunc(headings, func(heading string) bool { return strings.EqualFold(heading, wanted) })
		if i < 0 {
			return nil, errors.New(unknownName("column", wanted, headings))
		}
		return columns[i : i+1], nil
	}
	if len(columns) == 0 {
		return nil, errors.New("no column holds the prices; add one with the heading price")
	}
	if len(columns) > 1 {
		named := columnsNamed(l.header, priceWords)
		columns = slices.DeleteFunc(columns, func(column int) bool { return !slices.Contains(named, column) })
	}
	if len(columns) != 1 {
		return nil, fmt.Errorf("no single column holds the prices; head one price, or choose among %q with column", headings)
	}
	return columns, nil
}

func (b *pairBuilder) readRow(sheet *tabular.Sheet, layout *pairLayout, columns []int, row tabular.Row) error {
	for column, cell := range row.Cells {
		if layout.header.Cell(column) == "" && column > layout.origin && cell != "" && unicode.IsDigit(rune(cell[0])) {
			return sheet.Place(row.Line, column).Errorf(
				"%q has no heading; give it one, or put quotes around a price with a decimal comma", cell)
		}
	}
	for _, column := range columns {
		cell := row.Cell(column)
		if strings.Trim(cell, "-–—xX") == "" || strings.EqualFold(cell, "n/a") {
			continue
		}
		destination := row.Cell(layout.destination)
		if layout.destination < 0 {
			destination = layout.header.Cell(column)
			if !strings.ContainsFunc(cell, unicode.IsDigit) && !b.isPlace(destination) {
				continue // a column of names or remarks
			}
		}
		amount, ok := parseCellPrice(cell, b.feed.Currency, func() bool {
			return sheet.IsNumericCell(sheet.Place(row.Line, column))
		})
		if !ok {
			return sheet.Place(row.Line, column).Errorf("%q is not an amount of %s; write one such as %s",
				cell, b.feed.Currency.Code, b.feed.Currency.Format(1250))
		}
		if err := b.add(row.Cell(layout.origin), destination, amount); err != nil {
			return sheet.Place(row.Line, column).Errorf("%v", err)
		}
	}
	return nil
}

// parseCellPrice reads a price as spreadsheets write it: with a currency sign, a decimal comma, or the error of a
// floating-point number. isNumeric says whether a point in the cell is sure to be the decimal mark.
func parseCellPrice(cell string, currency money.Currency, isNumeric func() bool) (money.Amount, bool) {
	const guardDigits, guard = 4, 10_000
	cell = strings.TrimFunc(strings.Replace(cell, currency.Code, "", 1), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.Is(unicode.Sc, r)
	})
	if tabular.HasAmbiguousSeparator(cell) && !isNumeric() {
		switch currency.Decimals {
		case 0:
			cell = strings.NewReplacer(",", "", ".", "").Replace(cell)
		case 1, 2:
			return 0, false
		}
	}
	units, _, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(cell), currency.Decimals+guardDigits)
	return money.Amount(units / guard), ok && units%guard == 0 && units/guard <= scenario.MaxAmount
}
