package counts

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads the rows of a sheet into records.

const (
	onePassenger = 1_000_000
	// maxPassengers limits each count, and the sum of each day's.
	maxPassengers = 1_000_000_000
	maxRecords    = 10_000_000
	noSequence    = -1
)

// record is one cell's count.
type record struct {
	millionths int64
	line       int
	time       scenario.Window
	stop       int32 // an index into reader.stops
	service    int32 // numbers each combination of route, direction and trip
	sequence   int32
	direction  Direction
	// ambiguousMark is the separator in a count such as 1.500, until the whole sheet shows what it means.
	ambiguousMark byte
	// isDayTotal is set if the time is a word such as "Total" or "All day".
	isDayTotal bool
}

// placedText is a cell's text and where it is.
type placedText struct {
	text string
	at   usererr.Place
}

// rowReader holds what is needed only while the rows are read.
type rowReader struct {
	*reader
	records        int
	above          map[int]placedText // by column: the last label that was not blank
	stopNumbers    map[string]int32
	serviceNumbers map[[3]string]int32
	dayLabels      map[string]days.Label
	isTotal        map[string]bool
	firstOtherDay  map[int]string
	marks          cells.Marks
	firstAmbiguous map[byte]placedText
	columnTimes    map[int]scenario.Window // the times in the captions of a wide table
	hasTimes       bool
	firstUntimed   int // the line of the first count without a time
}

// readRows fills r.byDay and r.stops.
func (r *reader) readRows() error {
	rows := &rowReader{
		reader:         r,
		above:          map[int]placedText{},
		stopNumbers:    map[string]int32{},
		serviceNumbers: map[[3]string]int32{},
		dayLabels:      map[string]days.Label{},
		isTotal:        map[string]bool{},
		firstOtherDay:  map[int]string{},
		firstAmbiguous: map[byte]placedText{},
		columnTimes:    map[int]scenario.Window{},
	}
	for _, column := range r.layout.counts {
		time, err := r.times.Read(column.time, r.sheet.Place(r.layout.header.Line, column.index))
		if err != nil {
			return err
		}
		rows.columnTimes[column.index] = time
	}
	if err := r.sheet.Each(r.layout.firstRow, r.notices, rows.read); err != nil {
		return err
	}
	if rows.records == 0 {
		return r.sheet.Place(0, 0).Errorf("has no counts below its header; add a row for each station")
	}
	return rows.finish()
}

// label reads the cell of a role. A blank cell that is merged with the cells above it takes their text.
func (r *rowReader) label(row tabular.Row, role string) placedText {
	column := r.layout.column(role)
	if column == absent {
		return placedText{}
	}
	cell := placedText{text: row.Cell(column), at: r.sheet.Place(row.Line, column)}
	if cell.text != "" {
		r.above[column] = cell
	} else if above := r.above[column]; r.sheet.MergeStartLine(row.Line, column) == above.at.Line {
		cell.text = above.text
	}
	return cell
}

// marksTotal is caption.IsTotal, remembered because a sheet repeats a few labels many times.
func (r *rowReader) marksTotal(text string) bool {
	isTotal, known := r.isTotal[text]
	if !known {
		isTotal = caption.IsTotal(text) || slices.Contains([]string{"all day", "daily", "day"}, caption.Phrase(text))
		r.isTotal[text] = isTotal
	}
	return isTotal
}

