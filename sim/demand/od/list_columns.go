package od

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/network/gtfs"
)

// columns says what the columns of a list hold.
type columns struct {
	header             tabular.Row
	ends               [2]int
	count              int
	hour               int   // or gtfs.None
	dayColumns, unused []int // those with a day are among the unused
}

func isListHeader(row tabular.Row) bool {
	return len(endColumns(row, origin)) > 0 && len(endColumns(row, destination)) > 0
}

func endColumns(header tabular.Row, e end) (found []int) {
	for i, caption := range header.Cells {
		if slices.Equal(endsIn(caption), []end{e}) {
			found = append(found, i)
		}
	}
	return found
}

// doubt ranks the captions of one end: "origin" before "from", and then an id before a code before a name.
func doubt(caption string, e end) int {
	w := words(caption)
	kind := slices.IndexFunc([]string{"id", "code", "", "name"}, func(kind string) bool {
		return slices.Contains(w, kind) || kind == "" && !slices.Contains(w, "name")
	})
	return 4*slices.IndexFunc(endWords[e], func(word string) bool { return slices.Contains(w, word) }) + kind
}

func captions(header tabular.Row, columns []int) (names []string) {
	for _, i := range columns {
		names = append(names, header.Cells[i])
	}
	return names
}

func (r *reader) findColumns(header tabular.Row) (c columns, err error) {
	c = columns{header: header, hour: gtfs.None}
	twice := func(column int) error {
		return r.sheet.Place(header.Line, column).Errorf("the header has two columns like %q; remove or rename one", header.Cells[column])
	}
	for _, e := range []end{origin, destination} {
		found := endColumns(header, e)
		byDoubt := func(a, b int) int { return doubt(header.Cells[a], e) - doubt(header.Cells[b], e) }
		if slices.SortStableFunc(found, byDoubt); len(found) > 1 && byDoubt(found[0], found[1]) == 0 {
			return c, twice(found[1])
		}
		c.ends[e] = found[0]
	}
	for i, caption := range header.Cells {
		switch isHour := namesHour(caption); {
		case isHour && c.hour != gtfs.None:
			return c, twice(i)
		case isHour:
			c.hour = i
		case caption != "" && i != c.ends[origin] && i != c.ends[destination]:
			c.unused = append(c.unused, i)
		}
	}
	counts := r.countColumns(header, c.unused)
	switch at := r.sheet.Place(header.Line, 0); {
	case len(counts) > 1 && fold(header.Cells[counts[0]]) == fold(header.Cells[counts[1]]):
		return c, twice(counts[1])
	case len(c.unused) == 0:
		return c, at.Errorf("the header has no column of trips; add one named trips")
	case len(counts) != 1 && r.file.Column != "":
		return c, at.Errorf("the header has no column %q; set demand.column to one of %s", r.file.Column, quoted(captions(header, c.unused)))
	case len(counts) != 1:
		return c, at.Errorf("it is not clear which column has the trips; set demand.column to one of %s", quoted(captions(header, c.unused)))
	}
	c.count = counts[0]
	c.unused = slices.DeleteFunc(c.unused, func(i int) bool { return i == c.count })
	for _, i := range c.unused {
		if namesDay(header.Cells[i]) {
			c.dayColumns = append(c.dayColumns, i)
		}
	}
	return c, nil
}

// noteUnused names the columns that are passed over, since one of them may have the trips or their hour.
func (r *reader) noteUnused(c columns) {
	passed := slices.DeleteFunc(slices.Clone(c.unused), func(i int) bool {
		caption := c.header.Cells[i]
		couldBeHour := c.hour == gtfs.None && timeWords.hasAny(words(caption))
		return slices.Contains(c.dayColumns, i) || isAboutStations(caption) || r.file.Column != "" && !couldBeHour
	})
	if len(passed) > 0 {
		r.notices.Add(r.sheet.Place(c.header.Line, c.count), fmt.Sprintf("the trips are those under %q, and nothing under %s is read; "+
			"demand.column chooses another, and a column of hours must be called hour", c.header.Cells[c.count], quoted(captions(c.header, passed))))
	}
}

// countColumns returns those that could have the trips, by the first test that any passes.
func (r *reader) countColumns(header tabular.Row, among []int) []int {
	passing := func(test func(caption string) bool) []int {
		return slices.DeleteFunc(slices.Clone(among), func(i int) bool { return !test(header.Cells[i]) })
	}
	named := func(name string) []int {
		return passing(func(caption string) bool { return phrase(caption) == phrase(name) })
	}
	if r.file.Column != "" {
		return named(r.file.Column)
	}
	if trips := named("trips"); len(trips) > 0 {
		return trips
	}
	counts := passing(func(caption string) bool {
		return countWords.hasAny(words(caption)) || phrase(caption) == "value" || saysTotal(caption)
	})
	if len(counts) == 1 && len(among) > 1 && saysTotal(header.Cells[counts[0]]) {
		return nil // beside other columns it may be their sum, such as a month's
	}
	return counts
}
