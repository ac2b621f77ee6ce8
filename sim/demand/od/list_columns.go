package od

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/scenario"
)

// This file finds the columns of a list, which is a table with one row for each pair of stations.

// The roles that demand.columns can give to a column.
const (
	roleOrigin      = "origin"
	roleDestination = "destination"
	roleTrips       = "trips"
	roleHour        = "hour"
	roleExitHour    = "exit_hour"
	roleDate        = "date"
	roleGroup       = "group"
)

var roles = []string{roleOrigin, roleDestination, roleTrips, roleHour, roleExitHour, roleDate, roleGroup}

// listColumns says which column of a list holds what. A column that the list lacks is gtfs.None.
type listColumns struct {
	header      tabular.Row    // without cells if the file has no header
	byRole      map[string]int // the columns that demand.columns names
	ends        [2]int         // the origin and the destination, indexed by caption.End
	counts      []countColumn
	time, group int
	dayColumns  []int // the columns of dates, days or longer periods, the most exact first
	unused      []int // all other columns that have a caption
}

var (
	timeWords = caption.Vocabulary(strings.Fields("hour hr time period band timeband interval slot timeslot " +
		"timestamp datetime tod"))
	exitWords = caption.Vocabulary(strings.Fields("exit arrival arrive arr alighting alight destination out off"))
	// timeFillerWords may accompany those. "travel" and "end" may not, since they speak of durations and ends of bands.
	timeFillerWords = caption.Vocabulary(strings.Fields("of the day start starting beginning from departure depart " +
		"dep entry origin boarding board tap in on quarter half 15 30 min minute local"))
	groupCaptions = caption.Vocabulary{"group", "rider group", "passenger group"}
	// timestamp matches a date and a time of day.
	timestamp = regexp.MustCompile(`^(\d{4}[-/]\d\d?[-/]\d\d?)[ T](.+)$`)
)

func isTimeCaption(text string) bool {
	words := caption.Words(text)
	isOther := func(word string) bool {
		return !timeWords.Has(word) && !exitWords.Has(word) && !timeFillerWords.Has(word)
	}
	return timeWords.HasAny(words) && !slices.ContainsFunc(words, isOther)
}

func isExitCaption(text string) bool { return exitWords.HasAny(caption.Words(text)) }

// captionRank ranks the captions for one end of a trip; the lowest rank is preferred. The order of caption.EndWords counts
// first, so "origin" wins over "from". After that an id wins over a code, a code over a plain caption, and a plain
// caption over a name. An agency's own scheme of codes, which the feed may not use, comes last.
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
	if caption.SchemeWords.HasAny(w) {
		wordRank += len(caption.EndWords[e])
	}
	return wordRank*captionKinds + kind
}

// captions returns the header's text in the given columns.
func (l *listReader) captions(columns []int) (names []string) {
	for _, i := range columns {
		names = append(names, l.header.Cell(i))
	}
	return names
}

// sample returns the first cell of a column that is not blank, among the first rows.
func (l *listReader) sample(column int) string {
	for _, row := range l.firstRows {
		if row.Cell(column) != "" {
			return row.Cell(column)
		}
	}
	return ""
}

// chosenColumn returns the column that demand.columns gives a role, or gtfs.None.
func (l *listReader) chosenColumn(role string) int {
	if !l.chosen.Has(role) {
		return gtfs.None
	}
	return l.byRole[role]
}

// findColumns identifies the columns of a list from demand.columns and from its header.
func (l *listReader) findColumns() error {
	if err := cmp.Or(l.findEnd(origin), l.findEnd(destination)); err != nil {
		return err
	}
	from := l.sample(l.ends[origin])
	isTrips := func(text string) bool { return caption.Phrase(text) == roleTrips }
	if cells.IsNumber(from) && tapWords.Has(caption.Phrase(l.header.Cell(l.ends[origin]))) &&
		!slices.ContainsFunc(l.header.Cells, isTrips) && slices.ContainsFunc(l.header.Cells, isPlainStationCaption) {
		return countsError(l.sheet.Place(0, 0))
	}
	l.group = l.chosenColumn(roleGroup)
	l.time = l.chosenColumn(roleHour)
	if l.time == gtfs.None && l.chosen.Has(roleExitHour) {
		l.time, l.atExit = l.byRole[roleExitHour], true
	}
	isTimeChosen := l.time != gtfs.None
	taken := slices.AppendSeq([]int{l.ends[origin], l.ends[destination]}, maps.Values(l.byRole))
	for i, text := range l.header.Cells {
		switch {
		case text == "" || slices.Contains(taken, i):
		case !caption.IsHour(text) || isTimeChosen:
			l.unused = append(l.unused, i)
		case l.time != gtfs.None:
			return l.duplicateColumnError(i)
		default:
			l.time = i
		}
	}
	l.findDays()
	l.findTimeAndGroup()
	var err error
	l.counts, err = l.findCounts(l.unused)
	for _, c := range l.counts {
		l.use(c.index)
	}
	l.dayColumns = slices.DeleteFunc(l.dayColumns, l.isCount)
	return err
}

