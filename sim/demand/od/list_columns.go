package od

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// This file finds the columns of a list, which is a table with one row for each pair of stations.

// listColumns says which column of a list holds what.
type listColumns struct {
	header     tabular.Row
	ends       [2]int // the origin and the destination, indexed by caption.End
	count      int    // the number of trips
	hour       int    // gtfs.None if the list has no hours
	unused     []int  // all other columns that have a caption
	dayColumns []int  // the unused columns that hold a day or a date
}

// captionRank ranks the captions for one end of a trip; the lowest rank is preferred. The order of caption.EndWords counts
// first, so "origin" wins over "from". After that an id wins over a code, a code over a plain caption, and a plain
// caption over a name.
func captionRank(text string, e caption.End) int {
	const (
		idCaption = iota
		codeCaption
		plainCaption
		nameCaption
		captionKinds
	)
	w := caption.Words(text)
	kind := plainCaption
	switch {
	case slices.Contains(w, "id"):
		kind = idCaption
	case slices.Contains(w, "code"):
		kind = codeCaption
	case slices.Contains(w, "name"):
		kind = nameCaption
	}
	wordRank := slices.IndexFunc(caption.EndWords[e], func(word string) bool { return slices.Contains(w, word) })
	return wordRank*captionKinds + kind
}

// captions returns the header's text in the given columns.
func captions(header tabular.Row, columns []int) (names []string) {
	for _, i := range columns {
		names = append(names, header.Cells[i])
	}
	return names
}

// findColumns identifies the columns of a list from its header.
func (r *reader) findColumns(header tabular.Row) (listColumns, error) {
	c := listColumns{header: header, hour: gtfs.None}
	for _, e := range []caption.End{origin, destination} {
		column, err := r.findEndColumn(header, e)
		if err != nil {
			return c, err
		}
		c.ends[e] = column
	}
	var others []int
	for i, text := range header.Cells {
		switch isHour := caption.IsHour(text); {
		case isHour && c.hour != gtfs.None:
			return c, r.duplicateColumnError(header, i)
		case isHour:
			c.hour = i
		case text != "" && i != c.ends[origin] && i != c.ends[destination]:
			others = append(others, i)
		}
	}
	count, err := r.findCountColumn(header, others)
	if err != nil {
		return c, err
	}
	c.count = count
	c.unused = slices.DeleteFunc(others, func(i int) bool { return i == count })
	for _, i := range c.unused {
		if caption.IsDay(header.Cells[i]) {
			c.dayColumns = append(c.dayColumns, i)
		}
	}
	return c, nil
}

// findEndColumn returns the best column for the origin or the destination. The header must have at least one.
func (r *reader) findEndColumn(header tabular.Row, e caption.End) (int, error) {
	found := caption.EndColumns(header.Cells, e)
	byRank := func(a, b int) int { return captionRank(header.Cells[a], e) - captionRank(header.Cells[b], e) }
	slices.SortStableFunc(found, byRank)
	if len(found) > 1 && byRank(found[0], found[1]) == 0 {
		return 0, r.duplicateColumnError(header, found[1])
	}
	return found[0], nil
}

// findCountColumn returns the one column, among those given, that holds the number of trips.
func (r *reader) findCountColumn(header tabular.Row, among []int) (int, error) {
	candidates := r.countCandidates(header, among)
	if len(candidates) == 1 {
		return candidates[0], nil
	}
	at, choices := r.sheet.Place(header.Line, 0), caption.QuoteList(captions(header, among))
	switch {
	case len(candidates) > 1 && caption.Fold(header.Cells[candidates[0]]) == caption.Fold(header.Cells[candidates[1]]):
		return 0, r.duplicateColumnError(header, candidates[1])
	case len(among) == 0:
		return 0, at.Errorf("the header has no column of trips; add one named trips")
	case r.file.Column != "":
		return 0, at.Errorf("the header has no column %q; set demand.column to one of %s", r.file.Column, choices)
	}
	return 0, at.Errorf("it is not clear which column has the trips; set demand.column to one of %s", choices)
}

func (r *reader) duplicateColumnError(header tabular.Row, column int) error {
	at := r.sheet.Place(header.Line, column)
	return at.Errorf("the header has two columns like %q; remove or rename one", header.Cells[column])
}

// noteUnused adds a notice that names the ignored columns which might hold the trips or their hour.
func (r *reader) noteUnused(c listColumns) {
	ignored := slices.DeleteFunc(slices.Clone(c.unused), func(i int) bool {
		text := c.header.Cells[i]
		couldBeHour := c.hour == gtfs.None && caption.TimeWords.HasAny(caption.Words(text))
		return slices.Contains(c.dayColumns, i) || caption.IsStation(text) || r.file.Column != "" && !couldBeHour
	})
	if len(ignored) > 0 {
		r.notices.Add(r.sheet.Place(c.header.Line, c.count),
			fmt.Sprintf("the trips are those under %q, and nothing under %s is read; "+
				"demand.column chooses another, and a column of hours must be called hour", c.header.Cells[c.count],
				caption.QuoteList(captions(c.header, ignored))))
	}
}

// countCandidates returns the columns that could hold the number of trips: those that demand.column names if it is
// set, or else those called "trips", or else those whose caption suggests a count.
func (r *reader) countCandidates(header tabular.Row, among []int) []int {
	filter := func(test func(text string) bool) []int {
		return slices.DeleteFunc(slices.Clone(among), func(i int) bool { return !test(header.Cells[i]) })
	}
	named := func(name string) []int {
		return filter(func(text string) bool { return caption.Phrase(text) == caption.Phrase(name) })
	}
	if r.file.Column != "" {
		return named(r.file.Column)
	}
	if trips := named("trips"); len(trips) > 0 {
		return trips
	}
	counts := filter(func(text string) bool {
		return caption.CountWords.HasAny(caption.Words(text)) || caption.Phrase(text) == "value" || caption.IsTotal(text)
	})
	if len(counts) == 1 && len(among) > 1 && caption.IsTotal(header.Cells[counts[0]]) {
		return nil // a total beside other columns may be their sum, such as a whole month's trips
	}
	return counts
}
