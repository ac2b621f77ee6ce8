package od

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/scenario"
)

// This file finds the columns of a list that hold numbers of trips. There is one, or one for each day or time of day.

// countColumn is a column of trips, with what its caption says about them.
type countColumn struct {
	index    int
	day      days.Label
	timeText string
	time     scenario.Window
	series   series // the column's counts, to check against the totals that the list states
}

var (
	// fillerWords may stand beside a day or a time in the caption of a column of trips.
	fillerWords = slices.Concat(caption.CountWords, averageWords, strings.Fields("total daily od hour hr h period"))
	// bandWords make up the usual names of parts of the day.
	bandWords = caption.Vocabulary(strings.Fields("am pm ip op md ev nt ea peak off inter interpeak offpeak early " +
		"late morning midday afternoon evening night overnight owl pre post base shoulder"))
	// yearCaption could be a time such as 20:30, but is more often a model's year.
	yearCaption = regexp.MustCompile(`^(19|20)\d\d$`)
)

// findCounts returns the columns, among those given, that hold the numbers of trips.
func (l *listReader) findCounts(among []int) ([]countColumn, error) {
	candidates := l.countCandidates(among)
	isNamed := l.settings.Column != "" || l.chosen.Has(roleTrips)
	if !isNamed {
		wide := l.wideColumns(among)
		if len(wide) > 0 && (len(candidates) != 1 || l.prefersWide(wide, candidates[0])) {
			return wide, l.readCaptionTimes(wide)
		}
	}
	if len(candidates) != 1 {
		return nil, l.noCountError(among, candidates)
	}
	name, at := l.header.Cell(candidates[0]), l.sheet.Place(l.header.Line, candidates[0])
	switch {
	case l.holdsCards(name):
		return nil, tapLogError(at)
	case isIDCaption(name) && len(caption.Words(name)) > 1 || idWords.Has(caption.Phrase(name)):
		return nil, at.Errorf("%q holds ids, not numbers of trips; name another column", name)
	}
	day, _ := days.InCaption(name)
	return []countColumn{{index: candidates[0], day: day, time: l.band(name)}}, l.checkOneDay(name, l.header.Cells, at)
}

// holdsCards reports whether a caption heads card numbers. In a list without times, a plain "card" may instead head
// the trips that were paid by card.
func (l *listReader) holdsCards(name string) bool {
	return isCardCaption(name) && (len(caption.Words(name)) > 1 || slices.ContainsFunc(l.header.Cells, isTimeCaption))
}

// prefersWide reports whether to read the columns of days or times, although one column looks like that of trips.
func (l *listReader) prefersWide(wide []countColumn, candidate int) bool {
	if l.keepsOldMeaning || len(wide) < 2 {
		return false
	}
	isMultiDay := namesMultiDayTotal(l.header.Cell(candidate), l.header.Cells)
	return isMultiDay || slices.ContainsFunc(wide, func(c countColumn) bool {
		return c.index == candidate || c.timeText != "" && l.times.IsTime(c.timeText)
	})
}

// countCandidates returns the columns that could hold the number of trips: the one that the scenario names, or else
// those called "trips", or else those whose caption suggests a count.
func (l *listReader) countCandidates(among []int) []int {
	if l.chosen.Has(roleTrips) {
		return []int{l.byRole[roleTrips]}
	}
	filter := func(test func(text string) bool) []int {
		return slices.DeleteFunc(slices.Clone(among), func(i int) bool { return !test(l.header.Cells[i]) })
	}
	named := filter(func(text string) bool {
		return caption.Phrase(text) == caption.Phrase(cmp.Or(l.settings.Column, roleTrips))
	})
	if len(named) > 0 || l.settings.Column != "" {
		return named
	}
	counts := filter(func(text string) bool {
		isCount := caption.CountWords.HasAny(caption.Words(text)) || caption.Phrase(text) == "value" || caption.IsTotal(text)
		return isCount && !isIDCaption(text)
	})
	if len(counts) == 1 && l.mayBeSum(counts[0], among) {
		return nil
	}
	return counts
}

// mayBeSum reports whether a column is a total that may add up the others, such as a whole month's trips. One that
// says what it counts, as "Total trips" does, is in doubt only beside other numbers.
func (l *listReader) mayBeSum(column int, among []int) bool {
	name := l.header.Cells[column]
	isVague := !caption.CountWords.HasAny(caption.Words(name))
	return caption.IsTotal(name) && slices.ContainsFunc(among, func(i int) bool {
		isLabel := slices.Contains(l.dayColumns, i) || caption.IsStation(l.header.Cells[i])
		return i != column && (isVague || !isLabel && cells.IsNumber(l.sample(i)))
	})
}

