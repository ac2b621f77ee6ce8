package stopmatch

import (
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// This file reads the optional table (demand.codes) that maps an operator's own station codes to stops of the feed.

// ExcludeMark is written in the table of codes instead of a stop, to leave out all trips to and from that code.
const ExcludeMark = "-"

// A draft of the table of codes has GuessMark in the column MatchCaption, on each row that the user has yet to confirm.
const (
	MatchCaption = "match"
	GuessMark    = "guess"
)

var (
	codeWords    = caption.Vocabulary{"code", "codes", "abbreviation", "abbr", "abbrev", "alias", "label"}
	zoneWords    = caption.Vocabulary{"zone", "taz"}
	stopCaptions = caption.Vocabulary{
		"stop id", "gtfs stop id", "gtfs id", "gtfs", "station id", "id",
		"stop name", "station name", "name", "stop", "station",
	}
)

// codeColumns locates the table of codes: its first data row, as an index into Sheet.Top, and its columns.
// share is negative if there are no shares.
type codeColumns struct{ firstRow, code, stop, share int }

// findCodeHeader finds a header that has a caption for codes and a caption for stops.
func findCodeHeader(top []tabular.Row) (codeColumns, bool) {
	for i, row := range top {
		code := slices.IndexFunc(row.Cells, func(text string) bool { return caption.Phrase(text) == "code" })
		if code < 0 {
			code = slices.IndexFunc(row.Cells, func(text string) bool { return codeWords.HasAny(caption.Words(text)) })
		}
		if code < 0 {
			code = slices.IndexFunc(row.Cells, func(text string) bool { return zoneWords.HasAny(caption.Words(text)) })
		}
		if code < 0 || caption.NamesBothEnds(row.Cells) {
			continue
		}
		for _, wanted := range stopCaptions {
			stop := slices.IndexFunc(row.Cells, func(text string) bool { return caption.Phrase(text) == wanted })
			if stop >= 0 {
				share := slices.IndexFunc(row.Cells, func(text string) bool { return shareWords.HasAny(caption.Words(text)) })
				return codeColumns{firstRow: i + 1, code: code, stop: stop, share: share}, true
			}
		}
	}
	return codeColumns{}, false
}

// findCodeColumns finds the table of codes by its header. A table without a header is accepted if it has two columns
// and the second holds stops.
func (s *Matcher) findCodeColumns(top []tabular.Row) (codeColumns, bool) {
	if c, found := findCodeHeader(top); found {
		return c, true
	}
	isPair := func(row tabular.Row) bool { return row.Cell(2) == "" && s.InFeed(row.Cell(1)) }
	return codeColumns{firstRow: 0, code: 0, stop: 1, share: -1}, slices.ContainsFunc(top, isPair)
}

// readCodes reads the table of codes from a CSV or xlsx file.
func (s *Matcher) readCodes(path string, decoding tabular.Decoding, notices *usererr.Notices) error {
	const maxCodes = 1_000_000
	book, err := decoding.OpenBook(path)
	if err != nil {
		return err
	}
	defer book.Close()
	sheet, matching, err := book.FindSheets(func(top []tabular.Row) bool {
		_, found := s.findCodeColumns(top)
		return found
	})
	switch at := (usererr.Place{File: path}); {
	case err != nil:
		return err
	case len(matching) == 0:
		return at.Errorf("has no table of station codes; write the header code,stop_id and a row for each station")
	case len(matching) > 1:
		return at.Errorf("has station codes on the sheets %s; save the one that you mean as a file of its own",
			caption.QuoteList(matching))
	}
	c, _ := s.findCodeColumns(sheet.Top)
	match := -1
	if c.firstRow > 0 {
		match = slices.IndexFunc(sheet.Top[c.firstRow-1].Cells, func(text string) bool { return caption.Phrase(text) == MatchCaption })
	}
	err = sheet.Each(c.firstRow, notices, func(row tabular.Row) error {
		code := row.Cell(c.code)
		stop := Label{Text: row.Cell(c.stop), At: sheet.Place(row.Line, c.stop), Role: "stop"}
		part := Part{Label: stop, Weight: parseShare(row.Cell(c.share))}
		earlier := s.codes.findExact(code)
		if code != "" && stop.Text != "" && caption.Phrase(row.Cell(match)) == GuessMark {
			notices.Warn(stop.At, "a station code is matched by an unconfirmed guess; check its stop_id, and then delete "+
				"the word guess")
		}
		switch {
		case code == "" || stop.Text == "":
			// An incomplete row is ignored.
		case code == tabular.Uncalculated:
			return tabular.UncalculatedError(sheet.Place(row.Line, c.code))
		case stop.Text == tabular.Uncalculated:
			return tabular.UncalculatedError(stop.At)
		case earlier == nil && len(s.codeTargets) == maxCodes:
			return stop.At.Errorf("more than %d codes; keep those that the demand uses", maxCodes)
		case earlier == nil:
			s.codes.add(code, int32(len(s.codeTargets)))
			s.codeTargets = append(s.codeTargets, target{Label: stop, parts: []Part{part}})
		default:
			return s.codeTargets[earlier[0]].add(code, part, c.share >= 0)
		}
		return nil
	})
	for i := 0; i < len(s.codeTargets) && err == nil; i++ {
		err = s.codeTargets[i].checkShares(notices)
	}
	return err
}