func (r *rowReader) read(row tabular.Row) error {
	at := r.sheet.Place(row.Line, 0)
	stop := r.label(row, "station")
	date := r.label(row, "date")
	hour := r.label(row, "hour")
	kind := r.label(row, "kind")
	sequence := r.label(row, "sequence")
	service := [3]string{r.label(row, "route").text, r.label(row, "direction").text, r.label(row, "trip").text}
	hasCount := slices.ContainsFunc(r.layout.counts, func(c countColumn) bool {
		return strings.ContainsAny(row.Cell(c.index), "0123456789") || row.Cell(c.index) == tabular.Uncalculated
	})
	direction := directionIn(caption.Words(kind.text))
	switch {
	case slices.Equal(row.Cells, r.layout.header.Cells):
		return nil // the header is repeated, as on a new page
	case !hasCount && !r.stations.IsStation(stop.text):
		r.notices.Add(at, "row skipped: it has neither a station nor a count")
		return nil
	case r.stations.IsTotal(stop.text), r.marksTotal(date.text), slices.ContainsFunc(service[:], r.marksTotal),
		direction == unknown && r.marksTotal(kind.text),
		stop.text == "" && (hour.text == "" || r.marksTotal(hour.text)) && sequence.text == "":
		r.notices.Add(at, "row skipped: it is a total")
		return nil
	case r.sheet.Separator() == ',' && r.layout.header.Cells != nil && row.Cell(len(r.layout.header.Cells)) != "":
		return at.Errorf("the row has more cells than the header; write numbers without commas, or put them in quotes")
	case stop.text == "":
		return stop.at.Errorf("the station is blank; fill it in, or remove the row if it is a total")
	case r.layout.has("kind") && direction == unknown:
		return kind.at.Errorf("%q is neither entries nor exits; write one of those", kind.text)
	}
	for _, cell := range []placedText{stop, date, sequence} {
		if cell.text == tabular.Uncalculated {
			return tabular.UncalculatedError(cell.at)
		}
	}

	base := record{line: row.Line, direction: direction, isDayTotal: r.marksTotal(hour.text)}
	if datePart, timePart := splitTimestamp(hour.text); timePart != "" {
		date.text, hour.text = cmp.Or(date.text, datePart), timePart
	}
	if end := r.label(row, "end"); end.text != "" && hour.text != "" {
		hour.text = r.band(hour.text, end.text)
	}
	var stopErr, sequenceErr, timeErr error
	base.stop, stopErr = r.stopNumber(stop)
	base.sequence, sequenceErr = parseSequence(sequence)
	if !base.isDayTotal {
		base.time, timeErr = r.times.Read(hour.text, hour.at)
	}
	if _, known := r.serviceNumbers[service]; !known {
		r.serviceNumbers[service] = int32(len(r.serviceNumbers))
		r.routes = append(r.routes, service[0])
	}
	base.service = r.serviceNumbers[service]
	day := r.dayLabel(date.text)
	if err := cmp.Or(stopErr, sequenceErr, timeErr, r.checkOtherDays(row, day)); err != nil {
		return err
	}
	for _, column := range r.layout.counts {
		if err := r.readCount(row, column, base, day); err != nil {
			return err
		}
	}
	return nil
}

// notObserved is what people and programs write for a missing value.
var notObserved = []string{"", "na", "n/a", "#n/a", "nan", "null", `\n`}

func (r *rowReader) readCount(row tabular.Row, column countColumn, rec record, day days.Label) error {
	text, at := row.Cell(column.index), r.sheet.Place(row.Line, column.index)
	if slices.Contains(notObserved, strings.ToLower(text)) {
		r.notices.Add(at, "a count is blank, so it is taken as not observed; write 0 if nobody travelled")
		return nil
	}
	count, ok := cells.ParseCount(text)
	r.records++
	switch {
	case text == tabular.Uncalculated:
		return tabular.UncalculatedError(at)
	case !ok || count.Millionths > maxPassengers*onePassenger:
		return at.Errorf("%q is not a count of passengers; write a number such as 120, 0 for none, "+
			"or nothing if it was not observed", text)
	case r.records > maxRecords:
		return at.Errorf("has more than %d counts; keep only the days that you need", maxRecords)
	}
	r.marks.Observe(count)
	if _, seen := r.firstAmbiguous[count.AmbiguousMark]; !seen {
		r.firstAmbiguous[count.AmbiguousMark] = placedText{text: text, at: at}
	}
	rec.millionths, rec.ambiguousMark = count.Millionths, count.AmbiguousMark
	if column.direction != unknown {
		rec.direction = column.direction
	}
	rec.time = cmp.Or(r.columnTimes[column.index], rec.time)
	if rec.time != (scenario.Window{}) {
		r.hasTimes = true
	} else if !rec.isDayTotal {
		r.firstUntimed = cmp.Or(r.firstUntimed, row.Line)
	}
	day = cmp.Or(column.day, day, r.sheetDay)
	r.byDay[day] = append(r.byDay[day], rec)
	return nil
}