// wideColumns returns the columns of numbers whose captions are days or times. It returns nil if two say the same.
func (l *listReader) wideColumns(among []int) []countColumn {
	var wide []countColumn
	onlyYears := true
	for _, i := range among {
		c, ok := l.splitCaption(l.header.Cells[i])
		// "Weekday" may head the names of days. One bad cell must not hide a column, so any number will do.
		isNumber := func(row tabular.Row) bool { return cells.IsNumber(row.Cell(i)) }
		holdsWords := l.sample(i) != "" && l.sample(i) != "-" && !slices.ContainsFunc(l.firstRows, isNumber)
		if !ok || c.timeText == "" && holdsWords || c.timeText != "" && l.time != gtfs.None {
			continue
		}
		if slices.ContainsFunc(wide, func(o countColumn) bool { return o.day == c.day && o.timeText == c.timeText }) {
			return nil
		}
		c.index = i
		wide = append(wide, c)
		onlyYears = onlyYears && yearCaption.MatchString(c.timeText)
	}
	isRival := func(i int) bool {
		return i != wide[0].index && cells.IsNumber(l.sample(i)) && !caption.IsTotal(l.header.Cells[i])
	}
	// One such column beside other numbers may only be a flag, or the number of a day.
	if onlyYears || len(wide) == 1 && slices.ContainsFunc(among, isRival) {
		return nil
	}
	// A day's column beside those of its times is their sum.
	return slices.DeleteFunc(slices.Clone(wide), func(c countColumn) bool {
		isPart := func(o countColumn) bool { return o.day == c.day && o.timeText != "" }
		return c.timeText == "" && slices.ContainsFunc(wide, isPart)
	})
}

// splitCaption reads a caption such as "07:00", "avg_saturday" or "Weekday AM trips".
func (l *listReader) splitCaption(text string) (c countColumn, ok bool) {
	c.day, _ = days.InCaption(text)
	if l.times.IsTime(text) {
		c.timeText = text
		return c, true
	}
	isUnexplained := func(word string) bool { return !fillerWords.Has(word) && days.ParseLabel(word).Text != "" }
	fields := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("_()", r) })
	fields = slices.DeleteFunc(fields, func(field string) bool {
		return field != "-" && !slices.ContainsFunc(caption.Words(field), isUnexplained) ||
			c.day.Date != 0 && field == c.day.String()
	})
	c.timeText = strings.Join(fields, " ")
	if c.timeText == "" {
		return c, c.day != days.Label{}
	}
	isOtherWord := func(word string) bool { return !bandWords.Has(word) }
	words := caption.Words(c.timeText)
	return c, l.times.IsTime(c.timeText) || len(words) > 0 && !slices.ContainsFunc(words, isOtherWord)
}

// readCaptionTimes parses the times in the captions. Its error shows every name that demand.bands lacks.
func (l *listReader) readCaptionTimes(wide []countColumn) error {
	var missing []string
	for i, c := range wide {
		if c.timeText != "" && !l.times.IsTime(c.timeText) {
			missing = append(missing, c.timeText)
			continue
		}
		var err error
		wide[i].time, err = l.times.Read(c.timeText, l.sheet.Place(l.header.Line, c.index))
		if err != nil {
			return err
		}
	}
	if missing == nil {
		return nil
	}
	examples := map[string]string{"am": "07:00-10:00", "ip": "10:00-16:00", "pm": "16:00-19:00"}
	var entries []string
	for _, name := range missing {
		entry := name + ": " + cmp.Or(examples[caption.Fold(name)], "HH:MM-HH:MM")
		if !slices.Contains(entries, entry) {
			entries = append(entries, entry)
		}
	}
	return l.sheet.Place(l.header.Line, 0).Errorf("has columns for parts of the day, but not their times; "+
		"give your own times, as in demand.bands: {%s}", strings.Join(entries, ", "))
}

func (l *listReader) noCountError(among, candidates []int) error {
	at := l.sheet.Place(l.header.Line, 0)
	choices := slices.DeleteFunc(l.captions(among), isIDCaption)
	switch {
	case len(candidates) > 1 && caption.Fold(l.header.Cells[candidates[0]]) == caption.Fold(l.header.Cells[candidates[1]]):
		return l.duplicateColumnError(candidates[1])
	case slices.ContainsFunc(l.header.Cells, l.holdsCards):
		return tapLogError(at)
	case len(l.header.Cells) == 0:
		return l.scenario.Errorf("demand.columns", "names no column of trips; add its position, as in trips: 3")
	case len(choices) == 0:
		return at.Errorf("the header has no column of trips; add one named trips")
	case l.settings.Column != "":
		return at.Errorf("the header has no column %q; set demand.column to one of %s",
			l.settings.Column, caption.QuoteList(choices))
	}
	return at.Errorf("it is not clear which column has the trips; set demand.column to one of %s",
		caption.QuoteList(choices))
}
