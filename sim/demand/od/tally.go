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

// maxTrips limits the sum of all counts, in millionths of a trip.
const maxTrips = 1_000_000_000 * OneTrip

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

	trips     map[flow]int64 // in millionths
	total     int64
	hasCounts bool // a count was read, even if it was 0

	firstDuplicate  *cell  // the first count for a flow that already had one
	duplicateNotice string // the notice to give for firstDuplicate

	marks cells.Marks
	// These two are indexed by the separator, '.' or ','.
	ambiguous       map[byte]*ambiguousCounts
	isThousandsMark [256]bool // the ambiguous counts turned out to be thousands

	seriesWithTotals []*series // the lists, rows and columns for which the sheet states a total
}

// ambiguousCounts holds the counts such as 1.500 that use one separator. They are added up as fractions for now.
type ambiguousCounts struct {
	first cell
	trips map[flow]int64
}

func newTally(sheet *tabular.Sheet, s *stopmatch.Matcher) *tally {
	return &tally{
		sheet:        sheet,
		stations:     s,
		days:         []days.Label{{}},
		dayNumbers:   map[days.Label]int32{{}: 0},
		labelNumbers: map[string]int32{},
		trips:        map[flow]int64{},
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
	t.total += c.Millionths
	if t.total > maxTrips {
		return t.place(trips).Errorf("more than %d trips; give one day's", maxTrips/OneTrip)
	}
	fromNumber, fromErr := t.labelNumber(from, origin)
	toNumber, toErr := t.labelNumber(to, destination)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	key := flow{from: fromNumber, to: toNumber, slot: when}
	if t.trips[key] > 0 && t.firstDuplicate == nil {
		t.firstDuplicate = new(trips)
	}
	t.trips[key] += c.Millionths
	for _, s := range partOf {
		s.add(c)
	}
	if mark := c.AmbiguousMark; mark != 0 {
		if t.ambiguous[mark] == nil {
			t.ambiguous[mark] = &ambiguousCounts{first: trips, trips: map[flow]int64{}}
		}
		t.ambiguous[mark].trips[key] += c.Millionths
	}
	// With this many unknown labels, fail now instead of reading the rest of a large file.
	const maxUnknownLabels = 100
	if t.unknownLabels > maxUnknownLabels {
		return t.stations.CheckKnown(t.labels, t.sheet.EncodingGuessed())
	}
	return nil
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
	}
	return number
}

// resolveMark decides whether the ambiguous counts with a separator are fractions or thousands, and corrects the tally
// if they are thousands.
func (t *tally) resolveMark(mark byte) error {
	d := t.ambiguous[mark]
	if d == nil {
		return nil
	}
	isThousands, err := t.marks.IsThousands(mark, t.sheet, d.first.text, t.place(d.first))
	if !isThousands {
		return err
	}
	t.isThousandsMark[mark] = true
	for key, trips := range d.trips {
		t.trips[key] += 999 * trips // they were already added once
	}
	return nil
}

// sumByStation returns the trips between stations, by day and in no order, given the station of each of the tally's
// labels. It first resolves ambiguous counts and checks the sheet's own totals.
func (r *reader) sumByStation(stationOf []int32) (map[days.Label]Day, error) {
	const maxFlows = 30_000_000
	t := r.tally
	if err := cmp.Or(t.resolveMark('.'), t.resolveMark(',')); err != nil {
		return nil, err
	}
	t.checkTotals(r.notices)
	if t.firstDuplicate != nil {
		r.notices.Add(t.place(*t.firstDuplicate), t.duplicateNotice)
	}
	flows := 0
	for key := range t.trips {
		flows += len(t.parts[key.from]) * len(t.parts[key.to])
	}
	if flows > maxFlows {
		return nil, t.sheet.Place(0, 0).Errorf("comes to more than %d flows between stations; "+
			"keep fewer days, or divide each zone among fewer stops", maxFlows)
	}
	byNumber := make([]Day, len(t.days))
	var excluded int64
	for key, millionths := range t.trips {
		trips := Trips{Group: key.slot.group, Time: r.times.Close(key.slot.time)}
		trips.AtExit = r.atExit && trips.Time != scenario.Window{}
		for from, leaving := range divide(millionths, t.parts[key.from]) {
			for to, arriving := range divide(leaving, t.parts[key.to]) {
				trips.From, trips.To = stationOf[from], stationOf[to]
				trips.Millionths = arriving
				if trips.From == stopmatch.Excluded || trips.To == stopmatch.Excluded {
					excluded += arriving
				} else {
					byNumber[key.slot.day] = append(byNumber[key.slot.day], trips)
				}
			}
		}
	}
	if excluded > 0 {
		r.hasExcluded = true
		r.notices.Add(t.sheet.Place(0, 0), fmt.Sprintf("trips left out, since demand.codes has %q for one of their ends: %d",
			stopmatch.ExcludeMark, (excluded+OneTrip/2)/OneTrip))
	}
	byDay := map[days.Label]Day{}
	for number, trips := range byNumber {
		// A day whose rows are all 0 is still described. The sheet's own day may only have been the default.
		if len(trips) > 0 || number > int(r.named.day) || len(byNumber) == number+1 {
			byDay[t.days[number]] = trips
		}
	}
	return byDay, nil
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
