package od

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/scenario"
)

// readSheets returns the trips of the sheets that are to be read, by the day that they describe.
func (f *source) readSheets() (map[days.Label]*Builder, error) {
	names, err := f.chooseSheets()
	if err != nil {
		return nil, err
	}
	type period struct {
		day  days.Label
		time scenario.Window
	}
	sheetOf := map[period]int{}
	byDay := map[days.Label]*Builder{}
	for i, name := range names {
		sheetByDay, err := f.readSheet(name)
		if err != nil {
			return nil, err
		}
		for day, trips := range sheetByDay {
			p := period{day: day, time: f.band(name)}
			_, isTaken := sheetOf[p]
			if isTaken {
				return nil, f.severalSheetsError(names)
			}
			sheetOf[p] = i
			byDay[day] = cmp.Or(byDay[day], new(Builder))
			byDay[day].take(trips)
		}
	}
	return byDay, nil
}

// chooseSheets returns the sheet that the scenario names, or else the only one that has a table of trips, or else
// those whose names say a day or a band.
func (f *source) chooseSheets() ([]string, error) {
	at, names := usererr.Place{File: f.settings.OD}, f.book.Sheets()
	if f.settings.Sheet != "" {
		i := slices.IndexFunc(names, func(name string) bool { return caption.Fold(name) == caption.Fold(f.settings.Sheet) })
		switch {
		case i >= 0:
			return names[i : i+1], nil
		case slices.Equal(names, []string{""}):
			return nil, at.Errorf("is not a workbook, so it has no sheet %q; remove demand.sheet", f.settings.Sheet)
		}
		return nil, at.Errorf("has no sheet %q; set demand.sheet to one of %s", f.settings.Sheet, caption.QuoteList(names))
	}
	if len(names) == 1 {
		return names, nil
	}
	sheet, matching, err := f.book.FindSheets(func(top []tabular.Row) bool {
		_, found := f.findLayout(top)
		return found
	})
	switch {
	case err != nil:
		return nil, err
	case len(matching) == 0:
		return nil, noLayoutError(at, "")
	case len(matching) == 1:
		f.notices.Add(sheet.Place(0, 0), "is the only sheet in which trips were found, so the others are not read")
		return matching, nil
	}
	var named, totals []string
	for _, name := range matching {
		_, namesDay := days.InCaption(name)
		switch {
		case namesMultiDayTotal(name, matching):
			totals = append(totals, name)
		case namesDay || f.band(name) != scenario.Window{}:
			named = append(named, name)
		default:
			return nil, f.severalSheetsError(matching)
		}
	}
	if len(named) == 0 {
		return nil, f.severalSheetsError(matching)
	}
	if len(totals) > 0 {
		f.notices.Add(at, fmt.Sprintf("the trips are those on the sheets %s, and %s is not read; demand.sheet chooses one",
			caption.QuoteList(named), caption.QuoteList(totals)))
	}
	return named, nil
}

func (f *source) severalSheetsError(names []string) error {
	return usererr.Place{File: f.settings.OD}.Errorf("has trips on %d sheets; set demand.sheet to one of %s, "+
		"or give their times in demand.bands if they are parts of one day", len(names), caption.QuoteList(names))
}