func (l *listReader) use(column int) {
	l.unused = slices.DeleteFunc(l.unused, func(i int) bool { return i == column })
}

func (l *listReader) isCount(column int) bool {
	return slices.ContainsFunc(l.counts, func(c countColumn) bool { return c.index == column })
}

// findEnd finds the best column for the origin or the destination. The header must have at least one.
func (l *listReader) findEnd(e caption.End) error {
	l.ends[e] = l.chosenColumn(e.String())
	if l.ends[e] != gtfs.None {
		return nil
	}
	found := caption.EndColumns(l.header.Cells, e)
	byRank := func(a, b int) int { return captionRank(l.header.Cells[a], e) - captionRank(l.header.Cells[b], e) }
	slices.SortStableFunc(found, byRank)
	if len(found) > 1 && byRank(found[0], found[1]) == 0 {
		return l.duplicateColumnError(found[1])
	}
	l.ends[e] = found[0]
	return nil
}

// findDays finds the columns whose captions speak of days, and puts first the one that tells days apart best.
func (l *listReader) findDays() {
	for _, i := range l.unused {
		if caption.IsDay(l.header.Cells[i]) {
			l.dayColumns = append(l.dayColumns, i)
		}
	}
	rank := func(column int) int {
		day, name := days.ParseLabel(l.sample(column)), caption.Phrase(l.header.Cell(column))
		return slices.Index([]bool{
			day.Date != 0, day.Text == "" && !strings.Contains(name, "type"), day.Text == "",
			!caption.IsMonthOrYear(name), true,
		}, true)
	}
	slices.SortStableFunc(l.dayColumns, func(a, b int) int { return rank(a) - rank(b) })
	if l.chosen.Has(roleDate) {
		l.dayColumns = slices.Insert(l.dayColumns, 0, l.byRole[roleDate])
	}
}

// findTimeAndGroup finds the columns that version 1 used to ignore: those of times that are not called hour, of
// groups, and of days under other captions.
func (l *listReader) findTimeAndGroup() {
	var times, groups, named []int
	for _, i := range l.unused {
		text := l.header.Cells[i]
		switch {
		case caption.Phrase(text) == caption.Phrase(l.settings.Column):
		case l.group == gtfs.None && groupCaptions.Has(caption.Phrase(text)):
			groups = append(groups, i)
		case l.time == gtfs.None && l.holdsTimes(i):
			times = append(times, i)
		case len(l.dayColumns) == 0 && l.holdsDays(i):
			named = append(named, i)
		}
	}
	found := slices.Concat(times, groups, named)
	if len(found) > 0 && l.keepsOldMeaning && len(l.countCandidates(l.unused)) == 1 {
		l.warnOfIgnored(l.sheet.Place(l.header.Line, found[0]), l.captions(found))
		l.ignored = found
		return
	}
	if len(times) > 0 {
		// Times of entry are preferred, since they need no estimate of how long the trip takes.
		entry := slices.IndexFunc(l.captions(times), func(text string) bool { return !isExitCaption(text) })
		l.time, l.atExit = times[max(entry, 0)], entry < 0
		l.use(l.time)
	}
	if len(groups) > 0 {
		l.group = groups[0]
		l.use(l.group)
	}
	l.dayColumns = append(l.dayColumns, named...)
	if len(l.countCandidates(l.unused)) == 0 {
		l.unused = slices.DeleteFunc(l.unused, func(i int) bool { return slices.Contains(l.dayColumns, i) })
	}
}