func (r *rowReader) stopNumber(cell placedText) (int32, error) {
	number, known := r.stopNumbers[cell.text]
	if known {
		return number, nil
	}
	label, err := r.stations.Translate(stopmatch.Label{Text: cell.text, At: cell.at, Role: "station"})
	number = int32(len(r.stops))
	r.stopNumbers[cell.text] = number
	r.stops = append(r.stops, label)
	return number, err
}

func (r *rowReader) dayLabel(text string) days.Label {
	label, known := r.dayLabels[text]
	if !known {
		date, _ := splitTimestamp(text)
		label = days.ParseLabel(cmp.Or(date, text))
		r.dayLabels[text] = label
	}
	return label
}

// checkOtherDays refuses a file that has, say, the weekdays of several months.
func (r *rowReader) checkOtherDays(row tabular.Row, day days.Label) error {
	if day.Date != 0 {
		return nil
	}
	for _, column := range r.layout.otherDays {
		text := row.Cell(column)
		first := cmp.Or(r.firstOtherDay[column], text)
		r.firstOtherDay[column] = first
		if text != "" && !strings.EqualFold(text, first) {
			return r.sheet.Place(row.Line, column).Errorf("%s %q follows %q, and their counts would be added up; "+
				"keep the rows of one, or remove the column", r.layout.header.Cell(column), text, first)
		}
	}
	return nil
}

func parseSequence(cell placedText) (int32, error) {
	if cell.text == "" {
		return noSequence, nil
	}
	number, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(cell.text), 0)
	if !ok || !exact || number > math.MaxInt32 {
		return 0, cell.at.Errorf("sequence %q is not a whole number; number the stops in the order of travel", cell.text)
	}
	return int32(number), nil
}

// finish decides what depends on the whole sheet: how long each time lasts, what 1.500 means, and whether a row for
// the whole day is a total of other rows.
func (r *rowReader) finish() error {
	var isThousands [256]bool
	for _, mark := range []byte{'.', ','} {
		first, seen := r.firstAmbiguous[mark]
		if !seen {
			continue
		}
		var err error
		isThousands[mark], err = r.marks.IsThousands(mark, r.sheet, first.text, first.at)
		if err != nil {
			return err
		}
	}
	// The times of vehicle trips are instants, not the starts of intervals.
	byHour := r.layout.has("trip")
	if !byHour {
		r.times.NoteStep(r.notices)
	}
	if r.hasTimes && r.firstUntimed > 0 {
		r.notices.Warn(r.sheet.Place(r.firstUntimed, r.layout.column("hour")),
			"a row has no time though others do, so it is taken as a count of the whole day; fill it in if it is not")
	}
	skippedTotals := false
	for day, records := range r.byDay {
		r.byDay[day] = slices.DeleteFunc(records, func(rec record) bool { return rec.isDayTotal && r.hasTimes })
		skippedTotals = skippedTotals || len(r.byDay[day]) < len(records)
		for i := range r.byDay[day] {
			rec := &r.byDay[day][i]
			closed := r.times.Close(rec.time)
			if byHour && closed != rec.time {
				closed.From = closed.From.Floor(clock.Hour)
				closed.To = closed.From + clock.Hour
			}
			rec.time = closed
			if isThousands[rec.ambiguousMark] {
				rec.millionths *= 1000
			}
		}
		if len(r.byDay[day]) == 0 {
			delete(r.byDay, day)
		}
	}
	if skippedTotals {
		r.notices.Add(r.sheet.Place(0, 0), "rows for the whole day are skipped as totals, since other rows have times")
	}
	return nil
}
