package od

import (
	"cmp"
	"fmt"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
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

// tally adds up a sheet's trips by their labels. Two questions are left open until the whole sheet is read, because
// later cells may answer them: which station a label means, and whether a count such as 1.500 is a fraction or
// thousands.
type tally struct {
	sheet    *tabular.Sheet
	stations *stopmatch.Matcher

	labels        []stopmatch.Label // by label number, after translation through the table of codes
	labelNumbers  map[string]int32  // by the text in the sheet
	unknownLabels int               // the number of labels that match no stop

	trips map[Flow]int64 // in millionths; From and To are label numbers, not stations
	total int64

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
	trips map[Flow]int64
}

func newTally(sheet *tabular.Sheet, s *stopmatch.Matcher) *tally {
	return &tally{
		sheet:        sheet,
		stations:     s,
		labelNumbers: map[string]int32{},
		trips:        map[Flow]int64{},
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
func (t *tally) add(from, to, trips cell, hour int32, partOf ...*series) error {
	if err := t.checkCalculated(trips, from, to); err != nil {
		return err
	}
	c, ok := cells.ParseCount(trips.text)
	if !ok {
		return t.place(trips).Errorf("%q from %q to %q is not a count of trips; "+
			"write a number such as 120, or 0 for none", trips.text, from.text, to.text)
	}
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
	flow := Flow{From: fromNumber, To: toNumber, Hour: hour}
	if t.trips[flow] > 0 && t.firstDuplicate == nil {
		t.firstDuplicate = new(trips)
	}
	t.trips[flow] += c.Millionths
	for _, s := range partOf {
		s.add(c)
	}
	if mark := c.AmbiguousMark; mark != 0 {
		if t.ambiguous[mark] == nil {
			t.ambiguous[mark] = &ambiguousCounts{first: trips, trips: map[Flow]int64{}}
		}
		t.ambiguous[mark].trips[flow] += c.Millionths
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
	number := int32(len(t.labels))
	t.labelNumbers[label.text] = number
	translated, err := t.stations.Translate(stopmatch.Label{Text: label.text, At: t.place(label), Role: e.String()})
	t.labels = append(t.labels, translated)
	if !t.stations.InFeed(translated.Text) {
		t.unknownLabels++
	}
	return number, err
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
	for flow, trips := range d.trips {
		t.trips[flow] += 999 * trips // they were already added once
	}
	return nil
}

// sumByStation returns the trips between stations, given the station of each label number. It first resolves ambiguous
// counts and checks the sheet's own totals.
func (t *tally) sumByStation(stationOf []int32, notices *usererr.Notices) (map[Flow]int64, error) {
	if err := t.resolveMark('.'); err != nil {
		return nil, err
	}
	if err := t.resolveMark(','); err != nil {
		return nil, err
	}
	t.checkTotals(notices)
	if t.firstDuplicate != nil {
		notices.Add(t.place(*t.firstDuplicate), t.duplicateNotice)
	}
	flows := make(map[Flow]int64, len(t.trips))
	var excluded int64
	for byLabel, trips := range t.trips {
		flow := Flow{From: stationOf[byLabel.From], To: stationOf[byLabel.To], Hour: byLabel.Hour}
		if flow.From == stopmatch.Excluded || flow.To == stopmatch.Excluded {
			excluded += trips
		} else {
			flows[flow] += trips
		}
	}
	if excluded > 0 {
		notices.Add(t.sheet.Place(0, 0), fmt.Sprintf("trips left out, since demand.codes has %q for one of their ends: %d",
			stopmatch.ExcludeMark, (excluded+OneTrip/2)/OneTrip))
	}
	return flows, nil
}