var (
	weekdayCaptions  = caption.Vocabulary{"weekday", "week day", "dow", "day of the week"}
	otherDayCaptions = caption.Vocabulary{"days", "day name", "type of day", "service", "service type", "period"}
)

// holdsDays reports whether a column has days under a caption that could also mean something else.
func (l *listReader) holdsDays(column int) bool {
	name, sample := caption.Phrase(l.header.Cells[column]), l.sample(column)
	if sample != "" && !cells.IsNumber(sample) && days.ParseLabel(sample).Text == "" {
		return weekdayCaptions.Has(name) || otherDayCaptions.Has(name)
	}
	// Beside a column of trips, single digits number the days of the week.
	isLong := func(row tabular.Row) bool { return len(row.Cell(column)) > 1 }
	return weekdayCaptions.Has(name) && sample != "" && !slices.ContainsFunc(l.firstRows, isLong) &&
		len(l.countCandidates(l.unused)) == 1
}

// holdsTimes reports whether a column has times of day. A whole number is one only under a caption that says hour,
// since "time" may be a duration and "period" a serial number.
func (l *listReader) holdsTimes(column int) bool {
	text, sample := l.header.Cells[column], l.sample(column)
	if caption.IsDay(text) {
		return slices.ContainsFunc(l.firstRows, func(row tabular.Row) bool {
			parts := timestamp.FindStringSubmatch(row.Cell(column))
			return parts != nil && !strings.HasPrefix(parts[2], "00:00")
		})
	}
	if !isTimeCaption(text) || sample == "" {
		return false
	}
	if (caption.Vocabulary{"hour", "hr"}).HasAny(caption.Words(text)) {
		return true
	}
	return slices.ContainsFunc(l.firstRows, func(row tabular.Row) bool {
		cell := row.Cell(column)
		number, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			return timestamp.MatchString(cell) || days.ParseLabel(cell).Text != ""
		}
		isPartOfDay := l.times.InWorkbook && number > 0 && number < 1
		return isPartOfDay || len(cell) == len("0815") && cell[0] == '0' || l.band(cell) != scenario.Window{}
	})
}

// warnOfIgnored warns that columns are ignored so that a version 1 scenario keeps its meaning.
func (f *source) warnOfIgnored(at usererr.Place, captions []string) {
	f.hasIgnored = true
	f.notices.Warn(at, fmt.Sprintf("nothing under %s is read, because version 1 ignores such columns; "+
		"set version: 2, or name them in demand.columns", caption.QuoteList(captions)))
}

func (l *listReader) duplicateColumnError(column int) error {
	return l.sheet.Place(l.header.Line, column).Errorf(
		"the header has two columns like %q; remove or rename one, or choose in demand.columns", l.header.Cells[column])
}

// noteUnused adds a notice that names the ignored columns which might hold the trips or their time.
func (l *listReader) noteUnused() {
	isNamed := l.settings.Column != "" || l.chosen.Has(roleTrips)
	ignored := slices.DeleteFunc(slices.Clone(l.unused), func(i int) bool {
		text := l.header.Cells[i]
		couldBeTime := l.time == gtfs.None && caption.TimeWords.HasAny(caption.Words(text))
		return slices.Contains(l.dayColumns, i) || slices.Contains(l.ignored, i) || caption.IsStation(text) ||
			isNamed && !couldBeTime
	})
	if len(ignored) == 0 {
		return
	}
	var used []string
	for _, c := range l.counts {
		used = append(used, l.header.Cell(c.index))
	}
	// Beside columns for parts of the day, another column of numbers may be a part whose name was not recognised.
	note := l.notices.Add
	mayBePart := func(i int) bool { return cells.IsNumber(l.sample(i)) && !caption.IsTotal(l.header.Cells[i]) }
	if l.counts[0].timeText != "" && slices.ContainsFunc(ignored, mayBePart) {
		note = l.notices.Warn
	}
	note(l.sheet.Place(l.header.Line, l.counts[0].index),
		fmt.Sprintf("the trips are those under %s, and nothing under %s is read; "+
			"demand.columns can name the columns of trips, hour, exit_hour, date and group, "+
			"and demand.bands the columns for parts of the day",
			caption.QuoteList(used), caption.QuoteList(l.captions(ignored))))
}
