package od

import (
	"cmp"
	"fmt"
	"iter"
	"math/bits"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

const (
	// maxTrips limits the sum of all counts, in millionths of a trip.
	maxTrips = 1_000_000_000 * OneTrip
	// maxFlows limits the flows of a sheet, after zones are divided among their stops.
	maxFlows = 30_000_000
)

// cell is a cell's text and its position in the sheet.
type cell struct {
	text         string
	line, column int
}

func cellAt(row tabular.Row, column int) cell {
	return cell{text: row.Cell(column), line: row.Line, column: column}
}

// slot says when trips are made, and by whom.
type slot struct {
	time  scenario.Window // as cells.Times reads it, so possibly without its end
	day   int32           // an index into tally.days
	group int32
}

// flow identifies the trips between two label numbers in one slot.
type flow struct {
	from, to int32
	slot     slot
}

// part is one of the stops among which a label's trips are divided. Most labels have one.
type part struct {
	label  int // an index into tally.labels
	weight int64
}

// tally adds up a sheet's trips by their labels. Two questions are left open until the whole sheet is read, because
// later cells may answer them: which station a label means, and whether a count such as 1.500 is a fraction or
// thousands.
type tally struct {
	sheet    *tabular.Sheet
	stations *stopmatch.Matcher

	labels        []stopmatch.Label // after translation through the table of codes
	parts         [][]part          // by label number
	labelNumbers  map[string]int32  // by the text in the sheet
	unknownLabels int               // the number of labels that match no stop

	days       []days.Label // the first is the zero label
	dayNumbers map[days.Label]int32

	// trips is by day number. Its ends are label numbers, and its times are as in a slot.
	trips     []*Builder
	total     int64
	hasCounts bool // a count was read, even if it was 0

	// seen has a bit for each flow. A key stands for 64 destinations, whose number/64 is its to.
	seen            map[flow]uint64
	flows           int    // between stops
	firstDuplicate  *cell  // the first count for a flow that already had one
	duplicateNotice string // the notice to give for firstDuplicate

	marks cells.Marks
	// These two are indexed by the separator, '.' or ','.
	ambiguous       map[byte]*ambiguousCounts
	isThousandsMark [256]bool // the ambiguous counts turned out to be thousands

	seriesWithTotals []*series // the lists, rows and columns for which the sheet states a total
}

// ambiguousCounts holds the counts such as 1.500 that use one separator. They are kept apart, as fractions.
type ambiguousCounts struct {
	first cell
	trips map[int32]*Builder // by day number
}

func newTally(sheet *tabular.Sheet, s *stopmatch.Matcher) *tally {
	return &tally{
		sheet:        sheet,
		stations:     s,
		days:         []days.Label{{}},
		dayNumbers:   map[days.Label]int32{{}: 0},
		labelNumbers: map[string]int32{},
		trips:        []*Builder{{}},
		seen:         map[flow]uint64{},
		ambiguous:    map[byte]*ambiguousCounts{},
	}
}

func (t *tally) place(c cell) usererr.Place { return t.sheet.Place(c.line, c.column) }

// checkCalculated returns an error if any of the cells is a formula without a stored result.
func (t *tally) checkCalculated(cells ...cell) error {
	for _, c := range cells {
		if c.text == tabular.Uncalculated {
			return tabular.UncalculatedError(t.place(c))
		}
	}
	return nil
}

// add parses a count and adds it to the flow between two labels, and to each series that it is part of.
func (t *tally) add(from, to, trips cell, when slot, partOf ...*series) error {
	if err := t.checkCalculated(trips, from, to); err != nil {
		return err
	}
	c, ok := cells.ParseCount(trips.text)
	if !ok {
		return t.place(trips).Errorf("%q from %q to %q is not a count of trips; "+
			"write a number such as 120, or 0 for none", trips.text, from.text, to.text)
	}
	t.hasCounts = true
	t.marks.Observe(c)
	if c.Millionths == 0 {
		return nil
	}
	if err := t.addToTotal(c.Millionths, trips); err != nil {
		return err
	}
	fromNumber, fromErr := t.labelNumber(from, origin)
	toNumber, toErr := t.labelNumber(to, destination)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	if err := t.countFlow(flow{from: fromNumber, to: toNumber, slot: when}, trips); err != nil {
		return err
	}
	for _, s := range partOf {
		s.add(c)
	}
	day := t.trips[when.day]
	if c.AmbiguousMark != 0 {
		day = t.ambiguousOn(when.day, c.AmbiguousMark, trips)
	}
	day.Add(Trips{From: fromNumber, To: toNumber, Group: when.group, Time: when.time, Millionths: c.Millionths})
	// With this many unknown labels, fail now instead of reading the rest of a large file.
	const maxUnknownLabels = 100
	if t.unknownLabels > maxUnknownLabels {
		return t.stations.CheckKnown(t.labels, t.sheet.EncodingGuessed())
	}
	return nil
}

// addToTotal counts some trips towards the limit.
func (t *tally) addToTotal(millionths int64, count cell) error {
	if millionths > maxTrips-t.total {
		return t.place(count).Errorf("more than %d trips; give one day's", maxTrips/OneTrip)
	}
	t.total += millionths
	return nil
}

// countFlow counts a flow towards the limit if it is new, and otherwise records that its count is a duplicate.
func (t *tally) countFlow(f flow, count cell) error {
	key := flow{from: f.from, to: f.to / 64, slot: f.slot}
	before, bit := t.seen[key], uint64(1)<<(f.to%64)
	if before&bit != 0 {
		if t.firstDuplicate == nil {
			t.firstDuplicate = new(count)
		}
		return nil
	}
	t.seen[key] = before | bit
	t.flows += len(t.parts[f.from]) * len(t.parts[f.to])
	if t.flows > maxFlows {
		return t.sheet.Place(0, 0).Errorf("comes to more than %d flows between stations; "+
			"keep fewer days, or divide each zone among fewer stops", maxFlows)
	}
	return nil
}

// ambiguousOn returns where to keep a day's counts that are ambiguous because of a separator.
func (t *tally) ambiguousOn(day int32, mark byte, count cell) *Builder {
	if t.ambiguous[mark] == nil {
		t.ambiguous[mark] = &ambiguousCounts{first: count, trips: map[int32]*Builder{}}
	}
	byDay := t.ambiguous[mark].trips
	if byDay[day] == nil {
		byDay[day] = new(Builder)
	}
	return byDay[day]
}

// labelNumber returns the number of a label, and registers the label if it is new.
func (t *tally) labelNumber(label cell, e caption.End) (int32, error) {
	if number, seen := t.labelNumbers[label.text]; seen {
		return number, nil
	}
	number := int32(len(t.parts))
	t.labelNumbers[label.text] = number
	stops, err := t.stations.Split(stopmatch.Label{Text: label.text, At: t.place(label), Role: e.String()})
	var parts []part
	for _, stop := range stops {
		parts = append(parts, part{label: len(t.labels), weight: stop.Weight})
		t.labels = append(t.labels, stop.Label)
		if !t.stations.InFeed(stop.Text) {
			t.unknownLabels++
		}
	}
	t.parts = append(t.parts, parts)
	return number, err
}

// dayNumber returns the number of a day, and registers the day if it is new.
func (t *tally) dayNumber(day days.Label) int32 {
	number, seen := t.dayNumbers[day]
	if !seen {
		number = int32(len(t.days))
		t.dayNumbers[day] = number
		t.days = append(t.days, day)
		t.trips = append(t.trips, new(Builder))
	}
	return number
}

// resolveMark decides whether the ambiguous counts with a separator are fractions or thousands, and adds them to the
// other trips.
func (t *tally) resolveMark(mark byte) error {
	d := t.ambiguous[mark]
	if d == nil {
		return nil
	}
	isThousands, err := t.marks.IsThousands(mark, t.sheet, d.first.text, t.place(d.first))
	if err != nil {
		return err
	}
	t.isThousandsMark[mark] = isThousands
	for day, counts := range d.trips {
		for trips := range counts.Day().drain() {
			if isThousands {
				// They were already counted once.
				if err := t.addToTotal(999*trips.Millionths, d.first); err != nil {
					return err
				}
				trips.Millionths *= 1000
			}
			t.trips[day].Add(trips)
		}
	}
	return nil
}

// sumByStation returns the trips between stations, by day, given the station of each of the tally's
// labels. It first resolves ambiguous counts and checks the sheet's own totals.
func (r *reader) sumByStation(stationOf []int32) (map[days.Label]*Builder, error) {
	t := r.tally
	if err := cmp.Or(t.resolveMark('.'), t.resolveMark(',')); err != nil {
		return nil, err
	}
	t.seen = nil
	byLabel := make([]*Day, len(t.trips))
	for day, trips := range t.trips {
		byLabel[day] = trips.Day()
	}
	t.checkTotals(byLabel, r.notices)
	if t.firstDuplicate != nil {
		r.notices.Add(t.place(*t.firstDuplicate), t.duplicateNotice)
	}
	var excluded int64
	byDay := map[days.Label]*Builder{}
	for number, day := range byLabel {
		byStation := new(Builder)
		for trips := range day.drain() {
			excluded += r.addByStation(byStation, trips, stationOf)
		}
		// A day whose rows are all 0 is still described. The sheet's own day may only have been the default.
		if !byStation.isEmpty() || number > int(r.named.day) || len(byLabel) == number+1 {
			byDay[t.days[number]] = byStation
		}
	}
	if excluded > 0 {
		r.hasExcluded = true
		r.notices.Add(t.sheet.Place(0, 0), fmt.Sprintf("trips left out, since demand.codes has %q for one of their ends: %d",
			stopmatch.ExcludeMark, (excluded+OneTrip/2)/OneTrip))
	}
	return byDay, nil
}

// addByStation adds the trips between two labels to those of their stations. It returns the millionths left out.
func (r *reader) addByStation(day *Builder, byLabel Trips, stationOf []int32) (excluded int64) {
	trips := Trips{Group: byLabel.Group, Time: r.times.Close(byLabel.Time)}
	trips.AtExit = r.atExit && trips.Time != scenario.Window{}
	for from, leaving := range divide(byLabel.Millionths, r.tally.parts[byLabel.From]) {
		for to, arriving := range divide(leaving, r.tally.parts[byLabel.To]) {
			trips.From, trips.To = stationOf[from], stationOf[to]
			trips.Millionths = arriving
			if trips.From == stopmatch.Excluded || trips.To == stopmatch.Excluded {
				excluded += arriving
			} else {
				day.Add(trips)
			}
		}
	}
	return excluded
}

// divide yields the label of each part with its share of an amount. The shares add up to the amount exactly.
func divide(amount int64, parts []part) iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		var whole, weightSoFar, given int64
		for _, p := range parts {
			whole += p.weight
		}
		for _, p := range parts {
			weightSoFar += p.weight
			due := mulDiv(amount, weightSoFar, whole)
			if !yield(p.label, due-given) {
				return
			}
			given = due
		}
	}
}

// mulDiv returns amount * weight / whole, rounded down. The weight must not exceed the whole.
func mulDiv(amount, weight, whole int64) int64 {
	high, low := bits.Mul64(uint64(amount), uint64(weight))
	quotient, _ := bits.Div64(high, low, uint64(whole))
	return int64(quotient)
}
