package od

import (
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// This file reads the table that says which stop each of an operator's own station codes is.

// leaveOut stands in that table in place of a stop.
const leaveOut = "-"

var (
	codeWords    = vocabulary{"code", "codes", "abbreviation", "abbr", "abbrev", "alias", "label"}
	stopCaptions = vocabulary{"stop id", "gtfs stop id", "gtfs id", "gtfs", "station id", "id", "stop name", "station name", "name", "stop", "station"}
)

// codeColumns says where the table starts, as an index into the sheet's Top, and what its columns are.
type codeColumns struct{ firstRow, code, stop int }

func captionedCodes(top []tabular.Row) (codeColumns, bool) {
	for i, row := range top {
		code := slices.IndexFunc(row.Cells, func(caption string) bool { return phrase(caption) == "code" })
		if code < 0 {
			code = slices.IndexFunc(row.Cells, func(caption string) bool { return codeWords.hasAny(words(caption)) })
		}
		if code < 0 || isListHeader(row) {
			continue
		}
		for _, wanted := range stopCaptions {
			if stop := slices.IndexFunc(row.Cells, func(caption string) bool { return phrase(caption) == wanted }); stop >= 0 {
				return codeColumns{i + 1, code, stop}, true
			}
		}
	}
	return codeColumns{}, false
}

// findCodes does without captions in a table of two columns whose second has the stops.
func (s *stations) findCodes(top []tabular.Row) (codeColumns, bool) {
	if c, found := captionedCodes(top); found {
		return c, true
	}
	isPair := func(row tabular.Row) bool { return row.Cell(2) == "" && s.inFeed(row.Cell(1)) }
	return codeColumns{0, 0, 1}, slices.ContainsFunc(top, isPair)
}

func (s *stations) readCodes(path string, notices *usererr.Notices) error {
	const maxCodes = 1_000_000
	book, err := tabular.OpenBook(path)
	if err != nil {
		return err
	}
	defer book.Close()
	sheet, fitting, err := findSheets(book, func(top []tabular.Row) bool {
		_, found := s.findCodes(top)
		return found
	})
	switch at := (usererr.Place{File: path}); {
	case err != nil:
		return err
	case len(fitting) == 0:
		return at.Errorf("has no table of station codes; write the header code,stop_id and a row for each station")
	case len(fitting) > 1:
		return at.Errorf("has station codes on the sheets %s; save the one that you mean as a file of its own", quoted(fitting))
	}
	c, _ := s.findCodes(sheet.Top)
	return sheet.Each(c.firstRow, notices, func(row tabular.Row) error {
		code, target := row.Cell(c.code), mention{row.Cell(c.stop), sheet.Place(row.Line, c.stop), "stop"}
		earlier := s.codes[0][code]
		switch {
		case code == "" || target.text == "":
		case code == tabular.NoResult:
			return tabular.NoResultError(sheet.Place(row.Line, c.code))
		case target.text == tabular.NoResult:
			return tabular.NoResultError(target.at)
		case len(s.targets) == maxCodes:
			return target.at.Errorf("more than %d codes; keep those that the demand uses", maxCodes)
		case earlier == nil:
			s.codes.add(code, int32(len(s.targets)))
			s.targets = append(s.targets, target)
		case fold(s.targets[earlier[0]].text) != fold(target.text):
			return target.at.Errorf("code %q is %q here and %q above; keep one", code, target.text, s.targets[earlier[0]].text)
		}
		return nil
	})
}

// translate replaces a code by its stop. The table comes before the feed's own ids, and need not be complete.
func (s *stations) translate(label mention) (mention, error) {
	found := s.codes.find(label.text)
	if label.text == leaveOut && found == nil {
		label.text = ""
	}
	for _, i := range found {
		if first, other := s.targets[found[0]], s.targets[i]; first.text != other.text {
			return label, label.at.Errorf("%s %q could be the code at %s or at %s; write it exactly as there", label.as, label.text, first.at, other.at)
		}
	}
	if found == nil {
		return label, nil
	}
	return s.targets[found[0]], nil
}
